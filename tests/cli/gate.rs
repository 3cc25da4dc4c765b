use crate::support::*;

fn store() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("store/a/m.xml", mets(&["gone.txt"])).write("store/b/m.xml", mets(&["b.txt"]));
    scratch.write("store/b/b.txt", "b").write("store/b/stray.txt", "s");
    scratch
}

#[test]
fn the_configuration_is_found_above_and_says_what_flags_can() {
    let scratch = store();
    let config = "[severity]\nfile-unlisted = 'error'\n[[override]]\npaths = ['store/a']\nignore = ['file-missing']";
    let by_file = check_in(scratch.write("metslint.toml", config).path("store"), &["."]);
    let by_flag = scratch.check(&[
        "store",
        "--no-config",
        "--severity",
        "file-unlisted=error",
        "--ignore",
        "file-missing:store/a",
    ]);
    for report in [&by_file, &by_flag] {
        assert_eq!(
            (report.status, report.rules(), &report.json["summary"]["ignored"]),
            (1, vec!["file-unlisted"], &1.into())
        );
        assert_eq!(report.packages()[0]["verdict"], "pass");
    }
    assert!(text(&by_file.json["summary"], "config").ends_with("metslint.toml"));
}

#[test]
fn excluded_packages_are_counted_and_excluding_all_is_no_pass() {
    let report = store().write("metslint.toml", "exclude = ['a']").check(&["store"]);
    assert_eq!((report.paths(), &report.json["summary"]["excluded_packages"]), (vec!["store/b"], &1.into()));
    assert_eq!(store().run(&["check", "store", "--exclude", "store/*"]).status, 2);
}

#[test]
fn a_flag_outranks_a_configured_limit() {
    let scratch = store();
    scratch.write("metslint.toml", "[limits]\nmax_xml_depth = 1");
    assert_eq!(scratch.check(&["store/a"]).rules(), ["limit-exceeded"]);
    assert_eq!(scratch.check(&["store/a", "--max-xml-depth", "1000"]).rules(), ["file-missing"]);
}

#[test]
fn a_mistake_in_the_configuration_gets_a_suggestion() {
    for (config, meant) in [
        ("exclud = []", "exclude"),
        ("ignore = ['file-mising']", "file-missing"),
        ("limits.max_pixel = 1", "max_pixels"),
    ] {
        let run = store().write("metslint.toml", config).run(&["check", "store"]);
        assert!(run.status == 2 && run.err.contains(&format!("did you mean \"{meant}\"")), "{}", run.err);
    }
}

#[test]
fn a_configuration_that_came_with_a_package_is_not_obeyed() {
    let scratch = store();
    scratch.write("store/a/metslint.toml", "ignore = ['*']").write("store/metslint.toml", "");
    assert_eq!(scratch.check(&["store/a"]).status, 1);
    for path in [".", "m.xml", ".."] {
        assert_eq!(check_in(scratch.path("store/a"), &[path]).status, 1, "{path}");
    }
    assert_eq!(scratch.check(&["store/a", "--config", "store/a/metslint.toml"]).status, 0);
}

#[test]
fn a_baseline_survives_moves_and_lets_new_findings_through() {
    let scratch = store();
    scratch.run(&["check", "store", "--format", "json", "--output", "old.json"]);
    std::fs::rename(scratch.path("store"), scratch.path("moved")).unwrap();
    scratch.edit("moved/a/m.xml", "<file ", "\n\n  <file ");
    let tally =
        |report: &Report| ["hidden", "stale"].map(|key| report.json["summary"]["baseline"][key].as_u64().unwrap());
    let same = scratch.check(&["moved", "--baseline", "old.json"]);
    assert_eq!((same.status, tally(&same)), (0, [3, 0]));

    scratch.write("moved/c/m.xml", scratch.read("moved/a/m.xml")).edit("moved/a/m.xml", "gone", "lost");
    let changed = scratch.check(&["moved", "--baseline", "old.json"]);
    assert_eq!((changed.rules(), tally(&changed)), (vec!["file-missing"; 2], [2, 1]));
}

#[test]
fn a_baseline_lets_through_further_damage_to_a_damaged_file() {
    let scratch = store();
    scratch.edit("store/b/m.xml", "<file ", &format!("<file CHECKSUMTYPE='MD5' CHECKSUM='{}' ", "a".repeat(32)));
    scratch.run(&["check", "store", "--format", "json", "--output", "old.json"]);
    scratch.write("store/b/b.txt", "c");
    assert_eq!(scratch.check(&["store", "--baseline", "old.json"]).rules(), ["checksum-mismatch"]);
}

#[test]
fn excluding_all_the_packages_of_one_folder_is_no_pass() {
    let run = store().write("store/a/n.xml", mets(&["lost.txt"])).run(&["check", "store/a", "--exclude", "*.xml"]);
    assert!(run.status == 2 && run.err.contains("every package is excluded"), "{}", run.err);
}

#[test]
fn a_baseline_still_knows_a_package_that_has_got_a_neighbour() {
    let scratch = store();
    scratch.run(&["check", "store", "--format", "json", "--output", "old.json"]);
    let report = scratch.write("store/a/a.xml", mets(&["gone.txt"])).check(&["store", "--baseline", "old.json"]);
    assert_eq!(report.findings().iter().map(|finding| text(finding, "file")).collect::<Vec<_>>(), ["store/a/a.xml"]);
}

#[test]
fn a_known_mismatch_stays_hidden_when_a_later_version_sees_what_is_broken_in_the_file() {
    let scratch = Scratch::with_book();
    let image = scratch.bytes("p/access/cover.png");
    let mut known = scratch.write("p/access/cover.png", &image[..100]).check(&["p"]).json;
    let related = known["packages"][0]["findings"][0]["related"].as_array_mut().unwrap();
    assert_eq!(related.remove(1)["file"], "p/access/cover.png");
    assert_eq!(scratch.write("known.json", known.to_string()).check(&["p", "--baseline", "known.json"]).status, 0);
    assert_eq!(scratch.write("p/access/cover.png", &image[..99]).check(&["p", "--baseline", "known.json"]).status, 1);
}
