//! Makes the JSON Schemas in `docs/editor/` from the types that read packs, cases and `metslint.toml`.
//!
//! `UPDATE_DOCS=1` writes them anew.

use std::fs;
use std::path::Path;

use regex::Regex;
use schemars::generate::SchemaSettings;
use schemars::transform::RecursiveTransform;
use schemars::{JsonSchema, Schema};
use serde_json::{Value, json};
use walkdir::WalkDir;

use super::cases::CasesTable;
use super::config::ConfigTable;
use crate::profile::Pack;
use crate::util::limits::Limits;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// The keys of each type are explained in the manual, between this text and the next main heading.
const EXPLAINED_AFTER: [(&str, &str); 12] = [
    ("", "## Top-level keys"),
    ("/definitions/ReadingTable", "| Key of `[reading]`"),
    ("/definitions/RowTable", "| Key of a rule"),
    ("/definitions/PartTable", "| Key of a part"),
    ("/definitions/DocumentTable", "| Key of a kind"),
    ("/definitions/AdjustTable", "| Key of `[[adjust]]`"),
    ("/definitions/Requirement", "## Requirements"),
    ("/definitions/VersionTable", "| Key of a version"),
    ("/definitions/ObjectsTable", "| Key of `[objects]`"),
    ("/definitions/StoreTable", "| Key of a store"),
    ("/definitions/Case", "| Key of a case"),
    ("/definitions/Edit", "| Key of an edit"),
];

fn read(file: impl AsRef<Path>) -> String {
    fs::read_to_string(Path::new(ROOT).join(file)).unwrap()
}

/// Not every editor reads the drafts after the seventh.
fn schema_of<T: JsonSchema>(title: &str) -> Value {
    // TOML has no null, so an editor must not offer one.
    let without_null = RecursiveTransform(|schema: &mut Schema| {
        if schema.get("default") == Some(&Value::Null) {
            schema.remove("default");
        }
    });
    let mut schema =
        SchemaSettings::draft07().with_transform(without_null).into_generator().into_root_schema_for::<T>().to_value();
    schema["title"] = title.into();
    schema
}

/// Gives each key the words that the tables of the manual have for it.
fn explain(schema: &mut Value, tables: &[(&str, &str)]) {
    let (manual, link) = (read("docs/pack-reference.md"), Regex::new(r"\[([^\]]+)\]\([^)]*\)").unwrap());
    for (pointer, start) in tables {
        let section = manual.split_once(start).unwrap().1.split("\n## ").next().unwrap();
        let rows = section.lines().filter_map(|line| line.strip_prefix("| ")?.strip_suffix(" |"));
        let table = schema.pointer_mut(pointer).unwrap().as_object_mut().unwrap();
        table.remove("description");
        for (key, property) in table["properties"].as_object_mut().unwrap() {
            let is_about_key = |row: &&str| row.split(" | ").next().unwrap().contains(&format!("`{key}`"));
            if let Some(row) = rows.clone().find(is_about_key) {
                property["description"] = link.replace_all(row.rsplit(" | ").next().unwrap(), "$1").into();
            }
        }
    }
}

fn of_packs() -> Value {
    let mut schema = schema_of::<Pack>("A rule pack of metslint");
    explain(&mut schema, &EXPLAINED_AFTER[..10]);
    schema
}

fn of_cases() -> Value {
    let mut schema = schema_of::<CasesTable>("The test cases of a rule pack of metslint");
    explain(&mut schema, &EXPLAINED_AFTER[10..]);
    // A file that is included names no package.
    schema.as_object_mut().unwrap().remove("required");
    schema
}

fn of_configuration() -> Value {
    let mut schema = schema_of::<ConfigTable>("metslint.toml");
    let limits = &mut schema["properties"]["limits"];
    let number = std::mem::replace(&mut limits["additionalProperties"], false.into());
    for name in Limits::default().by_name().map(|(name, _)| name) {
        limits["properties"][name] = number.clone();
        limits["patternProperties"][format!("^{}$", name.replace('_', "[-_]"))] = number.clone();
    }
    schema
}

fn fits(schema: &Value, toml: &str) -> bool {
    jsonschema::is_valid(schema, &json!(toml.parse::<toml::Table>().unwrap()))
}

#[test]
fn the_schemas_for_editors_are_current() {
    for (name, schema) in [("pack", of_packs()), ("cases", of_cases()), ("metslint", of_configuration())] {
        let (file, wanted) = (format!("docs/editor/{name}.schema.json"), format!("{schema:#}\n"));
        if std::env::var_os("UPDATE_DOCS").is_some() {
            fs::write(Path::new(ROOT).join(&file), &wanted).unwrap();
        }
        assert!(read(&file) == wanted, "{file} is out of date: run the tests with UPDATE_DOCS=1");
    }
}

#[test]
fn the_projects_own_files_fit_them() {
    for (folder, schema) in [("rules", of_packs()), ("corpus", of_cases())] {
        let files = WalkDir::new(Path::new(ROOT).join(folder)).into_iter().map(|entry| entry.unwrap().into_path());
        let is_meant = |file: &Path| file.extension().is_some_and(|it| it == "toml") && !file.ends_with("schemas.toml");
        let files = Vec::from_iter(files.filter(|file| is_meant(file)));
        assert!(files.len() > 10);
        files.iter().for_each(|file| assert!(fits(&schema, &read(file)), "{}", file.display()));
    }
    let manual = read("docs/ci-gate.md");
    assert!(fits(&of_configuration(), manual.split_once("```toml").unwrap().1.split("```").next().unwrap()));
}

#[test]
fn they_refuse_what_metslint_refuses() {
    assert!(fits(&of_packs(), "name = 'a'\nseverity.a = 'ignore'"));
    for slip in ["[rule]", "[[rule]]\noneof = ['a']", "[[rule]]\nseverity = 'off'", "severity.a = 'fatal'"] {
        assert!(!fits(&of_packs(), &format!("name = 'a'\n{slip}")), "{slip}");
    }
    assert!(!fits(&of_cases(), "[[case]]\nname = 'a'"));
    assert!(fits(&of_configuration(), "limits.max-xml-size = 1"));
    assert!(!fits(&of_configuration(), "limits.max_size = 1"));
}
