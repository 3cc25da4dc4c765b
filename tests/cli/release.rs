//! What comes with an installation: the library, completions, the man page, the notice and more schemas.

use std::io::{BufRead, BufReader, Write};
use std::path::PathBuf;

use metslint::{Checker, Options, Severity, Verdict};

use crate::support::*;

#[test]
fn the_library_gives_what_the_command_does() {
    let (atlas, nas) = (format!("{ROOT}/corpus/mets/atlas"), format!("{ROOT}/corpus/mets/nas"));
    let checker = Checker::new(Options::default().profile("mets").jobs(1).map("//nas/scans", &nas)).unwrap();
    let (report, mut json) = (checker.check(&atlas).unwrap(), Vec::new());
    report.write_json(&mut json).unwrap();
    let command = run(&["check", &atlas, "--map", &format!("//nas/scans={nas}"), "--format", "json"]);
    assert_eq!(String::from_utf8(json).unwrap(), command.out);

    let package = report.packages().next().unwrap();
    assert_eq!((report.verdict(), package.path(), package.profile()), (Verdict::Fail, &*atlas, "mets"));
    let missing = package.findings().find(|finding| finding.rule() == "file-missing").unwrap();
    assert_eq!((missing.severity(), missing.position()), (Severity::Error, Some((15, 43))));
    std::thread::scope(|scope| {
        for _ in 0..3 {
            scope.spawn(|| {
                assert_eq!(checker.check(format!("{ROOT}/corpus/mets/book")).unwrap().verdict(), Verdict::Pass)
            });
        }
    });
    assert!(checker.check(format!("{ROOT}/src")).unwrap_err().to_string().contains("no package found"));
    assert!(Checker::new(Options::default().schemas("nowhere")).is_err());
}

#[test]
fn completions_and_the_man_page_know_every_command() {
    for arguments in [&["completions", "bash"][..], &["completions", "zsh"], &["completions", "fish"], &["man"]] {
        let text = run(arguments).out;
        assert!(["resume", "merge", "mirror"].iter().all(|word| text.contains(word)), "{arguments:?}");
    }
}

#[test]
fn the_notice_credits_every_schema_that_a_wheel_carries() {
    let read = |name: &str| std::fs::read_to_string(format!("{ROOT}/{name}")).unwrap();
    let (notice, pins) = (read("NOTICE"), read("rules/schemas.toml").parse::<toml::Table>().unwrap());
    for pin in pins["schema"].as_array().unwrap().iter().filter(|pin| pin.get("carrier").is_some()) {
        let [name, version] = ["name", "version"].map(|key| pin[key].as_str().unwrap());
        assert!(notice.lines().any(|line| line.starts_with(name) && line.contains(version)), "{name} {version}");
    }
}

/// Runs `schemas fetch` against a mirror that has the files in `folder`, and a web page for any other.
fn fetch_from(folder: PathBuf, scratch: &Scratch) -> Option<i32> {
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let mirror = format!("http://{}", listener.local_addr().unwrap());
    std::thread::spawn(move || {
        for mut stream in listener.incoming().map(Result::unwrap) {
            let request: Vec<String> =
                BufReader::new(&stream).lines().map(Result::unwrap).take_while(|line| !line.is_empty()).collect();
            let path = request[0].split(' ').nth(1).unwrap().trim_start_matches('/');
            let body = std::fs::read(folder.join(path)).unwrap_or(b"<html/>".into());
            write!(stream, "HTTP/1.0 200 OK\r\n\r\n").and_then(|()| stream.write_all(&body)).unwrap();
        }
    });
    let mut fetch = command(scratch.path(""));
    fetch.env_clear().args(["schemas", "fetch", "xsd", "--mirror", &mirror]).output().unwrap().status.code()
}

#[test]
fn a_fetched_file_that_is_not_the_pinned_schema_is_not_kept() {
    let scratch = Scratch::new();
    // A build that was given every schema has nothing to fetch.
    let status = if scratch.run(&["schemas"]).out.contains("Not at hand") { 2 } else { 0 };
    assert_eq!(
        (fetch_from(scratch.path("nothing"), &scratch), contents(&scratch.path("xsd")).len()),
        (Some(status), 0)
    );
}

#[test]
#[ignore = "needs the reference data"]
fn fetched_schemas_are_then_at_hand() {
    let scratch = Scratch::new();
    assert_eq!(fetch_from(shared("schemas"), &scratch), Some(0));
    let listed = scratch.run(&["schemas", "--schemas", "xsd"]).out;
    assert!(listed.contains("METSRights") && !listed.contains("Not at hand"), "{listed}");
}
