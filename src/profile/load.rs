//! Finds packs, built in or in files, and follows what they extend.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use super::Profile;
use super::compile::compile;
use super::layer::{Layer, mistake};
use super::pack::{FORMAT_VERSION, Pack};
use crate::error::Error;
use crate::report::Catalogue;
use crate::rules::{self, PACK_INVALID, Rule};
use crate::source::Source;
use crate::suggest::did_you_mean;
use crate::xml::decode::decode;
use crate::xpath::Mistake;

const FALLBACK: &str = "mets";
/// For files that have no METS, whatever profile was chosen.
const FILES: &str = "files";

/// The fallback comes first.
const BUILT_IN: &[(&str, &str)] = &[
    (FALLBACK, include_str!("../../rules/mets.toml")),
    (FILES, include_str!("../../rules/files.toml")),
    ("hathitrust", include_str!("../../rules/hathitrust.toml")),
    ("rosetta", include_str!("../../rules/rosetta.toml")),
    ("kb-digidaily", include_str!("../../rules/kb-digidaily.toml")),
    ("bnp-limb", include_str!("../../rules/bnp-limb.toml")),
    ("bnp-dzbtool", include_str!("../../rules/bnp-dzbtool.toml")),
    ("bvpb", include_str!("../../rules/bvpb.toml")),
    ("galiciana", include_str!("../../rules/galiciana.toml")),
    ("torre-do-tombo", include_str!("../../rules/torre-do-tombo.toml")),
];

/// The profiles that a run chooses among.
pub struct Profiles {
    pub(super) candidates: Vec<Candidate>,
    /// The user chose the only candidate.
    pub(super) is_forced: bool,
    files: OnceLock<Profile>,
}

/// Most runs use one of the built-in packs, so the rules of each are compiled only when they are needed.
pub(super) struct Candidate {
    /// Enough to find and recognise its packages.
    pub outline: Profile,
    /// `None` if the outline is the whole.
    whole: Option<OnceLock<Profile>>,
}

