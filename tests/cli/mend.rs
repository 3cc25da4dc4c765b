//! `metslint mend`.

use std::collections::BTreeMap;
use std::fs;
use std::path::PathBuf;

use proptest::prelude::*;
use proptest::sample::{Index, select};

use crate::support::*;

const STORES: [&str; 7] = [
    "mets/book",
    "mets/bag",
    "kb-digidaily/print",
    "bnp-limb/monovolume",
    "bnp-dzbtool",
    "bvpb/book",
    "torre-do-tombo",
];

fn mend(scratch: &Scratch, options: &[&str]) -> Run {
    let before = contents(&scratch.path("p"));
    let run = scratch.run(&[&["mend", "p", "--into", "out/p"], options].concat());
    assert!(contents(&scratch.path("p")) == before, "the original was changed");
    run
}

fn assert_same(scratch: &Scratch, one: &str, other: &str) {
    assert_eq!(scratch.differences(one, other), [""; 0].map(PathBuf::from));
}

#[derive(Clone, Copy, Debug)]
enum Harm {
    Rename,
    Swap,
    Delete,
    Overwrite,
    FlipBit,
    LineEndings,
    ByteOrderMark,
    BlankLine,
    Litter,
}

/// Each file is harmed at most once. Returns whether the harm can be undone only from a backup.
fn harm(scratch: &Scratch, harm: Harm, choice: Index, proven: &mut Vec<(String, String)>) -> bool {
    let is_xml = |file: &str| file.ends_with(".xml");
    let fitting = |(file, _): &(String, String)| match harm {
        Harm::LineEndings | Harm::ByteOrderMark | Harm::BlankLine => is_xml(file),
        _ => !is_xml(file) && !file.ends_with(".txt"),
    };
    let places = Vec::from_iter((0..proven.len()).filter(|place| fitting(&proven[*place])));
    let Some(place) = (!places.is_empty()).then(|| *choice.get(&places)) else { return false };
    let (file, algorithm) = proven.remove(place);
    let (folder, bytes) = (file.rsplit_once('/').unwrap().0, scratch.bytes(&file));
    match harm {
        Harm::Rename => scratch.rename(&file, &format!("{folder}/renamed-{place}-{}", proven.len())),
        Harm::Swap => match proven.iter().position(|other| fitting(other) && other.1 == algorithm) {
            Some(other) => {
                let other = proven.remove(other).0;
                scratch.write(&file, scratch.bytes(&other)).write(&other, bytes)
            }
            None => scratch,
        },
        Harm::Delete => scratch.remove(&file),
        Harm::Overwrite => scratch.write(&file, "other bytes"),
        Harm::FlipBit => scratch.flip_a_bit(&file, choice.index(bytes.len()), (place % 8) as u8),
        Harm::LineEndings => scratch.write(&file, scratch.read(&file).replace('\n', "\r\n")),
        Harm::ByteOrderMark => scratch.write(&file, ["\u{FEFF}".as_bytes(), &bytes].concat()),
        Harm::BlankLine if bytes.starts_with(b"<?xml") => scratch.write(&file, [b"\n", &bytes[..]].concat()),
        Harm::BlankLine | Harm::Litter => scratch.write(&format!("{folder}/Thumbs.db"), "x"),
    };
    // Only LIMB declares a CRC32, for its masters.
    matches!(harm, Harm::Delete | Harm::Overwrite) || (matches!(harm, Harm::FlipBit) && !file.contains("_JP2/"))
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 48, max_shrink_iters: 20, failure_persistence: None, rng_seed: proptest::test_runner::RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn what_a_digest_proves_gets_its_first_bytes_again(
        store in select(&STORES[..4]),
        harms in prop::collection::vec((select(&[Harm::Rename, Harm::Swap, Harm::Delete, Harm::Overwrite, Harm::FlipBit,
            Harm::LineEndings, Harm::ByteOrderMark, Harm::BlankLine, Harm::Litter][..]), any::<Index>()), 1..5),
    ) {
        let scratch = Scratch::new();
        scratch.copy(&format!("corpus/{store}"), "p").copy(&format!("corpus/{store}"), "sound");
        let inventory = scratch.run(&["check", "p", "--format", "inventory"]).out;
        let rows = csv::Reader::from_reader(inventory.as_bytes()).into_deserialize::<Vec<String>>().map(Result::unwrap);
        let is_proven = |row: &Vec<String>| row[3] == "verified" && row[5].len() > 8;
        let mut proven = Vec::from_iter(rows.filter(is_proven).map(|row| (row[1].clone(), row[4].clone())));
        prop_assert!(proven.len() > 2);
        // The backup has other names, so that only digests can find its files.
        proven.iter().enumerate().for_each(|(number, (file, _))| _ = scratch.write(&format!("backup/{number}"), scratch.bytes(file)));
        let needs_backup = harms.into_iter().filter(|(kind, choice)| harm(&scratch, *kind, *choice, &mut proven)).count() > 0;
        let run = mend(&scratch, if needs_backup { &["--from", "backup"] } else { &[] });
        prop_assert_eq!(run.status, 0, "{}{}", run.out, run.err);
        prop_assert_eq!(scratch.differences("sound", "out/p"), Vec::<PathBuf>::new(), "{}", run.out);
    }
}

