//! Makes the one package of a site that has no METS.

use std::collections::HashSet;
use std::path::Path;

use super::Assembler;
use crate::diagnostic::Error;
use crate::discovery::site::{Site, SiteExtent, Sites};
use crate::package::manifests::ManifestEntry;
use crate::package::{NoMets, Package, PackageKind};
use crate::storage::File;
use crate::storage::folder::{Entry, EntryKind};
use crate::storage::tree::FileTree;
use crate::util::paths::folder_of;

/// Makes a package of the images in the site's folder, whose names are the metadata.
pub fn images(site: &Site, tree: FileTree, assembler: Assembler<'_>) -> Result<Package, Error> {
    let layout = assembler.conventions.image_layouts().into_iter().find(|layout| layout.pack == site.pack);
    let entries = match (layout, tree.list(&site.root)) {
        (Some(layout), Ok(folder)) => layout.images(&folder).collect::<Result<_, _>>()?,
        (_, Err(cause)) if site.root.exists() => {
            vec![Entry { path: site.root.clone(), kind: EntryKind::Unlistable(cause) }]
        }
        _ => Vec::new(),
    };
    let manifests = assembler.manifests(site, &|| Box::new(std::iter::empty()), None, &tree)?;
    let manifest_entries = manifests.of_package(&entries, [])?;
    Ok(Package { entries, manifest_entries, ..site.empty_package(PackageKind::Images(site.pack.clone()), tree) })
}

/// Makes a package of all that is at or beneath the site's root, and that no other site has.
pub fn files(
    site: &Site,
    why: &NoMets,
    sites: &Sites,
    tree: FileTree,
    assembler: Assembler<'_>,
) -> Result<Package, Error> {
    let mut package = site.empty_package(PackageKind::Files(why.clone()), tree);
    if let NoMets::SingleFile(size) = why {
        let file = Entry { path: site.root.clone(), kind: EntryKind::File(File::on_disk(&site.root, *size)) };
        return Ok(Package { root: folder_of(&site.root).to_owned(), entries: vec![file], ..package });
    }
    let entries = own_entries(site, sites, &package.tree, assembler)?;
    package.manifest_entries = own_manifest_entries(site, sites, &entries, &package.tree, assembler)?;

    let listed: HashSet<&Path> = package.manifest_entries.iter().map(|entry| &*entry.path).collect();
    for entry in entries {
        // An archive that is opened as a package is here only for the digests that are listed for it.
        let is_opened = entry.path != site.root && sites.extent_at(&entry.path)? == Some(SiteExtent::Members);
        if listed.contains(&*entry.path) || !(is_opened || matches!(why, NoMets::AroundPackages(_))) {
            package.entries.push(entry);
        } else if !is_opened {
            // Around other packages lies a README or a logo, which only a list can make a claim on.
            package.outside.add(&entry.path);
        }
    }
    Ok(package)
}

fn own_entries(site: &Site, sites: &Sites, tree: &FileTree, assembler: Assembler<'_>) -> Result<Vec<Entry>, Error> {
    let (image_layouts, mut entries) = (assembler.conventions.image_layouts(), Vec::new());
    for entry in tree.list_recursively(&site.root)?.entries() {
        let entry = entry?;
        let is_in_image_site = sites.extent_at(folder_of(&entry.path))? == Some(SiteExtent::Images);
        let is_of_image_site = is_in_image_site && image_layouts.iter().any(|layout| layout.is_image(&entry));
        if !is_of_image_site && !is_in_inner_site(&entry.path, site, sites)? {
            entries.push(entry);
        }
    }
    Ok(entries)
}

fn own_manifest_entries(
    site: &Site,
    sites: &Sites,
    entries: &[Entry],
    tree: &FileTree,
    assembler: Assembler<'_>,
) -> Result<Vec<ManifestEntry>, Error> {
    let manifests = assembler.manifests(site, &|| Box::new(entries.iter().cloned().map(Ok)), None, tree)?;
    let if_own = |entry: ManifestEntry| Ok((!is_in_inner_site(&entry.path, site, sites)?).then_some(entry));
    let missing = manifests.missing_beneath(&site.root).filter_map(|entry| entry.and_then(if_own).transpose());
    manifests.of_package(entries, missing)
}

/// Returns whether a path beneath the root of `site` belongs to another site that lies further down.
fn is_in_inner_site(path: &Path, site: &Site, sites: &Sites) -> Result<bool, Error> {
    for place in path.ancestors().take_while(|place| *place != site.root) {
        if sites.extent_at(place)? == Some(SiteExtent::Everything) {
            return Ok(true);
        }
    }
    Ok(false)
}
