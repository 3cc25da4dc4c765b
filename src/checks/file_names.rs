//! File names that will not survive a move to another system.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use crate::diagnostic::{Finding, declare_rules, message};
use crate::package::Package;
use crate::storage::folder::Entry;
use crate::util::paths::{self, fold};

declare_rules! {
    FILE_NAME_ENCODING {
        id: "file-name-encoding",
        severity: Warning,
        about: Package,
        summary: "A file name is not UTF-8",
        explanation: "The name holds bytes of some legacy code page, shown as \\xE4. Other systems will show it \
            differently or refuse it, and an href in Unicode cannot name it.",
        help: "rename the file in UTF-8, for example with convmv",
        source: "RFC 3987, Internationalized Resource Identifiers, section 6.4",
    }
    FILE_NAME_CLASH {
        id: "file-name-clash",
        severity: Warning,
        about: Package,
        summary: "Two files differ only in letter case or Unicode form",
        explanation: "Windows takes names that differ in letter case for one name, and macOS also those that differ in \
            Unicode form. When the package is copied or unpacked there, one file overwrites the other.",
        help: "rename or remove one of them",
        source: "RFC 8493, The BagIt File Packaging Format, section 6.1.1",
    }
}

pub fn check(package: &Package) -> Vec<Finding> {
    let mut findings = clashes(package);
    findings.extend(package.entries.iter().filter_map(|entry| not_utf8(package, &entry.path)));
    findings
}

fn not_utf8(package: &Package, file: &Path) -> Option<Finding> {
    file.file_name().filter(|name| name.to_str().is_none())?;
    let message =
        message!("file-name-encoding.name", "the name {name:quoted} is not UTF-8", name = package.name_of(file));
    Some(Finding::new(&FILE_NAME_ENCODING, file, message))
}

fn clashes(package: &Package) -> Vec<Finding> {
    // Two folders would only be merged, but a file cannot share a folder's name.
    let above = package.entries.iter().flat_map(|entry| entry.path.ancestors().skip(1));
    let mut folders = Vec::from_iter(above.collect::<HashSet<&Path>>());
    folders.sort_unstable();
    let mut firsts: HashMap<String, PathBuf> =
        folders.into_iter().map(|folder| (fold(&paths::to_text(folder)), folder.to_owned())).collect();
    let clash = |entry: &'_ Entry| {
        let first: &PathBuf = firsts.entry(fold(&paths::to_text(&entry.path))).or_insert_with(|| entry.path.clone());
        if *first == entry.path {
            return None;
        }
        let message = message!(
            "file-name-clash.names",
            "{name:quoted} and {other:quoted} differ only in letter case or Unicode form, so one will be lost on Windows or macOS",
            name = package.name_of(&entry.path),
            other = package.name_of(first),
        );
        Some(
            Finding::new(&FILE_NAME_CLASH, &entry.path, message)
                .related(first, message!("file-name-clash.other", "the other")),
        )
    };
    package.entries.iter().filter_map(clash).collect()
}
