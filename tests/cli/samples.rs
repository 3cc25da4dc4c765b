//! Real packages, where the reference data is at hand.

use std::collections::BTreeSet;
use std::fs;
use std::process::Command;

use serde_json::Value;

use crate::support::*;

/// Each kind of fault in `expected.json`, with the rules that report it.
const KINDS: [(&str, &[&str]); 9] = [
    ("dangling_refs", &["ref-dangling"]),
    ("dangling_area_refs", &["ref-dangling"]),
    ("unresolved_hrefs", &["file-missing", "href-escapes-package"]),
    ("repaired_hrefs", &["href-spelling"]),
    ("checksum_mismatches", &["checksum-mismatch"]),
    ("premis_checksum_mismatches", &["checksum-mismatch"]),
    ("size_mismatches", &["size-mismatch", "checksum-mismatch"]),
    ("premis_size_mismatches", &["size-mismatch", "checksum-mismatch"]),
    ("unchecked_checksums", &["checksum-unsupported"]),
];

/// The line on which the tag around a finding starts, which is what `expected.json` gives.
fn tag_line(source: &str, place: &Value) -> u64 {
    let (line, column) = (place["line"].as_u64().unwrap() as usize, place["column"].as_u64().unwrap() as usize);
    let lines: Vec<&str> = source.lines().take(line).collect();
    let opens_here = lines[line - 1].chars().take(column).any(|c| c == '<');
    (if opens_here { line } else { lines[..line - 1].iter().rposition(|line| line.contains('<')).unwrap() + 1 }) as u64
}

#[test]
#[ignore = "needs the reference data"]
fn real_packages_have_the_expected_faults_and_no_others() {
    let folder = shared("samples/mets");
    let expected: Value = serde_json::from_str(&fs::read_to_string(folder.join("expected.json")).unwrap()).unwrap();
    assert_eq!(expected.as_object().unwrap().len(), 25);
    for (package, documents) in expected.as_object().unwrap() {
        let report = check_in(&folder, &[package, "--all"]);
        let is_fixity = |finding: &&Value| ["checksum-mismatch", "size-mismatch"].contains(&text(finding, "rule"));
        for finding in report.findings().into_iter().filter(is_fixity) {
            assert!(documents.get(&text(finding, "file")[package.len() + 1..]).is_some(), "invented: {finding}");
        }
        for (document, faults) in documents.as_object().unwrap() {
            let file = format!("{package}/{document}");
            let mut found = report.findings();
            // A file that two METS files miss is one finding, with the other folded into it.
            let folded = report.findings().into_iter().filter_map(|finding| finding["folded"].as_array()).flatten();
            found.extend(folded.filter(|finding| finding["rule"] == "file-missing"));
            found.retain(|finding| finding["file"] == *file);
            let malformed = found.iter().find(|finding| finding["rule"] == "xml-malformed");
            assert_eq!(malformed.map_or(&Value::Null, |finding| &finding["line"]), &faults["error_line"], "{file}");
            // expected.json follows this file's href. It is deposited content that describes the
            // transfer as it once lay, and an error would fail an AIP that is sound.
            if document.contains("submissionDocumentation") {
                assert_eq!(found.iter().map(|f| text(f, "rule")).collect::<Vec<_>>(), ["mets-payload"]);
                continue;
            }
            let source = String::from_utf8_lossy(&fs::read(folder.join(&file)).unwrap()).into_owned();
            let covered =
                found.iter().filter(|finding| KINDS.iter().any(|(_, rules)| rules.contains(&text(finding, "rule"))));
            let reported: BTreeSet<(&str, u64)> = covered.map(|f| (text(f, "rule"), tag_line(&source, f))).collect();
            let mut accounted = BTreeSet::new();
            for (kind, rules) in KINDS {
                // NDK writes every href from the package's root, and a layout that is kept throughout is no fault.
                let is_fault = |fault: &&Value| fault["repairs"] != serde_json::json!(["parent-folder"]);
                for fault in faults[kind].as_array().unwrap().iter().filter(is_fault) {
                    let line = fault["line"].as_u64().unwrap();
                    let matching = rules.iter().map(|rule| (*rule, line)).find(|key| reported.contains(key));
                    accounted.insert(matching.unwrap_or_else(|| panic!("missed in {file}: {kind} {fault}")));
                }
            }
            assert_eq!(reported, accounted, "invented in {file}");
        }
    }
}

