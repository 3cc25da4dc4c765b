//! Mends a copy of a store, with only the changes that have one right answer.
//!
//! Each round checks the copy, and then either restores bytes or mends spelling. A restored METS may show further
//! faults, so the rounds go on until one changes nothing.

mod change;
mod copy;
mod edits;
mod payload_oxum;
mod restore;
mod sources;
mod spelling;
mod survey;
mod workplace;

use std::path::{Path, PathBuf};

pub use change::{Change, ChangeAction};
pub use copy::UnfinishedCopy;
use sources::Sources;
use survey::Survey;
use workplace::Workplace;

use crate::diagnostic::Error;
use crate::run::Runner;
use crate::triage::Policy;

/// No file needs nearly this many, so more would only undo each other.
const MOST_ROUNDS: usize = 8;

pub struct Mender<'a> {
    /// It must keep the declarations of each file.
    pub runner: &'a Runner,
    pub policy: &'a Policy,
    pub original: &'a Path,
    pub backups: &'a [PathBuf],
}

type Log<'l> = &'l mut dyn FnMut(Change) -> Result<(), Error>;

impl Mender<'_> {
    pub fn mend(&self, copy: &UnfinishedCopy, log: Log<'_>) -> Result<(), Error> {
        let mut workplace = Workplace::in_copy(copy, log);
        let mut sources = Sources::new(&copy.root, self.backups);
        for _ in 0..MOST_ROUNDS {
            let survey = Survey::of(self, &copy.root)?;
            let restored = restore::run(&survey, &mut sources, &mut workplace)?;
            if restored.is_empty() && !spelling::run(&survey, &restored, &mut workplace)? {
                break;
            }
        }
        Ok(())
    }

    /// Lists what the first round of each kind would change.
    pub fn list(&self, log: Log<'_>) -> Result<(), Error> {
        let (survey, mut workplace) = (Survey::of(self, self.original)?, Workplace::only_listing(self.original, log));
        let restored = restore::run(&survey, &mut Sources::new(self.original, self.backups), &mut workplace)?;
        spelling::run(&survey, &restored, &mut workplace).map(drop)
    }
}
