//! Tests the readers and decoders of all the formats, on sound files and on damaged ones.

use std::io::{Cursor, Write};
use std::path::Path;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::*;

fn corpus(name: &str) -> Vec<u8> {
    std::fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("corpus/mets/book").join(name)).unwrap()
}

fn coded(name: &str) -> Vec<u8> {
    std::fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/decoders/images").join(name)).unwrap()
}

/// Gives one small image for each way of coding that has a decoder.
fn coded_files() -> Vec<Vec<u8>> {
    let folder = std::fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/decoders/images")).unwrap();
    let mut names = Vec::from_iter(folder.map(|entry| entry.unwrap().file_name().into_string().unwrap()));
    names.sort();
    names.iter().map(|name| coded(name)).collect()
}

fn content(bytes: &[u8]) -> Option<Content> {
    examined(bytes, &[], false).content
}

/// The file is also read in small blocks, which the reader of its format must follow to the same end.
fn examined(bytes: &[u8], algorithms: &[Algorithm], expects_pdf: bool) -> Examined {
    let (size, algorithms) = (bytes.len() as u64, algorithms.to_vec());
    let file = Examinee { file: Cursor::new(bytes), size, algorithms: algorithms.clone(), expects_pdf };
    let (_, in_blocks) = lanes::examine_together([((), file)].into_iter(), HEAD_LENGTH).remove(0);
    let whole = examine(Examinee { file: &mut Cursor::new(bytes), size, algorithms, expects_pdf }).unwrap();
    let verdict = |it: &Examined| it.content.as_ref().map(|it| format!("{:?} {:?}", it.format, it.structure));
    assert_eq!(verdict(&in_blocks), verdict(&whole));
    whole
}

fn problem(bytes: &[u8]) -> String {
    match content(bytes).unwrap().structure {
        Err(ReadStop::Corrupt { problem, .. }) => problem.to_string(),
        other => format!("{other:?}"),
    }
}

fn decoded(bytes: &[u8]) -> Reading<()> {
    decode::decode(Format::of(bytes).unwrap(), &mut Cursor::new(bytes), bytes.len() as u64, 1 << 20)
}

/// Overwrites bytes at a distance from the first `mark`.
fn patched(mut bytes: Vec<u8>, mark: &[u8], distance: usize, new: &[u8]) -> Vec<u8> {
    let at = memchr::memmem::find(&bytes, mark).unwrap() + distance;
    bytes[at..at + new.len()].copy_from_slice(new);
    bytes
}

/// Builds an uncompressed 2 by 2 image, with `changes` to its tags.
fn tiff(is_big_endian: bool, word: usize, changes: &[(u64, u64)], next: u64) -> Vec<u8> {
    let number = |value: u64, width: usize| {
        if is_big_endian { value.to_be_bytes()[8 - width..].to_vec() } else { value.to_le_bytes()[..width].to_vec() }
    };
    let mut tags = std::collections::BTreeMap::from([(256, 2), (257, 2), (258, 8), (262, 1), (273, 16), (279, 4)]);
    tags.extend(changes.iter().copied());
    tags.retain(|_, value| *value != 0);
    let mut bytes = if is_big_endian { b"MM" } else { b"II" }.to_vec();
    bytes.extend(if word == 4 { number(42, 2) } else { [number(43, 2), number(8, 2), number(0, 2)].concat() });
    bytes.extend(number(20, word));
    bytes.resize(20, 0);
    bytes.extend(number(tags.len() as u64, if word == 4 { 2 } else { 8 }));
    for (tag, value) in tags {
        bytes.extend([number(tag, 2), number(4, 2), number(1, word), number(value, 4), vec![0; word - 4]].concat());
    }
    [bytes, number(next, word)].concat()
}

/// Builds a PDF of one page, in an object stream, with a predicted and compressed cross-reference stream.
fn compact_pdf() -> Vec<u8> {
    let objects = "1 0 2 17 3 42   <</Pages 2 0 R>> <</Kids[3 0 R]/Count 1>> <</Type/P#61ge>>";
    let mut bytes =
        format!("%PDF-1.5\n4 0 obj<</N 3/First 16/Length {}>>stream\n{objects}\nendstream endobj\n", objects.len())
            .into_bytes();
    let mut packer = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::fast());
    packer.write_all(&[0, 2, 4, 2, 0, 0, 2, 0, 0, 0, 1, 9]).unwrap();
    let (rows, at) = (packer.finish().unwrap(), bytes.len());
    writeln!(bytes, "5 0 obj<</Size 5/W[1 1 0]/Index[1 4]/Root 1 0 R/Filter/FlateDecode/DecodeParms<</Predictor 12/Columns 2>>/Length {}>>stream", rows.len()).unwrap();
    [bytes, rows, format!("\nendstream endobj\nstartxref\n{at}\n%%EOF").into_bytes()].concat()
}

