//! `--lang`, and catalogues of the user's and of packs.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use crate::support::*;

/// It has packages of several profiles with many kinds of fault.
fn store() -> Scratch {
    let scratch = Scratch::new();
    scratch.copy("tests/fixtures/0.1.0/store", "s");
    scratch.edit("s/object/acesso/ex/ex-2-p/ex-2-p_metsItems.xml", "OBJID=\"ex", "OBJID=\"other");
    scratch
}

fn keys(value: &Value, path: &str, all: &mut BTreeSet<String>) {
    all.insert(path.to_owned());
    value.as_object().into_iter().flatten().for_each(|(key, inner)| keys(inner, &format!("{path}/{key}"), all));
    value.as_array().into_iter().flatten().enumerate().for_each(|(at, it)| keys(it, &format!("{path}/{at}"), all));
}

#[test]
fn portuguese_changes_the_words_and_nothing_else() {
    let scratch = store();
    let [english, portuguese] = ["en", "pt"].map(|code| scratch.check(&["s", "--lang", code]));
    assert_eq!((english.status, english.rules()), (portuguese.status, portuguese.rules()));
    let [one, other] = [&english, &portuguese].map(|report| {
        let mut all = BTreeSet::new();
        keys(&report.json, "", &mut all);
        all
    });
    assert_eq!(one, other);
    let pairs = english.all_findings().into_iter().zip(portuguese.all_findings());
    let is_translated =
        |finding: &Value| !text(finding, "rule").contains('/') || text(finding, "rule").starts_with("bnp/");
    let pairs = Vec::from_iter(pairs.filter(|(finding, _)| is_translated(finding)));
    assert!(pairs.len() > 15 && pairs.iter().any(|(finding, _)| text(finding, "rule").starts_with("bnp/")));
    for (one, other) in pairs {
        assert!(one["message"] != other["message"] && one["help"] != other["help"], "{other}");
        assert_eq!((&one["data"], &one["severity"]), (&other["data"], &other["severity"]));
    }

    let [one, other] = ["en", "pt"].map(|code| {
        let issues: Vec<Value> =
            serde_json::from_str(&scratch.run(&["check", "s", "--format", "gitlab", "--lang", code]).out).unwrap();
        Vec::from_iter(issues.iter().map(|issue| text(issue, "fingerprint").to_owned()))
    });
    assert_eq!((one.len(), one), (english.all_findings().len(), other));
}

#[test]
fn a_baseline_of_one_language_serves_in_another() {
    let scratch = store();
    for [written, read] in [["pt", "en"], ["en", "pt"]] {
        scratch.run(&["check", "s", "--lang", written, "--format", "json", "-o", "known.json"]);
        assert_eq!(scratch.check(&["s", "--lang", read, "--baseline", "known.json"]).rules(), [""; 0]);
    }
}

#[test]
fn saved_english_can_be_shown_in_portuguese() {
    let scratch = store();
    scratch.run(&["check", "s", "--shard", "1/1", "--format", "json", "-o", "shard.json"]);
    let merged: Value =
        serde_json::from_str(&scratch.run(&["merge", "shard.json", "--format", "json", "--lang=pt"]).out).unwrap();
    assert_eq!(merged["packages"], scratch.check(&["s", "--lang", "pt"]).json["packages"]);

    scratch.run(&["check", "s", "--lang", "pt", "--resume", "journal"]);
    let said = |args: &[&str]| scratch.run(&[args, &["--format", "github"]].concat()).out;
    assert_eq!(said(&["merge", "journal"]), said(&["check", "s"]));
}

#[test]
fn the_variable_chooses_the_language_and_the_system_does_not() {
    let said = |variable: &str, value: &str, args: &[&str]| {
        let output = command(ROOT).env(variable, value).args(["check", "corpus/mets/book", "-q"]).args(args).output();
        String::from_utf8(output.unwrap().stdout).unwrap()
    };
    assert!(said("METSLINT_LANG", "pt_PT.UTF-8", &[]).contains("ficheiros"));
    assert!(said("METSLINT_LANG", "pt", &["--lang", "en"]).starts_with("Checked 1 package ("));
    assert!(said("LANG", "pt_PT.UTF-8", &[]).starts_with("Checked 1 package ("));
    for tag in ["xx", "Klingon"] {
        let refused = run(&["check", "corpus/mets/book", "--lang", tag]);
        assert!(refused.status == 2 && refused.err.contains("--lang takes en or pt"), "{}", refused.err);
    }
}

