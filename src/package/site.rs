//! The places where discovery found packages.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::object::Piece;
use super::tree::real;
use crate::error::Error;
use crate::table::{Table, any_path};
use crate::words;

/// A folder or archive that holds one package or more. What is in it is worked out when its turn comes.
#[derive(Default, Serialize, Deserialize)]
pub struct Site {
    #[serde(with = "any_path")]
    pub root: PathBuf,
    /// The folder that the user gave, at or above `root`.
    #[serde(with = "any_path")]
    pub given: PathBuf,
    pub holds: Holds,
    /// Of an object that spans stores. The first is `root`.
    pub pieces: Vec<Piece>,
}

#[derive(Default, PartialEq, Serialize, Deserialize)]
pub enum Holds {
    #[default]
    Mets,
    /// Perhaps many packages, which shards then share out.
    Crowd,
    /// Only the package of the METS file that the user named.
    Only(#[serde(with = "any_path")] PathBuf),
    /// A package with no METS.
    Images,
    /// With its size.
    Archive(u64),
    /// `root` is a file that may be a METS or an archive, and this is why it is not read.
    Unread(String),
}

impl Site {
    pub fn only(&self) -> Option<&Path> {
        if let Holds::Only(file) = &self.holds { Some(file) } else { None }
    }

    pub fn path(&self) -> &Path {
        self.only().unwrap_or(&self.root)
    }

    /// Whether `path`, which has no links, is in one of its folders.
    pub fn contains(&self, path: &Path) -> bool {
        self.pieces.iter().map(|piece| &piece.path).chain([&self.root]).any(|root| path.starts_with(real(root)))
    }
}

#[derive(Default)]
pub struct Sites {
    table: Table<Site>,
    pub count: u64,
}

impl Sites {
    pub fn get(&self, index: u64) -> Result<Site, Error> {
        Ok(self.table.get(&index.to_be_bytes())?.unwrap_or_default())
    }

    /// An index at the end adds a site.
    pub fn set(&mut self, index: u64, site: &Site) -> Result<(), Error> {
        self.count = self.count.max(index + 1);
        self.table.insert(&index.to_be_bytes(), site)
    }

    pub fn iter(&self) -> impl Iterator<Item = Result<Site, Error>> {
        (0..self.count).map(|index| self.get(index))
    }

    pub fn containing(&self, path: &Path) -> Result<Option<Site>, Error> {
        self.iter().find(|site| site.as_ref().map_or(true, |site| site.contains(path))).transpose()
    }

    /// Paths may overlap, and a package is checked once.
    pub fn without_repeats(&self) -> Result<Self, Error> {
        let (mut whole, mut seen, mut kept) = (Table::default(), Table::default(), Self::default());
        for site in self.iter() {
            let site = site?;
            if !matches!(site.holds, Holds::Only(_) | Holds::Images) {
                whole.insert(real(&site.root).as_os_str().as_encoded_bytes(), &())?;
            }
        }
        for site in self.iter() {
            let site = site?;
            let place = real(site.path());
            let mut above = place.ancestors().skip(1).map(|above| whole.get(above.as_os_str().as_encoded_bytes()));
            if above.find_map(Result::transpose).transpose()?.is_none()
                && seen.insert_new(place.as_os_str().as_encoded_bytes(), &())?.is_none()
            {
                kept.set(kept.count, &site)?;
            }
        }
        Ok(kept)
    }
}

/// What lies under the given paths and belongs to no package, so is not checked.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Outside {
    pub count: u64,
    /// The first few.
    pub examples: Vec<String>,
}

impl Outside {
    const EXAMPLES: usize = 10;

    pub fn join(&mut self, other: &Self) {
        self.count += other.count;
        self.examples.extend(other.examples.iter().take(Self::EXAMPLES.saturating_sub(self.examples.len())).cloned());
    }

    pub(super) fn add(&mut self, path: &Path) {
        self.count += 1;
        if self.examples.len() < Self::EXAMPLES {
            self.examples.push(words::path(path));
        }
    }
}
