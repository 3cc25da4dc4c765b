//! Relaxing one rule never hides what another would report.

use std::collections::BTreeSet;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use serde_json::Value;

use crate::support::*;

/// Rules that meet the schema, the core rules and each other at the same places.
const PACK: &str = r#"
name = "strict"
[[rule]]
id = "style"
source = "s"
severity = "warning"
document = "mets"
in = "/mets:mets/@OBJID | //@CREATEDATE | //@MIMETYPE"
matches = '[a-z/2-]+|[0-9T:+-]+'
[[rule]]
id = "vocabulary"
source = "s"
document = "mets"
rows = [
  { in = "/mets:mets/@OBJID", equals = "tide-tables" },
  { in = "//@MIMETYPE", test = ". != 'image/gif'", message = "no GIF" },
  { in = "//@FILEID", matches = '[A-Z]+[12]?', once = true },
  { in = "//@CREATEDATE", matches = '.*T.*' },
]
"#;

const FAULTS: [fn(&Scratch); 14] = [
    |p| cut(p, "p/images/0001.tif", 200),
    |p| cut(p, "p/ocr/0001.xml", 500),
    |p| cut(p, "p/ocr/0002.xml", 0),
    |p| cut(p, "p/metadata/0002.mix.xml", 300),
    |p| _ = p.write("p/images/0002.jp2", std::fs::read(p.path("p/access/cover.png")).unwrap()),
    |p| std::fs::rename(p.path("p/access/cover.jpg"), p.path("p/access/front.jpg")).unwrap(),
    |p| _ = p.edit("p/mets.xml", "image/png", "image/gif"),
    |p| _ = p.edit("p/mets.xml", "FILEID=\"PDF\"", "FILEID=\"PDF9\""),
    |p| _ = p.edit("p/mets.xml", "FILEID=\"TEXT\"", "FILEID=\"text\""),
    |p| _ = p.edit("p/mets.xml", "31T13", "31 13"),
    |p| _ = p.edit("p/mets.xml", "OBJID=\"tide", "OBJID=\"Tide"),
    |p| _ = p.edit("p/mets.xml", "SIZE=\"530\"", "SIZE=\"many\""),
    |p| _ = p.edit("p/mets.xml", "imageWidth>48", "imageWidth>49").edit("p/mets.xml", "Height>64", "Height>65"),
    |p| _ = p.write("p/ocr/[x].txt", "x").edit("p/mets.xml", "full%20text", "[x]"),
];

fn cut(scratch: &Scratch, name: &str, length: usize) {
    scratch.write(name, &std::fs::read(scratch.path(name)).unwrap()[..length]);
}

fn identity(finding: &Value) -> String {
    ["rule", "file", "line", "column", "message"].map(|key| finding[key].to_string()).join(" ")
}

fn folded(finding: &Value) -> impl Iterator<Item = &Value> {
    finding["folded"].as_array().into_iter().flatten()
}

/// Each finding that is shown or folded, with its rule. One that is folded must be no more severe than its cause.
fn accounted(report: &Report) -> BTreeSet<(String, String)> {
    let rank = |finding: &Value| ["note", "warning", "error"].iter().position(|level| finding["severity"] == *level);
    let mut all = BTreeSet::new();
    for shown in report.all_findings() {
        assert!(folded(shown).all(|effect| rank(effect) <= rank(shown)), "{shown}");
        all.extend([shown].into_iter().chain(folded(shown)).map(|it| (text(it, "rule").to_owned(), identity(it))));
    }
    all
}

proptest! {
    #![proptest_config(Config { cases: 12, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]
    #[test]
    fn relaxing_one_rule_never_hides_another(faults in prop::sample::subsequence(FAULTS.to_vec(), 2..7)) {
        let scratch = Scratch::with_book();
        scratch.write("pack.toml", PACK);
        faults.iter().for_each(|fault| fault(&scratch));
        let check = |options: &[&str]| scratch.check(&[&["p", "--profile", "pack.toml"], options].concat());
        let all = accounted(&check(&[]));
        for rule in all.iter().map(|(rule, _)| rule.as_str()).collect::<BTreeSet<_>>() {
            let (own, others): (BTreeSet<_>, BTreeSet<_>) = all.iter().cloned().partition(|(of, _)| of == rule);
            // What the rule reports by itself is what the whole run accounts for.
            let alone = check(&["--severity", "*=ignore", "--severity", &format!("{rule}=error")]);
            prop_assert_eq!((alone.status, accounted(&alone)), (1, own));
            prop_assert_eq!(accounted(&check(&["--ignore", rule])), others);
            prop_assert_eq!(&accounted(&check(&["--severity", &format!("{rule}=note")])), &all);
        }
    }
}

