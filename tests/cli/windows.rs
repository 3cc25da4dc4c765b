//! Paths, locks and files as only Windows has them.

use std::fs;
use std::os::windows::fs::OpenOptionsExt;
use std::path::Path;

use crate::support::*;

fn store_in(scratch: &Scratch) -> &Scratch {
    for package in ["a", "b"] {
        scratch.write(&format!("in/store/{package}/m.xml"), mets(&["d/1.txt", "d/gone.txt"]));
        scratch.write(&format!("in/store/{package}/d/1.txt"), "1");
    }
    scratch
}

fn slashed(path: &Path) -> String {
    path.to_str().unwrap().replace('\\', "/")
}

#[test]
fn every_spelling_of_a_path_is_reported_with_slashes_and_meets_the_baseline() {
    let scratch = Scratch::new();
    store_in(&scratch).run(&["check", "in/store", "--format", "json", "--output", "known.json"]);
    let whole = scratch.path("in").join("store");
    let (plain, shown) = (whole.to_str().unwrap(), slashed(&whole));
    let (verbatim, on_drive) = (format!(r"\\?\{plain}"), format!(r"{}in\store", &plain[..2]));
    for (path, start) in [
        (r"in\store\", "in/store"),
        (r".\in\store", "./in/store"),
        ("in\\store\"", "in/store"),
        (plain, &shown),
        (&verbatim, &shown),
        (&on_drive, &shown),
    ] {
        let report = scratch.check(&[path]);
        assert_eq!(report.paths(), [format!("{start}/a"), format!("{start}/b")], "{path}");
        assert_eq!(scratch.check(&[path, "--baseline", "known.json"]).status, 0, "{path}");
        assert_eq!(scratch.run(&["check", path, "--format", "damaged"]).out, "a/d/gone.txt\nb/d/gone.txt\n", "{path}");
        assert_eq!(scratch.check(&[path, "--exclude", r"in\store\a"]).paths().len(), 1, "{path}");
    }
    let sarif = scratch.run(&["check", plain, "--format", "sarif"]).out;
    assert!(sarif.contains(&format!("\"file:///{}", &shown[..3])), "{sarif}");
}

#[test]
fn wildcards_are_expanded() {
    let scratch = Scratch::new();
    assert_eq!(store_in(&scratch).check(&[r"in\ST*\?"]).paths(), ["in/store/a", "in/store/b"]);
    assert_eq!(scratch.run(&["check", r"in\store\a", r"in\x*"]).status, 2);
    for shard in ["1", "2"] {
        let (part, file) = (format!("{shard}/2"), format!("{shard}.json"));
        scratch.run(&["check", "in", "--shard", &part, "--format", "json", "--output", &file]);
    }
    assert_eq!(scratch.run(&["merge", "*.json"]).status, 1);
}

#[test]
fn an_href_in_the_wrong_case_is_told_although_windows_would_open_it() {
    let scratch = Scratch::new();
    let report = scratch.write("p/m.xml", mets(&["D/A.txt"])).write("p/d/a.txt", "a").check(&["p"]);
    assert_eq!(report.rules(), ["href-spelling"]);
}

#[test]
fn an_href_with_the_packages_own_drive_and_folder_is_followed() {
    let scratch = Scratch::new();
    let file = slashed(&scratch.path("p/a.txt"));
    for href in [format!("file:///{file}"), file.replace('/', "\\")] {
        let report = scratch.write("p/m.xml", mets(&[&href])).write("p/a.txt", "a").check(&["p"]);
        assert_eq!(report.rules(), ["href-spelling"], "{href}");
    }
}

#[test]
fn a_file_whose_name_windows_would_shorten_is_read_itself() {
    let scratch = Scratch::new();
    let listing =
        mets(&["a.", "a"]).replace("ID='f0'>", &format!("ID='f0' CHECKSUMTYPE='MD5' CHECKSUM='{}'>", md5("1")));
    scratch.write("p/m.xml", listing).write("p/a", "2");
    let odd = scratch.path("p").canonicalize().unwrap().join("a.");
    fs::write(&odd, "1").unwrap();
    let report = scratch.check(&["p"]);
    fs::remove_file(odd).unwrap();
    assert_eq!((report.status, &report.packages()[0]["coverage"]["files_verified"]), (0, &1.into()));
}

#[test]
fn mend_keeps_a_file_whose_name_it_respells_and_replaces_one_that_is_read_only() {
    let scratch = Scratch::new();
    scratch.write("p/data/A.txt", "one").write("p/data/b.txt", "two\n").bag("p").write("p/data/b.txt", "two\r\n");
    scratch.remove("p/data/A.txt").write("p/data/a.txt", "one");
    let mut permissions = scratch.path("p/data/b.txt").metadata().unwrap().permissions();
    permissions.set_readonly(true);
    fs::set_permissions(scratch.path("p/data/b.txt"), permissions).unwrap();
    fs::create_dir(scratch.path("out")).unwrap();
    let run = scratch.run(&["mend", "p", "--into", "out", "--profile", "files"]);
    assert_eq!(run.status, 0, "{}{}", run.out, run.err);
    let files = contents(&scratch.path("out/data"));
    assert_eq!(Vec::from_iter(files.iter().map(|(_, bytes)| &bytes[..])), [&b"one"[..], b"two\n"]);
}

#[test]
fn a_report_that_is_open_elsewhere_stays_whole_and_a_device_takes_one() {
    let scratch = Scratch::with_book();
    let open = fs::File::options().read(true).share_mode(1).open(scratch.write("r.csv", "old").path("r.csv")).unwrap();
    assert_eq!(scratch.run(&["check", "p", "--format", "csv", "--output", "r.csv"]).status, 2);
    drop(open);
    assert_eq!(scratch.read("r.csv"), "old");
    assert_eq!(scratch.run(&["check", "p", "--format", "csv", "--output", "NUL"]).status, 0);
    assert_eq!(fs::read_dir(scratch.path("")).unwrap().count(), 2);
    assert_eq!(scratch.run(&["check", "p", "--resume", "NUL"]).status, 2);
}

#[test]
#[ignore = "needs a share that it may write to, named by METSLINT_TEST_SHARE"]
fn a_share_is_read_only_if_it_is_given_or_mapped() {
    let folder = tempfile::tempdir_in(std::env::var("METSLINT_TEST_SHARE").unwrap()).unwrap();
    let (share, scratch) = (folder.path().to_str().unwrap(), Scratch::with_book());
    assert_eq!(scratch.run(&["mend", "p", "--into", &format!(r"{share}\store\p")]).status, 0);
    for path in [format!(r"{share}\store"), format!(r"\\?\UNC{}\store", &share[1..])] {
        let report = scratch.check(&[&path]);
        assert_eq!((report.status, report.paths()), (0, vec![&*format!("{}/store/p", slashed(folder.path()))]));
        let written = |file: &str| scratch.run(&["check", &path, "--output", &format!(r"{share}\{file}")]).status;
        assert_eq!([written("report"), written(r"store\p\report")], [0, 2]);
    }

    fs::write(folder.path().join("a.txt"), "changed").unwrap();
    let claim = format!("ID='f0' CHECKSUMTYPE='MD5' CHECKSUM='{}'>", md5("a"));
    scratch.write("q/m.xml", mets(&[&format!(r"{share}\a.txt")]).replace("ID='f0'>", &claim));
    assert_eq!(scratch.check(&["q"]).rules(), ["href-external"]);
    assert_eq!(scratch.check(&["q", "--map", &format!("{share}={share}")]).rules(), ["checksum-mismatch"]);
}
