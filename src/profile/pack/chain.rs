//! Finds a pack, built in or in a file, and follows its `extend` down to the pack that all others build on.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::built_in::{BUILT_IN, FALLBACK_PROFILE};
use super::layer::{Layer, Provenance};
use super::toml_file::{from_toml, mistake, read_text};
use super::{FORMAT_VERSION, Pack};
use crate::diagnostic::{Error, Origin, Phrase, SetupFile, Source, phrase, words};
use crate::util::os;
use crate::util::suggest::nearest;
use crate::util::words::list;
use crate::xpath::PackNumber;

/// This says how much of a built-in pack is read. Any other pack is always read whole.
#[derive(Clone, Copy, PartialEq)]
pub enum PackExtent {
    /// The outline is enough to find and recognise the pack's packages.
    Outline,
    Whole,
}

/// Gives the furthest base first. `name` is that of a built-in pack, or the path of a file.
/// Packs with versions are read for the one that is named, or else for `version`, or else for the newest.
pub fn read_chain(name: &str, extent: PackExtent, version: Option<&str>) -> Result<Vec<Layer>, Error> {
    let mut layers = vec![read(name, Path::new(""), extent, PackNumber(0))?];
    loop {
        let last = &layers[layers.len() - 1];
        let base = match &last.pack.extend {
            Some(base) => base.get_ref().as_str(),
            None if last.is_built_in() && last.pack.name == FALLBACK_PROFILE => break,
            None => FALLBACK_PROFILE,
        };
        let at_extend = |message| last.fault(last.pack.extend.as_ref().map_or(0..0, |base| base.span()), message);
        let folder = last.source.path.parent().unwrap_or(Path::new(""));
        let layer = read(base, folder, extent, PackNumber(layers.len())).map_err(|error| match error {
            Error::Invalid(_) => error,
            other => at_extend(other.to_string()),
        })?;
        if layers.iter().any(|other| other.identity == layer.identity) {
            return Err(at_extend(format!("extend is circular: \"{base}\" leads back to this pack")));
        }
        layers.push(layer);
    }
    let named = layers.iter().find_map(|layer| layer.named_version.clone());
    let newest = || layers.iter().find_map(|layer| layer.pack.version_names().pop());
    if let Some(version) = named.or(version.map(str::to_owned)).or_else(newest) {
        layers.iter_mut().try_for_each(|layer| layer.apply_version(&version))?;
    }
    layers.reverse();
    Ok(layers)
}

fn read(name: &str, folder: &Path, extent: PackExtent, number: PackNumber) -> Result<Layer, Error> {
    let (stem, named_version) = match name.rsplit_once('-') {
        Some((stem, end)) if !end.is_empty() && end.chars().all(|c| c.is_ascii_digit() || c == '.') => {
            (stem, Some(end))
        }
        _ => (name, None),
    };
    if let Some(pack) = BUILT_IN.iter().find(|pack| pack.name == stem) {
        let (text, provenance) = match extent {
            PackExtent::Outline => (pack.outline, Provenance::BuiltInOutline),
            PackExtent::Whole => (pack.text, Provenance::BuiltIn),
        };
        let source = Source::new(Path::new(&format!("rules/{stem}.toml")), text.to_owned(), Origin::Unknown);
        let pack = parse(&source)?;
        if named_version.is_none_or(|version| pack.versions.contains_key(version)) {
            let (identity, named_version) = (PathBuf::from(stem), named_version.map(str::to_owned));
            return Ok(Layer { pack, source, identity, provenance, number, named_version, version: None });
        } else if !pack.versions.is_empty() && !folder.join(name).exists() {
            let versions = list(pack.version_names(), "and");
            return Err(Error::Usage(format!("no profile is called \"{name}\"; {stem} has only {versions}")));
        }
    }
    let path = folder.join(name);
    if !path.exists() && !name.contains(['.', '/']) {
        let hint = nearest(name, BUILT_IN.iter().map(|pack| pack.name));
        let hint = hint.map_or_else(|| phrase!("`metslint profiles` lists them"), Phrase::did_you_mean);
        return Err(Error::Usage(words!("no profile is called \"{name}\"; {hint}", name, hint)));
    }
    let source = read_text(&path, SetupFile::Pack)?;
    let identity = os::canonical(&path).map_err(Error::io(&path))?;
    let pack = parse(&source)?;
    Ok(Layer { pack, source, identity, provenance: Provenance::File, number, named_version: None, version: None })
}

fn parse(source: &Arc<Source>) -> Result<Pack, Error> {
    let pack: Pack = from_toml(source, SetupFile::Pack)?;
    match &pack.format_version {
        Some(version) if *version.get_ref() != FORMAT_VERSION => {
            let message = format!("this metslint reads packs of format_version {FORMAT_VERSION}");
            Err(mistake(SetupFile::Pack, source, version.span(), message, Some("use a newer metslint".into())))
        }
        _ => Ok(pack),
    }
}
