//! What a person can choose in the window, and the command line that does the same.

use std::ffi::OsString;

use serde::{Deserialize, Serialize};

use crate::diagnostic::{Error, translated, words};
use crate::profile::Profiles;
use crate::util::paths;

#[derive(Clone, Serialize, Deserialize)]
pub struct CheckChoice {
    paths: Vec<String>,
    /// It is empty if the profile of each package is to be detected.
    #[serde(default)]
    profile: String,
    #[serde(default)]
    depth: CheckDepth,
}

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum CheckDepth {
    #[default]
    Usual,
    NoContent,
    Decode,
}

#[derive(Serialize)]
pub struct OfferedProfile {
    name: String,
    title: String,
}

pub fn offered_profiles(built_in: &Profiles) -> Vec<OfferedProfile> {
    let mut offered = Vec::new();
    for profile in built_in.outlines().rev() {
        offered.push(OfferedProfile { name: profile.name.clone(), title: translated(&profile.title) });
        offered.extend(profile.versions.iter().map(|version| OfferedProfile {
            name: format!("{}-{version}", profile.name),
            title: words!("The same, always in version {version}", version),
        }));
    }
    offered
}

impl CheckChoice {
    /// Gives the arguments of the command, from `check` on.
    pub fn arguments(&self, built_in: &Profiles) -> Result<Vec<OsString>, Error> {
        if self.paths.is_empty() || self.paths.iter().any(String::is_empty) {
            return Err(Error::Usage(words!("Choose a folder or an archive first.")));
        }
        // No path may be taken for an option.
        let as_argument = |path: &String| match path.starts_with('-') {
            true => paths::from_text(&format!("./{path}")).into_os_string(),
            false => paths::from_text(path).into_os_string(),
        };
        let mut arguments = Vec::from_iter(["check".into()].into_iter().chain(self.paths.iter().map(as_argument)));
        if offered_profiles(built_in).iter().any(|offered| offered.name == self.profile) {
            arguments.extend(["--profile".into(), self.profile.clone().into()]);
        } else if !self.profile.is_empty() {
            return Err(Error::Usage(words!("{name:quoted} is no built-in profile", name = self.profile)));
        }
        arguments.extend(match self.depth {
            CheckDepth::Usual => None,
            CheckDepth::NoContent => Some("--no-content".into()),
            CheckDepth::Decode => Some("--decode".into()),
        });
        Ok(arguments)
    }
}
