use std::io::Write;

use crate::support::*;

#[test]
fn a_mapped_prefix_is_followed_but_not_out_of_its_folder() {
    let scratch = Scratch::new();
    scratch.write("p/m.xml", mets(&["\\\\NAS\\scans\\a.txt", "//nas/scans/b.txt", "//nas/scans/../secret.txt"]));
    scratch.write("share/a.txt", "a").write("secret.txt", "s");
    assert_eq!(scratch.check(&["p"]).rules(), ["href-external"]);
    assert_eq!(scratch.check(&["p", "--map", "//nas/scans=share"]).rules(), ["file-missing", "href-escapes-package"]);
    assert_eq!(scratch.run(&["check", "p", "--map", "//nas/scans=unmounted"]).status, 2);
}

#[test]
fn an_absolute_or_escaped_way_out_is_not_followed() {
    let scratch = Scratch::new();
    let absolute = format!("file://{}", scratch.path("secret.txt").display());
    scratch.write("p/m.xml", mets(&[&absolute, "%2E%2E/secret.txt", "..\\secret.txt"])).write("secret.txt", "s");
    assert_eq!(scratch.check(&["p"]).rules(), ["href-escapes-package"; 3]);
}

#[test]
#[cfg_attr(windows, ignore = "needs symbolic links")]
fn a_link_that_leads_out_is_not_followed() {
    let scratch = Scratch::new();
    scratch.write("p/m.xml", mets(&["out/secret.txt"])).write("secret.txt", "s");
    symlink("..", scratch.path("p/out")).unwrap();
    assert_eq!(scratch.check(&["p"]).rules(), ["href-escapes-package"]);
}

#[test]
fn an_href_into_a_zip_is_verified() {
    let scratch = Scratch::new();
    let listing = mets(&["all.zip/a.txt", "all.zip/b.txt"])
        .replace("ID='f0'>", "ID='f0' CHECKSUMTYPE='CRC32' CHECKSUM='352441c3'>");
    scratch.write("p/m.xml", listing);
    let mut zip = zip::ZipWriter::new(std::fs::File::create(scratch.path("p/all.zip")).unwrap());
    zip.start_file("a.txt", zip::write::SimpleFileOptions::default()).unwrap();
    zip.write_all(b"abc").unwrap();
    zip.finish().unwrap();
    let report = scratch.check(&["p"]);
    assert_eq!(report.rules(), ["checksum-mismatch", "file-missing"]);
    assert_eq!(report.findings()[0]["related"][0]["message"], "the file has CRC32 352441c2");
}

#[test]
#[cfg_attr(windows, ignore = "needs a named pipe in a folder")]
fn a_pipe_is_reported_and_not_opened() {
    let scratch = Scratch::new();
    scratch.write("p/m.xml", mets(&["a.xml"]));
    assert!(std::process::Command::new("mkfifo").arg(scratch.path("p/a.xml")).status().unwrap().success());
    assert_eq!(scratch.check(&["p"]).rules(), ["file-unreadable"]);
}

#[test]
fn a_record_counts_only_for_the_file_that_it_is_about() {
    let object = |name: &str, size: u32| {
        format!(
            "<object xmlns='http://www.loc.gov/standards/premis'><objectIdentifier><objectIdentifierValue>{name}\
             </objectIdentifierValue></objectIdentifier><objectCharacteristics><size>{size}</size></objectCharacteristics></object>"
        )
    };
    let mismatches = |section: &str, objects: &[String], admid: &str| {
        let scratch = Scratch::new();
        let wrapped = format!(
            "<amdSec ID='A'><{section} ID='T'><mdWrap MDTYPE='PREMIS'><xmlData>{}</xmlData></mdWrap></{section}></amdSec><fileSec>",
            objects.concat()
        );
        scratch.write(
            "p/m.xml",
            mets(&["a.txt"]).replace("<fileSec>", &wrapped).replace("<file ", &format!("<file {admid} ")),
        );
        scratch.write("p/a.txt", "abc").check(&["p"]).rules().iter().filter(|rule| **rule == "size-mismatch").count()
    };
    assert_eq!(mismatches("techMD", &[object("x", 9)], "ADMID='T'"), 1);
    assert_eq!(mismatches("techMD", &[object("a.txt", 9)], ""), 1);
    assert_eq!(mismatches("techMD", &[object("a.txt", 9), object("y", 3)], "ADMID='A'"), 1);
    assert_eq!(mismatches("techMD", &[object("a.txt", 3), object("y", 9)], "ADMID='T'"), 0);
    assert_eq!(mismatches("techMD", &[object("x", 9), object("y", 8)], "ADMID='T'"), 1);
    assert_eq!(mismatches("techMD", &[object("a.doc", 9)], "ADMID='A'"), 0);
    assert_eq!(mismatches("sourceMD", &[object("x", 9)], "ADMID='T'"), 0);
}

#[test]
fn large_images_give_the_same_findings_side_by_side_as_one_at_a_time() {
    let scratch = Scratch::new();
    let report = scratch.write_large_images(".").check(&["."]);
    assert_eq!(report.rules(), ["content-corrupt", "checksum-mismatch"]);
    assert_eq!(report.json, scratch.check(&[".", "--one-at-a-time"]).json);
}

#[test]
fn a_file_called_alto_is_read_as_xml() {
    let report = Scratch::new().write("m.xml", mets(&["p.alto"])).write("p.alto", "<alto><Layout>").check(&["."]);
    assert_eq!(report.rules(), ["xml-malformed"]);
}

#[test]
fn a_malformed_deposit_hides_no_stray() {
    let scratch = Scratch::new();
    scratch.write("m.xml", mets(&["o/METS.xml"])).edit("m.xml", "<fileGrp", "<fileGrp USE='original'");
    scratch.write("o/METS.xml", "<mets><a>").write("stray.txt", "x");
    assert_eq!(scratch.check(&["."]).rules(), ["xml-malformed", "file-unlisted"]);
}

#[test]
fn a_folder_above_the_package_makes_no_litter() {
    let report = Scratch::new()
        .write("__MACOSX/p/m.xml", mets(&["a.txt"]))
        .write("__MACOSX/p/a.txt", "a")
        .write("__MACOSX/p/b.txt", "b")
        .check(&["__MACOSX/p"]);
    assert_eq!(report.rules(), ["file-unlisted"]);
}
