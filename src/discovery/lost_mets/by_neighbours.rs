//! Tells whether a folder with no METS is a lost package, by comparing its files with those of the packages near it.
//!
//! `walk/lost_packages.rs` picks the folders to ask about, once it has seen all the entries of the folder around them.

use std::path::Path;

use super::neighbour_traits::NeighbourTraits;
use crate::diagnostic::Error;
use crate::package::LossEvidence;
use crate::package::recognise::{is_numbered_picture, is_picture, is_scan, is_seldom_a_package};
use crate::storage::File;
use crate::storage::folder::Subtree;

/// How far from a folder the nearest packages are. The nearer they are, the less it takes for it to count as one.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum PackageDistance {
    /// A folder beside it is a package.
    Beside,
    /// A folder beside it holds one package, this many folders down.
    OneWithin { depth: usize },
    /// A folder beside it holds several packages, this many folders down.
    SeveralWithin { depth: usize },
}

impl PackageDistance {
    /// Returns whether each folder beside it stands for one package.
    pub fn is_close(self) -> bool {
        !matches!(self, Self::SeveralWithin { .. })
    }
}

/// What the files beneath a folder are.
#[derive(Default)]
struct FileCounts {
    files: u64,
    /// These are no pictures, and lie and are numbered as the files that the neighbours list.
    like_listed_files: u64,
    pictures: u64,
    /// These are the pictures that look like pages of a package.
    scans: u64,
}

/// Says what shows that `folder`, which holds `files`, has lost its METS. It returns `None` if nothing does.
pub fn evidence_of_loss(
    folder: &Path,
    files: &Subtree,
    distance: PackageDistance,
    neighbours: &NeighbourTraits,
    is_archive_of_scans: impl Fn(&File) -> Result<bool, Error>,
) -> Result<Option<LossEvidence>, Error> {
    let mut counts = FileCounts::default();
    for file in files.files() {
        let file = file?;
        counts.files += 1;
        if distance.is_close() && is_archive_of_scans(&file)? {
            counts.pictures += 1;
            counts.scans += 1;
        }
        if !is_picture(&file.path) {
            counts.like_listed_files += u64::from(neighbours.list_files_like(&file.path, folder));
        } else if !neighbours.refer_to(&file.path, folder) {
            counts.pictures += 1;
            counts.scans += u64::from(looks_like_page(&file.path, folder, distance, neighbours));
        }
    }
    // Far from packages, a few numbered pictures among many others are more likely those of a web site or a manual.
    // Likeness alone is weaker still, so it must hold for half of the files.
    Ok(if counts.scans > 0 && (distance == PackageDistance::Beside || 3 * counts.scans >= counts.pictures) {
        Some(LossEvidence::Neighbours)
    } else if counts.pictures == 0 && 2 * counts.like_listed_files >= counts.files.max(1) {
        Some(LossEvidence::Likeness)
    } else {
        None
    })
}

fn looks_like_page(picture: &Path, folder: &Path, distance: PackageDistance, neighbours: &NeighbourTraits) -> bool {
    if is_seldom_a_package(folder) {
        return is_numbered_picture(picture) && neighbours.have_pictures_like(picture, folder);
    }
    let is_page_by_name = match distance {
        PackageDistance::Beside => is_scan(picture),
        PackageDistance::OneWithin { .. } => is_numbered_picture(picture),
        PackageDistance::SeveralWithin { .. } => false,
    };
    is_page_by_name || neighbours.have_pictures_like(picture, folder)
}
