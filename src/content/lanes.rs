//! Computes the MD5 of several files side by side.
//!
//! MD5 is serial within a file but not across files, so each file gets one lane of the processor's SIMD registers.

use std::io::{self, Read};

use md5_many::{Md5Many, Md5State};

use super::digest::Algorithm;
use super::{FileDigests, HashingReader};

/// No processor has more lanes than this.
pub const LANES: usize = 16;
/// A block is small enough for those of all the lanes to stay in the cache.
const BLOCK: usize = 64 << 10;

/// A file that is being hashed in one lane.
struct Lane<R> {
    /// This is the position of the file among those given.
    position: usize,
    /// The reader computes every digest other than the MD5.
    reader: HashingReader<R>,
    block: Vec<u8>,
}

/// Reads each reader to its end, for its MD5 and the other algorithms given with it. The results keep their order.
pub fn stream_together<R: Read>(readers: Vec<(R, Vec<Algorithm>)>) -> io::Result<Vec<FileDigests>> {
    let engine = Md5Many::new();
    let mut lanes = Vec::new();
    for (position, (reader, mut algorithms)) in readers.into_iter().enumerate() {
        algorithms.retain(|algorithm| *algorithm != Algorithm::Md5);
        lanes.push(Lane { position, reader: HashingReader::new(reader, &algorithms), block: vec![0; BLOCK] });
    }
    let mut states: Vec<Md5State> = lanes.iter().map(|_| Md5State::new()).collect();
    let mut results: Vec<FileDigests> = lanes.iter().map(|_| FileDigests::default()).collect();
    while !lanes.is_empty() {
        for lane in &mut lanes {
            fill(&mut lane.reader, &mut lane.block)?;
        }
        engine.update_many(&mut states, &lanes.iter().map(|lane| &lane.block[..]).collect::<Vec<_>>());
        while let Some(ended) = lanes.iter().position(|lane| lane.block.len() < BLOCK) {
            let (Lane { position, reader, .. }, state) = (lanes.swap_remove(ended), states.swap_remove(ended));
            let mut digest = [[0; 16]];
            engine.finalize_many(&[state], &mut digest);
            results[position] = reader.finish();
            results[position].digests.insert(Algorithm::Md5, digest[0].to_vec());
        }
    }
    Ok(results)
}

/// Fills `block` from the reader, and cuts it short if the reader ends first.
fn fill(reader: &mut impl Read, block: &mut Vec<u8>) -> io::Result<()> {
    let mut filled = 0;
    while filled < block.len() {
        match reader.read(&mut block[filled..]) {
            Ok(0) => block.truncate(filled),
            Ok(read) => filled += read,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { cases: 40, rng_seed: proptest::test_runner::RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn lanes_agree_with_one_at_a_time(
            sizes in prop::collection::vec((0..3_usize, prop_oneof![Just(0), 0..130_usize, 0..BLOCK]), 1..=LANES + 1),
        ) {
            let bytes: Vec<u8> = (0..3 * BLOCK + 99).map(|at| ((at * at) >> 5) as u8).collect();
            let files: Vec<&[u8]> = sizes.iter().enumerate().map(|(n, (blocks, rest))| &bytes[n..][..blocks * BLOCK + rest]).collect();
            let algorithms = vec![Algorithm::Md5, Algorithm::Crc32];
            let results = stream_together(files.iter().map(|file| (*file, algorithms.clone())).collect()).unwrap();
            for (file, together) in files.into_iter().zip(results) {
                let alone = crate::content::stream(file, &algorithms).unwrap();
                prop_assert_eq!(together.digests, alone.digests);
                prop_assert_eq!((together.size, together.fingerprint), (alone.size, alone.fingerprint));
            }
        }
    }
}
