use crate::support::*;

const MATRIX: &str = "//bndmatriz1.bn.pt/bndmatriz1";
const IMAGE: &str = "matriz/ncb/100001_matriz/100001_JP2/100001_0002.jp2";

fn stores() -> Scratch {
    let scratch = Scratch::new();
    scratch.copy("corpus/bnp-limb/monovolume", ".");
    scratch
}

fn faults(report: &Report) -> Vec<&str> {
    report.findings().into_iter().filter(|finding| finding["severity"] != "note").map(|f| text(f, "rule")).collect()
}

#[test]
fn an_object_is_one_package_however_its_stores_are_given() {
    let scratch = stores();
    scratch.write(IMAGE, std::fs::read(scratch.path(&IMAGE.replace("0002", "0001"))).unwrap());
    let (map, other_number) = (format!("{MATRIX}=matriz"), format!("{}=matriz", MATRIX.replace('1', "7")));
    let ways: [&[&str]; 5] = [
        &["."],
        &["limb", "matriz", "acesso"],
        &["matriz"],
        &["acesso", "--map", &map],
        &["acesso/ncb/100001", "--map", &other_number],
    ];
    for way in ways {
        let report = scratch.check(way);
        assert_eq!((report.packages().len(), faults(&report)), (1, vec!["checksum-mismatch"]), "{way:?}");
    }
}

#[test]
fn a_store_alone_passes_with_a_note_for_the_others() {
    let scratch = stores();
    for way in [&["acesso"], &["limb"]] {
        let report = scratch.check(way);
        assert_eq!(faults(&report), [""; 0], "{way:?}");
        assert_eq!(report.rules().iter().filter(|rule| **rule == "href-external").count(), 1, "{way:?}");
    }
}

#[test]
fn a_mapped_store_that_lacks_the_object_gives_one_finding() {
    let scratch = stores();
    scratch.write("other/ncb/7_matriz/readme.txt", "");
    assert_eq!(faults(&scratch.check(&["acesso", "--map", &format!("{MATRIX}=other")])), ["file-missing"]);
}

#[test]
fn an_object_is_found_late_in_a_large_mapped_store() {
    let scratch = stores();
    scratch.write(IMAGE, std::fs::read(scratch.path(&IMAGE.replace("0002", "0001"))).unwrap());
    for number in 0..300 {
        for folder in ["matriz", "matriz/ncb"] {
            std::fs::create_dir(scratch.path(&format!("{folder}/0{number}"))).unwrap();
        }
    }
    let map = format!("{MATRIX}=matriz");
    assert_eq!(faults(&scratch.check(&["."])), ["checksum-mismatch"]);
    assert_eq!(faults(&scratch.check(&["acesso", "--map", &map])), ["checksum-mismatch"]);
}

#[test]
fn objects_that_share_a_large_mapped_gallery_get_their_own_files() {
    let (scratch, gallery) = (stores(), "limb/LimbGallery/100001/attachedfiles");
    scratch
        .copy("corpus/bnp-limb/tiff/acesso", "acesso")
        .copy("corpus/bnp-limb/tiff/limb/LimbGallery/100002/attachedfiles", gallery)
        .edit("acesso/ex/ex-2-p/ex-2-p_metsItems.xml", "Gallery/100002", "Gallery/100001");
    // The other objects' identifiers begin with that of 100001. No href leads to the second item of ex-2-p.
    let others = (0..300).map(|number| format!("100001{number}_item1"));
    for name in others.chain(["ex-2-p_item2".into(), "100001_item2".into()]) {
        scratch.write(&format!("{gallery}/{name}_mets.xml"), "<mets");
    }
    let report = scratch.check(&["acesso", "--map", "//bndlimb.bn.pt/BNDLimb=limb"]);
    assert_eq!(report.paths(), ["acesso/ex/ex-2-p", "acesso/ncb/100001"]);
    for (package, object) in report.packages().iter().zip(["ex-2-p", "100001"]) {
        let findings = package["findings"].as_array().unwrap().iter();
        let malformed = findings.filter(|finding| finding["rule"] == "xml-malformed");
        let files: Vec<&str> = malformed.map(|finding| text(finding, "file")).collect();
        assert_eq!(files, [format!("{gallery}/{object}_item2_mets.xml")]);
    }
}

#[test]
fn both_generations_are_told_apart_in_one_tree() {
    let scratch = stores();
    scratch.copy("corpus/bnp-dzbtool/monovolume", ".");
    let report = scratch.check(&["."]);
    let mut profiles: Vec<&str> = report.packages().iter().map(|package| text(package, "profile")).collect();
    profiles.sort_unstable();
    assert_eq!((profiles, faults(&report)), (vec!["bnp-dzbtool", "bnp-limb"], vec![]));
}

#[test]
fn a_share_that_is_not_mounted_gives_one_finding_and_the_rest_is_checked() {
    let scratch = stores();
    scratch.write("acesso/ncb/100001/100001_master/100001_PDF/100001_0000.pdf", "");
    std::fs::create_dir(scratch.path("empty")).unwrap();
    for folder in ["empty", "absent"] {
        let report = scratch.check(&["acesso", "--map", &format!("{MATRIX}={folder}")]);
        let mut found = faults(&report);
        found.sort_unstable();
        assert_eq!((report.status, found), (2, vec!["checksum-mismatch", "file-unreadable"]));
    }
}

