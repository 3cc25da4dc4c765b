use std::io::{Cursor, Write};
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
        for (name, bytes) in
            [("z/a.zip", zipped(&all)), ("t/a.tar", tarred(&all)), ("g/a.tar.gz", gzipped(&tarred(&all)))]
        {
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
    for (name, limit) in
        ["a.zip", "a.tgz"].iter().flat_map(|name| [(name, "--max-archive-size=9"), (name, "--max-archive-entries=1")])
    {
        assert_eq!(scratch.check(&[name, limit]).rules(), ["limit-exceeded"]);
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
        std::os::unix::fs::symlink(target, scratch.path("p/a.txt")).unwrap();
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
