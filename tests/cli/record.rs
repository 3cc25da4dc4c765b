//! What an audit leaves to keep: its date, the PREMIS events, the inventory and the list to restore.

use serde_json::json;
use sha2::{Digest, Sha256};

use crate::support::*;

const TIME: &str = "2027-01-15T08:00:00Z";

/// Of three books, one is sound, one has lost an image, and one has a changed image and a stray.
fn store() -> Scratch {
    let scratch = Scratch::new();
    ["a", "b", "c"].iter().for_each(|name| _ = scratch.copy("corpus/mets/book", &format!("store/{name}")));
    scratch.remove("store/b/images/0001.tif").flip_a_bit("store/c/images/0002.jp2", 300, 1);
    scratch.write("store/c/notes.txt", "stray").write("store/readme.txt", "outside");
    scratch
}

fn rows(csv: &str) -> Vec<Vec<String>> {
    csv::Reader::from_reader(csv.as_bytes()).deserialize().map(Result::unwrap).collect()
}

#[test]
fn a_report_says_when_and_how_it_was_made() {
    let scratch = store();
    let report: serde_json::Value =
        serde_json::from_str(&scratch.run(&["check", "--format", "json", "store"]).out).unwrap();
    let run = &report["run"];
    assert_eq!((text(run, "started"), text(run, "finished")), (TIME, TIME));
    assert_eq!((&run["arguments"], &run["paths"]), (&json!(["check", "--format", "json", "store"]), &json!(["store"])));
    assert_eq!(run["bytes_read"], report["summary"]["bytes"].as_u64().unwrap() - "stray".len() as u64);
    for format in ["human", "html", "sarif", "junit", "premis"] {
        let out = scratch.run(&["check", "store", "--format", format]).out;
        assert!([&TIME[..19], env!("CARGO_PKG_VERSION"), "--format"].iter().all(|it| out.contains(it)), "{format}");
    }
    let refused = command(scratch.path("")).args(["check", "store"]).env("SOURCE_DATE_EPOCH", "soon").output().unwrap();
    assert_eq!(refused.status.code(), Some(2));
    let year =
        || format!("\"started\": \"{}", &humantime::format_rfc3339(std::time::SystemTime::now()).to_string()[..5]);
    let (before, mut undated) = (year(), command(scratch.path("")));
    let report = undated.env_remove("SOURCE_DATE_EPOCH").args(["check", "store", "--format", "json"]).output().unwrap();
    let report = String::from_utf8(report.stdout).unwrap();
    assert!(report.contains(&before) || report.contains(&year()), "{report}");
}

#[test]
fn the_csv_has_every_package_and_names_the_lost_file() {
    let scratch = store();
    scratch.copy("corpus/kb-digidaily/print", "store/d");
    let all = rows(&scratch.run(&["check", "store", "--format", "csv"]).out);
    let lost = all.iter().find(|row| row[4] == "file-missing").unwrap();
    assert_eq!([&lost[5], &lost[12], &lost[14]], ["store/b/mets.xml", "store/b/images/0001.tif", &TIME[..10]]);
    let sound = all.iter().find(|row| row[0] == "store/d").unwrap();
    assert_eq!([&sound[2], &sound[4], &sound[11]], ["pass", "", "bib1234567_18760201_0_1"]);
}

#[test]
fn premis_events_are_valid_and_never_claim_what_was_not_checked() {
    let scratch = store();
    let outcomes = |options: &[&str]| {
        scratch.run(&[&["check", "store", "--format", "premis", "--output", "events.xml"], options].concat());
        let own = scratch.check(&["events.xml"]);
        assert_eq!((own.rules(), &own.packages()[0]["coverage"]["xml_validated"]), (vec![], &json!(1)));
        let xml = scratch.read("events.xml");
        let document = roxmltree::Document::parse(&xml).unwrap();
        let found = document.descendants().filter(|node| node.has_tag_name("eventOutcome"));
        Vec::from_iter(found.map(|node| node.text().unwrap())).join(", ")
    };
    assert_eq!(outcomes(&[]), "success, success, fail, fail, fail, fail");
    assert_eq!(outcomes(&["--no-content"]), "success, not checked, fail, fail, success, not checked");
    scratch.run(&["check", "store", "--report", "json=known.json"]);
    assert_eq!(outcomes(&["--baseline", "known.json"]), outcomes(&[]));
    assert_eq!(outcomes(&["--shard", "1/1000"]), "");
}