fn sound_files() -> Vec<Vec<u8>> {
    let names = ["images/0001.tif", "images/0002.jp2", "access/cover.jpg", "access/cover.png", "access/book.pdf"];
    names
        .map(corpus)
        .into_iter()
        .chain([coded("palette.gif")])
        .chain([tiff(true, 4, &[], 0), tiff(false, 8, &[], 0), tiff(true, 8, &[], 0), compact_pdf()])
        .collect()
}

#[test]
fn sound_files_pass_and_every_shorter_one_fails() {
    for bytes in sound_files() {
        let structure = content(&bytes).unwrap().structure.unwrap();
        assert!(structure.image.is_some() || structure.pages > Some(0) || bytes.starts_with(b"GIF"));
        decoded(&bytes).unwrap();
        for length in 0..bytes.len() - usize::from(bytes.ends_with(b"%%EOF\n")) {
            assert!(
                content(&bytes[..length]).is_none_or(|cut| cut.structure.is_err()),
                "{:?} cut to {length}",
                Format::of(&bytes)
            );
        }
    }
}

#[test]
fn each_fault_is_named() {
    let jp2 = |mark: &[u8], distance, new: &[u8]| patched(corpus("images/0002.jp2"), mark, distance, new);
    let jpeg = |mark: &[u8], distance, new: &[u8]| patched(corpus("access/cover.jpg"), mark, distance, new);
    let pdf = |mark: &[u8], distance, new: &[u8]| patched(corpus("access/book.pdf"), mark, distance, new);
    for (bytes, says) in [
        (jp2(b"ihdr", 7, &[9]), "the codestream's height 64 in the image header, found 9"),
        (jp2(b"colr", 4, &[3]), "only JPX allows"),
        (jp2(b"colr", 0, b"free"), "a colour specification"),
        (jp2(b"\xFF\x52", 5, &[9]), "progression order"),
        (jp2(b"\xFF\x90\0\x0A", 6, &[0x7F]), "a tile-part of"),
        (jp2(b"\xFF\x90\0\x0A", 11, &[2]), "2 parts of tile 0, found 1"),
        ([corpus("images/0002.jp2"), b"\0\0\0\x0Bxml <a>".to_vec()].concat(), "MalformedXmlBox"),
        (tiff(false, 4, &[], 20), "loops"),
        (tiff(true, 4, &[(256, 0)], 0), "ImageWidth"),
        (tiff(true, 8, &[(273, 9999)], 0), "strip 0"),
        (tiff(false, 4, &[(278, 1)], 0), "2 strips"),
        (tiff(false, 4, &[(256, 0xFFFF_FFFF), (257, 0xFFFF_FFFF)], 0), "bytes of image data"),
        (jpeg(b"\xFF\xC0", 7, &[0, 0]), "a width"),
        (jpeg(b"\xFF\xDA", 5, &[7]), "a component of the frame"),
        (jpeg(b"\xFF\xDA", 40, &[0xFF, 0xD3]), "restart marker"),
        (patched(corpus("access/cover.png"), b"IDAT", 9, &[0xAA]), "CRC"),
        (pdf(b"3 0 obj", 0, b"7"), "object 3, which the cross-references place here"),
        (pdf(b"/Count 2", 7, b"3"), "the 3 pages"),
        (pdf(b"[3 0 R", 1, b"2"), "no loop"),
        (pdf(b"/Root", 1, b"B"), "Root"),
        (patched(compact_pdf(), b"Length 7", 7, b"3"), "endstream"),
    ] {
        assert!(problem(&bytes).contains(says), "{says}: {}", problem(&bytes));
    }
}

#[test]
fn decoding_finds_damage_that_leaves_the_structure_whole() {
    for bytes in [
        patched(corpus("images/0001.tif"), b"II", 20, &[0xFF; 40]),
        patched(corpus("images/0002.jp2"), b"\xFF\x93", 2, &[0xFE; 40]),
        patched(corpus("access/cover.jpg"), b"\xFF\xDA", 40, &[0xFF, 0].repeat(20)),
    ] {
        assert!(content(&bytes).unwrap().structure.is_ok());
        assert!(
            matches!(decoded(&bytes), Err(ReadStop::Undecodable(_))),
            "{:?} {:?}",
            Format::of(&bytes),
            decoded(&bytes)
        );
    }
    for unsupported in [&[(259, 34925)][..], &[(259, 4), (293, 2)], &[(259, 5), (317, 9)]] {
        assert!(matches!(decoded(&tiff(false, 4, unsupported, 0)), Err(ReadStop::Unsupported(_))));
    }
    assert!(matches!(decoded(&tiff(false, 4, &[(259, 4), (256, 9999), (257, 9999)], 0)), Err(ReadStop::TooLarge(_))));
}

