//! Gives lost and changed files the bytes again that a declared digest proves.

use std::collections::{HashMap, HashSet};
use std::fs;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use super::ChangeAction;
use super::sources::Sources;
use super::survey::Survey;
use super::workplace::Workplace;
use crate::content::digest::Algorithm;
use crate::content::flipped_bit::{BitPlace, WithFlippedBit};
use crate::content::line_endings::{self, Conversion, LineEnding, MarkChange};
use crate::content::{self, FileDigests};
use crate::diagnostic::{Error, Fix, Phrase, phrase};
use crate::results::{DeclaredFile, DeclaredKind, DeclaredValue};
use crate::util::paths;
use crate::util::words::list;

/// A way to get the bytes of a file.
enum Recipe {
    Copy(PathBuf),
    /// The file that has them goes, since it was only this one under another name.
    MoveBack(PathBuf),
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
    /// Where one digest agrees and another does not, there is no one right answer.
    fn of(file: &'a DeclaredFile) -> Option<Self> {
        let digest_of = |value: &DeclaredValue| match value.kind {
            DeclaredKind::Digest(algorithm) => Some((algorithm, algorithm.readings(&value.text).pop()?)),
            _ => None,
        };
        let is_vouched_for = file.values.iter().any(|value| value.agrees && digest_of(value).is_some());
        let values = Vec::from_iter(file.values.iter().filter(|value| !value.has_rivals));
        let digests = values.iter().filter_map(|value| digest_of(value));
        let algorithms = digests.clone().map(|(algorithm, _)| algorithm).collect();
        let (algorithm, digest) = digests.max_by_key(|(_, digest)| digest.len())?;
        (file.is_lost && !is_vouched_for).then_some(Self { path: &file.path.0, values, algorithms, algorithm, digest })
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
            Recipe::Copy(from) | Recipe::MoveBack(from) if !from.is_file() => return false,
            _ => self.open(recipe),
        };
        bytes.and_then(|bytes| content::stream(bytes, &self.algorithms)).is_ok_and(|bytes| self.fits(&bytes))
    }

    fn open(&self, recipe: &Recipe) -> io::Result<Box<dyn Read>> {
        Ok(match recipe {
            Recipe::Copy(from) | Recipe::MoveBack(from) => Box::new(fs::File::open(from)?),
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
            Fix::Rename { file, .. } => Recipe::MoveBack(paths::from_text(file)),
            Fix::Restore { from, .. } => Recipe::Copy(paths::from_text(from)),
            Fix::Flip { byte, bit, .. } => Recipe::Flip(BitPlace { byte: *byte, bit: *bit }),
            _ => {
                let all = line_endings::convert(fs::File::open(self.path).ok()?, &self.algorithms).ok()?;
                Recipe::Convert(all.into_iter().find(|converted| self.fits(&converted.digests))?.conversion)
            }
        })
    }

    fn find_recipe(&self, fix: Option<&Fix>, sources: &mut Sources<'_>) -> Result<Option<Recipe>, Error> {
        let likely = fix.and_then(|fix| self.recipe_of(fix)).into_iter();
        if let Some(found) =
            likely.chain(sources.namesakes(self.path).into_iter().map(Recipe::Copy)).find(|it| self.is_met_by(it))
        {
            return Ok(Some(found));
        }
        // Among very many files, a checksum of 32 bits might fit one by chance.
        if !self.algorithm.is_strong() && self.size().is_none() {
            return Ok(None);
        }
        let found = sources.search(self.size(), self.algorithm, &self.digest)?;
        Ok(found.into_iter().map(Recipe::Copy).find(|recipe| self.is_met_by(recipe)))
    }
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
        let Some(recipe) = proof.find_recipe(fixes.get(proof.path).copied(), sources)? else { continue };
        let bytes = workplace.prepare(proof.path, |out| proof.write(&recipe, out))?;
        prepared.push((proof.path.to_owned(), bytes, proof.algorithm, recipe));
    }
    let mut restored = HashSet::new();
    for (path, bytes, algorithm, recipe) in prepared {
        workplace.put(bytes, &path)?;
        workplace.log(ChangeAction::Restored, &path, in_words(&recipe, algorithm, workplace))?;
        restored.insert(path);
        if let Recipe::MoveBack(from) = recipe
            && workplace.owns(&from)
            && survey.file(&from)?.is_none()
            && restored.insert(from.clone())
        {
            workplace.remove(&from)?;
            workplace.log(ChangeAction::Removed, &from, "it is back under its own name".into())?;
        }
    }
    Ok(restored)
}

fn in_words(recipe: &Recipe, algorithm: Algorithm, workplace: &Workplace<'_>) -> Phrase {
    let how = match recipe {
        Recipe::Copy(from) | Recipe::MoveBack(from) => format!("taken from {}", workplace.name(from)),
        Recipe::Flip(BitPlace { byte, bit }) => format!("bit {bit} of byte {byte} is flipped back"),
        Recipe::Convert(Conversion { ending, mark }) => {
            let ending = ending
                .map(|it| if it == LineEnding::Crlf { "lines end in CRLF again" } else { "lines end in LF again" });
            let mark = mark.map(|it| {
                if it == MarkChange::PutBack { "the byte-order mark is back" } else { "the byte-order mark is gone" }
            });
            list(ending.into_iter().chain(mark), "and")
        }
    };
    phrase!("{how}; it has its declared {algorithm}", how, algorithm = algorithm.to_string())
}
