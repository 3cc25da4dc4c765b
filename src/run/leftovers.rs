//! What is on disk and in no document, and the reverse.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::io::Read;
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::Options;
use super::inventory::Inventory;
use crate::checks::hrefs;
use crate::checks::strays::{self, Missing, Unlisted};
use crate::content;
use crate::finding::Finding;
use crate::model::claim::{Declared, algorithms};
use crate::package::folder::{Entry, Kind, fold};
use crate::package::object::Piece;
use crate::package::recognise::is_scan;
use crate::package::{File, Package, PackageKind};
use crate::profile::Profile;
use crate::rules::{FILE_NAME_CLASH, FILE_NAME_ENCODING, HREF_ESCAPES_PACKAGE, OS_LITTER};
use crate::words::{self, quote};
use crate::xpath::World;

/// A file that the profile allows though nothing lists it is content, and is checked as the rest is.
pub fn add_allowed(
    package: &Package,
    inventory: &mut Inventory,
    profile: &Profile,
    world: &World<'_>,
    main: Option<&Path>,
) {
    let is_unlisted = |file: &&File| {
        !inventory.accounts_for(&file.path)
            && !inventory.listed.contains_key(&file.path)
            && !inventory.tag_files.contains(&file.path)
    };
    let is_mets: HashSet<&Path> = package.mets.iter().map(|file| &*file.path).collect();
    let files = package.entries.iter().filter_map(Entry::file).filter(is_unlisted);
    let files: Vec<&File> = files
        .filter(|file| {
            !is_mets.contains(&*file.path)
                && !strays::is_version_control(&file.path, package.root_of(&file.path))
                && strays::litter(&file.path, package.root_of(&file.path)).is_none()
        })
        .collect();
    let mut findings: Vec<Finding> =
        files.iter().map(|file| strays::unlisted(&file.path, &package.root, false)).collect();
    profile.adjust_files(world, main.and_then(|path| world.at(path)), &mut findings);
    profile.set_severities(&mut findings);
    let refused: HashSet<String> = findings.into_iter().map(|finding| finding.place.file).collect();
    files
        .into_iter()
        .filter(|file| !refused.contains(&words::path(&file.path)))
        .for_each(|file| inventory.add_content(file));
}

/// Nothing counts as unlisted unless `all_read` says that every listing is known.
pub fn check(package: &Package, inventory: &mut Inventory, all_read: bool, options: &Options) -> Vec<Finding> {
    let tops: HashSet<&Path> = package.mets[..package.tops].iter().map(|file| &*file.path).collect();
    let mut missing: Vec<Missing> = std::mem::take(&mut inventory.missing).into_values().collect();
    let kind = |path: &Path| (path.parent().map(Path::to_owned), words::extension(path));
    let listed_kinds: HashSet<_> =
        inventory.listings.keys().filter(|_| !inventory.in_manifest.is_empty()).map(|path| kind(path)).collect();
    // A manifest accounts for a log or a README, but not for a page that the METS has lost.
    let is_aside = |path: &Path| {
        inventory.tag_files.contains(path)
            || strays::is_version_control(path, package.root_of(path))
            || (inventory.in_manifest.contains(path) && !is_scan(path) && !listed_kinds.contains(&kind(path)))
    };
    let mut all_read = all_read && matches!(package.kind, PackageKind::Mets | PackageKind::Object(_));
    if package.is_object() {
        let has_mets = |piece: &Piece| package.mets.iter().any(|mets| mets.path.starts_with(&piece.path));
        all_read &= package.pieces().iter().all(has_mets)
            && !missing.iter().any(|file| words::file_name(&file.path).contains("mets"));
        missing = by_cause(missing, package);
    }
    let (mut findings, mut unlisted) = (clashes(package), Vec::new());
    for entry in &package.entries {
        let name = package.name_of(&entry.path);
        if entry.path.file_name().is_some_and(|name| name.to_str().is_none()) {
            findings.push(Finding::new(
                &FILE_NAME_ENCODING,
                &entry.path,
                format!("the name {} is not UTF-8", quote(&name)),
            ));
        }
        if let Kind::Unlistable(cause) = &entry.kind {
            findings.push(hrefs::unreadable_file(&entry.path, cause).incomplete());
        } else if inventory.accounts_for(&entry.path) || tops.contains(&*entry.path) {
            continue;
        } else if let PackageKind::Files(_) = package.kind
            && let Some(cause) = package.tree.why_unreadable(&package.root, entry)
        {
            findings.push(hrefs::unreadable_file(&entry.path, &cause));
        } else if matches!(entry.kind, Kind::Link(_)) && package.tree.leaves(package.root_of(&entry.path), entry) {
            let message = format!("the symbolic link {} leads out of the package", quote(&name));
            findings.push(
                Finding::new(&HREF_ESCAPES_PACKAGE, &entry.path, message)
                    .help("remove the link, or replace it with the file itself"),
            );
        } else if let Some(litter) = strays::litter(&entry.path, package.root_of(&entry.path)) {
            let message = format!("the operating system left {} in the package", quote(&package.name_of(litter)));
            findings.push(Finding::new(&OS_LITTER, litter, message));
        } else if all_read && !is_aside(&entry.path) {
            unlisted.push(entry);
        }
    }
    findings.extend(strays::check(
        &missing,
        &with_digests(&unlisted, &missing, &inventory.in_manifest, options),
        &package.root,
    ));
    findings
}

