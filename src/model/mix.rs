//! Reads the claims in MIX 2.0, and in the drafts and version 1.0 that came before it.

use super::claim::{Claim, Declared};
use super::description::{Description, Standard};
use super::premis;
use super::property::Property;
use crate::diagnostic::Message;
use crate::xml::{Element, Value};

pub fn is_mix(element: Element<'_>) -> bool {
    element.name() == "mix"
}

/// The elements that speak of the image itself, and not of its sources or earlier states.
struct Mix<'a>(Vec<Element<'a>>);

impl<'a> Mix<'a> {
    fn new(mix: Element<'a>) -> Self {
        const OF_OTHER_THINGS: [&str; 4] = ["ChangeHistory", "ImageCaptureMetadata", "ImageCreation", "Extension"];
        let sections = mix.elements().filter(|section| !OF_OTHER_THINGS.contains(&section.name()));
        Self(sections.flat_map(Element::descendants).collect())
    }

    /// Returns the elements with this name in any letter case, because the drafts spell the same names with a capital.
    fn all(&self, name: &str) -> impl Iterator<Item = Element<'a>> {
        self.0.iter().copied().filter(move |element| element.name().eq_ignore_ascii_case(name))
    }

    fn text(&self, name: &str) -> Option<Value<'a>> {
        self.all(name).map(Element::text).find(|value| !value.text.is_empty())
    }

    fn properties(&self) -> Vec<Claim> {
        let claim = |name: &str, read: &dyn Fn(&str) -> Option<Property>| {
            let value = self.text(name)?;
            Some(Claim::new(Declared::Property(read(&value.text)?), &value))
        };
        let number = |name, property: fn(u64) -> Property| claim(name, &|text| text.parse().ok().map(property));
        // MIX 1.0 writes both sides of a tile as "1024x1024".
        let tile_side = |side: usize, property: fn(u64) -> Property| {
            claim("tiles", &|text| {
                text.contains('x').then(|| text.split('x').nth(side)?.trim().parse().ok().map(property))?
            })
        };
        let claims = [
            number("imageWidth", Property::Width),
            number("imageHeight", Property::Height).or_else(|| number("ImageLength", Property::Height)),
            self.bits(),
            number("samplesPerPixel", Property::Samples),
            self.resolution("xSamplingFrequency", Property::ResolutionAcross),
            self.resolution("ySamplingFrequency", Property::ResolutionDown),
            claim("byteOrder", &Property::byte_order),
            claim("compressionScheme", &Property::compression),
            claim("colorSpace", &Property::colour),
            number("tileWidth", Property::TileWidth).or_else(|| tile_side(0, Property::TileWidth)),
            number("tileHeight", Property::TileHeight).or_else(|| tile_side(1, Property::TileHeight)),
            number("qualityLayers", Property::Layers),
            number("resolutionLevels", Property::Levels),
        ];
        claims.into_iter().flatten().collect()
    }

    /// Reads the bit depths, which may have one element for each sample or all stand in one element.
    fn bits(&self) -> Option<Claim> {
        let values: Vec<Value> = self.all("bitsPerSampleValue").map(Element::text).collect();
        let values = if values.is_empty() { vec![self.text("BitsPerSample")?] } else { values };
        let text = values.iter().map(|value| &*value.text).collect::<Vec<_>>().join(",");
        let bits: Vec<u32> = text
            .split([',', ' '])
            .filter(|part| !part.is_empty())
            .map(|part| part.parse().ok())
            .collect::<Option<_>>()?;
        (!bits.is_empty()).then(|| Claim { text, ..Claim::new(Declared::Property(Property::Bits(bits)), &values[0]) })
    }

    fn resolution(&self, name: &str, property: fn(f64) -> Property) -> Option<Claim> {
        let (units_per_inch, unit) = match &*self.text("samplingFrequencyUnit")?.text.to_lowercase() {
            "in." | "in" | "inch" | "2" => (1.0, "an inch"),
            "cm" | "3" => (2.54, "a centimetre"),
            _ => return None,
        };
        let frequency = self.all(name).next()?;
        let over = frequency.child_text("numerator").unwrap_or_else(|| frequency.text());
        let under = frequency.child_text("denominator").map_or(Some(1.0), |under| under.text.parse::<f64>().ok())?;
        let per_unit =
            Some(over.text.parse::<f64>().ok()? / under).filter(|value| value.is_finite() && *value > 0.0)?;
        let claim = Claim::new(Declared::Property(property(per_unit * units_per_inch)), &over);
        Some(Claim {
            name: Message::verbatim(frequency.name().to_owned()),
            text: format!("{} pixels {unit}", (per_unit * 10.0).round() / 10.0),
            ..claim
        })
    }
}

pub fn describe(element: Element<'_>) -> Description {
    let mix = Mix::new(element);
    let mut claims: Vec<Claim> = mix.all("Fixity").filter_map(premis::fixity).collect();
    claims.extend(Claim::digest(mix.text("ChecksumMethod"), mix.text("ChecksumValue")));
    claims.extend(Claim::size(mix.text("fileSize")));
    claims.extend(Claim::format(mix.text("formatName").or_else(|| mix.text("MIMEType"))));
    claims.extend(mix.properties());
    let names = mix.all("objectIdentifierValue").chain(mix.all("ImageIdentifier"));
    Description {
        names: names.map(|name| name.text().text.into_owned()).collect(),
        ..Description::new(Standard::Mix, claims)
    }
}
