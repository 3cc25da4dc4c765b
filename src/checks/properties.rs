//! The properties that MIX declares for an image, against the image's own.

use std::collections::BTreeMap;
use std::path::Path;

use crate::content::facts::{Colour, Compression, Image};
use crate::diagnostic::{Fault, Finding, Message, declare_rules, message};
use crate::model::claim::{Claim, Declared};
use crate::model::property::{Comparison, Property};
use crate::util::paths;

declare_rules! {
    PROPERTY_MISMATCH {
        id: "property-mismatch",
        severity: Error,
        about: Package,
        summary: "An image is not as its metadata describes it",
        explanation: "MIX is compared with the image: width, height, bits and samples, resolution within 1%, byte \
            order, compression, colour space where the two really conflict, and JPEG 2000 tiles, layers and levels. \
            This is done only where it is certain which file the MIX describes. All that one document says wrongly \
            about one image is one finding.",
        help: "if the image is the right one, correct the metadata; otherwise get the image that it describes",
        source: "ANSI/NISO Z39.87-2006, Technical Metadata for Digital Still Images, sections 6, 7 and 9",
    }
}

/// Units convert inexactly, and formats round.
const RESOLUTION_TOLERANCE: f64 = 0.01;

struct Conflict<'a> {
    claim: &'a Claim,
    /// What the image has instead.
    actual: Message,
}

/// Gives each wrong claim a finding. Those of one document share their cause, and the first names them all.
pub fn check(path: &Path, claims: &[Claim], image: &Image, skipped: &[Comparison]) -> Vec<Finding> {
    let mut by_document: BTreeMap<&Path, Vec<Conflict>> = BTreeMap::new();
    for claim in claims {
        if let Declared::Property(property) = &claim.declared
            && !skipped.contains(&property.comparison())
            && let Some(actual) = conflict(property, image)
        {
            by_document.entry(claim.span.path()).or_default().push(Conflict { claim, actual });
        }
    }
    let groups = by_document.values().flat_map(|wrong| [&wrong[..]].into_iter().chain(wrong[1..].chunks(1)));
    groups.map(|wrong| mismatch(path, image, wrong)).collect()
}

