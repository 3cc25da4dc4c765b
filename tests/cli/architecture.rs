//! Holds the source to the shape that docs/architecture.md describes.

use std::collections::{BTreeMap, BTreeSet};

use regex::Regex;

use crate::support::*;

/// The first group of each match, in code and not in comments.
fn captured(pattern: &str, text: &str) -> Vec<String> {
    let code = Vec::from_iter(text.lines().filter(|line| !line.trim_start().starts_with("//"))).join("\n");
    Regex::new(pattern).unwrap().captures_iter(&code).map(|found| found[1].to_owned()).collect()
}

/// The paths from the crate's root that a file names, as in `profile/eval/`. Braces are opened one level deep.
fn paths_named(file: &str, text: &str) -> Vec<String> {
    let module = file.trim_end_matches(".rs").trim_end_matches("/mod");
    let absolute = |path: String| {
        let mut names = if path.starts_with("crate") { Vec::new() } else { Vec::from_iter(module.split('/')) };
        for name in path.split("::").map(str::trim).filter(|name| *name != "crate") {
            if name == "super" { names.truncate(names.len() - 1) } else { names.push(name) }
        }
        names.join("/") + "/"
    };
    let opened = |path: String| match path.split_once('{') {
        Some((start, names)) => Vec::from_iter(names.split(',').map(|name| format!("{start}{name}"))),
        None => vec![path],
    };
    let paths = captured(r"\b((?:crate|super)::(?:\w+::)*(?:\{[^}]*|\w+))", text);
    paths.into_iter().flat_map(opened).map(absolute).collect()
}

#[test]
fn each_folder_uses_only_those_that_lib_rs_names_after_it() {
    let sources = sources();
    let (_, lib) = sources.iter().find(|(name, _)| name == "lib.rs").unwrap();
    let order = captured(r"mod (\w+);", lib);
    let rank = |path: &str| order.iter().position(|name| path.split(['/', '.']).next() == Some(name));
    let mut uses = 0;
    for (file, text) in sources.iter().filter(|(file, _)| rank(file).is_some()) {
        for path in paths_named(file, text).iter().filter(|path| *path != "/") {
            // What the crate's root exports has no rank, and must be named where it is defined.
            assert!(rank(path) >= rank(file), "src/{file} uses {path}, which lies above it");
            uses += 1;
        }
    }
    assert!(uses > 500, "{uses}");

    let table =
        captured(r"\| `src/(\w+)/` \|", &std::fs::read_to_string(format!("{ROOT}/docs/architecture.md")).unwrap());
    assert_eq!(table, order[2..], "docs/architecture.md lists the folders in the same order");
}

#[test]
fn subfolders_use_each_other_in_one_direction() {
    let sources = sources();
    let is_folder = |path: &String| sources.iter().any(|(file, _)| file.starts_with(path));
    let mut uses: BTreeSet<(String, String)> = BTreeSet::new();
    for (file, text) in &sources {
        for path in paths_named(file, text) {
            let shared = file.split('/').zip(path.split('/')).take_while(|(one, other)| one == other).count();
            let [from, to] = [file, &path].map(|path| Vec::from_iter(path.split('/').take(shared + 1)).join("/") + "/");
            uses.extend((shared > 0 && is_folder(&from) && is_folder(&to)).then_some((from, to)));
        }
    }
    assert!(!uses.is_empty());
    // A folder that uses no other is in no circle, so it is taken away, until none is left.
    while let Some((_, last)) = uses.iter().find(|(_, to)| uses.iter().all(|(from, _)| from != to)).cloned() {
        uses.retain(|(_, to)| *to != last);
    }
    assert!(uses.is_empty(), "these are in a circle, or lead into one: {uses:?}");
}

#[test]
fn each_file_begins_by_saying_what_it_is_for() {
    for (file, text) in sources().iter().filter(|(file, _)| file != "main.rs") {
        assert!(text.starts_with("//! "), "src/{file}");
    }
}

#[test]
fn no_two_types_share_a_name() {
    let mut homes: BTreeMap<String, Vec<String>> = BTreeMap::new();
    // The library's types wrap the crate's own of the same names.
    // Those of Windows take the place of those of Unix.
    for (file, text) in sources().into_iter().filter(|(file, _)| file != "api.rs" && file != "util/os/windows.rs") {
        for name in captured(r"(?m)^(?:\s*(?:pub\S* )?(?:struct|enum|trait)|(?:pub\S* )?type) ([A-Z]\w+)", &text) {
            homes.entry(name).or_default().push(file.clone());
        }
    }
    assert!(homes.len() > 200);
    homes.retain(|_, files| files.len() > 1);
    assert!(homes.is_empty(), "{homes:#?}");
}

#[test]
fn a_core_rule_is_raised_only_in_the_file_that_declares_it() {
    let sources = sources();
    let listed = run(&["rules", "--profile", "mets"]).out;
    for (file, text) in &sources {
        let makes_findings = !captured(r"(Finding::new)\(", text).is_empty();
        assert!(!makes_findings || file.starts_with("checks/") || file.starts_with("profile/eval/"), "src/{file}");
        for rule in captured(r"Finding::new\(\s*&([A-Z_]+)", text) {
            assert!(text.contains(&format!("    {rule} {{")), "src/{file} raises {rule}, which another file declares");
        }
        for id in captured(r#"(?m)^        id: "(.*)",$"#, text) {
            let is_listed = listed.lines().any(|line| line.split(' ').next() == Some(&id));
            assert!(is_listed, "add the RULES of src/{file} to the list in src/checks/mod.rs");
        }
    }
}

#[test]
fn every_pack_in_rules_is_built_in() {
    let files = contents(format!("{ROOT}/rules").as_ref());
    let packs = files.iter().filter_map(|(name, _)| name.strip_suffix(".toml")).filter(|name| *name != "schemas");
    let listed = run(&["profiles"]).out;
    let packs_listed = listed.lines().filter(|line| !line.contains("always in version"));
    let built_in = BTreeSet::from_iter(packs_listed.filter_map(|line| line.split(' ').next()));
    assert_eq!(
        BTreeSet::from_iter(packs),
        built_in,
        "name each pack as its file, and add it to BUILT_IN in src/profile/"
    );
}

#[test]
fn only_one_folder_knows_the_operating_system() {
    let of_one_system = r#"(\bos::(?:unix|windows|linux|macos|fd)\b|\b(?:rustix|libc|windows_sys)::|\.canonicalize\(|"/(?:proc|sys|dev)/|\bcfg\w*!?\(.*\b(?:unix|windows|target_os|target_family)\b)"#;
    let (own, others): (Vec<_>, Vec<_>) = sources().into_iter().partition(|(file, _)| file.starts_with("util/os/"));
    assert!(own.len() > 2 && own.iter().all(|(_, text)| !captured(of_one_system, text).is_empty()));
    for (file, text) in others {
        assert_eq!(captured(of_one_system, &text), [""; 0], "move this from src/{file} to src/util/os/");
    }
    // Only one of the two files is compiled here.
    let functions = |name: &str| {
        let (_, text) = own.iter().find(|(file, _)| file.ends_with(name)).unwrap();
        BTreeSet::from_iter(captured(r"(?m)^pub fn (\w+)", text))
    };
    assert_eq!(functions("unix.rs"), functions("windows.rs"));
}
