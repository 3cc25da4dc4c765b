//! Makes the packages of a site that has METS files.
//!
//! Most such sites are one package, and then no METS is parsed here. A site may also have very many, so all that is
//! known about it is kept in maps that can move to disk, and each package is put together only in its turn.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::file_assigner::{Assignment, FileAssigner, PackageId, PackageOutline, package_stem};
use super::mets_groups::{MetsGrouping, MetsId};
use super::mets_targets::MetsTargets;
use super::{Assembler, Packages};
use crate::diagnostic::Error;
use crate::discovery::conventions::Conventions;
use crate::discovery::lost_mets::by_file_names::NameGroups;
use crate::discovery::site::{Site, Sites};
use crate::disk_map::{DiskMap, any_path};
use crate::package::manifests::{Manifests, SiteEntries, may_be_manifest};
use crate::package::recognise::is_mets;
use crate::package::{NoMets, Package, PackageKind};
use crate::storage::File;
use crate::storage::folder::{Entry, Subtree};
use crate::storage::tree::FileTree;
use crate::util::paths::{self, folder_of};

type BoxedEntries<'a> = Box<dyn Iterator<Item = Result<Entry, Error>> + 'a>;

pub fn packages(site: &Site, sites: &Sites, tree: FileTree, assembler: Assembler<'_>) -> Result<Packages, Error> {
    let subtree = tree.list_recursively(&site.root)?;
    let (entries, no_entries) =
        (|| own_entries(site, sites, &subtree), || Box::new(std::iter::empty()) as BoxedEntries);
    let mut contents = SiteContents::scan(site, &entries, assembler.conventions)?;
    let may_have_manifests: SiteEntries = if contents.may_have_manifests { &entries } else { &no_entries };
    let manifests = assembler.manifests(site, may_have_manifests, Some(&site.root), &tree)?;

    let first_mets = contents.first_mets_files(2, &subtree)?;
    let is_one_package = match &first_mets[..] {
        [] => true,
        [mets] => !contents.name_groups.has_lost_packages()? && !may_share_medium(&mets.path, site, &entries),
        _ => false,
    };
    if is_one_package {
        let entries = entries().collect::<Result<_, _>>()?;
        let package = whole_site(site, first_mets, entries, &manifests, tree)?;
        return Ok(Box::new(std::iter::once(Ok(package))));
    }

    contents.read_mets_files(site, &subtree, &tree, assembler)?;
    let mut assigner = FileAssigner::new(site, contents.grouping.finish()?, contents.name_groups);
    for mets in contents.mets.into_values() {
        let mets = mets?;
        assigner.add_mets(mets.id, mets.path)?;
    }
    let assignment = assigner.assign(&entries, &manifests)?;
    let outlines = assigner.outlines_in_order()?;
    Ok(Box::new(outlines.map(move |outline| fill(outline?, &assignment, &subtree, &manifests, tree.fork()))))
}

/// Returns the entries beneath the site's root, without the pieces of objects, which have sites of their own.
fn own_entries<'a>(site: &'a Site, sites: &'a Sites, subtree: &'a Subtree) -> BoxedEntries<'a> {
    let is_foreign =
        |entry: &Entry| site.has_foreign_pieces && sites.extent_at(&entry.path).is_ok_and(|extent| extent.is_some());
    Box::new(subtree.entries().filter(move |entry| !entry.as_ref().is_ok_and(is_foreign)))
}

#[derive(Serialize, Deserialize)]
struct SiteMets {
    id: MetsId,
    #[serde(with = "any_path")]
    path: PathBuf,
}

/// What one pass over the entries of a site shows, before any METS is parsed.
struct SiteContents<'a> {
    mets: DiskMap<MetsId, SiteMets>,
    grouping: MetsGrouping,
    name_groups: NameGroups<'a>,
    /// If no name suggests a manifest or a checksum list, the entries need not be gone through for them.
    may_have_manifests: bool,
}

