//! Puts together the packages that no METS binds.

use std::collections::HashSet;
use std::path::Path;

use super::conventions::Conventions;
use super::folder::{Entry, Kind};
use super::manifests::Manifests;
use super::site::{NoMets, Outside, Site, Sites, Takes};
use super::tree::Tree;
use super::{File, Package, PackageKind};
use crate::error::Error;

/// A folder of images whose names are the metadata.
pub fn images(site: &Site, tree: Tree, conventions: &dyn Conventions) -> Result<Package, Error> {
    let loose = conventions.loose().into_iter().find(|loose| loose.pack == site.pack);
    let entries = match (loose, tree.list(&site.root)) {
        (Some(loose), Ok(folder)) => loose.images(&folder).collect::<Result<_, _>>()?,
        (_, Err(cause)) if site.root.exists() => vec![Entry { path: site.root.clone(), kind: Kind::Unlistable(cause) }],
        _ => Vec::new(),
    };
    let records = Manifests::read(site, &|| Box::new(std::iter::empty()), None, &tree)?.share(&entries, Vec::new())?;
    Ok(Package { entries, records, ..Package::empty(site, PackageKind::Images(site.pack.clone()), tree) })
}

/// All that is at or beneath the site's root, and that no other site has.
pub fn files(
    site: &Site,
    why: &NoMets,
    sites: &Sites,
    tree: Tree,
    conventions: &dyn Conventions,
) -> Result<Package, Error> {
    let package = Package::empty(site, PackageKind::Files(why.clone()), tree);
    if let NoMets::Single(size) = why {
        let entries = vec![Entry { path: site.root.clone(), kind: Kind::File(File::on_disk(&site.root, *size)) }];
        return Ok(Package { root: site.root.parent().unwrap_or(&site.root).to_owned(), entries, ..package });
    }
    let is_own = |path: &Path| {
        for place in path.ancestors().take_while(|place| *place != site.root) {
            if sites.at(place)? == Some(Takes::All) {
                return Ok(false);
            }
        }
        Ok(true)
    };
    let (loose, mut entries) = (conventions.loose(), Vec::new());
    for entry in package.tree.survey(&site.root)?.entries() {
        let entry = entry?;
        let is_loose = sites.at(entry.path.parent().unwrap_or(&entry.path))? == Some(Takes::Images);
        if is_own(&entry.path)? && !(is_loose && loose.iter().any(|loose| loose.is_image(&entry))) {
            entries.push(entry);
        }
    }
    let manifests = Manifests::read(site, &|| Box::new(entries.iter().cloned().map(Ok)), None, &package.tree)?;
    let records = manifests.share_all(&entries, [&*site.root], &is_own)?;
    let listed: HashSet<&Path> = records.iter().map(|record| &*record.path).collect();
    let (mut kept, mut outside) = (Vec::new(), Outside::default());
    for entry in entries {
        // An archive that is opened as a package is here only for the digests that are listed for it.
        let is_opened = entry.path != site.root && sites.at(&entry.path)? == Some(Takes::Members);
        if listed.contains(&*entry.path) || !(is_opened || matches!(why, NoMets::Rest(_))) {
            kept.push(entry);
        } else if !is_opened {
            // Around other packages lies a README or a logo, which only a list can make a claim on.
            outside.add(&entry.path);
        }
    }
    Ok(Package { entries: kept, records, outside, ..package })
}
