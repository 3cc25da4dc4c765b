//! What a check has to say, and where.

use std::fmt;
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::cause::{Causes, FaultId};
use crate::rules::Rule;
use crate::source::Span;
use crate::words;

/// How much a finding weighs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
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
#[derive(Clone, Copy, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Level {
    Error,
    Warning,
    Note,
    #[serde(alias = "ignore")]
    #[value(alias = "ignore")]
    Off,
}

impl Level {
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

/// A window on one source line.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Excerpt {
    pub before: String,
    pub marked: String,
    pub after: String,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Place {
    pub file: String,
    pub line: Option<usize>,
    pub column: Option<usize>,
    pub excerpt: Option<Excerpt>,
}

impl Place {
    pub fn file(path: &Path) -> Self {
        Self { file: words::path(path), line: None, column: None, excerpt: None }
    }

    /// The line and column, or the top of the file for formats that need them.
    pub fn position(&self) -> (usize, usize) {
        (self.line.unwrap_or(1), self.column.unwrap_or(1))
    }

    /// Moves the mark to a part of `value`, if the whole value is marked as it is.
    pub fn narrow(&mut self, value: &str, part: std::ops::Range<usize>) {
        let Some(excerpt) = self.excerpt.as_mut().filter(|excerpt| excerpt.marked == value && !part.is_empty()) else {
            return;
        };
        excerpt.before += &value[..part.start];
        excerpt.after.insert_str(0, &value[part.end..]);
        self.column = self.column.map(|column| column + value[..part.start].chars().count());
        excerpt.marked = value[part].to_owned();
    }
}

impl From<&Span> for Place {
    fn from(span: &Span) -> Self {
        span.place()
    }
}

impl<P: AsRef<Path> + ?Sized> From<&P> for Place {
    fn from(path: &P) -> Self {
        Self::file(path.as_ref())
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Related {
    #[serde(flatten)]
    pub place: Place,
    pub message: String,
}

/// What became of a file. Where several hold, the first is the one to give.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Damage {
    Missing,
    Unreadable,
    Changed,
    Corrupt,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Damaged {
    pub file: String,
    pub state: Damage,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Finding {
    pub rule: String,
    pub severity: Severity,
    pub message: String,
    pub help: String,
    pub source: String,
    #[serde(flatten)]
    pub place: Place,
    /// A few words to stand under the marked text.
    pub label: Option<String>,
    pub related: Vec<Related>,
    /// The findings that have this one as their cause, and are no more severe.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub folded: Vec<Finding>,
    /// Folding uses these up, so only a journal has them.
    #[serde(default, skip_serializing_if = "Causes::is_empty")]
    pub causes: Causes,
    /// The files that it shows to be damaged, until the package's report lists them.
    #[serde(skip)]
    pub damaged: Vec<Damaged>,
    /// A required check could not run, so the package has no verdict.
    #[serde(skip)]
    pub leaves_incomplete: bool,
}

impl Finding {
    pub fn new(rule: &Rule, place: impl Into<Place>, message: impl Into<String>) -> Self {
        Self {
            rule: rule.id.to_string(),
            severity: rule.severity,
            message: message.into(),
            help: rule.help.to_string(),
            source: rule.source.to_string(),
            place: place.into(),
            label: None,
            related: Vec::new(),
            folded: Vec::new(),
            causes: Causes::default(),
            damaged: Vec::new(),
            leaves_incomplete: false,
        }
    }

    pub fn says(mut self, message: String) -> Self {
        self.message = message;
        self
    }

    pub fn label(mut self, label: impl Into<String>) -> Self {
        self.label = Some(label.into());
        self
    }

    /// Replaces the rule's general advice.
    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.help = help.into();
        self
    }

    pub fn help_if(self, help: Option<String>) -> Self {
        match help {
            Some(help) => self.help(help),
            None => self,
        }
    }

    pub fn related(mut self, place: impl Into<Place>, message: impl Into<String>) -> Self {
        self.related.push(Related { place: place.into(), message: message.into() });
        self
    }

    pub fn severity(mut self, severity: Severity) -> Self {
        self.severity = severity;
        self
    }

    pub fn reports(mut self, fault: impl Into<FaultId>) -> Self {
        self.causes.reports.push(fault.into());
        self
    }

    /// It may be folded under a finding that reports this fault.
    pub fn follows(mut self, fault: impl Into<FaultId>) -> Self {
        self.causes.follows.push(fault.into());
        self
    }

    /// Of the findings that share a fault, the most severe is shown, or else the first.
    pub fn shares(self, fault: impl Into<FaultId>) -> Self {
        let fault = fault.into();
        self.reports(fault).follows(fault)
    }

    pub fn damages(mut self, file: &Path, state: Damage) -> Self {
        self.damaged.push(Damaged { file: words::path(file), state });
        self
    }

    pub fn incomplete(mut self) -> Self {
        self.severity = Severity::Error;
        self.leaves_incomplete = true;
        self
    }
}

/// The worst first, then in reading order.
pub fn sort(findings: &mut [Finding]) {
    findings
        .sort_by(|a, b| (a.severity, &a.place, &a.rule, &a.message).cmp(&(b.severity, &b.place, &b.rule, &b.message)));
}
