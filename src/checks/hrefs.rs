//! Hrefs that do not simply lead to a file in the package.

use std::path::Path;

use percent_encoding::utf8_percent_encode;

use super::pieces;
use crate::diagnostic::{Finding, Fix, Message, Place, Severity, Span, declare_rules, message, phrase};
use crate::model::href::{Address, Media, Repair};
use crate::package::object::PieceProblem;
use crate::package::resolve::ResolvedFile;
use crate::util::paths::{self, ESCAPED_IN_URI, path_from};

declare_rules! {
    HREF_ESCAPES_PACKAGE {
        id: "href-escapes-package",
        severity: Error,
        about: Package,
        summary: "An href or a symbolic link leads out of the package",
        explanation: "An absolute path, a path that climbs out with \"..\", or a symbolic link to somewhere else will \
            break when the package is moved, and could make an ingest read files that it should not. metslint does \
            not follow it.",
        help: "put the file inside the package, or allow its place with --map PREFIX=DIR",
        source: "RFC 3986, Uniform Resource Identifier, sections 5.2 and 7.3",
    }
    HREF_SPELLING {
        id: "href-spelling",
        severity: Warning,
        about: Package,
        summary: "An href finds its file only after mending",
        explanation: "The href differs from the file's path in letter case or Unicode form, has backslashes, has \"+\" \
            for a space, lacks escapes, or starts from another folder than that of its METS file. Stricter software \
            will not find the file. metslint still verifies it.",
        help: "write the href as the file's path, with forward slashes and percent-escapes",
        source: "RFC 3986, Uniform Resource Identifier, sections 2.1, 3.3 and 5.1",
    }
    HREF_EXTERNAL {
        id: "href-external",
        severity: Note,
        about: Package,
        summary: "Some files are elsewhere, and were not checked",
        explanation: "Hrefs with a network address, a persistent identifier or a share that was not supplied are not \
            followed: metslint opens no connection. The note counts them, once a package.",
        help: "if you have a copy of these files, name it with --map PREFIX=DIR",
        source: "METS schema 1.12.1, attribute LOCTYPE",
    }
}

/// A path as a document or a list writes it.
#[derive(Clone)]
pub struct Href {
    pub text: String,
    pub span: Span,
}

pub fn spelling(href: &Href, found: &ResolvedFile) -> Option<Finding> {
    if found.repairs.is_empty() {
        return None;
    }
    let faults = Vec::from_iter(found.repairs.iter().copied().map(repair_in_words));
    let message = message!("href-spelling.href", "href {href:quoted} {faults:and}", href = href.text, faults);
    let finding = Finding::new(&HREF_SPELLING, &href.span, message).label("found only after mending");
    let escaped = |path: String| utf8_percent_encode(&path, ESCAPED_IN_URI).to_string();
    if found.is_mapped {
        return Some(
            finding.help(phrase!("the file's name is \"{name}\"", name = escaped(paths::file_name(&found.spelt)))),
        );
    }
    let proper = escaped(path_from(href.span.path(), &found.spelt));
    // The new text would drop a fragment or a query, and a share path is meant to stay one.
    let is_plain = !href.text.contains(['#', '?']) && !href.text.starts_with("//") && !href.text.starts_with("\\\\");
    let fix = Fix::replace(&finding.place, proper.replace('&', "&amp;").replace('\'', "&apos;")).filter(|_| is_plain);
    Some(finding.help(phrase!("write it as \"{proper}\"", proper)).fix(fix))
}

/// `proper` is the file's path in its bag.
pub(super) fn spelling_in_manifest(place: Place, path: &str, repair: Repair, proper: &str) -> Finding {
    let fault = repair_in_words(repair);
    let message = message!("href-spelling.in-manifest", "the manifest's path {path:quoted} {fault}", path, fault);
    // RFC 8493 asks readers to bear with another Unicode form (section 6.1.1.3).
    let severity = if repair == Repair::UnicodeForm { Severity::Note } else { Severity::Warning };
    Finding::new(&HREF_SPELLING, place, message)
        .severity(severity)
        .label("found only after mending")
        .help(phrase!("write it as {proper:quoted}", proper))
}

fn repair_in_words(repair: Repair) -> Message {
    match repair {
        Repair::Backslash => message!("href-spelling.backslashes", "has backslashes"),
        Repair::PlusForSpace => message!("href-spelling.plus", "has \"+\" for a space"),
        Repair::Unescaped => message!("href-spelling.unescaped", "lacks the escapes that a URI needs"),
        Repair::Case => message!("href-spelling.case", "differs from the file's name in letter case"),
        Repair::UnicodeForm => {
            message!("href-spelling.unicode-form", "differs from the file's name in Unicode form (NFC against NFD)")
        }
        Repair::OtherBase => {
            message!("href-spelling.other-base", "starts from a folder above that of its own document")
        }
        Repair::Absolute => message!("href-spelling.absolute", "is an absolute path"),
    }
}

/// `link` is the symbolic link that leads out, if the href itself does not.
pub fn leads_out(Href { text: href, span }: &Href, link: Option<&Path>) -> Finding {
    let message = message!("href-escapes-package.href", "href {href:quoted} leads out of the package", href);
    let finding = Finding::new(&HREF_ESCAPES_PACKAGE, span, message).label("not followed");
    match link {
        Some(link) => finding
            .says(message!(
                "href-escapes-package.through-link",
                "href {href:quoted} leads out of the package through a symbolic link",
                href
            ))
            .related(link, message!("href-escapes-package.the-link", "the link"))
            .help("replace the link with the file itself"),
        None if href.contains("..") => finding.help(
            "put the file inside the package; if the package starts higher up, check that folder, or use --map ..=DIR",
        ),
        None => finding,
    }
}

/// For a symbolic link that no href names.
pub fn link_leads_out(link: &Path, name: &str) -> Finding {
    let message =
        message!("href-escapes-package.link", "the symbolic link {name:quoted} leads out of the package", name);
    Finding::new(&HREF_ESCAPES_PACKAGE, link, message).help("remove the link, or replace it with the file itself")
}

/// Gives one finding for all the hrefs of a package that were not followed.
pub fn external(hrefs: &[Href], media: &Media) -> Option<Finding> {
    // A share that was not supplied matters more than a permalink.
    let is_share = |href: &&Href| matches!(media.address(&href.text, ""), Address::Share(_) | Address::OnMedium(_));
    let Href { text: href, span } = hrefs.iter().find(is_share).or(hrefs.first())?;
    let message = match hrefs.len() {
        1 => message!("href-external.one", "href {href:quoted} is outside the package, and was not checked", href),
        count => message!(
            "href-external.many",
            "{count} hrefs are outside the package, and were not checked; one is {href:quoted}",
            count,
            href
        ),
    };
    Some(Finding::new(&HREF_EXTERNAL, span, message))
}

pub(super) fn piece_perhaps_elsewhere(problem: &PieceProblem, searched: &Path) -> Finding {
    let message = message!(
        "href-external.piece",
        "{piece} was not checked: it is not in {store:quoted}, and may be on a share that was not supplied",
        piece = pieces::in_words(problem),
        store = paths::file_name(searched),
    );
    Finding::new(&HREF_EXTERNAL, &problem.path, message)
        .severity(Severity::Warning)
        .help("give or map every share of that store; if they are all here, the piece is lost")
}
