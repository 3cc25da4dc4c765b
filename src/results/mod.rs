//! Holds what a run has found, in the form that is saved and read back: reports of packages, and their totals.

mod coverage;
pub mod fingerprint;
mod package;
pub mod saved;
mod settings;
mod shard;
mod summary;

pub use coverage::Coverage;
pub use package::{BaselineRest, ForMerge, PackageReport, ReportOrder, Verdict};
pub use settings::AuditSettings;
pub use shard::Shard;
pub use summary::{BaselineUse, ShardOfRun, Summary};
