//! The manifests of a BagIt bag (RFC 8493, section 2.1.3), read once and divided among its packages.

use std::io::{self, BufRead};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::File;
use super::folder::Entry;
use super::resolve::{Resolver, Target};
use super::tree::Tree;
use crate::checks::hrefs::unreadable_file;
use crate::error::Error;
use crate::finding::Finding;
use crate::table::{AnyPath, Pair, Table, any_path, name_key, path_key};
use crate::xml::decode;
use crate::{limits, words};

pub const BAG_DECLARATION: &str = "bagit.txt";

/// They sort as the bag has them.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Line {
    #[serde(with = "any_path")]
    pub manifest: PathBuf,
    pub number: usize,
    pub text: String,
}

impl Line {
    /// Where the digest and the path are, if it has them.
    pub fn parts(&self) -> Option<[Range<usize>; 2]> {
        let (digest, rest) = self.text.split_once([' ', '\t']).filter(|(digest, _)| !digest.is_empty())?;
        let path = rest.trim_start().trim_start_matches('*');
        Some([0..digest.len(), self.text.len() - path.len()..self.text.len()])
    }

    pub fn target(&self, tree: &Tree) -> Option<Target> {
        let [_, path] = self.parts()?;
        let path = self.text[path].replace("%0A", "\n").replace("%0D", "\r").replace("%25", "%");
        let resolver = Resolver { tree, root: self.manifest.parent()?, mappings: &[], pieces: &[], layout: None };
        Some(resolver.resolve(&self.manifest, &path, "SYSTEM"))
    }
}

/// What a manifest's name says.
pub fn algorithm_of(manifest: &Path) -> Option<String> {
    let name = words::file_name(manifest);
    Some(name.trim_start_matches("tag").strip_prefix("manifest-")?.strip_suffix(".txt")?.to_owned())
}

/// What its bag has to say about one package.
#[derive(Default)]
pub struct Manifests {
    pub lines: Vec<Line>,
    /// About the manifests that could not be read.
    pub findings: Vec<Finding>,
}

/// The lines are kept by the paths that they name.
#[derive(Default)]
pub struct Bag {
    pub root: PathBuf,
    present: Table<Line>,
    missing: Table<(AnyPath, Line)>,
    /// The lines that name no place in the bag.
    astray: Table<Line>,
    count: u64,
    findings: Vec<Finding>,
}

impl Bag {
    /// The bag that a folder is, or is in.
    pub fn around(folder: &Path, tree: &Tree) -> Result<Option<Arc<Self>>, Error> {
        let mut above = folder.ancestors().take_while(|folder| folder.starts_with(&tree.given));
        let Some(root) = above.find(|folder| tree.holds(folder, BAG_DECLARATION)) else { return Ok(None) };
        if let Some(known) = tree.common.bags.get(root) {
            return Ok(Some(known));
        }
        let (tree, mut bag) = (tree.fork(), Self { root: root.to_owned(), ..Self::default() });
        tree.survey(root)?;
        for file in tree.list(root).unwrap_or_default().files() {
            let file = file?;
            match algorithm_of(&file.path).map_or(Ok(()), |_| bag.read(&file, &tree)) {
                Err(Error::Io { path, source }) => bag.findings.push(unreadable_file(&path, &words::cause(&source))),
                other => other?,
            }
        }
        let bag = Arc::new(bag);
        tree.common.bags.keep(root, &bag);
        Ok(Some(bag))
    }

    fn read(&mut self, manifest: &File, tree: &Tree) -> Result<(), Error> {
        let (path, most) = (&manifest.path, tree.limits.max_xml_size);
        if manifest.size > most {
            let what = format!("this manifest has {} bytes", manifest.size);
            self.findings.push(limits::exceeded(path, &what, most, "--max-xml-size"));
            return Ok(());
        }
        let text = manifest.open().and_then(decode::stream).map_err(Error::io(path))?;
        for (number, text) in (1..).zip(lines(text)) {
            let text = text.map_err(Error::io(path))?;
            if !text.trim().is_empty() {
                self.keep(&Line { manifest: path.clone(), number, text }, tree)?;
            }
        }
        manifest.confirm(manifest.size).map_err(Error::io(path))
    }

    fn keep(&mut self, line: &Line, tree: &Tree) -> Result<(), Error> {
        self.count += 1;
        let key = |path: &Path| [&name_key(path, "")[..], &self.count.to_be_bytes()].concat();
        match line.target(&tree.fork()) {
            Some(Target::File(found)) => self.present.insert(&key(&found.file.path), line),
            Some(Target::Missing(path)) => self.missing.insert(&key(&path), &(AnyPath(path), line.clone())),
            Some(Target::Outside(_)) | None => self.astray.insert(&self.count.to_be_bytes(), line),
            Some(_) => Ok(()),
        }
    }

    /// The lines whose files should be beneath a folder, each with a key of its own and its path.
    pub fn missing_from(&self, folder: &Path) -> impl Iterator<Item = Result<Pair<(AnyPath, Line)>, Error>> {
        self.missing.under(path_key(folder))
    }

    pub fn astray(&self) -> impl Iterator<Item = Result<Line, Error>> {
        self.astray.values()
    }

    /// For a package with these entries, which has been given `lines` that are about none of them.
    pub fn share(&self, entries: &[Entry], mut lines: Vec<Line>) -> Result<Manifests, Error> {
        for found in entries.iter().flat_map(|entry| self.present.under(name_key(&entry.path, ""))) {
            lines.push(found?.1);
        }
        lines.sort();
        Ok(Manifests { lines, findings: self.findings.clone() })
    }

    /// For a package that has its folder to itself.
    pub fn share_of(&self, folder: &Path, entries: &[Entry]) -> Result<Manifests, Error> {
        let missing = self.missing_from(folder).map(|found| Ok(found?.1.1));
        self.share(entries, missing.chain(self.astray()).collect::<Result<_, _>>()?)
    }
}

/// A line ends with LF, CRLF or CR.
fn lines(text: impl BufRead) -> impl Iterator<Item = io::Result<String>> {
    text.split(b'\n').flat_map(|bytes| match bytes {
        Ok(bytes) => {
            let text = decode::lenient(bytes);
            text.strip_suffix('\r').unwrap_or(&text).split('\r').map(|line| Ok(line.to_owned())).collect()
        }
        Err(error) => vec![Err(error)],
    })
}
