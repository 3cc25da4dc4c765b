//! Finds the folder in which metslint keeps what it fetched for this user.

use std::path::PathBuf;

/// This names the data folder in place of the system's choice. If it is empty, there is none.
pub const VARIABLE: &str = "METSLINT_DATA";

/// Returns the folder of fetched schemas, which need not exist.
pub fn schemas() -> Option<PathBuf> {
    let data = match std::env::var_os(VARIABLE) {
        Some(given) => (!given.is_empty()).then(|| PathBuf::from(given)),
        None => dirs::data_dir().map(|folder| folder.join("metslint")),
    };
    data.map(|folder| folder.join("schemas"))
}
