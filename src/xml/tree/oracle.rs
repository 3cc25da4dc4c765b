//! Holds both ways of making a tree to the one that roxmltree makes. The tests and the fuzzer call it.

use std::collections::BTreeMap;
use std::path::Path;

use super::{Node, Tree, convert, plain};
use crate::diagnostic::{Origin, Source};
use crate::util::limits::Limits;

/// Panics on any difference, and returns whether the text is plain.
pub fn compare(text: &str) -> bool {
    let source = Source::new(Path::new("a"), text.to_owned(), Origin::Unknown);
    let own = plain::read(&source, &Limits::default());
    let options = roxmltree::ParsingOptions { allow_dtd: true, ..Default::default() };
    match roxmltree::Document::parse_with_options(text, options) {
        Ok(theirs) => {
            let converted = convert::from_roxmltree(&source, &theirs);
            own.iter().chain([&converted]).for_each(|tree| assert_same_tree(tree, &theirs));
        }
        Err(error) => assert!(own.is_none(), "{text:?} was taken for plain, but {error}"),
    }
    own.is_some()
}

fn assert_same_tree(own: &Tree, theirs: &roxmltree::Document<'_>) {
    assert_eq!(own.nodes.len(), theirs.descendants().count());
    for (number, theirs) in (0..).zip(theirs.descendants()) {
        assert_same_node(Node { tree: own, id: super::NodeId(number) }, theirs);
    }
}

fn assert_same_node(own: Node<'_>, theirs: roxmltree::Node<'_, '_>) {
    let kinds = [own.is_root(), own.is_element(), own.is_text(), own.is_comment(), own.instruction().is_some()];
    assert_eq!(kinds, [theirs.is_root(), theirs.is_element(), theirs.is_text(), theirs.is_comment(), theirs.is_pi()]);
    let name = theirs.tag_name();
    assert_eq!((own.name(), own.namespace(), own.range()), (name.name(), name.namespace(), theirs.range()));
    assert_eq!(own.text(), theirs.text().filter(|_| !theirs.is_element()));

    let relatives = [own.parent(), own.first_child(), own.next_sibling(), own.preceding_siblings().next()];
    let of_theirs = [theirs.parent(), theirs.first_child(), theirs.next_sibling(), theirs.prev_sibling()];
    assert_eq!(relatives.map(|it| it.map(|it| it.id().number())), of_theirs.map(|it| it.map(|it| it.id().get_usize())));

    let attributes =
        own.attributes().map(|it| (it.name(), it.namespace(), it.value(), it.name_range(), it.value_range()));
    let of_theirs =
        theirs.attributes().map(|it| (it.name(), it.namespace(), it.value(), it.range_qname(), it.range_value()));
    assert_eq!(Vec::from_iter(attributes), Vec::from_iter(of_theirs));

    if own.is_element() {
        let in_scope = own.declarations_in_scope().map(|it| it.prefix.as_deref());
        let bound = BTreeMap::from_iter(in_scope.map(|prefix| (prefix, own.namespace_of_prefix(prefix))));
        assert_eq!(bound, BTreeMap::from_iter(theirs.namespaces().map(|it| (it.name(), Some(it.uri())))));
    }
}
