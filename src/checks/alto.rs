//! An ALTO file against itself, and against the images of its page.

use std::collections::HashMap;
use std::path::Path;

use super::hyphenation::{self, PairFlaw};
use crate::content::facts::{Image, Resolution};
use crate::content::format;
use crate::diagnostic::{CommonCause, Finding, Place, declare_rules, message, phrase};
use crate::util::paths;
use crate::xml::Element;

declare_rules! {
    ALTO_IMAGE_NAME {
        id: "alto-image-name",
        severity: Warning,
        about: Package,
        summary: "An ALTO file names the image of another page",
        explanation: "The fileName in sourceImageInformation is that of an image in the package, but of none in \
            the same div of the structMap. Folders, letter case and extensions do not count, since OCR is often run \
            on another copy. A name that no image has passes: it is mostly that of the supplier's working scan.",
        help: "check that the OCR belongs to this page; if it does, correct the name",
        source: "ALTO schema 4.4, element sourceImageInformation",
    }
    ALTO_PAGE_SIZE {
        id: "alto-page-size",
        severity: Warning,
        about: Package,
        summary: "An ALTO page is not the size of any of its images",
        explanation: "Text found by a search is then highlighted in the wrong place. Sizes in pixel, mm10 and inch1200 \
            are compared within 2%, at the image's resolution or else that in MIX. With neither, only the \
            proportions are compared.",
        help: "check MeasurementUnit, and that the OCR was made from this image",
        source: "ALTO schema 4.4, elements MeasurementUnit and Page",
    }
    ALTO_OFF_PAGE {
        id: "alto-off-page",
        severity: Warning,
        about: Package,
        summary: "Boxes in an ALTO file lie off the page",
        explanation: "A block, line or word reaches more than 1% beyond the width or height of its Page. Margins, the \
            print space and the spaces between words do not count. There is one finding for a file, at the first such box, with a count.",
        help: "check the size of the page, and that the boxes are in its unit",
        source: "ALTO schema 4.4, attributes HPOS, VPOS, WIDTH and HEIGHT",
    }
    ALTO_HYPHENATION {
        id: "alto-hyphenation",
        severity: Warning,
        about: Package,
        summary: "Hyphenated words in an ALTO file lack their other half",
        explanation: "Each HypPart1 needs a HypPart2 with the same SUBS_CONTENT, or a search will not find the word. \
            The blocks may stand in any order. A half at the start or the end of a block may stand alone, since the \
            word may run over from another page, past running heads and footnotes. There is one finding for a \
            file, with a count.",
        help: "mark both halves of each hyphenated word",
        source: "ALTO schema 4.4, attributes SUBS_TYPE and SUBS_CONTENT",
    }
}

/// Only these hold something that a reader could miss.
const CONTENT_BOXES: [&str; 6] =
    ["ComposedBlock", "GraphicalElement", "Illustration", "String", "TextBlock", "TextLine"];
/// The share of the page by which a box may stick out.
const OVERHANG: f64 = 0.01;
/// The share by which a page may differ in size from its image.
const SIZE_TOLERANCE: f64 = 0.02;

/// What an ALTO file says about its image. It is kept after the file is closed.
pub struct AltoPage {
    image_name: Option<(String, Place)>,
    size: Option<(PageSize, Place)>,
    unit: String,
}

#[derive(Clone, Copy)]
struct PageSize {
    width: f64,
    height: f64,
}

pub fn number(element: Element<'_>, name: &str) -> Option<f64> {
    parse_number(element.plain_attribute(name)?)
}

fn parse_number(text: &str) -> Option<f64> {
    // Nearly all are whole, and those parse faster.
    text.parse::<u32>().map(f64::from).or_else(|_| text.parse()).ok()
}

/// Where a box lies along one side of the page.
#[derive(Default)]
struct BoxSide {
    start: Option<f64>,
    length: Option<f64>,
}

impl BoxSide {
    fn sticks_out_of(&self, page: Option<f64>) -> bool {
        let Some((start, page)) = self.start.zip(page) else { return false };
        let end = start + self.length.unwrap_or(0.0);
        start.min(end) < -page * OVERHANG || start.max(end) > page * (1.0 + OVERHANG)
    }
}

