//! Files that are listed and absent, or present and unlisted. One is often the cause of the other.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use super::fixity::declared_digests;
use super::hrefs::{Href, path_from};
use crate::content::digest::Digests;
use crate::finding::Finding;
use crate::model::claim::Claim;
use crate::rules::{FILE_MISSING, FILE_UNLISTED};
use crate::suggest::Suggester;
use crate::words::{self, quote};

/// A file that one document lists and the package lacks.
#[derive(Default)]
pub struct Missing {
    pub path: PathBuf,
    /// It stands for all the files of a folder that is absent.
    pub is_folder: bool,
    pub hrefs: Vec<Href>,
    pub claims: Vec<Claim>,
}

pub struct Unlisted<'a> {
    pub path: &'a Path,
    /// Those that could show it to be a missing file.
    pub digests: Digests,
}

pub const MAC_FORKS: &str = "__MACOSX";

/// The file or folder that the operating system left, if `path` is one or lies in one.
pub fn litter<'p>(path: &'p Path, root: &Path) -> Option<&'p Path> {
    let name = words::file_name(path).to_lowercase();
    let is_litter =
        name.starts_with("._") || [".ds_store", "thumbs.db", "ehthumbs.db", "desktop.ini"].contains(&&*name);
    path.ancestors()
        .take_while(|folder| *folder != root)
        .find(|folder| folder.ends_with(MAC_FORKS))
        .or(is_litter.then_some(path))
}

pub fn check(missing: &[Missing], unlisted: &[Unlisted<'_>], root: &Path) -> Vec<Finding> {
    let names: Vec<String> = unlisted.iter().map(|file| words::file_name(file.path)).collect();
    let by_name: HashMap<&str, &Path> =
        names.iter().zip(unlisted).map(|(name, file)| (name.as_str(), file.path)).collect();
    let suggester = Suggester::new(by_name.keys().copied());
    let mut by_digest = HashMap::new();
    for file in unlisted {
        by_digest.extend(file.digests.iter().map(|(algorithm, digest)| ((*algorithm, &digest[..]), file.path)));
    }

    let mut findings = Vec::new();
    let mut explained: HashSet<&Path> = HashSet::new();
    for file in missing {
        let [first, others @ ..] = &file.hrefs[..] else { continue };
        let mut finding = Finding::new(&FILE_MISSING, &first.span, format!("{} is missing", quote(&first.text)))
            .label("no such file");
        let name = words::file_name(&file.path);
        let from_here = |path| quote(&path_from(first.span.path(), path));
        if file.is_folder {
            finding = finding
                .says(format!("the folder {} is missing, with {} and all else in it", quote(&name), quote(&first.text)))
                .help("copy the folder again");
        } else if let Some(renamed) = declared_digests(&file.claims).find_map(|digest| by_digest.get(&digest).copied())
        {
            explained.insert(renamed);
            let help = format!(
                "the unlisted file {} has its digest, so it was renamed or moved: put it back, or correct the href",
                from_here(renamed)
            );
            finding = finding.related(renamed, "this file has the declared digest").help(help);
        } else if let Some(similar) = by_name.get(&*name).or_else(|| by_name.get(suggester.nearest(&name)?)) {
            finding = finding.help(format!(
                "restore the file, or correct the href; is the unlisted file {} meant?",
                from_here(similar)
            ));
        }
        findings.push(others.iter().fold(finding, |finding, href| finding.related(&href.span, "also named here")));
    }
    let unexplained = unlisted.iter().filter(|file| !explained.contains(file.path));
    findings.extend(unexplained.map(|file| {
        let message =
            format!("{} is in the package, but nothing refers to it", quote(&words::relative(file.path, root)));
        Finding::new(&FILE_UNLISTED, file.path, message)
    }));
    findings
}