#[test]
fn explain_the_help_and_errors_are_in_portuguese() {
    for args in [
        &["explain", "file-missing"][..],
        &["explain", "bnp/objid"],
        &["explain", "tt/name"],
        &["check", "--help"],
        &["check", "absent"],
    ] {
        let [english, portuguese] = ["en", "pt"].map(|code| run(&[args, &["--lang", code]].concat()));
        assert_eq!(english.status, portuguese.status);
        let [english, portuguese] = [english, portuguese].map(|run| run.out + &run.err);
        let has_english = |text: &str| {
            text.split("\n\n")
                .filter(|part| !part.contains("Fonte:"))
                .any(|part| [" the ", " is ", "no such"].iter().any(|word| part.contains(word)))
        };
        assert!(has_english(&english) && !has_english(&portuguese), "{portuguese}");
    }
}

const POLISH: &str = r#"msgid ""
msgstr "Language: pl\nPlural-Forms: nplurals=3; plural=n==1 ? 0 : n%10>=2 && n%10<=4 && (n%100<10 || n%100>=20) ? 1 : 2;\n"

msgid "{n} error"
msgid_plural "{n} errors"
msgstr[0] "{n} błąd"
msgstr[1] "{n} błędy"
msgstr[2] "{n} błędów"
"#;

#[test]
fn a_new_language_needs_only_a_file() {
    let scratch = Scratch::new();
    scratch.write("pl.po", POLISH);
    for (missing, wanted) in [(1, "1 błąd, 0 warnings"), (2, "2 błędy, 0 warnings"), (5, "5 błędów, 0 warnings")]
    {
        scratch.write("p/m.xml", mets(&["a", "b", "c", "d", "e"][..missing]));
        assert!(scratch.run(&["check", "p", "--lang", "pl.po"]).out.contains(wanted), "{wanted}");
    }

    let whole = scratch.run(&["catalogue", "--lang", "pl.po"]).out;
    assert!(
        whole.contains("msgstr[2] \"{n} błędów\"") && whole.contains("msgid \"{href:quoted} is missing\"\nmsgstr \"\"")
    );
    scratch.write("data/languages/polish.po", whole);
    let installed =
        command(scratch.path("")).env("METSLINT_DATA", "data").args(["check", "p", "--lang", "pl"]).output();
    assert!(String::from_utf8(installed.unwrap().stdout).unwrap().contains("5 błędów"));

    let refused = scratch.edit("pl.po", "{n} błędy", "{m} błędy").run(&["check", "p", "--lang", "pl.po"]);
    assert!(refused.status == 2 && refused.err.contains("pl.po:4:1") && refused.out.is_empty(), "{}", refused.err);
}

#[test]
fn a_pack_carries_its_own_words() {
    let scratch = Scratch::with_book();
    let rule = "[[rule]]\nid = 'own/id'\nsource = 's'\nsummary = 'The ID is short'\ndocument = 'mets'\nin = '/mets:mets'\n\
        test = 'false()'\nmessage = '{@OBJID} of <{local-name()}> is {{long}'\n";
    scratch.write("own.toml", format!("name = 'own'\n{rule}"));
    let blank = scratch.run(&["catalogue", "--lang", "sv", "--profile", "own.toml"]).out;
    scratch.write("sv.po", blank).edit(
        "sv.po",
        "is {{long}\"\nmsgstr \"",
        "is {{long}\"\nmsgstr \"<{2}> har {{lång} {1}",
    );
    scratch.write("own.toml", format!("name = 'own'\ntranslations = ['sv.po']\n{rule}"));
    let check = |options: &[&str]| scratch.check(&[&["p", "--profile", "own.toml"], options].concat());
    assert_eq!(check(&[]).findings()[0]["message"], "tide-tables of <mets> is {long}");
    let swedish = check(&["--lang", "sv"]);
    assert_eq!(swedish.findings()[0]["message"], "<mets> har {lång} tide-tables");

    scratch.write("known.json", swedish.json.to_string());
    assert_eq!(check(&["--baseline", "known.json"]).rules(), [""; 0]);
    let refused = scratch.remove("sv.po").run(&["check", "p", "--profile", "own.toml"]);
    assert!(refused.status == 2 && refused.err.contains("own.toml:2"), "{}", refused.err);
}

#[test]
fn a_report_whose_templates_multiply_keeps_its_words() {
    let scratch = Scratch::new();
    let mut report = scratch.write("p/m.xml", mets(&["a"])).check(&["p"]).json;
    let doubled = |inner: Value, _| json!({ "id": "x", "template": "{a}{a}{a}{a}", "arguments": { "a": inner } });
    report["packages"][0]["findings"][0]["data"] = (0..40).fold(json!(""), doubled);
    scratch.write("r.json", report.to_string());
    assert!(scratch.run(&["merge", "r.json", "--lang", "pt"]).out.contains("\"a\" is missing"));
}
