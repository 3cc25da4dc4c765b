//! Findings as data: the IDs and arguments of messages, byte ranges and fixes.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;

use regex::Regex;
use serde_json::{Value, json};

use crate::support::*;

/// The English of each message in the source, by its ID.
fn messages() -> BTreeMap<String, String> {
    let pattern = Regex::new(r#"message!\(\s*"([^"]+)",\s*"((?:[^"\\]|\\.)*)""#).unwrap();
    let mut messages = BTreeMap::new();
    for (file, text) in sources().iter().filter(|(file, _)| file != "diagnostic/message.rs") {
        for (_, [id, english]) in pattern.captures_iter(text).map(|found| found.extract()) {
            let other = messages.insert(id.to_owned(), english.to_owned());
            assert!(other.is_none_or(|other| other == english), "src/{file} gives the ID {id} a second meaning");
        }
    }
    messages
}

fn arguments(english: &str) -> BTreeSet<&str> {
    english.split('{').skip(1).filter_map(|rest| rest.split(['}', ':', '|']).next()).collect()
}

/// Nothing says these any longer, since they are no longer true of any file.
const RETIRED: [&str; 1] = ["gif.no-decoder"];

#[test]
fn every_message_of_the_first_release_keeps_its_id_and_its_arguments() {
    let (messages, first) =
        (messages(), fs::read_to_string(format!("{ROOT}/src/diagnostic/first_wording.tsv")).unwrap());
    assert!(first.lines().count() > 300);
    let is_in_use = |(id, _): &(&str, &str)| *id != "pack.text" && !RETIRED.contains(id);
    for (id, english) in first.lines().map(|line| line.split_once('\t').unwrap()).filter(is_in_use) {
        let now = messages.get(id).unwrap_or_else(|| panic!("baselines know a message by the ID {id}"));
        assert!(arguments(english).is_subset(&arguments(now)), "baselines need the arguments of {id}: {english}");
    }
}

/// Each `message` and `expected` under `value`, and each first wording in `[reworded]`, without the XPaths in braces.
fn texts_of_pack(value: &toml::Value, is_text: bool, texts: &mut BTreeSet<String>) {
    match value {
        toml::Value::String(text) if is_text => {
            let xpath = Regex::new(r#"\{(?:'[^']*'|"[^"]*"|[^}])*\}"#).unwrap();
            texts.insert(xpath.replace_all(text, "{}").replace('\n', " "));
        }
        toml::Value::Array(items) => items.iter().for_each(|item| texts_of_pack(item, false, texts)),
        toml::Value::Table(table) => {
            for (key, inner) in table {
                texts_of_pack(inner, is_text || ["message", "expected", "reworded"].contains(&key.as_str()), texts);
            }
        }
        _ => {}
    }
}

#[test]
fn a_built_in_pack_keeps_the_first_wording_of_what_it_rewords() {
    let mut texts = BTreeSet::new();
    for (_, bytes) in contents(format!("{ROOT}/rules").as_ref()) {
        texts_of_pack(&toml::from_slice(&bytes).unwrap(), false, &mut texts);
    }
    for first in fs::read_to_string(format!("{ROOT}/tests/fixtures/pack-wording.txt")).unwrap().lines() {
        assert!(texts.contains(first), "baselines know these words, so put them in the pack's [reworded]: {first}");
    }
}

#[test]
fn a_report_has_the_data_of_each_message_and_a_baseline_goes_by_that() {
    let scratch = Scratch::with_book();
    fs::remove_file(scratch.path("p/access/cover.png")).unwrap();
    let report = scratch.check(&["p"]);
    let arguments = json!({ "href": "access/cover.png" });
    let data = json!({ "id": "file-missing.file", "template": "{href:quoted} is missing", "arguments": arguments });
    assert_eq!(report.findings()[0]["data"], data);

    let saved = report.json.to_string();
    scratch.write("reworded.json", saved.replace("is missing", "has gone astray"));
    assert_eq!(scratch.check(&["p", "--baseline", "reworded.json"]).status, 0);
    scratch.write("other.json", saved.replace(r#""href":"access/cover.png""#, r#""href":"access/back.png""#));
    assert_eq!(scratch.check(&["p", "--baseline", "other.json"]).rules(), ["file-missing"]);
}

#[test]
fn a_pack_may_reword_a_message_and_keep_its_baselines() {
    let scratch = Scratch::with_book();
    let pack = |message: &str, more: &str| {
        let rule = format!(
            "[[rule]]\nid = 'x/a'\nsource = '1'\ndocument = 'mets'\nin = '/*'\ntest = 'false()'\nmessage = '{message}'"
        );
        scratch.write("x.toml", format!("name = 'x'\n{more}\n{rule}"));
    };
    let with_baseline = || scratch.check(&["p", "--profile", "x.toml", "--baseline", "old.json"]).status;
    pack("{local-name()} is bad", "");
    scratch.write("old.json", scratch.check(&["p", "--profile", "x.toml"]).json.to_string());
    pack("the root {local-name()} is wrong", "");
    assert_eq!(with_baseline(), 1);
    pack(
        "the root {local-name()} is wrong",
        "[reworded]\n'the root {local-name()} is wrong' = '{local-name()} is bad'",
    );
    assert_eq!(with_baseline(), 0);
    assert_eq!(scratch.check(&["p", "--profile", "x.toml"]).findings()[0]["message"], "the root mets is wrong");
}

fn range(of: &Value) -> std::ops::Range<usize> {
    let [start, end] = ["start", "end"].map(|key| of["range"][key].as_u64().unwrap() as usize);
    start..end
}

#[test]
fn a_range_has_the_marked_bytes_in_xml_and_in_a_manifest() {
    let scratch = Scratch::new();
    scratch
        .write("p/data/å.txt", "a")
        .write("p/data/ö.txt", "b")
        .write("p/data/m.xml", format!("\u{feff}{}", mets(&["å.txt", "ö.txt", "ä.txt"])))
        .bag("p");
    scratch
        .write("p/manifest-md5.txt", scratch.read("p/manifest-md5.txt").replace('\n', "\r\n"))
        .write("p/data/ö.txt", "c");
    let report = scratch.check(&["p"]);
    let marked = |finding: &Value| scratch.read(text(finding, "file"))[range(finding)].to_owned();
    assert_eq!(Vec::from_iter(report.findings().into_iter().map(marked)), ["ä.txt".to_owned(), md5("b")]);
}

#[test]
fn the_fixes_mend_what_they_are_for() {
    let scratch = Scratch::with_book();
    scratch.write("p/Thumbs.db", "").edit("p/mets.xml", "images/0001.tif", "IMAGES\\0001.tif");
    fs::rename(scratch.path("p/images/0002.jp2"), scratch.path("p/stray.jp2")).unwrap();
    let report = scratch.check(&["p"]);
    let mut actions = Vec::new();
    for fix in report.findings().into_iter().filter_map(|finding| finding.get("fix")) {
        let file = text(fix, "file");
        match text(fix, "action") {
            "remove" => fs::remove_file(scratch.path(file)).unwrap(),
            "rename" => fs::rename(scratch.path(file), scratch.path(text(fix, "to"))).unwrap(),
            _ => {
                let mut xml = scratch.read(file);
                xml.replace_range(range(fix), text(fix, "text"));
                scratch.write(file, xml);
            }
        }
        actions.push(text(fix, "action"));
    }
    assert_eq!(actions, ["rename", "remove", "replace"]);
    assert_eq!(scratch.check(&["p", "--deny-warnings"]).status, 0);
}
