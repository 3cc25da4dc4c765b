//! The functions of EXSLT that rules for XPath 1.0 lean on.

use std::cmp::Ordering;

use foldhash::HashSet;

use super::Parameter::{Atoms, Items, Nodes, Number, Text};
use super::numbers::extreme;
use super::{Builtin, CallArguments, function};
use crate::xpath2::atom::Dialect;
use crate::xpath2::failure::Fallible;
use crate::xpath2::instructions::STEPS_A_NODE;
use crate::xpath2::machine::Machine;
use crate::xpath2::nodes::{NodeKind, NodeName};
use crate::xpath2::paths::{KeptNodes, sifted};
use crate::xpath2::sequence::Sequence;

const COMMON: &str = "http://exslt.org/common";
const SETS: &str = "http://exslt.org/sets";
const STRINGS: &str = "http://exslt.org/strings";
const MATH: &str = "http://exslt.org/math";
const DATES: &str = "http://exslt.org/dates-and-times";

pub(super) static ALL: &[Builtin] = &[
    function("node-set", &[Items], |m, a| {
        let Some(atom) = a.atom(0) else { return Ok(a[0].clone()) };
        let mut builder = m.new_table()?;
        builder.add(NodeKind::Text, None, &atom.text(m.dialect));
        Ok(builder.finish().into())
    })
    .of(COMMON),
    function("distinct", &[Nodes], |m, a| {
        let (mut seen, texts) = (HashSet::default(), m.atomize_all(&a[0])?);
        Ok(a[0]
            .iter()
            .zip(texts.atoms())
            .filter(|(_, text)| seen.insert(text.key()))
            .map(|(node, _)| node.clone())
            .collect())
    })
    .of(SETS),
    function("intersection", &[Nodes, Nodes], |_, a| Ok(sifted(&a[0], &a[1], KeptNodes::InBoth))).of(SETS),
    function("difference", &[Nodes, Nodes], |_, a| Ok(sifted(&a[0], &a[1], KeptNodes::OnlyInFirst))).of(SETS),
    function("has-same-node", &[Nodes, Nodes], |_, a| Ok((!sifted(&a[0], &a[1], KeptNodes::InBoth).is_empty()).into()))
        .of(SETS),
    function("leading", &[Nodes, Nodes], |_, a| Ok(beside(a, Ordering::Less))).of(SETS),
    function("trailing", &[Nodes, Nodes], |_, a| Ok(beside(a, Ordering::Greater))).of(SETS),
    function("tokenize", &[Text, Text], |m, a| match if a.has(1) { a.text(1) } else { " \t\n\r" } {
        "" => tokens(m, a.text(0).split("")),
        delimiters => tokens(m, a.text(0).split(|it| delimiters.contains(it))),
    })
    .needs(1)
    .of(STRINGS),
    function("split", &[Text, Text], |m, a| tokens(m, a.text(0).split(if a.has(1) { a.text(1) } else { " " })))
        .needs(1)
        .of(STRINGS),
    function("concat", &[Atoms], |m, a| {
        let mut all = String::new();
        a[0].atoms().try_for_each(|atom| m.push_text(&mut all, &atom.text(Dialect::XPath1)))?;
        Ok(all.into())
    })
    .of(STRINGS),
    function("min", &[Atoms], |_, a| extreme_number(a, Ordering::Less)).of(MATH),
    function("max", &[Atoms], |_, a| extreme_number(a, Ordering::Greater)).of(MATH),
    function("abs", &[Number], |_, a| Ok(a.number(0).abs().into())).of(MATH),
    function("date-time", &[], |m, _| Ok(m.now.map(|now| now.to_string()).into())).of(DATES),
];

/// Gives the nodes of the first set that lie on this side of the first node of the second.
fn beside(arguments: &CallArguments, side: Ordering) -> Sequence {
    let Some(mark) = arguments.node(1) else { return arguments[0].clone() };
    let has_mark = arguments[0].nodes().any(|node| node.order(mark).is_eq());
    arguments[0].nodes().filter(|node| has_mark && node.order(mark) == side).cloned().collect()
}

fn extreme_number(arguments: &CallArguments, wanted: Ordering) -> Fallible<Sequence> {
    let numbers = arguments[0].atoms().map(|atom| atom.number(Dialect::XPath1)).collect();
    Ok(extreme(&numbers, wanted)?.map_or(f64::NAN.into(), Into::into))
}

/// Makes an element `token` of each part. As in libxslt, an empty part gets none.
fn tokens<'a>(machine: &mut Machine<'_>, parts: impl Iterator<Item = &'a str>) -> Fallible<Sequence> {
    let (mut builder, name) = (machine.new_table()?, NodeName::new("", "token"));
    builder.open(NodeKind::Document, None);
    for part in parts.filter(|part| !part.is_empty()) {
        machine.spend(2 * STEPS_A_NODE + part.len())?;
        builder.open(NodeKind::Element, Some(name.clone()));
        builder.add(NodeKind::Text, None, part);
        builder.close();
    }
    Ok(builder.finish().contents().collect())
}
