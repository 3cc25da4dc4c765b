//! Names the namespaces that the code itself knows, as opposed to those that a profile brings.

pub const ALTO_PREFIX: &str = "http://www.loc.gov/standards/alto/";
pub const DC_PREFIX: &str = "http://purl.org/dc/";
pub const MARC: &str = "http://www.loc.gov/MARC21/slim";
pub const METS: &str = "http://www.loc.gov/METS/";
pub const METS2: &str = "http://www.loc.gov/METS/v2";
pub const MODS: &str = "http://www.loc.gov/mods/v3";
pub const RDF: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#";
pub const XLINK: &str = "http://www.w3.org/1999/xlink";
pub const XML: &str = "http://www.w3.org/XML/1998/namespace";
pub const XMLNS: &str = "http://www.w3.org/2000/xmlns/";
pub const XSD: &str = "http://www.w3.org/2001/XMLSchema";
pub const XSI: &str = "http://www.w3.org/2001/XMLSchema-instance";
