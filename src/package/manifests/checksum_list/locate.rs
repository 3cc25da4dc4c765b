//! Works out which file a line of a checksum list means. Lists are made in many ways, so several readings are tried.

use std::path::{Path, PathBuf};

use super::is_folder_of_lists;
use crate::diagnostic::Error;
use crate::disk_map::{AnyPath, DiskMap};
use crate::package::manifests::{ManifestLine, SiteEntries, look_up};
use crate::storage::folder::Matching;
use crate::storage::lookup::{Lookup, names};
use crate::storage::tree::FileTree;
use crate::util::paths::{self, fold, folder_of};

/// The path that a line means, and what lies there.
pub struct LineTarget {
    pub path: PathBuf,
    pub found: Lookup,
}

pub struct LineLocator<'a> {
    tree: &'a FileTree,
    /// A path may start as high as this folder. Without one, it starts in the list's own.
    highest_start: Option<&'a Path>,
    /// A file that is listed by its bare name is looked for among these.
    searched_by_name: Option<SiteEntries<'a>>,
    /// This has the path for each folded name, or `None` if several files have that name. It is built on first use.
    paths_by_name: Option<DiskMap<String, Option<AnyPath>>>,
}

/// The folders from which the paths of one list may start.
struct ListPlace<'a> {
    /// The list lies in this folder.
    folder: &'a Path,
    /// This is the folder above, if the list's own folder is one that holds only lists.
    above_lists: Option<&'a Path>,
    /// No path may lead out of this folder.
    root: &'a Path,
    /// These are the names on the way from `root` to `folder`.
    base: Vec<String>,
}

/// The path of a line, in the forms that its readings are made from.
struct ListedPath {
    as_written: String,
    with_slashes: String,
    /// It begins with a slash or a drive, so it may be a path of another machine.
    is_absolute: bool,
}

impl ListedPath {
    fn of(line: &ManifestLine) -> Self {
        let as_written = match line.path_text() {
            // A digest by itself is that of the file which the list is named after.
            "" => paths::file_name(&line.list.with_extension("")),
            // A backslash before the line says that the name has escapes.
            path if line.written.text.starts_with('\\') => {
                path.replace("\\\\", "\0").replace("\\n", "\n").replace("\\r", "\r").replace('\0', "\\")
            }
            path => path.to_owned(),
        };
        let with_slashes = as_written.replace('\\', "/");
        let is_absolute = with_slashes.starts_with('/') || with_slashes.get(1..3) == Some(":/");
        Self { as_written, with_slashes, is_absolute }
    }

    fn first_name(&self) -> &str {
        self.with_slashes.trim_start_matches("./").trim_start_matches('/').split('/').next().unwrap_or_default()
    }

    /// Returns ever shorter ends of an absolute path, since one of them may be the path within the package.
    fn tails(&self) -> impl Iterator<Item = &str> {
        let slashes = self.with_slashes.match_indices('/').filter(|_| self.is_absolute);
        slashes.map(|(slash, _)| &self.with_slashes[slash + 1..])
    }
}

impl<'a> LineLocator<'a> {
    pub fn new(tree: &'a FileTree, highest_start: Option<&'a Path>, searched_by_name: Option<SiteEntries<'a>>) -> Self {
        Self { tree, highest_start, searched_by_name, paths_by_name: None }
    }

