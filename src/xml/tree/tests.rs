use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed};

use super::oracle::compare;

/// Anything may be put at a `|`, and an attribute at a `^`.
const MODEL: &str = "<?xml version=\"1.0\" encoding='UTF-8'?>\n|<!-- first -->|<m xmlns=\"urn:m\" xmlns:x=\"urn:x\"^>\r\n  \
    |<a ID=\"1\" x:href=\"a&amp;b\"^/>|<a ID=\"two words\" x:href='b'^>å|&lt;</a>|<x:b xmlns=\"urn:o\"^>|<a ID=\"3\"^ />|</x:b >\
    |<a ID=\"4\" x:href=\"\"^/><?pi data?></m>|\n<!-- sixteen bytes follow the last tag -->";

#[rustfmt::skip]
const PIECES: &[&str] = &[
    "", " ", "\r", "\r\n", "\r\r\n", "\t", "x", "é", "]]>", "]]", ">", "<", "&", ";", "&amp;", "&#13;", "&#x41;", "&#X41;",
    "&#+65;", "&#0;", "&#xD800;", "&#xFFFE;", "&#;", "&nbsp;", "\u{1}", "\u{FFFE}", "\u{FFFD}", "\u{FEFF}", "\u{85}", "\"",
    "'", "=", ":", "/", "-", "?", "<a/>", "<a>", "</a>", "<é/>", "<aé/>", "<y:a/>", "<xml:a/>", "<xmlns:a/>", "<xmlns/>",
    "<a:b:c/>", "<1/>", "<a xmlns=''><a/></a>", "<!---->", "<!--->", "<!-- -- -->", "<!-- --->", "<![CDATA[<]]>", "<?p?>",
    "<?p&?>", "<?xml ?>", "<?XML a?>", "<?xml-stylesheet href='a'?>", "<!DOCTYPE m [<!ENTITY nbsp '<a b=\"c\"/>d'>]>",
];
#[rustfmt::skip]
const NAMES: &[&str] = &[
    " ID", " b", "b", "\n b ", " x:href", " y:href", " xml:lang", " xmlns", " xmlns:x", " xmlns:y", " xmlns:xml", " x:xmlns",
    " xmlns:xmlns", " a-very-long-attribute-name", " y:href='' xmlns:y",
];
const VALUES: &[&str] = &["urn:x", "urn:m", "http://www.w3.org/XML/1998/namespace", "http://www.w3.org/2000/xmlns/"];

fn fill(text: &str, mark: char, place: usize, with: &str) -> String {
    text.split(mark).enumerate().flat_map(|(at, piece)| [piece, if at == place { with } else { "" }]).collect()
}

#[test]
fn the_model_and_the_corpus_are_plain() {
    assert!(compare(&MODEL.replace(['|', '^'], "")));
    let files = walkdir::WalkDir::new(concat!(env!("CARGO_MANIFEST_DIR"), "/corpus")).into_iter().flatten();
    let texts = files.filter_map(|file| std::fs::read_to_string(file.path()).ok());
    let verdicts = Vec::from_iter(texts.filter(|text| text.starts_with("<?xml")).map(|text| compare(&text)));
    assert!(verdicts.len() > 50 && verdicts.iter().all(|is_plain| *is_plain));
}

#[test]
fn a_plain_document_has_the_tree_that_roxmltree_gives_it() {
    let pieces = || prop::collection::vec(select(PIECES), 0..3).prop_map(|pieces| pieces.concat());
    let value = prop_oneof![pieces(), select(VALUES).prop_map(str::to_owned)];
    let attribute = (0..12_usize, select(NAMES), select(&['"', '\''][..]), value);
    let edits = ((0..20_usize, pieces()), attribute, (0..3 * MODEL.len(), 0..3_usize, select(PIECES)));
    let plain = std::cell::Cell::new(0);
    let config = Config { cases: 20_000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() };
    proptest!(config, |(((gap, insert), (holder, name, quote, value), (offset, cut, piece)) in edits)| {
        let mut text = fill(&fill(MODEL, '|', gap, &insert), '^', holder, &format!("{name}={quote}{value}{quote}"));
        if text.get(offset..offset + cut).is_some() {
            text.replace_range(offset..offset + cut, piece);
        }
        plain.set(plain.get() + usize::from(compare(&text)));
    });
    assert!(plain.get() > 4000, "only {} were plain", plain.get());
}
