use serde_json::Value;

use crate::support::*;

const FORMATS: [&str; 9] = ["human", "json", "short", "sarif", "junit", "github", "gitlab", "html", "csv"];

/// A package whose names hold markup, quotes, a formula, a workflow command and a terminal escape.
fn awkward() -> Scratch {
    let scratch = Scratch::new();
    let href = "&lt;/script&gt;&lt;b&gt;é&quot;]]&gt;.txt";
    scratch.write("=p/m.xml", mets(&[href, "b.txt", "https://example.org/a"]));
    scratch.write("=p/x,\n::error::\u{1b}[31m.txt", "x");
    scratch
}

fn json(text: &str) -> Value {
    serde_json::from_str(text).unwrap()
}

fn each(list: &Value, key: &str) -> Vec<String> {
    list.as_array().unwrap().iter().map(|item| text(item, key).to_owned()).collect()
}

fn rules_in(format: &str, out: &str) -> Vec<String> {
    let matching = |pattern: &str| {
        regex::Regex::new(pattern).unwrap().captures_iter(out).map(|found| found[1].to_owned()).collect()
    };
    match format {
        "human" => matching(r"(?m)^(?:error|warning|note)\[(.*?)\]"),
        "short" => matching(r"(?m)^.*?:\d+:\d+: \w+\[(.*?)\]: "),
        "github" => matching(r"(?m)^::\w+ file=[^:,]*(?:,line=\d+,col=\d+)?,title=(.*?)::"),
        "json" => each(&json(out)["packages"][0]["findings"], "rule"),
        "sarif" => each(&json(out)["runs"][0]["results"], "ruleId"),
        "gitlab" => each(&json(out), "check_name"),
        "html" => rules_in("json", out.split_once("application/json\">").unwrap().1.split_once('<').unwrap().0),
        "csv" => csv::Reader::from_reader(out.as_bytes()).records().map(|row| row.unwrap()[4].to_owned()).collect(),
        _ => {
            let document = roxmltree::Document::parse(out).unwrap();
            let cases = document.descendants().filter(|node| node.has_tag_name("testcase"));
            cases.map(|case| case.attribute("name").unwrap().split(' ').next().unwrap().to_owned()).collect()
        }
    }
}

#[test]
fn every_format_has_the_same_findings_and_status_and_no_live_text() {
    let scratch = awkward();
    let wanted = scratch.check(&["=p"]);
    assert!(wanted.rules().len() >= 4);
    for format in FORMATS {
        let run = scratch.run(&["check", "=p", "--format", format]);
        let (mut found, mut rules) = (rules_in(format, &run.out), wanted.rules());
        found.sort();
        rules.sort_unstable();
        assert_eq!(found, rules, "{format}");
        assert_eq!((run.status, &*run.err), (1, ""), "{format}");
        assert!(!run.out.contains('\u{1b}') && !run.out.contains("\n::error::"), "{format}");
    }
    let csv = scratch.run(&["check", "=p", "--format", "csv"]).out;
    assert!(csv.starts_with('\u{feff}') && csv.contains("\r\n'=p,") && csv.contains('é'));
}

#[test]
fn a_saved_report_renders_as_the_run_did() {
    let scratch = awkward();
    let run = scratch.run(&["check", "=p", "--report", "json=saved.json"]);
    assert!(run.out.contains("error[file-missing]"));
    for format in FORMATS {
        let (direct, again) = (
            scratch.run(&["check", "=p", "--format", format]),
            scratch.run(&["merge", "saved.json", "--format", format]),
        );
        assert_eq!((again.status, again.out), (direct.status, direct.out), "{format}");
    }
    assert_eq!(scratch.run(&["merge", "saved.json", "saved.json"]).status, 2);
    scratch.write("cut.json", &scratch.read("saved.json")[..90]);
    assert!(scratch.run(&["merge", "cut.json"]).err.contains("cut.json is cut off"));
}

#[test]
fn reports_follow_their_json_schema() {
    let schema = json(&std::fs::read_to_string(format!("{ROOT}/reports/report.schema.json")).unwrap());
    let validator = jsonschema::validator_for(&schema).unwrap();
    let scratch = awkward();
    scratch.run(&["check", "=p", "--format", "json", "--output", "old.json"]);
    for mut report in [scratch.check(&["=p"]).json, scratch.check(&["=p", "--baseline", "old.json"]).json] {
        validator.validate(&report).unwrap();
        report["packages"][0]["verdict"] = "fine".into();
        assert!(!validator.is_valid(&report));
    }
}

#[test]
fn quiet_prints_only_the_summary() {
    let run = awkward().run(&["check", "=p", "--quiet"]);
    assert!(run.status == 1 && run.out.starts_with("Checked 1 package") && run.out.lines().count() == 1);
}