/// Gives the sides across and down. This runs for every word, so it goes through the attributes only once.
fn box_of(element: Element<'_>) -> [BoxSide; 2] {
    let [mut across, mut down] = <[BoxSide; 2]>::default();
    for attribute in element.node.attributes() {
        let measure = match attribute.name() {
            "HPOS" => &mut across.start,
            "WIDTH" => &mut across.length,
            "VPOS" => &mut down.start,
            "HEIGHT" => &mut down.length,
            _ => continue,
        };
        if attribute.namespace().is_none() {
            *measure = parse_number(attribute.value().trim_ascii());
        }
    }
    [across, down]
}

pub fn pages(root: Element<'_>) -> impl Iterator<Item = Element<'_>> {
    root.children("Layout").flat_map(|layout| layout.children("Page"))
}

impl AltoPage {
    /// A file that holds several pages has no one image.
    pub fn read(root: Element<'_>) -> Option<Self> {
        let description = root.child("Description");
        let name = description.and_then(|it| it.child("sourceImageInformation")?.child_text("fileName"));
        let size = pages(root).next().and_then(|page| {
            let size = PageSize { width: number(page, "WIDTH")?, height: number(page, "HEIGHT")? };
            Some((size, page.attribute("WIDTH")?.span().place()))
        });
        let unit = description.and_then(|description| description.child_text("MeasurementUnit"));
        pages(root).nth(1).is_none().then(|| Self {
            image_name: name.map(|name| (name.text.to_string(), name.span().place())),
            size,
            // This is the default in the versions of ALTO that let it be left out.
            unit: unit.map_or("mm10".into(), |unit| unit.text.into_owned()),
        })
    }
}

/// Checks what the file shows by itself.
pub fn check(root: Element<'_>) -> impl Iterator<Item = Finding> {
    off_page(root).into_iter().chain(hyphenation(root))
}

/// Gives all the boxes of a page that a finding counts, if it is of a rule that counts boxes.
pub fn boxes_counted<'a>(finding: &Finding, page: Element<'a>) -> Option<Vec<Element<'a>>> {
    let is_on_page = |string: &Element| string.ancestors().any(|above| above.id() == page.id());
    let halves = || hyphenation::broken_pairs(page.document.root()).into_iter().map(|pair| pair.string);
    let off = finding.is_of(&ALTO_OFF_PAGE).then(|| boxes_off(page).collect());
    off.or_else(|| finding.is_of(&ALTO_HYPHENATION).then(|| halves().filter(is_on_page).collect()))
}

pub fn is_about_page_size(finding: &Finding) -> bool {
    finding.is_of(&ALTO_PAGE_SIZE)
}

fn boxes_off(page: Element<'_>) -> impl Iterator<Item = Element<'_>> {
    let [width, height] = ["WIDTH", "HEIGHT"].map(|side| number(page, side).filter(|length| *length > 0.0));
    page.descendants_named(&CONTENT_BOXES).filter(move |element| {
        let [across, down] = box_of(*element);
        across.sticks_out_of(width) || down.sticks_out_of(height)
    })
}

fn off_page(root: Element<'_>) -> Option<Finding> {
    let mut outside = pages(root).flat_map(boxes_off);
    let first = outside.next()?;
    let message =
        message!("alto-off-page.boxes", "{count|# box lies|# boxes lie} off the page", count = outside.count() + 1);
    let all = message!("alto-off-page.many", "ALTO files have boxes that lie off the page");
    Some(
        Finding::new(&ALTO_OFF_PAGE, &first.span(), message)
            .label(phrase!("the first of them"))
            .common_cause(CommonCause::named(all)),
    )
}

fn hyphenation(root: Element<'_>) -> Option<Finding> {
    let broken = hyphenation::broken_pairs(root);
    let first = broken.first()?;
    let message = message!(
        "alto-hyphenation.pairs",
        "{count|# hyphenation pair is|# hyphenation pairs are} not whole",
        count = broken.len()
    );
    let label = match first.flaw {
        PairFlaw::NoSecondHalf => phrase!("no HypPart2 follows"),
        PairFlaw::NoFirstHalf => phrase!("no HypPart1 comes before"),
        PairFlaw::OtherWord => phrase!("its SUBS_CONTENT is not that of its first part"),
    };
    let all = message!("alto-hyphenation.many", "ALTO files have hyphenation pairs that are not whole");
    Some(
        Finding::new(&ALTO_HYPHENATION, &first.string.span(), message)
            .label(label)
            .common_cause(CommonCause::named(all)),
    )
}

/// An image of the page, with its resolution as it states it or as MIX does.
pub struct PageImage<'a> {
    pub path: &'a Path,
    /// It is `None` if the file is missing or broken.
    pub image: Option<&'a Image>,
    /// These are pixels an inch, across and down.
    pub resolution: Option<Resolution>,
}

