//! Files that are listed and absent, or present and unlisted. One is often the cause of the other.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::hrefs::Href;
use super::missing_hints::Candidates;
use super::pieces;
use crate::content::digest::Digests;
use crate::diagnostic::{
    CommonCause, Damage, Fault, Finding, Fix, Place, Severity, Span, declare_rules, message, phrase,
};
use crate::model::claim::Claim;
use crate::package::object::PieceProblem;
use crate::package::recognise::is_named_mets;
use crate::util::paths::{self, path_from};

declare_rules! {
    FILE_MISSING {
        id: "file-missing",
        severity: Error,
        about: Package,
        summary: "An href names a file that is not there",
        explanation: "No file has this path, even with other letter case, slashes, escapes or Unicode form. Where an \
            unlisted file has the declared digest, or is of the same kind and has a like name, the finding names it. \
            Several hrefs to one missing file are one finding. An mptr that names a record, or is empty, is only a note.",
        help: "restore the file, or correct the href",
        source: "METS schema 1.12.1, elements FLocat, mdRef and mptr",
    }
    FILE_UNLISTED {
        id: "file-unlisted",
        severity: Warning,
        about: Package,
        summary: "A file is in the package but nothing refers to it",
        explanation: "An ingest that follows the METS will drop the file. The top METS \
            file, checksum lists, the tag files of a BagIt bag, what Git keeps for itself, and the files of other \
            packages in the same folder do not count. Nor does a file that a manifest lists, unless it is a scan or \
            lies among listed files of its kind.",
        help: "list the file in the METS, or remove it from the package",
        source: "METS schema 1.12.1, element fileSec",
    }
    OS_LITTER {
        id: "os-litter",
        severity: Warning,
        about: Package,
        summary: "The operating system left a file in the package",
        explanation: ".DS_Store, ._ files, __MACOSX, Thumbs.db and desktop.ini are no part of a delivery. They have \
            this rule of their own, so that they can be ignored while other unlisted files are not.",
        help: "delete it, or use --ignore os-litter",
        source: "metslint manual, Checking before ingest",
    }
}

/// A file that one document lists and the package lacks.
#[derive(Default)]
pub struct MissingFile {
    pub path: PathBuf,
    /// If `path` is a folder that is absent, these are the files that it stands for.
    pub inside: Vec<PathBuf>,
    /// A manifest or a checksum list names it here, and only repeats what a METS says.
    pub is_echo: bool,
    pub hrefs: Vec<Href>,
    pub claims: Vec<Claim>,
}

/// A file that is in the package, and that no METS lists.
pub struct UnlistedFile<'a> {
    pub path: &'a Path,
    pub size: Option<u64>,
    pub is_in_manifest: bool,
    /// This is the highest folder around it that holds no listed file, if there is one.
    pub unlisted_folder: Option<&'a Path>,
    /// These are computed only if they could show it to be a missing file under another name.
    pub digests: Digests,
}

pub fn check(missing: &[MissingFile], unlisted: &[UnlistedFile<'_>], root: &Path) -> Vec<Finding> {
    let candidates = Candidates::new(unlisted, missing);
    let (mut findings, mut former_paths) = (Vec::new(), HashMap::new());
    for file in missing {
        let Some(href) = file.hrefs.first() else { continue };
        let renamed = candidates.with_digest_of(file).filter(|_| file.inside.is_empty());
        former_paths.extend(renamed.map(|renamed| (renamed, &file.path)));
        findings.push(with_causes(missing_file(file, href, renamed, &candidates), file, href, root));
    }
    findings.extend(unlisted.iter().map(|file| {
        let finding =
            if file.is_in_manifest { only_in_manifest(file.path, root) } else { self::unlisted(file.path, root) };
        let finding = file.unlisted_folder.into_iter().fold(finding, |finding, folder| {
            let folder = paths::relative(folder, root);
            let all =
                message!("file-unlisted.folder", "files are in {folder:quoted}, and nothing refers to any", folder);
            finding
                .common_cause(CommonCause::named(all).help(phrase!("list the files in the METS, or remove the folder")))
        });
        former_paths.get(file.path).into_iter().fold(finding, |finding, former| finding.follows(Fault::Missing(former)))
    }));
    findings
}

fn missing_file<'a>(
    file: &'a MissingFile,
    first: &Href,
    renamed: Option<&Path>,
    candidates: &Candidates<'a>,
) -> Finding {
    let (href, name) = (&first.text, paths::file_name(&file.path));
    let from_here = |path| path_from(first.span.path(), path);
    let mut finding =
        Finding::new(&FILE_MISSING, &first.span, message!("file-missing.file", "{href:quoted} is missing", href));
    if !file.inside.is_empty() {
        finding = finding
            .says(message!(
                "file-missing.folder",
                "the folder {name:quoted} is missing, with {href:quoted} and all else in it",
                name,
                href
            ))
            .help(phrase!("copy the folder again"));
    } else if let Some(renamed) = renamed {
        finding = finding
            .related(renamed, message!("file-missing.renamed", "this file has the declared digest"))
            .help(phrase!("the unlisted file {file:quoted} has its digest, so it was renamed or moved: put it back, or correct the href", file = from_here(renamed)))
            .fix(Fix::rename(renamed, &file.path));
    } else if let Some(similar) = candidates.named_like(file) {
        finding = finding.help(phrase!(
            "restore the file, or correct the href; is the unlisted file {file:quoted} meant?",
            file = from_here(similar)
        ));
    }
    if first.span.path().ends_with("fetch.txt") {
        finding = finding.help(phrase!("fetch the file from this address: metslint opens no connection"));
    }
    let also = |finding: Finding, other: &Href| {
        finding.related(&other.span, message!("file-missing.also-named", "also named here"))
    };
    file.hrefs[1..].iter().fold(finding.label(phrase!("no such file")), also)
}

