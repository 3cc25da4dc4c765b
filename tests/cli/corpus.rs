use crate::support::*;

fn profiles() -> Vec<String> {
    run(&["profiles"]).out.lines().map(|line| line.split(' ').next().unwrap().to_owned()).collect()
}

#[test]
fn the_conforming_packages_get_no_error_and_no_warning() {
    let report = check_in(ROOT, &["corpus", "--deny-warnings"]);
    assert_eq!(report.status, 0, "{:#?}", report.findings());
    for profile in profiles().into_iter().filter(|profile| profile != "files") {
        let own: Vec<_> =
            report.packages().iter().filter(|p| text(p, "path").starts_with(&format!("corpus/{profile}/"))).collect();
        assert!(!own.is_empty() && own.iter().all(|package| package["profile"] == *profile), "{profile}");
    }
}

#[test]
fn every_rule_has_a_case_and_every_case_passes() {
    for profile in profiles() {
        let run = run(&["test", &profile]);
        assert_eq!(run.status, 0, "{profile}: {}{}", run.out, run.err);
    }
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
    for profile in &profiles()[1..] {
        assert_current(
            &format!("docs/profiles/{profile}.md"),
            &run(&["rules", "--markdown", "--profile", profile]).out,
        );
    }
}
