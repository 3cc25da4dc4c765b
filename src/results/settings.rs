//! Records what decides the findings of a run. The parts of one audit must agree in all of it.

use std::collections::BTreeMap;
use std::fmt::Debug;
use std::hash::Hasher;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};
use twox_hash::XxHash3_64;

use super::run_record;
use crate::diagnostic::words;
use crate::util::{paths, words};

const VERSION: &str = "the version of metslint";
/// Version 0.1.0 kept this in place of the paths.
const DIGEST_OF_PATHS: &str = "the digest of the paths";

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct AuditSettings(BTreeMap<String, String>);

impl AuditSettings {
    pub fn of_this_version() -> Self {
        Self(BTreeMap::from([(VERSION.to_owned(), run_record::VERSION.to_owned())]))
    }

    pub fn set(&mut self, name: &str, value: impl Debug) {
        self.0.insert(name.to_owned(), format!("{value:?}"));
    }

    pub fn set_content(&mut self, name: &str, contents: impl IntoIterator<Item = impl AsRef<[u8]>>) {
        let mut digest = XxHash3_64::new();
        contents.into_iter().for_each(|content| digest.write(&XxHash3_64::oneshot(content.as_ref()).to_be_bytes()));
        self.set(&format!("the digest of the {name}"), format_args!("{:016x}", digest.finish()));
    }

    /// A slash at the end of a path does not count.
    pub fn set_paths(&mut self, name: &str, paths: impl Iterator<Item = PathBuf>) {
        let quoted = paths.map(|path| format!("\"{}\"", paths::to_text(path.components().as_path())));
        self.0.insert(name.to_owned(), words::list(quoted, "and"));
    }

    pub fn version(&self) -> &str {
        self.0.get(VERSION).map_or("", |version| version)
    }

    pub fn is_of_earlier_release(&self) -> bool {
        let numbers = |version: &str| Vec::from_iter(version.split(['.', '-']).map_while(|it| it.parse::<u64>().ok()));
        !self.version().is_empty() && numbers(self.version()) < numbers(run_record::VERSION)
    }

    /// Tells whether 0.1.0 wrote these settings for other paths than `paths`, with or without a slash at their ends.
    pub fn has_digest_of_other_paths(&self, paths: &[PathBuf]) -> bool {
        let bare = || paths.iter().map(|path| path.components().as_path());
        let spellings =
            [paths.to_vec(), bare().map(PathBuf::from).collect(), bare().map(|path| path.join("")).collect()];
        let digest = |paths: Vec<PathBuf>| {
            let mut settings = Self::default();
            settings.set_content("paths", paths.iter().map(|path| path.as_os_str().as_encoded_bytes()));
            settings.0.remove(DIGEST_OF_PATHS)
        };
        self.0.get(DIGEST_OF_PATHS).is_some_and(|own| !spellings.map(digest).contains(&Some(own.clone())))
    }

    /// Says in words which setting `other` has otherwise, if there is one.
    pub fn difference(&self, other: &Self) -> Option<String> {
        let mut names: Vec<&String> = self.0.keys().chain(other.0.keys()).collect();
        // Another version explains any other difference.
        names.sort_by_key(|name| *name != VERSION);
        let name = names.into_iter().find(|name| self.0.get(*name) != other.0.get(*name))?;
        let value = |settings: &Self| settings.0.get(name).map_or(words!("not set"), String::clone);
        if let Some(what) = name.strip_prefix("the digest of ") {
            return Some(words!("{what} changed", what));
        }
        Some(words!("{name} is {there} there, and {here} here", there = value(other), here = value(self), name))
    }
}
