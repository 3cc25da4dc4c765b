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
    // The rest of the METS is validated all the same.
    let report = scratch.edit("p/mets.xml", "31T13", "31 13").check(&["p", "--schemas", "xsd"]);
    assert_eq!((report.status, report.rules()), (2, vec!["xsd-invalid", "schema-unavailable"]));
}

fn schema(namespace: &str, body: &str) -> String {
    let target =
        if namespace.is_empty() { String::new() } else { format!("targetNamespace='{namespace}' xmlns='{namespace}'") };
    format!(
        "<s:schema xmlns:s='http://www.w3.org/2001/XMLSchema' {target} elementFormDefault='qualified'>{body}</s:schema>"
    )
}

/// The book, with this XML beside its MODS.
fn book_with(xml: &str) -> Scratch {
    let scratch = Scratch::with_book();
    scratch.edit("p/mets.xml", "</mods:mods>", &format!("</mods:mods>{xml}"));
    scratch
}

#[test]
fn a_catalog_tells_schemas_of_one_name_apart_and_a_bad_file_is_passed_over() {
    let scratch =
        book_with("<shelf xmlns='urn:shelf' xsi:schemaLocation='urn:shelf http://example.org/b/shelf.xsd'>top</shelf>");
    scratch.write("xsd/a/shelf.xsd", schema("urn:shelf", "<s:element name='shelf' type='s:string'/>"));
    scratch.write("xsd/b/shelf.xsd", schema("urn:shelf", "<s:element name='shelf' type='s:int'/>"));
    scratch.write("xsd/b/cut.xsd", "<s:sch").write("xsd/b/page.xsd", "<html/>");
    for entry in [
        "<rewriteURI uriStartString='http://example.org/' rewritePrefix='xsd/'/>",
        "<rewriteSystem systemIdStartString='http://example.org' rewritePrefix='./xsd'/>",
        "<group xml:base='xsd/'><rewriteURI uriStartString='http://example.org/' rewritePrefix='./'/></group>",
    ] {
        let report = scratch.write("catalog.xml", format!("<catalog>{entry}</catalog>")).check(&[
            "p",
            "--schemas",
            "catalog.xml",
        ]);
        assert_eq!((report.status, report.rules()), (1, vec!["xsd-invalid"]), "{entry}");
        assert_eq!(report.json["summary"]["unusable_schemas"].as_array().unwrap().len(), 2);
    }
    assert!(scratch.run(&["check", "p", "--schemas", "xsd"]).out.contains("page.xsd: it is not an XML schema"));
    assert_eq!(scratch.write("catalog.xml", "<catalog>").run(&["check", "p", "--schemas", "catalog.xml"]).status, 2);
}

#[test]
fn the_references_and_lists_of_any_schema_are_checked() {
    let body = "<s:simpleType name='link'><s:restriction base='s:IDREF'/></s:simpleType>\
        <s:attributeGroup name='named'><s:attribute name='key' type='s:ID'/></s:attributeGroup>\
        <s:element name='see' type='link'/>\
        <s:element name='note'><s:complexType><s:attribute name='on' type='s:string'/></s:complexType></s:element>\
        <s:element name='box'><s:complexType><s:attribute name='on' type='link'/>\
        <s:attribute name='tags' type='s:NMTOKENS'/><s:attributeGroup ref='named'/></s:complexType></s:element>";
    for (xml, wanted) in [
        ("<box key='a' tags='b c'/><box on='a'/><see> a </see><note on='z'/>", &[][..]),
        ("<box key='a'/><box on='z'/>", &["ref-dangling"]),
        ("<see>z</see><see>z</see>", &["ref-dangling"]),
        ("<box on='1 2'/>", &["xsd-invalid"]),
        ("<box tags=''/>", &["xsd-invalid"]),
        ("<box key='a'/><box key='a'/>", &["id-duplicate"]),
    ] {
        let scratch = book_with(&format!("<all xmlns='urn:shelf'>{xml}</all>"));
        scratch.write("xsd/main.xsd", schema("urn:shelf", "<s:include schemaLocation='part.xsd'/>"));
        assert_eq!(
            scratch.write("xsd/part.xsd", schema("urn:shelf", body)).check(&["p", "--schemas", "xsd"]).rules(),
            wanted,
            "{xml}"
        );
    }
}

