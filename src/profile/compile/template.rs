//! Compiles a template, which is text with XPaths in braces, such as `{$stem}.xml`.

use crate::diagnostic::Error;
use crate::profile::pack::Text;
use crate::profile::pack::layer::Layer;
use crate::profile::rule::Template;
use crate::xml::sniff::markup_end;
use crate::xpath::{self, Expr, Mistake, Vocabulary};

pub fn compile(text: &Text, layer: &Layer, vocabulary: &Vocabulary) -> Result<Template, Error> {
    let (whole, mut pieces) = (text.get_ref(), Vec::new());
    let mut rest = whole.as_str();
    while let Some((literal, after)) = rest.split_once('{') {
        pieces.push(Expr::Text(literal.to_owned()));
        let start = whole.len() - after.len();
        if let Some(after) = after.strip_prefix('{') {
            pieces.push(Expr::Text("{".into()));
            rest = after;
            continue;
        }
        // A brace inside quotes, as in a pattern, does not end the XPath.
        let Some(end) = markup_end(after, b"}") else {
            let message = "this brace is not closed; write {{ to mean the character";
            return Err(layer.fault_in(text, Mistake::new(start - 1..start, message)));
        };
        let moved = |found: Mistake| Mistake { range: start + found.range.start..start + found.range.end, ..found };
        let parsed = xpath::parse(&after[..end - 1], vocabulary, layer.number);
        pieces.push(parsed.map_err(|found| layer.fault_in(text, moved(found)))?);
        rest = &after[end..];
    }
    pieces.push(Expr::Text(rest.to_owned()));
    Ok(Template { pieces })
}
