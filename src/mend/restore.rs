//! Gives lost and changed files the bytes again that a declared digest proves.

use std::collections::{HashMap, HashSet};
use std::fs;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use super::ChangeAction;
use super::sources::Sources;
use super::survey::Survey;
use super::workplace::{PreparedFile, Workplace};
use crate::content::digest::Algorithm;
use crate::content::flipped_bit::{BitPlace, WithFlippedBit};
use crate::content::line_endings::{self, Conversion, LineEnding, MarkChange};
use crate::content::{self, FileDigests};
use crate::diagnostic::{Error, Fix, Phrase, phrase};
use crate::results::{DeclaredFile, DeclaredKind, DeclaredValue};
use crate::util::{os, paths};

/// A way to get the bytes of a file.
enum Recipe {
    Copy(PathBuf),
    Flip(BitPlace),
    Convert(Conversion),
}

/// What the bytes of a lost file must be.
struct Proof<'a> {
    path: &'a Path,
    /// A record that may be about an earlier state of the file proves nothing, and is left out.
    values: Vec<&'a DeclaredValue>,
    algorithms: Vec<Algorithm>,
    /// This is the longest of its digests.
    algorithm: Algorithm,
    digest: Vec<u8>,
}

impl<'a> Proof<'a> {
    /// Where one digest agrees and another does not, there is no one right answer. Nor is there for a METS that lies
    /// at a path which it gives to another file.
    fn of(file: &'a DeclaredFile) -> Option<Self> {
        let is_vouched_for = file.values.iter().any(|value| value.agrees && value.digest().is_some());
        let values = Vec::from_iter(file.values.iter().filter(|value| !value.has_rivals));
        let digests = values.iter().filter_map(|value| value.digest());
        let algorithms = digests.clone().map(|(algorithm, _)| algorithm).collect();
        let (algorithm, digest) = digests.max_by_key(|(_, digest)| digest.len())?;
        let is_own_metadata = values.iter().any(|value| value.place.file == paths::to_text(&file.path.0));
        (file.is_lost && !is_vouched_for && !is_own_metadata).then_some(Self {
            path: &file.path.0,
            values,
            algorithms,
            algorithm,
            digest,
        })
    }

    fn size(&self) -> Option<u64> {
        self.values.iter().find(|value| value.kind == DeclaredKind::Size)?.text.parse().ok()
    }

    fn fits(&self, bytes: &FileDigests) -> bool {
        self.values.iter().all(|value| match value.kind {
            DeclaredKind::Size => value.text.parse() == Ok(bytes.size),
            DeclaredKind::Digest(algorithm) => algorithm.readings(&value.text).contains(&bytes.digests[&algorithm]),
            DeclaredKind::Unknown => true,
        })
    }

    fn is_met_by(&self, recipe: &Recipe) -> bool {
        let bytes = match recipe {
            Recipe::Convert(_) => return true,
            Recipe::Copy(from) if !from.is_file() => return false,
            _ => self.open(recipe),
        };
        bytes.and_then(|bytes| content::stream(bytes, &self.algorithms)).is_ok_and(|bytes| self.fits(&bytes))
    }

    fn open(&self, recipe: &Recipe) -> io::Result<Box<dyn Read>> {
        Ok(match recipe {
            Recipe::Copy(from) => Box::new(fs::File::open(from)?),
            Recipe::Flip(place) => Box::new(WithFlippedBit::new(fs::File::open(self.path)?, *place)),
            Recipe::Convert(_) => Box::new(fs::File::open(self.path)?),
        })
    }

    fn write(&self, recipe: &Recipe, mut out: &mut dyn Write) -> io::Result<()> {
        match recipe {
            Recipe::Convert(conversion) => line_endings::rewrite(self.open(recipe)?, *conversion, &mut out),
            _ => io::copy(&mut self.open(recipe)?, out).map(drop),
        }
    }

