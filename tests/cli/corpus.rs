use crate::support::*;

/// The versions of a pack are left out, since they share its cases and its page.
fn profiles() -> Vec<String> {
    let all = run(&["profiles"]).out;
    all.lines()
        .filter(|line| !line.contains("always in version"))
        .map(|line| line.split(' ').next().unwrap().to_owned())
        .collect()
}

#[test]
fn the_conforming_packages_get_no_error_and_no_warning() {
    let report = check_in(ROOT, &["corpus", "--deny-warnings"]);
    assert_eq!(report.status, 0, "{:#?}", report.findings());
    for profile in profiles().into_iter().filter(|profile| profile != "files") {
        let own: Vec<_> =
            report.packages().iter().filter(|p| text(p, "path").starts_with(&format!("corpus/{profile}/"))).collect();
        let mut detected = own.iter().map(|package| text(package, "profile").trim_end_matches("-2.2.0"));
        assert!(!own.is_empty() && detected.all(|name| name == profile), "{profile}");
    }
}

#[test]
fn every_rule_has_a_case_and_every_case_passes() {
    for profile in profiles() {
        let run = run(&["test", &profile]);
        assert_eq!(run.status, 0, "{profile}: {}{}", run.out, run.err);
    }
    assert!(run(&["test", "rules/bvpb.toml"]).err.contains("run `metslint test bvpb`"));
}

/// A user's pack has all its patterns compiled as it is loaded, so this also shows that the built-in ones are sound.
#[test]
fn each_built_in_pack_works_alike_as_a_file() {
    for profile in profiles() {
        let file = format!("rules/{profile}.toml");
        let sample = if profile == "files" { "corpus/mets/bag".to_owned() } else { format!("corpus/{profile}") };
        let [built_in, own] = [&profile, &file].map(|pack| check_in(ROOT, &[&sample, "--profile", pack]).json);
        assert_eq!(built_in, own, "{profile}");
    }
}

#[test]
fn every_rule_is_explained() {
    let mut seen = std::collections::HashSet::new();
    for profile in profiles() {
        let rules = run(&["rules", "--profile", &profile]).out;
        for id in rules.lines().filter_map(|line| line.split(' ').next()).filter(|id| seen.insert(id.to_string())) {
            let explained = run(&["explain", id, "--profile", &profile]).out;
            let parts: Vec<&str> = explained.split("\n\n").collect();
            assert!(parts[0].starts_with(id) && parts[1].len() > 20, "{explained}");
            assert!(explained.split_once("Source: ").unwrap().1.len() > 10, "{explained}");
        }
    }
    assert_eq!(seen.len(), run(&["rules"]).out.lines().count());
    let explained = run(&["explain", "bnp/objid"]).out;
    assert!(explained.contains("What to do: set OBJID") && explained.contains("but should be"), "{explained}");
    assert!(run(&["explain", "bnp/name"]).out.contains("`'matrix'` is `{stem}_{sequence}.(jp2|tif)`"));
    assert!(run(&["explain", "ref-dangeling"]).err.contains("did you mean \"ref-dangling\"?"));
}

#[test]
#[cfg_attr(windows, ignore = "some examples need symbolic links")]
fn the_rule_reference_is_current() {
    let page = run(&["rules", "--markdown"]).out;
    assert_current("docs/rules.md", &page);
    let without_example = page.split("\n## ").skip(1).filter(|section| !section.contains("\nExample: "));
    assert_eq!(Vec::from_iter(without_example.filter_map(|section| section.lines().next())), ["internal-error"]);
    let readme = std::fs::read_to_string(format!("{ROOT}/README.md")).unwrap();
    for profile in &profiles()[1..] {
        assert_current(
            &format!("docs/profiles/{profile}.md"),
            &run(&["rules", "--markdown", "--profile", profile]).out,
        );
        assert!(readme.contains(&format!("(docs/profiles/{profile}.md)")), "add {profile} to the README's table");
    }
}
