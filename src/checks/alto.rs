//! An ALTO file against itself, and against the images of its page.

use std::collections::BTreeMap;
use std::path::Path;

use crate::content::facts::Image;
use crate::finding::{Finding, Place};
use crate::model::ids::Ids;
use crate::rules::{ALTO_HYPHENATION, ALTO_IMAGE_NAME, ALTO_OFF_PAGE, ALTO_PAGE_SIZE, REF_DANGLING};
use crate::suggest::Suggester;
use crate::words::{self, count, list, quote};
use crate::xml::{Element, Value};

/// The share of the page by which a box may stick out, and by which a page may differ from its image.
const OVERHANG: f64 = 0.01;
const SIZE_TOLERANCE: f64 = 0.02;

/// What an ALTO file says about its image.
#[derive(Default)]
pub struct Page {
    image_name: Option<(String, Place)>,
    /// Width and height.
    size: Option<(f64, f64, Place)>,
    unit: String,
}

fn is_reference(name: &str) -> bool {
    matches!(name, "STYLEREFS" | "IDNEXT" | "PROCESSING" | "PROCESSINGREFS" | "TAGREFS" | "REF")
}

fn number(element: Element<'_>, name: &str) -> Option<f64> {
    let text = element.plain_attribute(name)?;
    // Nearly all are whole, and those parse faster.
    text.parse::<u32>().map(f64::from).or_else(|_| text.parse()).ok()
}

/// Gives what is said about the image, unless the file holds several pages.
pub fn check(root: Element<'_>, ids: &Ids<'_>, findings: &mut Vec<Finding>) -> Option<Page> {
    findings.extend(dangling(root, ids));
    let pages: Vec<Element> = root.children("Layout").flat_map(|layout| layout.children("Page")).collect();
    findings.extend(off_page(&pages));
    findings.extend(hyphenation(root));

    let description = root.child("Description");
    let name = description.and_then(|d| d.child("sourceImageInformation")?.child_text("fileName"));
    let size = pages.first().and_then(|page| {
        Some((number(*page, "WIDTH")?, number(*page, "HEIGHT")?, page.attribute("WIDTH")?.span().place()))
    });
    (pages.len() <= 1).then(|| Page {
        image_name: name.map(|name| (name.text.to_string(), name.span().place())),
        size,
        // This is the default in the versions of ALTO that let it be left out.
        unit: description
            .and_then(|d| d.child_text("MeasurementUnit"))
            .map_or("mm10".into(), |unit| unit.text.into_owned()),
    })
}

/// One finding for each ID, however often it is named.
fn dangling(root: Element<'_>, ids: &Ids<'_>) -> Vec<Finding> {
    let mut absent: BTreeMap<&str, (Value, usize)> = BTreeMap::new();
    for element in root.descendants() {
        let references = element.node.attributes().filter(|attribute| is_reference(attribute.name()));
        for attribute in references.filter(|_| element.namespace() == root.namespace()) {
            for id in attribute.value().split_ascii_whitespace().filter(|id| ids.get(id).is_none()) {
                absent.entry(id).or_insert_with(|| (element.value_of(attribute), 0)).1 += 1;
            }
        }
    }
    let suggester = Suggester::new(ids.iter().map(|(id, _)| id).take(if absent.is_empty() { 0 } else { usize::MAX }));
    let finding = |(id, (value, uses)): (&str, (Value, usize))| {
        let often = if uses > 1 { format!(", and is used {uses} times") } else { String::new() };
        let span = value.tokens().find(|token| token.text == id).map_or_else(|| value.span(), |token| token.span());
        Finding::new(&REF_DANGLING, &span, format!("{} {} matches no ID in this file{often}", value.name, quote(id)))
            .label("no element has this ID")
            .help_if(suggester.nearest(id).map(|near| format!("did you mean \"{near}\"?")))
    };
    absent.into_iter().map(finding).collect()
}