#[test]
fn a_sound_store_is_copied_as_it_is() {
    for store in STORES {
        let scratch = Scratch::new();
        let run = mend(scratch.copy(&format!("corpus/{store}"), "p"), &[]);
        assert!(run.status == 0 && run.out.starts_with("Made 0 changes"), "{store}: {}{}", run.out, run.err);
        assert_same(&scratch, "p", "out/p");
        assert_eq!(fs::read_dir(scratch.path("out")).unwrap().count(), 1);
        // No file of the copy is a hard link to the original.
        let before = contents(&scratch.path("p"));
        for (name, _) in &before {
            scratch.write(&format!("out/p/{name}"), "");
        }
        assert!(contents(&scratch.path("p")) == before);
    }
}

#[test]
fn check_names_a_flipped_bit_and_counts_what_could_be_mended() {
    let scratch = Scratch::new();
    scratch.copy("corpus/bnp-limb/monovolume", "p");
    let master = contents(&scratch.path("p")).into_iter().find(|(name, _)| name.ends_with(".jp2")).unwrap().0;
    let report = scratch.flip_a_bit(&format!("p/{master}"), 321, 5).check(&["p"]);
    assert!(text(report.findings()[0], "help").contains("bit 5 of byte 321"));
    assert_eq!(report.json["summary"]["mendable"], 1);
    assert!(scratch.run(&["check", "p"]).out.contains("`metslint mend` could fix 1 finding"));

    // These four bytes change the file and leave its CRC as it is, so the CRC still points at that bit.
    let mut bytes = scratch.bytes(&format!("p/{master}"));
    bytes[400..405].iter_mut().zip([0x41, 0x06, 0x71, 0xDB, 0x01]).for_each(|(byte, mask)| *byte ^= mask);
    assert_eq!(crc32fast::hash(&bytes), crc32fast::hash(&scratch.bytes(&format!("p/{master}"))));
    assert_eq!(scratch.write(&format!("p/{master}"), bytes).check(&["p"]).json["summary"]["mendable"], 0);
    assert_eq!(mend(&scratch, &[]).status, 1);
    assert_same(&scratch, "p", "out/p");
}

/// Makes `p` a bag whose manifests and totals are right for what `p/data` holds.
fn seal(scratch: &Scratch) {
    let payload = contents(&scratch.path("p/data"));
    let bytes: usize = payload.iter().map(|(_, bytes)| bytes.len()).sum();
    scratch.bag("p").write("p/bag-info.txt", format!("Payload-Oxum: {bytes}.{}\n", payload.len()));
    let line = |name| format!("{}  {name}\n", md5(scratch.bytes(&format!("p/{name}"))).to_uppercase());
    scratch.write("p/tagmanifest-md5.txt", ["bag-info.txt", "bagit.txt", "manifest-md5.txt"].map(line).concat());
}

#[test]
fn spelling_is_mended_in_the_files_own_encoding_and_its_digests_are_renewed() {
    let xml = |href, encoding| format!("<?xml version='1.0' encoding='{encoding}'?>\r\n<!-- é -->{}", mets(&[href]));
    let utf16 = |text: String| Vec::from_iter(format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_be_bytes));
    let latin = |text: String| Vec::from_iter(text.chars().map(|c| c as u8));
    for (wrong, right) in [
        (xml("A\\b c.txt", "UTF-8").into(), xml("a/b%20c.txt", "UTF-8").into()),
        (utf16(format!("\n{}", xml("a\\b c.txt", "UTF-16"))), utf16(xml("a/b%20c.txt", "UTF-16"))),
        (latin(format!("\n\n{}", xml("a/b+c.txt", "UTF-8"))), latin(xml("a/b%20c.txt", "ISO-8859-1"))),
        (xml("a/b%20c.txt", "US-ASCII").into(), xml("a/b%20c.txt", "UTF-8").into()),
    ] {
        let [scratch, wanted] = [wrong, right].map(|bytes: Vec<u8>| {
            let scratch = Scratch::new();
            seal(scratch.write("p/data/mets.xml", bytes).write("p/data/a/b c.txt", "x"));
            scratch
        });
        let run = mend(&scratch, &["--premis", "events.xml"]);
        assert!(run.status == 0 && run.out.contains("renew tagmanifest-md5.txt"), "{}{}", run.out, run.err);
        assert_eq!(
            BTreeMap::from_iter(contents(&scratch.path("out/p"))),
            BTreeMap::from_iter(contents(&wanted.path("p")))
        );
        assert!(scratch.read("events.xml").contains("<eventType>metadata modification"));
        assert_eq!(scratch.check(&["events.xml"]).json["summary"]["coverage"]["xml_validated"], 1);
        assert_eq!(scratch.check(&["events.xml"]).rules(), [""; 0]);
    }
}