impl<'a> SiteContents<'a> {
    fn scan(site: &Site, entries: SiteEntries<'_>, conventions: &'a dyn Conventions) -> Result<Self, Error> {
        let (mets, grouping) = Default::default();
        let mut contents =
            Self { mets, grouping, name_groups: NameGroups::new(conventions), may_have_manifests: false };
        for (number, entry) in (0..).zip(entries()) {
            let entry = entry?;
            contents.may_have_manifests |= may_be_manifest(&entry.path);
            if entry.file().is_some_and(|file| site.named_mets() == Some(&file.path) || is_mets(file)) {
                let id = MetsId::new(&entry.path, number);
                contents.name_groups.note_file_of_mets(&entry.path)?;
                contents.grouping.note_mets_file(id, &entry.path)?;
                contents.mets.insert(&id, &SiteMets { id, path: entry.path })?;
            } else {
                contents.name_groups.note_file(&entry.path)?;
            }
        }
        Ok(contents)
    }

    fn first_mets_files(&self, count: usize, subtree: &Subtree) -> Result<Vec<File>, Error> {
        let files = self.mets.values().filter_map(|mets| mets.and_then(|it| file_at(subtree, &it.path)).transpose());
        files.take(count).collect()
    }

    /// Parses each METS, to learn which files it lists.
    fn read_mets_files(
        &mut self,
        site: &Site,
        subtree: &Subtree,
        tree: &FileTree,
        assembler: Assembler<'_>,
    ) -> Result<(), Error> {
        for mets in self.mets.values() {
            let SiteMets { id, path } = mets?;
            let Some(file) = file_at(subtree, &path)? else { continue };
            // What the hrefs of one METS cause to be listed is dropped with the fork.
            let targets = MetsTargets::of(&file, &assembler.resolver(&tree.fork(), &site.root), assembler.conventions);
            if targets.is_malformed {
                self.name_groups.note_malformed_mets(&file.path);
            }
            targets.paths().try_for_each(|listed| self.name_groups.note_file_of_mets(listed))?;
            self.grouping.add(id, &file.path, targets)?;
        }
        Ok(())
    }
}

fn file_at(subtree: &Subtree, path: &Path) -> Result<Option<File>, Error> {
    Ok(subtree.entry_at(path)?.and_then(|entry| entry.file().cloned()))
}

/// The one METS that is left on a medium may have lost its neighbours, whose folders are then not its own.
fn may_share_medium(mets: &Path, site: &Site, entries: SiteEntries<'_>) -> bool {
    let stem = package_stem(mets);
    let is_in_its_folder = |entry: Entry| paths::file_name(folder_of(&entry.path)).to_lowercase() == stem;
    folder_of(mets) != site.root && entries().flatten().any(is_in_its_folder)
}

/// Makes the package that has the site to itself.
fn whole_site(
    site: &Site,
    mets: Vec<File>,
    entries: Vec<Entry>,
    manifests: &Manifests,
    tree: FileTree,
) -> Result<Package, Error> {
    let manifest_entries = manifests.of_package(&entries, manifests.missing_beneath(&site.root))?;
    let empty = site.empty_package(PackageKind::Mets, tree);
    Ok(Package { top_mets_count: mets.len(), mets, entries, manifest_entries, ..empty })
}

/// Makes one of several packages, from the files that were assigned to it.
fn fill(
    PackageOutline { id, path, root }: PackageOutline,
    assignment: &Assignment,
    subtree: &Subtree,
    manifests: &Manifests,
    tree: FileTree,
) -> Result<Package, Error> {
    let (mut mets, mut entries) = (Vec::<File>::new(), Vec::new());
    for file in assignment.files_of(&id) {
        let file = file?;
        let Some(entry) = subtree.entry_at(&file.path)? else { continue };
        mets.extend(entry.file().filter(|_| file.is_mets).cloned());
        entries.push(entry);
    }
    mets.sort_by_key(|file| file.path.components().count());
    let top_mets_count = mets.iter().filter(|file| file.path.parent() == mets[0].path.parent()).count();
    let kind = match id {
        PackageId::Mets(_) => PackageKind::Mets,
        PackageId::Lost(lost) => PackageKind::Files(NoMets::Lost(lost.evidence())),
    };
    let manifest_entries = manifests.of_package(&entries, assignment.missing_files_of(&id))?;
    Ok(Package { path, root, kind, mets, top_mets_count, entries, manifest_entries, outside: Default::default(), tree })
}
