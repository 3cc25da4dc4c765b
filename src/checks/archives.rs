//! The ZIP, 7z or tar file around a package.

use std::path::Path;

use super::{limits, unreadable};
use crate::diagnostic::{Damage, Fault, Finding, Message, Place, declare_rules, message, phrase};
use crate::storage::archive::{ArchiveFlaw, EntryFault, EntryProblem, Refusal};
use crate::util::paths;

declare_rules! {
    ARCHIVE_CORRUPT {
        id: "archive-corrupt",
        severity: Error,
        about: Archive,
        summary: "An archive is cut off, or is not sound",
        explanation: "The archive cannot be listed or unpacked to its end, or is not what its name says. So nothing \
            in it is checked.",
        help: "copy or make the archive again",
        source: ".ZIP File Format Specification (APPNOTE.TXT), section 4.3; POSIX pax, ustar Interchange Format",
    }
    ARCHIVE_ENCRYPTED {
        id: "archive-encrypted",
        severity: Error,
        about: Archive,
        summary: "An archive is encrypted",
        explanation: "metslint takes no password, so nothing in the archive is checked.",
        help: "make the archive again with no password",
        source: ".ZIP File Format Specification (APPNOTE.TXT), section 4.4.4",
    }
    ARCHIVE_CRC {
        id: "archive-crc",
        severity: Error,
        about: Archive,
        summary: "A member of a ZIP file is damaged",
        explanation: "Its bytes do not unpack, or do not have the CRC that the archive stores for them. The other \
            members are still checked.",
        help: "copy or make the archive again",
        source: ".ZIP File Format Specification (APPNOTE.TXT), section 4.4.7",
    }
    ARCHIVE_DUPLICATE {
        id: "archive-duplicate",
        severity: Error,
        about: Archive,
        summary: "An archive has two entries with one name",
        explanation: "Tools differ in which of them they unpack. The last one is checked.",
        help: "make the archive again, and do not append to it",
        source: ".ZIP File Format Specification (APPNOTE.TXT), section 4.4.17",
    }
    ARCHIVE_PATH_ESCAPES {
        id: "archive-path-escapes",
        severity: Error,
        about: Archive,
        summary: "An entry of an archive leads out of it",
        explanation: "Its name is absolute or has a step upwards, so unpacking it could overwrite another file. An \
            absolute name is read without its root, and an entry with a step upwards is not read.",
        help: "make the archive again from inside the folder that it holds",
        source: ".ZIP File Format Specification (APPNOTE.TXT), section 4.4.17.1",
    }
    ARCHIVE_BACKSLASH {
        id: "archive-backslash",
        severity: Warning,
        about: Archive,
        summary: "Entries of an archive have backslashes",
        explanation: "Outside Windows they may unpack as long file names, with no folders. metslint reads them as \
            folders, and says this once for the archive.",
        help: "make the archive with a tool that writes forward slashes",
        source: ".ZIP File Format Specification (APPNOTE.TXT), section 4.4.17.1",
    }
    ARCHIVE_NAME_ENCODING {
        id: "archive-name-encoding",
        severity: Warning,
        about: Archive,
        summary: "Entries of an archive have names in a legacy encoding",
        explanation: "Their accents depend on the machine that unpacks them. metslint reads them as code page 437 in \
            ZIP and as Windows-1252 in tar, and says this once for the archive.",
        help: "make the archive with UTF-8 names",
        source: ".ZIP File Format Specification (APPNOTE.TXT), appendix D",
    }
}

