use std::collections::BTreeMap;
use std::fs;

use crate::schematron::{of_schematron, schema};
use crate::support::*;

fn samples() -> Scratch {
    let scratch = Scratch::new();
    let archive = shared("samples/schematron/samples.tar.xz");
    assert_eq!(scratch.shell(&format!("tar xf '{}'", archive.display())).status, 0);
    scratch
}

#[test]
#[ignore = "needs the reference data"]
fn real_rules_find_what_saxon_and_lxml_find() {
    let (scratch, table) = (samples(), fs::read_to_string(shared("samples/schematron/expected.tsv")).unwrap());
    let rows = Vec::from_iter(table.lines().skip(1).map(|line| Vec::from_iter(line.split('\t'))));
    let (mut wrong, mut at_attributes) = (Vec::new(), Vec::new());
    for rows in rows.chunk_by(|one, other| one[0] == other[0]) {
        let mut arguments = vec!["--no-content", "--profile", "mets", "--schematron", rows[0][0]];
        arguments.extend(rows.iter().map(|row| row[1]));
        let report = scratch.check(&arguments);
        let failed = report.all_findings().into_iter().filter(|it| it["rule"] == "schematron-failed");
        wrong.extend(failed.map(|it| format!("{} {} {}", it["file"], it["message"], it["related"][0]["line"])));
        for row in rows {
            let mut counts: BTreeMap<&str, usize> = BTreeMap::new();
            // METS files that belong together are each in the package of the others too.
            let lists = report.packages().iter().map(|package| package["findings"].as_array().unwrap());
            let is_own = |it: &&serde_json::Value| it["file"] == row[1] && text(it, "rule").starts_with("sch/");
            let own = lists.map(|all| Vec::from_iter(all.iter().filter(is_own))).max_by_key(Vec::len).unwrap();
            for finding in own {
                // The DDB's stylesheet visits no attribute, so Saxon misses these faults.
                if row[0].starts_with("ddb/") && text(&finding["schematron"], "location").contains("/@") {
                    at_attributes.push(text(finding, "rule").to_owned());
                } else {
                    *counts.entry(&text(finding, "rule")["sch/".len()..]).or_default() += 1;
                }
            }
            let by_id = Vec::from_iter(counts.iter().map(|(id, count)| format!("{id}={count}"))).join(" ");
            if counts.values().sum::<usize>().to_string() != row[2] || (!row[3].is_empty() && by_id != row[3]) {
                wrong.push(format!("{row:?}: {by_id}"));
            }
        }
    }
    assert!(rows.len() > 300 && wrong.is_empty(), "{wrong:#?}");
    assert_eq!(at_attributes, ["sch/accessCondition_02"; 3]);
}

#[test]
#[ignore = "needs the reference data"]
fn the_conformance_suite_passes_but_for_the_cases_that_the_manual_lists() {
    let (scratch, manual) = (samples(), fs::read_to_string(format!("{ROOT}/docs/schematron.md")).unwrap());
    let cases = contents(&scratch.path("conformance"));
    let wrong = cases.iter().filter(|(file, bytes)| {
        let name = file.rsplit('/').next().unwrap().trim_end_matches(".xml");
        passes(str::from_utf8(bytes).unwrap()) == manual.contains(&format!("`{name}`"))
    });
    assert_eq!((cases.len(), Vec::from_iter(wrong.map(|(file, _)| file.as_str()))), (50, Vec::new()));
}

fn passes(case: &str) -> bool {
    let (tree, scratch) = (roxmltree::Document::parse(case).unwrap(), Scratch::new());
    let named = |name: &'static str| tree.descendants().filter(move |it| it.tag_name().name() == name);
    let content = |parent: roxmltree::Node<'_, '_>| &case[parent.first_element_child().unwrap().range()];
    for file in named("secondary") {
        scratch.write(file.attribute("filename").unwrap(), content(file));
    }
    let schemas = named("schemas").next().unwrap();
    // Where a case has a schema for each binding, the one that names `xslt` comes last.
    scratch.write("r.sch", &case[schemas.last_element_child().unwrap().range()]);
    scratch.write("d/document.xml", content(named("primary").next().unwrap()));
    let rules = schemas.attribute("phase").map_or("r.sch".into(), |phase| format!("r.sch#{phase}"));
    let run = scratch.run(&["check", "d/document.xml", "--schematron", &rules, "--format", "svrl"]);
    let outcome = match &*run.out {
        svrl if svrl.is_empty() || svrl.contains("schematron-failed") => "error",
        svrl if svrl.contains("failed-assert") || svrl.contains("successful-report") => "invalid",
        _ => "valid",
    };
    let meets = |expectation: roxmltree::Node<'_, '_>| {
        let test = expectation.attribute("test").unwrap();
        let rule = format!("<pattern><rule context='/'><report test=\"{test}\"/></rule></pattern>");
        let body = format!("<ns prefix='svrl' uri='http://purl.oclc.org/dsdl/svrl'/>{rule}");
        scratch.write("e.sch", schema("xslt2", &body)).write("s/svrl.xml", &run.out);
        of_schematron(&scratch.check(&["s/svrl.xml", "--schematron", "e.sch"])).len() == 1
    };
    tree.root_element().attribute("expect") == Some(outcome) && named("expectation").all(meets)
}
