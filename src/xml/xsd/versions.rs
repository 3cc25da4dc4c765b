//! Asks the other versions of a standard about a record that one version refuses.

use foldhash::{HashMap, HashSet};

use super::choose::SchemaRequest;
use super::pass::{Pass, Served};
use super::pins::OfficialSchema;
use super::violation::{Complaint, ComplaintKey, Judge};
use crate::xml::Element;
use crate::xml::tree::NodeId;

/// What one schema says of one record.
pub struct Opinion<'a> {
    /// This is the index of the schema in the library.
    pub index: usize,
    pub complaints: Vec<Complaint<'a>>,
    keys: HashSet<ComplaintKey>,
    /// The validator did not look inside this element from this offset on.
    skipped: HashMap<NodeId, usize>,
}

impl<'a> Opinion<'a> {
    pub fn new(index: usize, complaints: Vec<Complaint<'a>>) -> Self {
        let skipped = complaints.iter().rev().filter_map(Complaint::skips);
        let skipped = skipped.map(|content| (content.of.id(), content.from)).collect();
        Self { index, keys: complaints.iter().map(Complaint::key).collect(), skipped, complaints }
    }

    /// Tells whether this schema looked at what another one complains of, and found it right.
    fn allows(&self, complaint: &Complaint<'_>) -> bool {
        let is_skipped =
            |above: Element| self.skipped.get(&above.id()).is_some_and(|from| complaint.reached_at() >= *from);
        !self.keys.contains(&complaint.key()) && !complaint.element.ancestors().any(is_skipped)
    }

    /// Tells whether this schema allows some of what `other` refuses, and refuses nothing else.
    fn is_milder_than(&self, other: &Self) -> bool {
        self.keys.len() < other.keys.len()
            && self.keys.is_subset(&other.keys)
            && other.complaints.iter().all(|complaint| self.keys.contains(&complaint.key()) || self.allows(complaint))
    }
}

/// The versions of a standard, as they bear on one record.
pub struct Versions<'p, 'a> {
    pub pass: Pass<'p, 'a>,
    pub request: &'p SchemaRequest<'a>,
}

impl<'a> Versions<'_, 'a> {
    /// Validates the record alone with another schema. It gives `None` if that one has no such record.
    fn ask(&self, index: usize) -> Option<Opinion<'a>> {
        let (record, compiled) = (self.request.first, self.pass.library.compile(&[index]).ok()?);
        let served = [Served { namespace: record.namespace(), index }];
        let mut complaints = Pass { served: &served, ..self.pass }.run(&compiled, record).complaints;
        if complaints.iter().any(Complaint::is_undeclared) {
            return None;
        }
        complaints.retain(|complaint| self.pass.record_with(complaint).is_some_and(|it| it.id() == record.id()));
        Some(Opinion::new(index, complaints))
    }

    /// Returns the opinion that counts: that of the version which suits the record best, of those that it may be.
    /// `first` is from the schema that was tried on the whole document.
    pub fn settle(&self, first: Opinion<'a>) -> Opinion<'a> {
        let (library, request) = (self.pass.library, self.request);
        // The record must suit the schema that needs this one.
        if self.pin_of(&first).is_some_and(|pin| pin.is_auxiliary) {
            return first;
        }
        let own = library.choose(request).filter(|index| *index != first.index);
        let mut best = own.and_then(|index| self.ask(index)).unwrap_or(first);
        if library.own_schema(request).is_some() || self.pin_of(&best).is_none() {
            return best;
        }
        let cited = request.cited_version.as_deref().and_then(|version| library.choose_version(request, version));
        let admitted = request.family().rev().filter(|pin| request.admits(pin)).filter_map(|pin| library.at_hand(pin));
        for index in admitted.chain(cited) {
            if !best.complaints.is_empty() && index != best.index {
                best = self.ask(index).filter(|other| other.is_milder_than(&best)).unwrap_or(best);
            }
        }
        best
    }

    fn pin_of(&self, opinion: &Opinion<'_>) -> Option<&'static OfficialSchema> {
        self.pass.library.schemas[opinion.index].pin
    }

    /// Finds a version that is not at hand, that the record may be, and that is known to allow this.
    pub fn excuse(&self, opinion: &Opinion<'_>, complaint: &Complaint<'_>) -> Option<&'static OfficialSchema> {
        self.pin_of(opinion)?;
        let is_absent = |pin: &OfficialSchema| self.pass.library.at_hand(pin).is_none();
        self.request.family().rfind(|pin| self.request.admits(pin) && complaint.is_allowed_by(pin) && is_absent(pin))
    }

    /// Says for each complaint which schema made it, and names the nearest other version that allows the thing.
    pub fn judges(&self, opinion: &Opinion<'_>) -> Vec<Judge> {
        let (library, request, used) = (self.pass.library, self.request, self.pin_of(opinion));
        let is_stand_in =
            |version: &&String| used.is_some_and(|pin| pin.version != **version && pin.covers.contains(version));
        let judge = Judge {
            schema: library.schemas[opinion.index].title(),
            is_claimed: request.version.is_some(),
            in_place_of: request.version.as_ref().filter(is_stand_in).cloned(),
            allowed_by: None,
        };
        let mut judges = vec![judge; opinion.complaints.len()];
        let later = request.family().skip_while(|pin| Some(*pin) != used).skip(1);
        let earlier = request.family().rev().skip_while(|pin| Some(*pin) != used).skip(1);
        for pin in later.chain(earlier.filter(|pin| request.version.is_none() && request.admits(pin))) {
            if judges.iter().all(|judge| judge.allowed_by.is_some()) {
                break;
            }
            let other = library.at_hand(pin).and_then(|index| self.ask(index));
            for (complaint, judge) in opinion.complaints.iter().zip(&mut judges) {
                if other.as_ref().map_or_else(|| complaint.is_allowed_by(pin), |other| other.allows(complaint)) {
                    judge.allowed_by.get_or_insert_with(|| pin.title());
                }
            }
        }
        judges
    }
}
