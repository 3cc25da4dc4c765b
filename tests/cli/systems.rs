//! What must come out the same on every operating system.

use std::io::{Read, Write};
use std::process::Stdio;

use crate::support::*;

/// Windows would read these as a device, a stream, a drive or another file.
const ODD_NAMES: [&str; 8] = ["NUL", "con.txt", "d/AUX", "./a.txt:s", "./C:a.txt", "d/C:a.txt", "a.txt.", "a.txt%20"];

#[test]
fn a_name_that_windows_reads_otherwise_is_missing_like_any_other() {
    let scratch = Scratch::new();
    scratch.write("p/m.xml", mets(&[&ODD_NAMES[..], &["a.txt", "d/b.txt"]].concat()));
    let report = scratch.write("p/a.txt", "a").write("p/d/b.txt", "b").check(&["p", "--all"]);
    let damaged = Vec::from_iter(report.packages()[0]["damaged"].as_array().unwrap().iter().map(|it| text(it, "file")));
    for name in ODD_NAMES {
        let file = format!("p/{}", name.trim_start_matches("./").replace("%20", " "));
        assert!(damaged.contains(&&*file), "{file} is not in {damaged:?}");
    }
    assert_eq!((report.status, damaged.len()), (1, ODD_NAMES.len()));
}

#[test]
fn a_member_of_an_archive_may_have_any_name() {
    let (scratch, mut zip) = (Scratch::new(), zip::ZipWriter::new(std::io::Cursor::new(Vec::new())));
    let mut add = |name: &str, bytes: &str| {
        zip.start_file(format!("p/{name}"), zip::write::SimpleFileOptions::default()).unwrap();
        zip.write_all(bytes.as_bytes()).unwrap();
    };
    let mut listing = mets(&ODD_NAMES);
    for (number, name) in ODD_NAMES.iter().enumerate() {
        let tag = format!("ID='f{number}'>");
        listing = listing.replace(&tag, &format!("CHECKSUMTYPE='MD5' CHECKSUM='{}' {tag}", md5(name)));
        add(&name.trim_start_matches("./").replace("%20", " "), name);
    }
    add("m.xml", &listing);
    add("e/D:more", "");
    let report = scratch.write("a.zip", zip.finish().unwrap().into_inner()).check(&["a.zip"]);
    assert_eq!(report.packages()[0]["coverage"]["files_verified"], ODD_NAMES.len());
    assert_eq!(report.rules(), ["file-unlisted"]);
    assert_eq!(report.findings()[0]["file"], "a.zip/p/e/D:more");
}

#[test]
fn a_long_path_is_checked_mended_and_written_to() {
    let (scratch, deep) = (Scratch::new(), vec!["digitalização".repeat(4); 7].join("/"));
    scratch.copy("corpus/mets/book", &format!("{deep}/store/p")).write(&format!("{deep}/store/p/Thumbs.db"), "x");
    let [store, report, journal, copy] = ["store", "report", "journal", "copy"].map(|name| format!("{deep}/{name}"));
    let run = scratch.run(&["check", &store, "--format", "short", "--output", &report, "--resume", &journal]);
    assert_eq!(run.status, 0, "{}", run.err);
    assert!(scratch.read(&report).contains(&format!("{store}/p/Thumbs.db")));
    assert_eq!(scratch.run(&["mend", &store, "--into", &copy]).status, 0);
    assert_eq!(scratch.differences(&store, &copy), [std::path::Path::new("p/Thumbs.db")]);
}

#[test]
fn a_schema_of_the_user_may_be_in_any_encoding() {
    let scratch = Scratch::with_book();
    let schema = "<?xml version='1.0' encoding='windows-1252'?>\n\
        <schema xmlns='http://www.w3.org/2001/XMLSchema' targetNamespace='urn:x'><element name='a' fixed='#'/></schema>";
    scratch.write("xsd/x.xsd", Vec::from_iter(schema.bytes().map(|byte| if byte == b'#' { 0x80 } else { byte })));
    let refuses = || scratch.check(&["p", "--schemas", "xsd"]).rules() == ["xsd-invalid"];
    scratch.edit("p/mets.xml", "</mods:mods>", "</mods:mods><a xmlns='urn:x'>€</a>");
    assert!(!refuses());
    scratch.edit("p/mets.xml", "€", "$");
    assert!(refuses());
}

#[test]
fn a_journal_in_use_is_refused_and_can_be_read_and_is_free_after_a_kill() {
    let (scratch, gone) = (Scratch::new(), Vec::from_iter((0..2000).map(|number| format!("{number:0200}"))));
    scratch.write("p/m.xml", mets(&Vec::from_iter(gone.iter().map(String::as_str))));
    let args = ["check", "p", "--resume", "journal", "--format", "damaged"];
    // Nobody reads more than the start of its report, so it waits with the journal open.
    let mut first = command(scratch.path("")).args(args).stdout(Stdio::piped()).spawn().unwrap();
    first.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    let (second, journal) = (scratch.run(&args), std::fs::read_to_string(scratch.path("journal")));
    first.kill().and_then(|()| first.wait()).unwrap();
    assert!(second.status == 2 && second.err.contains("another metslint"), "{}", second.err);
    assert!(journal.unwrap().contains("metslint_journal"));
    assert_eq!(scratch.run(&args).status, 1);
}
