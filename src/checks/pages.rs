//! One image on two pages.

use std::path::Path;

use crate::content::FileDigests;
use crate::diagnostic::{Finding, declare_rules, message};
use crate::profile::{Across, CrossPackageKey};
use crate::util::paths;

declare_rules! {
    IMAGE_REPEATED {
        id: "image-repeated",
        severity: Note,
        about: Package,
        summary: "Two pages have the same image",
        explanation: "Two scans are never the same byte for byte, so one image was probably copied over another. The \
            images of all the packages in a run are compared. Placeholders for missing pages may rightly be the same.",
        help: "look at both pages, and get the right image if one is a copy",
        source: "METS schema 1.12.1, element div",
    }
}

/// The other page may be in another package, so `across.rs` completes the finding if the key comes again.
pub fn image_key(path: &Path, bytes: &FileDigests) -> CrossPackageKey {
    let image = message!("image-repeated.image", "the image {name:quoted}", name = paths::file_name(path));
    CrossPackageKey {
        kind: Across::Unique,
        group: String::new(),
        value: format!("{:032x}", bytes.fingerprint),
        finding: Finding::new(&IMAGE_REPEATED, path, image),
        is_ignored: false,
    }
}
