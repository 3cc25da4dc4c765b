//! Computes digests, and reads the many ways in which their algorithms and values are written.

use std::fmt;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use sha2::Digest as _;
use sha2::digest::DynDigest;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize)]
pub enum Algorithm {
    Md5,
    Sha1,
    Sha256,
    Sha384,
    Sha512,
    Crc32,
    Adler32,
    Sha224,
    Sha3_224,
    Sha3_256,
    Sha3_384,
    Sha3_512,
    Blake2b,
    Blake2s,
}

struct AlgorithmEntry {
    algorithm: Algorithm,
    name: &'static str,
    /// This is the number of bytes in a digest.
    length: usize,
}

const fn entry(algorithm: Algorithm, name: &'static str, length: usize) -> AlgorithmEntry {
    AlgorithmEntry { algorithm, name, length }
}

/// The entries are in the order of the enum, which indexes them. Of those with one length, the usual one comes first.
const ALGORITHMS: [AlgorithmEntry; 14] = [
    entry(Algorithm::Md5, "MD5", 16),
    entry(Algorithm::Sha1, "SHA-1", 20),
    entry(Algorithm::Sha256, "SHA-256", 32),
    entry(Algorithm::Sha384, "SHA-384", 48),
    entry(Algorithm::Sha512, "SHA-512", 64),
    entry(Algorithm::Crc32, "CRC32", 4),
    entry(Algorithm::Adler32, "Adler-32", 4),
    entry(Algorithm::Sha224, "SHA-224", 28),
    entry(Algorithm::Sha3_224, "SHA3-224", 28),
    entry(Algorithm::Sha3_256, "SHA3-256", 32),
    entry(Algorithm::Sha3_384, "SHA3-384", 48),
    entry(Algorithm::Sha3_512, "SHA3-512", 64),
    entry(Algorithm::Blake2b, "BLAKE2b", 64),
    entry(Algorithm::Blake2s, "BLAKE2s", 32),
];

impl Algorithm {
    /// Finds an algorithm by a name such as `sha256`, `SHA-256` or OpenSSL's `SHA2-256`, or by a URI that ends in one.
    pub fn named(name: &str) -> Option<Self> {
        let bare = |name: &str| name.replace(['-', '_', ' '], "").to_ascii_lowercase();
        let name = bare(name.rsplit(['/', '#']).next()?);
        let name = match &*name {
            "sha2224" | "sha2256" | "sha2384" | "sha2512" => name.replacen('2', "", 1),
            "blake2b512" | "blake2s256" => name[..7].to_owned(),
            _ => name,
        };
        ALGORITHMS.iter().find(|entry| bare(entry.name) == name).map(|entry| entry.algorithm)
    }

    /// Returns the usual cryptographic algorithm whose digests have as many hexadecimal digits as `value`.
    pub fn fitting(value: &str) -> Option<Self> {
        Self::all_fitting(value).next()
    }

    /// Returns every such algorithm, with the usual one first.
    pub fn all_fitting(value: &str) -> impl Iterator<Item = Self> {
        let fits = move |length: usize| length > 4 && value.len() == length * 2 && is_hex(value);
        ALGORITHMS.iter().filter(move |entry| fits(entry.length)).map(|entry| entry.algorithm)
    }

    /// Writes a digest after the name of its algorithm.
    pub fn labelled(self, digest: &[u8]) -> String {
        format!("{self} {}", hex::encode(digest))
    }

    /// Tells whether other bytes could not have the same digest by chance, as they could with a checksum of 32 bits.
    pub fn is_strong(self) -> bool {
        self.length() > 4
    }

    /// Returns the number of bytes in a digest.
    pub fn length(self) -> usize {
        ALGORITHMS[self as usize].length
    }

    /// Returns the digests that `text` could mean. There are none if it is malformed, and two for a CRC that reads both
    /// as hexadecimal and as decimal.
    pub fn readings(self, text: &str) -> Vec<Vec<u8>> {
        let text =
            text.rsplit_once(':').filter(|(name, _)| Self::named(name) == Some(self)).map_or(text, |(_, value)| value);
        if self.length() == 4 {
            let hexadecimal = u32::from_str_radix(text.trim_start_matches("0x"), 16).ok();
            return hexadecimal.into_iter().chain(text.parse().ok()).map(|sum| sum.to_be_bytes().to_vec()).collect();
        }
        let bytes = if is_hex(text) { hex::decode(text).ok() } else { BASE64_STANDARD.decode(text).ok() };
        bytes.into_iter().filter(|bytes| bytes.len() == self.length()).collect()
    }
}

pub fn is_hex(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_hexdigit())
}

impl fmt::Display for Algorithm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(ALGORITHMS[*self as usize].name)
    }
}

pub type Digests = std::collections::BTreeMap<Algorithm, Vec<u8>>;

enum Hasher {
    Cryptographic(Box<dyn DynDigest + Send>),
    Crc32(crc32fast::Hasher),
    Adler32(adler2::Adler32),
}

/// Computes several digests of the same bytes.
pub struct Hashers(Vec<(Algorithm, Hasher)>);

