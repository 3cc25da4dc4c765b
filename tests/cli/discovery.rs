use crate::support::*;

#[test]
fn a_path_with_no_package_is_exit_2() {
    let scratch = Scratch::with_book();
    for (path, says) in [("nowhere", "no such file"), ("p/ocr", "no package"), ("p/ocr/full text.txt", "not a METS")] {
        let run = scratch.run(&["check", "p", path]);
        assert!(run.status == 2 && run.err.contains(says), "{}", run.err);
    }
}

#[test]
fn mets_is_known_by_its_root_and_not_by_its_name() {
    let scratch = Scratch::new();
    scratch.write("in/a/index", mets(&[])).write("in/b/mets.xml", "<other/>");
    let report = scratch.check(&["in"]);
    assert_eq!(report.paths(), ["in/a"]);
    assert_eq!(report.json["summary"]["outside_packages"]["examples"][0], "in/b/mets.xml");
}

#[test]
fn a_broken_package_does_not_stop_the_others() {
    let scratch = Scratch::new();
    scratch
        .write("in/a/mets.xml", "")
        .write("in/a/1.txt", "1")
        .write("in/b/x.xml", "<mets><")
        .copy("corpus/mets/book", "in/c");
    let report = scratch.check(&["in", "in/c"]);
    assert_eq!((report.status, report.paths()), (1, vec!["in/a", "in/b", "in/c"]));
    assert_eq!(report.rules(), ["xml-malformed", "xml-malformed"]);
}

#[test]
fn packages_that_share_a_folder_keep_their_own_files_and_strays() {
    let scratch = Scratch::new();
    scratch.write("in/n2.xml", mets(&["n2_1.txt"])).write("in/n24.xml", mets(&["n24_1.txt"]));
    scratch.write("in/n2_1.txt", "a").write("in/n24_1.txt", "b").write("in/n2_9.txt", "stray");
    let report = scratch.check(&["in"]);
    assert_eq!(report.paths(), ["in/n2.xml", "in/n24.xml"]);
    assert_eq!(report.rules(), ["file-unlisted"]);
    assert_eq!(report.packages()[0]["findings"][0]["file"], "in/n2_9.txt");
    assert!(check_in(scratch.path("in"), &["n24.xml"]).rules().is_empty());
}

#[test]
fn nested_mets_belongs_to_its_parent() {
    let scratch = Scratch::new();
    scratch.write("p/top.xml", mets(&["a.txt", "rep/mets.xml"])).write("p/rep/mets.xml", mets(&["../a.txt", "b.txt"]));
    scratch.write("p/a.txt", "a").write("p/other/mets.xml", mets(&[]));
    let report = scratch.check(&["p"]);
    assert_eq!((report.paths(), report.rules()), (vec!["p"], vec!["file-missing", "file-unlisted"]));
}

#[test]
fn a_lone_mets_above_a_store_does_not_swallow_it() {
    let scratch = Scratch::new();
    scratch.write("in/template.xml", mets(&[])).copy("corpus/mets/book", "in/a").copy("corpus/mets/book", "in/b");
    let report = scratch.check(&["in"]);
    assert_eq!((report.paths(), report.rules()), (vec!["in", "in/a", "in/b"], vec!["image-repeated"; 4]));
}

#[test]
fn a_bag_is_the_package_and_its_tag_files_are_no_strays() {
    let scratch = Scratch::new();
    scratch.copy("corpus/mets/book", "bag/data").write("bag/bag-info.txt", "").bag("bag");
    let report = scratch.check(&["bag"]);
    assert_eq!((report.paths(), report.rules()), (vec!["bag"], vec![]));
}

#[test]
fn mets_in_a_folder_of_its_own_describes_the_folder_above() {
    let scratch = Scratch::new();
    scratch.write("p/METS/m.xml", mets(&["../TXT/1.txt"])).write("p/TXT/1.txt", "1");
    assert!(scratch.check(&["p"]).rules().is_empty());
    assert_eq!(scratch.check(&["p/METS"]).rules(), ["href-escapes-package"]);
}

#[test]
#[cfg_attr(windows, ignore = "needs a Unix shell")]
fn a_folder_that_cannot_be_listed_is_incomplete() {
    // Permissions do not stop root, but a path beyond the system's limit stops anyone.
    let scratch = Scratch::with_book();
    let deepen = format!("mkdir q && cd q && for i in $(seq 25); do mkdir {0} && cd {0}; done", "d".repeat(200));
    assert!(
        std::process::Command::new("bash")
            .args(["-c", &deepen])
            .current_dir(scratch.path(""))
            .status()
            .unwrap()
            .success()
    );
    let report = scratch.check(&["."]);
    assert_eq!((report.status, report.rules()), (2, vec!["file-unreadable"]));
    assert_eq!([&report.packages()[0]["verdict"], &report.packages()[1]["verdict"]], ["pass", "incomplete"]);
}

#[test]
#[cfg_attr(windows, ignore = "needs symbolic links")]
fn a_package_whose_mets_cannot_be_read_never_drops_out_of_a_store() {
    let store = || {
        let scratch = Scratch::new();
        scratch.write("s/good/m.xml", mets(&[])).write("s/odd/1.txt", "").write("elsewhere.xml", mets(&[]));
        scratch
    };
    let utf32: Vec<u8> = mets(&[]).chars().flat_map(|character| u32::from(character).to_be_bytes()).collect();
    for bytes in [utf32, format!("Saved by a tool\n{}", mets(&[])).into()] {
        assert_eq!(store().write("s/odd/R_1.xml", bytes).check(&["s"]).rules(), ["xml-malformed"]);
    }
    for (name, target, status) in [
        ("mets.xml", "mets.xml", 2),
        ("mets.xml", "../../elsewhere.xml", 2),
        ("a.zip", "gone", 2),
        ("mets.xml", "../good/m.xml", 0),
    ] {
        let scratch = store();
        symlink(target, scratch.path("s/odd").join(name)).unwrap();
        assert_eq!(scratch.check(&["s"]).status, status, "{target}");
    }
    let scratch = store();
    scratch.write(r"s/a\xE4/m.xml", mets(&[])).write("s/b/m.xml", mets(&["gone"]));
    assert_eq!(scratch.shell(r"mv s/b s/a$'\xE4'").status, 0);
    let report = scratch.check(&["s"]);
    assert_eq!((report.paths().len(), report.rules()), (3, vec!["file-missing"]));
}