#[test]
fn every_coding_decodes_and_fails_without_some_of_its_data() {
    let files = coded_files();
    assert_eq!(files.len(), 15);
    for mut bytes in files {
        decoded(&bytes).unwrap();
        match Format::of(&bytes).unwrap() {
            Format::Jpeg => drop(bytes.drain(bytes.len() - 12..bytes.len() - 2)),
            Format::Jp2 => bytes = patched(bytes, b"\xFF\x92", 0, &[0, 0]),
            Format::Gif => bytes = patched(bytes, b",\0\0\0\0", 7, &[99]),
            // The data of the first strip or tile follows the header.
            _ => bytes[60..160].fill(0),
        }
        assert!(content(&bytes).unwrap().structure.is_ok());
        assert!(
            matches!(decoded(&bytes), Err(ReadStop::Undecodable(_))),
            "{} bytes: {:?}",
            bytes.len(),
            decoded(&bytes)
        );
    }
}

#[test]
fn a_decoder_has_plain_words_and_the_identity_of_the_first_release() {
    let Err(ReadStop::Undecodable(problem)) = decoded(&patched(corpus("images/0001.tif"), b"II", 20, &[0xFF; 40]))
    else {
        panic!("the damage was not found")
    };
    assert!(problem.to_string().starts_with("strip 0: the LZW data proves damaged"), "{problem}");
    assert_eq!(problem.identity(), "strip 0: invalid code in LZW stream");
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), cases: Config::default().cases.max(5000), ..Config::default() })]
    #[test]
    fn no_cut_or_flip_causes_a_panic(
        mut bytes in proptest::sample::select(sound_files()),
        flips in proptest::collection::vec((any::<usize>(), prop_oneof![Just(0), Just(0xFF), Just(b'9'), any::<u8>()]), 1..6),
        cut in prop_oneof![3 => Just(0), 1 => 0..200usize],
    ) {
        let length = bytes.len();
        for (turn, (at, byte)) in flips.into_iter().enumerate() {
            bytes[at % if turn % 2 == 0 { length } else { length.min(220) }] = byte;
        }
        bytes.truncate(length.saturating_sub(cut));
        let file = examined(&bytes, &[Algorithm::Crc32], true).digests;
        prop_assert_eq!(&file.digests[&Algorithm::Crc32], &crc32fast::hash(&bytes).to_be_bytes());
    }

    #[test]
    fn no_flip_makes_a_decoder_panic(
        mut bytes in proptest::sample::select(coded_files()),
        flips in proptest::collection::vec((any::<usize>(), any::<u8>()), 1..4),
    ) {
        let length = bytes.len();
        flips.into_iter().for_each(|(at, byte)| bytes[at % length] = byte);
        // JPEG 2000 is left out, since its decoder is a crate, and slow in a test.
        if content(&bytes).is_some_and(|found| found.structure.is_ok() && found.format != Format::Jp2) {
            let Err(ReadStop::Unsupported(reason)) = decoded(&bytes) else { return Ok(()) };
            prop_assert_ne!(reason.id(), "content.decoder-failed");
        }
    }
}

#[test]
#[ignore = "needs the reference data"]
fn real_files_agree_with_jpylyzer_libtiff_djpeg_and_qpdf() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/samples/images");
    let table = std::fs::read_to_string(folder.join("expected.tsv")).expect("the reference data");
    assert_eq!(table.lines().count(), 53);
    for row in table.lines().skip(1).map(|line| line.split('\t').collect::<Vec<_>>()) {
        let bytes = std::fs::read(folder.join(row[0])).unwrap();
        let found = content(&bytes)
            .filter(|found| format::named(row[1]).unwrap().contains(&found.format))
            .map(|found| found.structure);
        assert_eq!(matches!(found, Some(Ok(_))), row[2] == "yes", "{}: {found:?}", row[0]);
        let Some(Ok(structure)) = found else { continue };
        if let Some((_, pages)) = row[3].split_once("pages=") {
            assert_eq!(structure.pages.unwrap().to_string(), pages.split(';').next().unwrap(), "{}", row[0]);
        }
        if let Some(image) = structure.image {
            let dpi = image.resolutions.first().map(|&super::facts::Resolution { across: x, down: y }| {
                if x.round() == y.round() { format!("{x:.0}") } else { format!("{x:.0}x{y:.0}") }
            });
            let facts = format!(
                "{} {} {} {} {}",
                image.width,
                image.height,
                image.bits.len(),
                image.bits[0],
                dpi.unwrap_or_default()
            );
            assert_eq!(facts, row[4..].join(" "), "{}", row[0]);
        }
        let decoded =
            decode::decode(Format::of(&bytes).unwrap(), &mut Cursor::new(&bytes), bytes.len() as u64, u64::MAX);
        assert!(matches!(decoded, Ok(()) | Err(ReadStop::Unsupported(_))), "{}: {decoded:?}", row[0]);
    }
}
