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

mod api;
mod cases;
mod cause;
mod checks;
mod cli;
mod content;
mod error;
mod finding;
#[cfg(any(test, fuzzing))]
#[doc(hidden)]
pub mod fuzz;
mod limits;
mod model;
mod package;
mod policy;
mod profile;
mod report;
mod rules;
mod run;
mod source;
mod suggest;
mod table;
mod whole_file;
mod words;
mod xml;
mod xpath;

pub use api::{Checker, Error, Finding, Options, Package, Report};
#[doc(hidden)]
pub use cli::main as run_command;
pub use finding::Severity;
pub use report::Verdict;
