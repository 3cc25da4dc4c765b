//! Hrefs that do not simply lead to a file in the package.

use std::collections::{BTreeMap, HashMap};
use std::path::Path;

use percent_encoding::percent_decode_str;
use percent_encoding::utf8_percent_encode;

use super::pieces;
use crate::diagnostic::{
    CommonCause, Fault, Finding, Fix, Message, Place, Severity, Span, declare_rules, message, phrase,
};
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
            will not find the file. metslint still verifies it. If all the METS files in subfolders start their \
            hrefs from the same higher folder, that is the package's layout, and passes.",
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
    let cause = CommonCause::keyed(message.identity_without("href"));
    let finding = Finding::new(&HREF_SPELLING, &href.span, message)
        .label(phrase!("found only after mending"))
        .about(&found.file.path)
        .common_cause(cause);
    let escaped = |path: String| utf8_percent_encode(&path, ESCAPED_IN_URI).to_string();
    if found.is_mapped {
        return Some(
            finding.help(phrase!("the file's name is \"{name}\"", name = escaped(paths::file_name(&found.spelt)))),
        );
    }
    let proper = escaped(path_from(href.span.path(), &found.spelt));
    // The new text would drop a fragment or a query, and a share path is meant to stay one.
    let is_plain = !href.text.contains(['#', '?']) && !href.text.starts_with("//") && !href.text.starts_with("\\\\");
    // A profile may demand the scheme.
    let has_bare_scheme = href.text.starts_with("file:") && !href.text[5..].starts_with(['/', '\\']);
    let scheme = if href.text.starts_with("file://./") {
        "file://./"
    } else if has_bare_scheme {
        "file:"
    } else {
        ""
    };
    let proper = format!("{scheme}{proper}");
    let fix = Fix::replace(&finding.place, proper.replace('&', "&amp;").replace('\'', "&apos;")).filter(|_| is_plain);
    Some(finding.help(phrase!("write it as \"{proper}\"", proper)).fix(fix))
}

