//! What keeps the time of rules linear: keys, values that are worked out once, and indexes for `[@ID = $wanted]`.

use std::rc::Rc;
use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::atom::{Atom, AtomKey, Dialect};
use super::cast::AtomType;
use super::failure::{Fallible, fail, unless_limit};
use super::machine::{Machine, TermFocus};
use super::nodes::{NodeIdentity, NodeRef};
use super::sequence::{Sequence, SequenceItem, sort_nodes};
use super::term::{IndexableTest, Term, Uses};

/// Fewer items than this are searched one by one.
const FEWEST_INDEXED: usize = 16;

/// A term, by its address, and the node on which its value depends.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct CacheKey(usize, NodeIdentity);

impl CacheKey {
    pub fn at(term: &Term, node: &NodeRef) -> Self {
        Self(std::ptr::from_ref(term).addr(), node.identity())
    }

    pub fn of_constant(term: &Term, focus: TermFocus<'_>) -> Option<Self> {
        let table = match term.uses {
            Uses::NOTHING => 0,
            Uses::ROOT => focus.item?.as_node()?.table.id,
            _ => return None,
        };
        Some(Self(std::ptr::from_ref(term).addr(), (table, 0)))
    }
}

enum SearchState {
    /// One search does not pay for an index.
    SearchedOnce,
    Indexed {
        items: Sequence,
        positions: HashMap<Arc<str>, Vec<usize>>,
    },
    /// Some value is no text, so that its equality is not that of strings.
    Unfit,
}

type KeyIndex = Rc<HashMap<AtomKey, Sequence>>;

#[derive(Default)]
pub(super) struct Indexes {
    values: HashMap<CacheKey, Sequence>,
    texts: HashMap<CacheKey, Option<HashSet<Arc<str>>>>,
    searches: HashMap<CacheKey, SearchState>,
    /// These are by the name of the key and the number of the table.
    keys: HashMap<(Arc<str>, u64), Fallible<KeyIndex>>,
    /// The namespace nodes of an element are made once, so that each keeps its identity.
    pub namespaces: HashMap<NodeIdentity, Sequence>,
}

