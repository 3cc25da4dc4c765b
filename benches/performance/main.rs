//! `cargo bench [-- LOAD...]`. docs/performance.md has the method and the figures.

mod measure;
mod noise;
mod objects;
mod packages;
mod peers;
mod scale;
mod schematron;
mod share;
mod stores;
mod xsds;

use std::path::Path;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;
type Load = fn(&Path) -> Result<()>;

const LOADS: [(&str, Load); 12] = [
    ("bnd", peers::bnd),
    ("images", peers::images),
    ("zipped", peers::zipped),
    ("sha256", peers::sha256),
    ("newspapers", peers::newspapers),
    ("one-issue", peers::one_issue),
    ("share", share::share),
    ("packages", stores::packages),
    ("contents", scale::contents),
    ("large-mets", scale::large_mets),
    ("divs", scale::divs),
    ("schematron", schematron::schematron),
];

fn main() -> Result<()> {
    let wanted: Vec<String> = std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    if let Some(unknown) = wanted.iter().find(|name| LOADS.iter().all(|(known, _)| known != name)) {
        return Err(format!("no load is called {unknown}; there are {:?}", LOADS.map(|(name, _)| name)).into());
    }
    for (name, load) in LOADS.iter().filter(|(name, _)| wanted.is_empty() || wanted.iter().any(|own| own == name)) {
        let mut folder = tempfile::Builder::new().prefix("metslint-bench-").tempdir()?;
        // For a profiler.
        folder.disable_cleanup(std::env::var_os("KEEP").is_some());
        println!("{name}, in {}", folder.path().display());
        load(folder.path())?;
    }
    Ok(())
}
