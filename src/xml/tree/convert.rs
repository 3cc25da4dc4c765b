//! Copies the tree that roxmltree has made of a document which is not plain.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::builder::TreeBuilder;
use super::{COMMENT, INSTRUCTION, TEXT, Tree};
use crate::diagnostic::Source;

/// `parsed` must be the tree of the text of `source`.
pub fn from_roxmltree(source: &Arc<Source>, parsed: &roxmltree::Document<'_>) -> Tree {
    let (text, mut builder) = (&*source.text, TreeBuilder::new(source));
    let mut uris: HashMap<&str, Arc<str>> = HashMap::default();
    let mut shared = |uri| Arc::clone(uris.entry(uri).or_insert_with(|| Arc::from(uri)));
    let mut open: Vec<roxmltree::Node> = Vec::new();
    for node in parsed.descendants().skip(1) {
        while let Some(ended) = open.pop_if(|last| node.parent() != Some(*last)) {
            builder.close_element(ended.range().end);
        }
        if !node.is_element() {
            let code = match node.text() {
                _ if node.is_comment() => COMMENT,
                Some(own) if own == &text[node.range()] => TEXT,
                Some(own) => builder.code_of_text(own.to_owned()),
                None => INSTRUCTION,
            };
            builder.add_leaf(code, node.range());
            continue;
        }
        let tag = &text[node.range().start + 1..];
        let tag = &tag[..tag.find('<').unwrap_or(tag.len())];
        let written = tag.split(|c: char| c.is_ascii_whitespace() || c == '>' || c == '/').next().unwrap_or(tag);
        let name = builder.name_number(written, node.tag_name().namespace().map(&mut shared));
        builder.open_element(name, node.range().start);
        for attribute in node.attributes() {
            let name = builder.name_number(&text[attribute.range_qname()], attribute.namespace().map(&mut shared));
            let is_as_written = attribute.value() == &text[attribute.range_value()];
            builder.add_attribute(name, attribute.range_value(), (!is_as_written).then(|| attribute.value().into()));
        }
        if tag.contains("xmlns") {
            let inherited = open.last().into_iter().flat_map(|parent| parent.namespaces());
            let inherited = HashSet::from_iter(inherited.map(|it| (it.name(), it.uri())));
            for own in node.namespaces().filter(|it| !inherited.contains(&(it.name(), it.uri()))) {
                builder.declare(own.name().map(Arc::from), shared(own.uri()));
            }
        }
        open.push(node);
    }
    open.iter().rev().for_each(|ended| builder.close_element(ended.range().end));
    builder.finish()
}
