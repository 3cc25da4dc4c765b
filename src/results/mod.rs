//! Holds what a run has found, in the form that is saved and read back: reports of packages, and their totals.

mod coverage;
pub mod fingerprint;
mod inventory;
mod package;
pub mod run_record;
pub mod saved;
mod settings;
mod shard;
mod summary;

pub use coverage::Coverage;
pub use inventory::{DeclaredFile, DeclaredKind, DeclaredValue, FileState, InventoryRow};
pub use package::{BaselineRest, ForMerge, PackageReport, ReportOrder, Verdict};
pub use run_record::RunRecord;
pub use settings::AuditSettings;
pub use shard::Shard;
pub use summary::{BaselineUse, ShardOfRun, Summary};
