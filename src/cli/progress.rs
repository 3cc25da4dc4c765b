//! The progress bar. It is drawn only where standard error is a terminal.

use std::fmt::Write;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressState, ProgressStyle};

use crate::diagnostic::{Language, words};
use crate::run::Runner;

pub struct Progress(ProgressBar);

impl Progress {
    pub fn start(packages: u64, runner: &Runner, is_quiet: bool) -> Self {
        let bar = if is_quiet { ProgressBar::hidden() } else { ProgressBar::new(packages) };
        let counter = Arc::clone(&runner.bytes_read);
        // The bar is drawn by a thread of its own.
        let language = Language::current();
        let read = move |state: &ProgressState, out: &mut dyn Write| {
            let bytes = counter.load(Ordering::Relaxed);
            let rate = bytes as f64 / state.elapsed().as_secs_f64().max(0.1);
            let _ =
                out.write_str(&language.scope(|| words!("{bytes:size} at {rate:size}/s", bytes, rate = rate as u64)));
        };
        let line =
            words!("{done} packages, {read}, {time} left", done = "{pos}/{len}", read = "{read}", time = "{eta}");
        if let Ok(style) = ProgressStyle::with_template(&format!("{{wide_bar}} {line}"))
            && !bar.is_hidden()
        {
            bar.set_style(style.with_key("read", read));
            bar.enable_steady_tick(Duration::from_millis(200));
        }
        Self(bar)
    }

    /// Counts a package, and lifts the bar while it is reported.
    pub fn step<T>(&self, report: impl FnOnce() -> T) -> T {
        self.0.inc(1);
        // A folder or an archive may turn out to hold several.
        self.0.set_length(self.0.length().unwrap_or(0).max(self.0.position()));
        self.0.suspend(report)
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}
