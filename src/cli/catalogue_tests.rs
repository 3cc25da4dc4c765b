//! Holds the Portuguese catalogues to the English of the source and the packs.
//!
//! `UPDATE_DOCS=1` adds the entries that they lack, for someone to fill in, and drops those that nothing says any longer.

use std::cell::RefCell;
use std::fs;
use std::path::Path;

use clap::CommandFactory;
use regex::Regex;
use walkdir::WalkDir;

use super::args::Args;
use super::cases::ExampleFinder;
use super::language::{with_help_in, write_catalogue};
use crate::checks;
use crate::diagnostic::{Language, PoEntry, PoFile, template, templates_in_script};
use crate::run::load_profiles;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");
const TRANSLATED_PACKS: [&str; 3] = ["bnp-limb", "bnp-dzbtool", "torre-do-tombo"];

/// Reports have these words as data, and a renderer for people looks them up.
const STATES: [&str; 16] = [
    "pass",
    "fail",
    "incomplete",
    "known errors",
    "missing",
    "unreadable",
    "changed",
    "corrupt",
    "lost",
    "worse",
    "new",
    "mended",
    "restored",
    "gone",
    "added",
    "other bytes",
];

/// Gives each file under a folder, by its path from there, without its tests.
fn files_under(folder: &str) -> Vec<(String, String)> {
    let top = Path::new(ROOT).join(folder);
    let paths = WalkDir::new(&top).sort_by_file_name().into_iter().map(|entry| entry.unwrap().into_path());
    let read = |path: &Path| Some(fs::read_to_string(path).ok()?.split("#[cfg(test)]\nmod tests {").next()?.to_owned());
    let named = paths.filter_map(|path| Some((crate::util::paths::relative(&path, &top), read(&path)?)));
    named.filter(|(name, _)| !name.ends_with("tests.rs") && !name.starts_with("example")).collect()
}

fn entry(comment: &str, english: &str) -> PoEntry {
    PoEntry { comment: comment.into(), ..template::as_entry(english) }
}

fn of_source() -> Vec<PoEntry> {
    let call = Regex::new(r#"(?s)\b(?:message!\(\s*"([^"]+)",|phrase!\(|words!\()\s*("(?:[^"\\]|\\.)*")"#).unwrap();
    let (line_break, comment) = (Regex::new(r"\\\n\s*").unwrap(), Regex::new(r"(?m)^\s*//.*").unwrap());
    let mut all = Vec::new();
    for (file, text) in files_under("src") {
        for found in call.captures_iter(&comment.replace_all(&text, "")) {
            let english: String = serde_json::from_str(&line_break.replace_all(&found[2], "")).expect(&found[2]);
            all.push(entry(found.get(1).map_or(file.trim_end_matches(".rs"), |id| id.as_str()), &english));
        }
    }
    all
}

fn of_pages() -> Vec<PoEntry> {
    let marked = Regex::new(r"\[\[([^\[\]]+)\]\]").unwrap();
    let mut all = Vec::new();
    for (file, text) in files_under("reports") {
        all.extend(templates_in_script(&text).iter().map(|english| entry(&file, english)));
        let marks = marked.captures_iter(&text).filter(|_| file.ends_with(".html"));
        all.extend(marks.map(|found| PoEntry::plain(&file, &found[1])));
    }
    all
}

fn of_help() -> Vec<PoEntry> {
    let (all, mut command) = (RefCell::new(Vec::new()), Args::command());
    command.build();
    with_help_in(command, &|english| {
        all.borrow_mut().push(PoEntry::plain("--help", english));
        english.to_owned()
    });
    all.into_inner()
}

fn assert_whole(name: &str, wanted: &str) {
    let path = Path::new(ROOT).join(format!("languages/pt/{name}.po"));
    if std::env::var_os("UPDATE_DOCS").is_some() {
        fs::write(&path, wanted).unwrap();
    }
    // An editor may lay the file out in its own way, so only the entries count.
    let entries = |text: &str| PoFile::parse(text).unwrap().entries;
    let (written, wanted) = (entries(&fs::read_to_string(&path).unwrap()), entries(wanted));
    let has =
        |list: &[PoEntry], it: &PoEntry| list.iter().any(|own| own.english == it.english && !own.forms.is_empty());
    let lacking = Vec::from_iter(wanted.iter().filter(|it| !has(&written, it)).map(|it| &it.english));
    assert!(
        lacking.is_empty(),
        "{name}.po has no translation of these; UPDATE_DOCS=1 adds their entries: {lacking:#?}"
    );
    let unused = Vec::from_iter(written.iter().filter(|it| !has(&wanted, it)).map(|it| &it.english));
    assert!(unused.is_empty(), "nothing says these entries of {name}.po; UPDATE_DOCS=1 drops them: {unused:#?}");
}

#[test]
fn all_that_the_core_says_is_in_portuguese() {
    let (examples, profiles) = (ExampleFinder::for_core_rules(), load_profiles(None, &[]).unwrap());
    let of_rules =
        checks::rules().iter().flat_map(|rule| PoEntry::of_rule(rule).into_iter().chain(examples.title(rule)));
    let untranslated = profiles.outlines().filter(|profile| !TRANSLATED_PACKS.contains(&&*profile.name));
    let titles = untranslated.map(|profile| PoEntry::plain("The title of a profile", &profile.title));
    let states = STATES.map(|state| PoEntry::plain("The state of a package, a file or a finding", state));
    let all = Vec::from_iter(
        states.into_iter().chain(of_source()).chain(of_pages()).chain(of_rules).chain(of_help()).chain(titles),
    );
    assert!(all.len() > 1000, "{}", all.len());
    for (one, other) in all.iter().flat_map(|one| all.iter().map(move |other| (one, other))) {
        let is_alike = one.english != other.english || one.english_plural == other.english_plural;
        assert!(is_alike, "a catalogue cannot have two plurals for {:?}", one.english);
    }
    assert_whole("metslint", &Language::named("pt").unwrap().catalogue(all).to_string());
}

#[test]
fn all_that_the_portuguese_packs_say_is_in_portuguese() {
    let catalogues = TRANSLATED_PACKS.map(|pack| {
        let mut text = Vec::new();
        Language::named("pt").unwrap().scope(|| write_catalogue(&mut text, Some(pack))).unwrap();
        (pack, String::from_utf8(text).unwrap())
    });
    catalogues.iter().for_each(|(pack, text)| assert_whole(pack, text));
}
