//! Shards, journals and hashing in lanes.

use std::fs;
use std::process::{Command, Stdio};

use md5::{Digest, Md5};

use crate::support::*;

/// Repeats, a gap, a shared folder, an archive, objects, loose images and files outside any package.
fn store() -> Scratch {
    let scratch = Scratch::new();
    scratch.copy("corpus/bnp-limb/monovolume", "s/bnd").copy("corpus/torre-do-tombo", "s/tt").write("s/notes.txt", "");
    for name in ["again", "first", "third"] {
        scratch.copy("corpus/kb-digidaily/print", &format!("s/{name}"));
    }
    for name in ["in-parts", "missing-issue", "missing-page"] {
        scratch.copy(&format!("corpus/kb-digidaily/{name}"), "s/flat");
    }
    let mut tar = tar::Builder::new(Vec::new());
    tar.append_dir_all("book", format!("{ROOT}/corpus/mets/book")).unwrap();
    tar.append_path_with_name(scratch.path("s/notes.txt"), "beside.txt").unwrap();
    scratch.write("s/book.tar", tar.into_inner().unwrap()).write("s/first/stray.txt", "");
    scratch
}

fn check(scratch: &Scratch, options: &[&str]) -> Run {
    let run = scratch.run(&[&["check", "s", "--format", "json"], options].concat());
    Run { out: without_run(&run.out), ..run }
}

fn shards(scratch: &Scratch, count: usize, options: &[&str]) -> Vec<String> {
    let shard = |index| {
        let (share, name) = (format!("{index}/{count}"), format!("{index}-of-{count}.json"));
        let run = check(scratch, &[&["--shard", &share, "--output", &name], options].concat());
        assert!(run.status < 2, "{}", run.err);
        name
    };
    (1..=count).rev().map(shard).collect()
}

fn merge(scratch: &Scratch, names: &[String]) -> Run {
    scratch.run(&["merge", "--format", "json"].into_iter().chain(names.iter().map(|name| &**name)).collect::<Vec<_>>())
}

#[test]
fn merged_shards_are_the_single_run_byte_for_byte() {
    let scratch = store();
    let plain = check(&scratch, &[]).out;
    assert!(
        ["kb/objid-unique", "kb/issue-gap", "image-repeated", "beside.txt"].iter().all(|part| plain.contains(part))
    );
    scratch.write("known.json", plain).copy("corpus/kb-digidaily/print", "s/later");
    fs::remove_file(scratch.path("s/first/stray.txt")).unwrap();
    let policy =
        ["--baseline", "known.json", "--ignore", "image-repeated:later", "--severity", "kb/objid-unique=warning"];
    let policy = [&policy[..], &["--exclude", "*_0_3.mets*", "--exclude", "tt", "--deny-warnings"]].concat();
    for (count, options) in [(1, &[][..]), (3, &[]), (14, &[]), (4, &policy)] {
        let (single, merged) = (check(&scratch, options), merge(&scratch, &shards(&scratch, count, options)));
        assert_eq!((merged.status, without_run(&merged.out)), (single.status, single.out), "{count}: {}", merged.err);
    }
}

#[test]
fn a_package_stays_in_its_shard_when_the_store_grows_or_moves() {
    let scratch = store();
    let names = |store: &str| {
        let report = scratch.check(&[store, "--shard", "2/3"]);
        report.paths().iter().filter(|path| !path.contains("new")).map(|path| path[1..].to_owned()).collect::<Vec<_>>()
    };
    let before = names("s");
    scratch.copy("corpus/mets/book", "s/a-new-one");
    fs::rename(scratch.path("s"), scratch.path("t")).unwrap();
    assert!(!before.is_empty() && before == names("t"));
}

#[test]
fn merge_names_the_shard_at_fault() {
    let scratch = store();
    let names = shards(&scratch, 3, &[]);
    let refuses = |names: &[String], says: &str| {
        let run = merge(&scratch, names);
        assert!(run.status == 2 && run.err.contains(says), "{}", run.err);
        run.out
    };
    assert_eq!(refuses(&names[..2], "shard 1/3 is missing"), "");
    refuses(&[&names[..], &names[1..2]].concat(), "repeats shard 2/3");
    refuses(&[&names[..], &shards(&scratch, 1, &[])].concat(), "1-of-1.json is shard 1/1");
    scratch.write(&names[1], &scratch.read(&names[1])[..300]);
    refuses(&names, "2-of-3.json is cut off");
    check(&scratch, &["--shard", "2/3", "-o", &names[1], "--no-content"]);
    refuses(&names, "--no-content is true there");
    fs::remove_dir_all(scratch.path("s/tt")).unwrap();
    check(&scratch, &["--shard", "2/3", "-o", &names[1]]);
    assert!(refuses(&names, "shard 2/3 in 2-of-3.json found other packages").contains("summary"));
    for bad in ["0/3", "4/3", "3", "1/0"] {
        assert_eq!(check(&scratch, &["--shard", bad]).status, 2);
    }
}

