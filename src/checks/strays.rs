//! Files that are listed and absent, or present and unlisted. One is often the cause of the other.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::fixity::declared_digests;
use super::hrefs::{Href, path_from};
use crate::cause::Fault;
use crate::content::digest::Digests;
use crate::finding::{Damage, Finding};
use crate::model::claim::Claim;
use crate::package::recognise::is_named_mets;
use crate::rules::{FILE_MISSING, FILE_UNLISTED};
use crate::suggest::Suggester;
use crate::words::{self, quote};

/// A file that one document lists and the package lacks.
#[derive(Default)]
pub struct Missing {
    pub path: PathBuf,
    /// Where `path` is a folder that is absent: the files that it stands for.
    pub inside: Vec<PathBuf>,
    /// Only a manifest or a checksum list names it here, and a METS does so too.
    pub is_echo: bool,
    pub hrefs: Vec<Href>,
    pub claims: Vec<Claim>,
}

pub struct Unlisted<'a> {
    pub path: &'a Path,
    pub is_in_manifest: bool,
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

/// Whether a version control system keeps the file for itself.
pub fn is_version_control(path: &Path, root: &Path) -> bool {
    const OWN: [&str; 7] = [".git", ".hg", ".svn", ".gitattributes", ".gitignore", ".gitkeep", ".gitmodules"];
    path.strip_prefix(root).unwrap_or(path).iter().any(|name| OWN.iter().any(|own| name == *own))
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
    let mut explained: HashMap<&Path, &Path> = HashMap::new();
    for file in missing {
        let [first, others @ ..] = &file.hrefs[..] else { continue };
        let mut finding = Finding::new(&FILE_MISSING, &first.span, format!("{} is missing", quote(&first.text)))
            .label("no such file");
        let name = words::file_name(&file.path);
        let from_here = |path| quote(&path_from(first.span.path(), path));
        if !file.inside.is_empty() {
            finding = finding
                .says(format!("the folder {} is missing, with {} and all else in it", quote(&name), quote(&first.text)))
                .help("copy the folder again");
        } else if let Some(renamed) = declared_digests(&file.claims).find_map(|digest| by_digest.get(&digest).copied())
        {
            explained.insert(renamed, &file.path);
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
        let own = if file.inside.is_empty() { std::slice::from_ref(&file.path) } else { &file.inside };
        finding = own.iter().fold(finding.reports(Fault::Payload), |it, path| it.damages(path, Damage::Missing));
        // Where the profile looks for a file in an archive that the href does not name, the two are lost together.
        let is_unnamed = |above: &&Path| file.is_echo || !first.text.contains(&words::file_name(above));
        let causes = file.path.ancestors().take_while(|path| *path != root).filter(is_unnamed);
        finding = causes.fold(finding, |finding, cause| finding.follows(Fault::Missing(cause)));
        if is_named_mets(&file.path) {
            finding = finding.follows(Fault::NoMets);
        }
        if first.span.path().ends_with("fetch.txt") {
            finding = finding.help("fetch the file from this address: metslint opens no connection");
        }
        if !file.is_echo {
            finding = finding.reports(Fault::Missing(&file.path));
        }
        findings.push(others.iter().fold(finding, |finding, href| finding.related(&href.span, "also named here")));
    }
    findings.extend(unlisted.iter().map(|file| {
        let finding = self::unlisted(file.path, root, file.is_in_manifest);
        explained.get(file.path).into_iter().fold(finding, |finding, old| finding.follows(Fault::Missing(old)))
    }));
    findings
}

pub fn unlisted(file: &Path, root: &Path, is_in_manifest: bool) -> Finding {
    let what = if is_in_manifest { "only a manifest" } else { "nothing" };
    let message = format!("{} is in the package, but {what} refers to it", quote(&words::relative(file, root)));
    Finding::new(&FILE_UNLISTED, file, message).follows(Fault::Unlisted(file))
}
