//! Finds the namespace that was meant by one that is almost right.

use super::pins::pins;
use crate::diagnostic::Place;
use crate::xml::tree::Attribute;
use crate::xml::{Element, ns};

/// A namespace in a document that stands where another was meant.
pub struct WrongNamespace {
    pub written: String,
    pub meant: &'static str,
    /// This is the place of its declaration.
    pub place: Place,
}

impl WrongNamespace {
    /// `user` is an element that is in the namespace, or has an attribute in it.
    pub(super) fn new(user: Element<'_>, written: &str, meant: &'static str) -> Self {
        let knows = |element: &Element| element.node.declarations_in_scope().any(|declared| *declared.uri == *written);
        let declarer = user.ancestors().take_while(knows).last().unwrap_or(user);
        let (source, start) = (user.document.source(), declarer.node.range().start);
        let tag = source.text[start + 1..].split('<').next().unwrap_or_default();
        let found = ['"', '\''].into_iter().find_map(|quote| tag.find(&format!("{quote}{written}{quote}")));
        let span =
            found.map_or_else(|| declarer.span(), |at| source.span(start + at + 2..start + at + 2 + written.len()));
        Self { written: written.to_owned(), meant, place: span.place() }
    }
}

/// Returns the known namespace from which this one differs only in spelling. Other digits make another version.
pub fn meant_namespace(written: &str) -> Option<&'static str> {
    let known = || pins().iter().map(|pin| pin.namespace.as_str()).chain([ns::XSI]).filter(|it| !it.is_empty());
    if known().any(|namespace| namespace == written) {
        return None;
    }
    let digits = |text: &str| text.replace(|c: char| !c.is_ascii_digit(), "");
    let own = plain(written);
    known().find(|namespace| {
        let other = plain(namespace);
        own.len().abs_diff(other.len()) <= 1
            && digits(&own) == digits(&other)
            && strsim::osa_distance(&own, &other) <= 1
    })
}

/// The drafts of XLink and XML Schema had other addresses, so for an attribute its prefix or the last word will do.
pub(super) fn meant_by_attribute(attribute: Attribute<'_>) -> Option<&'static str> {
    let written = attribute.namespace()?;
    let prefix = attribute.written_name().split(':').next();
    let last_word = |namespace: &str| plain(namespace).rsplit(['/', ':']).next().map(str::to_owned);
    let mut usual = [("xlink", ns::XLINK), ("xsi", ns::XSI)].into_iter();
    match usual.find(|(usual, meant)| prefix == Some(usual) || last_word(written) == last_word(meant)) {
        Some((_, meant)) => (meant != written).then_some(meant),
        None => meant_namespace(written),
    }
}

/// Drops what people take to be of no account in an address.
fn plain(namespace: &str) -> String {
    let lower = namespace.trim().to_lowercase();
    let rest = lower.split_once("://").map_or(&*lower, |(_, rest)| rest);
    rest.trim_start_matches("www.").trim_end_matches(['/', '#']).to_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slip_is_told_from_another_standard_or_version() {
        for slip in ["https://www.loc.gov/mods/v3", "http://loc.gov/MODS/v3/", "http://www.loc.gov/mdos/v3"] {
            assert_eq!(meant_namespace(slip), Some(ns::MODS), "{slip}");
        }
        for other in [
            ns::MODS,
            "",
            "http://www.loc.gov/mods/",
            "http://www.loc.gov/mads/v2",
            "http://www.loc.gov/standards/premis",
            "http://purl.org/dc/elements/1.0/",
            "http://schema.primaresearch.org/PAGE/gts/pagecontent/2013-07-15",
        ] {
            assert_eq!(meant_namespace(other), None, "{other}");
        }
    }
}
