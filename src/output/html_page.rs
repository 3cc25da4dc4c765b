//! Puts a page together from the files in `reports/`, in the current language. Reports and the window share these parts.

use std::io::{self, Write};
use std::sync::LazyLock;

use regex::{Captures, Regex};

use super::markup::escape;
use crate::diagnostic::{Language, translated};
use crate::results::run_record::VERSION;

pub const VIEW_SCRIPT: &str = include_str!("../../reports/view.js");
pub const VIEW_STYLE: &str = include_str!("../../reports/view.css");
const VIEW: &str = include_str!("../../reports/view.html");
const HEAD: &str = include_str!("../../reports/head.html");

static MARK: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(r"\[\[([^\[\]]+)\]\]|\{\{([a-z]+)\}\}").expect("a valid pattern"));

/// Translates each `[[text]]` of the template, and puts in each `{{part}}`. `script` is all that the page runs.
pub fn fill(template: &str, script: &str) -> String {
    let part = |found: &Captures<'_>| match found.get(2).map(|name| name.as_str()) {
        None => escape(&translated(&found[1])),
        Some("language") => Language::current().code().into(),
        Some("version") => VERSION.into(),
        Some("style") => VIEW_STYLE.into(),
        Some("view") => fill(VIEW, script),
        Some("script") => script.into(),
        Some("words") => Language::current().script_table(script),
        Some(_) => found[0].into(),
    };
    MARK.replace_all(template, part).into_owned()
}

/// Gives the start of a page that is one file, up to its body.
pub(super) fn head(title: &str) -> String {
    fill(HEAD, "").replace("{{title}}", &escape(title))
}

/// This finds `<` and each character that cannot be seen, other than tabs and line ends. JSON has already escaped the
/// first 32, and an escaped backslash is matched so that it is not taken for the start of such an escape.
static NOT_SHOWN: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r"\\[\\bf]|\\u00[01][0-9a-f]|[<\p{Cc}\p{Cf}\p{Zl}\p{Zp}\p{Default_Ignorable_Code_Point}--\n]")
        .expect("a valid pattern")
});

/// With no `<`, the data cannot end its element. Invisible characters are spelt out, since they could turn a name
/// round or make two names look the same.
pub fn embed(out: &mut dyn Write, json: &[u8]) -> io::Result<()> {
    let json = String::from_utf8_lossy(json);
    let safe = NOT_SHOWN.replace_all(&json, |found: &Captures<'_>| match &found[0] {
        "<" => r"\u003c".to_owned(),
        r"\\" => r"\\".to_owned(),
        hidden => {
            let text: String = serde_json::from_str(&format!("\"{hidden}\"")).unwrap_or_default();
            format!("\\{}", text.escape_unicode())
        }
    });
    out.write_all(safe.as_bytes())
}
