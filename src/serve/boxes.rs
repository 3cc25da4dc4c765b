//! Reads from an ALTO file the boxes of the page that a finding is about, and tells which of them are at fault.

use serde::Serialize;

use crate::checks::alto;
use crate::diagnostic::{Finding, Place};
use crate::xml::Element;

/// A browser draws so many boxes of each kind at once.
const MOST_BOXES: usize = 3000;

/// All measures are in the unit of the ALTO.
#[derive(Serialize)]
pub struct PageLayout {
    width: f64,
    height: f64,
    unit: String,
    blocks: Vec<LayoutBox>,
    faults: Vec<LayoutBox>,
    fault_count: usize,
    is_size_at_fault: bool,
}

#[derive(Serialize)]
struct LayoutBox {
    x: f64,
    y: f64,
    width: f64,
    height: f64,
}

impl LayoutBox {
    /// A box whose width or height is negative runs back from where it begins.
    fn of(element: Element<'_>) -> Option<Self> {
        let measure = |name| alto::number(element, name).filter(|number| number.is_finite());
        let [width, height] = ["WIDTH", "HEIGHT"].map(|side| measure(side).unwrap_or(0.0));
        let (x, y) = (measure("HPOS")? + width.min(0.0), measure("VPOS")? + height.min(0.0));
        Some(Self { x, y, width: width.abs(), height: height.abs() })
    }
}

/// The `Page` of an ALTO file that a finding is about.
pub struct AltoSheet<'a> {
    root: Element<'a>,
    page: Element<'a>,
    /// The finding stands in this element.
    marked: Option<Element<'a>>,
    pub index: usize,
    /// The file has this many pages.
    pub count: usize,
}

impl<'a> AltoSheet<'a> {
    /// Of a file with several pages, it gives none unless the place is in one of them.
    pub fn at(root: Element<'a>, place: Option<&Place>) -> Option<Self> {
        let marked = place.filter(|place| place.line.is_some()).and_then(|place| {
            let elements = Vec::from_iter(root.descendants());
            let before = elements.partition_point(|element| element.span().place().position() <= place.position());
            elements.get(before.checked_sub(1)?).copied()
        });
        let pages = Vec::from_iter(alto::pages(root));
        let has_mark = |page: &Element| marked.is_some_and(|it| it.ancestors().any(|above| above.id() == page.id()));
        let index = pages.iter().position(has_mark).or((pages.len() == 1).then_some(0))?;
        Some(Self { root, page: pages[index], marked, index, count: pages.len() })
    }

    fn description(&self) -> Option<Element<'a>> {
        self.root.child("Description")
    }

    pub fn image_name(&self) -> Option<String> {
        Some(self.description()?.child("sourceImageInformation")?.child_text("fileName")?.text.into_owned())
    }

    /// A page that states no size has no layout, since its boxes cannot be placed on the image.
    pub fn layout(&self, finding: &Finding) -> Option<PageLayout> {
        let side = |name| alto::number(self.page, name).filter(|length| length.is_finite() && *length > 0.0);
        let at_fault = alto::boxes_counted(finding, self.page).unwrap_or_else(|| {
            let mut around = self.marked.into_iter().flat_map(Element::ancestors);
            around.find(|element| LayoutBox::of(*element).is_some()).into_iter().collect()
        });
        let blocks = self.page.descendants_named(&["TextBlock", "Illustration", "GraphicalElement"]);
        let unit = self.description().and_then(|description| description.child_text("MeasurementUnit"));
        Some(PageLayout {
            width: side("WIDTH")?,
            height: side("HEIGHT")?,
            unit: unit.map(|unit| unit.text.into_owned()).unwrap_or_default(),
            blocks: blocks.filter_map(LayoutBox::of).take(MOST_BOXES).collect(),
            fault_count: at_fault.len(),
            faults: at_fault.into_iter().filter_map(LayoutBox::of).take(MOST_BOXES).collect(),
            is_size_at_fault: alto::is_about_page_size(finding),
        })
    }
}