    fn recipe_of(&self, fix: &Fix) -> Option<Recipe> {
        Some(match fix {
            Fix::Rename { file, .. } => Recipe::Copy(paths::from_text(file)),
            Fix::Restore { from, .. } => Recipe::Copy(paths::from_text(from)),
            Fix::Flip { byte, bit, .. } => Recipe::Flip(BitPlace { byte: *byte, bit: *bit }),
            _ => {
                let all = line_endings::convert(fs::File::open(self.path).ok()?, &self.algorithms).ok()?;
                Recipe::Convert(all.into_iter().find(|converted| self.fits(&converted.digests))?.conversion)
            }
        })
    }

    fn find_recipe(
        &self,
        fix: Option<&Fix>,
        survey: &Survey,
        sources: &mut Sources<'_>,
    ) -> Result<RecipeSearch, Error> {
        let likely = fix.and_then(|fix| self.recipe_of(fix)).into_iter();
        let mut likely = likely.chain(sources.namesakes(self.path).into_iter().map(Recipe::Copy));
        if let Some(recipe) = likely.find(|it| self.is_met_by(it)) {
            return Ok(RecipeSearch::Found(recipe));
        }
        // Among very many files, a checksum of 32 bits might fit one by chance.
        if !self.algorithm.is_strong() && self.size().is_none() {
            return Ok(RecipeSearch::Nothing);
        }
        let mut found = sources.search(self.size(), self.algorithm, &self.digest)?;
        let is_present = self.is_present();
        for other in found.iter().filter(|other| is_present && sources.is_in_store(other)) {
            if survey.file(other)?.is_some_and(|other| other.values.iter().all(|value| value.digest().is_none())) {
                return Ok(RecipeSearch::Doubt(other.clone()));
            }
        }
        // If another file rightly has the digest, the metadata may only have repeated it.
        if survey.has_verified_file_with(self.algorithm, &self.digest)? {
            let has_other_kind =
                |other: &PathBuf| other.extension().is_some_and(|it| Some(it) != self.path.extension());
            let is_doubtful = |other: &&PathBuf| sources.is_in_store(other) && has_other_kind(other);
            if let Some(other) = found
                .iter()
                .find(is_doubtful)
                .or(found.first().filter(|_| is_present && found.iter().all(|it| sources.is_in_store(it))))
            {
                return Ok(RecipeSearch::Doubt(other.clone()));
            }
        }
        // A file that is only this one under another name comes first, so that it goes.
        found.sort_by_key(|other| !self.is_same_file(other, survey));
        let recipe = found.into_iter().map(Recipe::Copy).find(|recipe| self.is_met_by(recipe));
        Ok(recipe.map_or(RecipeSearch::Nothing, RecipeSearch::Found))
    }

    fn is_present(&self) -> bool {
        self.path.exists() && !os::exists_in_other_case(self.path)
    }

    /// Tells whether a file with the right bytes has no place of its own in the store.
    fn is_same_file(&self, other: &Path, survey: &Survey) -> bool {
        let folded = |path| paths::fold(&paths::to_text(path));
        // Where only the letter case differs, an href has found it in place of this one.
        let has_own_digest = || {
            survey
                .file(other)
                .is_ok_and(|it| it.is_some_and(|it| it.values.iter().any(|it| it.agrees && it.digest().is_some())))
        };
        (survey.unlisted.contains(other) || (folded(other) == folded(self.path) && !self.is_present()))
            && !has_own_digest()
    }
}

enum RecipeSearch {
    Found(Recipe),
    /// This other file of the store has the declared bytes, and may have a right to them.
    Doubt(PathBuf),
    Nothing,
}