#[test]
#[ignore = "needs the reference data, and xmllint"]
fn xsd_verdicts_agree_with_xmllint() {
    let (folder, schemas) = (shared("samples/mets"), shared("schemas"));
    let imports = [
        "mets/version1121/mets.xsd",
        "mets/mets2.xsd",
        "mods/v3/mods-3-8.xsd",
        "premis/v2/premis-v2-3.xsd",
        "premis/v3/premis-v3-0.xsd",
        "mix/mix20/mix20.xsd",
        "marcxml/schema/MARC21slim.xsd",
        "rights/METSRights.xsd",
        "alto/v1/alto-1-4.xsd",
        "alto/v2/alto-2-0.xsd",
        "alto/v3/alto-3-1.xsd",
        "alto/v4/alto-4-4.xsd",
    ];
    let import = |name: &&str| {
        let path = schemas.join("www.loc.gov/standards").join(name);
        let text = fs::read_to_string(&path).unwrap();
        let namespace = roxmltree::Document::parse(&text)
            .unwrap()
            .root_element()
            .attribute("targetNamespace")
            .map(|ns| format!("namespace='{ns}'"));
        format!("<import {} schemaLocation='{}'/>", namespace.unwrap_or_default(), path.display())
    };
    let scratch = Scratch::new();
    let imports: String = imports.iter().map(import).collect();
    scratch.write(
        "all.xsd",
        format!("<schema xmlns='http://www.w3.org/2001/XMLSchema' targetNamespace='urn:all'>{imports}</schema>"),
    );

    let xmllint = |file: std::path::PathBuf| {
        let mut xmllint = Command::new("xmllint");
        xmllint.env("XML_CATALOG_FILES", schemas.join("catalog.xml")).args(["--nonet", "--noout", "--schema"]);
        xmllint.arg(scratch.path("all.xsd")).arg(file).output().unwrap()
    };
    let own = std::path::Path::new(ROOT).join("corpus/kb-digidaily/print");
    for (name, _) in
        contents(&own).iter().filter(|(name, _)| name.ends_with(".metadata") || name.ends_with("_alto.xml"))
    {
        assert!(xmllint(own.join(name)).status.success(), "{name}");
    }

    let report = check_in(&folder, &[".", "--schemas", schemas.to_str().unwrap()]);
    let has = |name: &str, rule: &str| {
        report.findings().iter().any(|f| f["rule"] == rule && f["file"] == *format!("./{name}"))
    };
    let mut verdicts = [0, 0];
    for (name, _) in contents(&folder).into_iter().filter(|(name, _)| name.to_lowercase().ends_with(".xml")) {
        let output = xmllint(folder.join(&name));
        let said = String::from_utf8_lossy(&output.stderr);
        // Neither tool has a verdict on XML that is malformed or in a vocabulary with no schema.
        // Nothing points at a stray, so metslint does not open it.
        let is_stray = has(&name, "file-unlisted")
            || report
                .findings()
                .iter()
                .any(|f| f["rule"] == "file-missing" && f["related"][0]["file"] == *format!("./{name}"));
        if is_stray || has(&name, "xml-malformed") || said.contains("available for the validation root") {
            continue;
        }
        // xmllint refuses an xsi:type whose schema it lacks, which is no fault of the document.
        let is_fault = |line: &str| {
            line.contains("validity error")
                && !line.contains("does not resolve to a type")
                && !line.contains("type definition is absent")
        };
        let is_invalid = said.lines().any(is_fault);
        assert_eq!(has(&name, "xsd-invalid"), is_invalid, "{name}: {said}");
        verdicts[usize::from(is_invalid)] += 1;
    }
    assert!(verdicts[0] > 40 && verdicts[1] > 4, "{verdicts:?}");
}

#[test]
#[ignore = "needs the reference data"]
fn real_images_are_sound_and_the_wrong_width_is_found() {
    let folder = shared("samples/mets");
    let report = check_in(&folder, &[".", "--decode"]);
    let of = |rule: &str| report.findings().into_iter().filter(|f| f["rule"] == rule).collect::<Vec<_>>();
    assert!(of("content-corrupt").is_empty(), "{:#?}", of("content-corrupt"));
    assert!(of("format-mismatch").is_empty(), "{:#?}", of("format-mismatch"));
    let wrong = of("property-mismatch");
    assert!(wrong.iter().all(|finding| text(finding, "file").contains("ndk-arclib")), "{wrong:#?}");
    assert!(text(wrong[0], "message").starts_with("imageWidth is 1885"), "{wrong:#?}");
}

#[test]
#[ignore = "needs the reference data"]
fn another_librarys_limb_package_is_plain_mets_with_its_mix_digests_verified() {
    let folder = shared("samples/bnp-bnd/limb-emory");
    let scratch = Scratch::new();
    scratch.copy(folder.to_str().unwrap(), "p");
    let mismatches = |report: &Report| report.rules().iter().filter(|rule| **rule == "checksum-mismatch").count();
    let before = scratch.check(&["p"]);
    assert_eq!((text(&before.packages()[0], "profile"), mismatches(&before)), ("mets", 0));
    scratch.edit("p/010000354312/ALTO/00000001.xml", "<Layout", " <Layout");
    assert_eq!(mismatches(&scratch.check(&["p"])), 1);
}