#[test]
fn the_inventory_has_every_file_once_with_its_state() {
    let scratch = store();
    scratch.tar("store/d.tar", "store", &["a"]);
    let run = scratch.run(&["check", "store", "--format", "inventory"]);
    assert!(run.status == 1 && run.out.starts_with("\u{feff}package,file,size,state,algorithm,digest\r\n"));
    let all = rows(&run.out);
    let row = |file: &str| {
        let found = Vec::from_iter(all.iter().filter(|row| row[1] == format!("store/{file}")));
        assert_eq!(found.len(), 1, "{file}");
        found[0]
    };
    for (file, bytes) in contents(&scratch.path("store")) {
        assert_eq!(row(&file)[2], bytes.len().to_string());
        if row(&file)[4] == "SHA-256" {
            assert_eq!(row(&file)[5], hex::encode(Sha256::digest(bytes)));
        }
        assert!(!row(&file)[5].is_empty(), "{file}");
    }
    for (file, state) in [
        ("a/images/0001.tif", "verified"),
        ("a/mets.xml", "no-digest"),
        ("b/images/0001.tif", "missing"),
        ("c/images/0002.jp2", "changed"),
        ("c/notes.txt", "unlisted"),
        ("readme.txt", "no-package"),
        ("d.tar", "archive"),
        ("d.tar/a/images/0001.tif", "verified"),
    ] {
        assert_eq!(row(file)[3], state);
    }
    let unread = rows(&scratch.run(&["check", "store", "--format", "inventory", "--no-content"]).out);
    assert!(unread.len() == all.len() && unread.iter().all(|row| row[3] != "verified" && row[5].is_empty()));
}

#[test]
fn shards_and_journals_carry_the_inventory() {
    let scratch = store();
    scratch.remove("store/readme.txt");
    let whole = scratch.run(&["check", "store", "--format", "inventory"]).out;
    for shard in ["1", "2"] {
        let (part, report) = (format!("{shard}/2"), format!("json={shard}.json"));
        scratch.run(&["check", "store", "--shard", &part, "--format", "inventory", "--report", &report]);
    }
    assert_eq!(scratch.run(&["merge", "1.json", "2.json", "--format", "inventory"]).out, whole);
    // A journal that was written for no inventory cannot give one, so its packages are read again.
    scratch.run(&["check", "store", "--resume", "journal", "--report", "json=plain.json"]);
    for _ in 0..2 {
        scratch.edit("journal", "{\"finished\":true}\n", "");
        assert_eq!(scratch.run(&["check", "store", "--resume", "journal", "--format", "inventory"]).out, whole);
    }
    let refused = scratch.run(&["merge", "plain.json", "--format", "inventory"]);
    assert!(refused.status == 2 && refused.err.contains("has no inventory"));
}

#[test]
fn the_list_to_restore_starts_from_the_path_and_names_an_archive_for_its_member() {
    let scratch = store();
    scratch.tar("store/#d.tar", "store", &["b", "c"]);
    let wanted = "./#d.tar\nb/images/0001.tif\nc/images/0002.jp2\n";
    for path in ["store", "./store/"] {
        assert_eq!(scratch.run(&["check", path, "--format", "damaged", "--report", "json=a.json"]).out, wanted);
        assert_eq!(scratch.run(&["merge", "a.json", "--format", "damaged"]).out, wanted);
    }
    assert_eq!(scratch.run(&["check", "store/b/mets.xml", "--format", "damaged"]).out, "images/0001.tif\n");
}

#[test]
fn a_run_over_many_packages_ends_with_those_that_failed() {
    let scratch = store();
    (0..9).for_each(|number| _ = scratch.write(&format!("store/{number}/m.xml"), mets(&[])));
    let out = scratch.run(&["check", "store"]).out;
    let end = out.split_once("Packages that did not pass\n").unwrap().1;
    assert!(
        end.starts_with("  fail: store/b: file-missing; 1 damaged file\n  fail: store/c: checksum-mismatch"),
        "{end}"
    );
}

#[test]
fn the_html_answers_the_first_questions_with_no_script() {
    let html = store().run(&["check", "store", "--format", "html"]).out;
    let mut rest = html.split_once("<script").unwrap().0;
    let order = [
        "What is damaged",
        "store/b/images/0001.tif",
        "What was verified",
        "What was not",
        "store/readme.txt",
        "is missing",
    ];
    for words in order {
        rest = rest.split_once(words).unwrap_or_else(|| panic!("{words}")).1;
    }
}

