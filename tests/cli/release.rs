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
    assert_eq!(without_run(str::from_utf8(&json).unwrap()), without_run(&command.out));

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
fn the_notice_credits_every_schema() {
    let read = |name: &str| std::fs::read_to_string(format!("{ROOT}/{name}")).unwrap();
    let (notice, pins) = (read("NOTICE"), read("rules/schemas.toml").parse::<toml::Table>().unwrap());
    for pin in pins["schema"].as_array().unwrap() {
        let [name, version] = ["name", "version"].map(|key| pin[key].as_str().unwrap());
        assert!(notice.lines().any(|line| line.starts_with(name) && line.contains(version)), "{name} {version}");
    }
}

/// Runs `schemas fetch` against a mirror that has the files in `folders`, with other line ends, and a web page for any
/// other. The data folder is `data`.
fn fetch_from(folders: Vec<PathBuf>, scratch: &Scratch, into: &[&str]) -> Option<i32> {
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let mirror = format!("http://{}", listener.local_addr().unwrap());
    let line_end = regex::bytes::Regex::new("\r\n?|\n").unwrap();
    std::thread::spawn(move || {
        for mut stream in listener.incoming().map(Result::unwrap) {
            let request: Vec<String> =
                BufReader::new(&stream).lines().map(Result::unwrap).take_while(|line| !line.is_empty()).collect();
            let path = request[0].split(' ').nth(1).unwrap().trim_start_matches('/');
            let body = folders.iter().find_map(|folder| std::fs::read(folder.join(path)).ok());
            let body = line_end.replace_all(body.as_deref().unwrap_or(b"<html/>"), b"\r\n");
            write!(stream, "HTTP/1.0 200 OK\r\n\r\n").and_then(|()| stream.write_all(&body)).unwrap();
        }
    });
    let mut fetch = command(scratch.path(""));
    fetch.env_clear().env("METSLINT_DATA", "data").args(["schemas", "fetch", "--mirror", &mirror]).args(into);
    fetch.output().unwrap().status.code()
}

fn with_data(scratch: &Scratch, args: &[&str]) -> String {
    String::from_utf8(command(scratch.path("")).env("METSLINT_DATA", "data").args(args).output().unwrap().stdout)
        .unwrap()
}

#[test]
fn a_fetched_file_that_is_not_the_pinned_schema_is_neither_kept_nor_used() {
    let scratch = Scratch::with_book();
    // A build that was given every schema has nothing to fetch.
    let lacks_some = scratch.run(&["schemas"]).out.contains("mets2.xsd");
    for (into, folder) in [(&["xsd"][..], "xsd"), (&[], "data/schemas")] {
        let status = fetch_from(Vec::new(), &scratch, into);
        assert_eq!((status, contents(&scratch.path(folder)).len()), (Some(if lacks_some { 2 } else { 0 }), 0));
    }
    let said = with_data(scratch.write("data/schemas/mets2.xsd", "<html/>"), &["check", "p"]);
    assert_eq!(said.contains("Schema not used: data/schemas/mets2.xsd"), lacks_some, "{said}");
    assert!(said.contains("1 passed") && !said.contains("Fetched schemas"), "{said}");
}

#[test]
#[ignore = "needs the reference data"]
fn fetched_schemas_are_then_at_hand() {
    let (scratch, mirror) = (Scratch::with_book(), || vec![shared("schemas"), shared("schemas-more")]);
    assert_eq!(fetch_from(mirror(), &scratch, &["xsd"]), Some(0));
    assert_eq!(fetch_from(mirror(), &scratch, &[]), Some(0));
    for listed in [scratch.run(&["schemas", "--schemas", "xsd"]).out, with_data(&scratch, &["schemas"])] {
        assert!(listed.contains("METSRights") && !listed.contains("Not at hand"), "{listed}");
    }
    // The reference data lacks some schemas of PAGE, and the exit status must tell of those.
    let status = fetch_from(mirror(), &scratch, &["all", "--all"]);
    let pins = std::fs::read_to_string(format!("{ROOT}/rules/schemas.toml")).unwrap();
    let lacking = pins.matches("\n[[schema]]").count() - contents(&scratch.path("all")).len();
    assert!(lacking <= pins.lines().filter(|line| line.starts_with("url") && line.contains("/PAGE/")).count());
    assert_eq!(status, Some(if lacking == 0 { 0 } else { 2 }));
    scratch.edit("p/mets.xml", "</mods:mods>", "</mods:mods><agent xmlns='http://www.loc.gov/standards/premis/v1'/>");
    let said = with_data(&scratch, &["check", "p"]);
    assert!(said.contains("judged by PREMIS 1.1") && said.contains("Fetched schemas: data/schemas"), "{said}");
    assert!(with_data(&scratch, &["check", "p", "--format", "json"]).contains(r#""fetched_schemas": "data/schemas""#));

    for shard in ["1/2", "2/2"] {
        let args = ["check", "p", "--format", "json", "--shard", shard];
        let report = if shard == "1/2" { with_data(&scratch, &args) } else { scratch.run(&args).out };
        scratch.write(&shard[..1], report);
    }
    assert!(scratch.run(&["merge", "1", "2"]).err.contains("the schemas changed"));
}

/// This is no case of the corpus, since the outcome depends on the schemas that a build embeds.
#[test]
fn a_mets_that_no_schema_is_at_hand_for_gets_a_warning() {
    let scratch = Scratch::new();
    let report = scratch.write("m.xml", "<mets xmlns='http://www.loc.gov/METS/v2'><nonsense/></mets>").check(&["."]);
    let lacks_it = scratch.run(&["schemas"]).out.contains("mets2.xsd");
    let wanted = if lacks_it { ("schema-unavailable", "warning") } else { ("xsd-invalid", "error") };
    assert!(report.findings().iter().any(|found| (text(found, "rule"), text(found, "severity")) == wanted));
}
