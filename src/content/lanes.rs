//! Examines several files side by side, which makes MD5 several times faster, and SHA-1 somewhat faster.
//!
//! A digest is serial within a file but not across files, so each file gets one lane of the processor's SIMD registers.

use md5_many::{Md5Many, Md5State};

use super::digest::Algorithm;
use super::examination::Examination;
use super::sha1_lanes::{self, Sha1State};
use super::{Examined, Examinee, Seekable};

/// No processor has more lanes than this.
pub const LANES: usize = 16;
/// With blocks of this size, those of all the lanes stay in the cache. At a power of two they would crowd each other out.
pub const CACHED_BLOCK: usize = 517 * 64;

struct Lane<K, F> {
    key: K,
    /// This computes every digest other than the MD5 and the SHA-1.
    examination: Examination<F>,
    md5: Md5State,
    sha1: Option<Sha1State>,
}

impl<K, F: Seekable> Lane<K, F> {
    fn new(key: K, mut file: Examinee<F>, block_size: usize) -> Self {
        let sha1 = file.algorithms.contains(&Algorithm::Sha1).then(Sha1State::new);
        file.algorithms.retain(|algorithm| !matches!(algorithm, Algorithm::Md5 | Algorithm::Sha1));
        Self { key, examination: Examination::new(file, block_size), md5: Md5State::new(), sha1 }
    }

    /// The last block has been read, but not yet hashed.
    fn finish(mut self) -> Option<(K, Examined)> {
        self.md5.update(self.examination.block());
        let sha1 = self.sha1.map(|state| (Algorithm::Sha1, state.finish(self.examination.block())));
        let mut examined = self.examination.finish().ok()?;
        examined.digests.digests.extend(sha1.into_iter().chain([(Algorithm::Md5, self.md5.finalize().to_vec())]));
        Some((self.key, examined))
    }
}

/// Gives the result for each file under its key, with the MD5 among its digests. A file that cannot be read has none.
/// As soon as one file ends, the next takes its lane. `block_size` must be a multiple of 64.
pub fn examine_together<K, F: Seekable>(
    files: impl Iterator<Item = (K, Examinee<F>)>,
    block_size: usize,
) -> Vec<(K, Examined)> {
    let (engine, mut waiting) = (Md5Many::new(), files.map(|(key, file)| Lane::new(key, file, block_size)).fuse());
    let (mut lanes, mut results) = (Vec::new(), Vec::new());
    loop {
        // Only the lanes that have a full block are hashed together.
        let mut unread = std::mem::take(&mut lanes).into_iter().chain(&mut waiting);
        while lanes.len() < LANES
            && let Some(mut lane) = unread.next()
        {
            match lane.examination.read_block() {
                Ok(()) if lane.examination.has_ended => results.extend(lane.finish()),
                Ok(()) => lanes.push(lane),
                Err(_) => {}
            }
        }
        if lanes.is_empty() {
            return results;
        }
        update_md5(engine, &mut lanes);
        let with_sha1 = lanes.iter_mut().filter_map(|lane| Some((lane.sha1.as_mut()?, lane.examination.block())));
        sha1_lanes::update_together(&mut Vec::from_iter(with_sha1));
    }
}

fn update_md5<K, F: Seekable>(engine: Md5Many, lanes: &mut [Lane<K, F>]) {
    // The crate is several times faster with full registers, so a lane with no file of its own repeats another.
    let count = if lanes.len() > 1 { lanes.len().next_multiple_of(engine.lanes()) } else { 1 };
    let repeated = lanes.iter().cycle().take(count);
    let (mut states, blocks): (Vec<_>, Vec<_>) = repeated.map(|lane| (lane.md5, lane.examination.block())).unzip();
    engine.update_many(&mut states, &blocks);
    lanes.iter_mut().zip(states).for_each(|(lane, state)| lane.md5 = state);
}

#[cfg(test)]
mod tests {
    use std::io::Cursor;

    use proptest::prelude::*;

    use super::*;

    const BLOCK: usize = 4096;

    proptest! {
        #![proptest_config(ProptestConfig { cases: 60, rng_seed: proptest::test_runner::RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn lanes_agree_with_one_at_a_time(
            sizes in prop::collection::vec((0..4_usize, prop_oneof![Just(0), 0..130_usize, 0..BLOCK]), 1..=3 * LANES),
        ) {
            let bytes: Vec<u8> = (0..4 * BLOCK + 99).map(|at| ((at * at) >> 5) as u8).collect();
            let files: Vec<&[u8]> = sizes.iter().enumerate().map(|(n, (blocks, rest))| &bytes[n..][..blocks * BLOCK + rest]).collect();
            let algorithms = vec![Algorithm::Md5, Algorithm::Sha1, Algorithm::Crc32];
            let examinees = files.iter().map(|bytes| {
                let (file, size) = (Cursor::new(*bytes), bytes.len() as u64);
                (*bytes, Examinee { file, size, algorithms: algorithms.clone(), expects_pdf: false })
            });
            let results = examine_together(examinees, BLOCK);
            prop_assert_eq!(results.len(), files.len());
            for (file, Examined { digests: together, .. }) in results {
                let alone = crate::content::stream(file, &algorithms).unwrap();
                prop_assert_eq!(together.digests, alone.digests);
                prop_assert_eq!((together.size, together.fingerprint), (alone.size, alone.fingerprint));
            }
        }
    }
}
