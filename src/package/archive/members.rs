//! Gives each member of an archive a plain path, and drops those that have none.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::{Refusal, no_table};
use crate::error::Error;
use crate::finding::Finding;
use crate::limits::Limits;
use crate::package::shelf::{Record, Shelf};
use crate::rules::{self, Rule};
use crate::words::quote;

pub(super) struct Members<'a> {
    pub shelf: Shelf,
    pub findings: Vec<Finding>,
    limits: &'a Limits,
    /// The rules that have a finding.
    said: HashSet<&'static str>,
    /// That of the last member. It is on the shelf, with those above it.
    folder: PathBuf,
}

impl<'a> Members<'a> {
    pub fn new(archive: &Path, limits: &'a Limits) -> Self {
        let (findings, said) = Default::default();
        Self { shelf: Shelf::whole(archive), findings, limits, said, folder: archive.to_owned() }
    }

    /// The last entry of a name counts.
    pub fn add(&mut self, name: &str, has_legacy_name: bool, record: &Record) -> Result<(), Refusal> {
        let inside = plain(name);
        if inside.is_none() || unrooted(name) != name {
            self.report(&rules::ARCHIVE_PATH_ESCAPES, name, "would be unpacked outside the target folder", false);
        }
        let Some(inside) = inside else { return Ok(()) };
        if name.contains('\\') {
            self.report(&rules::ARCHIVE_BACKSLASH, name, "has backslashes between its folders", true);
        }
        if has_legacy_name {
            self.report(&rules::ARCHIVE_NAME_ENCODING, name, "has a name that is not UTF-8", true);
        }
        let Some(depth) = inside.iter().count().checked_sub(1) else { return Ok(()) };
        if depth as u64 > self.limits.max_archive_depth {
            return Err(Refusal::TooDeep(depth as u64));
        }
        if self.earlier(name)?.is_some() {
            self.report(&rules::ARCHIVE_DUPLICATE, name, "is in the archive more than once", false);
        }
        self.shelve(&self.shelf.root.join(inside), record).map_err(no_table)
    }

    /// The member that has this name so far.
    pub fn earlier(&self, name: &str) -> Result<Option<Record>, Refusal> {
        let Some(inside) = plain(name).filter(|inside| inside.file_name().is_some()) else { return Ok(None) };
        let record = self.shelf.record(&self.shelf.root.join(inside)).map_err(no_table)?;
        Ok(record.filter(|record| !matches!(record, Record::Folder)))
    }

    fn shelve(&mut self, path: &Path, record: &Record) -> Result<(), Error> {
        let folder = path.parent().unwrap_or(path);
        for new in folder.ancestors().take_while(|above| !self.folder.starts_with(above)) {
            self.shelf.set(new, &Record::Folder)?;
        }
        self.folder = folder.to_owned();
        self.shelf.set(path, record)
    }

    fn report(&mut self, rule: &'static Rule, name: &str, what: &str, is_once: bool) {
        if self.said.insert(&rule.id) || !is_once {
            self.findings.push(Finding::new(rule, &self.shelf.root, format!("the entry {} {what}", quote(name))));
        }
    }
}

/// Without a drive and the first slashes, as tar and unzip unpack it.
fn unrooted(name: &str) -> &str {
    let has_drive = name.split(['/', '\\']).next().is_some_and(|first| first.len() == 2 && first.ends_with(':'));
    name[if has_drive { 2 } else { 0 }..].trim_start_matches(['/', '\\'])
}

/// Nothing, if it has a step upwards.
fn plain(name: &str) -> Option<PathBuf> {
    let names: Vec<&str> = unrooted(name).split(['/', '\\']).filter(|name| !matches!(*name, "" | ".")).collect();
    (!names.contains(&"..")).then(|| names.iter().collect())
}
