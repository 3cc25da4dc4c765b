use crate::support::*;

fn medium() -> Scratch {
    let scratch = Scratch::new();
    scratch.copy("corpus/galiciana/medium", "disk");
    scratch
}

#[test]
fn a_medium_is_found_at_or_below_the_path_or_through_a_map() {
    let scratch = medium();
    std::fs::remove_file(scratch.path("disk/CARDS/JPEG/R_2/1.jpg")).unwrap();
    let map = format!("($$SOPORTE1$$)={}", scratch.path("disk").display());
    for way in [&["disk"][..], &["."], &["disk/CARDS"], &["disk", "--map", &map], &["disk/CARDS/METS", "--map", &map]] {
        let report = scratch.check(way);
        assert_eq!((report.packages().len(), report.rules()), (2, vec!["file-missing"]), "{way:?}");
    }
}

#[test]
fn a_medium_that_is_not_there_gets_one_note() {
    let report = medium().check(&["disk/CARDS/METS/R_1.xml"]);
    assert_eq!((report.status, report.rules()), (0, vec!["href-external"]));
}

#[test]
fn a_stray_belongs_to_the_work_that_uses_its_folder() {
    let report = medium().write("disk/CARDS/JPEG/R_2/extra.txt", "x").check(&["disk"]);
    assert_eq!(report.rules(), ["file-unlisted"]);
    assert_eq!(report.packages()[1]["findings"][0]["rule"], "file-unlisted");
}
