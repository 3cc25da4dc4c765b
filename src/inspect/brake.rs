//! Lets a person halt a run between two files or folders, and then go on with it or give it up.

use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use crate::diagnostic::{Error, words};

#[derive(Clone, Copy, Default, PartialEq)]
pub enum BrakeState {
    #[default]
    Off,
    On,
    /// Nobody wants the reports any longer.
    Abandoned,
}

#[derive(Default)]
pub struct Brake {
    state: Mutex<BrakeState>,
    changed: Condvar,
}

impl Brake {
    fn locked(&self) -> MutexGuard<'_, BrakeState> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn state(&self) -> BrakeState {
        *self.locked()
    }

    /// A run that was abandoned stays so, since it has passed over files.
    pub fn set(&self, wanted: BrakeState) {
        let mut state = self.locked();
        if *state != BrakeState::Abandoned {
            *state = wanted;
        }
        self.changed.notify_all();
    }

    /// Waits while the brake is on, and returns whether the run goes on.
    pub fn wait(&self) -> bool {
        let state = self.changed.wait_while(self.locked(), |state| *state == BrakeState::On);
        *state.unwrap_or_else(PoisonError::into_inner) == BrakeState::Off
    }

    /// It is an error if the run was abandoned.
    pub fn wait_or_fail(&self) -> Result<(), Error> {
        if self.wait() { Ok(()) } else { Err(Error::Usage(words!("The check was stopped."))) }
    }

    /// If the run was abandoned, the inspection ends as it would in a panic, though with no message.
    pub fn wait_or_unwind(&self) {
        if !self.wait() {
            std::panic::resume_unwind(Box::new("the run was abandoned"));
        }
    }
}
