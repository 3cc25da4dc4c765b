//! Gives the digest by which a schema is pinned. `build.rs` uses this file too.

use sha2::{Digest, Sha256};

/// Returns the SHA-256 of the bytes with each line end as one line feed. XML reads all line ends alike, and publishers
/// change them when they move their files.
pub fn pin_digest(bytes: &[u8]) -> String {
    let (mut digest, mut pieces) = (Sha256::new(), bytes.split(|byte| *byte == b'\r'));
    digest.update(pieces.next().unwrap_or_default());
    for piece in pieces {
        digest.update(b"\n");
        digest.update(piece.strip_prefix(b"\n").unwrap_or(piece));
    }
    hex::encode(digest.finalize())
}
