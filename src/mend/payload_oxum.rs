//! Keeps the totals in a bag's `bag-info.txt` right while its payload is mended.

use std::collections::HashMap;
use std::fs;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use regex::bytes::Regex;
use walkdir::WalkDir;

use crate::xml::decode::Splice;

pub struct PayloadOxum {
    pub file: PathBuf,
    range: Range<usize>,
    declared: String,
    /// These are the files of the payload as they will be.
    sizes: HashMap<PathBuf, u64>,
}

impl PayloadOxum {
    /// Yields the top of each bag that has this path in its payload.
    pub fn bags_around(path: &Path) -> impl Iterator<Item = &Path> {
        let payloads = path.ancestors().skip(1).filter(|folder| folder.ends_with("data"));
        payloads.filter_map(Path::parent).filter(|top| top.join("bagit.txt").is_file())
    }

    /// Totals that were wrong before are never renewed.
    pub fn if_right(bag: &Path) -> Option<Self> {
        static TAG: LazyLock<Regex> =
            LazyLock::new(|| Regex::new(r"(?im-u)^Payload-Oxum\s*:[ \t]*([0-9]+\.[0-9]+)").expect("a valid pattern"));
        let file = bag.join("bag-info.txt");
        let bytes = fs::read(&file).ok()?;
        let value = TAG.captures(&bytes)?.get(1)?;
        let files = WalkDir::new(bag.join("data")).into_iter().flatten().filter(|entry| entry.file_type().is_file());
        let sizes = files.filter_map(|entry| Some((entry.path().to_owned(), entry.metadata().ok()?.len()))).collect();
        let oxum =
            Self { file, range: value.range(), declared: String::from_utf8_lossy(value.as_bytes()).into(), sizes };
        (oxum.totals() == oxum.declared).then_some(oxum)
    }

    fn totals(&self) -> String {
        format!("{}.{}", self.sizes.values().sum::<u64>(), self.sizes.len())
    }

    pub fn resize(&mut self, file: &Path, size: u64) {
        self.sizes.insert(file.to_owned(), size);
    }

    pub fn remove(&mut self, path: &Path) {
        self.sizes.retain(|file, _| !file.starts_with(path));
    }

    /// Gives the change to make in `file`, if the totals have changed.
    pub fn edit(&self) -> Option<Splice> {
        Some(Splice { range: self.range.clone(), text: self.totals() }).filter(|new| new.text != self.declared)
    }
}
