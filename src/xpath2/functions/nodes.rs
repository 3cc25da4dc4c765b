//! Functions on nodes and names, with those of XSL Transformations 2.0, 16.

use foldhash::HashSet;

use super::Parameter::{Atoms, NeededText, OneAtom, OneNode, Text};
use super::{Builtin, CallArguments, Implied, function};
use crate::xpath2::atom::{Atom, is_space};
use crate::xpath2::failure::{Fallible, fail};
use crate::xpath2::machine::Machine;
use crate::xpath2::nodes::{NodeKind, NodeName, NodeRef, XML_NAMESPACE};
use crate::xpath2::sequence::Sequence;

pub(super) static ALL: &[Builtin] = &[
    function("name", &[OneNode], |_, a| Ok(name(a).map(NodeName::written).unwrap_or_default().into()))
        .or_else(Implied::Item),
    function("local-name", &[OneNode], |_, a| Ok(name(a).map_or("", |it| &it.local).into())).or_else(Implied::Item),
    function("namespace-uri", &[OneNode], |_, a| Ok(name(a).map_or("", |it| &it.uri).into())).or_else(Implied::Item),
    function("node-name", &[OneNode], |_, a| Ok(a.node(0).and_then(NodeRef::name).cloned().map(Atom::Name).into()))
        .or_else(Implied::Item),
    function("root", &[OneNode], |_, a| Ok(a.node(0).map(NodeRef::root).into())).or_else(Implied::Item),
    function("nilled", &[OneNode], |_, a| {
        Ok(a.node(0).filter(|it| it.kind() == NodeKind::Element).map(|_| false).into())
    }),
    function("generate-id", &[OneNode], |_, a| {
        Ok(a.node(0).map(|node| format!("d{}n{}", node.table.id, node.index)).unwrap_or_default().into())
    })
    .or_else(Implied::Item),
    function("lang", &[Text, OneNode], |_, a| {
        let own = a.needed_node(1)?.ancestors().find_map(|node| node.attribute(XML_NAMESPACE, "lang"));
        let with_dash = |text: &str| text.to_lowercase() + "-";
        Ok(own.is_some_and(|own| with_dash(&own.text()).starts_with(&with_dash(a.text(0)))).into())
    })
    .or_else(Implied::Item),
    function("id", &[Atoms, OneNode], id).or_else(Implied::Root),
    function("key", &[NeededText, Atoms, OneNode], |m, a| m.key(a.shared_text(0), &a[1], a.needed_node(2)?))
        .or_else(Implied::Root),
    function("has-children", &[OneNode], |_, a| {
        Ok(a.node(0).is_some_and(|node| node.contents().any(|it| it.kind() != NodeKind::Attribute)).into())
    })
    .or_else(Implied::Item),
    function("in-scope-prefixes", &[OneNode], |m, a| {
        let mut seen = HashSet::default();
        let all = a.needed_node(0)?.prefixes().into_iter();
        m.collect(all.filter(|(prefix, uri)| seen.insert(*prefix) && !uri.is_empty()).map(|(prefix, _)| prefix))
    }),
    function("namespace-uri-for-prefix", &[Text, OneNode], |_, a| Ok(namespace(a.needed_node(1)?, a.text(0)).into())),
    function("QName", &[Text, NeededText], |_, a| Ok(Atom::Name(NodeName::new(a.text(0), a.text(1))).into())),
    function("resolve-QName", &[Text, OneNode], resolve_name),
    function("local-name-from-QName", &[OneAtom], |_, a| Ok(qualified(a)?.map(|it| &*it.local).into())),
    function("namespace-uri-from-QName", &[OneAtom], |_, a| Ok(qualified(a)?.map(|it| &*it.uri).into())),
    function("prefix-from-QName", &[OneAtom], |_, a| {
        Ok(qualified(a)?.map(|it| &*it.prefix).filter(|it| !it.is_empty()).into())
    }),
];

fn name(arguments: &CallArguments) -> Option<&NodeName> {
    arguments.node(0)?.name().map(|name| &**name)
}

fn qualified(arguments: &CallArguments) -> Fallible<Option<&NodeName>> {
    match arguments.atom(0) {
        Some(Atom::Name(name)) => Ok(Some(name)),
        Some(other) => fail!("an xs:QName is needed, but here is {}", other.described()),
        None => Ok(None),
    }
}

fn namespace<'a>(node: &'a NodeRef, prefix: &str) -> Option<&'a str> {
    node.prefixes().into_iter().find(|(own, _)| *own == prefix).map(|(_, uri)| uri).filter(|uri| !uri.is_empty())
}

fn resolve_name(_: &mut Machine<'_>, arguments: &CallArguments) -> Fallible<Sequence> {
    let written = arguments.text(0).trim_matches(is_space);
    let prefix = written.split_once(':').map_or("", |(prefix, _)| prefix);
    match namespace(arguments.needed_node(1)?, prefix) {
        None if !prefix.is_empty() => fail!("the prefix of \"{written:.80}\" is not declared"),
        uri => Ok(arguments.atom(0).map(|_| Atom::Name(NodeName::new(uri.unwrap_or_default(), written))).into()),
    }
}

/// No schema is applied to the document here, so only `xml:id` gives an ID.
fn id(machine: &mut Machine<'_>, arguments: &CallArguments) -> Fallible<Sequence> {
    let root = arguments.needed_node(1)?.root();
    machine.spend(root.size() / 4)?;
    let texts = arguments[0].atoms().filter_map(Atom::as_text);
    let mut wanted = HashSet::from_iter(texts.flat_map(|text| text.split(is_space)).filter(|id| !id.is_empty()));
    let ids =
        root.table.rows.iter().filter(|row| row.name.as_ref().is_some_and(|it| it.expanded() == (XML_NAMESPACE, "id")));
    let found = ids.filter(|row| wanted.remove(root.table.text[row.text.clone()].trim_matches(is_space)));
    Ok(found.map(|row| root.at(row.parent)).collect())
}
