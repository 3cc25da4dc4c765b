//! Says when a run took place, what it was asked to do, and how much it read.

use std::path::PathBuf;
use std::time::{Duration, SystemTime};

use serde::{Deserialize, Serialize};

use crate::diagnostic::{Error, words};
use crate::util::paths;

pub const VERSION: &str = env!("CARGO_PKG_VERSION");
/// This is the last second of the year 9999.
const LATEST: u64 = 253_402_300_799;

/// Times are in UTC, in the form `2026-12-19T20:20:28Z`.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct RunRecord {
    pub started: String,
    /// It is empty while the run goes on.
    pub finished: String,
    /// This version of metslint checked the packages.
    pub version: String,
    pub arguments: Vec<String>,
    /// These are the arguments that say what was checked.
    pub paths: Vec<String>,
    pub bytes_read: u64,
    /// The packages come from a report that has no date, so the times are only those of the merge.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub is_audit_undated: bool,
}

/// Gives the present time, or the one that `SOURCE_DATE_EPOCH` sets.
pub fn now() -> Result<String, Error> {
    let Some(epoch) = std::env::var_os("SOURCE_DATE_EPOCH").filter(|value| !value.is_empty()) else {
        return Ok(time_as_text(SystemTime::now()));
    };
    let seconds = epoch.to_str().and_then(|text| text.parse().ok()).filter(|seconds| *seconds <= LATEST);
    let refusal =
        || Error::Usage(format!("SOURCE_DATE_EPOCH is {epoch:?}, which is not a number of seconds since 1970"));
    Ok(time_as_text(SystemTime::UNIX_EPOCH + Duration::from_secs(seconds.ok_or_else(refusal)?)))
}

pub fn time_as_text(time: SystemTime) -> String {
    let time = time.clamp(SystemTime::UNIX_EPOCH, SystemTime::UNIX_EPOCH + Duration::from_secs(LATEST));
    humantime::format_rfc3339_seconds(time).to_string()
}

impl RunRecord {
    pub fn begin(arguments: Vec<String>, paths: &[PathBuf]) -> Result<Self, Error> {
        let paths = paths.iter().map(|path| paths::to_text(path)).collect();
        Ok(Self { started: now()?, version: VERSION.into(), arguments, paths, ..Self::default() })
    }

    /// Takes in another shard or run.
    pub fn join(mut self, other: &Self) -> Self {
        self.started = self.started.min(other.started.clone());
        self.finished = self.finished.max(other.finished.clone());
        if !self.version.split(", ").any(|version| version == other.version) {
            self.version = format!("{}, {}", self.version, other.version);
        }
        let further = Vec::from_iter(other.paths.iter().filter(|path| !self.paths.contains(path)).cloned());
        self.paths.extend(further);
        self.bytes_read = self.bytes_read.saturating_add(other.bytes_read);
        self.is_audit_undated |= other.is_audit_undated;
        self
    }

    /// Gives the day on which the packages were checked, if that is known.
    pub fn day(&self) -> Option<&str> {
        self.started.split('T').next().filter(|_| !self.is_audit_undated)
    }

    /// Gives the arguments as they could be typed.
    pub fn command(&self) -> String {
        let is_plain =
            |word: &str| !word.is_empty() && word.chars().all(|c| c.is_alphanumeric() || "-_./=:,@%+".contains(c));
        let typed =
            |word: &String| if is_plain(word) { word.clone() } else { format!("'{}'", word.replace('\'', "'\\''")) };
        self.arguments.iter().map(typed).fold("metslint".into(), |line, word| format!("{line} {word}"))
    }

    pub fn in_words(&self) -> String {
        let Self { started, finished, version, .. } = self;
        if self.is_audit_undated {
            return words!(
                "Written {started}, from an audit by metslint {version} that has no date: {command}",
                command = self.command(),
                started,
                version
            );
        }
        words!(
            "Run from {started} to {finished} by version {version}, which read {read:size}: {command}",
            read = self.bytes_read,
            command = self.command(),
            started,
            finished,
            version
        )
    }
}
