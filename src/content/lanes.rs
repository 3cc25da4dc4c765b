//! MD5 is serial within a file but not across files, so several are hashed at once in SIMD lanes.

use std::io::{self, Read};

use md5_many::{Md5Many, Md5State};

use super::digest::Algorithm;
use super::{Pass, Tap};

/// The most lanes that any processor has.
pub const LANES: usize = 16;
/// Small enough for a block of every lane to stay in the cache.
const BLOCK: usize = 64 << 10;

/// One pass over each reader, for its MD5 and its other algorithms.
pub fn stream_together<R: Read>(readers: Vec<(R, Vec<Algorithm>)>) -> io::Result<Vec<Pass>> {
    let engine = Md5Many::new();
    let mut open = Vec::new();
    for (number, (reader, mut algorithms)) in readers.into_iter().enumerate() {
        algorithms.retain(|algorithm| *algorithm != Algorithm::Md5);
        open.push((number, Tap::new(reader, &algorithms), vec![0; BLOCK]));
    }
    let mut states: Vec<Md5State> = open.iter().map(|_| Md5State::new()).collect();
    let mut passes: Vec<Pass> = open.iter().map(|_| Pass::default()).collect();
    while !open.is_empty() {
        for (_, tap, block) in &mut open {
            fill(tap, block)?;
        }
        engine.update_many(&mut states, &open.iter().map(|(.., block)| &block[..]).collect::<Vec<_>>());
        while let Some(lane) = open.iter().position(|(.., block)| block.len() < BLOCK) {
            let ((number, tap, _), state) = (open.swap_remove(lane), states.swap_remove(lane));
            let mut digest = [[0; 16]];
            engine.finalize_many(&[state], &mut digest);
            passes[number] = tap.finish();
            passes[number].digests.insert(Algorithm::Md5, digest[0].to_vec());
        }
    }
    Ok(passes)
}

/// Cuts `block` short where the reader ends.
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
            let passes = stream_together(files.iter().map(|file| (*file, algorithms.clone())).collect()).unwrap();
            for (file, pass) in files.into_iter().zip(passes) {
                let alone = crate::content::stream(file, &algorithms).unwrap();
                prop_assert_eq!((pass.digests, pass.size, pass.fingerprint), (alone.digests, alone.size, alone.fingerprint));
            }
        }
    }
}
