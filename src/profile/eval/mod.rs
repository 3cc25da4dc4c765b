//! Runs a profile's rules on a document or on the files of a package, and makes their findings.
//!
//! `rows.rs` finds the items that a row is about.
//! `values.rs` and `sets.rs` hold them to the row's demand, one by one or
//! together, and `report.rs` makes a finding of each that fails. Rows run on every word of large ALTO files, so nothing
//! is put into words until an item has failed.

mod adjust;
mod name_list;
mod report;
mod rows;
mod sets;
mod templates;
mod values;

pub(super) use adjust::{Adjustment, SeveritySetting};
use report::FlawLog;

use super::pack::Across;
use super::rule::RuleRow;
use super::{PackRule, Profile};
use crate::diagnostic::{Finding, Message, Place};
use crate::xml::Document;
use crate::xpath::{FileFacts, Item, PackageView, Scope};

/// This value is to be held against those of the other packages of the run.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub struct CrossPackageKey {
    pub kind: Across,
    pub group: String,
    pub value: String,
    /// This is completed and reported if the value turns out to be at fault.
    /// Until then, its message only names the item.
    pub finding: Finding,
    /// The configuration would hide that finding.
    pub is_ignored: bool,
}

/// This is what running the rules yields besides findings.
#[derive(Default)]
pub struct Evaluation {
    pub keys: Vec<CrossPackageKey>,
    /// These are the names and values of the facts that were read from the document, for the rules about files.
    pub facts: Vec<(String, String)>,
    /// A row for each of these requirements found something to look at.
    pub applied: Vec<String>,
}

/// How much is known of the files that the rules about a package are run on.
#[derive(Clone, Copy, PartialEq)]
pub enum FilesKnown {
    Whole,
    /// There is a list of names, or one file by itself, so only the rules with `for_lists` can run.
    NamesOnly,
}

impl Profile {
    /// Runs the rules for these `kinds` of document. `findings` may already hold what the schema found in it.
    pub fn check_document<'a>(
        &'a self,
        view: &'a PackageView<'a>,
        document: &'a Document,
        kinds: &[&str],
        findings: &mut Vec<Finding>,
    ) -> Evaluation {
        let scope = Scope::new(view, Some(Item::Node(document.top())), view.at(document.path()), &self.variables);
        let applies = |documents: &[String]| documents.iter().any(|kind| kinds.contains(&kind.as_str()));
        let evaluation = self.run_rules(&scope, &|rule| applies(&rule.documents), findings);
        self.adjust(&scope, &applies, findings);
        Evaluation { facts: self.read_facts(&scope, kinds), ..evaluation }
    }

    /// Runs the rules about the package as a whole. The parts of the name of `main` are their variables.
    pub fn check_package<'a>(
        &'a self,
        view: &'a PackageView<'a>,
        main: Option<&'a FileFacts>,
        known: FilesKnown,
        findings: &mut Vec<Finding>,
    ) -> Evaluation {
        let scope = self.scope_of_files(view, main);
        let applies = |rule: &PackRule| rule.documents.is_empty() && (rule.is_for_lists || known == FilesKnown::Whole);
        let evaluation = self.run_rules(&scope, &applies, findings);
        self.adjust(&scope, &<[String]>::is_empty, findings);
        evaluation
    }

    fn scope_of_files<'a>(&'a self, view: &'a PackageView<'a>, main: Option<&'a FileFacts>) -> Scope<'a> {
        let start =
            |file: &'a FileFacts| view.document(&file.path).map_or(Item::File(file), |xml| Item::Node(xml.top()));
        Scope::new(view, main.map(start), main, &self.variables)
    }

    fn run_rules<'a>(
        &'a self,
        scope: &Scope<'a>,
        applies: &dyn Fn(&PackRule) -> bool,
        findings: &mut Vec<Finding>,
    ) -> Evaluation {
        let mut evaluator = Evaluator {
            profile: self,
            scope,
            log: FlawLog::new(findings),
            findings,
            keys: Vec::new(),
            applied: Vec::new(),
        };
        self.rules.iter().filter(|rule| applies(rule)).for_each(|rule| evaluator.run_rule(rule));
        Evaluation { keys: evaluator.keys, applied: evaluator.applied, facts: Vec::new() }
    }
}

/// This is the state of one run of the rules. The other files of this folder add their methods to it.
struct Evaluator<'a, 'run> {
    profile: &'a Profile,
    scope: &'run Scope<'a>,
    log: FlawLog,
    findings: &'run mut Vec<Finding>,
    keys: Vec<CrossPackageKey>,
    applied: Vec<String>,
}

/// This is the row that is being run, with the rule that it belongs to.
#[derive(Clone, Copy)]
struct RowCheck<'a> {
    rule: &'a PackRule,
    row: &'a RuleRow,
}

impl RowCheck<'_> {
    fn finding(self, place: Place, message: Message) -> Finding {
        Finding::new(&self.rule.rule, place, message)
    }
}