impl Machine<'_> {
    pub(super) fn cached(&mut self, term: &Term, focus: TermFocus<'_>) -> Fallible<Sequence> {
        let key = CacheKey::of_constant(term, focus);
        if let Some(known) = key.and_then(|key| self.indexes.values.get(&key)) {
            return Ok(known.clone());
        }
        let value = self.evaluate(term, focus)?;
        self.indexes.values.extend(key.map(|key| (key, value.clone())));
        Ok(value)
    }

    /// Gives nothing if some value is no text.
    fn texts(&mut self, value: &Sequence) -> Fallible<Option<Vec<Arc<str>>>> {
        Ok(self.atomize_all(value)?.atoms().map(|atom| atom.as_text().cloned()).collect())
    }

    /// Gives nothing if the term fails too, so that the plain way of evaluating it can say why.
    fn texts_of(&mut self, term: &Term, focus: TermFocus<'_>) -> Fallible<Option<Vec<Arc<str>>>> {
        unless_limit(self.evaluate(term, focus))?.map_or(Ok(None), |value| self.texts(&value))
    }

    /// Answers `=` if one side is a long list of texts that never changes.
    pub(super) fn share_a_text(
        &mut self,
        sides: &[Term; 2],
        values: &[Sequence; 2],
        focus: TermFocus<'_>,
    ) -> Fallible<Option<bool>> {
        let long = usize::from(values[1].len() > values[0].len());
        let key = CacheKey::of_constant(&sides[long], focus).filter(|_| values[long].len() >= FEWEST_INDEXED);
        let Some(key) = key else { return Ok(None) };
        if !self.indexes.texts.contains_key(&key) {
            let texts = self.texts(&values[long])?.map(HashSet::from_iter);
            self.indexes.texts.insert(key, texts);
        }
        let both = self.texts(&values[1 - long])?.zip(self.indexes.texts[&key].as_ref());
        Ok(both.map(|(few, many)| few.iter().any(|text| many.contains(text))))
    }

    /// Gives the items that pass the test, if an index can tell.
    pub(super) fn look_up(
        &mut self,
        key: CacheKey,
        test: &IndexableTest<'_>,
        focus: TermFocus<'_>,
    ) -> Fallible<Option<Sequence>> {
        if !matches!(self.indexes.searches.get(&key), Some(SearchState::Indexed { .. })) {
            return Ok(None);
        }
        let wanted = self.texts_of(test.wanted, focus)?;
        let (Some(wanted), SearchState::Indexed { items, positions }) = (wanted, &self.indexes.searches[&key]) else {
            return Ok(None);
        };
        let wanted = HashSet::from_iter(wanted);
        let mut found = Vec::from_iter(wanted.iter().filter_map(|text| positions.get(text)).flatten().copied());
        found.sort_unstable();
        found.dedup();
        let found: Sequence = found.into_iter().map(|position| items[position].clone()).collect();
        self.spend(found.len()).map(|()| Some(found))
    }

    /// Makes an index when the same items are searched for the second time.
    pub(super) fn note_search(&mut self, key: CacheKey, test: &IndexableTest<'_>, items: &Sequence) -> Fallible<()> {
        let state = match self.indexes.searches.get(&key) {
            None if items.len() >= FEWEST_INDEXED => SearchState::SearchedOnce,
            Some(SearchState::SearchedOnce) => self.index(test.own, items)?,
            _ => return Ok(()),
        };
        self.indexes.searches.insert(key, state);
        Ok(())
    }

    fn index(&mut self, own: &Term, items: &Sequence) -> Fallible<SearchState> {
        let mut positions: HashMap<_, Vec<usize>> = HashMap::default();
        for (position, item) in items.iter().enumerate() {
            let Some(texts) = self.texts_of(own, TermFocus::on(item))? else { return Ok(SearchState::Unfit) };
            texts.into_iter().for_each(|text| positions.entry(text).or_default().push(position));
        }
        Ok(SearchState::Indexed { items: items.clone(), positions })
    }

    fn key_of(&self, atom: &Atom) -> AtomKey {
        if self.dialect == Dialect::XPath1 { AtomKey::Text(atom.text(self.dialect)) } else { atom.key() }
    }

    /// Does what the function `key` does, for the nodes at and under `top`.
    pub(super) fn key(&mut self, name: Arc<str>, wanted: &Sequence, top: &NodeRef) -> Fallible<Sequence> {
        let slot = (name, top.table.id);
        if !self.indexes.keys.contains_key(&slot) {
            self.indexes.keys.insert(slot.clone(), fail!("the key \"{}\" is defined by itself", slot.0));
            let index = self.in_frame(|machine| machine.index_key(&slot.0, &top.root()));
            self.indexes.keys.insert(slot.clone(), index);
        }
        let index = self.indexes.keys[&slot].clone()?;
        // As in Saxon, the text of a node also finds a key that is a number.
        let as_number = |atom: &Atom| match atom {
            Atom::Untyped(_) => index.get(&atom.try_cast(AtomType::Double)?.key()),
            _ => None,
        };
        let lists =
            Vec::from_iter(wanted.atoms().filter_map(|atom| index.get(&self.key_of(atom)).or_else(|| as_number(atom))));
        if let ([only], 0) = (&lists[..], top.index) {
            return Ok((*only).clone());
        }
        let mut found = Vec::new();
        lists.into_iter().try_for_each(|nodes| self.append(&mut found, nodes))?;
        found.retain(|item| item.as_node().is_some_and(|node| (top.index..top.row().after).contains(&node.index)));
        sort_nodes(&mut found).map(|()| found.into())
    }

    fn index_key(&mut self, name: &str, root: &NodeRef) -> Fallible<KeyIndex> {
        let Some(definitions) = self.program.keys.get(name) else { return fail!("no key is called \"{name}\"") };
        let mut index: HashMap<AtomKey, Vec<SequenceItem>> = HashMap::default();
        for definition in definitions {
            let matched = self.matches(&definition.pattern, root)?;
            if let Some(doubt) = matched.doubt {
                return Err(doubt.failure);
            }
            for node in matched.nodes.iter() {
                let values = self.evaluate(&definition.value, TermFocus::on(node))?;
                for value in self.atomize_all(&values)?.atoms() {
                    self.spend(8)?;
                    index.entry(self.key_of(value)).or_default().push(node.clone());
                }
            }
        }
        index.values_mut().try_for_each(sort_nodes)?;
        Ok(Rc::new(index.into_iter().map(|(key, nodes)| (key, nodes.into())).collect()))
    }
}
