//! How much a finding weighs, and what a pack or the user may change that to.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::words;

/// How much a finding weighs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Severity {
    /// A requirement is broken.
    Error,
    /// A recommendation is not followed, or something is likely to be wrong.
    Warning,
    /// Worth knowing, such as what was not checked.
    Note,
}

/// What a pack or the user makes of a rule's findings.
#[derive(Clone, Copy, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[cfg_attr(test, schemars(extend("enum" = ["error", "warning", "note", "off", "ignore"])))]
#[serde(rename_all = "lowercase")]
pub enum Level {
    Error,
    Warning,
    Note,
    #[serde(alias = "ignore")]
    Off,
}

impl Severity {
    pub(crate) fn in_words(self) -> String {
        match self {
            Self::Error => words!("error"),
            Self::Warning => words!("warning"),
            Self::Note => words!("note"),
        }
    }
}

impl Level {
    /// The name may be in any letter case.
    pub fn named(name: &str) -> Option<Self> {
        match &*name.to_lowercase() {
            "error" => Some(Self::Error),
            "warning" => Some(Self::Warning),
            "note" => Some(Self::Note),
            "off" | "ignore" => Some(Self::Off),
            _ => None,
        }
    }

    pub fn severity(self) -> Option<Severity> {
        match self {
            Self::Error => Some(Severity::Error),
            Self::Warning => Some(Severity::Warning),
            Self::Note => Some(Severity::Note),
            Self::Off => None,
        }
    }
}

impl fmt::Display for Severity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Error => "error",
            Self::Warning => "warning",
            Self::Note => "note",
        })
    }
}
