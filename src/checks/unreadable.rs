//! Files and folders that are there, and could not be read.

use std::path::Path;

use super::archives;
use super::hrefs::Href;
use crate::diagnostic::{Damage, Fault, Finding, Message, Place, declare_rules, message, phrase};
use crate::storage::ReadError;
use crate::storage::archive::{READABLE_KINDS, Refusal};
use crate::util::paths;

declare_rules! {
    FILE_UNREADABLE {
        id: "file-unreadable",
        severity: Error,
        about: Package,
        summary: "A file or folder could not be read",
        explanation: "It is there, but it cannot be opened, gave an I/O error, changed while it was read, or is not a \
            regular file. Nothing that is declared about it was verified. A folder that cannot be listed leaves \
            its package incomplete.",
        help: "check the permissions and the medium, then run again",
        source: "METS schema 1.12.1, element FLocat",
    }
}

pub fn at_href(href: &Href, path: &Path, error: &ReadError) -> Finding {
    not_read(href.span.place(), &href.text, path, error)
        .label(phrase!("not verified"))
        .related(path, message!("file-unreadable.this", "this could not be read"))
}

/// For a file or folder that no href names.
pub fn file(path: &Path, error: &ReadError) -> Finding {
    not_read(Place::file(path), &paths::file_name(path), path, error)
}

fn not_read(place: Place, name: &str, path: &Path, error: &ReadError) -> Finding {
    if is_fault_of_machine(error) {
        return no_temporary_file(place, name, error);
    }
    let message = cannot_be_read(name, error);
    let finding = match error {
        ReadError::BadCrc => archives::bad_crc(place, message).damages(path, Damage::Corrupt),
        _ => Finding::new(&FILE_UNREADABLE, place, message).damages(path, Damage::Unreadable),
    };
    finding.shares(Fault::Unreadable(path)).reports(Fault::Payload)
}

fn cannot_be_read(name: &str, error: &ReadError) -> Message {
    message!("file-unreadable.file", "{name:quoted} cannot be read: {reason}", name, reason = reason(error))
}

fn is_fault_of_machine(error: &ReadError) -> bool {
    match error {
        ReadError::InRefusedArchive { refusal, .. } => {
            matches!(&**refusal, Refusal::Unreadable(inner) if is_fault_of_machine(inner))
        }
        other => matches!(other, ReadError::NoTemporaryFile(_)),
    }
}

/// This says nothing about the file, so it is not counted as damaged.
fn no_temporary_file(place: Place, name: &str, error: &ReadError) -> Finding {
    let message = message!(
        "file-unreadable.no-temporary-file",
        "{name:quoted} was not checked: {reason}",
        name,
        reason = reason(error)
    );
    Finding::new(&FILE_UNREADABLE, place, message)
        .help(phrase!("set TMPDIR to a folder with room, and run again"))
        .incomplete()
}

pub(super) fn archive(path: &Path, error: &ReadError) -> Finding {
    let name = paths::file_name(path);
    if is_fault_of_machine(error) {
        return no_temporary_file(Place::file(path), &name, error);
    }
    Finding::new(&FILE_UNREADABLE, path, cannot_be_read(&name, error)).damages(path, Damage::Unreadable)
}

pub(super) fn archive_of_other_kind(path: &Path) -> Finding {
    let name = paths::file_name(path);
    let message = message!(
        "file-unreadable.kind-of-archive",
        "{name:quoted} was not checked: metslint reads only {kinds:and} files",
        name,
        kinds = READABLE_KINDS.as_slice()
    );
    Finding::new(&FILE_UNREADABLE, path, message)
        .help(phrase!("unpack it, and check the folder; or leave it out with --exclude"))
        .incomplete()
}

pub(super) fn later_volume(path: &Path) -> Finding {
    let name = paths::file_name(path);
    let message = message!(
        "file-unreadable.later-volume",
        "{name:quoted} was not checked: it goes on from another volume of a tar file",
        name
    );
    Finding::new(&FILE_UNREADABLE, path, message)
        .help(phrase!("unpack the volumes together, and check the folder"))
        .incomplete()
}

pub(super) fn archive_with_unknown_method(path: &Path, method: &str) -> Finding {
    let name = paths::file_name(path);
    let message = message!(
        "file-unreadable.compression",
        "{name:quoted} was not checked: metslint cannot unpack its compression method, {method}",
        name,
        method
    );
    Finding::new(&FILE_UNREADABLE, path, message).help(phrase!("unpack it, and check the folder")).incomplete()
}

pub fn unmounted(href: &Href, folder: &Path) -> Finding {
    let folder = paths::to_text(folder);
    let message = message!(
        "file-unreadable.unmounted",
        "the mapped folder {folder:quoted} is absent, empty or unreadable, so no file in it was checked",
        folder
    );
    Finding::new(&FILE_UNREADABLE, &href.span, message).help(phrase!("mount the share, or correct --map")).incomplete()
}

pub fn vanished(package: &Path) -> Finding {
    let message =
        message!("file-unreadable.vanished", "a package was found here, but it was gone or changed when its turn came");
    Finding::new(&FILE_UNREADABLE, package, message).help(phrase!("check it again")).incomplete()
}

pub(super) fn reason(error: &ReadError) -> Message {
    match error {
        ReadError::System(reason) => Message::verbatim(reason.clone()),
        ReadError::NoTemporaryFile(reason) => {
            let folder = paths::to_text(&std::env::temp_dir());
            message!(
                "read-error.temporary-file",
                "cannot keep a temporary file in {folder}: {reason}; TMPDIR names another folder",
                folder,
                reason
            )
        }
        ReadError::IsFolder => message!("read-error.folder", "it is a folder"),
        ReadError::NotRegular => {
            message!("read-error.not-regular", "it is a pipe, socket or device, not a regular file")
        }
        ReadError::NoLongerRegular => message!("read-error.no-longer-regular", "it is no longer a regular file"),
        ReadError::ChangedWhileRead => message!("read-error.changed", "it changed while it was being checked"),
        ReadError::DanglingLink(Some(target)) => message!(
            "read-error.link-to-absent",
            "it is a symbolic link to {target:quoted}, which does not exist",
            target
        ),
        ReadError::DanglingLink(None) => {
            message!("read-error.dangling-link", "it is a symbolic link to a file that does not exist")
        }
        ReadError::LinkLoop => message!("read-error.link-loop", "its symbolic links form a loop"),
        ReadError::LinkNotFollowed => message!(
            "read-error.link-not-followed",
            "it is a symbolic link, which the search for packages does not follow"
        ),
        ReadError::SpecialMember => {
            message!("read-error.special-member", "in the archive it is a device, a pipe or a broken hard link")
        }
        ReadError::BadCrc => message!(
            "read-error.crc",
            "its bytes in the archive are damaged, and do not have the CRC that is stored for them"
        ),
        ReadError::InRefusedArchive { name, refusal } => archives::refused(Path::new(name), refusal).message,
    }
}
