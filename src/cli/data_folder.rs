//! Finds the folder in which metslint keeps schemas and catalogues for this user.

use std::path::PathBuf;

/// This names the data folder in place of the system's choice. If it is empty, there is none.
pub const VARIABLE: &str = "METSLINT_DATA";

fn top() -> Option<PathBuf> {
    match std::env::var_os(VARIABLE) {
        Some(given) => (!given.is_empty()).then(|| PathBuf::from(given)),
        None => dirs::data_dir().map(|folder| folder.join("metslint")),
    }
}

/// Returns the folder of fetched schemas, which need not exist.
pub fn schemas() -> Option<PathBuf> {
    top().map(|folder| folder.join("schemas"))
}

/// Returns the folder of the user's own catalogues, which need not exist.
pub fn languages() -> Option<PathBuf> {
    top().map(|folder| folder.join("languages"))
}