impl Candidate {
    pub fn whole(&self) -> &Profile {
        let load = || Profile::load(&self.outline.name, Extent::Whole).expect("the tests load every built-in pack");
        self.whole.as_ref().map_or(&self.outline, |whole| whole.get_or_init(load))
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Extent {
    /// Of a built-in pack: what stands before its first list of tables.
    Outline,
    Whole,
}

impl Profiles {
    /// The one profile that is named, or else all that are built in.
    pub fn new(forced: Option<&str>) -> Result<Self, Error> {
        Self::with_packs(forced, &[])
    }

    /// Unless a profile is named, `packs` take part in detection too.
    pub fn with_packs(forced: Option<&str>, packs: &[String]) -> Result<Self, Error> {
        let whole =
            |name: &str| Ok::<_, Error>(Candidate { outline: Profile::load(name, Extent::Whole)?, whole: None });
        let lazy = |(name, _): &(&str, _)| {
            Ok(Candidate { outline: Profile::load(name, Extent::Outline)?, whole: Some(OnceLock::new()) })
        };
        let own = |name: &String| {
            let candidate: Candidate = whole(name)?;
            if candidate.outline.can_be_detected() {
                return Ok(candidate);
            }
            let fault = match candidate.outline.is_without_mets {
                true => "is for files with no METS, which are never detected",
                false => "has no `detect`, `loose_images` or `[objects]` of its own",
            };
            Err(Error::Usage(format!(
                "the pack {name} {fault}, so no package would get it; --profile holds every package to a pack"
            )))
        };
        let candidates = match forced {
            Some(name) => vec![whole(name)?],
            None => BUILT_IN.iter().map(lazy).chain(packs.iter().map(own)).collect::<Result<_, Error>>()?,
        };
        Ok(Self { candidates, is_forced: forced.is_some(), files: OnceLock::new() })
    }

    pub fn all(&self) -> impl Iterator<Item = &Profile> {
        self.candidates.iter().map(Candidate::whole)
    }

    /// The one that is named, or else the fallback.
    pub fn first(&self) -> &Profile {
        self.candidates[0].whole()
    }

    pub(super) fn files(&self) -> &Profile {
        self.files.get_or_init(|| Profile::load(FILES, Extent::Whole).expect("the tests load every built-in pack"))
    }

    /// The core rules, and then each rule of the profiles once.
    pub fn rules(&self) -> Vec<&Rule> {
        let mut seen = HashSet::new();
        let of_packs = self.all().flat_map(|profile| &profile.rules).map(|own| &own.rule);
        let mut all: Vec<&Rule> = rules::all().collect();
        all.extend(of_packs.filter(|rule| seen.insert(&rule.id)));
        all
    }

    pub fn catalogue(&self) -> Catalogue {
        self.rules().into_iter().map(|rule| (rule.id.to_string(), rule.clone())).collect()
    }
}

impl Profile {
    #[cfg(any(test, fuzzing))]
    pub fn from_text(text: String) -> Result<Self, Error> {
        let own = parse(Source::new(Path::new("pack.toml"), text), PathBuf::new(), false)?;
        compile(&[read(FALLBACK, Path::new(""), Extent::Whole)?, own])
    }

    /// By the name of a built-in pack, or the path of a file.
    fn load(name: &str, extent: Extent) -> Result<Self, Error> {
        let mut layers = vec![read(name, Path::new(""), extent)?];
        loop {
            let last = &layers[layers.len() - 1];
            let at_extend = |message: String| {
                mistake(
                    &PACK_INVALID,
                    &last.source,
                    last.pack.extend.as_ref().map_or(0..0, |base| base.span()),
                    message,
                    None,
                )
            };
            let base = match &last.pack.extend {
                Some(base) => base.get_ref().as_str(),
                None if last.is_built_in && last.pack.name == FALLBACK => break,
                None => FALLBACK,
            };
            let layer =
                read(base, last.source.path.parent().unwrap_or(Path::new("")), extent).map_err(
                    |error| match error {
                        Error::Diagnosed(_) => error,
                        other => at_extend(other.to_string()),
                    },
                )?;
            if layers.iter().any(|other| other.identity == layer.identity) {
                return Err(at_extend(format!("extend is circular: \"{base}\" leads back to this pack")));
            }
            layers.push(layer);
        }
        layers.reverse();
        if extent == Extent::Outline {
            // They name rules.
            layers.iter_mut().for_each(|layer| layer.pack.severity.clear());
        }
        compile(&layers)
    }
}

fn read(name: &str, folder: &Path, extent: Extent) -> Result<Layer, Error> {
    if let Some((_, text)) = BUILT_IN.iter().find(|(built_in, _)| *built_in == name) {
        let text = text.split_once("\n[[").filter(|_| extent == Extent::Outline).map_or(*text, |(outline, _)| outline);
        return parse(Source::new(Path::new(&format!("rules/{name}.toml")), text.to_owned()), name.into(), true);
    }
    let path = folder.join(name);
    if !path.exists() && !name.contains(['.', '/']) {
        let hint = did_you_mean(name, BUILT_IN.iter().map(|(name, _)| *name));
        return Err(Error::Usage(format!(
            "no profile is called \"{name}\"; {}",
            hint.as_deref().unwrap_or("`metslint profiles` lists them")
        )));
    }
    parse(read_text(&path, &PACK_INVALID)?, path.canonicalize().map_err(Error::io(&path))?, false)
}

/// A file that configures the run, in UTF-8 or UTF-16. Its mistakes are findings of `rule`.
pub fn read_text(path: &Path, rule: &Rule) -> Result<Arc<Source>, Error> {
    let decoded = decode(fs::read(path).map_err(Error::io(path))?);
    let source = Source::new(path, decoded.text);
    match decoded.fault {
        Some(fault) => Err(mistake(rule, &source, fault.range, fault.message, Some("save the file as UTF-8".into()))),
        None => Ok(source),
    }
}

/// Reads TOML, and words an unknown key with the nearest known one.
pub fn from_toml<T: serde::de::DeserializeOwned>(source: &Arc<Source>, rule: &Rule) -> Result<T, Error> {
    toml::from_str(&source.text).map_err(|error| {
        let (range, text) = (error.span().unwrap_or(0..0), error.message());
        let mut quoted = text.split('`').skip(1).step_by(2);
        let found = match quoted.next() {
            Some(key) if text.starts_with("unknown field") => Mistake::unknown(range, "key", key, quoted),
            _ => Mistake::new(range, text.replace('`', "\"").replace("field", "key")),
        };
        mistake(rule, source, found.range, found.message, found.help)
    })
}

fn parse(source: Arc<Source>, identity: PathBuf, is_built_in: bool) -> Result<Layer, Error> {
    let pack: Pack = from_toml(&source, &PACK_INVALID)?;
    match &pack.format_version {
        Some(version) if *version.get_ref() != FORMAT_VERSION => {
            let message = format!("this metslint reads packs of format_version {FORMAT_VERSION}");
            Err(mistake(&PACK_INVALID, &source, version.span(), message, Some("use a newer metslint".into())))
        }
        _ => Ok(Layer { source, identity, is_built_in, pack }),
    }
}
