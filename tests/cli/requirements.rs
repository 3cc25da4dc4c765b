//! The IDs of requirements on findings, and the state that a report gives each requirement.

use serde_json::json;

use crate::support::*;

const GUIDE: &str = "letters/documentation/guide.txt";
const PART: &str = "letters/representations/text/METS.xml";

fn letters() -> Scratch {
    let scratch = Scratch::new();
    scratch.copy("corpus/eark-csip/letters", "letters");
    scratch
}

fn states<const N: usize>(scratch: &Scratch, options: &[&str], ids: [&str; N]) -> [String; N] {
    let report = scratch.check(&[&["letters"], options].concat());
    ids.map(|id| {
        let lists = report.packages()[0]["conformance"].as_object().unwrap().iter();
        let with_it = lists.filter(|(_, list)| list.as_array().unwrap().contains(&json!(id)));
        Vec::from_iter(with_it.map(|(state, _)| state.as_str())).join(" and ")
    })
}

#[test]
fn a_core_finding_stands_for_its_requirement_and_for_those_folded_under_it() {
    let scratch = letters();
    let errors = || {
        let report = scratch.check(&["letters"]);
        let errors = report.findings().into_iter().filter(|finding| finding["severity"] == "error");
        json!(Vec::from_iter(errors.map(|finding| [&finding["rule"], &finding["requirements"]])))
    };
    scratch.flip_a_bit(GUIDE, 3, 0);
    assert_eq!(errors(), json!([["checksum-mismatch", ["CSIP71"]]]));
    scratch.write(GUIDE, "shorter");
    assert_eq!(errors(), json!([["checksum-mismatch", ["CSIP71", "CSIP69"]]]));
    assert!(scratch.run(&["check", "letters"]).out.contains("  requirement: CSIP71, CSIP69\n"));
}

#[test]
fn a_gathered_finding_stands_for_the_requirements_of_all() {
    let scratch = letters();
    for mets in ["letters/METS.xml", PART] {
        scratch.write(mets, scratch.read(mets).replace("<mdRef LOCTYPE=\"URL\"", "<mdRef LOCTYPE=\"URN\""));
    }
    let second = r#"<dmdSec ID="more"><mdRef LOCTYPE="URN" MDTYPE="DC" xlink:href="urn:example:1"/></dmdSec><amdSec>"#;
    scratch.edit("letters/METS.xml", "<amdSec>", second);
    let report = scratch.check(&["letters"]);
    let gathered = report.findings().into_iter().find(|finding| finding["count"] == 5).unwrap();
    assert_eq!(gathered["requirements"], json!(["CSIP22", "CSIP49", "CSIP36"]));
}

#[test]
fn only_what_was_checked_in_full_is_met() {
    let ids = ["CSIP71", "CSIP69", "CSIP7", "CSIPSTR5", "CSIP63", "CSIPSTR3", "CSIP86"];
    let (met, not, scratch) = ("met", "not_checked", letters());
    assert_eq!(states(&scratch, &[], ids), [met, met, met, met, "not_applicable", "not_used", ""]);
    assert_eq!(states(&scratch, &["--no-content"], ["CSIP71", "CSIP68", "CSIP7"]), [not, not, met]);
    scratch.write(
        "off.toml",
        "name = 'off'\nextend = 'eark-csip'\nseverity = { size-mismatch = 'off', 'eark/header' = 'off' }",
    );
    assert_eq!(states(&scratch, &["--profile", "off.toml"], ["CSIP71", "CSIP69", "CSIP7"]), [met, not, not]);

    scratch.edit("letters/METS.xml", "SIZE=\"", "SIZE=\"1");
    assert_eq!(states(&scratch, &[], ["CSIP27"]), ["broken"]);
    assert_eq!(states(&scratch, &["--no-content"], ["CSIP27"]), ["broken"]);
    assert_eq!(states(&scratch, &["--ignore", "size-mismatch"], ["CSIP27"]), ["broken"]);
    assert_eq!(states(letters().remove(GUIDE), &[], ["CSIP79", "CSIP71", "CSIP69"]), ["broken", not, not]);
    assert_eq!(states(letters().edit("letters/METS.xml", "\"MD5\"", "\"HAVAL\""), &[], ["CSIP29"]), [not]);
    for mets in ["letters/METS.xml", PART] {
        let ids = ["CSIP7", "CSIP63", "CSIPSTR5"];
        assert_eq!(states(letters().write(mets, ""), &[], ids), [not, not, met], "{mets}");
        let other_namespace = letters();
        other_namespace.edit(mets, "gov/METS/", "gov/METS/v2");
        assert_eq!(states(&other_namespace, &["--profile", "eark-csip"], ["CSIP7", "CSIP63"]), [not, not], "{mets}");
    }
}

