//! Keeps what was read for the last few folders, since the next packages are likely to need it too.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

const KEPT: usize = 16;

/// A small cache by path that drops what was not used for longest. The last one used comes first.
pub struct RecentCache<T>(Mutex<VecDeque<(PathBuf, Arc<T>)>>);

impl<T> Default for RecentCache<T> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<T> RecentCache<T> {
    fn kept(&self) -> MutexGuard<'_, VecDeque<(PathBuf, Arc<T>)>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn get(&self, path: &Path) -> Option<Arc<T>> {
        let mut kept = self.kept();
        let position = kept.iter().position(|(place, _)| place == path)?;
        kept.make_contiguous()[..=position].rotate_right(1);
        Some(Arc::clone(&kept[0].1))
    }

    pub fn keep(&self, path: &Path, value: &Arc<T>) {
        let mut kept = self.kept();
        kept.push_front((path.to_owned(), Arc::clone(value)));
        kept.truncate(KEPT);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn forgets_what_was_not_used_for_longest() {
        let (recent, path) = (RecentCache::default(), |number: usize| PathBuf::from(number.to_string()));
        for number in 0..=KEPT {
            recent.keep(&path(number), &Arc::new(number));
            recent.get(&path(0));
        }
        assert_eq!([0, 1, 2].map(|number| recent.get(&path(number)).map(|kept| *kept)), [Some(0), None, Some(2)]);
    }
}
