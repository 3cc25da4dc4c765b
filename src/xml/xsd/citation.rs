//! Tells whether a document means the official schema of its namespace, or a producer's own.

use super::choose::SchemaRequest;
use super::pins::{OfficialSchema, file_name, pins};

/// Why the official schema may not be the one that a document was written for.
#[derive(Clone)]
pub enum Doubt {
    /// The document cites this schema, which is no copy of an official one.
    Cites(String),
    /// The METS has this `PROFILE`, whose schemas are known to differ.
    Profile(String),
    /// The document has no namespace, and names neither a version nor a schema.
    Unnamed,
}

impl SchemaRequest<'_> {
    pub fn doubt(&self) -> Option<Doubt> {
        let official = self.family().next_back()?;
        let root = self.first.document.root();
        let is_adapting = |profile: &&str| official.adapted_by.iter().any(|start| profile.starts_with(start));
        if let Some(own) = self.own_location() {
            Some(Doubt::Cites(own))
        } else if let Some(profile) = root.plain_attribute("PROFILE").filter(is_adapting) {
            Some(Doubt::Profile(profile.to_owned()))
        } else if self.location.is_some() {
            None
        } else if self.namespace.is_empty() && self.version.is_none() {
            Some(Doubt::Unnamed)
        } else {
            // The schema that the root cites may import its own.
            SchemaRequest::of_record(root).own_location().filter(|_| official.is_often_adapted).map(Doubt::Cites)
        }
    }

    fn own_location(&self) -> Option<String> {
        let location = self.location.as_deref()?;
        // Anything else is a slip in xsi:schemaLocation, and must not excuse the document.
        let is_schema = location.to_lowercase().ends_with(".xsd") && self.family().next().is_some();
        let is_official = pins().iter().any(|pin| pin.serves(self.namespace) && is_copy_of(pin, location));
        (is_schema && !is_official).then(|| location.to_owned())
    }
}

/// Tells whether an address leads to some version of this standard, at its publisher or in a copy.
fn is_copy_of(pin: &OfficialSchema, location: &str) -> bool {
    let (name, site) = (file_name(location), site_of(location));
    if site.is_some() && [&pin.url, &pin.namespace].into_iter().any(|official| site_of(official) == site) {
        return true;
    }
    if pin.is_often_adapted {
        return name.eq_ignore_ascii_case(file_name(&pin.url));
    }
    // An institution that publishes "mods.xsd" on its own site has its reasons, but a file of that name is a copy.
    let is_specific = site.is_none() || name.contains(|c: char| c.is_ascii_digit());
    name.eq_ignore_ascii_case(file_name(&pin.url))
        || (is_specific && [&pin.name, file_name(&pin.url)].into_iter().any(|official| stem(official) == stem(name)))
}

/// Returns the host and the first folder of a web address. The Library of Congress also hosts its projects' schemas.
fn site_of(address: &str) -> Option<String> {
    let address = address.to_lowercase();
    let rest = address.strip_prefix("http://").or_else(|| address.strip_prefix("https://"))?;
    Some(Vec::from_iter(rest.trim_start_matches("www.").split('/').take(2)).join("/"))
}

/// Returns the letters of a name without its version, such as "premis" for `premis-v2-1.xsd`.
fn stem(name: &str) -> String {
    let letters = name.to_lowercase().trim_end_matches(".xsd").replace(|c: char| !c.is_ascii_alphabetic(), "");
    letters.trim_end_matches('v').to_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tells_a_copy_from_a_schema_of_ones_own() {
        let is_copy = |name: &str, location| pins().iter().any(|pin| pin.name == name && is_copy_of(pin, location));
        for (name, location) in [
            ("MODS", "http://www.loc.gov/standards/mods/mods.xsd"),
            ("MODS", "https://loc.gov/mods/v3/anything.xsd"),
            ("MODS", "https://example.org/mirror/mods-3-7.xsd"),
            ("MODS", r"C:\xsd\MODS.xsd"),
            ("EAD", "../schemas/ead2002.xsd"),
            ("PREMIS", "premis_v3.xsd"),
            ("ALTO", "//server/schema/alto-1-2.xsd"),
        ] {
            assert!(is_copy(name, location), "{location}");
        }
        for (name, location) in [
            ("MODS", "https://example.org/schemas/mods.xsd"),
            ("MODS", "library-mods-3-7.xsd"),
            ("MIX", "http://www.loc.gov/project/mix.xsd"),
        ] {
            assert!(!is_copy(name, location), "{location}");
        }
    }
}
