use serde_json::{Value, json};

use crate::support::*;

const FORMATS: [&str; 9] = ["human", "json", "short", "sarif", "junit", "github", "gitlab", "html", "csv"];

/// A package whose names hold markup, quotes, a formula, a workflow command and a terminal escape.
fn awkward() -> Scratch {
    let scratch = Scratch::new();
    let href = "&lt;/script&gt;&lt;b&gt;é&quot;]]&gt;.txt";
    scratch.write("=p/m.xml", mets(&[href, "b.txt", "https://example.org/a"]));
    // No name on Windows can hold a colon or a control character.
    scratch.write(if cfg!(windows) { "=p/x,.txt" } else { "=p/x,\n::error::\u{1b}[31m.txt" }, "x");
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
    for format in FORMATS.into_iter().chain(["damaged"]) {
        let direct = scratch.run(&["check", "=p", "--format", format, "--report", "json=saved.json"]);
        let again = scratch.run(&["merge", "saved.json", "--format", format]);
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
    for mut report in [json(&scratch.read("old.json")), scratch.check(&["=p", "--baseline", "old.json"]).json] {
        validator.validate(&report).unwrap();
        report["packages"][0]["verdict"] = "fine".into();
        assert!(!validator.is_valid(&report));
    }
}

/// Renders a saved report whose one package has these findings, each of which is a missing file with some keys changed.
fn rendered(format: &str, changes: impl IntoIterator<Item = Value>) -> String {
    let scratch = Scratch::new();
    let report = scratch.write("p/m.xml", mets(&["gone.txt"])).check(&["p"]);
    let mut missing = report.findings()[0].as_object().unwrap().clone();
    missing.remove("data");
    let changed = |change: Value| {
        let mut finding = missing.clone();
        finding.extend(change.as_object().unwrap().clone());
        Value::from(finding)
    };
    let mut saved = report.json.clone();
    saved["packages"][0]["findings"] = changes.into_iter().map(changed).collect();
    let run = scratch.write("saved.json", saved.to_string()).run(&["merge", "saved.json", "--format", format]);
    assert_eq!(run.err, "");
    run.out
}

#[test]
fn sarif_keeps_the_most_severe_results_that_github_accepts_and_states_the_cut() {
    let severities = [("note", 3), ("warning", 25_000), ("error", 2)];
    let changes = severities.into_iter().flat_map(|(severity, count)| vec![json!({ "severity": severity }); count]);
    let sarif = json(&rendered("sarif", changes));
    let (levels, invocation) = (each(&sarif["runs"][0]["results"], "level"), &sarif["runs"][0]["invocations"][0]);
    assert!(levels == [vec!["error"; 2], vec!["warning"; 24_998]].concat());
    assert_eq!(invocation["properties"]["resultsLeftOut"], json!({ "warning": 2, "note": 3 }));
    let notification = text(&invocation["toolExecutionNotifications"][0]["message"], "text");
    assert!(notification.contains("leaves out 2 warnings and 3 notes"), "{notification}");
}

#[test]
fn sarif_has_at_most_ten_megabytes_after_gzip() {
    let noise = |seed: u32| {
        let hashes = (0..250_u32).map(|part| twox_hash::XxHash3_128::oneshot(&(seed * 250 + part).to_le_bytes()));
        String::from_iter(hashes.map(|hash| format!("{hash:032x}")))
    };
    let sarif = rendered("sarif", (0..2600).map(|seed| json!({ "help": noise(seed) })));
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    std::io::Write::write_all(&mut gzip, sarif.as_bytes()).unwrap();
    assert!((5_000_000..10_000_000).contains(&gzip.finish().unwrap().len()));
    let run = &json(&sarif)["runs"][0];
    let left_out = run["invocations"][0]["properties"]["resultsLeftOut"]["error"].as_u64().unwrap();
    assert_eq!(run["results"].as_array().unwrap().len() as u64 + left_out, 2600);
}

#[test]
fn a_sarif_result_has_what_github_reads() {
    let place = |line| json!({ "file": "p/m.xml", "line": line, "column": 1, "excerpt": null, "message": "{here}" });
    let change = json!({ "message": "a {0} b", "related": Vec::from_iter((1..=1200).map(place)) });
    let run = &json(&rendered("sarif", [change]))["runs"][0];
    let result = &run["results"][0];
    assert_eq!(result["message"]["text"], "a {{0}} b");
    assert_eq!(result["relatedLocations"][0]["message"]["text"], "{{here}}");
    assert_eq!(result["relatedLocations"].as_array().unwrap().len(), 999);
    assert_eq!(result["properties"]["relatedLocationsLeftOut"], 201);
    assert!(run["invocations"][0]["toolExecutionNotifications"].to_string().contains("locations of 1 finding"));
    let prints = &result["partialFingerprints"];
    assert_eq!(text(prints, "primaryLocationLineHash"), format!("{}:1", text(prints, "metslint/v1")));
    let region = &result["locations"][0]["physicalLocation"]["region"];
    assert_eq!(region["endColumn"], region["startColumn"].as_u64().unwrap() + "gone.txt".len() as u64);
}

#[test]
fn a_long_explanation_is_cut_for_sarif() {
    let scratch = Scratch::with_book();
    let rule = "id = 'x/a'\nsource = '1'\ndocument = 'mets'\nin = '/*'\ntest = 'false()'\nmessage = 'wrong'";
    scratch.write("x.toml", format!("name = 'x'\n[[rule]]\n{rule}\nexplanation = '{}'", "{".repeat(600)));
    let sarif = json(&scratch.run(&["check", "p", "--profile", "x.toml", "--format", "sarif"]).out);
    let rules = sarif["runs"][0]["tool"]["driver"]["rules"].as_array().unwrap();
    let own = rules.iter().find(|rule| rule["id"] == "x/a").unwrap();
    assert_eq!(own["fullDescription"]["text"], "{{".repeat(511) + "…");
}

#[test]
fn no_two_junit_cases_share_a_name() {
    let in_file = |file| json!({ "file": file, "line": null, "column": null });
    let junit = rendered("junit", ["a", "a", "a (2)", "a"].map(in_file));
    let document = roxmltree::Document::parse(&junit).unwrap();
    let cases = document.descendants().filter(|node| node.has_tag_name("testcase"));
    let names = Vec::from_iter(cases.map(|case| case.attribute("name").unwrap().replace("file-missing at ", "")));
    assert_eq!(names, ["a", "a (2)", "a (2) (2)", "a (3)"]);
}

#[test]
#[cfg_attr(windows, ignore = "needs symbolic links")]
fn gitlab_paths_start_from_the_repository() {
    let scratch = Scratch::new();
    scratch.write("repo/in/p/m.xml", mets(&["gone.txt"])).write("repo/other/a", "");
    symlink("repo", scratch.path("link")).unwrap();
    let top = scratch.path("").canonicalize().unwrap();
    let [real, linked] = ["repo/in/p", "link/in/p"].map(|path| top.join(path).display().to_string());
    for (folder, project, path, wanted) in [
        ("repo", None, "./in/p", "in/p/m.xml"),
        ("repo", None, &real, "in/p/m.xml"),
        ("link", None, &linked, "in/p/m.xml"),
        ("repo/other", None, &real, "../in/p/m.xml"),
        ("repo/in", Some("repo"), "p", "in/p/m.xml"),
        ("repo/other", Some("link"), &linked, "in/p/m.xml"),
    ] {
        let mut command = command(top.join(folder));
        command.args(["check", path, "--format", "gitlab"]).env("PWD", top.join(folder)).env_remove("CI_PROJECT_DIR");
        let output = command.envs(project.map(|project| ("CI_PROJECT_DIR", top.join(project)))).output().unwrap();
        assert_eq!(json(str::from_utf8(&output.stdout).unwrap())[0]["location"]["path"], wanted, "{folder} {path}");
    }
}

#[test]
fn html_spells_out_what_cannot_be_seen() {
    let html = rendered("html", [json!({ "file": "a\u{202E}fit.exe", "message": "\u{200B}\u{1B}\u{E0041} \\b é\t<" })]);
    let data = json(html.split_once("application/json\">").unwrap().1.split_once('<').unwrap().0);
    let finding = &data["packages"][0]["findings"][0];
    assert_eq!(finding["file"], r"a\u{202e}fit.exe");
    assert_eq!(finding["message"], "\\u{200b}\\u{1b}\\u{e0041} \\b é\t<");
}

#[test]
fn quiet_prints_only_the_summary() {
    let run = awkward().run(&["check", "=p", "--quiet"]);
    assert!(run.status == 1 && run.out.starts_with("Checked 1 package") && run.out.lines().count() == 1);
}