#[test]
fn one_cause_is_one_finding_until_it_is_relaxed() {
    let scratch = Scratch::with_book();
    scratch.write("pack.toml", PACK);
    [0, 6, 10].into_iter().for_each(|fault| FAULTS[fault](&scratch));
    let check = |options: &[&str]| scratch.check(&[&["p", "--profile", "pack.toml"], options].concat());
    assert_eq!(check(&[]).rules(), ["vocabulary", "checksum-mismatch", "format-mismatch"]);
    let relaxed =
        check(&["--severity", "format-mismatch=warning", "--ignore", "checksum-mismatch", "--ignore", "size-mismatch"]);
    assert_eq!(relaxed.rules(), ["content-corrupt", "vocabulary", "vocabulary", "format-mismatch"]);
    assert!(scratch.run(&["check", "p", "--all"]).out.contains("also error[content-corrupt] at p/images/0001.tif"));
}

#[test]
fn an_adjustment_at_the_first_of_several_places_leaves_the_others() {
    let scratch = Scratch::with_book();
    let off = |rule: &str, at: &str| {
        format!("[[adjust]]\nrule = '{rule}'\ndocument = 'mets'\nat = '{at}'\nseverity = 'off'\n")
    };
    let adjustments = [
        off("checksum-mismatch", "//@CHECKSUM"),
        off("property-mismatch", "//mix:imageWidth"),
        off("vocabulary", "(//@FILEID)[1]"),
    ];
    scratch.write("pack.toml", PACK.to_owned() + &adjustments.concat());
    FAULTS[12](&scratch);
    scratch.edit("p/mets.xml", "217d0894", "00000000").edit("p/mets.xml", ">4c40beb0", ">00000000");
    scratch.write("p/mets.xml", scratch.read("p/mets.xml").replace("\"COVER\"", "\"c\"").replace("\"ICON\"", "\"i\""));
    let report = scratch.check(&["p", "--profile", "pack.toml"]);
    let said: Vec<&str> = report.findings().into_iter().map(|finding| text(finding, "message")).collect();
    let wanted = ["SHA-256 00000000", "imageHeight is 65", "is \"i\""];
    assert!(said.len() == 3 && said.iter().zip(wanted).all(|(said, wanted)| said.contains(wanted)), "{said:#?}");
}

#[test]
fn a_cause_in_the_baseline_does_not_cover_a_new_effect() {
    let scratch = Scratch::with_book();
    scratch.write("pack.toml", PACK);
    [0, 6].into_iter().for_each(|fault| FAULTS[fault](&scratch));
    scratch.run(&["check", "p", "--format", "json", "--output", "old.json"]);
    assert_eq!(scratch.check(&["p", "--baseline", "old.json"]).rules(), [""; 0]);
    assert_eq!(scratch.check(&["p", "--baseline", "old.json", "--profile", "pack.toml"]).rules(), ["vocabulary"]);
}

/// A package whose hrefs all lead into one absolute folder.
fn with_absolute_hrefs(scratch: &Scratch, count: usize) {
    let hrefs = Vec::from_iter((0..count).map(|page| format!("file:///srv/scans/book/{page}.txt")));
    scratch.write("p/m.xml", mets(&Vec::from_iter(hrefs.iter().map(String::as_str))));
}

#[test]
fn one_cause_is_one_finding_in_json_too_unless_all_are_asked_for() {
    let scratch = Scratch::new();
    with_absolute_hrefs(&scratch, 30);
    let report = scratch.check(&["p"]);
    let [only] = report.findings()[..] else { panic!("{:?}", report.rules()) };
    assert_eq!((&only["count"], only["related"].as_array().unwrap().len()), (&30.into(), 3));
    assert_eq!(scratch.check(&["p", "--all"]).findings().len(), 30);

    scratch.run(&["check", "p", "--shard", "1/1", "--format", "json", "--output", "shard.json"]);
    let merged = |options: &[&str]| -> Value {
        serde_json::from_str(&scratch.run(&[&["merge", "shard.json", "--format", "json"], options].concat()).out)
            .unwrap()
    };
    assert_eq!(merged(&[])["packages"], report.json["packages"]);
    assert_eq!(merged(&["--all"])["packages"], scratch.check(&["p", "--all"]).json["packages"]);

    // The prefix that the help names must work as it stands.
    let prefix = text(only, "help").split("--map '").nth(1).unwrap().replace("DIR'", "copy");
    (0..30).for_each(|page| _ = scratch.write(&format!("copy/{page}.txt"), "x"));
    assert_eq!(scratch.check(&["p", "--map", &prefix]).rules(), [""; 0]);
}

#[test]
fn a_gathered_finding_in_the_baseline_does_not_cover_a_new_one_of_its_cause() {
    let scratch = Scratch::new();
    for options in [&[][..], &["--all"]] {
        with_absolute_hrefs(&scratch, 30);
        scratch.run(&[&["check", "p", "--format", "json", "--output", "old.json"], options].concat());
        with_absolute_hrefs(&scratch, 31);
        let report = scratch.check(&["p", "--baseline", "old.json"]);
        let [new] = report.findings()[..] else { panic!("{:?}", report.rules()) };
        assert!(text(new, "message").contains("30.txt"), "{new}");
    }
}
