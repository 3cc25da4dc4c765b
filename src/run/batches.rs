//! Reads the large images of several packages side by side, between the two halves of their inspections.

use std::io::{self, Read};
use std::panic::{AssertUnwindSafe, catch_unwind};

use rayon::ThreadPool;
use rayon::prelude::*;

use super::RunOptions;
use crate::checks::fixity;
use crate::content::FileDigests;
use crate::content::digest::Algorithm;
use crate::content::lanes::{LANES, stream_together};
use crate::inspect::HashedFiles;
use crate::inspect::inventory::{Inventory, ListedFile};
use crate::package::Package;
use crate::storage::File;
use crate::util::paths;

/// The structure of these formats is read by seeking, and so needs no second pass.
const SEEKING: [&str; 4] = ["jp2", "tif", "tiff", "pdf"];
/// These formats are read a second time, from the cache, which costs less than hashing them alone.
const REREAD: [&str; 1] = ["xml"];
/// Fewer lanes are no faster than one file after another, which threads can share.
const FEWEST_LANES: usize = 4;
/// A smaller file is hashed by itself.
const SMALLEST_FILE: u64 = 64 << 10;

/// A file to be hashed, with the place of its package in the group.
struct BatchedFile<'a> {
    package: usize,
    listed: &'a ListedFile,
}

fn suits(file: &File, extensions: &[&str], options: &RunOptions) -> bool {
    !(options.no_content || options.one_at_a_time || file.is_archived())
        && file.size >= SMALLEST_FILE
        && extensions.contains(&&*paths::extension(&file.path))
}

/// Returns how many lanes the package may fill, as far as its listing shows.
pub fn count_large_files(package: &Package, options: &RunOptions) -> usize {
    package.files().filter(|file| suits(file, &SEEKING, options)).count()
}

/// For each package, gives only the digests that agree with every claim. Any other file is read again by itself,
/// so `md-5` confirms each mismatch, and each error is put down to the right file.
pub fn hash_together(inventories: &[Option<&Inventory>], options: &RunOptions, pool: &ThreadPool) -> Vec<HashedFiles> {
    let mut files: Vec<BatchedFile> = Vec::new();
    for (package, inventory) in inventories.iter().enumerate() {
        let listed = inventory.iter().flat_map(|inventory| inventory.listed.values());
        let wanted = listed.filter(|listed| {
            (suits(&listed.file, &SEEKING, options) || suits(&listed.file, &REREAD, options))
                && listed.algorithms().contains(&Algorithm::Md5)
        });
        files.extend(wanted.map(|listed| BatchedFile { package, listed }));
    }
    // Files of like size end together, which keeps the lanes full.
    files.sort_by_key(|it| std::cmp::Reverse(it.listed.file.size));
    let read = |batch: &[BatchedFile]| {
        let open = |BatchedFile { listed, .. }: &BatchedFile| {
            Ok((listed.file.open()?.take(listed.file.size + 1), listed.algorithms()))
        };
        let stream = || batch.iter().map(open).collect::<io::Result<Vec<_>>>().and_then(stream_together).ok();
        (batch.len() >= FEWEST_LANES)
            .then(|| catch_unwind(AssertUnwindSafe(stream)).ok()?)
            .flatten()
            .unwrap_or_default()
    };
    let made: Vec<Vec<FileDigests>> = if files.len() < FEWEST_LANES {
        Vec::new()
    } else {
        pool.install(|| files.par_chunks(LANES).map(read).collect())
    };
    let mut hashed = vec![HashedFiles::new(); inventories.len()];
    for (BatchedFile { package, listed }, digests) in
        files.chunks(LANES).zip(made).flat_map(|(batch, made)| batch.iter().zip(made))
    {
        if !fixity::is_changed(&listed.claims, &digests) {
            hashed[*package].insert(listed.file.path.clone(), digests);
        }
    }
    hashed
}
