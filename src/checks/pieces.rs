//! The pieces of an object that spans stores.

use super::{hrefs, presence};
use crate::diagnostic::{Finding, Message, Phrase, declare_rules, message};
use crate::package::object::{PieceFault, PieceProblem};
use crate::util::paths;

declare_rules! {
    PIECE_MISPLACED {
        id: "piece-misplaced",
        severity: Warning,
        about: Pieces,
        summary: "A piece of an object is not where its share paths lead",
        explanation: "The only copy of the piece lies under another name, or in a backup or recycle folder. It is \
            checked as a part of the object, but software that follows the share paths will not find it.",
        help: "move it back to its place in the store",
        source: "metslint manual, Auditing a BND store",
    }
    PIECE_COPIED {
        id: "piece-copied",
        severity: Warning,
        about: Pieces,
        summary: "A piece of an object is there twice",
        explanation: "The object's own piece is the one that its share paths name. A further copy is no part of the \
            object, and its files are not checked.",
        help: "leave the copy out with --exclude, or check it by giving its path alone; if it is the live one, name its \
            store with --map",
        source: "metslint manual, Auditing a BND store",
    }
}

pub fn finding(problem: &PieceProblem) -> Finding {
    let (piece, path) = (in_words(problem), paths::to_text(&problem.path));
    match &problem.fault {
        PieceFault::Copy { checked } => {
            let message = message!(
                "piece-copied.copy",
                "a second copy of {piece} lies at {path}, and was not checked",
                piece,
                path
            );
            let add_checked = |finding: Finding, path| {
                finding.related(path, message!("piece-copied.live", "the one that was checked"))
            };
            checked.iter().fold(Finding::new(&PIECE_COPIED, &problem.path, message), add_checked)
        }
        PieceFault::Misplaced => {
            let message = message!(
                "piece-misplaced.piece",
                "{piece} was found only at {path}, where its share paths do not lead",
                piece,
                path
            );
            Finding::new(&PIECE_MISPLACED, &problem.path, message)
        }
        PieceFault::Missing { expected_at } => presence::missing_piece(problem, expected_at),
        PieceFault::PerhapsElsewhere { searched } => hrefs::piece_perhaps_elsewhere(problem, searched),
    }
}

pub(super) fn in_words(PieceProblem { store, object, .. }: &PieceProblem) -> Message {
    if store.is_empty() {
        message!("piece.of-object", "the piece of {object}", object)
    } else {
        let store = Message::known_as(Phrase::verbatim(store.clone()), store.clone());
        message!("piece.in-store", "the {store} piece of {object}", store, object)
    }
}
