//! Bounds what one file may cost. Each default is far above what real deliveries need.

use serde::{Deserialize, Serialize};

/// The limits of a run. Each has a flag, so `cli/args.rs` says what each means.
#[derive(Clone, Debug)]
pub struct Limits {
    pub max_xml_size: u64,
    pub max_xml_depth: u64,
    pub max_xml_attributes: u64,
    pub max_entity_expansion: u64,
    pub max_member_size: u64,
    pub max_archive_size: u64,
    pub max_archive_entries: u64,
    pub max_archive_depth: u64,
    pub max_pixels: u64,
    pub max_schematron_steps: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            max_xml_size: 1_000_000_000,
            max_xml_depth: 1000,
            max_xml_attributes: 1000,
            max_entity_expansion: 10_000_000,
            max_member_size: 20_000_000_000,
            max_archive_size: 2_000_000_000_000,
            max_archive_entries: 2_000_000,
            max_archive_depth: 100,
            max_pixels: 500_000_000,
            max_schematron_steps: 200_000_000,
        }
    }
}

impl Limits {
    /// Pairs an excess with the limit that it goes beyond.
    pub fn over(&self, excess: Excess) -> OverLimit {
        let limit = match excess {
            Excess::XmlSize(_) | Excess::ManifestSize(_) => self.max_xml_size,
            Excess::XmlDepth(_) => self.max_xml_depth,
            Excess::XmlAttributes(_) => self.max_xml_attributes,
            Excess::EntityExpansion(_) => self.max_entity_expansion,
            Excess::MemberSize(_) => self.max_member_size,
            Excess::ArchiveSize => self.max_archive_size,
            Excess::ArchiveEntries => self.max_archive_entries,
            Excess::ArchiveDepth(_) => self.max_archive_depth,
            Excess::Pixels(_) => self.max_pixels,
        };
        OverLimit { excess, limit }
    }

    /// Gives each limit with its name, so that flags and settings can be applied in a loop.
    pub fn by_name(&mut self) -> [(&'static str, &mut u64); 10] {
        [
            ("max_xml_size", &mut self.max_xml_size),
            ("max_xml_depth", &mut self.max_xml_depth),
            ("max_xml_attributes", &mut self.max_xml_attributes),
            ("max_entity_expansion", &mut self.max_entity_expansion),
            ("max_member_size", &mut self.max_member_size),
            ("max_archive_size", &mut self.max_archive_size),
            ("max_archive_entries", &mut self.max_archive_entries),
            ("max_archive_depth", &mut self.max_archive_depth),
            ("max_pixels", &mut self.max_pixels),
            ("max_schematron_steps", &mut self.max_schematron_steps),
        ]
    }
}

/// A quantity that goes beyond its limit. The number, where there is one, is the amount that was found.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Excess {
    XmlSize(u64),
    ManifestSize(u64),
    XmlDepth(u64),
    XmlAttributes(u64),
    EntityExpansion(u64),
    MemberSize(u64),
    ArchiveSize,
    ArchiveEntries,
    ArchiveDepth(u64),
    Pixels(u64),
}

/// An excess, together with the limit that was in force.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct OverLimit {
    pub excess: Excess,
    pub limit: u64,
}
