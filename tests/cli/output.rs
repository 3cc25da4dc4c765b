use crate::support::*;

fn damaged_book() -> Scratch {
    let scratch = Scratch::with_book();
    scratch.edit("p/mets.xml", "FILEID=\"IMG2\"", "FILEID=\"IMG0\"").edit("p/mets.xml", "ORDER=\"1\"", "ORDER=\"i\"");
    scratch
        .edit("p/mets.xml", "ID=\"PAGE2\"", "ID=\"PAGE1\"")
        .edit("p/ocr/full text.txt", "Neap", "Leap")
        .write("p/notes.txt", "x");
    scratch
}

#[test]
fn human_output() {
    let run = damaged_book().run(&["check", "p"]);
    assert_eq!(run.status, 1);
    insta::assert_snapshot!(run.out);
}

#[test]
fn json_output() {
    let scratch = Scratch::with_book();
    scratch.edit("p/ocr/full text.txt", "Neap", "Leap");
    insta::assert_snapshot!(scratch.run(&["check", "p", "--format", "json"]).out);
}

#[test]
fn repeats_are_folded_for_people_only() {
    let scratch = Scratch::new();
    let names: Vec<String> = (0..400).map(|n| format!("{n}.tif")).collect();
    scratch.write("p/m.xml", mets(&names.iter().map(String::as_str).collect::<Vec<_>>()).replace('\n', ""));
    let folded = scratch.run(&["check", "p"]).out;
    assert!(folded.contains("397 more in this package; --all shows them"));
    assert!(folded.lines().count() < 40 && folded.lines().all(|line| line.chars().count() < 160), "{folded}");
    assert_eq!(scratch.run(&["check", "p", "--all"]).out.matches("is missing").count(), 400);
    assert_eq!(scratch.check(&["p"]).findings().len(), 400);
}

#[test]
fn the_report_is_the_same_for_any_number_of_jobs() {
    let scratch = damaged_book();
    for n in 0..40 {
        scratch.write(&format!("q/{n}/m.xml"), mets(&vec!["gone"; 40 - n]));
    }
    let report = |jobs| without_run(&scratch.run(&["check", ".", "--format", "json", "--jobs", jobs]).out);
    assert_eq!(report("1"), report("8"));
}

#[test]
fn nothing_is_written_into_a_package() {
    let scratch = damaged_book();
    let before = contents(&scratch.path("p"));
    assert_eq!(scratch.run(&["check", "p", "--output", "p/mets.xml"]).status, 2);
    assert_eq!(scratch.run(&["check", "p", "--output", "report.txt"]).status, 1);
    assert!(scratch.read("report.txt").contains("error[ref-dangling]"));
    assert!(before == contents(&scratch.path("p")));
}

#[test]
fn warnings_fail_only_when_denied() {
    let scratch = Scratch::with_book();
    scratch.write("p/notes.txt", "x");
    assert_eq!([scratch.check(&["p"]).status, scratch.check(&["p", "--deny-warnings"]).status], [0, 1]);
}

#[test]
fn the_example_reports_are_current() {
    for (format, file) in [
        ("human", "example.txt"),
        ("json", "example.json"),
        ("short", "example.short.txt"),
        ("sarif", "example.sarif"),
        ("junit", "example.junit.xml"),
        ("github", "example.github.txt"),
        ("gitlab", "example.gitlab.json"),
        ("html", "example.html"),
        ("csv", "example.csv"),
        ("premis", "example.premis.xml"),
        ("inventory", "example.inventory.csv"),
    ] {
        let run = run(&["check", "corpus/mets/atlas", "--map", "//nas/scans=corpus/mets/nas", "--format", format]);
        assert_current(&format!("reports/{file}"), &run.out);
    }
}
