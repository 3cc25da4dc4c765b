//! A conformance validator and linter for digitisation packages: METS, PREMIS, MIX, ALTO and the files that they describe.
//!
//! ```
//! use metslint::{Checker, Options, Verdict};
//!
//! let checker = Checker::new(Options::default())?;
//! let report = checker.check("corpus/kb-digidaily/print")?;
//! assert_eq!(report.verdict(), Verdict::Pass);
//! for finding in report.packages().flat_map(|package| package.findings()) {
//!     println!("{}: {}", finding.rule(), finding.message());
//! }
//! # Ok::<(), metslint::Error>(())
//! ```
//!
//! `examples/ingest.rs` is the gate of an ingest service. What is documented here keeps working in later versions.

#![deny(unsafe_code)]
#![warn(missing_docs)]

// Each folder uses only those that are named after it here. tests/cli/architecture.rs holds them to this order.
mod api;

#[cfg(any(test, fuzzing))]
#[doc(hidden)]
pub mod fuzz;

mod cli;

mod serve;

mod output;

mod mend;

mod diff;

mod run;

mod inspect;

mod triage;

mod results;

mod checks;

mod profile;

mod discovery;

mod package;

mod schematron;

mod xpath2;

mod xpath;

mod model;

mod storage;

mod content;

mod xml;

mod disk_map;

mod diagnostic;

mod util;

pub use api::{Checker, Error, Finding, Options, Package, Report};
#[doc(hidden)]
pub use cli::main as run_command;
pub use diagnostic::Severity;
pub use results::Verdict;
