//! A report says what was verified, what is damaged, and what was not looked at.

use std::process::Command;

use serde_json::json;

use crate::support::*;

#[test]
fn coverage_and_damage_are_counted_for_each_package_and_the_run() {
    let scratch = Scratch::with_book();
    scratch.copy("corpus/bvpb/book", "q").write("p/ocr/full text.txt", "other").write("q/tif/001.tif", "II*\0");
    std::fs::remove_file(scratch.path("p/access/book.pdf")).unwrap();
    let report = scratch.check(&[".", "--ignore", "checksum-mismatch"]);
    let [p, q] = report.packages() else { panic!() };
    let size = |name: &&str| std::fs::metadata(scratch.path("p").join(name)).unwrap().len();
    let sound =
        ["access/cover.jpg", "access/cover.png", "images/0001.tif", "images/0002.jp2", "ocr/0001.xml", "ocr/0002.xml"];
    let bytes: u64 = sound.iter().map(size).sum();
    assert_eq!(
        p["coverage"],
        json!({ "files_verified": 6, "bytes_verified": bytes, "files_unverified": 3, "files_without_digest": 0, "xml_validated": 4, "xml_unvalidated": 0 })
    );
    assert_eq!(
        p["damaged"],
        json!([{ "file": "./p/access/book.pdf", "state": "missing" }, { "file": "./p/ocr/full text.txt", "state": "changed" }])
    );
    assert_eq!(q["damaged"], json!([{ "file": "./q/tif/001.tif", "state": "corrupt" }]));
    assert_eq!(report.json["summary"]["damaged_files"], 3);
    for (option, says) in [
        ("--all", "6 of 14 files verified, 4 with no digest; 5 of 5 XML"),
        ("--no-content", "0 of 14 files verified, 4 with no digest"),
    ] {
        assert!(scratch.run(&["check", ".", "--quiet", option]).out.contains(says), "{option}");
    }
}

#[test]
fn what_is_in_no_package_shows_in_every_format() {
    let scratch = Scratch::with_book();
    scratch.write("README.md", "");
    for format in ["human", "json", "short", "sarif", "junit", "github", "gitlab", "html", "csv"] {
        let run = scratch.run(&["check", ".", "--deny-warnings", "--format", format]);
        assert!(run.status == 0 && run.out.contains("README.md"), "{format}: {}", run.out);
    }
    assert_eq!(scratch.run(&["check", ".", "--format", "short", "--ignore", "file-outside-packages"]).out, "");
}

#[test]
fn a_path_with_no_mets_is_exit_2_and_offers_the_files_profile() {
    let scratch = Scratch::new();
    scratch.copy("corpus/mets/chart/scans", "scans").copy("corpus/mets/chart/scans", "bag/data").bag("bag");
    for path in ["scans", "bag"] {
        let run = scratch.run(&["check", path]);
        assert!(run.status == 2 && run.err.contains("--profile files"), "{}", run.err);
        let report = scratch.check(&[path, "--profile", "files", "--deny-warnings"]);
        assert_eq!((report.status, report.paths()), (0, vec![path]));
    }
    scratch.write("README.md", "");
    let all = scratch.check(&[".", "--profile", "files"]);
    assert_eq!((all.paths(), &all.json["summary"]["files"]), (vec![".", "./bag", "./scans"], &7.into()));
}

#[test]
fn a_bag_around_other_kinds_of_package_is_still_checked_whole() {
    let scratch = Scratch::new();
    scratch.copy("corpus/bnp-limb/tiff", "bag/data").copy("corpus/torre-do-tombo/volume", "bag/data/volume");
    scratch
        .copy("corpus/mets/bag", "bag/data/inner")
        .write("bag/data/a.txt", "a")
        .write("bag/data/b.txt", "b")
        .bag("bag");
    let sound = scratch.check(&["bag", "--deny-warnings"]);
    let coverage = &sound.json["summary"]["coverage"];
    assert_eq!((sound.status, &coverage["files_unverified"]), (0, &2.into()), "{:#?}", sound.findings());

    for (name, _) in contents(&scratch.path("bag/data")) {
        let (path, manifest) = (format!("data/{name}"), scratch.read("bag/manifest-md5.txt"));
        let line = manifest.lines().find(|line| line.ends_with(&path)).unwrap();
        scratch.write("bag/manifest-md5.txt", manifest.replace(line, &format!("{}  {path}", md5("other"))));
        let report = scratch.check(&["bag"]);
        assert_eq!((report.status, &report.json["summary"]["errors"]), (1, &1.into()), "{name}");
        scratch.write("bag/manifest-md5.txt", manifest);
    }
}

