//! Evaluates `xsl:for-each-group`: XSL Transformations 2.0, 14.

use foldhash::HashMap;

use super::atom::Atom;
use super::cast::AtomType;
use super::failure::{Fallible, fail};
use super::machine::{Machine, TermFocus};
use super::sequence::{Sequence, SequenceItem};
use super::term::{GroupLoop, GroupingWay, Term};

#[derive(Clone, Default)]
pub(super) struct ItemGroup {
    pub key: Sequence,
    pub items: Sequence,
}

struct GrowingGroup {
    key: Atom,
    /// These are places in the sequence that is grouped.
    members: Vec<usize>,
}

impl Machine<'_> {
    pub(super) fn for_each_group(&mut self, grouping: &GroupLoop, focus: TermFocus<'_>) -> Fallible<Sequence> {
        let items = self.evaluate(&grouping.items, focus)?;
        let groups = self.grouped(&items, grouping)?;
        let firsts = Vec::from_iter(groups.iter().map(|group| group.items[0].clone()));
        let order = self.sorted(groups.len(), &grouping.order, &|machine, term, index| {
            machine.in_group(&groups[index], term, TermFocus::on(&firsts[index]).at(&firsts, index))
        })?;
        let (sorted, mut all) = (Vec::from_iter(order.iter().map(|index| firsts[*index].clone())), Vec::new());
        for (position, index) in order.into_iter().enumerate() {
            let focus = TermFocus::on(&sorted[position]).at(&sorted, position);
            let value = self.in_group(&groups[index], &grouping.body, focus)?;
            self.append(&mut all, &value)?;
        }
        Ok(all.into())
    }

    fn in_group(&mut self, group: &ItemGroup, term: &Term, focus: TermFocus<'_>) -> Fallible<Sequence> {
        let outer = std::mem::replace(&mut self.item_group, group.clone());
        let value = self.evaluate(term, focus);
        self.item_group = outer;
        value
    }

    /// Gives the groups in the order of their first items. None is empty.
    fn grouped(&mut self, items: &[SequenceItem], grouping: &GroupLoop) -> Fallible<Vec<ItemGroup>> {
        let (mut groups, mut numbers) = (Vec::<GrowingGroup>::new(), HashMap::default());
        for (index, item) in items.iter().enumerate() {
            let keys = self.evaluate(&grouping.key, TermFocus::on(item).at(items, index))?;
            let keys = self.atomize_all(&keys)?;
            self.make_room(groups.len(), keys.len())?;
            if let GroupingWay::Adjacent = grouping.way {
                let [SequenceItem::Atom(key)] = &*keys else { return fail!("group-adjacent must give one value") };
                numbers.retain(|last, _| *last == key.key());
            }
            for key in keys.atoms() {
                let number = *numbers.entry(key.key()).or_insert(groups.len());
                if number == groups.len() {
                    groups.push(GrowingGroup { key: key.or_cast(AtomType::String)?, members: Vec::new() });
                }
                if groups[number].members.last() != Some(&index) {
                    groups[number].members.push(index);
                }
            }
        }
        let finished = |GrowingGroup { key, members }| ItemGroup {
            key: key.into(),
            items: members.into_iter().map(|index| items[index].clone()).collect(),
        };
        Ok(groups.into_iter().map(finished).collect())
    }
}
