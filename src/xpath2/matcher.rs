//! A compiled regular expression. Only one with a back-reference goes to `fancy_regex`, which backtracks.

use std::ops::Range;

use regex::{Regex, RegexBuilder};

use super::failure::{Failure, Fallible};

const MOST_BYTES: usize = 50 << 20;
const MOST_BACKTRACKS: usize = 1_000_000;

pub enum XPathRegex {
    Linear(Regex),
    Backtracking(Box<fancy_regex::Regex>),
}

pub struct RegexMatch<'t> {
    pub whole: Range<usize>,
    /// The first is the whole match. One that took no part in it is empty.
    pub groups: Vec<&'t str>,
}

fn too_much_backtracking(_: fancy_regex::Error) -> Failure {
    Failure::limit(format!("a regular expression goes back more than {MOST_BACKTRACKS} times, the limit"))
}

impl XPathRegex {
    /// The whole match counts as a group.
    pub fn group_count(&self) -> usize {
        match self {
            Self::Linear(regex) => regex.captures_len(),
            Self::Backtracking(regex) => regex.captures_len(),
        }
    }

    /// How much a search has backtracked is not known, so each is taken to be costly.
    pub fn steps_a_search(&self) -> usize {
        if let Self::Backtracking(_) = self { 1000 } else { 0 }
    }

    pub fn is_match(&self, text: &str) -> Fallible<bool> {
        match self {
            Self::Linear(regex) => Ok(regex.is_match(text)),
            Self::Backtracking(regex) => regex.is_match(text).map_err(too_much_backtracking),
        }
    }

    pub fn matches_in<'t>(&'t self, text: &'t str) -> Box<dyn Iterator<Item = Fallible<RegexMatch<'t>>> + 't> {
        match self {
            Self::Linear(regex) => Box::new(regex.captures_iter(text).map(|found| {
                let groups = found.iter().map(|group| group.map_or("", |it| it.as_str())).collect();
                Ok(RegexMatch { whole: found.get_match().range(), groups })
            })),
            Self::Backtracking(regex) => Box::new(regex.captures_iter(text).map(|found| {
                let found = found.map_err(too_much_backtracking)?;
                let groups = found.iter().map(|group| group.map_or("", |it| it.as_str())).collect();
                Ok(RegexMatch { whole: found.get(0).map(|it| it.range()).unwrap_or_default(), groups })
            })),
        }
    }
}

/// This is a regular expression in the syntax of the crates.
pub struct RegexTranslation {
    pub text: String,
    pub refers_back: bool,
}

impl RegexTranslation {
    pub fn build(&self, flags: &str) -> Fallible<XPathRegex> {
        let (ignores_case, has_lines) = (flags.contains('i'), flags.contains('m'));
        let built = if self.refers_back {
            let mut builder = fancy_regex::RegexBuilder::new(&self.text);
            builder.case_insensitive(ignores_case).multi_line(has_lines).backtrack_limit(MOST_BACKTRACKS);
            builder.build().map(|it| XPathRegex::Backtracking(Box::new(it))).map_err(|error| error.to_string())
        } else {
            let mut builder = RegexBuilder::new(&self.text);
            builder.case_insensitive(ignores_case).multi_line(has_lines).size_limit(MOST_BYTES);
            builder.build().map(XPathRegex::Linear).map_err(|error| error.to_string())
        };
        built.map_err(|text| Failure::new(text.lines().last().unwrap_or_default().replace("error: ", "")))
    }
}
