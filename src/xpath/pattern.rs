//! A regular expression from a pack, which may be compiled late.

use std::ops::Deref;
use std::sync::OnceLock;

use regex::Regex;

#[derive(Clone, Copy, Default, PartialEq)]
pub enum CompileWhen {
    /// A user's pattern is compiled at once, so that a mistake in it is shown with its line.
    #[default]
    Loaded,
    /// The built-in patterns are known to be sound, and compiling them all takes longer than a small check.
    FirstUsed,
}

#[derive(Debug)]
pub struct Pattern {
    pub text: String,
    compiled: OnceLock<Regex>,
}

impl Pattern {
    pub fn new(text: String, when: CompileWhen) -> Result<Self, String> {
        if when == CompileWhen::FirstUsed {
            return Ok(Self { text, compiled: OnceLock::new() });
        }
        // The regex crate draws its own caret; its last line has the reason.
        let reason = |error: regex::Error| {
            format!(
                "bad pattern: {}",
                error.to_string().lines().last().unwrap_or_default().trim_start_matches("error: ")
            )
        };
        Ok(Self { compiled: Regex::new(&text).map_err(reason)?.into(), text })
    }

    /// Replaces each match with `new`, in which `$1`, `${1}` and `$name` stand for groups, and `$$` for a dollar sign.
    pub fn replaced(&self, text: &str, new: &str) -> String {
        let (mut braced, mut rest) = (String::new(), new);
        // The regex crate would read all of `1_m` in `$1_m` as the name of a group.
        while let Some((before, after)) = rest.split_once('$') {
            let digits = after.bytes().take_while(u8::is_ascii_digit).count();
            let is_group = |length: &usize| after[..*length].parse().is_ok_and(|it: usize| it < self.captures_len());
            // As in XPath 2.0, `$10` is group 1 and then a zero, unless there are ten groups.
            let length = (2..=digits).rev().find(is_group).unwrap_or(digits.min(1));
            let taken = if after.starts_with('$') { 1 } else { length };
            let [open, close] = if length > 0 { ["${", "}"] } else { ["$", ""] };
            braced.extend([before, open, &after[..taken], close]);
            rest = &after[taken..];
        }
        self.replace_all(text, braced + rest).into_owned()
    }
}

impl Deref for Pattern {
    type Target = Regex;

    fn deref(&self) -> &Regex {
        self.compiled.get_or_init(|| Regex::new(&self.text).expect("a test loads each built-in pack as a user's"))
    }
}