#[test]
fn a_schema_that_a_document_cites_has_the_last_word() {
    let scratch =
        book_with("<mods:mods xsi:schemaLocation='http://www.loc.gov/mods/v3 ours.xsd'><mods:shelf/></mods:mods>");
    let note = &scratch.check(&["p"]).findings()[0].clone();
    assert_eq!([&note["rule"], &note["folded"][0]["rule"]], ["schema-unavailable", "xsd-invalid"]);
    for (declared, wanted) in [("", &[][..]), ("<s:element name='shelf' type='s:int'/>", &["xsd-invalid"])] {
        scratch.write(
            "xsd/ours.xsd",
            schema("http://www.loc.gov/mods/v3", &format!("<s:element name='mods'/>{declared}")),
        );
        scratch.edit(
            "p/mets.xml",
            "version=\"3.7\"",
            "version=\"3.7\" xsi:schemaLocation='http://www.loc.gov/mods/v3 ours.xsd'",
        );
        assert_eq!(scratch.check(&["p", "--schemas", "xsd"]).rules(), wanted);
        scratch.edit("p/mets.xml", "\" xsi:schemaLocation='http://www.loc.gov/mods/v3 ours.xsd'", "\"");
    }
}

#[test]
fn a_pack_may_expect_xml_with_no_schema() {
    let scratch = book_with("<a xmlns='urn:vendor'><b xmlns='urn:part'/></a>");
    scratch.write("p/metadata/0002.mix.xml", "<report/>").edit("p/mets.xml", "31T13", "31 13");
    let notes = |keys: &str| {
        scratch.write("pack.toml", format!("format_version = 1\nname = 'ours'\ntitle = 'Ours'\n{keys}"));
        let report = scratch.check(&["p", "--profile", "pack.toml"]);
        assert!(report.rules().contains(&"xsd-invalid"));
        let notes = report.findings().into_iter().filter(|finding| finding["rule"] == "schema-unavailable");
        Vec::from_iter(notes.map(|note| 1 + note["folded"].as_array().map_or(0, Vec::len)))
    };
    assert_eq!(notes(""), [3]);
    assert_eq!(notes("schemaless_namespaces = ['urn:vendor']"), [1]);
    assert_eq!(notes("schemaless_files = ['*.mix.xml']"), [2]);
    assert!(notes("schemaless_files = ['*']").is_empty());
}

#[test]
#[ignore = "needs the reference data"]
fn older_standards_are_judged_by_a_version_that_the_document_may_be() {
    let folders = ["schemas", "schemas-more"].map(|name| shared(name).to_str().unwrap().to_owned());
    let rules =
        |scratch: &Scratch| scratch.check(&["p", "--schemas", &folders[0], "--schemas", &folders[1]]).rules().join(" ");
    let (ccs, v2) = ("xmlns='http://schema.ccs-gmbh.com/ALTO'", "xmlns='http://www.loc.gov/standards/alto/ns-v2#'");
    let cites =
        |name| format!("xmlns:s='http://www.w3.org/2001/XMLSchema-instance' s:noNamespaceSchemaLocation='{name}'");
    for (root, block, wanted) in [
        (ccs, "xmlns:x='http://www.w3.org/TR/xlink' x:type='simple'", ""),
        (ccs, "xmlns:x='http://www.w3.org/1999/xlink' x:type='simple'", ""),
        (ccs, "SHELF='1'", "xsd-invalid"),
        (&cites("alto-1-1.xsd"), "", ""),
        (&cites("alto-1-2.xsd"), "SHELF='1'", "xsd-invalid"),
        (&cites("alto-ours.xsd"), "SHELF='1'", "schema-unavailable"),
        ("", "", ""),
        ("", "SHELF='1'", "schema-unavailable"),
        (v2, "", ""),
        // Only 2.1 has LANG, and only 2.0 lets MeasurementUnit be left out.
        (v2, "LANG='sv'", "xsd-invalid"),
    ] {
        let (scratch, size) = (Scratch::new(), "HEIGHT='9' WIDTH='9' HPOS='0' VPOS='0'");
        scratch.write("p/m.xml", mets(&["a.xml"])).write("p/a.xml", format!(
            "<alto {root}><Description/><Layout><Page ID='p' PHYSICAL_IMG_NR='1' HEIGHT='9' WIDTH='9'><PrintSpace {size}>\
             <TextBlock ID='b' {size} {block}/></PrintSpace></Page></Layout></alto>"
        ));
        assert_eq!(rules(&scratch), wanted, "{root} {block}");
    }
    let scratch = book_with("<mix xmlns='http://www.loc.gov/mix/'><Shelf/></mix>");
    assert_eq!(rules(&scratch), "xsd-invalid");
    scratch.edit("p/mets.xml", "OBJID", "PROFILE='urn:library-of-congress:mets:profiles:ndnp:issue:v1.5' OBJID");
    assert_eq!(rules(&scratch), "schema-unavailable");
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