#[test]
fn a_pack_of_the_users_takes_part_in_detection() {
    let scratch = Scratch::with_book();
    let rule = "[[rule]]\nid = 'never'\nsource = 's'\nin = 'files()[1]'\ntest = 'false()'\nmessage = 'no'";
    scratch.write("tides.toml", format!("name = 'tides'\ndetect = \"xml(.)/*/@OBJID = 'tide-tables'\"\n{rule}"));
    scratch.write("plates.toml", format!("name = 'plates'\nloose_images = '^[0-9]+[.]tif'\n{rule}"));
    scratch.write("dead.toml", "name = 'dead'").copy("corpus/mets/chart/scans", "q");
    scratch.copy("corpus/bvpb/book", "r").copy("corpus/torre-do-tombo/volume", "s");
    let by_flag = scratch.check(&[".", "--pack", "tides.toml", "--pack", "plates.toml"]);
    let by_file = scratch.write("metslint.toml", "packs = ['tides.toml', 'plates.toml']").check(&["."]);
    for report in [by_flag, by_file] {
        let profiles: Vec<&str> = report.packages().iter().map(|package| text(package, "profile")).collect();
        assert_eq!(profiles, ["tides", "plates", "bvpb", "torre-do-tombo"]);
        assert_eq!(report.rules().iter().filter(|rule| **rule == "never").count(), 2);
    }
    assert!(scratch.run(&["check", ".", "--pack", "dead.toml"]).err.contains("no package would get it"));
}

#[test]
fn shards_and_a_resumed_audit_give_the_packages_of_one_run() {
    let scratch = Scratch::new();
    scratch.copy("corpus/mets/book", "s/a").copy("corpus/mets/chart/scans", "s/b").copy("corpus/mets/bag", "s/c");
    scratch.copy("corpus/bnp-limb/tiff", "s/d").copy("corpus/bnp-limb/monovolume/acesso", "s/d/acesso");
    scratch.write("s/a/ocr/0001.xml", "<alto").write("s/e.7z", "").write("s/README", "a");
    scratch.write("s/all.md5", format!("{}  README\n{0}  a/mets.xml\n", md5("a")));
    let whole = scratch.check(&["s"]);
    assert_eq!(whole.paths().len(), 7);
    for index in ["1", "2", "3"] {
        scratch.run(&["check", "s", "--shard", &format!("{index}/3"), "--format", "json", "--output", index]);
    }
    let merged: serde_json::Value =
        serde_json::from_str(&without_run(&scratch.run(&["merge", "3", "1", "2", "--format", "json"]).out)).unwrap();
    assert_eq!(merged, whole.json);

    scratch.run(&["check", "s", "--resume", "journal"]);
    scratch.edit("journal", "{\"finished\":true}\n", "");
    assert_eq!(scratch.check(&["s", "--resume", "journal"]).json, whole.json);
}

#[test]
fn an_unusable_temporary_folder_is_not_the_archives_fault() {
    let scratch = Scratch::with_book();
    let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    std::io::Write::write_all(&mut packed, &scratch.tar("p.tar", "", &["p"]).bytes("p.tar")).unwrap();
    scratch.write("p.tgz", packed.finish().unwrap());
    scratch.write("q/m.xml", mets(&["large.txt"])).write("q/large.txt", vec![b'x'; 17 << 20]);
    let mut zip = zip::ZipWriter::new(std::fs::File::create(scratch.path("q.zip")).unwrap());
    for (name, bytes) in contents(&scratch.path("q")) {
        zip.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        std::io::Write::write_all(&mut zip, &bytes).unwrap();
    }
    zip.finish().unwrap();
    for archive in ["p.tgz", "q.zip"] {
        let run = command(scratch.path(""))
            .args(["check", archive, "--format", "json"])
            .env("TMPDIR", "absent")
            .output()
            .unwrap();
        let report: serde_json::Value = serde_json::from_slice(&run.stdout).unwrap();
        assert_eq!((run.status.code(), &report["packages"][0]["damaged"]), (Some(2), &json!([])), "{archive}");
        assert!(text(&report["packages"][0]["findings"][0], "message").contains("TMPDIR"), "{report:#}");
        assert_eq!(scratch.check(&[archive]).status, 0);
    }
}

#[test]
#[cfg_attr(windows, ignore = "needs a Unix shell")]
fn xml_that_will_not_fit_in_memory_leaves_the_other_packages_checked() {
    let scratch = Scratch::with_book();
    scratch.write("big/m.xml", mets(&[]).replace("<div>", &format!("<div>{}", "<div/>\n".repeat(4_000_000))));
    let limited = format!("ulimit -v 1000000; exec {} check . --jobs 2 --format json", env!("CARGO_BIN_EXE_metslint"));
    let run = Command::new("bash").args(["-c", &limited]).current_dir(scratch.path("")).output().unwrap();
    let report = Report { status: run.status.code().unwrap(), json: serde_json::from_slice(&run.stdout).unwrap() };
    assert_eq!((report.status, report.rules()), (2, vec!["limit-exceeded"]));
    assert_eq!([&report.packages()[0]["verdict"], &report.packages()[1]["verdict"]], ["incomplete", "pass"]);
}
