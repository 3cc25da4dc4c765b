use crate::support::*;

#[test]
fn the_conforming_packages_get_no_error_and_no_warning() {
    let report = check_in(ROOT, &["corpus", "--deny-warnings"]);
    assert_eq!(report.status, 0, "{:#?}", report.findings());
    assert!(report.paths().contains(&"corpus/mets/book"));
}

#[test]
fn every_rule_has_a_case_and_every_case_passes() {
    let run = run(&["test", "corpus/mets/cases.toml"]);
    assert_eq!(run.status, 0, "{}{}", run.out, run.err);
}

#[test]
fn every_rule_is_explained() {
    for line in run(&["rules"]).out.lines() {
        let id = line.split(' ').next().unwrap();
        let explained = run(&["explain", id]).out;
        let parts: Vec<&str> = explained.split("\n\n").collect();
        assert!(parts[0].starts_with(id) && parts[1].len() > 20, "{explained}");
        assert!(explained.split_once("Source: ").unwrap().1.len() > 10, "{explained}");
    }
    assert!(run(&["explain", "ref-dangeling"]).err.contains("did you mean \"ref-dangling\"?"));
}

#[test]
fn the_rule_reference_is_current() {
    assert_current("docs/rules.md", &run(&["rules", "--markdown"]).out);
}
