//! The list of items that an XPath has selected.
//! Rules run over every word of a page, so the common cases allocate nothing.

use std::borrow::Cow;
use std::cell::OnceCell;
use std::ops::Deref;
use std::rc::Rc;

use foldhash::HashSet;

use super::item::Item;

#[derive(Clone, Default)]
pub enum Items<'a> {
    #[default]
    None,
    One(Item<'a>),
    Many(Vec<Item<'a>>),
    /// A value that is worked out once and used often is shared, so that it is cheap to clone and to search.
    Shared(Rc<Shared<'a>>),
}

pub struct Shared<'a> {
    items: Vec<Item<'a>>,
    texts: OnceCell<HashSet<Cow<'a, str>>>,
}

impl<'a> Items<'a> {
    #[inline]
    pub fn push(&mut self, item: Item<'a>) {
        match self {
            Self::None => *self = Self::One(item),
            Self::Many(items) => items.push(item),
            _ => *self = Self::Many(self.iter().copied().chain([item]).collect()),
        }
    }

    pub fn into_vec(self) -> Vec<Item<'a>> {
        if let Self::Many(items) = self { items } else { self.to_vec() }
    }

    pub fn shared(self) -> Self {
        if let Self::Many(items) = self {
            Self::Shared(Rc::new(Shared { items, texts: OnceCell::new() }))
        } else {
            self
        }
    }

    /// Puts the items into document order, and drops repeats.
    pub fn in_order(self) -> Self {
        if self.iter().map(|item| item.key()).is_sorted_by(|a, b| a < b) {
            return self;
        }
        let mut items = self.into_vec();
        items.sort_by_key(|item| item.key());
        items.dedup_by_key(|item| item.key());
        Self::Many(items)
    }

    pub fn has_text(&self, text: &str) -> bool {
        match self {
            Self::Shared(shared) => {
                shared.texts.get_or_init(|| self.iter().map(|item| item.text()).collect()).contains(text)
            }
            _ => self.iter().any(|item| item.text() == text),
        }
    }
}

impl<'a> Deref for Items<'a> {
    type Target = [Item<'a>];

    fn deref(&self) -> &[Item<'a>] {
        match self {
            Self::None => &[],
            Self::One(item) => std::slice::from_ref(item),
            Self::Many(items) => items,
            Self::Shared(shared) => &shared.items,
        }
    }
}

impl<'a> FromIterator<Item<'a>> for Items<'a> {
    fn from_iter<I: IntoIterator<Item = Item<'a>>>(items: I) -> Self {
        let mut all = Self::None;
        items.into_iter().for_each(|item| all.push(item));
        all
    }
}
