//! Reads the large images of several packages side by side, before each is surveyed.

use std::collections::HashMap;
use std::io::{self, Read};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;

use rayon::ThreadPool;
use rayon::prelude::*;

use super::Options;
use super::inventory::{Inventory, Listed};
use crate::checks::fixity;
use crate::content::Pass;
use crate::content::digest::Algorithm;
use crate::content::lanes::{LANES, stream_together};
use crate::package::folder::Entry;
use crate::package::{File, Package};
use crate::words;

/// Formats whose structure is read by seeking, and so needs no second pass.
const SEEKING: [&str; 4] = ["jp2", "tif", "tiff", "pdf"];
/// Formats that are read a second time, from the cache, which costs less than hashing them alone.
const REREAD: [&str; 1] = ["xml"];
/// Fewer lanes are no faster than one file after another, which threads can share.
const FEWEST: usize = 4;
const SMALLEST: u64 = 64 << 10;

pub type Passes = HashMap<PathBuf, Pass>;

fn suits(file: &File, extensions: &[&str], options: &Options) -> bool {
    !(options.no_content || options.one_at_a_time || file.is_archived())
        && file.size >= SMALLEST
        && extensions.contains(&&*words::extension(&file.path))
}

/// How many lanes the package may fill, as far as its listing shows.
pub fn candidates(package: &Package, options: &Options) -> usize {
    package.entries.iter().filter_map(Entry::file).filter(|file| suits(file, &SEEKING, options)).count()
}

/// For each package, only the passes that agree with every claim. Any other file is read again by itself,
/// so `md-5` confirms each mismatch, and each error is put down to the right file.
pub fn passes(inventories: &[Option<&Inventory>], options: &Options, pool: &ThreadPool) -> Vec<Passes> {
    let mut files: Vec<(usize, &Listed)> = Vec::new();
    for (number, inventory) in inventories.iter().enumerate() {
        let listed = inventory.iter().flat_map(|inventory| inventory.listed.values());
        let wanted = listed.filter(|listed| {
            (suits(&listed.file, &SEEKING, options) || suits(&listed.file, &REREAD, options))
                && listed.algorithms().contains(&Algorithm::Md5)
        });
        files.extend(wanted.map(|listed| (number, listed)));
    }
    // Files of like size end together, which keeps the lanes full.
    files.sort_by_key(|(_, listed)| std::cmp::Reverse(listed.file.size));
    let read = |batch: &[(usize, &Listed)]| {
        let open =
            |(_, listed): &(_, &Listed)| Ok((listed.file.open()?.take(listed.file.size + 1), listed.algorithms()));
        let stream = || batch.iter().map(open).collect::<io::Result<Vec<_>>>().and_then(stream_together).ok();
        (batch.len() >= FEWEST).then(|| catch_unwind(AssertUnwindSafe(stream)).ok()?).flatten().unwrap_or_default()
    };
    let made: Vec<Vec<Pass>> =
        if files.len() < FEWEST { Vec::new() } else { pool.install(|| files.par_chunks(LANES).map(read).collect()) };
    let mut passes = vec![Passes::new(); inventories.len()];
    for ((number, listed), pass) in files.chunks(LANES).zip(made).flat_map(|(batch, made)| batch.iter().zip(made)) {
        if !listed.claims.iter().any(|claim| fixity::contradicts(claim, &pass)) {
            passes[*number].insert(listed.file.path.clone(), pass);
        }
    }
    passes
}