impl Hashers {
    pub fn new(algorithms: &[Algorithm]) -> Self {
        let hasher = |algorithm| match algorithm {
            Algorithm::Md5 => Hasher::Cryptographic(Box::new(md5::Md5::new())),
            Algorithm::Sha1 => Hasher::Cryptographic(Box::new(sha1::Sha1::new())),
            Algorithm::Sha256 => Hasher::Cryptographic(Box::new(sha2::Sha256::new())),
            Algorithm::Sha384 => Hasher::Cryptographic(Box::new(sha2::Sha384::new())),
            Algorithm::Sha512 => Hasher::Cryptographic(Box::new(sha2::Sha512::new())),
            Algorithm::Sha224 => Hasher::Cryptographic(Box::new(sha2::Sha224::new())),
            Algorithm::Sha3_224 => Hasher::Cryptographic(Box::new(sha3::Sha3_224::new())),
            Algorithm::Sha3_256 => Hasher::Cryptographic(Box::new(sha3::Sha3_256::new())),
            Algorithm::Sha3_384 => Hasher::Cryptographic(Box::new(sha3::Sha3_384::new())),
            Algorithm::Sha3_512 => Hasher::Cryptographic(Box::new(sha3::Sha3_512::new())),
            Algorithm::Blake2b => Hasher::Cryptographic(Box::new(blake2::Blake2b512::new())),
            Algorithm::Blake2s => Hasher::Cryptographic(Box::new(blake2::Blake2s256::new())),
            Algorithm::Crc32 => Hasher::Crc32(crc32fast::Hasher::new()),
            Algorithm::Adler32 => Hasher::Adler32(adler2::Adler32::new()),
        };
        Self(algorithms.iter().map(|&algorithm| (algorithm, hasher(algorithm))).collect())
    }

    pub fn update(&mut self, bytes: &[u8]) {
        for (_, hasher) in &mut self.0 {
            match hasher {
                Hasher::Cryptographic(hasher) => hasher.update(bytes),
                Hasher::Crc32(hasher) => hasher.update(bytes),
                Hasher::Adler32(hasher) => hasher.write_slice(bytes),
            }
        }
    }

    pub fn finish(self) -> Digests {
        let finish = |hasher| match hasher {
            Hasher::Cryptographic(hasher) => hasher.finalize().into_vec(),
            Hasher::Crc32(hasher) => hasher.finalize().to_be_bytes().to_vec(),
            Hasher::Adler32(hasher) => hasher.checksum().to_be_bytes().to_vec(),
        };
        self.0.into_iter().map(|(algorithm, hasher)| (algorithm, finish(hasher))).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gives_the_published_digests_of_abc() {
        for (name, written) in [
            ("md5", "900150983CD24FB0D6963F7D28E17F72"),
            ("MD5", "kAFQmDzST7DWlj99KOF/cg=="),
            ("SHA1", "a9993e364706816aba3e25717850c26c9cd0d89d"),
            ("http://example.org/sha256", "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"),
            (
                "SHA-384",
                "cb00753f45a35e8bb5a03d699ac65007272c32ab0eded1631a8b605a43ff5bed8086072ba1e7cc2358baeca134c825a7",
            ),
            (
                "SHA-512",
                "ddaf35a193617abacc417349ae20413112e6fa4e89a97ea20a9eeee64b55d39a2192992a274fc1a836ba3c23a3feebbd454d4423643ce80e2a9ac94fa54ca49f",
            ),
            ("SHA2-256", "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"),
            ("BLAKE2S-256", "508c5e8c327c14e2e1a72ba34eeb452f37458b209ed63a294d999b4c86675982"),
            ("sha224", "23097d223405d8228642a477bda255b32aadbce4bda0b3f7e36c9da7"),
            ("sha3_224", "e642824c3f8cf24ad09234ee7d3c766fc9a3a5168d0c94ad73b46fdf"),
            ("sha3_256", "3a985da74fe225b2045c172d6bd390bd855f086e3e9d525b46bfe24511431532"),
            (
                "sha3_384",
                "ec01498288516fc926459f58e2c6ad8df9b473cb0fc08c2596da7cf0e49be4b298d88cea927ac7f539f1edf228376d25",
            ),
            (
                "sha3_512",
                "b751850b1a57168a5693cd924b6b096e08f621827444f70d884f5d0240d2712e10e116e9192af3c91a7ec57647e3934057340b4cf408d5a56592f8274eec53f0",
            ),
            (
                "blake2b",
                "ba80a53f981c4d0d6a2797b69f12f6e94c212f14685ac4b74b12bb6fdbffa2d17d87c5392aab792dc252d5de4533cc9518d38aa8dbf1925ab92386edd4009923",
            ),
            ("blake2s", "508c5e8c327c14e2e1a72ba34eeb452f37458b209ed63a294d999b4c86675982"),
            ("CRC32", "352441c2"),
            ("CRC-32", "891568578"),
            ("Adler-32", "24d0127"),
        ] {
            let algorithm = Algorithm::named(name).unwrap();
            let file = crate::content::stream(&b"abc"[..], &[algorithm]).unwrap();
            assert!(algorithm.readings(written).contains(&file.digests[&algorithm]), "{name}");
        }
    }

    #[test]
    fn a_digest_of_another_length_has_no_reading() {
        assert!(Algorithm::Md5.readings(&"a".repeat(31)).is_empty());
        assert!(Algorithm::Sha384.readings(&"a".repeat(64)).is_empty());
        assert!(Algorithm::Crc32.readings("").is_empty());
    }
}
