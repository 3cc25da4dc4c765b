//! What a check has to say, and where.

use std::borrow::Cow;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::{AssertionRecord, Causes, CommonCause, FaultId, Fix, Message, Phrase, Place, Rule, Severity};
use crate::util::paths;

/// A further place that explains a finding.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Related {
    #[serde(flatten)]
    pub place: Place,
    #[serde(flatten)]
    pub message: Message,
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

impl Damage {
    pub fn name(self) -> &'static str {
        match self {
            Self::Missing => "missing",
            Self::Unreadable => "unreadable",
            Self::Changed => "changed",
            Self::Corrupt => "corrupt",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Damaged {
    pub file: String,
    pub state: Damage,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Finding {
    pub rule: Cow<'static, str>,
    pub severity: Severity,
    #[serde(flatten)]
    pub message: Message,
    /// What to do about it.
    #[serde(flatten, with = "super::saved_words::help")]
    pub help: Phrase,
    /// The document and clause that the rule rests on.
    pub source: Cow<'static, str>,
    /// These are the specification's own IDs for what it stands for, with those of all that is folded or gathered in it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub requirements: Vec<String>,
    #[serde(flatten)]
    pub place: Place,
    /// The finding is about this file, and stands in another, such as the METS that lists it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub subject: Option<String>,
    /// A few words to stand under the marked text.
    #[serde(flatten, with = "super::saved_words::label")]
    pub label: Option<Phrase>,
    pub related: Vec<Related>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub fix: Option<Box<Fix>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub schematron: Option<Box<AssertionRecord>>,
    /// The findings that have this one as their cause, and are no more severe.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub folded: Vec<Finding>,
    /// Folding uses these up, so only a journal has them.
    #[serde(default, skip_serializing_if = "Causes::is_empty")]
    pub causes: Causes,
    /// Gathering uses this up, so only a journal and the report of a shard have it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub common_cause: Option<Box<CommonCause>>,
    /// It stands for this many findings with a common cause.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub count: Option<usize>,
    /// Each of those findings has a fix.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub all_have_fixes: bool,
    /// These are the fingerprints of those findings, by which a baseline tells them from new ones.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub fingerprints: Vec<String>,
    /// The files that it shows to be damaged, until the package's report lists them.
    #[serde(skip)]
    pub damaged: Vec<Damaged>,
    /// A required check could not run, so the package has no verdict.
    #[serde(skip)]
    pub leaves_incomplete: bool,
}

impl Finding {
    pub fn new(rule: &Rule, place: impl Into<Place>, message: Message) -> Self {
        Self {
            rule: rule.id.clone(),
            severity: rule.severity,
            message,
            help: Phrase::verbatim(rule.help.clone()),
            source: rule.source.clone(),
            requirements: Vec::new(),
            place: place.into(),
            subject: None,
            label: None,
            related: Vec::new(),
            fix: None,
            schematron: None,
            folded: Vec::new(),
            causes: Causes::default(),
            common_cause: None,
            count: None,
            all_have_fixes: false,
            fingerprints: Vec::new(),
            damaged: Vec::new(),
            leaves_incomplete: false,
        }
    }

    pub fn is_of(&self, rule: &Rule) -> bool {
        self.rule == rule.id
    }

    /// Adds the IDs of requirements that it does not have yet.
    pub fn cite(&mut self, ids: impl IntoIterator<Item = String>) {
        for id in ids {
            if !self.requirements.contains(&id) {
                self.requirements.push(id);
            }
        }
    }

    /// Replaces the message.
    pub fn says(mut self, message: Message) -> Self {
        self.message = message;
        self
    }

    pub fn label(mut self, label: impl Into<Phrase>) -> Self {
        self.label = Some(label.into());
        self
    }

    /// Replaces the rule's general advice.
    pub fn help(mut self, help: impl Into<Phrase>) -> Self {
        self.help = help.into();
        self
    }

    pub fn help_if(self, help: Option<impl Into<Phrase>>) -> Self {
        match help {
            Some(help) => self.help(help),
            None => self,
        }
    }

    pub fn related(mut self, place: impl Into<Place>, message: Message) -> Self {
        self.related.push(Related { place: place.into(), message });
        self
    }

    pub fn fix(mut self, fix: impl Into<Option<Fix>>) -> Self {
        self.fix = fix.into().map(Box::new);
        self
    }

    pub fn is_mendable(&self) -> bool {
        self.fix.is_some() || self.all_have_fixes || self.folded.iter().any(|effect| effect.restores(&self.place.file))
    }

    /// Tells whether its fix gives the file its first bytes again, which ends all that is wrong in that file.
    fn restores(&self, file: &str) -> bool {
        self.fix.as_ref().is_some_and(|fix| fix.restored_file() == Some(file))
    }

    /// Names the file that the finding is about. The first such call holds.
    pub fn about(mut self, file: &Path) -> Self {
        self.subject = self.subject.or_else(|| Some(paths::to_text(file)).filter(|file| *file != self.place.file));
        self
    }

    pub fn severity(mut self, severity: Severity) -> Self {
        self.severity = severity;
        self
    }

    /// Other findings that follow this fault may be folded under this one.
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

    /// It may be gathered with the others that have this cause.
    pub fn common_cause(mut self, cause: CommonCause) -> Self {
        self.common_cause = Some(Box::new(cause));
        self
    }

    /// The report of the package will list this file as damaged.
    pub fn damages(mut self, file: &Path, state: Damage) -> Self {
        self.damaged.push(Damaged { file: paths::to_text(file), state });
        self.about(file)
    }

    /// Says that a required check could not run. No setting hides or softens such a finding.
    pub fn incomplete(mut self) -> Self {
        self.severity = Severity::Error;
        self.leaves_incomplete = true;
        self
    }
}

/// Puts the worst first, and those of one severity in reading order.
pub fn sort_findings(findings: &mut [Finding]) {
    fn rank(finding: &Finding) -> (Severity, &Place, &str) {
        (finding.severity, &finding.place, &finding.rule)
    }
    findings.sort_by(|one, other| rank(one).cmp(&rank(other)));
    for equals in findings.chunk_by_mut(|one, other| rank(one) == rank(other)) {
        equals.sort_by_cached_key(|finding| finding.message.identity());
    }
}
