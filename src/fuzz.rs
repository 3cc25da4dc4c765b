//! What the fuzz targets in `fuzz/` run: each of the project's own parsers, on any bytes. None may panic or hang.

use std::io::Cursor;
use std::path::Path;
use std::sync::LazyLock;

use crate::content::Examinee;
use crate::model::href::{self, Mapping, Media};
use crate::profile::Profiles;
use crate::results::{AuditSettings, RunRecord};
use crate::run::{Journal, JournalFound, load_profiles, read_journal};
use crate::schematron::{RunSettings, Schematron};
use crate::util::limits::Limits;
use crate::util::paths;
use crate::xml::xsd::{ChildOrder, SchemaLibrary, SchemaSettings};
use crate::xml::{Document, sniff};
use crate::xpath::{FileFacts, PackageView};

/// Runs the parser that `target` names.
pub fn run(target: &str, bytes: &[u8]) {
    match target {
        "images" | "pdf" => {
            let (file, size) = (&mut Cursor::new(bytes), bytes.len() as u64);
            drop(crate::content::examine(Examinee { file, size, algorithms: Vec::new(), expects_pdf: target == "pdf" }))
        }
        "hrefs" => hrefs(&String::from_utf8_lossy(bytes)),
        "names" => names(&String::from_utf8_lossy(bytes)),
        "packs" => pack(bytes),
        "schematron" => schematron(bytes),
        "journal" => journal(bytes),
        "xml" => xml(bytes),
        other => panic!("no target is called {other}"),
    }
}

fn hrefs(text: &str) {
    let (prefix, text) = text.split_once('\n').unwrap_or(("//nas", text));
    let _ = (
        href::address(text, prefix),
        Mapping { prefix: prefix.into(), folder: "d".into() }.rest_of(text, &Media::default()),
    );
    for reading in [href::PathSyntax::Uri, href::PathSyntax::System].into_iter().flat_map(|it| href::readings(text, it))
    {
        let names = paths::join_names(&["base".into()], &reading.path).unwrap_or_default();
        assert!(names.iter().all(|name| name != ".." && !name.contains('/')), "{text} leads out");
    }
}

fn names(list: &str) {
    static PROFILES: LazyLock<Profiles> = LazyLock::new(|| load_profiles(None, &[]).expect("they are built in"));
    PROFILES.all().for_each(|profile| drop(profile.check_names(list)));
}

/// A pack that loads is also run.
fn pack(bytes: &[u8]) {
    const METS: &[u8] = include_bytes!("../corpus/mets/book/mets.xml");
    let file = temporary_file(bytes);
    let Ok(profiles) = load_profiles(file.path().to_str(), &[]) else { return };
    let profile = profiles.first();
    let _ = profile.check_names("a/bib1_18760201_0_1_1_m.jp2\nPT-TT-A_m0001.tif\n1_0001.jpg\nå");
    let path = Path::new("a/mets.xml");
    let document = Document::parse(path, METS.into(), &Limits::default(), &mut Vec::new()).expect("it is sound");
    let mut files = [FileFacts::new(path, "a/mets.xml".into())];
    files[0].set("root", "mets");
    profile.parse_name(&mut files[0]);
    let kinds = profile.kinds_of(&files[0]);
    let view = PackageView::new(&files, vec![(&document, kinds.clone())]);
    profile.check_document(&view, &document, &kinds, &mut Vec::new());
    profile.check_package(&view, files.first(), crate::profile::FilesKnown::Whole, &mut Vec::new());
}

/// Rules that load are also run. They lie in a folder of their own, so they can read no other file.
fn schematron(bytes: &[u8]) {
    const METS: &[u8] = include_bytes!("../corpus/mets/book/mets.xml");
    let folder = tempfile::tempdir().expect("a temporary folder");
    let file = folder.path().join("rules.sch");
    std::fs::write(&file, bytes).expect("room for it");
    let Ok(rules) = Schematron::load(&file) else { return };
    let path = folder.path().join("mets.xml");
    let document = Document::parse(&path, METS.into(), &Limits::default(), &mut Vec::new()).expect("it is sound");
    let outcome = rules.run(&document, &RunSettings { now: "2020-02-29T12:00:00Z".into(), most_steps: 200_000 });
    crate::checks::schematron::check(outcome).for_each(drop);
}

fn temporary_file(bytes: &[u8]) -> tempfile::NamedTempFile {
    let file = tempfile::NamedTempFile::new().expect("a temporary file");
    std::fs::write(&file, bytes).expect("room for it");
    file
}

/// What opens once must open again, with the same packages.
fn journal(bytes: &[u8]) {
    let file = temporary_file(bytes);
    drop(read_journal(file.path(), &mut |_| Ok(())));
    let open = || {
        let journal = Journal::open(file.path(), &[], AuditSettings::default(), &RunRecord::default()).ok()?;
        Some(if let JournalFound::Unfinished { packages, .. } = journal.found { packages } else { 0 })
    };
    if let Some(resumed) = open() {
        assert_eq!(open(), Some(resumed));
    }
}

fn xml(bytes: &[u8]) {
    static LIBRARY: LazyLock<SchemaLibrary> = LazyLock::new(|| SchemaLibrary::new(&[]).expect("they are embedded"));
    let _ = sniff::root(bytes);
    // Entities are left to the next step, which holds them to the limits.
    if let Some(text) = str::from_utf8(bytes).ok().filter(|text| !text.contains("<!ENTITY")) {
        crate::xml::tree::oracle::compare(text);
    }
    if let Some(document) = Document::parse(Path::new("a"), bytes.into(), &Limits::default(), &mut Vec::new()) {
        LIBRARY.validate(&document, &SchemaSettings::default(), &ChildOrder::default());
        LIBRARY.compare_fast_path(document.root());
    }
}

#[cfg(test)]
mod tests {
    use std::fs;

    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use super::*;

    /// `fuzz/inputs/TARGET` has seeds, and each input that once caused a fault.
    fn inputs() -> Vec<(String, Vec<u8>)> {
        let files =
            walkdir::WalkDir::new(concat!(env!("CARGO_MANIFEST_DIR"), "/fuzz/inputs")).min_depth(2).sort_by_file_name();
        let target = |path: &Path| crate::util::paths::file_name(path.parent().unwrap());
        files
            .into_iter()
            .map(Result::unwrap)
            .map(|file| (target(file.path()), fs::read(file.path()).unwrap()))
            .collect()
    }

    #[test]
    fn no_saved_input_and_no_small_change_to_one_causes_a_panic() {
        let inputs = inputs();
        assert!(inputs.len() >= 5);
        inputs.iter().for_each(|(target, bytes)| run(target, bytes));
        let changes = prop::collection::vec((any::<usize>(), 0..4_usize, "[ -~å\n]{0,2}"), 1..4);
        let config = Config { cases: 1000, rng_seed: RngSeed::Fixed(1), ..Config::default() };
        proptest!(config, |((target, mut bytes) in prop::sample::select(inputs), changes in changes)| {
            for (at, length, new) in changes {
                let at = at % (bytes.len() + 1);
                bytes.splice(at..bytes.len().min(at + length), new.bytes());
            }
            run(&target, &bytes);
        });
    }
}
