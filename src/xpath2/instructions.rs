//! Evaluates the instructions of XSL Transformations 2.0 that build nodes and text, or go through a sequence.

use std::cmp::Ordering;
use std::sync::Arc;

use super::atom::Atom;
use super::builder::TableBuilder;
use super::failure::{Fallible, fail};
use super::machine::{BYTES_A_STEP, Machine, TermFocus};
use super::nodes::{NodeKind, NodeName, NodeRef};
use super::operators::order;
use super::sequence::{Sequence, SequenceItem};
use super::term::{SortKey, StringAnalysis, Term};

/// A node that is built costs this many steps, for the memory that it takes.
pub(super) const STEPS_A_NODE: usize = 12;
const STEPS_A_TABLE: usize = 80;

/// Evaluates a term for the thing at an offset.
type ValueAt<'a> = dyn Fn(&mut Machine<'_>, &Term, usize) -> Fallible<Sequence> + 'a;

impl Machine<'_> {
    pub(super) fn for_each(&mut self, parts: &[Term; 2], keys: &[SortKey], focus: TermFocus<'_>) -> Fallible<Sequence> {
        let (mut items, mut all) = (self.evaluate(&parts[0], focus)?, Vec::new());
        if !keys.is_empty() {
            let order = self.sorted(items.len(), keys, &|machine, term, index| {
                machine.evaluate(term, TermFocus::on(&items[index]).at(&items, index))
            })?;
            items = order.into_iter().map(|index| items[index].clone()).collect();
        }
        for (index, item) in items.iter().enumerate() {
            let value = self.evaluate(&parts[1], TermFocus::on(item).at(&items, index))?;
            self.append(&mut all, &value)?;
        }
        Ok(all.into())
    }

    /// Gives the offsets of `count` things in their sorted order.
    pub(super) fn sorted(&mut self, count: usize, keys: &[SortKey], value_at: &ValueAt<'_>) -> Fallible<Vec<usize>> {
        let mut positions = Vec::from_iter(0..count);
        // The sort is stable, so the first key counts most if it is applied last.
        for key in keys.iter().rev() {
            let mut values = Vec::new();
            for index in 0..count {
                let value = value_at(self, &key.value, index)?;
                let value = self.single_atom(&value)?;
                let is_number = |atom: &Atom| key.is_numeric || atom.is_numeric();
                let value = value.map(|it| if is_number(&it) { Atom::Double(it.number(self.dialect)) } else { it });
                values.push(value.filter(|atom| !matches!(atom, Atom::Double(number) if number.is_nan())));
            }
            let first = values.iter().flatten().next();
            values.iter().flatten().try_for_each(|value| order(value, first.unwrap_or(value)).map(drop))?;
            positions.sort_by(|one, other| {
                let found = match (&values[*one], &values[*other]) {
                    (Some(one), Some(other)) => order(one, other).ok().flatten().unwrap_or(Ordering::Equal),
                    (one, other) => one.is_some().cmp(&other.is_some()),
                };
                if key.is_descending { found.reverse() } else { found }
            });
        }
        Ok(positions)
    }

    pub(super) fn analyze(&mut self, analysis: &StringAnalysis, focus: TermFocus<'_>) -> Fallible<Sequence> {
        let input = self.text(&analysis.input, focus)?;
        let (pattern, flags) = (self.text(&analysis.regex, focus)?, self.text(&analysis.flags, focus)?);
        let regex = self.dividing_regex(pattern, flags)?;
        // A part that does not match has no groups.
        let (mut parts, mut groups, mut end) = (Vec::<SequenceItem>::new(), Vec::<Vec<Arc<str>>>::new(), 0);
        for found in regex.matches_in(&input).map(Some).chain([None]) {
            let found = found.transpose()?;
            let whole = found.as_ref().map_or(input.len()..input.len(), |found| found.whole.clone());
            self.make_room(parts.len(), 2 + regex.group_count())?;
            self.spend(regex.steps_a_search())?;
            if whole.start > end {
                parts.push(input[end..whole.start].into());
                groups.push(Vec::new());
            }
            if let Some(found) = found {
                parts.push(found.groups[0].into());
                groups.push(found.groups.into_iter().map(Into::into).collect());
            }
            end = whole.end;
        }
        let mut all = Vec::new();
        for (index, groups) in groups.into_iter().enumerate() {
            let body = if groups.is_empty() { &analysis.other } else { &analysis.matching };
            let outer = std::mem::replace(&mut self.groups, groups);
            let value = self.evaluate(body, TermFocus::on(&parts[index]).at(&parts, index));
            self.groups = outer;
            self.append(&mut all, &value?)?;
        }
        Ok(all.into())
    }

    /// Constructs simple content, as in clause 5.7.2.
    pub(super) fn joined(&mut self, [content, separator]: &[Term; 2], focus: TermFocus<'_>) -> Fallible<Sequence> {
        let (items, separator) = (self.counted(content, focus)?, self.text(separator, focus)?);
        let (mut all, mut was_text_node) = (String::new(), None);
        for item in items.iter() {
            let is_text_node = item.as_node().is_some_and(|node| node.kind() == NodeKind::Text);
            let text = self.text_of(item)?;
            if is_text_node && text.is_empty() {
                continue;
            }
            if was_text_node.is_some_and(|was: bool| !(was && is_text_node)) {
                self.push_text(&mut all, &separator)?;
            }
            self.push_text(&mut all, &text)?;
            was_text_node = Some(is_text_node);
        }
        Ok(all.into())
    }

    pub(super) fn new_table(&mut self) -> Fallible<TableBuilder> {
        self.spend(STEPS_A_TABLE)?;
        Ok(TableBuilder::new(self.next_table()))
    }

    /// Constructs complex content as in clause 5.7.1, or else a node that has only text.
    pub(super) fn construct(
        &mut self,
        kind: NodeKind,
        name: Option<Arc<NodeName>>,
        content: &Term,
        focus: TermFocus<'_>,
    ) -> Fallible<Sequence> {
        let (mut builder, mut follows_atom) = (self.new_table()?, false);
        if !matches!(kind, NodeKind::Document | NodeKind::Element) {
            let text = self.text(content, focus)?;
            self.spend(text.len() / BYTES_A_STEP)?;
            builder.add(kind, name, &text);
            return Ok(builder.finish().into());
        }
        builder.open(kind, name);
        for item in self.evaluate(content, focus)?.iter() {
            match item {
                SequenceItem::Node(node) if node.kind() == NodeKind::Attribute && !builder.takes_attribute() => {
                    return fail!("an attribute can be added only at the start of an element");
                }
                SequenceItem::Node(node) => self.copy_into(&mut builder, node)?,
                SequenceItem::Atom(atom) => {
                    let text = format!("{}{}", if follows_atom { " " } else { "" }, atom.text(self.dialect));
                    self.spend(1 + text.len() / BYTES_A_STEP)?;
                    builder.add(NodeKind::Text, None, &text);
                }
            }
            follows_atom = item.as_atom().is_some();
        }
        Ok(builder.finish().into())
    }

    fn copy_into(&mut self, builder: &mut TableBuilder, node: &NodeRef) -> Fallible<()> {
        if node.kind() == NodeKind::Namespace {
            return fail!("a namespace node cannot be copied");
        }
        self.spend(node.size() * STEPS_A_NODE)?;
        let before = builder.text_length();
        builder.copy(node);
        self.spend((builder.text_length() - before) / BYTES_A_STEP)
    }

    pub(super) fn copy(&mut self, term: &Term, focus: TermFocus<'_>) -> Fallible<Sequence> {
        let items = self.counted(term, focus)?;
        let copy = |item: &SequenceItem| {
            let SequenceItem::Node(node) = item else { return Ok(item.clone()) };
            let mut builder = self.new_table()?;
            self.copy_into(&mut builder, node).map(|()| SequenceItem::Node(builder.finish()))
        };
        items.iter().map(copy).collect()
    }
}
