//! Bounds on what one file may cost. Each is far above what archives bring.

use crate::finding::{Finding, Place};
use crate::rules;

#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Limits")]
pub struct Limits {
    /// Largest XML file, in bytes
    #[arg(long, value_name = "N", default_value_t = Self::default().max_xml_size)]
    pub max_xml_size: u64,
    /// Deepest nesting of XML elements
    #[arg(long, value_name = "N", default_value_t = Self::default().max_xml_depth)]
    pub max_xml_depth: u64,
    /// Most attributes on one XML element
    #[arg(long, value_name = "N", default_value_t = Self::default().max_xml_attributes)]
    pub max_xml_attributes: u64,
    /// Most bytes that the entities of one XML file may expand to
    #[arg(long, value_name = "N", default_value_t = Self::default().max_entity_expansion)]
    pub max_entity_expansion: u64,
    /// Most bytes that one member of an archive may unpack to
    #[arg(long, value_name = "N", default_value_t = Self::default().max_member_size)]
    pub max_member_size: u64,
    /// Most bytes that a whole archive may unpack to
    #[arg(long, value_name = "N", default_value_t = Self::default().max_archive_size)]
    pub max_archive_size: u64,
    /// Most entries in one archive
    #[arg(long, value_name = "N", default_value_t = Self::default().max_archive_entries)]
    pub max_archive_entries: u64,
    /// Most folders in the path of one entry of an archive
    #[arg(long, value_name = "N", default_value_t = Self::default().max_archive_depth)]
    pub max_archive_depth: u64,
    /// Most pixels in an image that --decode decodes
    #[arg(long, value_name = "N", default_value_t = Self::default().max_pixels)]
    pub max_pixels: u64,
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
        }
    }
}

impl Limits {
    pub fn by_name(&mut self) -> [(&'static str, &mut u64); 9] {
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
        ]
    }
}

/// `what` says how far the input goes; `option` is the flag that raises the limit.
pub fn exceeded(place: impl Into<Place>, what: &str, limit: u64, option: &str) -> Finding {
    let message = format!("{what}, over the limit of {limit} that {option} sets");
    Finding::new(&rules::LIMIT_EXCEEDED, place, message)
        .help(format!("this file was not checked further; if you trust it, raise {option}"))
}
