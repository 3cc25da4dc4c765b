//! The digest algorithms, and the ways in which their values are written.

use std::fmt;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use sha2::Digest as _;
use sha2::digest::DynDigest;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Algorithm {
    Md5,
    Sha1,
    Sha256,
    Sha384,
    Sha512,
    Crc32,
    Adler32,
}

/// Each algorithm with its name and the bytes in its digest.
const ALGORITHMS: [(Algorithm, &str, usize); 7] = [
    (Algorithm::Md5, "MD5", 16),
    (Algorithm::Sha1, "SHA-1", 20),
    (Algorithm::Sha256, "SHA-256", 32),
    (Algorithm::Sha384, "SHA-384", 48),
    (Algorithm::Sha512, "SHA-512", 64),
    (Algorithm::Crc32, "CRC32", 4),
    (Algorithm::Adler32, "Adler-32", 4),
];

impl Algorithm {
    /// Takes `sha256`, `SHA-256` and the URI that ends in either.
    pub fn named(name: &str) -> Option<Self> {
        let bare = |name: &str| name.replace(['-', '_', ' '], "").to_ascii_lowercase();
        let name = bare(name.rsplit(['/', '#']).next()?);
        ALGORITHMS.iter().find(|(_, known, _)| bare(known) == name).map(|(algorithm, ..)| *algorithm)
    }

    /// The cryptographic algorithm whose digests have this many hexadecimal digits.
    pub fn fitting(value: &str) -> Option<Self> {
        let fits = |length: usize| length > 4 && value.len() == length * 2 && is_hex(value);
        ALGORITHMS.iter().find(|(.., length)| fits(*length)).map(|(algorithm, ..)| *algorithm)
    }

    pub fn length(self) -> usize {
        ALGORITHMS[self as usize].2
    }

    /// The digests that `text` could mean: none if it is malformed, and two for a CRC that reads
    /// both as hexadecimal and as decimal.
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
        f.write_str(ALGORITHMS[*self as usize].1)
    }
}

pub type Digests = std::collections::BTreeMap<Algorithm, Vec<u8>>;

enum Hasher {
    Cryptographic(Box<dyn DynDigest + Send>),
    Crc32(crc32fast::Hasher),
    Adler32(adler2::Adler32),
}

pub struct Hashers(Vec<(Algorithm, Hasher)>);

impl Hashers {
    pub fn new(algorithms: &[Algorithm]) -> Self {
        let hasher = |algorithm| match algorithm {
            Algorithm::Md5 => Hasher::Cryptographic(Box::new(md5::Md5::new())),
            Algorithm::Sha1 => Hasher::Cryptographic(Box::new(sha1::Sha1::new())),
            Algorithm::Sha256 => Hasher::Cryptographic(Box::new(sha2::Sha256::new())),
            Algorithm::Sha384 => Hasher::Cryptographic(Box::new(sha2::Sha384::new())),
            Algorithm::Sha512 => Hasher::Cryptographic(Box::new(sha2::Sha512::new())),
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
            ("CRC32", "352441c2"),
            ("CRC-32", "891568578"),
            ("Adler-32", "24d0127"),
        ] {
            let algorithm = Algorithm::named(name).unwrap();
            let pass = crate::content::stream(&b"abc"[..], &[algorithm]).unwrap();
            assert!(algorithm.readings(written).contains(&pass.digests[&algorithm]), "{name}");
        }
    }

    #[test]
    fn a_digest_of_another_length_has_no_reading() {
        assert!(Algorithm::Md5.readings(&"a".repeat(31)).is_empty());
        assert!(Algorithm::Sha384.readings(&"a".repeat(64)).is_empty());
        assert!(Algorithm::Crc32.readings("").is_empty());
    }
}
