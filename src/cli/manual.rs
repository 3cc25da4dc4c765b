//! The commands that describe metslint itself.

use std::io::Write;
use std::path::PathBuf;

use crate::error::Error;
use crate::profile::{Profiles, describe};
use crate::rules;
use crate::suggest;
use crate::xml::xsd::{Library, Pin, pins};

pub fn profiles(out: &mut dyn Write) -> Result<(), Error> {
    let rows: Vec<_> =
        Profiles::new(None)?.all().map(|profile| [profile.name.clone(), profile.title.clone()]).collect();
    table(out, &rows)
}

pub fn rules(out: &mut dyn Write, profile: Option<&str>, markdown: bool) -> Result<(), Error> {
    let profiles = Profiles::new(profile)?;
    if !markdown {
        let rows = profiles
            .rules()
            .into_iter()
            .map(|rule| [rule.id.to_string(), rule.severity.to_string(), rule.summary.to_string()]);
        return table(out, &rows.collect::<Vec<_>>());
    }
    if let Some(profile) = Some(profiles.first()).filter(|profile| !profile.bases.is_empty()) {
        return Ok(describe::requirements(profile, out)?);
    }
    writeln!(out, "# Rules\n\nMade by `metslint rules --markdown`.\n\n| Rule | Severity | When |\n|---|---|---|")?;
    for rule in rules::all() {
        writeln!(out, "| [`{0}`](#{0}) | {1} | {2} |", rule.id, rule.severity, rule.summary)?;
    }
    for rule in rules::all() {
        let explanation = rule.explanation.replace('\\', "\\\\");
        writeln!(out, "\n## {}\n\n{explanation}\n\nWhat to do: {}.\n\nSource: {}.", rule.id, rule.help, rule.source)?;
    }
    Ok(())
}

pub fn explain(out: &mut dyn Write, id: &str, profile: Option<&str>) -> Result<(), Error> {
    let profiles = Profiles::new(profile)?;
    let all = profiles.rules();
    let Some(rule) = all.iter().find(|rule| rule.id == id) else {
        let hint = suggest::did_you_mean(id, all.iter().map(|rule| &*rule.id));
        return Err(Error::Usage(format!(
            "no rule is called \"{id}\"; {}",
            hint.as_deref().unwrap_or("`metslint rules` lists them")
        )));
    };
    writeln!(out, "{} ({}): {}\n", rule.id, rule.severity, rule.summary)?;
    writeln!(out, "{}\n", textwrap::fill(&rule.explanation, 80))?;
    Ok(writeln!(out, "What to do: {}\nSource: {}", rule.help, rule.source)?)
}

pub fn schemas(out: &mut dyn Write, folders: &[PathBuf]) -> Result<(), Error> {
    let library = Library::new(folders)?;
    let namespace =
        |namespace: &str| if namespace.is_empty() { "(no namespace)".to_owned() } else { namespace.to_owned() };
    let at_hand =
        library.schemas.iter().map(|schema| [schema.title(), namespace(&schema.namespace), schema.origin.clone()]);
    writeln!(out, "At hand:")?;
    table(out, &at_hand.collect::<Vec<_>>())?;

    let is_absent = |pin: &&Pin| !library.schemas.iter().any(|schema| schema.pin.is_some_and(|had| had.url == pin.url));
    let absent: Vec<_> =
        pins().iter().filter(is_absent).map(|pin| [format!("{} {}", pin.name, pin.version), pin.url.clone()]).collect();
    if !absent.is_empty() {
        writeln!(out, "\nNot at hand; save those that you need in a folder, and give it with --schemas DIR:")?;
        table(out, &absent)?;
    }
    Ok(())
}

fn table<const COLUMNS: usize>(out: &mut dyn Write, rows: &[[String; COLUMNS]]) -> Result<(), Error> {
    let widths: [usize; COLUMNS] =
        std::array::from_fn(|column| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0));
    for row in rows {
        let cells: Vec<String> = row.iter().zip(widths).map(|(cell, width)| format!("{cell:width$}")).collect();
        writeln!(out, "{}", cells.join("  ").trim_end())?;
    }
    Ok(())
}
