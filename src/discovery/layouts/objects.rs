//! Reads what the names in a folder, and the share paths in a METS, say about the objects that they belong to.

use crate::diagnostic::Error;
use crate::model::href::{Address, address};
use crate::package::object::{ObjectLayout, PieceMark};
use crate::package::recognise::is_mets;
use crate::storage::folder::Folder;

/// Returns the names in a share path, from that of the share on. The host is left out.
pub fn share_path(href: &str) -> Option<Vec<&str>> {
    let Address::Share(path) = address(href, "") else { return None };
    Some(path.split(['/', '\\']).filter(|name| !name.is_empty()).skip(1).collect())
        .filter(|names: &Vec<_>| !names.is_empty())
}

/// Returns the shares that the attributes in a piece of XML name, in lower case.
pub fn shares_in(xml: &str) -> Vec<String> {
    let names = xml.split(['"', '\'']).filter_map(|value| Some(share_path(value)?[0].to_lowercase()));
    names.collect::<std::collections::BTreeSet<_>>().into_iter().take(16).collect()
}

/// Returns the mark that makes a folder a piece. If it is that of a single file, each marked file in the folder is one.
pub fn leading_mark(folder: &Folder, layout: &dyn ObjectLayout) -> Result<Option<PieceMark>, Error> {
    let (mut leading, mut has_marked_file) = (None::<PieceMark>, false);
    // A file that has strayed here from another piece does not make the folder that piece.
    let is_astray = |mark: &PieceMark| {
        let name = mark.store.and_then(|store| layout.stores()[store].name_of_piece(&mark.object));
        name.is_none_or(|name| !folder.path.ends_with(name))
    };
    for entry in folder.entries() {
        let entry = entry?;
        let mark = layout.mark(&entry.path);
        has_marked_file |= mark.is_some() && entry.file().is_some();
        leading = leading.into_iter().chain(mark).min_by_key(|mark| (mark.is_single_file, is_astray(mark), mark.rank));
    }
    // The names of folders prove little, so they count only where no other kind of METS is.
    let is_doubtful = leading.is_some() && !has_marked_file;
    Ok(if is_doubtful && folder.has_any(|entry| entry.file().is_some_and(is_mets))? { None } else { leading })
}
