//! Reads a package's large images side by side, before each is surveyed.

use std::collections::HashMap;
use std::io::{self, Read};
use std::path::Path;

use rayon::prelude::*;

use super::Options;
use super::inventory::{Inventory, Listed};
use crate::checks::fixity;
use crate::content::Pass;
use crate::content::digest::Algorithm;
use crate::content::lanes::{LANES, stream_together};
use crate::model::claim::algorithms;
use crate::words;

/// Formats whose structure is read by seeking, and so needs no second pass.
const SEEKING: [&str; 4] = ["jp2", "tif", "tiff", "pdf"];
const SMALLEST: u64 = 64 << 10;

/// Only the passes that agree with every claim. Any other file is read again by itself, so `md-5`
/// confirms each mismatch, and each error is put down to the right file.
pub fn passes<'a>(inventory: &'a Inventory, options: &Options) -> HashMap<&'a Path, Pass> {
    let suits = |listed: &&Listed| {
        listed.file.size >= SMALLEST
            && !listed.file.is_archived()
            && SEEKING.contains(&&*words::extension(&listed.file.path))
            && algorithms(&listed.claims).contains(&Algorithm::Md5)
    };
    let mut files: Vec<&Listed> = inventory.listed.values().filter(suits).collect();
    if options.no_content || options.one_at_a_time || files.len() < 2 {
        return HashMap::new();
    }
    // Files of like size end together, which keeps the lanes full.
    files.sort_by_key(|listed| listed.file.size);
    let read = |batch: &[&'a Listed]| {
        let open = |listed: &&Listed| Ok((listed.file.open()?.take(listed.file.size + 1), algorithms(&listed.claims)));
        let passes = batch.iter().map(open).collect::<io::Result<Vec<_>>>().and_then(stream_together);
        batch.iter().copied().zip(passes.unwrap_or_default()).collect::<Vec<_>>()
    };
    let agrees = |(listed, pass): &(&Listed, Pass)| !listed.claims.iter().any(|claim| fixity::contradicts(claim, pass));
    files
        .par_chunks(LANES)
        .flat_map_iter(read)
        .filter(agrees)
        .map(|(listed, pass)| (&*listed.file.path, pass))
        .collect()
}