#[test]
fn a_run_goes_on_from_a_journal_that_is_cut_anywhere() {
    let scratch = store();
    let unbroken = check(&scratch, &[]).out;
    assert_eq!(check(&scratch, &["--resume", "s/journal"]).out, unbroken);
    let whole = scratch.read("s/journal");
    let ends: Vec<usize> = whole.match_indices('\n').map(|(at, _)| at + 1).collect();
    for length in [0, 5, ends[0] - 1, ends[0], ends[3] - 1, ends[3], ends[5] + 40, whole.len() - 3] {
        scratch.write("s/journal", &whole.as_bytes()[..length]);
        assert_eq!(check(&scratch, &["--resume", "s/journal"]).out, unbroken, "{length}");
        assert_eq!(scratch.read("s/journal").lines().count(), ends.len(), "{length}");
    }
}

#[test]
fn a_killed_run_resumes_and_a_finished_journal_vouches_for_nothing() {
    let scratch = Scratch::new();
    for number in 0..300 {
        scratch.write(&format!("s/{number:03}/mets.xml"), mets(&["a.txt", &"b".repeat(200)]));
        scratch.write(&format!("s/{number:03}/a.txt"), "");
    }
    let unbroken = check(&scratch, &[]).out;
    // Nothing reads its report, so it stalls midway.
    let arguments = ["check", "s", "--format", "json", "--resume", "journal", "--report", "csv=out.csv"];
    let mut child = command(scratch.path("")).args(arguments).stdout(Stdio::piped()).spawn().unwrap();
    while !fs::read_to_string(scratch.path("journal")).is_ok_and(|journal| journal.contains("s/005")) {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
    assert!(scratch.run(&arguments).err.contains("another metslint is using this journal"));
    child.kill().and_then(|()| child.wait()).unwrap();
    assert_eq!(fs::read_dir(scratch.path("")).unwrap().count(), 2);

    fs::remove_file(scratch.path("s/005/a.txt")).unwrap();
    let resumed = scratch.run(&arguments);
    assert!(
        without_run(&resumed.out) == unbroken && resumed.err.contains("going on from the journal"),
        "{}",
        resumed.err
    );
    assert!(scratch.run(&arguments).out.contains("\\\"a.txt\\\" is missing"));
}

#[test]
fn a_journal_of_another_run_is_refused_and_left_as_it_is() {
    let scratch = Scratch::with_book();
    scratch.run(&["check", "p", "--resume", "journal"]);
    let journal = scratch.read("journal");
    let version = format!("metslint\":\"{}", env!("CARGO_PKG_VERSION"));
    for (text, options, says) in [
        (journal.clone(), &["--no-content"][..], "--no-content is false there, and true here"),
        (journal.clone(), &["--shard", "1/1"], "--shard"),
        (journal.clone(), &["--ignore", "os-litter"], "--ignore"),
        (journal.replace(&version, "metslint\":\"0.10.0"), &[], "the version of metslint is 0.10.0 there"),
        (journal.replace("journal\":1", "journal\":2"), &[], "format version is 2"),
        (journal.replacen("\"verdict\"", "", 1), &[], "line 2 is damaged"),
        ("my notes".into(), &[], "not a journal"),
    ] {
        scratch.write("journal", &text);
        let run = scratch.run(&[&["check", "p", "--resume", "journal"], options].concat());
        assert!(run.status == 2 && run.err.contains(says), "{says}: {}", run.err);
        assert_eq!(scratch.read("journal"), text);
    }
    assert!(scratch.run(&["check", "p", "--resume", "p/journal"]).err.contains("inside the package"));
    assert!(!scratch.path("p/journal").exists());
}

#[test]
fn lanes_that_span_packages_put_each_fault_down_to_its_file() {
    let scratch = Scratch::new();
    let image =
        fs::read(format!("{ROOT}/corpus/bnp-limb/tiff/matriz/ex/ex-2-p_matriz/ex-2-p_TIF/ex-2-p_0001.tif")).unwrap();
    for package in 0..7 {
        let names = ["1.tif", "2.tif", "3.tif", "4.xml"];
        let mut text = mets(&names);
        for (number, name) in names.iter().enumerate() {
            let start = if number < 3 { &image[..] } else { b"<a/>" };
            let mut bytes = [start, &vec![b' '; 70_000 + 9000 * package + number]].concat();
            let claim =
                format!("<file ID='f{number}' CHECKSUMTYPE='MD5' CHECKSUM='{}'", hex::encode(Md5::digest(&bytes)));
            text = text.replace(&format!("<file ID='f{number}'"), &claim);
            if [(2, 1), (5, 3)].contains(&(package, number)) {
                bytes[69_000] = b'\n';
            }
            scratch.write(&format!("s/{package}/{name}"), bytes);
        }
        scratch.write(&format!("s/{package}/mets.xml"), text);
    }
    let report = scratch.check(&["s"]);
    let faults = report.findings().into_iter().filter(|finding| finding["severity"] == "error");
    assert_eq!(faults.map(|fault| text(&fault["related"][0], "file")).collect::<Vec<_>>(), ["s/2/2.tif", "s/5/4.xml"]);
    assert_eq!(report.json, scratch.check(&["s", "--one-at-a-time"]).json);
}

#[test]
fn packages_in_one_folder_are_shared_out_and_a_late_one_is_noticed() {
    let scratch = Scratch::new();
    for number in 0..20 {
        scratch.write(&format!("s/w{number}.xml"), mets(&[]));
    }
    let names = shards(&scratch, 2, &[]);
    assert!(names.iter().all(|name| scratch.read(name).contains("s/w")));
    check(scratch.write("s/late.xml", mets(&[])), &["--shard", "2/2", "-o", &names[0]]);
    assert!(merge(&scratch, &names).err.contains("found other packages"));
}

/// Long names fill the tables, so that they move to disk.
#[test]
fn a_crowd_too_large_for_memory_is_divided_as_a_small_one_is() {
    let (scratch, count) = (Scratch::new(), 1500);
    let name = |number: usize, end: &str| format!("{number:04}{}_{end}", "x".repeat(200));
    for number in 0..count {
        scratch.write(&format!("s/{}", name(number, "mets.xml")), mets(&[&name(number, "a.txt")]));
        scratch.write(&format!("s/{}", name(number, "a.txt")), "a");
    }
    fs::remove_file(scratch.path(&format!("s/{}", name(3, "a.txt")))).unwrap();
    scratch.remove(&format!("s/{}", name(700, "a.txt"))).write(&format!("s/{}", name(700, "A.TXT")), "a");
    scratch.write(&format!("s/{}", name(1400, "stray.txt")), "");
    scratch.write(&format!("s/{}", name(1499, "signed.xml")), mets(&[&name(1499, "a.txt")]));
    let mut tar = tar::Builder::new(Vec::new());
    tar.append_dir_all("", scratch.path("s")).unwrap();
    scratch.write("s.tar", tar.into_inner().unwrap());

    for store in ["s", "s.tar"] {
        let report = scratch.check(&[store]);
        let paths = (0..count).map(|number| format!("{store}/{}", name(number, "mets.xml")));
        assert!(paths.eq(report.paths()));
        let rule = |(number, package): (usize, &serde_json::Value)| {
            Some((number, package["findings"][0]["rule"].as_str().filter(|rule| *rule != "fixity-absent")?.to_owned()))
        };
        let found: Vec<_> = report.packages().iter().enumerate().filter_map(rule).collect();
        let wanted = [(3, "file-missing"), (700, "href-spelling"), (1400, "file-unlisted")];
        assert_eq!((found, report.findings().len()), (wanted.map(|(at, rule)| (at, rule.to_owned())).to_vec(), 3));

        let run = command(scratch.path("")).args(["check", store]).env("TMPDIR", "absent").output().unwrap();
        let said = String::from_utf8_lossy(&[run.stdout, run.stderr].concat()).into_owned();
        assert!(run.status.code() == Some(2) && said.contains("TMPDIR"), "{said}");
    }
}

#[test]
#[cfg_attr(windows, ignore = "needs LD_PRELOAD")]
fn slow_storage_gives_the_same_report() {
    let scratch = Scratch::new();
    scratch.copy("corpus/bnp-limb/monovolume", "store/bnd").copy("corpus/mets/book", "store/book");
    let (source, shim) = (format!("{ROOT}/benches/performance/delay.c"), scratch.path("delay.so"));
    assert!(Command::new("cc").args(["-shared", "-fPIC", &source, "-o"]).arg(&shim).status().unwrap().success());
    let plain = scratch.write_large_images("store/large").check(&["store"]);
    let mut slow = command(scratch.path(""));
    let output = slow.args(["check", "store", "--format", "json"]).env("LD_PRELOAD", &shim).output().unwrap();
    let calls = String::from_utf8(output.stderr).unwrap();
    assert!(calls.split_whitespace().next().unwrap().parse::<u32>().unwrap() > 50, "no call was delayed: {calls}");
    assert_eq!(
        serde_json::from_slice::<serde_json::Value>(&output.stdout).unwrap()["packages"],
        plain.json["packages"]
    );
}