fn pieces(report: &Report, package: usize) -> Vec<String> {
    let all = report.packages()[package]["pieces"].as_array().unwrap().iter();
    all.map(|piece| {
        format!("{} {} {}", text(piece, "store"), text(piece, "state"), piece["path"].as_str().unwrap_or("-"))
    })
    .collect()
}

#[test]
fn a_piece_is_lost_only_where_the_given_paths_would_have_shown_it() {
    let scratch = Scratch::new();
    scratch.copy("corpus/bnp-limb/tiff", ".").copy("corpus/bnp-limb/monovolume/acesso", "acesso");
    let report = scratch.check(&["acesso", "matriz"]);
    assert_eq!(faults(&report), ["file-missing"]);
    assert_eq!(
        pieces(&report, 1),
        ["access found acesso/ncb/100001", "matrix missing matriz/ncb/100001_matriz", "gallery not-supplied -"]
    );
    assert_eq!(faults(&scratch.check(&["acesso", "matriz/ex"])), [""; 0]);

    // Its matrix is on another share than that of the other object, so it may be there still.
    scratch.edit(
        "acesso/ncb/100001/100001_metsItems.xml",
        "bndmatriz1.bn.pt/bndmatriz1",
        "bndmatriz2.bn.pt/bndmatriz2",
    );
    let other_share = scratch.check(&["acesso", "matriz", "--ignore", "checksum-mismatch"]);
    assert_eq!((other_share.status, faults(&other_share)), (0, vec!["href-external"]));
}

#[test]
fn a_mapped_store_outranks_a_copy_and_is_searched_from_the_matrix_too() {
    let scratch = stores();
    scratch.copy("corpus/bnp-limb/monovolume/matriz", "spare").write(IMAGE, "");
    let report = scratch.check(&["acesso", "spare", "--map", &format!("{MATRIX}=matriz")]);
    assert_eq!(faults(&report), ["checksum-mismatch", "piece-copied"]);

    let from_matrix = |top: &str| scratch.check(&["spare", "--map", &format!("//bndacesso.bn.pt/bndacesso={top}")]);
    assert_eq!(pieces(&from_matrix("acesso"), 0)[0], "access found acesso/ncb/100001");
    assert_eq!(faults(&from_matrix("limb")), ["file-missing"]);
}

#[test]
fn an_excluded_copy_does_not_take_its_object_with_it() {
    let scratch = stores();
    scratch.copy("corpus/bnp-limb/monovolume/acesso/ncb", "acesso/2019/ncb").write(IMAGE, "");
    let report = scratch.check(&[".", "--exclude", "2019"]);
    assert_eq!((report.paths(), faults(&report)), (vec!["./acesso/ncb/100001"], vec!["checksum-mismatch"]));
}

#[test]
fn a_part_of_a_piece_that_is_given_alone_is_not_misplaced() {
    let scratch = stores();
    scratch.copy("corpus/bnp-limb/periodical", ".").copy("corpus/bnp-limb/monovolume/matriz/ncb/100001_matriz", "work");
    for part in ["acesso/ncb/100001/100001_master", "acesso/j/j-5-g/j-5-g_1911-03-03", "acesso/ncb", "work"] {
        for report in [scratch.check(&[part]), check_in(scratch.path(part), &["."])] {
            assert!(!report.rules().contains(&"piece-misplaced"), "{part}");
        }
    }
}

#[test]
fn a_matrix_that_was_dragged_into_another_is_lost_there_and_a_stray_here() {
    let scratch = stores();
    scratch.copy("corpus/bnp-limb/tiff", ".");
    std::fs::rename(scratch.path("matriz/ex/ex-2-p_matriz"), scratch.path("matriz/ncb/100001_matriz/ex-2-p_matriz"))
        .unwrap();
    // The stray METS is of another type of work, too, and has its shelfmark.
    assert_eq!(faults(&scratch.check(&["."])), ["file-missing", "file-unlisted", "bnp/type-agreement", "bnp/one-work"]);
}

#[test]
fn a_mirror_is_not_taken_for_the_store_that_has_the_shares_name() {
    let scratch = stores();
    scratch.copy("corpus/bnp-limb/monovolume/matriz", "2019").write(IMAGE, "");
    for paths in [&["."][..], &["2019", "acesso", "limb", "matriz"]] {
        assert_eq!(faults(&scratch.check(paths)), ["checksum-mismatch", "piece-copied"], "{paths:?}");
    }

    // Where neither has that name, the one that is given first is the live one.
    std::fs::rename(scratch.path("matriz"), scratch.path("nas")).unwrap();
    assert_eq!(faults(&scratch.check(&["acesso", "nas", "2019"])), ["checksum-mismatch", "piece-copied"]);

    scratch
        .copy("corpus/bnp-limb/tiff/matriz", "other/bndmatriz1")
        .copy("corpus/bnp-limb/monovolume/matriz", "other/2019");
    assert!(faults(&scratch.check(&["acesso", "other"])).contains(&"piece-misplaced"));
}

#[test]
fn a_baseline_that_has_a_piece_as_a_package_hides_its_findings_in_the_object() {
    let scratch = stores();
    scratch.copy("corpus/mets/book", "book").write(IMAGE, "");
    scratch.write("old.json", scratch.check(&["book", "matriz"]).json.to_string());
    assert_eq!(faults(&scratch.check(&["book", "matriz", "acesso"])), ["checksum-mismatch"]);
    assert_eq!(faults(&scratch.check(&["book", "matriz", "acesso", "--baseline", "old.json"])), [""; 0]);
}