#[test]
fn the_terminal_shows_unused_options_only_with_all() {
    let scratch = letters();
    let short = scratch.run(&["check", "letters"]).out;
    assert!(!short.contains("CSIPSTR3") && short.contains("--all shows 1 note on optional parts"), "{short}");
    assert!(scratch.run(&["check", "letters", "--all"]).out.contains("requirement: CSIPSTR3"));
}

#[test]
fn the_html_has_the_states_and_the_words_of_the_requirements() {
    let html = letters().run(&["check", "letters", "--format", "html"]).out;
    assert!(html.contains(r#""CSIP71":"A file gives the true checksum""#) && html.contains(r#""not_applicable""#));
}

#[test]
fn a_requirement_is_explained() {
    let explained = |id| run(&["explain", id]);
    let checksum = explained("CSIP71").out;
    assert!(checksum.starts_with("CSIP71 (MUST)") && checksum.contains("checksum-mismatch"), "{checksum}");
    assert!(explained("CSIP86").out.contains("eark/structural-map"));
    assert!(explained("AIPM1").out.contains("It is not checked"));
    assert!(explained("ID_020").out.contains("The rule bvpb/"));
    assert!(run(&["explain", "CSIP96", "--profile", "eark-csip-2.1.0"]).out.starts_with("CSIP96 (MUST)"));
    assert!(explained("CSIPSTR99").err.contains("did you mean"));
}

#[test]
fn a_pack_of_ones_own_has_versions_and_its_slips_are_refused() {
    let pack = r#"
        name = "ours"
        claimed_version = "xml(.)/mets:mets/@LABEL"
        requirement = [{ id = "R1", level = "SHOULD", says = "There is a folder for notes" }]
        versions = { "1.9" = { levels = { R1 = "MUST" } }, "1.10" = {} }
        [[rule]]
        id = "ours/notes"
        requirements = ["R1"]
        in = "top-folder()"
        test = "folders-in(.)[@name = 'notes']"
        message = "there are no notes"
    "#;
    let scratch = letters();
    let outcome = |pack: &str| {
        let run = scratch.write("ours.toml", pack).run(&["check", "letters", "--profile", "ours.toml"]);
        run.out + &run.err
    };
    let has = |said: String, parts: &[&str]| assert!(parts.iter().all(|part| said.contains(part)), "{said}");
    has(outcome(pack), &["warning[ours/notes]", "(ours-1.10)"]);
    scratch.edit("letters/METS.xml", "OBJID=", "LABEL=\"1.9\" OBJID=");
    has(outcome(pack), &["error[ours/notes]", "(ours-1.9)"]);
    has(outcome(&pack.replace("[\"R1\"]", "[\"R2\"]")), &["pack-invalid", "R2"]);
    has(outcome(&pack.replace("{ R1 =", "{ R3 =")), &["pack-invalid", "R3"]);
    has(outcome(&pack.replace("level = ", "versions = ['3'], level = ")), &["pack-invalid", "version"]);
    has(outcome("name = 'ours'\nextend = 'eark-csip-2.0.4'"), &["(ours)", "pass"]);
}
