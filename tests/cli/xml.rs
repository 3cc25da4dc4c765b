use crate::support::*;

#[test]
fn every_encoding_gives_the_same_line_and_column() {
    let scratch = Scratch::with_book();
    let plain = scratch
        .read("p/mets.xml")
        .replace("<div ID=\"BOOK\" TYPE=\"book\" DMDID=\"DMD1\"", "<div LABEL=\"åäö\" DMDID=\"X\"");
    let declaring = |name: &str| plain.replacen("UTF-8", name, 1);
    let utf16 =
        |unit: fn(u16) -> [u8; 2]| format!("\u{feff}{}", declaring("UTF-16")).encode_utf16().flat_map(unit).collect();
    let narrow = |name| declaring(name).chars().map(|c| c as u8).collect();
    let line = plain.lines().position(|line| line.contains("DMDID")).unwrap() + 1;
    let forms: [Vec<u8>; 7] = [
        plain.clone().into(),
        format!("\u{feff}{plain}").into(),
        plain.replace('\n', "\r\n").into(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
        narrow("ISO-8859-1"),
        narrow("Windows-1252"),
    ];
    for bytes in forms {
        let report = scratch.write("p/mets.xml", bytes).check(&["p"]);
        assert_eq!(report.rules(), ["ref-dangling"]);
        assert_eq!([&report.findings()[0]["line"], &report.findings()[0]["column"]], [line, 29]);
    }
    let report = scratch.write("p/mets.xml", narrow("UTF-8")).check(&["p"]);
    assert_eq!(report.rules(), ["xml-malformed", "ref-dangling"]);
}

#[test]
fn a_users_schema_is_used_with_its_includes() {
    let scratch = Scratch::with_book();
    let schema =
        |body| format!("<schema xmlns='http://www.w3.org/2001/XMLSchema' targetNamespace='urn:shelf'>{body}</schema>");
    scratch.write("xsd/main.xsd", schema("<include schemaLocation='a%20b/part.xsd'/>"));
    scratch.write("xsd/a b/part.xsd", schema("<element name='shelf' type='int'/>"));
    scratch.write("catalog.xml", "<catalog><rewriteURI uriStartString='urn:' rewritePrefix='xsd/'/></catalog>");
    scratch.edit("p/mets.xml", "</mods:mods>", "</mods:mods><shelf xmlns='urn:shelf'>top</shelf>");
    assert_eq!(scratch.check(&["p"]).rules(), ["schema-unavailable"]);
    for schemas in ["xsd", "catalog.xml"] {
        assert_eq!(scratch.check(&["p", "--schemas", schemas]).rules(), ["xsd-invalid"]);
    }
    let listed = scratch.run(&["schemas", "--schemas", "xsd"]).out;
    assert!(listed.contains("main.xsd") && listed.contains("embedded, from"), "{listed}");

    scratch.write("xsd/a b/part.xsd", schema("<element name='shelf' type='nothing'/>"));
    assert_eq!(scratch.check(&["p", "--schemas", "xsd"]).status, 2);
}

#[test]
fn a_version_that_is_not_claimed_gives_no_error() {
    let alto = |location: &str, page: &str| {
        let scratch = Scratch::new();
        scratch.write("p/m.xml", mets(&["a.xml"])).write("p/a.xml", format!(
            "<alto xmlns='http://www.loc.gov/standards/alto/ns-v2#' xmlns:s='http://www.w3.org/2001/XMLSchema-instance' \
             s:schemaLocation='http://www.loc.gov/standards/alto/ns-v2# {location}'><Layout><Page ID='p' PHYSICAL_IMG_NR='1' {page}/></Layout></alto>"
        ));
        scratch.check(&["p"]).rules().contains(&"xsd-invalid")
    };
    assert!(alto("alto-v2.0.xsd", "WIDTH='1.5'"));
    assert!(!alto("alto-2-1.xsd", "WIDTH='1.5'"));
    assert!(!alto("alto.xsd", "WIDTH='1.5'"));
    assert!(alto("alto.xsd", "WIDTH='wide'"));
}

#[test]
fn mets_2_has_its_references_files_and_embedded_metadata_checked() {
    let scratch = Scratch::new();
    scratch.write(
        "p/m.xml",
        "<mets xmlns='http://www.loc.gov/METS/v2' xmlns:p='http://www.loc.gov/mods/v3'><mdSec><md ID='m'><mdWrap MDTYPE='MODS'><xmlData>\
         <p:mods><p:nothing/></p:mods></xmlData></mdWrap></md></mdSec>\n\
         <fileSec><file ID='f' MDID='m n'>\n<FLocat LOCTYPE='SYSTEM' LOCREF='a.txt'/></file></fileSec></mets>",
    );
    assert_eq!(scratch.check(&["p"]).rules()[..3], ["xsd-invalid", "ref-dangling", "file-missing"]);
}