fn with_causes(mut finding: Finding, file: &MissingFile, href: &Href, root: &Path) -> Finding {
    let lost = if file.inside.is_empty() { std::slice::from_ref(&file.path) } else { &file.inside };
    finding = lost.iter().fold(finding.about(&file.path).reports(Fault::Payload), |finding, path| {
        finding.damages(path, Damage::Missing)
    });
    // Where the profile looks for a file in an archive that the href does not name, the two are lost together.
    let is_unnamed = |above: &&Path| file.is_echo || !href.text.contains(&paths::file_name(above));
    let causes = file.path.ancestors().take_while(|path| *path != root).filter(is_unnamed);
    finding = causes.fold(finding, |finding, cause| finding.follows(Fault::Missing(cause)));
    if is_named_mets(&file.path) {
        finding = finding.follows(Fault::NoMets);
    }
    if file.is_echo { finding } else { finding.shares(Fault::Missing(&file.path)) }
}

pub fn empty_href(href: &Href) -> Finding {
    Finding::new(
        &FILE_MISSING,
        &href.span,
        message!("file-missing.empty-href", "the href is empty, so it names no file"),
    )
}

/// Workflow systems leave the pointer to a parent or a part empty until the work is exported.
pub fn empty_pointer(href: &Span) -> Finding {
    empty_href(&Href { text: String::new(), span: href.clone() })
        .severity(Severity::Note)
        .help(phrase!("give the mptr the address of the other METS, once that is known"))
}

/// `location` is the place of an `FLocat`.
pub fn no_href(location: Place) -> Finding {
    Finding::new(
        &FILE_MISSING,
        location.clone(),
        message!("file-missing.no-href", "this FLocat has no href, so it names no file"),
    )
    .help(phrase!("give it the path of the file"))
    .follows(Fault::NoHref(&location))
}

/// For a piece of an object that no href names, so that no file in it is reported as missing.
pub(super) fn missing_piece(problem: &PieceProblem, expected_at: &Path) -> Finding {
    let message = message!("file-missing.piece", "{piece} is missing", piece = pieces::in_words(problem));
    Finding::new(&FILE_MISSING, &problem.path, message)
        .related(expected_at, message!("file-missing.expected-here", "it should be here"))
        .help(phrase!("restore the folder"))
        .damages(expected_at, Damage::Missing)
}

pub fn unlisted(file: &Path, root: &Path) -> Finding {
    let name = paths::relative(file, root);
    let message = message!("file-unlisted.file", "{name:quoted} is in the package, but nothing refers to it", name);
    Finding::new(&FILE_UNLISTED, file, message).follows(Fault::Unlisted(file))
}

fn only_in_manifest(file: &Path, root: &Path) -> Finding {
    let name = paths::relative(file, root);
    unlisted(file, root).says(message!(
        "file-unlisted.only-in-manifest",
        "{name:quoted} is in the package, but only a manifest refers to it",
        name
    ))
}

/// `name` is what messages call the file or folder.
pub fn litter(path: &Path, name: &str) -> Finding {
    let message = message!("os-litter.in-package", "the operating system left {name:quoted} in the package", name);
    Finding::new(&OS_LITTER, path, message).fix(Fix::remove(path))
}

pub fn litter_in_archive(folder: &Path) -> Finding {
    Finding::new(
        &OS_LITTER,
        folder,
        message!("os-litter.in-archive", "macOS left the folder \"__MACOSX\" in the archive"),
    )
}

pub fn is_unlisted(finding: &Finding) -> bool {
    finding.is_of(&FILE_UNLISTED)
}
