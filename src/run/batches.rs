//! Reads the large files of several packages side by side, between the two halves of their inspections.

use std::cmp::Reverse;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use super::RunOptions;
use crate::checks::fixity;
use crate::content::Examined;
use crate::content::digest::Algorithm;
use crate::content::lanes::{CACHED_BLOCK, LANES, examine_together};
use crate::inspect::HashedFiles;
use crate::inspect::inventory::{Inventory, ListedFile};
use crate::package::Package;
use crate::storage::{File, delay};
use crate::util::paths;

/// Fewer lanes are no faster than one file after another, which threads can share.
const FEWEST_LANES: usize = 4;
/// A smaller file is hashed by itself.
const SMALLEST_FILE: u64 = 64 << 10;
/// Compressed members are unpacked side by side in `TMPDIR`, so a larger one is hashed by itself.
const LARGEST_UNPACKED: u64 = 100_000_000;
/// Where each call waits, fewer calls matter more than the cache does.
const BLOCK_ON_SLOW_STORAGE: usize = 128 << 10;

/// A file to be hashed, with the place of its package in the group.
struct BatchedFile<'a> {
    package: usize,
    listed: &'a ListedFile,
}

fn suits(file: &File, options: &RunOptions) -> bool {
    let is_too_large = (file.is_archived() && file.size > options.limits.max_member_size)
        || (file.is_compressed() && file.size > LARGEST_UNPACKED);
    !(options.no_content || options.one_at_a_time || is_too_large) && file.size >= SMALLEST_FILE
}

/// Returns how many lanes the package may fill, as far as its listing shows. XML is mostly too small to keep one busy.
pub fn count_large_files(package: &Package, options: &RunOptions) -> usize {
    package.files().filter(|file| suits(file, options) && paths::extension(&file.path) != "xml").count()
}

/// For each package, gives only the files that agree with every claim. Any other file is read again by itself,
/// so the crates `md-5` and `sha1` confirm each mismatch, and each error is put down to the right file.
pub fn hash_together(inventories: &[Option<&Inventory>], options: &RunOptions) -> Vec<HashedFiles> {
    let mut files: Vec<BatchedFile> = Vec::new();
    for (package, inventory) in inventories.iter().enumerate() {
        let listed = inventory.iter().flat_map(|inventory| inventory.listed.values());
        let wanted = listed.filter(|it| suits(&it.file, options) && it.algorithms().contains(&Algorithm::Md5));
        files.extend(wanted.map(|listed| BatchedFile { package, listed }));
    }
    let mut hashed = Vec::from_iter(inventories.iter().map(|_| HashedFiles::new()));
    if files.len() < FEWEST_LANES {
        return hashed;
    }
    // The small files come last, and fill the lanes that the large ones leave.
    files.sort_by_key(|it| Reverse(it.listed.file.size));
    let block_size = if delay::is_storage_slow() { BLOCK_ON_SLOW_STORAGE } else { CACHED_BLOCK };
    let next = AtomicUsize::new(0);
    let work = |_| {
        let waiting =
            std::iter::from_fn(|| files.get(next.fetch_add(1, Ordering::Relaxed)).filter(|_| options.brake.wait()));
        let opened = waiting.filter_map(|it| Some((it, it.listed.examinee(it.listed.file.open_beside_others().ok()?))));
        catch_unwind(AssertUnwindSafe(|| examine_together(opened, block_size))).unwrap_or_default()
    };
    let workers = 0..files.len().div_ceil(LANES).min(rayon::current_num_threads());
    let results: Vec<Vec<(&BatchedFile, Examined)>> = workers.into_par_iter().map(work).collect();
    for (BatchedFile { package, listed }, examined) in results.into_iter().flatten() {
        if !fixity::is_changed(&listed.claims, &examined.digests) {
            hashed[*package].insert(listed.file.path.clone(), examined);
        }
    }
    hashed
}
