//! Loads the profiles that a run chooses among.

use std::collections::{BTreeMap, HashSet};
use std::sync::{Arc, OnceLock};

use super::Profile;
use super::compile::compile;
use super::pack::built_in::{BUILT_IN, BuiltInPack, FILES_PROFILE};
use super::pack::chain::{PackExtent, read_chain};
use crate::diagnostic::{Catalogue, Error, Rule, translated};
use crate::model::href::Media;
use crate::schematron::Schematron;

pub struct Profiles {
    pub(super) candidates: Vec<CandidateProfile>,
    /// The user chose the only candidate.
    pub(super) is_forced: bool,
    pub(super) media: Media,
    /// The user gave these, and they hold whatever the profile is.
    pub schematron: Vec<Arc<Schematron>>,
    core: &'static [&'static Rule],
    files: OnceLock<Profile>,
}

/// Most runs use one of the built-in packs, so the rules of each are compiled only when they are needed.
pub(super) struct CandidateProfile {
    /// This is enough to find and recognise its packages.
    pub outline: Profile,
    /// It is `None` if the outline is the whole.
    whole: Option<OnceLock<Profile>>,
    /// These are the profiles for the `versions` of the outline.
    versions: Vec<OnceLock<Profile>>,
}

impl CandidateProfile {
    fn built_in(name: &str, core: &[&Rule]) -> Result<Self, Error> {
        let outline = load(name, PackExtent::Outline, core)?;
        let versions = outline.versions.iter().map(|_| OnceLock::new()).collect();
        Ok(Self { outline, whole: Some(OnceLock::new()), versions })
    }

    /// Every version of a user's pack is compiled at once, since any of them may have a mistake.
    fn named(name: &str, core: &[&Rule]) -> Result<Self, Error> {
        if BUILT_IN.iter().any(|pack| pack.name == name) {
            return Self::built_in(name, core);
        }
        let outline = load(name, PackExtent::Whole, core)?;
        let versions = outline.versions.iter().map(|version| load_version(name, version, core).map(OnceLock::from));
        Ok(Self { versions: versions.collect::<Result<_, _>>()?, outline, whole: None })
    }
}

impl Profiles {
    /// Gives the one profile that is `forced`, or else the built-in ones and `packs`. Packs may cite the `core` rules.
    pub fn new(core: &'static [&'static Rule], forced: Option<&str>, packs: &[String]) -> Result<Self, Error> {
        let whole = |name: &str| CandidateProfile::named(name, core);
        let lazy = |pack: &BuiltInPack| CandidateProfile::built_in(pack.name, core);
        let own = |name: &String| whole(name).and_then(|candidate| detectable(name, candidate));
        let mut candidates = BUILT_IN.iter().map(lazy).collect::<Result<Vec<_>, Error>>()?;
        let others = match forced {
            Some(name) => vec![whole(name)?],
            None => packs.iter().map(own).collect::<Result<_, _>>()?,
        };
        // Hrefs are read before the profile is known, so what any pack says of media holds for every package.
        let prefixes = candidates.iter().chain(&others).flat_map(|it| it.outline.medium_prefixes.clone()).collect();
        candidates.retain(|_| forced.is_none());
        candidates.extend(others);
        Ok(Self {
            candidates,
            schematron: Vec::new(),
            is_forced: forced.is_some(),
            media: Media { prefixes },
            core,
            files: OnceLock::new(),
        })
    }

    pub(super) fn whole<'a>(&self, candidate: &'a CandidateProfile) -> &'a Profile {
        let compile = || self.built_in(&candidate.outline.name);
        candidate.whole.as_ref().map_or(&candidate.outline, |whole| whole.get_or_init(compile))
    }

    /// Gives the profile for the version that a package has `claimed`, or else for the newest.
    pub(super) fn in_version<'a>(&self, candidate: &'a CandidateProfile, claimed: Option<&str>) -> &'a Profile {
        let Profile { name, versions, .. } = &candidate.outline;
        let Some(newest) = versions.len().checked_sub(1) else { return self.whole(candidate) };
        let index = versions.iter().position(|version| Some(&**version) == claimed).unwrap_or(newest);
        let compile = || load_version(name, &versions[index], self.core).expect("the tests load every version");
        candidate.versions[index].get_or_init(compile)
    }

    fn built_in(&self, name: &str) -> Profile {
        load(name, PackExtent::Whole, self.core).expect("the tests load every built-in pack")
    }

    pub fn all(&self) -> impl Iterator<Item = &Profile> {
        self.candidates.iter().map(|candidate| self.whole(candidate))
    }

    /// Gives the profile that the user named, or else the fallback.
    pub fn first(&self) -> &Profile {
        self.whole(&self.candidates[0])
    }

    /// Gives the profile that the user named. It holds even where there is no package to detect one by.
    pub fn forced(&self) -> Option<&Profile> {
        self.is_forced.then(|| self.first())
    }

    /// Gives the profile for files that have no METS.
    pub(super) fn files(&self) -> &Profile {
        self.files.get_or_init(|| self.built_in(FILES_PROFILE))
    }

    /// Gives the core rules, and then each rule of the profiles once.
    pub fn rules(&self) -> Vec<&Rule> {
        let mut seen = HashSet::new();
        let of_packs = self.all().flat_map(|profile| &profile.rules).map(|own| &own.rule);
        let mut all: Vec<&Rule> = self.core.to_vec();
        let schematron = self.all().flat_map(|profile| &profile.schematron).map(|it| &it.rules).chain(&self.schematron);
        let of_packs = of_packs.chain(schematron.flat_map(|it| it.rules()));
        all.extend(of_packs.filter(|rule| seen.insert(&rule.id)));
        all
    }

    pub fn catalogue(&self) -> Catalogue {
        self.rules().into_iter().map(|rule| (rule.id.to_string(), rule.clone())).collect()
    }

    /// Gives what each requirement says, by its ID.
    pub fn requirement_texts(&self) -> BTreeMap<String, String> {
        self.all()
            .flat_map(|profile| &profile.named_requirements)
            .map(|it| (it.id.clone(), translated(&it.says)))
            .collect()
    }
}

/// A pack that no package could get is a mistake, and not a pack that finds nothing wrong.
fn detectable(name: &str, candidate: CandidateProfile) -> Result<CandidateProfile, Error> {
    let fault = if candidate.outline.can_be_detected() {
        return Ok(candidate);
    } else if candidate.outline.is_without_mets {
        "is for files with no METS, which are never detected"
    } else {
        "has no `detect`, `loose_images` or `[objects]` of its own"
    };
    Err(Error::Usage(format!(
        "the pack {name} {fault}, so no package would get it; --profile holds every package to a pack"
    )))
}

/// `name` is that of a built-in pack, or the path of a file.
fn load(name: &str, extent: PackExtent, core: &[&Rule]) -> Result<Profile, Error> {
    compile(&read_chain(name, extent, None)?, core)
}

fn load_version(name: &str, version: &str, core: &[&Rule]) -> Result<Profile, Error> {
    let profile = compile(&read_chain(name, PackExtent::Whole, Some(version))?, core)?;
    Ok(Profile { name: format!("{}-{version}", profile.name), versions: Vec::new(), ..profile })
}