/// For an archive that cannot be used at all.
pub fn refused(archive: &Path, refusal: &Refusal) -> Finding {
    let name = paths::file_name(archive);
    let reason = match refusal {
        Refusal::OtherKind => return unreadable::archive_of_other_kind(archive),
        Refusal::LaterVolume => return unreadable::later_volume(archive),
        Refusal::Unreadable(error) => return unreadable::archive(archive, error),
        Refusal::UnknownMethod(method) => return unreadable::archive_with_unknown_method(archive, method),
        Refusal::OverLimit(over) => return limits::exceeded(archive, *over),
        Refusal::TooMuchMemory => return limits::memory_of_archive(archive),
        Refusal::NestedTooDeep => return limits::nested_archive(archive),
        Refusal::Encrypted => {
            let message = message!("archive-encrypted.archive", "{name:quoted} is encrypted", name);
            return Finding::new(&ARCHIVE_ENCRYPTED, archive, message);
        }
        Refusal::HoldsNoTar(compression) => {
            let message = message!(
                "archive-corrupt.no-tar",
                "{name:quoted} is a whole {compression} stream, but holds no tar file",
                name,
                compression = compression.name()
            );
            return Finding::new(&ARCHIVE_CORRUPT, archive, message).help(phrase!(
                "take \"tar\" out of its name if it is one compressed file, or else make the archive again"
            ));
        }
        Refusal::Broken(error) => unreadable::reason(error),
        Refusal::Flawed { flaw, first_words: None } => words_for(flaw),
        Refusal::Flawed { flaw, first_words: Some(first) } => words_for(flaw).in_place_of(first.clone()),
    };
    let message =
        message!("archive-corrupt.archive", "{name:quoted} is cut off, or is no sound archive: {reason}", name, reason);
    Finding::new(&ARCHIVE_CORRUPT, archive, message).damages(archive, Damage::Corrupt)
}

fn words_for(flaw: &ArchiveFlaw) -> Message {
    match flaw {
        ArchiveFlaw::WrongStart => {
            message!("archive-corrupt.start", "it does not begin as an archive of its kind does")
        }
        ArchiveFlaw::EndsEarly => message!("archive-corrupt.ends-early", "it ends too early"),
        ArchiveFlaw::NoEndMarker => message!("archive-corrupt.no-end", "it has no end marker"),
        ArchiveFlaw::MembersAfterEnd => message!(
            "archive-corrupt.after-end",
            "it goes on after an end marker, where tar stops unpacking; a header is lost, or two archives were joined"
        ),
        ArchiveFlaw::Header(offset) => {
            message!("archive-corrupt.header", "the tar header at byte {offset} is damaged", offset)
        }
        ArchiveFlaw::Stream(compression) => message!(
            "archive-corrupt.stream",
            "its {compression} stream ends too early or is damaged",
            compression = compression.name()
        ),
        ArchiveFlaw::Block(number) => {
            message!("archive-corrupt.block", "its compressed block {number} is damaged", number)
        }
        ArchiveFlaw::Directory => message!("archive-corrupt.directory", "its list of members is damaged"),
        ArchiveFlaw::WrongEntryCount => {
            message!("archive-corrupt.entry-count", "its directory does not have as many entries as it states")
        }
        ArchiveFlaw::OnlyInnerDirectory => {
            message!("archive-corrupt.inner-directory", "its only directory is that of a ZIP file inside it")
        }
        ArchiveFlaw::Member(member) => message!(
            "archive-corrupt.member",
            "its member {member:quoted} does not unpack, or does not have the CRC that is stored for it",
            member
        ),
    }
}

/// An archive that is content need not be one that metslint can open, so only damage is reported.
pub fn damaged_content(archive: &Path, refusal: &Refusal) -> Option<Finding> {
    let finding = Some(refused(archive, refusal)).filter(|finding| finding.is_of(&ARCHIVE_CORRUPT))?;
    Some(finding.follows(Fault::Changed(archive)).follows(Fault::Unreadable(archive)))
}

pub fn entry(archive: &Path, EntryProblem { name, fault }: &EntryProblem) -> Finding {
    let (rule, message) = match fault {
        EntryFault::LeadsOut => (
            &ARCHIVE_PATH_ESCAPES,
            message!(
                "archive-path-escapes.entry",
                "the entry {name:quoted} would be unpacked outside the target folder",
                name
            ),
        ),
        EntryFault::Duplicate => (
            &ARCHIVE_DUPLICATE,
            message!("archive-duplicate.entry", "the entry {name:quoted} is in the archive more than once", name),
        ),
        EntryFault::Backslashes => (
            &ARCHIVE_BACKSLASH,
            message!("archive-backslash.entry", "the entry {name:quoted} has backslashes between its folders", name),
        ),
        EntryFault::LegacyEncoding => (
            &ARCHIVE_NAME_ENCODING,
            message!("archive-name-encoding.entry", "the entry {name:quoted} has a name that is not UTF-8", name),
        ),
    };
    Finding::new(rule, archive, message)
}

/// The message is that of any file that cannot be read.
pub(super) fn bad_crc(place: Place, message: Message) -> Finding {
    Finding::new(&ARCHIVE_CRC, place, message)
}
