//! What the built-in packs say about how a package is read, a user's pack can say too.

use std::fs;

use crate::support::*;

/// The rules that the package `p` breaks under a pack with these keys.
fn rules_under(scratch: &Scratch, keys: &str) -> Vec<String> {
    scratch.write("x.toml", format!("name = 'x'\n{keys}"));
    scratch.check(&["p", "--profile", "x.toml"]).rules().into_iter().map(str::to_owned).collect()
}

#[test]
fn a_pack_names_its_own_medium() {
    let scratch = Scratch::new();
    scratch.write("p/mets.xml", mets(&["(DISC7)/a.txt"])).write("p/a.txt", "");
    assert_eq!(rules_under(&scratch, ""), ["file-missing", "file-unlisted"]);
    assert!(rules_under(&scratch, "medium_prefixes = ['(DISC']").is_empty());
}

#[test]
fn a_pack_names_its_own_groups_of_deposits() {
    let scratch = Scratch::new();
    scratch.write("p/mets.xml", mets(&["in/mets.xml"]).replace("<fileGrp>", "<fileGrp USE='gift'>"));
    scratch.write("p/in/mets.xml", mets(&["elsewhere.txt"]));
    assert_eq!(rules_under(&scratch, ""), ["file-missing"]);
    assert_eq!(rules_under(&scratch, "deposit_uses = ['gift']"), ["mets-payload"]);
}

#[test]
fn with_one_producer_a_lost_folder_is_one_finding() {
    let scratch = Scratch::new();
    scratch.write("p/mets.xml", mets(&["a/1.txt", "a/2.txt"]));
    assert_eq!(rules_under(&scratch, ""), ["file-missing"; 2]);
    assert_eq!(rules_under(&scratch, "reading.one_producer = true"), ["file-missing"]);
}

#[test]
fn a_lost_mets_may_excuse_the_files_that_nothing_lists() {
    let scratch = Scratch::new();
    scratch.write("p/mets.xml", mets(&["part_mets.xml"])).write("p/1.txt", "");
    assert_eq!(rules_under(&scratch, ""), ["file-missing", "file-unlisted"]);
    assert_eq!(rules_under(&scratch, "reading.lost_mets_excuses_unlisted = true"), ["file-missing"]);
}

#[test]
fn a_pack_may_leave_the_records_behind_an_md_ref_untied() {
    let scratch = Scratch::with_book();
    fs::copy(scratch.path("p/images/0001.tif"), scratch.path("p/images/0002.jp2")).unwrap();
    let places = |keys| {
        rules_under(&scratch, keys);
        scratch.run(&["check", "p", "--profile", "x.toml", "--format", "short"]).out
    };
    assert!(places("").contains("0002.mix.xml"), "{}", places(""));
    assert!(!places("reading.follow_md_refs = false").contains("0002.mix.xml"));
}

#[test]
fn a_pack_may_be_detected_by_a_file_that_is_no_mets() {
    let scratch = Scratch::with_book();
    for (keys, profile) in [("", "mets"), ("reading.detect_by_all_files = true", "x")] {
        scratch.write("x.toml", format!("name = 'x'\ndetect = \"files()[@name = 'cover.png']\"\n{keys}"));
        assert_eq!(scratch.check(&["p", "--pack", "x.toml"]).packages()[0]["profile"], profile);
    }
}

#[test]
fn an_adjustment_picks_a_message_by_its_id_or_by_its_words() {
    let scratch = Scratch::new();
    scratch.write("p/mets.xml", "<mets xmlns='http://www.loc.gov/METS/'/>");
    let left = |key: &str| {
        rules_under(
            &scratch,
            &format!("[[adjust]]\nrule = 'xsd-invalid'\ndocument = 'mets'\nat = '/*'\nseverity = 'off'\n{key}"),
        )
        .len()
    };
    assert_eq!(["message_id = 'xsd-invalid.missing-child'", "says = 'lacks a required child'"].map(left), [0, 0]);
    assert_eq!(["message_id = 'xsd-invalid.text'", "says = 'may not hold text'"].map(left), [1, 1]);
}