fn clashes(package: &Package) -> Vec<Finding> {
    let above = package.entries.iter().flat_map(|entry| entry.path.ancestors().skip(1));
    let mut folders = Vec::from_iter(above.collect::<HashSet<&Path>>());
    // Two folders would only be merged, but a file cannot share a folder's name.
    folders.sort_unstable();
    let mut firsts: HashMap<String, PathBuf> =
        folders.into_iter().map(|folder| (fold(&words::path(folder)), folder.to_owned())).collect();
    let clash = |entry: &'_ Entry| {
        let first: &PathBuf = firsts.entry(fold(&words::path(&entry.path))).or_insert_with(|| entry.path.clone());
        if *first == entry.path {
            return None;
        }
        let (name, other) = (quote(&package.name_of(&entry.path)), quote(&package.name_of(first)));
        let message = format!(
            "{name} and {other} differ only in letter case or Unicode form, so one will be lost on Windows or macOS"
        );
        Some(Finding::new(&FILE_NAME_CLASH, &entry.path, message).related(first, "the other"))
    };
    package.entries.iter().filter_map(clash).collect()
}

/// The documents of an object list the same files many times. What is missing is one file, or one folder.
fn by_cause(missing: Vec<Missing>, package: &Package) -> Vec<Missing> {
    let mut causes: BTreeMap<PathBuf, Missing> = BTreeMap::new();
    let (echoes, missing): (Vec<_>, Vec<_>) = missing.into_iter().partition(|file| file.is_echo);
    for file in missing {
        let absent_folder =
            file.path.ancestors().skip(1).take_while(|folder| package.tree.list(folder).is_err()).last();
        let cause = absent_folder.unwrap_or(&file.path).to_owned();
        let merged = causes.entry(cause.clone()).or_insert_with(|| Missing { path: cause, ..Missing::default() });
        merged.hrefs.extend(file.hrefs);
        if merged.path == file.path {
            merged.claims.extend(file.claims);
        } else {
            merged.inside.push(file.path);
        }
    }
    causes.into_values().chain(echoes).collect()
}

/// Hashes those unlisted files that could be a missing one under another name.
fn with_digests<'e>(
    unlisted: &[&'e Entry],
    missing: &[Missing],
    in_manifest: &HashSet<PathBuf>,
    options: &Options,
) -> Vec<Unlisted<'e>> {
    let algorithms = algorithms(missing.iter().flat_map(|file| &file.claims));
    let size = |file: &Missing| {
        file.claims.iter().find_map(|claim| if let Declared::Size(size) = claim.declared { Some(size) } else { None })
    };
    let sizes: HashSet<Option<u64>> = missing.iter().map(size).collect();
    let is_candidate = |file: &&File| {
        let fits = sizes.contains(&None) || sizes.contains(&Some(file.size));
        let may_be_read = !file.is_archived() || file.size <= options.limits.max_member_size;
        fits && may_be_read && file.size > 0 && !algorithms.is_empty() && !options.no_content
    };
    let digests =
        |file: &File| content::stream(file.open().ok()?.take(file.size), &algorithms).ok().map(|pass| pass.digests);
    let hashed = unlisted.par_iter().map(|entry| Unlisted {
        path: &entry.path,
        is_in_manifest: in_manifest.contains(&entry.path),
        digests: entry.file().filter(is_candidate).and_then(digests).unwrap_or_default(),
    });
    hashed.collect()
}
