//! Files that go beyond a limit, and so were not checked in full.

use std::path::Path;

use crate::diagnostic::{Finding, Place, Span, declare_rules, message, phrase};
use crate::storage::tree::DEEPEST_ARCHIVE;
use crate::util::limits::{Excess, OverLimit};
use crate::util::paths;

declare_rules! {
    LIMIT_EXCEEDED {
        id: "limit-exceeded",
        severity: Error,
        about: Package,
        summary: "A file is beyond one of metslint's limits",
        explanation: "Limits keep a damaged or hostile file from using up memory and time. They are far above what \
            real packages need. The finding names the limit, and any option that raises it.",
        help: "if you trust the file, raise the limit",
        source: "metslint manual, Limits",
    }
}

pub fn exceeded(place: impl Into<Place>, OverLimit { excess, limit }: OverLimit) -> Finding {
    let place = place.into();
    let (option, what) = match excess {
        Excess::XmlSize(size) => ("--max-xml-size", message!("limit.xml-size", "this XML file has {size} bytes", size)),
        Excess::ManifestSize(size) => {
            ("--max-xml-size", message!("limit.manifest-size", "this manifest has {size} bytes", size))
        }
        Excess::XmlDepth(depth) => {
            ("--max-xml-depth", message!("limit.xml-depth", "elements nest {depth} or more deep", depth))
        }
        Excess::XmlAttributes(count) => {
            ("--max-xml-attributes", message!("limit.attributes", "an element has {count} attributes", count))
        }
        Excess::EntityExpansion(size) => {
            ("--max-entity-expansion", message!("limit.entities", "entities expand to {size} bytes or more", size))
        }
        Excess::MemberSize(size) => (
            "--max-member-size",
            message!("limit.member-size", "this member of an archive unpacks to {size} bytes", size),
        ),
        Excess::ArchiveSize => {
            ("--max-archive-size", message!("limit.archive-size", "this archive unpacks to too many bytes"))
        }
        Excess::ArchiveEntries => {
            ("--max-archive-entries", message!("limit.archive-entries", "this archive has too many entries"))
        }
        Excess::ArchiveDepth(depth) => (
            "--max-archive-depth",
            message!("limit.archive-depth", "an entry of this archive lies {depth} folders deep", depth),
        ),
        Excess::Pixels(pixels) => {
            let name = paths::file_name(Path::new(&place.file));
            ("--max-pixels", message!("limit.pixels", "{name:quoted} has an image of {pixels} pixels", name, pixels))
        }
    };
    let message =
        message!("limit-exceeded.option", "{what}, over the limit of {limit} that {option} sets", what, limit, option);
    Finding::new(&LIMIT_EXCEEDED, place, message)
        .help(phrase!("this file was not checked further; if you trust it, raise {option}", option))
}

/// The XML parser has limits of its own, which a well-formed file can go beyond.
pub(super) fn of_parser(span: &Span, error: &roxmltree::Error) -> Option<Finding> {
    let message = match error {
        roxmltree::Error::EntityReferenceLoop(_) => message!(
            "limit-exceeded.entity-loop",
            "an entity refers to itself, nests more than 10 deep, or expands more than 255 references"
        ),
        roxmltree::Error::NamespacesLimitReached => {
            message!("limit-exceeded.namespaces", "the file declares more than 65,535 different namespaces")
        }
        _ => return None,
    };
    Some(
        Finding::new(&LIMIT_EXCEEDED, span, message)
            .help(phrase!("this file was not checked further, and no option raises this limit")),
    )
}

pub(super) fn no_memory(file: &Path, need: u64) -> Finding {
    let message = message!(
        "limit-exceeded.memory",
        "this XML file was not checked: it needs about {need:size} of memory, which is not to be had",
        need
    );
    Finding::new(&LIMIT_EXCEEDED, file, message)
        .help(phrase!("give metslint more memory, and check this package again"))
        .incomplete()
}

pub(super) fn memory_of_archive(archive: &Path) -> Finding {
    let message = message!(
        "limit-exceeded.archive-memory",
        "this archive was not checked: its dictionary or a header would take too much memory"
    );
    Finding::new(&LIMIT_EXCEEDED, archive, message)
        .help(phrase!("if you trust it, unpack it and check the folder"))
        .incomplete()
}

pub(super) fn nested_archive(archive: &Path) -> Finding {
    let message = message!(
        "limit-exceeded.nested-archive",
        "this archive lies inside {depth} others, so it was not opened",
        depth = DEEPEST_ARCHIVE
    );
    Finding::new(&LIMIT_EXCEEDED, archive, message)
        .help(phrase!("unpack the outer archive, and check the folder"))
        .incomplete()
}
