//! The search under a profile whose packages need no METS.

use std::path::Path;

use super::Finder;
use super::lost::Signs;
use crate::error::Error;
use crate::package::archive::is_any_archive;
use crate::package::folder::{Entry, Kind};
use crate::package::recognise::is_picture;
use crate::package::site::{Holds, Met, NoMets};
use crate::table::AnyPath;
use crate::words;

impl Finder<'_> {
    /// Each bag and archive is a package. So is the first folder on each way down that has images, XML or a list of
    /// its own, which keeps the packages of a large store small. What is left over makes one more, at the top.
    /// `is_owned` says that a folder above is such a package.
    pub(super) fn visit_without_mets(&mut self, path: &Path, is_owned: bool) -> Result<(), Error> {
        let (before, whole) = (self.tally, Holds::Files(NoMets::Asked));
        let Ok(folder) = self.tree.peek(path)? else { return self.add_weak(path, whole, before.sites) };
        let signs = Signs::read(&folder, self.tree, self.conventions)?;
        if signs.is_bag {
            return self.add_weak(path, whole, before.sites);
        }
        let is_content = |entry: &Entry| {
            entry.file().is_some() && (is_picture(&entry.path) || words::extension(&entry.path) == "xml")
        };
        let owns = !is_owned && (signs.list.is_some() || folder.has_over(0, is_content)?);
        self.lists_above.extend(signs.list.is_some().then(|| AnyPath(path.to_owned())));
        for entry in folder.entries() {
            let entry = entry?;
            match &entry.kind {
                Kind::Folder => self.visit_without_mets(&entry.path, is_owned || owns)?,
                Kind::File(file) if is_any_archive(&file.path) => {
                    self.add(self.site(&file.path, Holds::Archive { size: file.size, met: Met::InTree }))?;
                }
                _ if is_owned || owns || self.is_journal(&entry.path) => {}
                _ => self.add_outside(&entry.path)?,
            }
        }
        self.lists_above.truncate(self.lists_above.len() - usize::from(signs.list.is_some()));
        if owns || (path == self.given && self.tally.outside > before.outside) {
            self.add_weak(path, whole, before.sites)?;
        }
        Ok(())
    }
}
