//! Works out which folder of the new audit was which folder of the old one.

use serde::Serialize;

use super::audit::Audit;
use crate::diagnostic::Error;
use crate::util::paths;

/// So many packages are tried under each guess.
const SAMPLE: u64 = 100;

/// What lay under `from` now lies under `to`.
#[derive(Clone, Serialize)]
pub struct Move {
    pub from: String,
    pub to: String,
}

#[derive(Default)]
pub(super) struct Alignment(Vec<Move>);

impl Alignment {
    /// Takes the guess under which most packages are found again, and of equals the first.
    pub fn find(old: &Audit, new: &Audit) -> Result<Self, Error> {
        let sample = new.packages.values().step_by(new.count.div_ceil(SAMPLE).max(1) as usize);
        let sample: Vec<_> = sample.map(|package| package.map(|it| (it.path, it.id))).collect::<Result<_, _>>()?;
        let (mut best, mut most) = (Self::default(), 0);
        for guess in guesses(old, new) {
            let mut found = 0;
            for (path, id) in &sample {
                let before = old.packages.get(&guess.old_key(path))?;
                found +=
                    usize::from(before.is_some_and(|it| it.id.as_ref().zip(id.as_ref()).is_none_or(|(a, b)| a == b)));
            }
            if found > most {
                (best, most) = (guess, found);
            }
        }
        Ok(best)
    }

    /// Gives the key that a path of the new audit had in the old one.
    pub fn old_key(&self, path: &str) -> String {
        let names = paths::names_in(path);
        let moved = |Move { from, to }: &Move| {
            Some([&paths::names_in(from)[..], names.strip_prefix(&paths::names_in(to)[..])?].concat().join("/"))
        };
        self.0.iter().find_map(moved).unwrap_or_else(|| names.join("/"))
    }

    pub fn moves(&self) -> Vec<Move> {
        self.0.iter().filter(|it| paths::as_key(&it.from) != paths::as_key(&it.to)).cloned().collect()
    }
}

fn given_paths(audit: &Audit) -> &[String] {
    audit.source.run.as_ref().map_or(&[], |run| &run.paths)
}

/// The first guess is that nothing moved. Where both audits say what they were given, only those paths can have moved:
/// otherwise the loss of one folder and the gain of another would pass for a move.
fn guesses(old: &Audit, new: &Audit) -> Vec<Alignment> {
    let (before, now) = (given_paths(old), given_paths(new));
    let mut all = vec![Alignment::default()];
    if !before.is_empty() && before.len() == now.len() {
        let paired = |before: &[String], now: &[String]| {
            Alignment(before.iter().zip(now).map(|(from, to)| Move { from: from.clone(), to: to.clone() }).collect())
        };
        // The paths may have been given in another order.
        let by_name = |given: &[String]| {
            let mut sorted = given.to_vec();
            sorted.sort_by_cached_key(|path| paths::names_in(path).last().map(|name| name.to_string()));
            sorted
        };
        all.extend([paired(before, now), paired(&by_name(before), &by_name(now))]);
        return all;
    }
    let roots = |audit: &Audit| match given_paths(audit) {
        [only] => vec![only.clone()],
        _ => {
            // A lone package may have been renamed, but one that is left of several was not.
            let deepest = audit.common.len().saturating_sub(usize::from(audit.count == 1 && old.count + new.count > 2));
            (0..=deepest).map(|depth| audit.common[..depth].join("/")).collect()
        }
    };
    for from in roots(old) {
        all.extend(roots(new).into_iter().map(|to| Alignment(vec![Move { from: from.clone(), to }])));
    }
    all
}
