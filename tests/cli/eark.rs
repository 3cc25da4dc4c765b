//! E-ARK packages: their versions, the ways in which they come, and the DILCIS Board's corpus of verdicts.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use serde_json::Value;

use crate::support::*;

const LETTERS: &str = "corpus/eark-csip/letters";

/// The rows of the corpus that metslint gets wrong, each with the reason.
const WRONG_ROWS: [(&str, &str); 1] = [(
    "corpus/CSIP/CSIP61/invalid/fileGrp_ADMID_incorrect_ref2",
    "the ADMID of its file group is sound; the wrong ID stands in the metadata division, and is reported as CSIP91",
)];

fn cited(package: &Value) -> BTreeSet<&str> {
    let lists = package["findings"].as_array().unwrap().iter().filter_map(|it| it["requirements"].as_array());
    lists.flatten().map(|id| id.as_str().unwrap()).collect()
}

#[test]
#[ignore = "needs the reference data, and xz"]
fn the_rows_of_the_public_corpus_are_right() {
    let (folder, scratch) = (shared("samples/eark"), Scratch::new());
    assert_eq!(scratch.shell(&format!("tar xf '{}'", folder.join("corpus.tar.xz").display())).status, 0);
    let table = fs::read_to_string(folder.join("expected.tsv")).unwrap();
    let mut by_profile: BTreeMap<&str, Vec<[&str; 6]>> = BTreeMap::new();
    for line in table.lines().skip(1) {
        let row: [&str; 6] = Vec::from_iter(line.split('\t')).try_into().unwrap();
        by_profile.entry(row[3]).or_default().push(row);
    }
    let (mut wrong, mut tried) = (Vec::new(), 0);
    for (profile, rows) in by_profile {
        let paths = BTreeSet::from_iter(rows.iter().map(|row| row[4]));
        let report = scratch.check(&[&["--profile", profile], &Vec::from_iter(paths)[..]].concat());
        for [requirement, _, _, _, path, reported] in rows {
            let package = report.packages().iter().find(|it| Path::new(text(it, "path")).starts_with(path));
            tried += 1;
            wrong.extend((cited(package.expect(path)).contains(requirement) != (reported == "yes")).then_some(path));
        }
    }
    assert_eq!(tried, 160);
    assert_eq!(wrong, WRONG_ROWS.map(|(path, _)| path));
}

#[test]
fn each_requirement_that_is_checked_has_a_case() {
    for pack in ["eark-csip", "eark-sip", "eark-dip", "eark-aip"] {
        let files = contents(&Path::new(ROOT).join("corpus").join(pack));
        let cases = files.into_iter().filter(|(name, _)| name.ends_with("cases.toml"));
        let cases = String::from_iter(cases.map(|(_, bytes)| String::from_utf8(bytes).unwrap()));
        let rules: toml::Table = fs::read_to_string(format!("{ROOT}/rules/{pack}.toml")).unwrap().parse().unwrap();
        let checked = rules["requirement"].as_array().unwrap().iter().filter(|it| it.get("unchecked").is_none());
        let ids = Vec::from_iter(checked.map(|requirement| requirement["id"].to_string()));
        assert!(ids.len() >= 3, "{pack}");
        assert_eq!(Vec::from_iter(ids.iter().filter(|id| !cases.contains(*id))), [""; 0], "{pack}");
    }
}

