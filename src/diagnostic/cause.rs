//! Which findings have one cause. Checks only say so here, and `triage` decides what to fold.

use std::hash::{Hash, Hasher};
use std::path::Path;

use serde::{Deserialize, Serialize};
use twox_hash::XxHash3_64;

use super::{Message, Phrase, Place, message};

/// Something that is wrong with a package, which several findings may show.
#[derive(Clone, Copy, Hash)]
pub enum Fault<'a> {
    /// The file is not the one that was described.
    Changed(&'a Path),
    /// One document gives wrong sizes or digests for one file.
    WrongFixity {
        file: &'a Place,
        document: &'a Path,
    },
    WrongProperties {
        file: &'a Path,
        document: &'a Path,
    },
    WrongFormat(&'a Path),
    Missing(&'a Path),
    Unlisted(&'a Path),
    Unreadable(&'a Path),
    /// Some file is missing, changed or new, so no total can be right.
    Payload,
    /// The value at this place is at fault.
    Value(&'a Place),
    /// The schema refuses what stands at this place.
    Invalid(&'a Place),
    /// The element at this place lacks an attribute or a child with this local name.
    Lacks {
        place: &'a Place,
        name: &'a str,
    },
    /// The element at this place has no href.
    NoHref(&'a Place),
    /// The package has no METS.
    NoMets,
    /// What a rule of a pack found at this place. Documents, packages and folders of names are numbered apart.
    OfPack {
        place: &'a Place,
        is_of_document: bool,
        number: usize,
    },
}

/// Stands for a [`Fault`] within one package.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct FaultId(u64);

impl From<Fault<'_>> for FaultId {
    fn from(fault: Fault<'_>) -> Self {
        let mut hasher = XxHash3_64::new();
        fault.hash(&mut hasher);
        Self(hasher.finish())
    }
}

/// How one finding is tied to others.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Causes {
    /// The faults that it reports.
    pub reports: Vec<FaultId>,
    /// It adds nothing to a finding that reports one of these.
    pub follows: Vec<FaultId>,
    /// It counts faults at several places, so a cause at its own place does not explain it.
    #[serde(skip)]
    pub is_count: bool,
}

impl Causes {
    pub fn is_empty(&self) -> bool {
        self.reports.is_empty() && self.follows.is_empty()
    }
}

/// A habit of the producer, which may show at thousands of places. If enough findings of one rule and severity have the
/// same one, the report gathers them into one finding with a count.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct CommonCause {
    pub key: String,
    /// Fewer findings than this are shown one by one.
    pub fewest: usize,
    wording: CauseWording,
    pub help: Option<Phrase>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
enum CauseWording {
    LikeTheFirst,
    /// These words follow the count, as in "30 hrefs have backslashes".
    Things(Message),
    /// The cause has a place and words of its own.
    Own(Place, Message),
}

impl CommonCause {
    /// The gathered finding has the words of the first, and says how many more there are.
    pub fn keyed(key: String) -> Self {
        Self { key, fewest: 5, wording: CauseWording::LikeTheFirst, help: None }
    }

    /// `things` is in the plural, and has the arguments that tell this cause from others.
    pub fn named(things: Message) -> Self {
        Self { wording: CauseWording::Things(things.clone()), ..Self::keyed(things.identity()) }
    }

    /// The cause is a fault of its own at this place, which says more than even a single one of its effects.
    pub fn at(place: Place, message: Message) -> Self {
        let key = format!("{} {}", place.file, message.identity());
        Self { fewest: 1, wording: CauseWording::Own(place, message), ..Self::keyed(key) }
    }

    pub fn place(&self) -> Option<&Place> {
        if let CauseWording::Own(place, _) = &self.wording { Some(place) } else { None }
    }

    pub fn gathered_from_two(self) -> Self {
        Self { fewest: 2, ..self }
    }

    pub fn help(self, help: impl Into<Phrase>) -> Self {
        Self { help: Some(help.into()), ..self }
    }

    pub fn in_words(&self, first: &Message, count: usize) -> Message {
        match &self.wording {
            CauseWording::LikeTheFirst => {
                message!("gathered.alike", "{first} (and {more} more like it)", first, more = count - 1)
            }
            CauseWording::Things(things) => message!("gathered.named", "{count} {things}", count, things),
            CauseWording::Own(_, cause) => {
                message!("gathered.effects", "{cause}, which causes {count|# finding|# findings}", cause, count)
            }
        }
    }
}