    /// Returns `None` if the line leads out of the package.
    pub fn locate(&mut self, line: &ManifestLine) -> Result<Option<LineTarget>, Error> {
        let (tree, place, path) = (self.tree, self.place_of(&line.list), ListedPath::of(line));
        let starts_in = |folder: &Path| tree.list(folder).is_ok_and(|it| it.has(path.first_name(), Matching::Folded));
        let starts_here = starts_in(place.folder);

        // The list may have been made from the folder above its own.
        let own_name = format!("{}/", paths::file_name(&paths::real(place.folder)));
        let from_above = path.with_slashes.trim_start_matches("./").strip_prefix(&own_name);
        // The list may lie beside the folder that it is named after, and have been made inside that.
        let namesake = place.above_lists.unwrap_or(place.folder).join(line.list.file_stem().unwrap_or_default());
        let starts_nowhere = !starts_here && !place.above_lists.is_some_and(starts_in);
        let in_namesake = (starts_nowhere && !line.path.is_empty() && tree.is_folder(&namesake))
            .then(|| format!("{}/{}", paths::file_name(&namesake), path.with_slashes.trim_start_matches('/')));
        // Of a path from the package's root, only the whole will do, or a thumbnail could stand in for a lost page.
        let tails = path.tails().filter(|_| !starts_here);

        let plain_readings = [path.as_written.as_str(), path.with_slashes.as_str()].into_iter();
        let mut readings = plain_readings.chain(from_above).chain(in_namesake.as_deref()).chain(tails);
        if let Some(target) = readings.find_map(|reading| self.try_reading(&place, reading)) {
            return Ok(Some(target));
        }
        if let Some(target) = self.try_bare_name(place.root, &path.with_slashes)? {
            return Ok(Some(target));
        }

        // The file is missing, and is reported at the place that the line most likely means.
        let starts_above_lists = place.above_lists.is_some() && self.highest_start.is_none() && !starts_here;
        let base = if starts_above_lists { &[] } else { &place.base[..] };
        let fits_namesake = || !path.with_slashes.starts_with("..") && (!path.is_absolute || starts_in(&namesake));
        let meant = in_namesake.as_deref().filter(|_| fits_namesake()).unwrap_or(&path.with_slashes);
        let missing =
            |names: Vec<String>| LineTarget { path: paths::beneath(place.root, &names), found: Lookup::Missing };
        Ok(paths::join_names(base, meant).map(missing))
    }

    fn place_of<'p>(&self, list: &'p Path) -> ListPlace<'p>
    where
        'a: 'p,
    {
        let folder = folder_of(list);
        let above_lists = folder.parent().filter(|_| is_folder_of_lists(folder) && *folder != self.tree.given);
        let root = self.highest_start.or(above_lists).unwrap_or(folder);
        ListPlace { folder, above_lists, root, base: names(folder.strip_prefix(root).unwrap_or(Path::new(""))) }
    }

    /// Tries one reading from the list's folder, and then from each folder above it up to the root.
    fn try_reading(&self, place: &ListPlace<'_>, reading: &str) -> Option<LineTarget> {
        (0..=place.base.len()).rev().find_map(|depth| {
            let wanted = paths::join_names(&place.base[..depth], reading)?;
            match look_up(self.tree, place.root, &wanted, Matching::Folded) {
                Lookup::Missing | Lookup::Folder(_) => None,
                found => Some(LineTarget { path: paths::beneath(place.root, &wanted), found }),
            }
        })
    }

    /// A name with no folder means a file anywhere under the root, if only one file has that name.
    fn try_bare_name(&mut self, root: &Path, name: &str) -> Result<Option<LineTarget>, Error> {
        let Some(entries) = self.searched_by_name.filter(|_| !name.contains('/')) else { return Ok(None) };
        let paths_by_name = match &mut self.paths_by_name {
            Some(known) => known,
            unbuilt => unbuilt.insert(paths_by_name(entries)?),
        };
        let Some(AnyPath(path)) = paths_by_name.get(&fold(name))?.flatten() else { return Ok(None) };
        let Ok(inside) = path.strip_prefix(root) else { return Ok(None) };
        let found = look_up(self.tree, root, &names(inside), Matching::Exact);
        Ok(Some(LineTarget { path, found }))
    }
}

fn paths_by_name(entries: SiteEntries<'_>) -> Result<DiskMap<String, Option<AnyPath>>, Error> {
    let mut paths_by_name = DiskMap::default();
    for entry in entries() {
        let path = entry?.path;
        let name = fold(&paths::file_name(&path));
        if paths_by_name.insert_new(&name, &Some(AnyPath(path)))?.is_some() {
            paths_by_name.insert(&name, &None)?;
        }
    }
    Ok(paths_by_name)
}
