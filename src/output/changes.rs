//! Writes the log of `mend`, as lines of text and as PREMIS events.

use super::premis::PremisEvent;
use crate::diagnostic::words;
use crate::mend::{Change, ChangeAction};
use crate::util::words::inert;

pub fn line(change: &Change) -> String {
    let action = match change.action {
        ChangeAction::Restored => words!("restore"),
        ChangeAction::Renamed => words!("rename"),
        ChangeAction::Removed => words!("remove"),
        ChangeAction::Edited => words!("edit"),
        ChangeAction::Renewed => words!("renew"),
        ChangeAction::LeftAlone => words!("leave"),
    };
    inert(&format!("{action} {}: {}", change.file, change.detail))
}

/// `copy` is the path of the object that the event is about.
pub fn event<'a>(change: &Change, copy: &'a str) -> Option<PremisEvent<'a>> {
    let kind = match change.action {
        ChangeAction::Restored => "recovery",
        ChangeAction::Renamed => "filename change",
        ChangeAction::Removed => "deletion",
        ChangeAction::Edited => "metadata modification",
        ChangeAction::Renewed => "message digest calculation",
        ChangeAction::LeftAlone => return None,
    };
    Some(PremisEvent {
        kind,
        outcome: "success",
        notes: vec![format!("{}: {}", change.file, change.detail)],
        object: copy,
    })
}
