//! Hrefs that do not simply lead to their file.

use std::path::Path;

use percent_encoding::utf8_percent_encode;

use crate::cause::Fault;
use crate::finding::{Damage, Finding, Place};
use crate::package::archive::BAD_CRC;
use crate::package::href::{Address, ESCAPED, Repair, address};
use crate::package::resolve::Found;
use crate::rules::{ARCHIVE_CRC, FILE_UNREADABLE, HREF_ESCAPES_PACKAGE, HREF_EXTERNAL, HREF_SPELLING};
use crate::source::Span;
use crate::table::NO_ROOM;
use crate::words::{self, count, list, quote};

#[derive(Clone)]
pub struct Href {
    pub text: String,
    pub span: Span,
}

pub fn spelling(href: &Href, found: &Found) -> Option<Finding> {
    if found.repairs.is_empty() {
        return None;
    }
    let faults = found.repairs.iter().map(|repair| match repair {
        Repair::Backslash => "has backslashes",
        Repair::PlusForSpace => "has \"+\" for a space",
        Repair::Unescaped => "lacks the escapes that a URI needs",
        Repair::Case => "differs from the file's name in letter case",
        Repair::UnicodeForm => "differs from the file's name in Unicode form (NFC against NFD)",
        Repair::OtherBase => "starts from a folder above that of its own document",
        Repair::Absolute => "is an absolute path",
    });
    let message = format!("href {} {}", quote(&href.text), list(faults, "and"));
    let proper =
        if found.is_mapped { words::file_name(&found.spelt) } else { path_from(href.span.path(), &found.spelt) };
    let what = if found.is_mapped { "the file's name is" } else { "write it as" };
    let help = format!("{what} \"{}\"", utf8_percent_encode(&proper, ESCAPED));
    Some(Finding::new(&HREF_SPELLING, &href.span, message).label("found only after mending").help(help))
}

/// The relative path from `document` to `file`.
pub fn path_from(document: &Path, file: &Path) -> String {
    let mut folders = document.ancestors().skip(1).enumerate();
    let shared = folders.find_map(|(up, folder)| Some((up, file.strip_prefix(folder).ok()?)));
    shared.map_or_else(|| words::path(file), |(up, rest)| "../".repeat(up) + &words::path(rest))
}

pub fn outside(href: &Href, link: Option<&Path>) -> Finding {
    let how = if link.is_some() { " through a symbolic link" } else { "" };
    let message = format!("href {} leads out of the package{how}", quote(&href.text));
    let finding = Finding::new(&HREF_ESCAPES_PACKAGE, &href.span, message).label("not followed");
    match link {
        Some(link) => finding.related(link, "the link").help("replace the link with the file itself"),
        None if href.text.contains("..") => finding.help(
            "put the file inside the package; if the package starts higher up, check that folder, or use --map ..=DIR",
        ),
        None => finding,
    }
}

pub fn unreadable(href: &Href, path: &Path, cause: &str) -> Finding {
    not_read(href.span.place(), &href.text, path, cause).label("not verified").related(path, "this could not be read")
}

pub fn unmounted(href: &Href, folder: &Path) -> Finding {
    let message = format!(
        "the mapped folder {} is absent, empty or unreadable, so no file in it was checked",
        quote(&words::path(folder))
    );
    Finding::new(&FILE_UNREADABLE, &href.span, message).help("mount the share, or correct --map").incomplete()
}

pub fn external(hrefs: &[Href]) -> Option<Finding> {
    // A share that was not supplied matters more than a permalink.
    let first = hrefs
        .iter()
        .find(|href| matches!(address(&href.text, ""), Address::Share(_) | Address::OnMedium(_)))
        .or(hrefs.first())?;
    let message = match hrefs.len() {
        1 => format!("href {} is outside the package, and was not checked", quote(&first.text)),
        many => format!(
            "{} are outside the package, and were not checked; one is {}",
            count(many, "href"),
            quote(&first.text)
        ),
    };
    Some(Finding::new(&HREF_EXTERNAL, &first.span, message))
}

/// For a file or folder that no href names.
pub fn unreadable_file(path: &Path, cause: &str) -> Finding {
    not_read(Place::file(path), &words::file_name(path), path, cause)
}

fn not_read(place: Place, name: &str, path: &Path, cause: &str) -> Finding {
    // The fault is this machine's, and says nothing about the file.
    if cause.contains(NO_ROOM) {
        let finding = Finding::new(&FILE_UNREADABLE, place, format!("{} was not checked: {cause}", quote(name)));
        return finding.help("set TMPDIR to a folder with room, and run again").incomplete();
    }
    let (rule, state) =
        if cause == BAD_CRC { (&ARCHIVE_CRC, Damage::Corrupt) } else { (&FILE_UNREADABLE, Damage::Unreadable) };
    let finding = Finding::new(rule, place, format!("{} cannot be read: {cause}", quote(name)));
    finding.shares(Fault::Unreadable(path)).reports(Fault::Payload).damages(path, state)
}