/// Gives the files that were restored or moved away.
pub fn run(
    survey: &Survey,
    sources: &mut Sources<'_>,
    workplace: &mut Workplace<'_>,
) -> Result<HashSet<PathBuf>, Error> {
    let target = |fix: &Fix| match fix {
        Fix::Rename { to, .. } => Some(paths::from_text(to)),
        _ => fix.restored_file().map(paths::from_text),
    };
    let fixes: HashMap<PathBuf, &Fix> = survey.fixes.iter().filter_map(|fix| Some((target(fix)?, fix))).collect();
    // Two files may have changed places, so all are read before any is replaced.
    let mut prepared = Vec::new();
    for file in survey.files() {
        let file = file?;
        let Some(proof) = Proof::of(&file).filter(|it| workplace.owns(it.path) && !it.path.is_dir()) else { continue };
        match proof.find_recipe(fixes.get(proof.path).copied(), survey, sources)? {
            RecipeSearch::Found(recipe) => {
                let bytes = workplace.prepare(proof.path, |out| proof.write(&recipe, out))?;
                let is_moved = matches!(&recipe, Recipe::Copy(from) if proof.is_same_file(from, survey));
                prepared.push(Restoration {
                    path: file.path.0.clone(),
                    bytes,
                    algorithm: proof.algorithm,
                    recipe,
                    is_moved,
                });
            }
            RecipeSearch::Doubt(other) => {
                let other = workplace.name(&other);
                let why =
                    phrase!("{other} has its declared digest, and it is not clear which of the two is wrong", other);
                workplace.log(ChangeAction::LeftAlone, proof.path, why)?;
            }
            RecipeSearch::Nothing => {}
        }
    }
    let mut restored = HashSet::new();
    for Restoration { path, bytes, algorithm, recipe, is_moved } in prepared {
        let moved = match &recipe {
            Recipe::Copy(from) if is_moved && *from != path && workplace.owns(from) && !restored.contains(from) => {
                Some(from)
            }
            _ => None,
        };
        let is_respelt =
            moved.is_some_and(|from| paths::fold(&paths::to_text(from)) == paths::fold(&paths::to_text(&path)));
        if !is_respelt && os::exists_in_other_case(&path) {
            let name = paths::file_name(&path);
            let why = phrase!("its name should be {name:quoted}, which another file has or needs too", name);
            workplace.log(ChangeAction::LeftAlone, &path, why)?;
            continue;
        }
        // Where letter case does not count, the old name would afterwards lead to the new file.
        moved.map_or(Ok(()), |from| workplace.remove_with_empty_folders(from))?;
        workplace.put(bytes, &path)?;
        workplace.log(ChangeAction::Restored, &path, in_words(&recipe, algorithm, workplace))?;
        restored.insert(path);
        if let Some(from) = moved {
            restored.insert(from.clone());
            workplace.log(ChangeAction::Removed, from, phrase!("it is back under its own name"))?;
        }
    }
    Ok(restored)
}

struct Restoration {
    path: PathBuf,
    bytes: PreparedFile,
    algorithm: Algorithm,
    recipe: Recipe,
    /// The file that the bytes come from is only this one under another name.
    is_moved: bool,
}

fn in_words(recipe: &Recipe, algorithm: Algorithm, workplace: &Workplace<'_>) -> Phrase {
    let how = match recipe {
        Recipe::Copy(from) => vec![phrase!("taken from {file}", file = workplace.name(from))],
        Recipe::Flip(BitPlace { byte, bit }) => {
            vec![phrase!("bit {bit} of byte {byte} is flipped back", bit = u32::from(*bit), byte)]
        }
        Recipe::Convert(Conversion { ending, mark }) => {
            let ending = ending.map(|it| if it == LineEnding::Crlf { "CRLF" } else { "LF" });
            let mark = mark.map(|it| {
                if it == MarkChange::PutBack {
                    phrase!("the byte-order mark is back")
                } else {
                    phrase!("the byte-order mark is gone")
                }
            });
            ending.map(|ending| phrase!("lines end in {ending} again", ending)).into_iter().chain(mark).collect()
        }
    };
    phrase!("{how:and}; it has its declared {algorithm}", how, algorithm = algorithm.to_string())
}
