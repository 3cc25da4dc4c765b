//! Finds the packages that have lost their METS. Without this, such a package would be no package, and so would pass.
//!
//! There are three ways, and which one applies depends on how the packages around the lost one are laid out.
//!
//! - `by_neighbours.rs` is for packages that each have a folder, under one with no METS. It finds `store/b/` beside
//!   `store/a/mets.xml`, during the walk, and makes a site of it.
//! - `by_unused_folders.rs` is for packages whose folders lie inside one site. It finds `JPEG/b/` and `ALTO/b/` beside
//!   `JPEG/a/` and `ALTO/a/`, where the only METS is `a.xml`, while that site is assembled.
//! - `by_file_names.rs` is for packages that share one folder and differ only by name. It finds `b_1.tif` and
//!   `b_2.tif` beside `a_1.tif` and `a.xml`, also while their site is assembled.
//!
//! A folder can also show the loss by itself, with a manifest or with the names of its files. The walk sees that in
//! `walk/clues.rs`.

pub mod by_file_names;
pub mod by_neighbours;
pub mod by_unused_folders;
pub mod neighbour_traits;

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use crate::package::LossEvidence;

/// Stands for a lost package among the packages of one site. The number is unique among those of its kind.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum LostPackageId {
    UnusedFolder(u64),
    FileNames(u64),
}

impl LostPackageId {
    pub fn evidence(self) -> LossEvidence {
        match self {
            Self::UnusedFolder(_) => LossEvidence::Neighbours,
            Self::FileNames(_) => LossEvidence::Names,
        }
    }
}

/// A lost package that was found inside a site.
pub struct LostPackage {
    pub id: LostPackageId,
    /// The report calls the package by this path.
    pub path: PathBuf,
}
