//! A BagIt bag against RFC 8493. The digests in its manifests are claims like any other, which `fixity.rs` checks.

use std::path::Path;

use super::{fixity, hrefs};
use crate::diagnostic::{Fault, Finding, Message, Place, Severity, declare_rules, message, phrase};
use crate::disk_map::AnyPath;
use crate::package::manifests::bag::{BagProblem, DECLARATION, ListFault, MissingBagPart, TagFault, Totals};

declare_rules! {
    BAG_INVALID {
        id: "bag-invalid",
        severity: Error,
        about: Package,
        summary: "A BagIt bag breaks the rules of its format",
        explanation: "A bag needs a sound bagit.txt, a data folder, and manifests that list all of its payload and \
            nothing else. Payload-Oxum must be the size and number of the payload files. What strict software would \
            refuse, though it loses nothing, is a warning.",
        help: "restore the bag from a good copy; if the change was meant, make the bag again",
        source: "RFC 8493, The BagIt File Packaging Format, sections 2 and 3",
    }
}

pub fn finding(problem: &BagProblem) -> Finding {
    match problem {
        BagProblem::OfBag { folder: AnyPath(folder), fault } => of_bag(folder, *fault),
        BagProblem::InTagFile { file: AnyPath(file), place, fault } => {
            in_tag_file(place.clone(), fault).follows(Fault::Changed(file))
        }
        BagProblem::InList { place, fault } => in_list(place.clone(), fault),
        BagProblem::UnlistedPayload { file: AnyPath(file), name, manifests } => invalid(
            file,
            message!(
                "bag-invalid.unlisted",
                "{name:quoted} is in the payload, but not in {manifests:or}",
                name,
                manifests
            ),
        )
        .help(phrase!("remove the file, or make the bag again with it"))
        .reports(Fault::Payload)
        .reports(Fault::Unlisted(file)),
    }
}

fn invalid(place: impl Into<Place>, message: Message) -> Finding {
    Finding::new(&BAG_INVALID, place, message)
}

/// For what strict software refuses, though nothing is lost by it.
fn irregular(place: Place, message: Message) -> Finding {
    invalid(place, message).severity(Severity::Warning).help(phrase!("make the bag again with a BagIt tool"))
}

fn of_bag(folder: &Path, fault: MissingBagPart) -> Finding {
    match fault {
        MissingBagPart::Declaration => {
            invalid(folder, message!("bag-invalid.no-declaration", "this bag has no bagit.txt"))
                .follows(Fault::Missing(&folder.join(DECLARATION)))
        }
        MissingBagPart::PayloadManifest => invalid(
            folder,
            message!("bag-invalid.no-manifest", "this bag has no payload manifest, so its payload was not verified"),
        ),
        MissingBagPart::PayloadFolder => {
            invalid(folder, message!("bag-invalid.no-payload", "this bag has no data folder")).follows(Fault::Payload)
        }
    }
}

fn in_tag_file(place: Place, fault: &TagFault) -> Finding {
    let spaced = || message!("bag-invalid.spaced-label", "there is white space around this label");
    match fault {
        TagFault::MalformedLine => {
            invalid(place, message!("bag-invalid.tag-line", "this line is not a label, a colon and a value"))
        }
        TagFault::ByteOrderMark => {
            invalid(place, message!("bag-invalid.byte-order-mark", "bagit.txt begins with a byte order mark"))
                .help(phrase!("save it as plain UTF-8"))
        }
        TagFault::Lacks(label) => invalid(place, message!("bag-invalid.lacks-tag", "bagit.txt has no {label}", label)),
        TagFault::UnknownVersion(version) => {
            invalid(place, message!("bag-invalid.version", "{version:quoted} is no version of BagIt", version))
                .help(phrase!("write 1.0, or 0.97"))
        }
        TagFault::UnknownEncoding(name) => {
            invalid(place, message!("bag-invalid.encoding", "the encoding {name:quoted} is not known", name))
        }
        TagFault::SpacedLabelInDeclaration => invalid(place, spaced()),
        TagFault::SpacedLabelInInfo => irregular(place, spaced()),
        TagFault::ExtraTagInDeclaration => {
            irregular(place, message!("bag-invalid.extra-tag", "bagit.txt should have only its version and encoding"))
        }
        TagFault::RepeatedOxum => {
            irregular(place, message!("bag-invalid.oxum-repeated", "Payload-Oxum is given more than once"))
        }
        TagFault::MalformedOxum => invalid(
            place,
            message!(
                "bag-invalid.oxum-malformed",
                "Payload-Oxum is not a number of bytes, a dot and a number of files"
            ),
        ),
        TagFault::WrongOxum { declared, actual } => {
            let [declared, actual] = [declared, actual].map(|Totals { bytes, files }| {
                message!("bag-invalid.totals", "{bytes|# byte|# bytes} in {files|# file|# files}", bytes, files)
            });
            invalid(
                place,
                message!(
                    "bag-invalid.oxum-wrong",
                    "Payload-Oxum declares {declared}, but the bag has {actual}",
                    declared,
                    actual
                ),
            )
            .follows(Fault::Payload)
        }
    }
}

fn in_list(place: Place, fault: &ListFault) -> Finding {
    let error_if = |is_error: bool| if is_error { Severity::Error } else { Severity::Warning };
    match fault {
        ListFault::MalformedManifestLine => fixity::malformed_manifest_line(place),
        ListFault::Misspelt { path, repair, proper } => hrefs::spelling_in_manifest(place, path, *repair, proper),
        ListFault::Starred => irregular(
            place,
            message!(
                "bag-invalid.starred",
                "this manifest has a \"*\" before its paths, as md5sum writes, which a bag may not have"
            ),
        ),
        ListFault::OmitsManifest(manifest) => irregular(
            place,
            message!("bag-invalid.omits-manifest", "this tag manifest does not list {manifest}", manifest),
        ),
        ListFault::NotPayload { path, file: AnyPath(file) } => invalid(
            place,
            message!(
                "bag-invalid.not-payload",
                "{path:quoted} is in a payload manifest, but not in the data folder",
                path
            ),
        )
        .follows(Fault::Missing(file)),
        ListFault::PayloadInTagManifest { path, is_rfc } => invalid(
            place,
            message!("bag-invalid.payload-as-tag", "{path:quoted} is payload, but is in a tag manifest", path),
        )
        .severity(error_if(*is_rfc)),
        ListFault::Repeated { path, is_conflict } => {
            invalid(place, message!("bag-invalid.repeated", "{path:quoted} is in this manifest more than once", path))
                .severity(error_if(*is_conflict))
        }
        ListFault::MalformedFetchLine => {
            invalid(place, message!("bag-invalid.fetch-line", "this line is not a URL, a length or \"-\", and a path"))
        }
        ListFault::FetchedOutsidePayload { path } => invalid(
            place,
            message!(
                "bag-invalid.fetch-outside",
                "{path:quoted} would be fetched to a place outside the data folder",
                path
            ),
        ),
        ListFault::FetchedAndUnlisted { path, manifests } => invalid(
            place,
            message!(
                "bag-invalid.fetch-unlisted",
                "{path:quoted} is to be fetched, but is not in {manifests:or}",
                path,
                manifests
            ),
        ),
    }
}
