//! A pack's regular expression.

use std::ops::Deref;
use std::sync::OnceLock;

use regex::Regex;

/// Those of the built-in packs are compiled when first used, since compiling them all takes longer than a small check.
#[derive(Debug)]
pub struct Pattern {
    pub text: String,
    compiled: OnceLock<Regex>,
}

impl Pattern {
    pub fn new(text: String, is_built_in: bool) -> Result<Self, String> {
        if is_built_in && !cfg!(test) {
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
        self.compiled.get_or_init(|| Regex::new(&self.text).expect("a test compiles every built-in pattern"))
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_built_in_pattern_compiles() {
        assert!(super::Pattern::new("(".into(), true).is_err());
        assert!(crate::profile::Profiles::new(None).unwrap().all().filter(|profile| profile.has_rules()).count() > 1);
    }
}