#[test]
fn no_digest_is_changed_to_fit_changed_content() {
    let scratch = Scratch::new();
    seal(
        scratch
            .write("p/data/mets.xml", mets(&["A.txt", "b.txt"]))
            .write("p/data/a.txt", "a")
            .write("p/data/b.txt", "b"),
    );
    scratch.edit("p/data/mets.xml", "<div>", "<div LABEL='forged'>").write("p/data/b.txt", "c");
    let run = mend(&scratch, &[]);
    assert!(run.status == 1 && run.out.contains("edit data/mets.xml") && !run.out.contains("renew"), "{}", run.out);
    assert_eq!(scratch.read("out/p/manifest-md5.txt"), scratch.read("p/manifest-md5.txt"));
    assert_eq!(scratch.check(&["out/p"]).json["summary"]["damaged_files"], 2);
}

#[test]
fn what_has_no_one_right_answer_is_left_alone() {
    let scratch = Scratch::new();
    // The digest of this METS cannot be renewed, and the text of the other is in no western encoding.
    scratch
        .write("p/a/data/mets.xml", mets(&["A.txt"]))
        .write("p/a/data/a.txt", "a")
        .write("p/a/data/Thumbs.db", "x")
        .bag("p/a");
    scratch.write("p/a/manifest-whirlpool.txt", scratch.read("p/a/manifest-md5.txt"));
    scratch.write("p/b/m.xml", [b"<!-- \xEA\xED\xE8\xE3\xE0 -->", mets(&[]).as_bytes()].concat());
    let run = mend(&scratch, &[]);
    assert!(
        run.out.starts_with("leave a/data/mets.xml: its size or digest in a/manifest-whirlpool.txt"),
        "{}",
        run.out
    );
    assert_same(&scratch, "p", "out/p");
}

#[test]
fn a_name_with_one_correction_is_corrected() {
    let scratch = Scratch::new();
    scratch.copy("corpus/torre-do-tombo", "p").copy("corpus/torre-do-tombo", "sound");
    let name = contents(&scratch.path("p")).into_iter().find(|(name, _)| name.contains("_m0001")).unwrap().0;
    scratch.rename(&format!("p/{name}"), &format!("p/{}", name.replace("_m0001", "__m0001")));
    assert_eq!(mend(&scratch, &[]).status, 0);
    assert_same(&scratch, "sound", "out/p");
}

#[test]
fn a_dry_run_lists_the_same_and_writes_nothing() {
    let scratch = Scratch::with_book();
    scratch
        .write("p/Thumbs.db", "")
        .edit("p/mets.xml", "images/0001.tif", "images\\0001.tif")
        .rename("p/images/0002.jp2", "p/x");
    let listed = mend(&scratch, &["--dry-run"]);
    assert!(listed.status == 0 && !scratch.path("out").exists());
    let lines =
        |out: &str| Vec::from_iter(out.lines().take_while(|line| !line.contains(" changes")).map(str::to_owned));
    assert_eq!((lines(&listed.out).len(), lines(&listed.out)), (4, lines(&mend(&scratch, &[]).out)));
    scratch.remove("out");
    assert!(
        !mend(&scratch, &["--ignore", "os-litter"]).out.contains("Thumbs.db")
            && scratch.path("out/p/Thumbs.db").exists()
    );
}

#[test]
fn a_place_that_could_harm_something_is_refused() {
    let scratch = Scratch::with_book();
    scratch.write("full/x", "").write("backup/x", "");
    let linked = if cfg!(windows) {
        "p/images/new"
    } else {
        symlink("p/images", scratch.path("link")).map(|()| "link/new").unwrap()
    };
    let before = contents(&scratch.path(""));
    for into in ["p", "p/new", linked, "nothing/../p/new", "full", "full/x", ".", "backup/new"] {
        assert_eq!(scratch.run(&["mend", "p", "--into", into, "--from", "backup"]).status, 2, "{into}");
    }
    assert_eq!(scratch.run(&["mend", "p", "--into", "new", "--premis", "p/events.xml"]).status, 2);
    assert!(contents(&scratch.path("")) == before && !scratch.path("new").exists() && !scratch.path("p/new").exists());
    fs::create_dir(scratch.path("empty")).unwrap();
    assert_eq!(scratch.run(&["mend", "p", "--into", "empty"]).status, 0);
}