/// The images of all the pages, each under its name without folders and extensions.
pub struct ImageNames<'a>(HashMap<String, &'a Path>);

impl<'a> ImageNames<'a> {
    pub fn new(images: impl Iterator<Item = &'a Path>) -> Self {
        Self(images.map(|path| (stem(&paths::file_name(path)), path)).collect())
    }
}

/// OCR is often run on a TIFF that is delivered as `0001.jp2`, or as `0001.tif.jpg`.
fn stem(name: &str) -> String {
    let name = name.rsplit(['/', '\\', ':']).next().unwrap_or(name);
    let mut stem = paths::fold(&percent_encoding::percent_decode_str(name).decode_utf8_lossy());
    while let Some((rest, _)) = stem.rsplit_once('.').filter(|(_, extension)| format::named(extension).is_some()) {
        stem.truncate(rest.len());
    }
    stem
}

pub fn against_images(page: &AltoPage, images: &[PageImage<'_>], all: &ImageNames<'_>) -> Vec<Finding> {
    image_name(page, images, all).into_iter().chain(page_size(page, images)).collect()
}

fn image_name(page: &AltoPage, images: &[PageImage<'_>], all: &ImageNames<'_>) -> Option<Finding> {
    let ((name, place), first) = page.image_name.as_ref().zip(images.first())?;
    let (wanted, images) = (stem(name), Vec::from_iter(images.iter().map(|image| paths::file_name(image.path))));
    let other = all.0.get(&wanted).filter(|_| images.iter().all(|image| stem(image) != wanted))?;
    let message = message!(
        "alto-image-name.name",
        "fileName {name:quoted} is the image of another page; this page has {images:quoted and}",
        name,
        images
    );
    let cause = CommonCause::named(message!("alto-image-name.many", "ALTO files name the image of another page"));
    let finding = Finding::new(&ALTO_IMAGE_NAME, place.clone(), message)
        .related(first.path, message!("alto-image-name.image", "an image of the page"))
        .related(*other, message!("alto-image-name.other", "the image that it names"));
    Some(finding.common_cause(cause))
}

fn page_size(page: &AltoPage, images: &[PageImage<'_>]) -> Option<Finding> {
    let ((declared, place), first) = page.size.as_ref().zip(images.first())?;
    let sizes: Vec<PageSize> =
        images.iter().map(|image| size_in(&page.unit, image, declared.width)).collect::<Option<_>>()?;
    let is_near = |actual: f64, declared: f64| (actual - declared).abs() <= SIZE_TOLERANCE * actual + 1.0;
    if sizes.iter().any(|size| is_near(size.width, declared.width) && is_near(size.height, declared.height)) {
        return None;
    }
    let [width, height] = [declared.width, declared.height].map(|side| side.to_string());
    let message = message!(
        "alto-page-size.page",
        "the page is {width} by {height} ({unit}), which fits none of its images",
        width,
        height,
        unit = page.unit
    );
    let [width, height] = [sizes[0].width, sizes[0].height].map(|side| format!("{side:.0}"));
    let actual = message!("alto-page-size.image", "this would be {width} by {height}", width, height);
    let all = message!("alto-page-size.many", "ALTO pages ({unit}) fit none of their images", unit = page.unit);
    Some(
        Finding::new(&ALTO_PAGE_SIZE, place.clone(), message)
            .related(first.path, actual)
            .common_cause(CommonCause::named(all)),
    )
}

/// An image with no resolution is scaled to the page's width, so that only proportions count.
fn size_in(unit: &str, of: &PageImage<'_>, page_width: f64) -> Option<PageSize> {
    let (width, height) = (of.image?.width as f64, of.image?.height as f64);
    let per_inch = match unit {
        "pixel" => return Some(PageSize { width, height }),
        "mm10" => 254.0,
        "inch1200" => 1200.0,
        _ => return None,
    };
    Some(match of.resolution {
        Some(Resolution { across, down }) => {
            PageSize { width: width / across * per_inch, height: height / down * per_inch }
        }
        None => PageSize { width: page_width, height: height * page_width / width },
    })
}
