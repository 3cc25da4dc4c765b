//! Records what decides the findings of a run. The parts of one audit must agree in all of it.

use std::collections::BTreeMap;
use std::fmt::Debug;
use std::hash::Hasher;

use serde::{Deserialize, Serialize};
use twox_hash::XxHash3_64;

const VERSION: &str = "the version of metslint";
/// This release can go on from the journals of these.
const EARLIER_RELEASES: [&str; 1] = ["0.1.0"];
/// These change with the version, since they cover what is built in.
const BUILT_IN: [&str; 3] = [VERSION, "the digest of the rule packs", "the digest of the schemas"];

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct AuditSettings(BTreeMap<String, String>);

impl AuditSettings {
    pub fn of_this_version() -> Self {
        Self(BTreeMap::from([(VERSION.to_owned(), env!("CARGO_PKG_VERSION").to_owned())]))
    }

    pub fn set(&mut self, name: &str, value: impl Debug) {
        self.0.insert(name.to_owned(), format!("{value:?}"));
    }

    pub fn set_content(&mut self, name: &str, contents: impl IntoIterator<Item = impl AsRef<[u8]>>) {
        let mut digest = XxHash3_64::new();
        contents.into_iter().for_each(|content| digest.write(&XxHash3_64::oneshot(content.as_ref()).to_be_bytes()));
        self.set(&format!("the digest of the {name}"), format_args!("{:016x}", digest.finish()));
    }

    /// If an earlier release wrote these settings, they become what `current` would have written, and its version is
    /// given.
    pub fn upgrade(&mut self, current: &Self) -> Option<String> {
        let version = self.0.get(VERSION).filter(|version| EARLIER_RELEASES.contains(&version.as_str()))?.clone();
        self.0.extend(BUILT_IN.iter().filter_map(|name| Some((name.to_string(), current.0.get(*name)?.clone()))));
        Some(version)
    }

    /// Says in words which setting `other` has otherwise, if there is one.
    pub fn difference(&self, other: &Self) -> Option<String> {
        let mut names: Vec<&String> = self.0.keys().chain(other.0.keys()).collect();
        // Another version explains any other difference.
        names.sort_by_key(|name| *name != VERSION);
        let name = names.into_iter().find(|name| self.0.get(*name) != other.0.get(*name))?;
        let value = |settings: &Self| settings.0.get(name).map_or("not set".into(), String::clone);
        Some(format!("{name} is {} there, and {} here", value(other), value(self)))
    }
}
