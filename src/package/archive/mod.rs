//! The members of a ZIP or tar file, and what is wrong with them as members.

mod tar;
mod zip;

use std::collections::HashSet;
use std::io;
use std::path::Path;

use super::{File, Opened};
use crate::finding::Finding;
use crate::limits::{self, Limits};
use crate::rules::{self, Rule};
use crate::words::{self, quote};

/// The cause that is given when a member's bytes fail the archive's own check.
pub const BAD_CRC: &str = "its bytes in the archive are damaged, and do not have the CRC that is stored for them";

pub enum Archive {
    Zip(zip::Zip),
    Tar(tar::Tar),
}

pub struct Member {
    pub name: String,
    pub size: u64,
    pub body: Body,
    has_legacy_name: bool,
}

#[derive(Clone)]
pub enum Body {
    /// With what the archive opens it by.
    Bytes(u64),
    /// A symbolic link, with its target.
    Link(String),
    Special,
}

pub struct Contents {
    pub archive: Archive,
    pub members: Vec<Member>,
    pub findings: Vec<Finding>,
}

/// Why an archive cannot be used at all.
enum Refusal {
    Broken(io::Error),
    Encrypted,
    /// With the method of compression.
    Unsupported(String),
    TooLarge,
    TooMany,
}

impl<E: Into<io::Error>> From<E> for Refusal {
    fn from(error: E) -> Self {
        Self::Broken(error.into())
    }
}

pub fn is_archive(path: &Path) -> bool {
    let name = words::file_name(path).to_lowercase();
    !name.starts_with("._") && [".zip", ".tar", ".tar.gz", ".tgz"].iter().any(|end| name.ends_with(end))
}

impl Archive {
    pub fn read(file: &File, limits: &Limits) -> Result<Contents, Box<Finding>> {
        let (path, name) = (&file.path, quote(&words::file_name(&file.path)));
        let read = if words::extension(path) == "zip" { zip::read(file, limits) } else { tar::read(file, limits) };
        let (archive, members) = read.map_err(|refusal| match refusal {
            Refusal::Broken(error) if error.raw_os_error().is_some() => {
                Finding::new(&rules::FILE_UNREADABLE, path, format!("{name} cannot be read: {}", words::cause(&error)))
            }
            Refusal::Broken(error) => {
                let message = format!("{name} is cut off, or is no sound archive: {}", words::cause(&error));
                Finding::new(&rules::ARCHIVE_CORRUPT, path, message)
            }
            Refusal::Unsupported(method) => {
                let message =
                    format!("{name} was not checked: metslint cannot unpack its compression method, {method}");
                Finding::new(&rules::FILE_UNREADABLE, path, message)
                    .help("unpack it, and check the folder")
                    .incomplete()
            }
            Refusal::Encrypted => Finding::new(&rules::ARCHIVE_ENCRYPTED, path, format!("{name} is encrypted")),
            Refusal::TooLarge => limits::exceeded(
                path,
                "this archive unpacks to too many bytes",
                limits.max_archive_size,
                "--max-archive-size",
            ),
            Refusal::TooMany => limits::exceeded(
                path,
                "this archive has too many entries",
                limits.max_archive_entries,
                "--max-archive-entries",
            ),
        })?;
        let (members, findings) = screen(path, members);
        let depth = members.iter().map(|member| member.name.matches('/').count() as u64).max().unwrap_or(0);
        if depth > limits.max_archive_depth {
            let what = format!("an entry of this archive lies {depth} folders deep");
            return Err(limits::exceeded(path, &what, limits.max_archive_depth, "--max-archive-depth").into());
        }
        Ok(Contents { archive, members, findings })
    }

    pub fn open(&self, key: u64, size: u64) -> io::Result<Opened> {
        match self {
            Self::Zip(zip) => zip.open(key),
            Self::Tar(tar) => Ok(tar.open(key, size)),
        }
    }
}

/// Gives each member a plain path, and drops those that have none.
fn screen(archive: &Path, all: Vec<Member>) -> (Vec<Member>, Vec<Finding>) {
    let (mut members, mut findings, mut seen) = (Vec::new(), Vec::<Finding>::new(), HashSet::new());
    let mut said = HashSet::new();
    for member in all {
        let mut report = |rule: &'static Rule, what: &str, is_once: bool| {
            if said.insert(&*rule.id) || !is_once {
                findings.push(Finding::new(rule, archive, format!("the entry {} {what}", quote(&member.name))));
            }
        };
        let names: Vec<&str> = member.name.split(['/', '\\']).filter(|name| !matches!(*name, "" | ".")).collect();
        let has_drive = names.first().is_some_and(|first| first.len() == 2 && first.ends_with(':'));
        if member.name.starts_with(['/', '\\']) || has_drive || names.contains(&"..") {
            report(&rules::ARCHIVE_PATH_ESCAPES, "would be unpacked outside the target folder", false);
            continue;
        }
        if member.name.contains('\\') {
            report(&rules::ARCHIVE_BACKSLASH, "has backslashes between its folders", true);
        }
        if member.has_legacy_name {
            report(&rules::ARCHIVE_NAME_ENCODING, "has a name that is not UTF-8", true);
        }
        let name = names.join("/");
        if !seen.insert(name.clone()) {
            report(&rules::ARCHIVE_DUPLICATE, "is in the archive more than once", false);
        }
        members.push(Member { name, ..member });
    }
    (members, findings)
}
