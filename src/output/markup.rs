//! Makes text from a package safe to stand in XML or HTML.

use crate::util::words::inert;

pub fn escape(text: &str) -> String {
    let text = inert(text).replace(['\u{FFFE}', '\u{FFFF}'], "\u{FFFD}");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
