//! Writes a tree that the rules have built as XML.

use super::nodes::{NodeKind, NodeName, NodeRef};

/// A larger tree is given only as its text.
const MOST_NODES: usize = 1000;

fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

fn start_tag(element: &NodeRef, name: &NodeName) -> String {
    let (mut tag, mut declared) = (format!("<{}", name.written()), Vec::new());
    let attributes = element.contents().take_while(|it| it.kind() == NodeKind::Attribute);
    for node in std::iter::once(element.clone()).chain(attributes) {
        let (Some(own), is_attribute) = (node.name(), node.kind() == NodeKind::Attribute) else { continue };
        if !(declared.contains(&own.prefix) || (is_attribute && own.prefix.is_empty())) {
            tag += &format!(
                " xmlns{}{}=\"{}\"",
                if own.prefix.is_empty() { "" } else { ":" },
                own.prefix,
                escape(&own.uri)
            );
            declared.push(own.prefix.clone());
        }
        if is_attribute {
            tag += &format!(" {}=\"{}\"", own.written(), escape(&node.text()));
        }
    }
    tag + ">"
}

impl NodeRef {
    /// Gives its content with the tags, if it has elements.
    pub fn markup(&self) -> Option<String> {
        (self.size() <= MOST_NODES && self.contents().any(|it| it.kind() == NodeKind::Element))
            .then(|| self.inner_markup())
    }

    fn inner_markup(&self) -> String {
        let part = |node: Self| match (node.kind(), node.name()) {
            (NodeKind::Element, Some(name)) => {
                format!("{}{}</{}>", start_tag(&node, name), node.inner_markup(), name.written())
            }
            (NodeKind::Text, _) => escape(&node.text()),
            _ => String::new(),
        };
        self.contents().map(part).collect()
    }
}
