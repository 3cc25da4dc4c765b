//! What users stored with a release still opens, and still means the same.

use serde_json::Value;

use crate::support::*;

fn released() -> Scratch {
    let scratch = Scratch::new();
    scratch.copy("tests/fixtures/0.1.0", ".");
    scratch
}

fn saved(scratch: &Scratch, name: &str) -> Report {
    Report { status: 1, json: serde_json::from_str(&scratch.read(name)).unwrap() }
}

/// What a program may rely on in each finding. The packs have since come to expect two kinds of XML with no schema.
fn facts(report: &Report) -> Vec<[&Value; 5]> {
    let is_dropped =
        |f: &Value| ["<performance> in no", "ALTO with no"].iter().any(|it| text(f, "message").contains(it));
    let kept = report.findings().into_iter().filter(|f| !is_dropped(f));
    kept.map(|f| ["rule", "severity", "file", "line", "column"].map(|key| &f[key])).collect()
}

fn assert_has_keys(new: &Value, old: &Value) {
    match old {
        Value::Object(keys) => keys.iter().for_each(|(key, old)| assert_has_keys(new.get(key).expect(key), old)),
        Value::Array(items) => items.iter().take(1).for_each(|old| assert_has_keys(&new[0], old)),
        _ => assert_eq!(std::mem::discriminant(new), std::mem::discriminant(old)),
    }
}

#[test]
fn a_store_gets_the_findings_and_keys_that_it_got() {
    let scratch = released();
    let (new, old) = (scratch.check(&["store", "--no-config"]), saved(&scratch, "baseline.json"));
    assert_eq!((new.status, new.paths(), facts(&new)), (1, old.paths(), facts(&old)));
    assert_has_keys(&new.json, &old.json);
}

#[test]
fn a_baseline_hides_what_it_hid() {
    let scratch = released();
    let report = scratch.check(&["store", "--no-config", "--deny-warnings", "--baseline", "baseline.json"]);
    assert_eq!((report.status, report.rules()), (0, vec![]));
    let tally = &report.json["summary"]["baseline"];
    assert_eq!((&tally["hidden"], &tally["stale"]), (&21.into(), &2.into()));

    scratch.write("store/book/access/book.pdf", "");
    assert_eq!(scratch.check(&["store", "--no-config", "--baseline", "baseline.json"]).rules(), ["checksum-mismatch"]);
}

#[test]
fn shards_merge_into_the_run_that_they_were() {
    let scratch = released();
    let run = scratch.run(&["merge", "shard-2.json", "shard-1.json", "--format", "json", "--output", "merged.json"]);
    assert_eq!(run.status, 1, "{}", run.err);
    assert_eq!(saved(&scratch, "merged.json").packages(), saved(&scratch, "baseline.json").packages());
    for format in ["human", "html", "sarif", "csv"] {
        assert!(scratch.run(&["merge", "baseline.json", "--format", format]).out.contains("checksum-mismatch"));
    }
}

#[test]
fn an_unfinished_journal_is_read_whole_by_merge() {
    let scratch = released();
    let run = scratch.run(&["merge", "journal", "--report", "json=merged.json"]);
    assert!(run.status == 1 && run.out.contains("From the journal") && run.out.contains("0.1.0"), "{}", run.err);
    assert_eq!(saved(&scratch, "merged.json").packages(), &saved(&scratch, "baseline.json").packages()[..2]);
}

#[test]
fn an_unfinished_journal_is_accepted_and_its_packages_are_checked_again() {
    let scratch = released();
    let before = scratch.read("journal");
    assert!(scratch.run(&["check", "store/book", "--no-config", "--resume", "journal"]).status == 2);
    assert_eq!(scratch.read("journal"), before);

    scratch.write("store/book/access/book.pdf", "");
    let run = scratch.run(&["check", "store/", "--no-config", "--resume", "journal", "--report", "json=resumed.json"]);
    assert!(run.status == 1 && run.err.contains("checked again") && run.err.contains("0.1.0"), "{}", run.err);
    assert_eq!(saved(&scratch, "resumed.json").packages(), scratch.check(&["store", "--no-config"]).packages());
}

#[test]
fn a_configuration_and_its_pack_do_what_they_did() {
    let scratch = released();
    let (new, old) = (scratch.check(&["store", "--config", "metslint.toml"]), saved(&scratch, "configured.json"));
    assert_eq!((new.status, new.paths(), facts(&new)), (1, old.paths(), facts(&old)));
}

#[test]
fn a_users_names_do_not_clash_with_those_that_a_built_in_pack_has_gained() {
    let scratch = Scratch::new();
    scratch.copy("corpus/kb-digidaily/print", "p");
    let kb: toml::Table = std::fs::read_to_string(format!("{ROOT}/rules/kb-digidaily.toml")).unwrap().parse().unwrap();
    let names = kb["private"]["variables"].as_table().unwrap().keys();
    let variables: String = names.map(|name| format!("{name} = '/nothing'\n")).collect();
    scratch.write("x.toml", format!("name = 'x'\nextend = 'kb-digidaily'\n[variables]\n{variables}"));
    assert_eq!(scratch.check(&["p", "--profile", "x.toml", "--deny-warnings"]).status, 0);
    scratch.edit("p/bib1234567_18760201_0_1.mets.metadata", "CREATEDATE=", "LASTMODDATE=");
    assert_eq!(scratch.check(&["p", "--profile", "x.toml"]).rules(), scratch.check(&["p"]).rules());
}
