//! Reads `rules/schemas.toml`, which describes the official schemas.

use std::sync::LazyLock;

use serde::Deserialize;

use super::pin_digest::pin_digest;

/// An official schema. `rules/schemas.toml` explains the fields.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct OfficialSchema {
    pub name: String,
    pub version: String,
    pub namespace: String,
    pub url: String,
    pub sha256: String,
    pub carrier: Option<Carrier>,
    pub save_as: Option<String>,
    pub imports: Vec<String>,
    pub needs: Vec<String>,
    pub is_auxiliary: bool,
    pub covers: Vec<String>,
    pub allows: Vec<String>,
    pub widens: Vec<String>,
    pub untyped: Vec<String>,
    pub also_in: Option<String>,
    pub old_xlink: Option<String>,
    pub has_no_root: bool,
    pub is_often_adapted: bool,
    pub adapted_by: Vec<String>,
    pub is_noted_by_namespace: bool,
}

#[derive(Deserialize)]
pub struct Carrier {
    pub sha256: String,
}

impl PartialEq for OfficialSchema {
    fn eq(&self, other: &Self) -> bool {
        self.url == other.url
    }
}

impl OfficialSchema {
    pub fn title(&self) -> String {
        format!("{} {}", self.name, self.version)
    }

    /// Returns the name under which the file is saved when it is fetched.
    pub fn saved_name(&self) -> &str {
        self.save_as.as_deref().unwrap_or(file_name(&self.url))
    }

    pub fn has_digest(&self, digest: &str) -> bool {
        self.sha256 == digest || self.carrier.as_ref().is_some_and(|copy| copy.sha256 == digest)
    }

    /// Says why these bytes are not this schema, if they are not.
    pub fn verify(&self, bytes: &[u8]) -> Result<(), String> {
        let digest = pin_digest(bytes);
        if self.has_digest(&digest) {
            Ok(())
        } else {
            Err(format!("its SHA-256 is {digest}, but {} is pinned", self.sha256))
        }
    }

    pub fn serves(&self, namespace: &str) -> bool {
        self.namespace == namespace || self.also_in.as_deref() == Some(namespace)
    }

    pub fn stands_in_for(&self, version: &str) -> bool {
        self.covers.iter().any(|covered| covered == version || covered == "*")
    }

    /// Yields the schemas without which this one does not compile.
    pub fn needed(&self) -> impl Iterator<Item = &'static Self> {
        self.needs.iter().filter_map(|name| pins().iter().find(|pin| pin.saved_name() == name))
    }
}

/// Returns the official schemas. Older versions of a standard come before newer ones.
pub fn pins() -> &'static [OfficialSchema] {
    #[derive(Deserialize)]
    struct Pins {
        schema: Vec<OfficialSchema>,
    }
    static PINS: LazyLock<Pins> =
        LazyLock::new(|| toml::from_str(include_str!("../../../rules/schemas.toml")).expect("build.rs read it too"));
    &PINS.schema
}

/// Returns the last part of a URL or of a Windows or Unix path.
pub fn file_name(location: &str) -> &str {
    location.rsplit(['/', '\\']).next().unwrap_or(location)
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    #[test]
    fn a_pin_survives_other_line_ends_and_nothing_else() {
        let pin = OfficialSchema { sha256: pin_digest(b"<a>\n\n</a>\n"), ..OfficialSchema::default() };
        for same in ["<a>\r\n\r\n</a>\r\n", "<a>\r\r</a>\r", "<a>\r\n\n</a>\r"] {
            assert_eq!(pin.verify(same.as_bytes()), Ok(()));
        }
        for other in ["<a>\r\n</a>\r\n", "<a></a>", "<a>\n\n</b>\n"] {
            assert!(pin.verify(other.as_bytes()).is_err());
        }
    }

    #[test]
    fn each_pin_has_a_file_of_its_own_and_all_that_it_needs() {
        assert_eq!(pins().iter().map(OfficialSchema::saved_name).collect::<HashSet<_>>().len(), pins().len());
        for pin in pins() {
            assert_eq!(pin.needed().count(), pin.needs.len(), "{}", pin.url);
            assert!(pin.imports.iter().all(|namespace| pins().iter().any(|other| other.serves(namespace))));
        }
    }
}
