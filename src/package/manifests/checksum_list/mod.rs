//! Recognises and reads lists of digests as `md5sum` and the BSD tools write them, and as producers vary those.

mod line;
mod locate;

use std::path::Path;

use locate::{LineLocator, LineTarget};

use super::tag_file::{self, TextLine};
use super::{ManifestIndex, SiteEntries, Statement};
use crate::content::digest::Algorithm;
use crate::diagnostic::Error;
use crate::package::recognise::first_text;
use crate::storage::File;
use crate::storage::folder::{Entry, EntryKind};
use crate::storage::lookup::Lookup;
use crate::storage::tree::FileTree;
use crate::util::paths;

pub fn has_list_name(path: &Path) -> bool {
    let extension = paths::extension(path);
    if !["", "txt", "lst", "sum", "sums"].contains(&&*extension) {
        return extension.starts_with(['m', 's']) && Algorithm::named(extension.trim_end_matches("sum")).is_some();
    }
    let name = paths::file_name(path).to_lowercase();
    ["md5", "sha", "sum", "manifest", "digest", "hash", "fixity"].iter().any(|word| name.contains(word))
}

/// A delivery may keep its lists in a folder of their own. Their paths then start beside that folder.
fn is_folder_of_lists(folder: &Path) -> bool {
    let name = paths::file_name(folder).to_lowercase();
    let name = name.trim_end_matches('s');
    ["checksum", "manifest", "digest", "fixity", "hashe"].contains(&name)
        || Algorithm::named(name.trim_end_matches("sum")).is_some()
}

/// Returns the lists in `entry` if it is a folder that is named for them, such as `checksums`.
pub fn lists_in_own_folder(entry: &Entry, tree: &FileTree) -> Vec<Result<Entry, Error>> {
    if !matches!(entry.kind, EntryKind::Folder) || !is_folder_of_lists(&entry.path) {
        return Vec::new();
    }
    let folder = match tree.list_uncached(&entry.path) {
        Ok(listing) => listing.unwrap_or_default(),
        Err(error) => return vec![Err(error)],
    };
    folder.entries().filter(|entry| entry.as_ref().map_or(true, |entry| entry.file().is_some_and(is_list))).collect()
}

/// A file is a checksum list if its name suggests so, and one of its first lines confirms it.
pub fn is_list(file: &File) -> bool {
    has_list_name(&file.path)
        && first_text(file, 8192)
            .split(['\n', '\r'])
            .any(|text| line::parse(&file.path, &TextLine { number: 0, text: text.to_owned(), start: None }).is_some())
}

/// Reads the checksum lists of one site, or of one folder above some sites.
pub struct ListReader<'a> {
    tree: &'a FileTree,
    locator: LineLocator<'a>,
}

impl<'a> ListReader<'a> {
    /// A listed path may start as high as `highest_start`. A bare name is looked for among `searched_by_name`.
    pub fn new(tree: &'a FileTree, highest_start: Option<&'a Path>, searched_by_name: Option<SiteEntries<'a>>) -> Self {
        Self { tree, locator: LineLocator::new(tree, highest_start, searched_by_name) }
    }

    pub fn read(&mut self, list: &File, index: &mut ManifestIndex) -> Result<(), Error> {
        index.add(&list.path, Statement::AccountedFor)?;
        let read = index.read_file(list, self.tree, |index| match self.names_a_file_here(list)? {
            true => self.add_lines(list, index),
            false => index.add(&list.path, Statement::ForeignList),
        });
        read.map(drop)
    }

    /// A list that names no file which is here is about other files, so its lines do not make those missing.
    fn names_a_file_here(&mut self, list: &File) -> Result<bool, Error> {
        for written in tag_file::lines(list, None).map_err(Error::io(&list.path))? {
            let Some(line) = line::parse(&list.path, &written.map_err(Error::io(&list.path))?) else { continue };
            if matches!(self.locator.locate(&line)?, Some(LineTarget { found: Lookup::Found { .. }, .. })) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn add_lines(&mut self, list: &File, index: &mut ManifestIndex) -> Result<(), Error> {
        let (path, mut is_past_heading) = (&list.path, false);
        for written in tag_file::lines(list, None).map_err(Error::io(path))? {
            let written = written.map_err(Error::io(path))?;
            if let Some(line) = line::parse(path, &written) {
                is_past_heading = true;
                match self.locator.locate(&line)? {
                    // A list cannot hold its own digest.
                    Some(LineTarget { found: Lookup::Found { file, .. }, .. }) if file.path == *path => {}
                    Some(target) => index.add_line(line, &target.path, target.found)?,
                    None => index.add(path, Statement::LeadsOutside(line))?,
                }
            } else if (is_past_heading || line::is_damaged_entry(&written.text))
                && !written.text.starts_with(['#', ';'])
            {
                index.add(path, Statement::DamagedLine(Box::new(written.whole(path).place())))?;
            }
        }
        Ok(())
    }
}
