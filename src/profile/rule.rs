//! A pack's rule when it is ready to run. Each of its rows says where to look, how many to find, and what each must be.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::names::Form;
use super::pack::Across;
use crate::diagnostic::{Message, Rule, Severity};
use crate::xpath::{Expr, Pattern};

pub struct PackRule {
    pub rule: Rule,
    /// This is the name of the pack that declares the rule.
    pub pack: String,
    /// This is what `--profile` takes to load that pack: its name if it is built in, and otherwise its path.
    pub pack_location: String,
    /// If the pack gives no explanation, that of `rule` is a list of the rows.
    pub is_explained: bool,
    /// The rule runs for each document of these kinds. If there are none, it runs once for the package.
    pub documents: Vec<String>,
    /// It needs nothing but file names, so `metslint names` runs it too.
    pub(super) is_for_lists: bool,
    /// It reports the file names that fit no form of `[names]`.
    pub(super) is_about_grammar: bool,
    pub(super) rows: Vec<RuleRow>,
}

impl PackRule {
    /// Gives a line of words for each row, with its XPaths in backticks.
    pub fn row_descriptions(&self) -> impl Iterator<Item = &str> {
        self.rows.iter().map(|row| row.description.as_str())
    }

    /// Gives the IDs that its rows stand for. One may come several times.
    pub fn requirements(&self) -> impl Iterator<Item = &String> {
        self.rows.iter().flat_map(|row| &row.requirements)
    }

    pub fn checks(&self, requirement: &str) -> bool {
        self.requirements().any(|id| id == requirement)
    }
}

pub(super) struct RuleRow {
    /// The rule's `in` comes first, if it has one, and then the row's own. Rows share the first, so it is asked once.
    pub within: Vec<Arc<Expr>>,
    /// This is the `when` of the rule. It is asked of what the first of `within` finds.
    pub rule_condition: Option<Arc<Expr>>,
    /// This is the row's own `when`. It is asked of what the last of `within` finds.
    pub own_condition: Option<Arc<Expr>>,
    pub at: Option<RequiredPath>,
    pub count: RangeInclusive<usize>,
    pub demand: Demand,
    pub severity: Option<Severity>,
    /// Its findings stand for the requirements with these IDs.
    pub requirements: Vec<String>,
    pub message: Option<RowMessage>,
    pub help: Option<Template>,
    pub ignore_case: bool,
    /// The row gives one finding for a document, with a count of the items that fail.
    pub once: bool,
    pub description: String,
    /// The description has these words of the pack in it.
    pub expected: Option<String>,
}

/// This is the `at` of a row, which must find as many items as the row's `count` says.
pub(super) struct RequiredPath {
    pub expr: Expr,
    /// Findings quote the path as it is written.
    pub written: String,
}

/// This is what a row asks of the items that it finds. docs/pack-reference.md has the key for each.
pub(super) enum Demand {
    /// It is enough that the item is there.
    Present,
    NotEmpty,
    /// The item is a file whose name fits one of the forms in `[names]`.
    KnownName,
    Attributes(Vec<String>),
    OneOf(Vec<Template>),
    Matches {
        pattern: Pattern,
        /// This says in words what the pattern wants.
        expected: Message,
    },
    Form(Form),
    Test(Expr),
    Sequence(RunningNumber),
    Unique {
        group: Option<Template>,
    },
    NoGap(GroupedValue),
    Same {
        value: GroupedValue,
        /// The items are compared with those that this finds, or else with each other.
        among: Option<Expr>,
    },
    Across {
        kind: Across,
        group: Option<Template>,
    },
}

/// The values count up from a first one, such as `div001`.
pub(super) struct RunningNumber {
    pub prefix: String,
    pub first: u64,
    /// The number is padded with zeros to this length.
    pub digits: usize,
    pub any_order: bool,
}

/// Each item has a value, which is compared only with those of the items for which `group` gives the same text.
pub(super) struct GroupedValue {
    pub value: Template,
    pub group: Option<Template>,
}

/// A template is text with XPaths in braces. The text between the braces is held as XPaths too.
pub(super) struct Template {
    pub pieces: Vec<Expr>,
}

impl Template {
    /// Gives the text as a catalogue has it, with `{1}` for the first XPath, and so on.
    pub fn numbered(&self) -> String {
        let mut numbers = 1..;
        String::from_iter(self.pieces.iter().map(|piece| match piece {
            Expr::Text(text) => text.replace('{', "{{"),
            _ => format!("{{{}}}", numbers.next().unwrap_or_default()),
        }))
    }

    pub fn xpaths(&self) -> impl Iterator<Item = &Expr> {
        self.pieces.iter().filter(|piece| !matches!(piece, Expr::Text(_)))
    }
}

/// This is the `message` of a row, which is printed in place of metslint's own words.
pub(super) struct RowMessage {
    pub current: Template,
    /// `[reworded]` gives the text that the message had at first, by which baselines know it.
    pub first: Option<Template>,
}
