//! Functions on booleans and sequences: XQuery 1.0 and XPath 2.0 Functions and Operators, 9 and 15.

use std::ops::RangeInclusive;

use foldhash::HashSet;

use super::Parameter::{Atoms, Items, NeededNumber, OneAtom, Text};
use super::numbers::selected_range;
use super::{Builtin, Implied, function};
use crate::xpath2::failure::{Fallible, fail};
use crate::xpath2::nodes::{NodeKind, NodeRef};
use crate::xpath2::operators::Relation;
use crate::xpath2::sequence::{Sequence, SequenceItem};

pub(super) static ALL: &[Builtin] = &[
    function("true", &[], |_, _| Ok(true.into())),
    function("false", &[], |_, _| Ok(false.into())),
    function("boolean", &[Items], |_, a| Ok(a[0].truth()?.into())),
    function("not", &[Items], |_, a| Ok((!a[0].truth()?).into())),
    function("count", &[Items], |_, a| Ok(a[0].len().into())),
    function("empty", &[Items], |_, a| Ok(a[0].is_empty().into())),
    function("exists", &[Items], |_, a| Ok((!a[0].is_empty()).into())),
    function("data", &[Atoms], |_, a| Ok(a[0].clone())).or_else(Implied::Item),
    function("head", &[Items], |_, a| Ok(a[0].first().cloned().into())),
    function("tail", &[Items], |m, a| m.collect(a[0].iter().skip(1).cloned())),
    function("current-group", &[], |m, _| Ok(m.item_group.items.clone())),
    function("current-grouping-key", &[], |m, _| Ok(m.item_group.key.clone())),
    function("unordered", &[Items], |_, a| Ok(a[0].clone())),
    function("trace", &[Items, Text], |_, a| Ok(a[0].clone())),
    function("reverse", &[Items], |m, a| m.collect(a[0].iter().rev().cloned())),
    function("distinct-values", &[Atoms], |m, a| {
        let mut seen = HashSet::default();
        m.collect(a[0].atoms().filter(|atom| seen.insert(atom.key())).cloned())
    }),
    function("index-of", &[Atoms, OneAtom], |m, a| {
        let Some(wanted) = a.atom(1) else { return fail!("index-of() needs a value to look for") };
        let found =
            (1_usize..).zip(a[0].atoms()).filter(|(_, it)| Relation::Equal.between_values(it, wanted).unwrap_or(false));
        m.collect(found.map(|(position, _)| position))
    }),
    function("subsequence", &[Items, NeededNumber, NeededNumber], |m, a| {
        m.collect(a[0][selected_range(a, a[0].len())].iter().cloned())
    })
    .needs(2),
    function("insert-before", &[Items, NeededNumber, Items], |m, a| {
        let (before, after) = a[0].split_at(((a.number(1) - 1.0) as usize).min(a[0].len()));
        m.collect(before.iter().chain(a[2].iter()).chain(after).cloned())
    }),
    function("remove", &[Items, NeededNumber], |m, a| {
        let kept = (1_usize..).zip(a[0].iter()).filter(|(position, _)| *position as f64 != a.number(1));
        m.collect(kept.map(|(_, item)| item.clone()))
    }),
    function("zero-or-one", &[Items], |_, a| counted(&a[0], 0..=1, "zero-or-one")),
    function("one-or-more", &[Items], |_, a| counted(&a[0], 1..=usize::MAX, "one-or-more")),
    function("exactly-one", &[Items], |_, a| counted(&a[0], 1..=1, "exactly-one")),
    function("deep-equal", &[Items, Items], |m, a| {
        m.spend(a[0].len() + a[0].nodes().map(NodeRef::size).sum::<usize>())?;
        Ok((a[0].len() == a[1].len() && a[0].iter().zip(a[1].iter()).all(|(one, other)| are_alike(one, other))).into())
    }),
    function("error", &[OneAtom, Text, Items], |_, a| fail!("the rules call error(): {:.500}", a.text(1))).needs(0),
];

fn counted(value: &Sequence, allowed: RangeInclusive<usize>, name: &str) -> Fallible<Sequence> {
    if allowed.contains(&value.len()) { Ok(value.clone()) } else { fail!("{name}() is given {} items", value.len()) }
}

fn are_alike(one: &SequenceItem, other: &SequenceItem) -> bool {
    match (one, other) {
        (SequenceItem::Atom(one), SequenceItem::Atom(other)) => one.key() == other.key(),
        (SequenceItem::Node(one), SequenceItem::Node(other)) => have_same_tree(one, other),
        _ => false,
    }
}

fn have_same_tree(one: &NodeRef, other: &NodeRef) -> bool {
    // The order of attributes does not count, and nor do comments and processing instructions.
    let contents = |node: &NodeRef| {
        let mut all = Vec::from_iter(
            node.contents().filter(|it| !matches!(it.kind(), NodeKind::Comment | NodeKind::Instruction)),
        );
        let attributes = all.partition_point(|it| it.kind() == NodeKind::Attribute);
        all[..attributes].sort_by_key(|it| it.name().map(|name| (name.uri.clone(), name.local.clone())));
        all
    };
    let mut waiting = vec![(one.clone(), other.clone())];
    while let Some((one, other)) = waiting.pop() {
        let (inside, other_inside) = (contents(&one), contents(&other));
        if one.kind() != other.kind()
            || one.name().map(|name| name.expanded()) != other.name().map(|name| name.expanded())
            || inside.len() != other_inside.len()
            || (inside.is_empty() && one.text() != other.text())
        {
            return false;
        }
        waiting.extend(inside.into_iter().zip(other_inside));
    }
    true
}
