//! Makes a record of each single file, for a run that writes an inventory or mends.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::io::Read;
use std::path::Path;
use std::sync::atomic::Ordering;

use rayon::prelude::*;

use super::Inspection;
use super::files::FileOutcomes;
use crate::checks::fixity;
use crate::content::{self, FileDigests};
use crate::diagnostic::Damaged;
use crate::disk_map::AnyPath;
use crate::model::claim::{Claim, Declared};
use crate::results::{DeclaredFile, DeclaredKind, DeclaredValue, FileState, InventoryRow};
use crate::storage::File;
use crate::util::paths;

/// What a run keeps of each single file.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum FileRecords {
    #[default]
    None,
    Inventory,
    /// These are its sizes and digests, with their places.
    Declarations,
}

impl Inspection<'_> {
    /// A listed file that has no digest gets one for the inventory in the same reading.
    pub(super) fn plan_digests_for_inventory(&mut self) {
        let bare = self.inventory.listed.values_mut().filter(|listed| !listed.claims.iter().any(Claim::is_digest));
        let wanted = bare.filter(|_| self.context.records == FileRecords::Inventory);
        wanted.for_each(|listed| listed.further_algorithms.push(InventoryRow::ALGORITHM));
    }

    /// `verified` are the files that agree with a digest. The rows do not say yet which files are damaged.
    pub(super) fn record_files(&mut self, outcomes: &FileOutcomes, verified: &HashSet<&Path>) {
        match self.context.records {
            FileRecords::None => {}
            FileRecords::Inventory => self.rows = Some(self.inventory_rows(outcomes, verified)),
            FileRecords::Declarations => self.declared = self.declared_files(outcomes),
        }
    }

    fn inventory_rows(&self, outcomes: &FileOutcomes, verified: &HashSet<&Path>) -> Vec<InventoryRow> {
        let (package, inventory) = (self.package, &self.inventory);
        let files = package.files().chain(inventory.listed.values().map(|listed| &listed.file));
        let files: BTreeMap<&Path, &File> = files.map(|file| (&*file.path, file)).collect();
        let mets: HashSet<&Path> = package.mets.iter().map(|file| &*file.path).collect();
        let row = |(path, file): (&Path, &File)| {
            let listed = inventory.listed.get(path);
            let is_known = mets.contains(path) || inventory.accounts_for(path) || inventory.tag_files.contains(path);
            let mut state = match listed {
                _ if verified.contains(path) => FileState::Verified,
                Some(listed) if listed.claims.iter().any(Claim::is_digest) => FileState::NotRead,
                None if !is_known => FileState::Unlisted,
                _ => FileState::NoDigest,
            };
            let may_be_read = !file.is_archived() || file.size <= self.context.limits.max_member_size;
            let hashed = (listed.is_none() && !self.context.no_content && may_be_read).then(|| {
                self.context.bytes_read.fetch_add(if mets.contains(path) { 0 } else { file.size }, Ordering::Relaxed);
                content::stream(file.open()?.take(file.size), &[InventoryRow::ALGORITHM])
            });
            let hashed = hashed.transpose().inspect_err(|_| state = FileState::Unreadable).unwrap_or_default();
            let actual = hashed.as_ref().or_else(|| outcomes.get(path)?.digests.as_ref());
            InventoryRow::new(paths::to_text(path), Some(file.size), state, actual)
        };
        files.into_par_iter().map(row).collect()
    }

    fn declared_files(&self, outcomes: &FileOutcomes) -> Vec<DeclaredFile> {
        let present = self.inventory.listed.iter().zip(outcomes.values());
        let present = present.map(|((path, listed), outcome)| declared(path, &listed.claims, outcome.digests.as_ref()));
        present.chain(self.inventory.missing.values().map(|file| declared(&file.path, &file.claims, None))).collect()
    }
}

fn declared(path: &Path, claims: &[Claim], actual: Option<&FileDigests>) -> DeclaredFile {
    let value = |claim: &Claim| {
        let kind = match claim.declared {
            Declared::Size(_) => DeclaredKind::Size,
            Declared::Digest(algorithm, _) if claim.is_digest() => DeclaredKind::Digest(algorithm),
            Declared::UnknownDigest(_) => DeclaredKind::Unknown,
            _ => return None,
        };
        let agrees = actual.is_some_and(|actual| !fixity::disagrees(&claim.declared, actual));
        let (text, place, has_rivals) = (claim.text.clone(), claim.span.place(), claim.rivals.is_some());
        Some(DeclaredValue { kind, text, place, agrees, has_rivals })
    };
    let is_lost = actual.is_none_or(|it| fixity::is_changed(claims, it) && !fixity::vouches_for(claims, &it.digests));
    DeclaredFile { path: AnyPath(path.to_owned()), is_lost, values: claims.iter().filter_map(value).collect() }
}

/// Gives each damaged file its state, and a row if it has none because it is not there.
pub(super) fn with_damage(mut rows: Vec<InventoryRow>, damaged: &[Damaged]) -> Vec<InventoryRow> {
    let mut states: HashMap<&str, FileState> = damaged.iter().map(|it| (&*it.file, it.state.into())).collect();
    rows.iter_mut().for_each(|row| row.state = states.remove(&*row.file).unwrap_or(row.state));
    rows.extend(states.into_iter().map(|(file, state)| InventoryRow::new(file.to_owned(), None, state, None)));
    rows.sort_by(|one, other| one.file.cmp(&other.file));
    rows
}
