//! Counts what was verified, and finds the files of the records that nothing ties to one.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::{Path, PathBuf};

use super::inventory::{Inventory, Listed};
use super::survey::Survey;
use crate::cause::Fault;
use crate::checks::{fixity, unchecked};
use crate::finding::Finding;
use crate::model::claim::{Claim, SetAside, Unchecked, algorithms};
use crate::package::Package;
use crate::package::archive::{Archive, is_archive};
use crate::report::Coverage;
use crate::rules::ARCHIVE_CORRUPT;

fn is_untied(record: &SetAside) -> bool {
    matches!(record.reason, Unchecked::Untied | Unchecked::FitsNone | Unchecked::FitsNoNamesake)
}

/// Has every file hashed as those records need.
pub fn prepare(inventory: &mut Inventory) {
    let wanted = algorithms(inventory.set_aside.iter().filter(|it| is_untied(it)).flat_map(|it| &it.claims));
    inventory.listed.values_mut().for_each(|listed| listed.further_algorithms = wanted.clone());
}

/// A record that is right about a file is that file's, and is no longer set aside. Gives those files.
fn tie_by_digest<'s>(set_aside: &mut Vec<SetAside>, surveys: &'s BTreeMap<PathBuf, Survey>) -> HashSet<&'s Path> {
    let (mut by_digest, mut tied) = (HashMap::<_, Vec<_>>::new(), HashSet::new());
    let passes = surveys.iter().filter_map(|(path, survey)| Some((path.as_path(), survey.pass.as_ref()?)));
    for (path, pass) in passes.take(if set_aside.iter().any(is_untied) { usize::MAX } else { 0 }) {
        pass.digests
            .iter()
            .for_each(|(kind, digest)| by_digest.entry((*kind, digest.clone())).or_default().push((path, pass)));
    }
    set_aside.retain(|record| {
        let mut digests = fixity::declared_digests(&record.claims).filter(|_| is_untied(record));
        let Some(files) = digests.find_map(|(kind, digest)| by_digest.get(&(kind, digest.to_vec()))) else {
            return true;
        };
        // Files with one digest have the same bytes, so the first answers for all.
        let (first, pass) = files[0];
        let is_right = !record.claims.iter().any(|claim| fixity::contradicts(claim, pass));
        if is_right && !tied.contains(first) {
            tied.extend(files.iter().map(|(path, _)| *path));
        }
        !is_right
    });
    tied
}

/// Leaves the number of unverified files, and the XML, to the caller.
pub fn check(
    package: &Package,
    inventory: &mut Inventory,
    surveys: &BTreeMap<PathBuf, Survey>,
    no_content: bool,
    findings: &mut Vec<Finding>,
) -> Coverage {
    let tied = tie_by_digest(&mut inventory.set_aside, surveys);
    // Without digests it cannot be told whether such a record fits a file.
    for record in inventory.set_aside.iter_mut().filter(|record| no_content && is_untied(record)) {
        record.reason = Unchecked::Untied;
    }
    let has_digest = |listed: &Listed| listed.claims.iter().any(Claim::is_digest) || tied.contains(&*listed.file.path);
    let mut coverage = Coverage::default();
    for (listed, survey) in inventory.listed.values().zip(surveys.values()) {
        let Some(pass) = &survey.pass else { continue };
        inventory.set_aside.extend(fixity::outdated(&listed.claims, pass));
        let agrees = fixity::vouches_for(&listed.claims, &pass.digests) || tied.contains(&*listed.file.path);
        if agrees && !survey.is_changed {
            coverage.files_verified += 1;
            coverage.bytes_verified += pass.size;
        }
    }
    let mets: HashSet<&Path> = package.mets.iter().map(|file| &*file.path).collect();
    let content = inventory.listed.values().filter(|listed| listed.is_content && !mets.contains(&*listed.file.path));
    let bare = content.clone().filter(|listed| !has_digest(listed));
    // With no digest, only its own structure can show that an archive is cut short.
    let archives = bare.clone().map(|listed| &listed.file).filter(|file| !no_content && is_archive(&file.path));
    let refusals = archives.filter_map(|file| Some((file, Archive::read(file, &package.tree.limits).err()?)));
    let broken = refusals.filter(|(_, refusal)| refusal.rule == ARCHIVE_CORRUPT.id);
    findings.extend(
        broken
            .map(|(file, refusal)| refusal.follows(Fault::Changed(&file.path)).follows(Fault::Unreadable(&file.path))),
    );
    let names: Vec<String> = bare.map(|listed| package.name_of(&listed.file.path)).collect();
    coverage.files_without_digest = names.len() as u64;
    findings.extend(unchecked::files(&package.path, &names, content.count()));
    findings.extend(unchecked::claims(&inventory.set_aside));
    coverage
}