/// `proper` is the file's path in its bag.
pub(super) fn spelling_in_manifest(place: Place, path: &str, repair: Repair, proper: &str) -> Finding {
    let fault = repair_in_words(repair);
    let message = message!("href-spelling.in-manifest", "the manifest's path {path:quoted} {fault}", path, fault);
    // RFC 8493 asks readers to bear with another Unicode form (section 6.1.1.3).
    let severity = if repair == Repair::UnicodeForm { Severity::Note } else { Severity::Warning };
    let cause = CommonCause::keyed(message.identity_without("path"));
    // These characters would need escapes, which differ between the versions of BagIt.
    let is_plain =
        !proper.contains(['%', '\r', '\n', '\\']) && place.excerpt.as_ref().is_some_and(|it| it.marked == path);
    let fix = Fix::replace(&place, proper.to_owned()).filter(|_| is_plain);
    Finding::new(&HREF_SPELLING, place, message)
        .fix(fix)
        .common_cause(cause)
        .severity(severity)
        .label(phrase!("found only after mending"))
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

/// `link` is the symbolic link that leads out.
pub fn leads_out_through(Href { text: href, span }: &Href, link: &Path) -> Finding {
    let message = message!(
        "href-escapes-package.through-link",
        "href {href:quoted} leads out of the package through a symbolic link",
        href
    );
    let all = message!(
        "href-escapes-package.many-through-link",
        "hrefs lead out of the package through the symbolic link {link:quoted}",
        link = paths::file_name(link)
    );
    Finding::new(&HREF_ESCAPES_PACKAGE, span, message)
        .label(phrase!("not followed"))
        .related(link, message!("href-escapes-package.the-link", "the link"))
        .help(phrase!("replace the link with the file itself"))
        .common_cause(CommonCause::named(all))
}

/// Reports the hrefs that are absolute paths or climb out. Those under one folder have that as their cause.
/// `unlisted` are the files that nothing lists, which such hrefs may once have led to.
pub fn leading_out(hrefs: &[Href], unlisted: &[&Path]) -> Vec<Finding> {
    let mut by_top: BTreeMap<&str, Vec<&Href>> = BTreeMap::new();
    hrefs.iter().for_each(|href| by_top.entry(top_folder(&href.text)).or_default().push(href));
    let mut by_name: HashMap<String, Vec<&Path>> = HashMap::new();
    for file in unlisted.iter().filter(|_| !hrefs.is_empty()) {
        by_name.entry(paths::file_name(file)).or_default().push(file);
    }
    let mut findings = Vec::new();
    for group in by_top.into_values() {
        let folder = group.iter().map(|href| folder_in(&href.text)).reduce(shared_folder).unwrap_or_default();
        findings.extend(group.into_iter().map(|href| leads_out(href, folder, &by_name)));
    }
    findings
}

fn leads_out(Href { text: href, span }: &Href, folder: &str, unlisted: &HashMap<String, Vec<&Path>>) -> Finding {
    let message = message!("href-escapes-package.href", "href {href:quoted} leads out of the package", href);
    let all = message!("href-escapes-package.many", "hrefs lead out of the package, into {folder:quoted}", folder);
    let finding = Finding::new(&HREF_ESCAPES_PACKAGE, span, message).label(phrase!("not followed"));
    if href.contains("..") {
        let help = phrase!(
            "put the file inside the package; if the package starts higher up, check that folder, or use --map ..=DIR"
        );
        return finding.help(help).common_cause(CommonCause::named(all));
    }
    let rest = percent_decode_str(&href[folder.len()..]).decode_utf8_lossy().replace('\\', "/");
    let rest = Path::new(rest.trim_start_matches('/'));
    let copy = unlisted.get(&paths::file_name(rest)).into_iter().flatten().find(|file| file.ends_with(rest));
    let prefix = if folder.trim_end_matches(['/', '\\']).trim_end_matches("file:").is_empty() { "/" } else { folder };
    let finding = finding.common_cause(CommonCause::named(all).gathered_from_two());
    match copy.and_then(|copy| Some((copy, copy.ancestors().nth(rest.components().count())?))) {
        Some((copy, here)) => finding.reports(Fault::Unlisted(copy)).help(phrase!(
            "a file of this name is in the package: write relative hrefs, or check it with --map '{prefix}={here}'",
            prefix,
            here = paths::to_text(paths::or_current(here))
        )),
        None => finding.help(phrase!(
            "put the file inside the package, or say where that folder is on this machine with --map '{prefix}=DIR'",
            prefix
        )),
    }
}

/// Returns the href without its last name.
fn folder_in(href: &str) -> &str {
    &href[..href.rfind(['/', '\\']).unwrap_or(0)]
}

/// Returns the href up to its second folder, such as `file:///srv/viewer`. Paths that differ before that point are not
/// in one store.
fn top_folder(href: &str) -> &str {
    let folder = folder_in(href);
    let is_name_end = |(at, _): &(usize, &str)| *at > 0 && !folder[..*at].ends_with(['/', '\\', ':']);
    folder.match_indices(['/', '\\']).filter(is_name_end).nth(1).map_or(folder, |(end, _)| &folder[..end])
}

fn shared_folder<'a>(mut one: &'a str, other: &'a str) -> &'a str {
    while !one.is_empty() && !other.strip_prefix(one).is_some_and(|it| it.is_empty() || it.starts_with(['/', '\\'])) {
        one = folder_in(one);
    }
    one
}

/// For a symbolic link that no href names.
pub fn link_leads_out(link: &Path, name: &str) -> Finding {
    let message =
        message!("href-escapes-package.link", "the symbolic link {name:quoted} leads out of the package", name);
    Finding::new(&HREF_ESCAPES_PACKAGE, link, message)
        .help(phrase!("remove the link, or replace it with the file itself"))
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
        .help(phrase!("give or map every share of that store; if they are all here, the piece is lost"))
}