#[test]
#[cfg_attr(windows, ignore = "needs symbolic links")]
fn nothing_is_written_through_a_link_to_the_original() {
    let scratch = Scratch::with_book();
    scratch.copy("corpus/mets/book", "backup").rename("p/images", "p/real").remove("p/real/0001.tif");
    symlink(scratch.path("p/real"), scratch.path("p/images")).unwrap();
    assert_eq!(mend(&scratch, &["--from", "backup"]).status, 1);
}

#[test]
#[cfg_attr(windows, ignore = "needs a Unix shell")]
fn a_full_disk_or_a_kill_leaves_nothing_that_looks_finished() {
    let scratch = Scratch::with_book();
    scratch.write("p/large", vec![1; 100_000]);
    let full = scratch.shell("trap '' XFSZ; ulimit -f 50; metslint mend p --into out/p");
    assert!(full.status == 2 && full.err.contains("out/p/large"), "{}", full.err);
    assert_eq!(scratch.shell("ls -A out").out, "");
    // Where that signal is not ignored, it kills the process in the middle of the copy.
    let left = scratch.shell("(ulimit -c 0; ulimit -f 50; metslint mend p --into out/p); ls -A out").out;
    assert!(left.starts_with("p.unfinished-") && left.lines().count() == 1, "{left}");
}

#[test]
fn no_file_is_overwritten_where_another_may_have_a_right_to_the_bytes() {
    let swap =
        |scratch: &Scratch, one: &str, other: &str| _ = scratch.rename(one, "x").rename(other, one).rename("x", other);
    let with_no_digest = Scratch::with_book();
    swap(&with_no_digest, "p/images/0001.tif", "p/metadata/0002.mix.xml");
    let (with_mets, stem) = (Scratch::new(), "p/bib1234567_18760201_0_1");
    with_mets.copy("corpus/kb-digidaily/print", "p").copy("corpus/kb-digidaily/print", "backup");
    swap(&with_mets, &format!("{stem}.mets.metadata"), &format!("{stem}_performance.xml"));
    // This METS gives its second file the digest of the first.
    let repeated = Scratch::new();
    let xml =
        mets(&["a.txt", "b.csv"]).replace("<file ", &format!("<file CHECKSUMTYPE='MD5' CHECKSUM='{}' ", md5("a")));
    repeated.write("p/m.xml", xml).write("p/a.txt", "a").write("p/b.csv", "b").write("backup/a.txt", "a");
    for scratch in [with_no_digest, with_mets, repeated] {
        assert_eq!(mend(scratch.write("backup/other", ""), &["--from", "backup"]).status, 1);
        assert_same(&scratch, "p", "out/p");
    }
}

#[test]
fn a_name_in_a_case_that_its_profile_refuses_is_put_back() {
    for (store, ending) in [
        ("bnp-limb/monovolume", "_0002.jp2"),
        ("bnp-limb/monovolume", "_JPG/100001_0001.jpg"),
        ("kb-digidaily/print", "_1_m.jp2"),
    ] {
        let scratch = Scratch::new();
        scratch.copy(&format!("corpus/{store}"), "p").copy(&format!("corpus/{store}"), "sound");
        let name = contents(&scratch.path("p")).into_iter().find(|(name, _)| name.ends_with(ending)).unwrap().0;
        let (stem, extension) = name.rsplit_once('.').unwrap();
        let run = mend(scratch.rename(&format!("p/{name}"), &format!("p/{stem}.{}", extension.to_uppercase())), &[]);
        assert_eq!((run.status, scratch.differences("sound", "out/p")), (0, Vec::new()), "{}", run.out);
    }
}

#[test]
fn shifted_names_and_a_renamed_folder_leave_nothing_behind() {
    let scratch = Scratch::with_book();
    scratch
        .rename("p/ocr/0002.xml", "p/ocr/0003.xml")
        .rename("p/ocr/0001.xml", "p/ocr/0002.xml")
        .rename("p/access", "p/web");
    assert_eq!(mend(scratch.copy("corpus/mets/book", "sound"), &[]).status, 0);
    assert_same(&scratch, "sound", "out/p");
}