#[test]
fn an_output_with_no_format_gets_advice_and_leaves_a_summary() {
    let scratch = store();
    let run = scratch.run(&["check", "store", "--output", "x.html"]);
    assert!(run.err.contains("--format html") && run.out.contains("Checked 3 packages"), "{}", run.err);
    assert!(scratch.read("x.html").contains("error[file-missing]"));
    let run = scratch.run(&["check", "store", "--output", "x.html", "--format", "html"]);
    assert_eq!((&*run.out, &*run.err), ("", ""));
}

#[test]
fn a_baseline_leaves_hidden_errors_in_sight_and_names_what_is_gone() {
    let scratch = store();
    scratch.run(&["check", "store", "--report", "json=known.json"]);
    let report = scratch.remove("store/a").check(&["store", "--baseline", "known.json"]);
    assert_eq!((report.status, &report.packages()[0]["hidden_errors"]), (0, &json!(1)));
    assert_eq!(report.json["summary"]["baseline"]["gone"], json!(["store/a"]));
    let out = scratch.run(&["check", "store", "--baseline", "known.json"]).out;
    assert!(!out.contains("pass: ") && out.contains("known errors: store/b") && out.contains("not found now: store/a"));
    let excluded = scratch.check(&["store", "--baseline", "known.json", "--exclude", "a", "--exclude", "b"]);
    assert_eq!(excluded.json["summary"]["baseline"]["packages_gone"], 0);
}

#[test]
fn the_baseline_in_use_is_not_overwritten() {
    let scratch = store();
    scratch.write("metslint.toml", "baseline = 'known.json'");
    let make = ["check", "store", "--format", "json", "--output", "./known.json"];
    assert_eq!(scratch.run(&[&make[..], &["--no-baseline"]].concat()).status, 1);
    let (known, refused) = (scratch.read("known.json"), scratch.run(&make));
    assert!(refused.status == 2 && refused.err.contains("--no-baseline") && scratch.read("known.json") == known);
    assert_eq!(scratch.run(&["check", "store"]).status, 0);
}

#[test]
fn a_journal_takes_a_slash_tells_its_age_and_shows_paths() {
    let scratch = store();
    let whole = scratch.check(&["store", "--resume", "journal"]);
    assert_eq!(scratch.run(&["merge", "journal", "--report", "json=merged.json"]).status, 1);
    assert_eq!(
        serde_json::from_str::<serde_json::Value>(&scratch.read("merged.json")).unwrap()["packages"],
        whole.json["packages"]
    );
    scratch.edit("journal", "{\"finished\":true}\n", "");
    let then = std::time::SystemTime::now() - std::time::Duration::from_secs(3 * 86_400 + 7200);
    std::fs::File::options().write(true).open(scratch.path("journal")).unwrap().set_modified(then).unwrap();
    let refused = scratch.run(&["check", "store/a", "--resume", "journal"]);
    assert!(
        refused.status == 2 && refused.err.contains("PATH is \"store\" there, and \"store/a\" here"),
        "{}",
        refused.err
    );
    let run = scratch.run(&["check", "store/", "--resume", "journal"]);
    assert!(run.status == 1 && run.err.contains("3 finished packages, and was last written 3 days ago"), "{}", run.err);
}

#[test]
#[ignore = "needs rsync"]
fn the_commands_of_the_audit_page_do_what_it_says() {
    let scratch = Scratch::new();
    scratch.copy("corpus", "corpus");
    let page = std::fs::read_to_string(format!("{ROOT}/docs/audit.md")).unwrap();
    let (mut last, mut compared) = (String::new(), 0);
    for block in page.split("```").skip(1).step_by(2) {
        let (language, lines) = block.split_once('\n').unwrap();
        if language == "sh" {
            let run = scratch.shell(&format!("trap '[ $? = 1 ] || exit 2' ERR\n{lines}"));
            assert!(run.status < 2, "{lines}{}", run.err);
            last = run.out;
            continue;
        }
        // An ellipsis stands for any text.
        let mut rest = &*last;
        for piece in lines.split(['…', '\n']) {
            rest = rest.split_once(piece.trim()).unwrap_or_else(|| panic!("{piece} is not in:\n{last}")).1;
        }
        compared += 1;
    }
    assert!(compared >= 5);
    assert_eq!(scratch.shell("diff -r backup store").out, "Only in store/book: Thumbs.db\n");
}
