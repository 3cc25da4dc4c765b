use crate::support::*;

fn names(profile: &str, list: impl AsRef<[u8]>) -> Report {
    let run = Scratch::new().write("list", list).run(&["names", "--profile", profile, "--format", "json", "list"]);
    Report { status: run.status, json: serde_json::from_str(&run.out).expect(&run.err) }
}

fn archive(list: impl AsRef<[u8]>) -> Report {
    names("torre-do-tombo", list)
}

#[test]
fn every_form_of_features_passes() {
    let forms =
        "dtm cont ext ext2 1 1v I IIv A1 C1 B2v {1v} {-1} {-1v} {2v-int-30v-31} 2-p1 8-r1 1v-2 1v-d1 3-p1-r1-d1";
    let list: String =
        (1..).zip(forms.split(' ')).map(|(n, form)| format!("PT-TT-X1-2_{form}_m{n:04}.TIFF\n")).collect();
    assert_eq!(archive(list + "PT-ADLSB-A_c0090.JPEG").rules(), [""; 0]);
}

#[test]
fn a_name_with_one_correction_is_offered_it() {
    let wrong = [
        "PT-TT-A-1_{3V}_m0001.tif",
        "PT-TT-A-1_[3v]_m0001.tif",
        "PT/TT-A/1_{3v}_m0001.tif",
        "PT-TT -A-1_{3v}_m0001.tif",
        "PT-TT-A-1_[3V]_m001.tif",
        "copy_PT-TT-A-1_{3v}_m0001.tif.tif",
    ];
    for name in wrong {
        let report = archive(name);
        assert_eq!(report.rules(), ["tt/name"], "{name}");
        assert_eq!(report.findings()[0]["help"], "the name should be \"PT-TT-A-1_{3v}_m0001.tif\"", "{name}");
    }
}

#[test]
fn a_list_is_read_as_people_save_it() {
    let list = "D:\\scans\\PT-TT-A_m0001.tif\r\n\r\nscans/PT-TT-B_m0001.tif\r\nPT-TT-A_m0000.tif\r\n";
    let marked = format!("\u{feff}{list}");
    let utf16: Vec<u8> = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [list.as_bytes(), marked.as_bytes(), &utf16] {
        let report = archive(bytes);
        assert_eq!((report.rules(), &report.findings()[0]["line"]), (vec!["tt/name"], &4.into()));
    }
}

#[test]
fn names_made_from_the_grammar_parse_back_into_their_parts() {
    let mut state = 7_u64;
    let mut pick = |options: &str| {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        let options: Vec<&str> = options.split('|').collect();
        options[(state >> 33) as usize % options.len()].to_owned()
    };
    let (mut list, mut wanted) = (String::new(), Vec::new());
    for number in 1..=2000 {
        let reference = format!("PT-{}-{}{}", pick("TT|ADLSB"), pick("CC|VA1|7"), pick("|-1|-C-02"));
        let (leaf, other) = (pick("1|30|204|II|XIV|C") + &pick("|v"), pick("2|31v|III"));
        let place = pick(&format!("{leaf}|{leaf}-{other}|{{{leaf}}}|{{-{leaf}}}|{{{leaf}-int-{other}-9}}"));
        let letter = pick(if place.starts_with(char::is_alphabetic) { "|A|B" } else { "|A|C|D" });
        let (part, generation) = (pick("|1|12"), pick("m|c"));
        let tail = if part.is_empty() { String::new() } else { format!("-p{part}") } + &pick("|-r2") + &pick("|-d1");
        list += &format!("{reference}_{letter}{place}{tail}_{generation}{number:04}.{}\n", pick("TIFF|jpg|Tif"));
        wanted.push(format!("{reference} {letter} {place} {part} {generation} {number:04}"));
    }
    let pack = "format_version = 1\nname = 'echo'\nextend = 'torre-do-tombo'\n[[rule]]\nid = 'echo/parts'\n\
        source = 'test'\nfor_lists = true\nin = 'files()'\ntest = 'false()'\nmessage = \
        '{@reference} {string(@configuration)} {@place} {string(@part)} {@generation} {@number}'";
    let scratch = Scratch::new();
    let report = names(scratch.write("echo.toml", pack).path("echo.toml").to_str().unwrap(), list);
    let echoes = report.findings().into_iter().filter(|finding| finding["rule"] == "echo/parts");
    let mut found: Vec<&str> = echoes.map(|finding| text(finding, "message")).collect();
    found.sort_unstable();
    wanted.sort_unstable();
    assert_eq!(found, wanted);
}

#[test]
#[ignore = "needs the reference data"]
fn real_names_pass_and_those_that_readers_changed_fail() {
    let samples = shared("samples");
    let errors = |profile: &str, list: &str| {
        let report = names(profile, std::fs::read(samples.join(list)).unwrap());
        report.findings().iter().filter(|finding| finding["severity"] == "error").count()
    };
    assert_eq!(errors("bnp-dzbtool", "bnp-bnd/names-pre-limb-jpg.txt"), 0);
    assert_eq!(errors("torre-do-tombo", "torre-do-tombo/names-pt-tt.txt"), 1);
    assert_eq!(errors("torre-do-tombo", "torre-do-tombo/names-sister-archives.txt"), 0);
    assert_eq!(errors("torre-do-tombo", "torre-do-tombo/names-renamed-by-users.txt"), 3);
}

#[test]
fn a_folder_of_other_images_is_a_package_only_on_demand() {
    let scratch = Scratch::new();
    let image = std::fs::read(format!("{ROOT}/corpus/bvpb/book/jpg/001.jpg")).unwrap();
    scratch.write("in/scan1.jpg", image).write("in/notes.txt", "x");
    assert_eq!(scratch.run(&["check", "in"]).status, 2);
    assert_eq!(scratch.check(&["in", "--profile", "torre-do-tombo"]).rules(), ["tt/name"]);
}