fn off_page(pages: &[Element<'_>]) -> Option<Finding> {
    let mut outside = pages.iter().flat_map(|page| {
        let sides = [("HPOS", "WIDTH"), ("VPOS", "HEIGHT")]
            .map(|(start, length)| (start, length, number(*page, length).filter(|side| *side > 0.0)));
        let sticks_out = move |element: &Element| {
            sides.iter().any(|(start, length, side)| {
                let Some((start, side)) = number(*element, start).zip(*side) else { return false };
                start < -side * OVERHANG || start + number(*element, length).unwrap_or(0.0) > side * (1.0 + OVERHANG)
            })
        };
        page.descendants().filter(sticks_out)
    });
    let first = outside.next()?;
    let message = match outside.count() {
        0 => "1 box lies off the page".to_owned(),
        others => format!("{} boxes lie off the page", others + 1),
    };
    Some(Finding::new(&ALTO_OFF_PAGE, &first.span(), message).label("the first of them"))
}

/// A word may begin on the page before, and end on the next.
fn hyphenation(root: Element<'_>) -> Option<Finding> {
    let strings: Vec<Element> = root.descendants().filter(|element| element.name() == "String").collect();
    let parts: Vec<(usize, Element, bool)> = strings
        .iter()
        .enumerate()
        .filter_map(|(index, string)| match string.plain_attribute("SUBS_TYPE")? {
            kind @ ("HypPart1" | "HypPart2") => Some((index, *string, kind == "HypPart1")),
            _ => None,
        })
        .collect();
    let mut broken = Vec::new();
    let mut rest = &parts[..];
    while let [(index, string, is_first), after @ ..] = rest {
        rest = after;
        match after {
            [(_, second, false), after @ ..] if *is_first => {
                rest = after;
                let words = string.node.attribute("SUBS_CONTENT").zip(second.node.attribute("SUBS_CONTENT"));
                broken.extend(
                    words
                        .is_some_and(|(a, b)| a != b)
                        .then_some((*second, "its SUBS_CONTENT is not that of its first part")),
                );
            }
            _ if *index == if *is_first { strings.len() - 1 } else { 0 } => {}
            _ => broken.push((*string, if *is_first { "no HypPart2 follows" } else { "no HypPart1 comes before" })),
        }
    }
    let (first, why) = broken.first()?;
    let message = format!(
        "{} not whole",
        if broken.len() == 1 {
            "1 hyphenation pair is".into()
        } else {
            count(broken.len(), "hyphenation pair") + " are"
        }
    );
    Some(Finding::new(&ALTO_HYPHENATION, &first.span(), message).label(*why))
}

/// An image of the page, with its resolution as it states it or as MIX does.
pub struct PageImage<'a> {
    pub path: &'a Path,
    /// `None` if it is missing or broken.
    pub image: Option<&'a Image>,
    pub resolution: Option<(f64, f64)>,
}

pub fn against_images(page: &Page, images: &[PageImage<'_>]) -> Vec<Finding> {
    let Some(first) = images.first() else { return Vec::new() };
    let mut findings = Vec::new();
    // OCR is often run on a TIFF that is delivered as a JP2.
    let stem = |name: &str| {
        let name = percent_encoding::percent_decode_str(name.rsplit(['/', '\\', ':']).next().unwrap_or(name))
            .decode_utf8_lossy();
        crate::package::folder::fold(name.rsplit_once('.').map_or(&name, |(stem, _)| stem))
    };
    if let Some((name, place)) = page
        .image_name
        .as_ref()
        .filter(|(name, _)| !images.iter().any(|image| stem(&words::file_name(image.path)) == stem(name)))
    {
        let names = list(images.iter().map(|image| quote(&words::file_name(image.path))), "and");
        let message = format!("fileName {} is no image of this page, which has {names}", quote(name));
        findings
            .push(Finding::new(&ALTO_IMAGE_NAME, place.clone(), message).related(first.path, "an image of the page"));
    }
    let Some((width, height, place)) = &page.size else { return findings };
    let sizes: Option<Vec<_>> = images.iter().map(|image| size_in(&page.unit, image, *width)).collect();
    let fits = |(w, h): &(f64, f64)| {
        [(w, width), (h, height)].iter().all(|(a, b)| (*a - *b).abs() <= SIZE_TOLERANCE * *a + 1.0)
    };
    if let Some(sizes) = sizes.filter(|sizes| !sizes.iter().any(fits)) {
        let message = format!("the page is {width} by {height} ({}), which fits none of its images", page.unit);
        let actual = format!("this would be {:.0} by {:.0}", sizes[0].0, sizes[0].1);
        findings.push(Finding::new(&ALTO_PAGE_SIZE, place.clone(), message).related(first.path, actual));
    }
    findings
}

/// An image with no resolution is scaled to the page's width, so that only proportions count.
fn size_in(unit: &str, of: &PageImage<'_>, page_width: f64) -> Option<(f64, f64)> {
    let (width, height) = (of.image?.width as f64, of.image?.height as f64);
    let per_inch = match unit {
        "pixel" => return Some((width, height)),
        "mm10" => 254.0,
        "inch1200" => 1200.0,
        _ => return None,
    };
    Some(of.resolution.map_or((page_width, height * page_width / width), |(across, down)| {
        (width / across * per_inch, height / down * per_inch)
    }))
}
