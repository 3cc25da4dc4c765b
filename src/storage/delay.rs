//! Notices when each call to the storage has to wait, as on a network share, and then keeps many calls in flight.

use std::sync::atomic::{AtomicU32, AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

/// A local disk answers from its cache a hundred times faster than this.
const SLOW_CALL: Duration = Duration::from_micros(300);
/// Storage counts as slow if so many of the last 16 calls were. A busy machine delays a single call now and then.
const SLOW_CALLS: u32 = 4;
const CALLS_IN_FLIGHT: usize = 16;

/// Each bit stands for one call, and is set if it was slow. This steers only how work is spread, and never its result.
static RECENT_CALLS: AtomicU32 = AtomicU32::new(0);

/// Makes a call that asks for no data, so that its time is that of the wait alone.
pub(super) fn timed<T>(call: impl FnOnce() -> T) -> T {
    let (start, result) = (Instant::now(), call());
    let before = RECENT_CALLS.load(Ordering::Relaxed);
    let after = (before << 1 | u32::from(start.elapsed() >= SLOW_CALL)) & 0xFFFF;
    if after != before {
        RECENT_CALLS.store(after, Ordering::Relaxed);
    }
    result
}

pub fn is_storage_slow() -> bool {
    RECENT_CALLS.load(Ordering::Relaxed).count_ones() >= SLOW_CALLS
}

/// Whether calls may overlap. On a spinning disk, they would only make it seek.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Overlap {
    #[default]
    WhereSlow,
    Never,
}

impl Overlap {
    pub fn is_wanted(self) -> bool {
        self == Self::WhereSlow && is_storage_slow()
    }

    /// Maps the items in order. Where that is wanted, several are worked on at once, by threads that mostly wait.
    pub fn map<T: Sync, R: Send>(self, items: &[T], work: impl Fn(&T) -> R + Sync) -> Vec<R> {
        if !self.is_wanted() {
            return items.iter().map(work).collect();
        }
        let (next, results) = (AtomicUsize::new(0), Mutex::new(Vec::new()));
        let work_on = || {
            let places = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
            let own = Vec::from_iter(places.map_while(|place| Some((place, work(items.get(place)?)))));
            results.lock().unwrap_or_else(PoisonError::into_inner).extend(own);
        };
        thread::scope(|scope| {
            // If no thread can be started, this one does all the work.
            (1..items.len().min(CALLS_IN_FLIGHT))
                .for_each(|_| drop(thread::Builder::new().spawn_scoped(scope, work_on)));
            work_on();
        });
        let mut results = results.into_inner().unwrap_or_else(PoisonError::into_inner);
        results.sort_by_key(|(place, _)| *place);
        results.into_iter().map(|(_, result)| result).collect()
    }
}