#[test]
fn a_package_gets_the_version_that_is_named_or_claimed_or_else_the_newest() {
    let scratch = Scratch::new();
    scratch.copy(LETTERS, "letters").copy("corpus/eark-sip/minutes", "minutes");
    let profile = |args: &[&str]| text(&scratch.check(args).packages()[0], "profile").to_owned();
    assert_eq!(profile(&["letters"]), "eark-csip-2.2.0");
    scratch.edit("letters/METS.xml", "CSIP.xml", "CSIP-v2-0-4.xml").edit("minutes/METS.xml", "-v2-2-0", "");
    assert_eq!(profile(&["letters"]), "eark-csip-2.0.4");
    assert_eq!(profile(&["letters", "--profile", "eark-dip"]), "eark-dip-2.0.4");
    assert_eq!(profile(&["letters", "--profile", "eark-aip"]), "eark-aip-2.2.0");
    assert_eq!(profile(&["minutes"]), "eark-sip-2.1.0");
    scratch.edit("letters/METS.xml", "earkcsip.dilcis.eu/profile/E-ARK-CSIP-v2-0-4", "example.org/ours");
    assert_eq!(profile(&["letters"]), "eark-csip-2.2.0");

    let listed = run(&["profiles"]).out;
    let versions = Vec::from_iter(listed.lines().filter(|line| line.contains("always in version")));
    assert_eq!(versions.len(), 10);
    for name in versions.iter().filter_map(|line| line.split(' ').next()) {
        assert_eq!(profile(&["letters", "--profile", name]), name);
    }
    let refused = scratch.run(&["check", "letters", "--profile", "eark-aip-2.1.0"]);
    assert!(refused.status == 2 && refused.err.contains("eark-aip has only 2.2.0"), "{}", refused.err);
}

#[test]
fn a_package_is_judged_alike_in_a_bag_and_by_any_path() {
    let scratch = Scratch::new();
    scratch.copy(LETTERS, "letters");
    scratch.copy(LETTERS, "flat/letters/data").bag("flat/letters").copy(LETTERS, "bag/data/letters").bag("bag");
    let ways = [("letters", "."), ("letters", "METS.xml"), (".", "letters/"), (".", "flat/letters"), (".", "bag")];
    let faults = || {
        ways.map(|(folder, path)| {
            let report = check_in(scratch.path(folder), &[path]);
            let conformance = &report.packages()[0]["conformance"];
            assert!(conformance["met"].as_array().unwrap().len() > 110, "{path}: {conformance}");
            conformance["broken"].to_string()
        })
    };
    assert_eq!(faults(), ["[]"; 5]);
    for top in ["letters", "flat/letters/data", "bag/data/letters"] {
        fs::create_dir_all(scratch.path(top).join("representations/empty/data")).unwrap();
    }
    assert_eq!(faults(), [r#"["CSIPSTR12","CSIPSTR13"]"#; 5]);
}

#[test]
fn a_package_of_empty_folders_is_judged_only_if_the_profile_is_named() {
    let scratch = Scratch::new();
    fs::create_dir_all(scratch.path("p/representations/one/data")).unwrap();
    assert_eq!(scratch.run(&["check", "p"]).status, 2);
    let report = scratch.check(&["p", "--profile", "eark-csip-2.1.0"]);
    assert_eq!((report.status, report.paths()), (1, vec!["p"]));
    assert!(cited(&report.packages()[0]).is_superset(&["CSIPSTR4", "CSIPSTR5", "CSIPSTR12"].into()));
}

#[test]
fn folders_beside_packages_do_not_make_a_store_one_package() {
    let scratch = Scratch::new();
    scratch.copy(LETTERS, "store/letters").write("store/representations/a.txt", "a").write("store/metadata/b.txt", "b");
    assert_eq!(scratch.check(&["store"]).paths(), ["store/letters"]);
    assert_eq!(scratch.check(&["store", "--profile", "eark-csip"]).paths(), ["store/letters"]);
}

#[test]
fn the_profile_mets_gives_the_core_findings_alone_and_its_baseline_hides_them() {
    let scratch = Scratch::new();
    scratch.copy(LETTERS, "letters").write("letters/documentation/guide.txt", "x").write("letters/stray.txt", "x");
    let plain = scratch.check(&["letters", "--profile", "mets"]);
    assert_eq!(plain.rules(), ["checksum-mismatch", "file-unlisted", "schema-unavailable"]);
    assert!(cited(&plain.packages()[0]).is_empty() && plain.packages()[0].get("conformance").is_none());
    scratch.write("old.json", scratch.run(&["check", "letters", "--profile", "mets", "--format", "json"]).out);
    assert_eq!(scratch.check(&["letters", "--baseline", "old.json"]).rules(), ["eark/optional-folders"]);
}
