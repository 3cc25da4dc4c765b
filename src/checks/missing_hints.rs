//! Finds the unlisted file that a missing one may have become.

use std::collections::HashMap;
use std::path::Path;

use super::fixity::declared_digests;
use super::presence::{MissingFile, UnlistedFile};
use crate::content::digest::Algorithm;
use crate::content::format;
use crate::util::paths::{self, folder_of};
use crate::util::suggest::{nearest, numbers_in};

/// At most so many files are compared with each missing one, which keeps the time linear.
const MOST_COMPARED: usize = 24;

#[derive(Default)]
pub struct Candidates<'a> {
    by_digest: HashMap<(Algorithm, &'a [u8]), &'a Path>,
    by_likeness: HashMap<Likeness, Vec<&'a UnlistedFile<'a>>>,
    by_folder: HashMap<(&'a Path, String), FolderGaps<'a>>,
}

/// Files are alike if they are of one kind and have the same numbers in their names. Another number is another page.
#[derive(PartialEq, Eq, Hash)]
struct Likeness {
    kind: String,
    numbers: String,
}

/// The files of one kind that a folder has too many and too few of.
#[derive(Default)]
struct FolderGaps<'a> {
    unlisted: Vec<&'a UnlistedFile<'a>>,
    missing: usize,
}

/// Gives one text for all the extensions of a format.
fn kind_of(file: &Path) -> String {
    let extension = paths::extension(file);
    format::named(&extension).map_or(extension, |family| family[0].to_string())
}

impl Likeness {
    fn of(file: &Path) -> Self {
        let stem = paths::file_name(&file.with_extension(""));
        Self { kind: kind_of(file), numbers: numbers_in(&stem).join(" ") }
    }
}

impl<'a> Candidates<'a> {
    pub fn new(unlisted: &'a [UnlistedFile<'a>], missing: &'a [MissingFile]) -> Self {
        let mut all = Self::default();
        for file in unlisted.iter().filter(|_| !missing.is_empty()) {
            all.by_digest.extend(file.digests.iter().map(|(kind, digest)| ((*kind, &digest[..]), file.path)));
            all.by_likeness.entry(Likeness::of(file.path)).or_default().push(file);
            all.by_folder.entry((folder_of(file.path), kind_of(file.path))).or_default().unlisted.push(file);
        }
        for file in missing.iter().filter(|file| !file.is_echo) {
            all.by_folder.entry((folder_of(&file.path), kind_of(&file.path))).or_default().missing += 1;
        }
        all
    }

    pub fn with_digest_of(&self, missing: &MissingFile) -> Option<&'a Path> {
        declared_digests(&missing.claims).find_map(|digest| self.by_digest.get(&digest).copied())
    }

    /// Gives a file with a like name, unless something speaks against it.
    pub fn named_like(&self, missing: &'a MissingFile) -> Option<&'a Path> {
        let gaps = |file: &'a Path| self.by_folder.get(&(folder_of(file), kind_of(file)));
        let own = gaps(&missing.path)?;
        let alike = self.by_likeness.get(&Likeness::of(&missing.path)).into_iter().flatten().take(MOST_COMPARED);
        // Where one file is missing and one is left over, even a number may be the slip.
        let sole = own.unlisted.iter().filter(|_| own.missing == 1 && own.unlisted.len() == 1);
        // A folder with more files left over than are missing here holds other copies, such as thumbnails.
        let is_in_likely_folder = |file: &UnlistedFile<'a>| {
            file.path.parent() == missing.path.parent()
                || gaps(file.path).is_some_and(|it| it.unlisted.len() <= own.missing)
        };
        let likely = alike.chain(sole).filter(|file| is_in_likely_folder(file) && !is_known_to_differ(file, missing));
        let names = Vec::from_iter(likely.map(|file| (paths::file_name(file.path), file.path)));
        let wanted = paths::file_name(&missing.path);
        let named = |wanted: &str| names.iter().find(|(name, _)| name == wanted).map(|(_, path)| *path);
        named(&wanted).or_else(|| named(nearest(&wanted, names.iter().map(|(name, _)| &**name))?))
    }
}

fn is_known_to_differ(file: &UnlistedFile<'_>, missing: &MissingFile) -> bool {
    let mut sizes = missing.claims.iter().filter_map(|claim| claim.declared.size());
    let differs =
        |(algorithm, digest): (Algorithm, &[u8])| file.digests.get(&algorithm).is_some_and(|own| own != digest);
    sizes.any(|size| file.size != Some(size)) || declared_digests(&missing.claims).any(differs)
}
