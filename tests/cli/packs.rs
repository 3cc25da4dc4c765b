use std::fs;
use std::path::Path;

use crate::support::*;

/// The files of the guide: each code block, under the name that ends the text before it.
fn guide() -> Scratch {
    let (scratch, guide) =
        (Scratch::new(), fs::read_to_string(Path::new(ROOT).join("docs/writing-a-pack.md")).unwrap());
    for pair in guide.split("```").collect::<Vec<_>>().chunks_exact(2) {
        scratch.write(pair[0].rsplit('`').nth(1).unwrap(), pair[1].split_once('\n').unwrap().1);
    }
    scratch
}

#[test]
fn the_guide_works_as_written() {
    let guide = guide();
    let report = guide.check(&["card-0042", "--profile", "postcards.toml"]);
    assert_eq!((report.rules(), text(&report.packages()[0], "profile")), (vec![], "postcards"));
    let tested = guide.run(&["test", "postcards.toml"]);
    assert_eq!((tested.status, &*tested.out), (0, "11 passed, 0 failed\n"));
    assert_eq!(guide.run(&["rules", "--profile", "postcards.toml"]).out.matches("card/").count(), 10);

    guide.write("names.txt", "bib1_18760203_1_24_8.jp2");
    assert_eq!(guide.run(&["names", "--profile", "kb-digidaily", "names.txt"]).status, 1);
    assert_eq!(guide.run(&["names", "--profile", "relaxed.toml", "names.txt"]).status, 0);
}

#[test]
fn test_reports_missed_unexpected_and_untested() {
    let guide = guide();
    let run = guide.edit("cases.toml", "[\"card/type\"]", "[\"card/utc\"]").run(&["test", "postcards.toml"]);
    assert_eq!(run.status, 1);
    for says in ["missed card/utc", "unexpected card/type at card-0042/card-0042.xml:1:", "no case triggers card/type"]
    {
        assert!(run.out.contains(says), "{}", run.out);
    }
    guide.edit("cases.toml", "file = \"card-0042.xml\"", "file = \"../../postcards.toml\"");
    assert!(guide.run(&["test", "postcards.toml"]).out.contains("may not leave"));
}

#[test]
fn a_mistake_in_a_pack_has_its_line() {
    for (find, replace, says) in [
        ("one_of", "oneof", "did you mean \"one_of\"?"),
        ("//mets:fileGrp", "//mets:fileGrp[", "bad XPath"),
        ("//mets:fileGrp", "//met:fileGrp", "unknown prefix"),
        ("{$card}", "{$crad}", "unknown variable \"crad\""),
        ("card-{serial}", "card-{card}", "defined by itself"),
        ("{card}.xml", "{crd}.xml", "unknown part"),
        ("'.*Z'", "'(Z'", "bad pattern"),
        ("count = 1", "count = \"many\"", "a range"),
        ("document = \"mets\"", "document = \"met\"", "unknown document"),
        ("\"card/type\"", "\"card/objid\" ", "is taken"),
        ("format_version = 1", "format_version = 2", "format_version 1"),
        ("cases = \"cases.toml\"", "extend = \"./postcards.toml\"", "circular"),
        ("cases = \"cases.toml\"", "extend = \"kb-digidayly\"", "did you mean"),
        ("cases = \"cases.toml\"", "severity.file-unlistd = \"off\"", "unknown rule"),
        ("cases = \"cases.toml\"", "variables.a = \"$a\"", "defined by itself"),
    ] {
        let guide = guide();
        let line = guide.read("postcards.toml").lines().position(|line| line.contains(find)).unwrap() + 1;
        let run =
            guide.edit("postcards.toml", find, replace).run(&["check", "card-0042", "--profile", "postcards.toml"]);
        assert!(
            run.status == 2 && run.err.contains(says) && run.err.contains(&format!("postcards.toml:{line}:")),
            "{}",
            run.err
        );
    }
}

#[test]
fn a_pack_can_switch_a_comparison_off() {
    let scratch = Scratch::with_book();
    scratch
        .edit("p/mets.xml", "little endian", "big endian")
        .write("own.toml", "name = 'own'\nskip_comparisons = ['byte-order']");
    assert_eq!(scratch.check(&["p"]).rules(), ["property-mismatch"]);
    assert!(scratch.check(&["p", "--profile", "own.toml"]).rules().is_empty());
}

#[test]
fn a_bad_name_gets_a_caret_under_its_part() {
    let scratch = Scratch::new();
    scratch.write("list", "in\r\nin\\bib1_18870229_0_1_pdf.pdf\r\n\r\nbib1_1887022_0_1_pdf.pdf\r\nbib1_18880229_0_1_2_x.jp2\r\nbib1_18880229_0_s_pdf.pdf");
    insta::assert_snapshot!(scratch.run(&["names", "--profile", "kb-digidaily", "list"]).out);
}

#[test]
fn a_stray_is_an_error_only_if_it_has_the_stem() {
    let scratch = Scratch::new();
    scratch
        .copy("corpus/kb-digidaily/print", "in")
        .copy("corpus/kb-digidaily/microfilm", "in")
        .write("in/readme.txt", "x");
    assert_eq!((scratch.check(&["in"]).status, scratch.check(&["in"]).paths().len()), (0, 2));
    let report = scratch.write("in/bib1234567_18760202_0_2_x.txt", "x").check(&["in"]);
    assert_eq!([&report.packages()[0]["verdict"], &report.packages()[1]["verdict"]], ["pass", "fail"]);
}

#[test]
#[ignore = "needs the reference data"]
fn kbs_real_names_break_only_the_version_rule() {
    let folder = shared("samples/kb-digidaily");
    for list in ["names-aftonbladet-18301206.txt", "names-dagens-nyheter.txt", "names-other.txt"] {
        let run = run_in(&folder, &["names", "--profile", "kb-digidaily", "--format", "json", list]);
        let report = Report { status: run.status, json: serde_json::from_str(&run.out).unwrap() };
        let images = fs::read_to_string(folder.join(list)).unwrap().matches(".jp2").count();
        assert_eq!(report.rules(), vec!["kb/name-version"; images]);
    }
}

#[test]
#[ignore = "needs the reference data"]
fn kbs_archived_mets_has_its_known_differences() {
    let folder = shared("samples/kb-digidaily");
    let report = check_in(&folder, &["testmets.xml", "--profile", "kb-digidaily", "--all"]);
    let mut counts = std::collections::BTreeMap::new();
    for rule in report.rules().into_iter().filter(|rule| *rule != "file-unlisted") {
        *counts.entry(rule).or_insert(0) += 1;
    }
    insta::assert_snapshot!(counts.iter().map(|(rule, count)| format!("{rule} {count}\n")).collect::<String>());
}
