//! The places where discovery found packages.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::object::{Piece, Stores};
use super::tree::real;
use crate::error::Error;
use crate::table::{AnyPath, Table, any_path, path_key};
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
    /// Of an object that spans stores, with all their copies. The first is `root`.
    pub pieces: Vec<Piece>,
    /// The pack whose layout it has, if it is an object or a folder of images.
    pub pack: String,
    /// The folders above it that are bags, or hold checksum lists.
    pub lists_above: Vec<AnyPath>,
    /// Some of the files in `root` are pieces of objects, and so belong to other sites.
    pub has_foreign_pieces: bool,
}

#[derive(Default, PartialEq, Serialize, Deserialize)]
pub enum Holds {
    #[default]
    Mets,
    /// Perhaps many packages, which shards then share out.
    Crowd,
    /// Only the package of the METS file that the user named.
    Only(#[serde(with = "any_path")] PathBuf),
    /// A package of images whose names are the metadata.
    Images,
    /// All that is at or beneath `root`, and in no other site.
    Files(NoMets),
    Archive {
        size: u64,
        met: Met,
    },
    /// `root` is a file that may be a METS or an archive, and this is why it is not read.
    Unread(String),
}

/// How the search came to an archive.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Met {
    /// The user named it.
    Named,
    InTree,
    /// It holds scans and no package, where its neighbours are packages.
    AmongPackages,
}

/// Why files with no METS are a package.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub enum NoMets {
    /// The profile says so.
    Asked,
    /// The user named this one file, which has this size.
    Single(u64),
    /// They are what is left of a bag, or of a folder with a checksum list, around other packages. It goes by this list.
    Rest(AnyPath),
    Lost(Evidence),
}

/// What shows that a METS is lost.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Evidence {
    Names,
    Neighbours,
    /// It has no scans, but its files are like those that its neighbours list.
    Likeness,
    /// It has METS files where its neighbours have those of their parts.
    Parts,
    Manifest,
    /// Nothing else under the path is a package, so it may never have had a METS.
    ManifestAlone,
}

impl Site {
    pub fn only(&self) -> Option<&Path> {
        if let Holds::Only(file) = &self.holds { Some(file) } else { None }
    }

    pub fn path(&self) -> &Path {
        match &self.holds {
            Holds::Only(path) | Holds::Files(NoMets::Rest(AnyPath(path))) => path,
            _ => &self.root,
        }
    }

    /// An object is not left out because a copy of it is.
    pub fn is_excluded(&self, excludes: &dyn Fn(&Path) -> bool) -> bool {
        let mut rivals = self.pieces.iter().filter(|piece| piece.store == self.pieces[0].store);
        excludes(&self.root) && rivals.all(|piece| excludes(&piece.path))
    }

    /// Whether `path`, which has no links, is in one of its folders.
    pub fn contains(&self, path: &Path) -> bool {
        let mut roots = self.pieces.iter().map(|piece| &piece.path).chain([&self.root]);
        !matches!(self.holds, Holds::Files(NoMets::Rest(_))) && roots.any(|root| path.starts_with(real(root)))
    }
}

#[derive(Default)]
pub struct Sites {
    table: Table<Site>,
    pub count: u64,
    /// By path. It is filled only where one site lies around another.
    places: Table<Takes>,
    pub stores: Stores,
}

/// What a site takes of the place where it lies.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Takes {
    All,
    /// The images in the folder itself.
    Images,
    /// What is inside the archive. A list may still have the digest of the file.
    Members,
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

    pub(super) fn note_places(&mut self) -> Result<(), Error> {
        for index in 0..self.count {
            let site = self.get(index)?;
            let takes = match site.holds {
                Holds::Images => Takes::Images,
                Holds::Archive { .. } => Takes::Members,
                _ => Takes::All,
            };
            for place in site.pieces.iter().map(|piece| &piece.path).chain([&site.root]) {
                // What lies around a folder's images begins in the same folder.
                if takes == Takes::Images || self.at(place)?.is_none() {
                    self.places.insert(&path_key(place), &takes)?;
                }
            }
        }
        Ok(())
    }

    pub(super) fn at(&self, place: &Path) -> Result<Option<Takes>, Error> {
        self.places.get(&path_key(place))
    }

    pub fn containing(&self, path: &Path) -> Result<Option<Site>, Error> {
        self.iter().find(|site| site.as_ref().map_or(true, |site| site.contains(path))).transpose()
    }

    /// Paths may overlap, and a package is checked once.
    pub fn without_repeats(self) -> Result<Self, Error> {
        let (mut whole, mut seen, mut kept) = (Table::default(), Table::default(), Self::default());
        for site in self.iter() {
            let site = site?;
            if !site.has_foreign_pieces && !matches!(site.holds, Holds::Only(_) | Holds::Images | Holds::Files(_)) {
                whole.insert(real(&site.root).as_os_str().as_encoded_bytes(), &())?;
            }
        }
        for site in self.iter() {
            let site = site?;
            let place = real(site.path());
            let mut above = place.ancestors().skip(1).map(|above| whole.get(above.as_os_str().as_encoded_bytes()));
            if (!site.pieces.is_empty() || above.find_map(Result::transpose).transpose()?.is_none())
                && seen.insert_new(place.as_os_str().as_encoded_bytes(), &())?.is_none()
            {
                kept.set(kept.count, &site)?;
            }
        }
        Ok(Self { places: self.places, stores: self.stores, ..kept })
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
