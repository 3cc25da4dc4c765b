//! Declared properties of an image against its own.

use std::collections::BTreeMap;
use std::path::Path;

use crate::cause::Fault;
use crate::content::facts::{Colour, Compression, Image};
use crate::finding::Finding;
use crate::model::claim::{Claim, Declared};
use crate::model::property::{Comparison, Property};
use crate::rules::PROPERTY_MISMATCH;
use crate::words::{self, count, list, quote};

/// Units convert inexactly, and formats round.
const RESOLUTION_TOLERANCE: f64 = 0.01;

/// Each wrong claim gets a finding. Those of one document share their cause, and the first names them all.
pub fn check(path: &Path, claims: &[Claim], image: &Image, skipped: &[Comparison]) -> Vec<Finding> {
    let mut by_document: BTreeMap<&Path, Vec<(&Claim, String)>> = BTreeMap::new();
    for claim in claims {
        if let Declared::Property(property) = &claim.declared
            && !skipped.contains(&property.comparison())
            && let Some(actual) = conflict(property, image)
        {
            by_document.entry(claim.span.path()).or_default().push((claim, actual));
        }
    }
    let finding = |wrong: &[(&Claim, String)]| {
        let name = quote(&words::file_name(path));
        let declared = list(wrong.iter().map(|(claim, _)| format!("{} is {}", claim.name, claim.text)), "and");
        let actual = list(wrong.iter().map(|(_, actual)| actual), "and");
        let finding =
            Finding::new(&PROPERTY_MISMATCH, &wrong[0].0.span, format!("{declared}, but {name} has {actual}"))
                .label(format!("the file has {}", wrong[0].1))
                .related(path, format!("{} by {} pixels", image.width, image.height))
                .shares(Fault::WrongProperties { file: path, document: wrong[0].0.span.path() });
        wrong[1..]
            .iter()
            .fold(finding, |finding, (claim, actual)| finding.related(&claim.span, format!("the file has {actual}")))
    };
    by_document.values().flat_map(|wrong| [&wrong[..]].into_iter().chain(wrong[1..].chunks(1))).map(finding).collect()
}

/// What the image has instead, in words. `None` where they agree or the image does not say.
pub fn conflict(property: &Property, image: &Image) -> Option<String> {
    let unless = |agrees: bool, actual: String| (!agrees).then_some(actual);
    let depths = [&image.bits, &image.palette_bits].into_iter().filter(|depths| !depths.is_empty());
    // One tile may be said to have any size that covers the image, or none.
    let tile = |declared: u64, actual: u64, side: u64| {
        declared == actual || (actual >= side && (declared >= side || declared == 0))
    };
    match property {
        Property::Width(width) => unless(*width == image.width, format!("a width of {}", image.width)),
        Property::Height(height) => unless(*height == image.height, format!("a height of {}", image.height)),
        Property::Samples(samples) => unless(
            depths.clone().any(|depths| depths.len() as u64 == *samples),
            format!("{} a pixel", count(image.bits.len(), "sample")),
        ),
        Property::Bits(declared) => {
            let fits = |depths: &Vec<u32>| match declared[..] {
                [only] => depths.iter().all(|depth| *depth == only) || depths.iter().sum::<u32>() == only,
                _ => depths == declared,
            };
            unless(
                depths.clone().any(fits),
                format!("{} bits a sample", image.bits.iter().map(u32::to_string).collect::<Vec<_>>().join(",")),
            )
        }
        Property::ResolutionAcross(declared) => {
            resolution(*declared, image.resolutions.iter().map(|(across, _)| *across), "across")
        }
        Property::ResolutionDown(declared) => {
            resolution(*declared, image.resolutions.iter().map(|(_, down)| *down), "down")
        }
        Property::BigEndian(declared) => unless(
            image.is_big_endian? == *declared,
            format!("{}-endian byte order", if *declared { "little" } else { "big" }),
        ),
        Property::Compression { scheme, .. } if *scheme != image.compression? => {
            Some(compression(image.compression?).into())
        }
        Property::Compression { is_lossless, .. } => {
            unless(!is_lossless || image.coding?.is_reversible, "the irreversible 9-7 wavelet, which is lossy".into())
        }
        Property::Colour(declared) => unless(image.colour? == *declared, colour(image.colour?).into()),
        Property::TileWidth(declared) => {
            let actual = image.coding?.tile_width;
            unless(tile(*declared, actual, image.width), format!("tiles {actual} wide"))
        }
        Property::TileHeight(declared) => {
            let actual = image.coding?.tile_height;
            unless(tile(*declared, actual, image.height), format!("tiles {actual} high"))
        }
        Property::Layers(layers) => {
            unless(*layers == image.coding?.layers, count(image.coding?.layers, "quality layer"))
        }
        Property::Levels(declared) => {
            // Producers count either the decompositions or the resolutions that they give.
            let levels = image.coding?.levels;
            unless([levels, levels + 1].contains(declared), count(levels, "decomposition level"))
        }
    }
}

fn resolution(declared: f64, mut stated: impl Iterator<Item = f64> + Clone, axis: &str) -> Option<String> {
    let foremost = stated.clone().next()?;
    let agrees = stated.any(|actual| (declared - actual).abs() <= RESOLUTION_TOLERANCE * declared.max(actual));
    (!agrees).then(|| format!("{} pixels an inch {axis}", (foremost * 10.0).round() / 10.0))
}

fn compression(scheme: Compression) -> &'static str {
    match scheme {
        Compression::Uncompressed => "no compression",
        Compression::Ccitt => "CCITT compression",
        Compression::Lzw => "LZW compression",
        Compression::Jpeg => "JPEG compression",
        Compression::Deflate => "Deflate compression",
        Compression::PackBits => "PackBits compression",
        Compression::Jpeg2000 => "JPEG 2000 compression",
    }
}

fn colour(kind: Colour) -> &'static str {
    match kind {
        Colour::Grey => "a greyscale or bilevel colour space",
        Colour::Tristimulus => "an RGB, YCbCr or Lab colour space",
        Colour::Cmyk => "a CMYK colour space",
    }
}
