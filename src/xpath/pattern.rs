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
}

impl Deref for Pattern {
    type Target = Regex;

    fn deref(&self) -> &Regex {
        self.compiled.get_or_init(|| Regex::new(&self.text).expect("a test loads each built-in pack as a user's"))
    }
}
