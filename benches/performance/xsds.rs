//! Gives xmllint the schemas that the build embedded.

use std::fs;
use std::path::{Path, PathBuf};

use crate::Result;

/// XLink comes first, so that the others do not look for it on the network.
const NEEDED: [&str; 7] =
    ["/xlink.xsd", "/xml.xsd", "/mets.xsd", "/mods-3-8.xsd", "/premis-v2-2.xsd", "/mix20.xsd", "/alto-2-0.xsd"];

static EMBEDDED: &[(&str, &str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/schemas.rs"));

/// One schema that imports them all.
pub fn for_digidaily(folder: &Path) -> Result<PathBuf> {
    let mut imports = String::new();
    for end in NEEDED {
        let (.., bytes) =
            EMBEDDED.iter().find(|(url, ..)| url.ends_with(end)).ok_or(format!("{end} is not embedded"))?;
        let text = String::from_utf8_lossy(bytes);
        let namespace = text.split("targetNamespace=\"").nth(1).and_then(|rest| rest.split('"').next());
        let (namespace, name) = (namespace.ok_or("no namespace")?, &end[1..]);
        imports += &format!("<import namespace='{namespace}' schemaLocation='{name}'/>");
        fs::write(folder.join(name), bytes)?;
    }
    let driver =
        format!("<schema xmlns='http://www.w3.org/2001/XMLSchema' targetNamespace='urn:all'>{imports}</schema>");
    fs::write(folder.join("all.xsd"), driver)?;
    Ok(folder.join("all.xsd"))
}
