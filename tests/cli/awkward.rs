//! Ordinary files, as people really save them.

use std::fs;

use regex::Regex;

use crate::support::*;

type Saving = fn(&str) -> Vec<u8>;

fn replaced(text: &str, pattern: &str, with: &str) -> Vec<u8> {
    Regex::new(pattern).unwrap().replace_all(text, with).as_bytes().to_vec()
}

fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    format!("\u{feff}{}", text.replace("UTF-8", "UTF-16")).encode_utf16().flat_map(unit).collect()
}

const OF_ANY_TEXT: [(&str, Saving); 4] = [
    ("BOM", |text| format!("\u{feff}{text}").into()),
    ("CRLF", |text| text.replace('\n', "\r\n").into()),
    ("UTF-16LE", |text| utf16(text, u16::to_le_bytes)),
    ("UTF-16BE", |text| utf16(text, u16::to_be_bytes)),
];

const OF_XML: [(&str, Saving); 9] = [
    ("Latin-1", |text| text.replace("UTF-8", "ISO-8859-1").chars().map(|character| character as u8).collect()),
    ("other prefixes", |text| replaced(text, r#"(</?|xmlns:| |")(mets|mods|premis|mix|xlink)([:=])"#, "${1}x$2$3")),
    ("a default namespace", |text| replaced(text, r"(</?)mets:|(xmlns):mets", "$1$2")),
    ("padded numbers, dates and digests", |text| {
        replaced(text, r">([0-9][-+:T0-9]*|[0-9a-f]{32}|bib[^<]*)</", ">\n\t $1\n </")
    }),
    ("padded attributes", |text| {
        replaced(text, r#" (SIZE|CHECKSUM|ID|FILEID|ADMID|ORDER|CREATED|WIDTH|xlink:href)="([^"]*)""#, r#" $1=" $2 ""#)
    }),
    ("CDATA", |text| replaced(text, r">([^<\s][^<]*)</", "><![CDATA[$1]]></")),
    ("comments", |text| replaced(text, r">([^<\s])([^<]*)</", "><!-- <a> -->$1<!-- & -->$2</")),
    ("DOCTYPE", |text| text.replacen("?>", "?><!DOCTYPE x SYSTEM 'x.dtd'>", 1).into()),
    ("DOCTYPE with declarations", |text| {
        text.replacen("?>", "?><!DOCTYPE x [<!ATTLIST x a CDATA 'a>b'><!-- > --><!ATTLIST y b CDATA \">\">]>", 1).into()
    }),
];

fn findings(report: &Report) -> Vec<String> {
    let in_words = |finding: &&serde_json::Value| {
        let message = Regex::new(r"<[a-z]+:").unwrap().replace_all(text(finding, "message"), "<").into_owned();
        format!("{} {message}", finding["rule"])
    };
    report.findings().iter().map(in_words).collect()
}

#[test]
fn a_mets_or_alto_gives_the_same_findings_however_it_is_saved() {
    const STEM: &str = "p/bib1234567_18760201_0_1";
    let (mets, alto) = (format!("{STEM}.mets.metadata"), format!("{STEM}_1_alto.xml"));
    let scratch = Scratch::new();
    scratch.copy("corpus/kb-digidaily/print", "p").edit(&mets, ">gothic<", ">götisk<").edit(
        &mets,
        "\"file7\"/>",
        "\"file9\"/>",
    );
    scratch.edit(&mets, ">48<", ">49<").edit(&mets, "\"699\"", "\"698\"").edit(&alto, "\"style1\"/>", "\"stil\"/>");
    let (plain_mets, plain_alto) = (scratch.read(&mets), scratch.read(&alto));
    let check = |save: Saving| {
        use md5::Digest;
        let bytes = save(&plain_alto);
        let digest = hex::encode(md5::Md5::digest(&bytes));
        let old = Regex::new(r#"ID="file4".*SIZE="(\d+)".*CHECKSUM="(\w+)""#).unwrap().captures(&plain_mets).unwrap();
        let size =
            |text: &str, form: fn(&str) -> String| text.replacen(&form(&old[1]), &form(&bytes.len().to_string()), 1);
        let sealed = size(&size(&plain_mets, |size| format!(">{size}<")), |size| format!("\"{size}\""));
        findings(&scratch.write(&mets, save(&sealed.replace(&old[2], &digest))).write(&alto, &bytes).check(&["p"]))
    };
    let plain = check(|text| text.into());
    assert_eq!(plain.len(), 5, "{plain:#?}");
    for (name, save) in OF_ANY_TEXT.into_iter().chain(OF_XML) {
        assert_ne!(save(&plain_mets), plain_mets.as_bytes(), "{name}");
        assert_eq!(check(save), plain, "{name}");
    }
}

#[test]
fn a_configuration_or_list_of_names_means_the_same_however_it_is_saved() {
    let scratch = Scratch::with_book();
    scratch.write("p/å.txt", "").write("p/b.txt", "");
    let legacy: (&str, Saving) = ("Windows-1252", |text| text.chars().map(|character| character as u8).collect());
    for (name, save) in OF_ANY_TEXT.into_iter().chain([legacy]) {
        scratch
            .write("metslint.toml", save("# för å\n[[override]]\npaths = [ 'å.txt' ]\nignore = ['file-unlisted']\n"));
        let run = scratch.run(&["check", "p", "--format", "short"]);
        if name == legacy.0 {
            // TOML cannot declare an encoding, and a guess could ignore the wrong files.
            assert!(run.status == 2 && run.err.contains("Latin-1"), "{}", run.err);
        } else {
            assert!(run.out.contains("b.txt") && !run.out.contains("å.txt"), "{name}: {}", run.out);
        }
        scratch.write("list", save("år/bib1_18760201_0_1_1_m.jp2 \n\n  år/bib1_18760231_0_1_1_m.jp2\n"));
        let run = scratch.run(&["names", "--profile", "kb-digidaily", "--format", "short", "list"]);
        assert!(run.out.lines().count() == 1 && run.out.contains("år/bib1_18760231"), "{name}: {}", run.out);
    }
}

#[test]
fn a_wrong_encoding_or_a_late_declaration_is_one_error_and_the_rest_is_checked() {
    let scratch = Scratch::new();
    let text =
        format!("<?xml version='1.0' encoding='UTF-8'?>\n{}", mets(&["gone.txt"]).replace("<div>", "<div LABEL='ä'>"));
    let latin: Vec<u8> = text.chars().map(|character| character as u8).collect();
    for (bytes, says, line) in [(latin, "Latin-1", 6), (format!("\n{text}").into(), "blank line", 2)] {
        let report = scratch.write("p/x.xml", bytes).check(&["p"]);
        let malformed: Vec<_> =
            report.findings().into_iter().filter(|found| found["rule"] == "xml-malformed").collect();
        assert!(report.rules().len() == 2 && report.rules().contains(&"file-missing"));
        assert!(
            malformed[0]["message"].as_str().unwrap().contains(says) && malformed[0]["line"] == line,
            "{malformed:?}"
        );
    }
}

#[test]
fn proper_hrefs_resolve_and_each_misspelt_one_is_one_finding() {
    let (composed, decomposed) = ("\u{e5}.txt", "a\u{30a}.txt");
    for (href, name, help) in [
        ("./a.txt", "a.txt", None),
        ("a+b.txt", "a+b.txt", None),
        ("a%2Bb.txt", "a+b.txt", None),
        ("1#%!.txt", "1#%!.txt", Some("1%23%25!.txt")),
        ("50% off.txt", "50% off.txt", Some("50%25%20off.txt")),
        ("a[1].txt", "a[1].txt", Some("a%5B1%5D.txt")),
        (composed, decomposed, Some("a%CC%8A.txt")),
        ("A.TXT", "a.txt", Some("a.txt")),
    ] {
        let scratch = Scratch::new();
        scratch.write("m.xml", mets(&[href]).replace("<file ", "<file SIZE='1' ")).write(name, "x");
        let report = scratch.check(&["."]);
        assert_eq!(report.rules(), Vec::from_iter(help.map(|_| "href-spelling")), "{href}");
        assert!(help.is_none_or(|help| text(report.findings()[0], "help").contains(help)), "{:?}", report.findings());
        assert!(scratch.write(name, "xx").check(&["."]).rules().contains(&"size-mismatch"), "{href}");
    }
}

#[test]
#[cfg_attr(windows, ignore = "needs names that differ only in letter case")]
fn names_that_another_system_takes_for_one_are_a_warning() {
    for names in [["a/x.txt", "A/X.txt"], ["a/x.txt", "A"], ["\u{e5}.txt", "a\u{30a}.txt"]] {
        let scratch = Scratch::new();
        let report = scratch.write("m.xml", mets(&names)).write(names[0], "").write(names[1], "").check(&["."]);
        assert_eq!((report.status, report.rules()), (0, vec!["file-name-clash"]));
    }
}

#[test]
fn a_fault_far_down_or_far_along_has_its_true_place_and_a_short_excerpt() {
    let scratch = Scratch::new();
    for (padding, line, column) in
        [("\n".repeat(70_000), 70_001, 0), (format!("<!--{}-->", "é".repeat(2_000_000)), 1, 2_000_007)]
    {
        let text = mets(&[]).replace('\n', "").replace("<div>", &format!("{padding}<div ORDER='x' DMDID='y'>"));
        let start = if line == 1 { text.find("<!--").unwrap() } else { 0 };
        let report = scratch.write("m.xml", text).check(&["."]);
        let places: Vec<_> =
            report.findings().iter().map(|found| (found["line"].as_u64(), found["column"].as_u64())).collect();
        assert_eq!(places, [13, 23].map(|along| (Some(line), Some((start + column + along) as u64))));
        assert!(report.json.to_string().len() < 4000);
    }
}

#[test]
fn each_cause_is_one_finding_and_none_hides_another() {
    let scratch = Scratch::new();
    let text = mets(&["gone.txt", "short.txt"]).replace("<fptr FILEID='f0'/>", &"<fptr FILEID='f0'/>".repeat(10));
    scratch.write("m.xml", text.replace("ID='f1'>", "ID='f1' SIZE='5'>")).write("short.txt", "12");
    assert_eq!(scratch.check(&["."]).rules(), ["file-missing", "size-mismatch"]);
    fs::write(scratch.path("short.txt"), "12345").unwrap();
    assert_eq!(scratch.check(&["."]).rules(), ["file-missing"]);
}