fn mismatch(path: &Path, image: &Image, wrong: &[Conflict<'_>]) -> Finding {
    let declared = |Conflict { claim, .. }: &Conflict| {
        message!("property-mismatch.declared", "{name} is {value}", name = claim.name, value = claim.text)
    };
    let file_has =
        |Conflict { actual, .. }: &Conflict| message!("property-mismatch.actual", "the file has {actual}", actual);
    let message = message!(
        "property-mismatch.image",
        "{declared:and}, but {name:quoted} has {actual:and}",
        declared = Vec::from_iter(wrong.iter().map(declared)),
        name = paths::file_name(path),
        actual = Vec::from_iter(wrong.iter().map(|conflict| &conflict.actual)),
    );
    let (first, width, height) = (&wrong[0], image.width, image.height);
    let finding = Finding::new(&PROPERTY_MISMATCH, &first.claim.span, message)
        .label(file_has(first))
        .related(path, message!("property-mismatch.size", "{width} by {height} pixels", width, height))
        .shares(Fault::WrongProperties { file: path, document: first.claim.span.path() })
        .follows(Fault::WrongFormat(path));
    wrong[1..].iter().fold(finding, |finding, other| finding.related(&other.claim.span, file_has(other)))
}

/// Says what the image has instead. It is `None` where the two agree, or the image does not say.
pub fn conflict(property: &Property, image: &Image) -> Option<Message> {
    let mut depths = [&image.bits, &image.palette_bits].into_iter().filter(|depths| !depths.is_empty());
    // One tile may be said to have any size that covers the image, or none.
    let tile_fits = |declared: u64, actual: u64, side: u64| {
        declared == actual || (actual >= side && (declared >= side || declared == 0))
    };
    let Image { width, height, .. } = *image;
    match property {
        Property::Width(declared) => {
            (*declared != width).then(|| message!("property.width", "a width of {width}", width))
        }
        Property::Height(declared) => {
            (*declared != height).then(|| message!("property.height", "a height of {height}", height))
        }
        Property::Samples(declared) => depths
            .all(|depths| depths.len() as u64 != *declared)
            .then(|| message!("property.samples", "{samples|# sample|# samples} a pixel", samples = image.bits.len())),
        Property::Bits(declared) => {
            let fits = |depths: &Vec<u32>| match declared[..] {
                [only] => depths.iter().all(|depth| *depth == only) || depths.iter().sum::<u32>() == only,
                _ => depths == declared,
            };
            let bits = || Vec::from_iter(image.bits.iter().map(u32::to_string)).join(",");
            (!depths.any(fits)).then(|| message!("property.bits", "{bits} bits a sample", bits = bits()))
        }
        Property::ResolutionAcross(declared) => {
            let resolution = other_resolution(*declared, image.resolutions.iter().map(|it| it.across))?;
            Some(message!("property.resolution-across", "{resolution} pixels an inch across", resolution))
        }
        Property::ResolutionDown(declared) => {
            let resolution = other_resolution(*declared, image.resolutions.iter().map(|it| it.down))?;
            Some(message!("property.resolution-down", "{resolution} pixels an inch down", resolution))
        }
        Property::BigEndian(declared) => (image.is_big_endian? != *declared).then(|| match declared {
            true => message!("property.little-endian", "little-endian byte order"),
            false => message!("property.big-endian", "big-endian byte order"),
        }),
        Property::Compression { scheme, .. } if *scheme != image.compression? => image.compression.map(compression),
        Property::Compression { is_lossless, .. } => (*is_lossless && !image.coding?.is_reversible)
            .then(|| message!("property.irreversible", "the irreversible 9-7 wavelet, which is lossy")),
        Property::Colour(declared) => image.colour.filter(|actual| actual != declared).map(colour),
        Property::TileWidth(declared) => {
            let side = image.coding?.tile_width;
            (!tile_fits(*declared, side, width)).then(|| message!("property.tile-width", "tiles {side} wide", side))
        }
        Property::TileHeight(declared) => {
            let side = image.coding?.tile_height;
            (!tile_fits(*declared, side, height)).then(|| message!("property.tile-height", "tiles {side} high", side))
        }
        Property::Layers(declared) => {
            let layers = image.coding?.layers;
            (*declared != layers)
                .then(|| message!("property.layers", "{layers|# quality layer|# quality layers}", layers))
        }
        Property::Levels(declared) => {
            // Producers count either the decompositions or the resolutions that they give.
            let levels = image.coding?.levels;
            (![levels, levels + 1].contains(declared))
                .then(|| message!("property.levels", "{levels|# decomposition level|# decomposition levels}", levels))
        }
    }
}

/// The foremost resolution that the image states, unless one of them agrees.
fn other_resolution(declared: f64, mut stated: impl Iterator<Item = f64> + Clone) -> Option<String> {
    let foremost = stated.clone().next()?;
    let agrees = stated.any(|actual| (declared - actual).abs() <= RESOLUTION_TOLERANCE * declared.max(actual));
    (!agrees).then(|| ((foremost * 10.0).round() / 10.0).to_string())
}

fn compression(scheme: Compression) -> Message {
    let scheme = match scheme {
        Compression::Uncompressed => return message!("property.uncompressed", "no compression"),
        Compression::Ccitt => "CCITT",
        Compression::Lzw => "LZW",
        Compression::Jpeg => "JPEG",
        Compression::Deflate => "Deflate",
        Compression::PackBits => "PackBits",
        Compression::Jpeg2000 => "JPEG 2000",
    };
    message!("property.compression", "{scheme} compression", scheme)
}

fn colour(kind: Colour) -> Message {
    match kind {
        Colour::Grey => message!("property.grey", "a greyscale or bilevel colour space"),
        Colour::Tristimulus => message!("property.tristimulus", "an RGB, YCbCr or Lab colour space"),
        Colour::Cmyk => message!("property.cmyk", "a CMYK colour space"),
    }
}
