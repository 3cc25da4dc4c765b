use std::io::{Cursor, Read, Write};
use std::path::Path;

use zip::write::SimpleFileOptions;

use crate::support::*;

type Members = Vec<(String, Vec<u8>)>;

fn members(package: &str) -> Members {
    let all = contents(&Path::new(ROOT).join(package));
    all.into_iter().map(|(name, bytes)| (format!("inner/{name}"), bytes)).collect()
}

fn zipped(members: &Members) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let options = SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored).large_file(true);
    for (name, bytes) in members {
        zip.start_file(name, options).unwrap();
        zip.write_all(bytes).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

fn tarred(members: &Members) -> Vec<u8> {
    let mut tar = tar::Builder::new(Vec::new());
    for (name, bytes) in members {
        let mut header = tar::Header::new_gnu();
        header.set_size(bytes.len() as u64);
        tar.append_data(&mut header, name, &bytes[..]).unwrap();
    }
    tar.into_inner().unwrap()
}

fn gzipped(bytes: &[u8]) -> Vec<u8> {
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    gzip.write_all(bytes).unwrap();
    gzip.finish().unwrap()
}

fn bzipped(bytes: &[u8]) -> Vec<u8> {
    let mut bzip2 = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
    bzip2.write_all(bytes).unwrap();
    bzip2.finish().unwrap()
}

/// An archive that a case of the corpus gives as bytes.
struct CorpusArchive {
    case: String,
    name: String,
    bytes: Vec<u8>,
    is_sound: bool,
}

fn corpus_archives() -> Vec<CorpusArchive> {
    let file = std::fs::read(format!("{ROOT}/corpus/mets/archives.cases.toml")).unwrap();
    let cases: serde_json::Value = toml::from_slice(&file).unwrap();
    let archive = |case: &serde_json::Value| {
        let edit = &case["edit"][0];
        Some(CorpusArchive {
            bytes: hex::decode(String::from_iter(edit["hex"].as_str()?.split_whitespace())).unwrap(),
            case: text(case, "name").to_owned(),
            name: text(edit, "file").replace("../", ""),
            is_sound: case["expect"].as_array()?.is_empty(),
        })
    };
    cases["case"].as_array().unwrap().iter().filter_map(archive).collect()
}

fn corpus_archive(case: &str) -> Vec<u8> {
    corpus_archives().into_iter().find(|archive| archive.case == case).unwrap().bytes
}

/// A 7z file that has nothing but this header, with the right CRCs.
fn seven_zip_with(header: &[u8]) -> Vec<u8> {
    let next = [&[0; 8][..], &(header.len() as u64).to_le_bytes(), &crc32fast::hash(header).to_le_bytes()].concat();
    [b"7z\xBC\xAF\x27\x1C\0\x04", &crc32fast::hash(&next).to_le_bytes()[..], &next, header].concat()
}

fn swapped(mut bytes: Vec<u8>, old: &[u8], new: &[u8]) -> Vec<u8> {
    for at in memchr::memmem::find_iter(&bytes.clone(), old) {
        bytes[at..at + new.len()].copy_from_slice(new);
    }
    bytes
}

fn small(href: &str, names: &[&str]) -> Members {
    let files = names.iter().map(|name| (name.to_string(), b"payload".to_vec()));
    files.chain([("m.xml".to_owned(), mets(&[href]).into_bytes())]).collect()
}

#[test]
fn an_archive_gives_the_findings_of_its_folder() {
    for package in ["kb-digidaily/print", "bnp-limb/monovolume", "galiciana/medium", "torre-do-tombo/volume"] {
        let mut all = members(&format!("corpus/{package}"));
        let image = all.iter_mut().find(|(name, _)| ["jp2", "jpg", "TIFF"].iter().any(|end| name.ends_with(end)));
        image.unwrap().1.truncate(150);
        let scratch = Scratch::new();
        all.iter().for_each(|(name, bytes)| _ = scratch.write(&format!("folder/{name}"), bytes));
        let wanted = scratch.run(&["check", "folder", "--format", "short"]);
        assert_eq!(wanted.status, 1, "{package}");
        for (name, bytes) in [
            ("z/a.zip", zipped(&all)),
            ("t/a.tar", tarred(&all)),
            ("g/a.tar.gz", gzipped(&tarred(&all))),
            ("b/a.tbz", bzipped(&tarred(&all))),
        ] {
            scratch.write(name, bytes);
            for path in [name, &name[..1]] {
                let found = scratch.run(&["check", path, "--format", "short"]);
                assert_eq!(found.out.replace(&format!("{name}/"), "folder/"), wanted.out, "{package} {path}");
            }
        }
    }
}

#[test]
fn each_fault_of_an_archive_has_its_own_finding() {
    let plain = small("a.txt", &["a.txt"]);
    let mut encrypted = zipped(&plain);
    let directory = memchr::memmem::find(&encrypted, b"PK\x01\x02").unwrap();
    encrypted[directory + 8] |= 1;
    let mut miscounted = zipped(&plain);
    let end = memchr::memmem::rfind(&miscounted, b"PK\x05\x06").unwrap();
    (miscounted[end + 8], miscounted[end + 10]) = (1, 1);
    let around = zipped(&vec![("inner.zip".into(), zipped(&plain))]);
    let cases = [
        ("a.zip", miscounted, "archive-corrupt"),
        ("a.zip", around[..around.len() - 30].to_vec(), "archive-corrupt"),
        ("a.zip", swapped(zipped(&small("a.txt", &["a.txt", "b.txt"])), b"b.txt", b"a.txt"), "archive-duplicate"),
        ("a.tar", tarred(&small("a.txt", &["a.txt", "a.txt"])), "archive-duplicate"),
        ("a.zip", swapped(zipped(&small("dir/a.txt", &["dir_a.txt"])), b"dir_", b"dir\\"), "archive-backslash"),
        ("a.zip", zipped(&small("a.txt", &["a.txt", "../b.txt"])), "archive-path-escapes"),
        (
            "a.zip",
            swapped(zipped(&small("caf%C3%A9.txt", &["cafX.txt"])), b"cafX", b"caf\x82"),
            "archive-name-encoding",
        ),
        ("a.zip", swapped(zipped(&plain), b"payload", b"PAYLOAD"), "archive-crc"),
        ("a.zip", swapped(zipped(&plain), b"FLocat", b"fLocat"), "archive-crc"),
        ("a.zip", encrypted, "archive-encrypted"),
        ("a.zip", zipped(&plain)[..300].to_vec(), "archive-corrupt"),
        ("a.tar", tarred(&plain)[..1024].to_vec(), "archive-corrupt"),
        ("a.tar.gz", gzipped(&tarred(&plain))[..100].to_vec(), "archive-corrupt"),
    ];
    for rule in run(&["rules"]).out.lines().filter(|line| line.starts_with("archive-")) {
        assert!(cases.iter().any(|(.., id)| rule.split(' ').next() == Some(*id)), "no case for {rule}");
    }
    for (name, bytes, rule) in cases {
        let scratch = Scratch::new();
        scratch.write(name, bytes);
        assert_eq!(scratch.check(&[name]).rules(), [rule], "{name}");
        assert_eq!(scratch.check(&["."]).rules(), [rule], "{name}");
    }
}

#[test]
fn a_zip_is_read_as_other_tools_read_it() {
    let plain = zipped(&small("a.txt", &["a.txt"]));
    let mut commented = zip::ZipWriter::new_append(Cursor::new(plain.clone())).unwrap();
    commented.set_comment(format!("PK\x05\x06{} is no end record", "\0".repeat(18))).unwrap();
    let mut renamed = zip::ZipWriter::new_append(Cursor::new(zipped(&small("caf%C3%A9.txt", &[])))).unwrap();
    let mut options = zip::write::FullFileOptions::default();
    let unicode_path = [&[1][..], &crc32fast::hash(b"caf_.txt").to_le_bytes(), "café.txt".as_bytes()].concat();
    // The writer would check the field against a name that it does not have yet.
    options.add_extra_field(0x5A5A, unicode_path, false).unwrap();
    renamed.start_file("caf_.txt", options).and_then(|()| Ok(renamed.write_all(b"payload")?)).unwrap();
    for (what, bytes) in [
        ("a program before it", [&[b'#'; 500][..], &plain].concat()),
        ("padding after it", [&plain[..], &[0; 500]].concat()),
        ("a comment", commented.finish().unwrap().into_inner()),
        ("a Unicode path", swapped(renamed.finish().unwrap().into_inner(), b"ZZ\x0E\0", b"up")),
    ] {
        assert_eq!(Scratch::new().write("a.zip", bytes).check(&["a.zip"]).rules(), [""; 0], "{what}");
    }
}

#[test]
fn an_archive_with_no_package_does_not_pass() {
    let scratch = Scratch::with_book();
    scratch.write("other.zip", zipped(&vec![("a.txt".into(), Vec::new())]));
    assert_eq!(scratch.check(&["other.zip"]).status, 2);
}

#[test]
fn an_archive_is_held_to_the_limits() {
    let scratch = Scratch::new();
    let all = small("a.txt", &["a.txt"]);
    scratch.write("a.zip", zipped(&all)).write("a.tgz", gzipped(&tarred(&all)));
    scratch.write("a.tbz2", bzipped(&tarred(&all))).write("a.txz", corpus_archive("two xz streams, and zeros"));
    scratch.write("a.7z", corpus_archive("a solid 7z file"));
    for name in ["a.zip", "a.tgz", "a.tbz2", "a.txz", "a.7z"] {
        for limit in ["--max-archive-size=9", "--max-archive-entries=1"] {
            assert_eq!(scratch.check(&[name, limit]).rules(), ["limit-exceeded"], "{name} {limit}");
        }
    }
}

#[test]
fn the_holes_of_a_sparse_member_count_towards_the_limits() {
    let sparse = corpus_archives().into_iter().filter(|it| it.is_sound && it.case.starts_with("a sparse file"));
    let sparse = Vec::from_iter(sparse);
    assert_eq!(sparse.len(), 5);
    for CorpusArchive { case, name, bytes, .. } in sparse {
        let scratch = Scratch::new();
        scratch.write(&name, bytes);
        for limit in ["--max-archive-size=100000", "--max-member-size=100000"] {
            assert_eq!(scratch.check(&[&name, limit]).rules(), ["limit-exceeded"], "{case} {limit}");
        }
    }
}

#[test]
fn no_archive_passes_with_a_cut_or_a_changed_byte() {
    for case in ["two gzip streams", "two bzip2 streams, and zeros", "two xz streams, and zeros", "a solid 7z file"] {
        let CorpusArchive { name, bytes, .. } = corpus_archives().into_iter().find(|it| it.case == case).unwrap();
        let scratch = Scratch::new();
        let end = bytes.iter().rposition(|byte| *byte != 0).unwrap();
        // No checksum covers the time and the system in a gzip header, or the minor version of 7z.
        let is_free = |at: usize| (4..10).any(|back| at >= back && bytes[at - back..].starts_with(b"\x1F\x8B\x08"));
        let changed = |at: usize| [&bytes[..at], &[!bytes[at]], &bytes[at + 1..]].concat();
        // bzip2 has tables and last bits that nothing uses.
        let is_unused =
            |at: usize| bzip2::read::MultiBzDecoder::new(&changed(at)[..=end]).read_to_end(&mut Vec::new()).is_ok();
        let places = Vec::from_iter((8..end).step_by(3).filter(|at| !is_free(*at) && !is_unused(*at)));
        assert!(places.len() > 70, "{case}");
        for &at in &places {
            scratch
                .write(&format!("s/changed-{at}-{name}"), changed(at))
                .write(&format!("s/cut-{at}-{name}"), &bytes[..at]);
        }
        let report = scratch.check(&["s"]);
        let passed =
            Vec::from_iter(report.packages().iter().filter(|it| it["verdict"] == "pass").map(|it| &it["path"]));
        assert!(passed.is_empty(), "{case}: {passed:?}");
        assert_eq!(report.rules(), vec!["archive-corrupt"; 2 * places.len()], "{case}");
    }
}

#[test]
fn zeros_do_not_hide_the_rest_of_a_tar_file() {
    let whole = tarred(&[small("a.txt", &["a.txt"]), vec![("more/m.xml".into(), mets(&["gone"]).into())]].concat());
    let last = memchr::memmem::find(&whole, b"more/m.xml").unwrap();
    let mut zeroed = whole.clone();
    zeroed[last..last + 512].fill(0);
    let sound = tarred(&small("a.txt", &["a.txt"]));
    for (what, bytes, rules) in [
        ("a lost header", zeroed, &["archive-corrupt"][..]),
        ("two archives", [&sound[..], &whole].concat(), &["archive-corrupt"]),
        ("the data of a lost member", [&sound[..], &[b'x'; 512], &[0; 1024]].concat(), &["archive-corrupt"]),
        ("nothing but zeros", vec![0; 20_480], &["archive-corrupt"]),
        ("what was left in a buffer", [&sound[..], &[b'x'; 2048]].concat(), &[]),
    ] {
        assert_eq!(Scratch::new().write("a.tar", bytes).check(&["a.tar"]).rules(), rules, "{what}");
    }
}

#[test]
fn a_baseline_knows_a_damaged_tar_by_its_first_words() {
    let scratch = Scratch::new();
    scratch.write("a.tar", swapped(tarred(&small("a.txt", &["b.txt"])), b"b.txt", b"a.txt"));
    let mut saved = scratch.check(&["a.tar"]).json;
    let finding = saved["packages"][0]["findings"][0].as_object_mut().unwrap();
    assert!(finding["message"].as_str().unwrap().ends_with("the tar header at byte 0 is damaged"));
    finding.remove("data");
    finding["message"] = "\"a.tar\" is cut off, or is no sound archive: archive header checksum mismatch".into();
    scratch.write("old.json", saved.to_string());
    assert_eq!(scratch.check(&["a.tar", "--baseline", "old.json"]).status, 0);
}

#[test]
fn a_header_cannot_ask_for_any_memory_it_likes() {
    let mut long_name = tar::Header::new_gnu();
    long_name.set_entry_type(tar::EntryType::GNULongName);
    long_name.set_size(1 << 40);
    long_name.set_cksum();
    let seven_zip = |digits: &str| seven_zip_with(&hex::decode(digits.replace(' ', "")).unwrap());
    for (what, name, bytes, rule) in [
        ("a name of a terabyte", "a.tar", long_name.as_bytes().to_vec(), "limit-exceeded"),
        ("2^62 files", "a.7z", seven_zip("01 05 ff0000000000000040 00 00"), "archive-corrupt"),
        ("2^62 blocks", "a.7z", seven_zip("01 04 07 0b ff0000000000000040 00"), "archive-corrupt"),
        (
            "a header of 4 GB",
            "a.7z",
            seven_zip("17 06000109 0000 070b0100 010100 0c f0ffffffff 00 00"),
            "limit-exceeded",
        ),
        (
            "a dictionary of 4 GB",
            "a.7z",
            seven_zip("0104 06000109 0000 070b0100 0121210128 0c f0ffffffff 00"),
            "limit-exceeded",
        ),
        (
            "a model of 2 GB",
            "a.7z",
            seven_zip("0104 06000109 0000 070b0100 0123030401 050600000080 0c 01 00"),
            "limit-exceeded",
        ),
        (
            "a circle of coders",
            "a.7z",
            seven_zip("0104 06000109 0000 070b0100 03010001000100 0100 0101 0c010101 00 080000 050100 00"),
            "archive-corrupt",
        ),
    ] {
        assert_eq!(Scratch::new().write(name, bytes).check(&[name]).rules(), [rule], "{what}");
    }
}

#[test]
#[ignore = "needs GNU tar, bsdtar, xz, bzip2 and 7z"]
fn what_the_tools_write_gives_the_findings_of_its_folder() {
    let scratch = Scratch::with_book();
    scratch.edit("p/mets.xml", "access/cover.png", "access/lost.png");
    let wanted = scratch.run(&["check", "p", "--format", "short"]).out;
    assert!(wanted.contains("file-missing"));
    let seven_zip = ["", "-ms=off", "-mhc=off", "-m0=LZMA", "-m0=PPMd", "-m0=BZip2", "-m0=Deflate", "-mx0", "-mf=BCJ2"];
    let others = [
        ("a.tar", "tar -V label -g snapshot -cf a.tar p"),
        ("a.tar.xz", "tar --format=pax -V label -cJf a.tar.xz p"),
        ("a.tgz", "bsdtar -czf - p | cat > a.tgz"),
        ("a.tbz2", "bsdtar -cjf - p | cat > a.tbz2"),
        ("a.txz", "bsdtar -cJf - p | cat > a.txz"),
        ("a.7z", "bsdtar --format 7zip -cf a.7z p"),
    ];
    let scripts = seven_zip.map(|option| ("a.7z", format!("7z a {option} a.7z p")));
    for (name, script) in scripts.into_iter().chain(others.map(|(name, script)| (name, script.to_owned()))) {
        let made =
            std::process::Command::new("sh").args(["-c", &script]).current_dir(scratch.path("")).output().unwrap();
        assert!(made.status.success(), "{script}");
        let found = scratch.run(&["check", name, "--format", "short"]).out;
        assert_eq!(found.replace(&format!("{name}/"), ""), wanted, "{script}");
        std::fs::remove_file(scratch.path(name)).unwrap();
    }
}

#[test]
fn the_manifests_of_a_bag_are_verified() {
    let scratch = Scratch::new();
    let of_a = "0cc175b9c0f1b6a831c399e269772661";
    scratch.write("bag/bagit.txt", DECLARATION).write("bag/data/p/m.xml", mets(&["a%20b.txt"]));
    scratch.write("bag/data/p/a b.txt", "a").bag("bag");
    assert_eq!(scratch.check(&["bag"]).rules(), [""; 0]);
    scratch.write("bag/data/p/a b.txt", "b").write("bag/tagmanifest-md5.txt", format!("{of_a} gone.txt\r\n"));
    assert_eq!(scratch.check(&["bag"]).rules(), ["checksum-mismatch", "file-missing", "bag-invalid"]);
}

#[test]
fn each_line_of_a_manifest_is_reported_once_among_many_packages() {
    let of_a = "0cc175b9c0f1b6a831c399e269772661";
    let names = ["a", "b", "b_listed", "b_unlisted"];
    for separator in ["/", "_"] {
        let scratch = Scratch::new();
        let href = |package: &str, name: &str| if separator == "/" { name.into() } else { format!("{package}_{name}") };
        scratch.write(&format!("bag/data/p{separator}mets.xml"), mets(&[&href("p", "a")]));
        scratch.write(&format!("bag/data/q{separator}mets.xml"), mets(&[&href("q", "b"), &href("q", "b_listed")]));
        scratch.write(&format!("bag/data/p{separator}a"), "a").write(&format!("bag/data/q{separator}b"), "b");
        let line = |name: &str| format!("{of_a}  data/{}{separator}{name}\r\n", if name == "a" { "p" } else { "q" });
        let of_mets = ["p", "q"].map(|package| format!("data/{package}{separator}mets.xml"));
        let of_mets = of_mets.map(|path| format!("{}  {path}\n", md5(scratch.read(&format!("bag/{path}")))));
        let manifest = names.map(line).concat() + "\rjunk\n" + &of_mets.concat();
        scratch.write("bag/bagit.txt", DECLARATION);
        let wide = manifest.encode_utf16().flat_map(u16::to_le_bytes).collect();
        for bytes in [manifest.into_bytes(), wide] {
            let report = scratch.write("bag/manifest-md5.txt", bytes).check(&["bag"]);
            let place = |finding: &serde_json::Value| match text(finding, "file") {
                "bag/manifest-md5.txt" => format!("{} in line {}", text(finding, "rule"), finding["line"]),
                _ => format!("{} in the METS", text(finding, "rule")),
            };
            let findings = report.packages().iter().map(|package| package["findings"].as_array().unwrap());
            let found: Vec<Vec<String>> = findings.map(|all| all.iter().map(place).collect()).collect();
            let of_q = ["file-missing in the METS", "checksum-mismatch in line 2", "file-missing in line 4"];
            assert_eq!(found, [&["checksum-malformed in line 6"][..], &of_q], "{separator}");
        }
    }
}

#[test]
#[cfg_attr(windows, ignore = "needs symbolic links")]
fn a_symbolic_link_gives_the_same_findings_in_an_archive() {
    for (target, rules) in [
        ("real.txt", &[][..]),
        ("../real.txt", &["href-escapes-package", "file-unlisted"]),
        ("a.txt", &["file-unreadable", "file-unlisted"]),
    ] {
        let scratch = Scratch::new();
        scratch.write("p/m.xml", mets(&["a.txt"])).write("p/real.txt", "a").write("real.txt", "outside");
        let mut zip = zip::ZipWriter::new_append(Cursor::new(zipped(&contents(&scratch.path("p"))))).unwrap();
        zip.add_symlink("a.txt", target, SimpleFileOptions::default()).unwrap();
        symlink(target, scratch.path("p/a.txt")).unwrap();
        let mut tar = tar::Builder::new(Vec::new());
        tar.follow_symlinks(false);
        tar.append_dir_all("p", scratch.path("p")).unwrap();
        scratch.write("a.tar", tar.into_inner().unwrap()).write("a.zip", zip.finish().unwrap().into_inner());
        for path in ["p", "a.tar", "a.zip"] {
            assert_eq!(scratch.check(&[path]).rules(), rules, "{path} {target}");
        }
    }
}

#[test]
fn another_compression_method_is_not_called_damage() {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in small("a.txt", &["a.txt"]) {
        zip.start_file(name, SimpleFileOptions::default().compression_method(zip::CompressionMethod::Bzip2)).unwrap();
        zip.write_all(&bytes).unwrap();
    }
    let mut bytes = zip.finish().unwrap().into_inner();
    let scratch = Scratch::new();
    assert_eq!(scratch.write("a.zip", &bytes).check(&["a.zip"]).rules(), [""; 0]);
    let (directory, ppmd) = (memchr::memmem::find(&bytes, b"PK\x01\x02").unwrap(), 98);
    bytes[directory + 10] = ppmd;
    let report = scratch.write("a.zip", bytes).check(&["a.zip"]);
    assert_eq!((report.status, report.rules()), (2, vec!["file-unreadable"]));
}

#[test]
fn large_members_give_the_findings_of_loose_files_and_are_held_to_their_crc() {
    let scratch = Scratch::new();
    scratch.write_large_images("p");
    let wanted = scratch.run(&["check", "p", "--format", "short"]).out;
    let all = Vec::from_iter(contents(&scratch.path("p")).into_iter().map(|(name, it)| (format!("p/{name}"), it)));
    for (name, bytes) in [("a.zip", zipped(&all)), ("a.tar", tarred(&all)), ("a.tgz", gzipped(&tarred(&all)))] {
        let found = scratch.write(name, bytes).run(&["check", name, "--format", "short"]).out;
        assert_eq!(found.replace(&format!("{name}/"), ""), wanted, "{name}");
    }
    let mut flipped = zipped(&all);
    flipped[60_000] ^= 1;
    let report = scratch.write("a.zip", flipped).check(&["a.zip"]);
    assert_eq!(report.rules(), ["content-corrupt", "archive-crc", "checksum-mismatch"]);
}

#[test]
fn an_archive_that_is_named_as_its_neighbour_is_still_known_by_what_it_holds() {
    let (scratch, book) = (Scratch::new(), members("corpus/mets/book"));
    let scans = Vec::from_iter(book.iter().filter(|(name, _)| name.ends_with(".tif")).cloned());
    let notes = vec![("notes.txt".to_owned(), b"notes".to_vec())];
    let outcome = |folder: &str, names: [&str; 3]| {
        for (name, members) in names.iter().zip([&book, &notes, &scans]) {
            scratch.write(&format!("{folder}/{name}.tar.gz"), gzipped(&tarred(members)));
        }
        let report = scratch.check(&[folder]);
        (report.rules().join(" "), report.packages().len(), report.json["summary"]["outside_packages"]["count"].clone())
    };
    let of_series = outcome("series", ["a1", "a2", "a3"]);
    assert_eq!(of_series, outcome("mixed", ["one", "other", "third"]));
    assert!(of_series.0.contains("mets-missing") && of_series.2 == 1, "{of_series:?}");
}
