//! Reads the entries of a catalog (OASIS XML Catalogs 1.1).

use std::path::{Path, PathBuf};

use percent_encoding::percent_decode_str;

use crate::util::os;
use crate::xml::{Element, ns};

pub enum CatalogEntry {
    /// The address stands for this schema.
    Schema {
        address: Option<String>,
        file: PathBuf,
    },
    /// An address that begins with `start` stands for the file whose path has `prefix` in its place.
    Rewrite {
        start: String,
        prefix: PathBuf,
    },
    Catalog(PathBuf),
}

/// Yields the entries that lead to local files. `catalog` is the path of the document.
pub fn entries<'a>(root: Element<'a>, catalog: &'a Path) -> impl Iterator<Item = CatalogEntry> {
    root.descendants().filter_map(move |entry| {
        let value = |names: &[&str]| names.iter().find_map(|name| Some(entry.attribute(name)?.text.into_owned()));
        let local = |uri: String| {
            let bases = Vec::from_iter(entry.ancestors().filter_map(|holder| holder.attribute_in(ns::XML, "base")));
            let base = bases.iter().rev().try_fold(catalog.to_owned(), |base, inner| resolve(&base, &inner.text))?;
            resolve(&base, &uri)
        };
        if let Some(uri) = value(&["uri"]).filter(|uri| uri.to_lowercase().ends_with(".xsd")) {
            Some(CatalogEntry::Schema { address: value(&["name", "systemId"]), file: local(uri)? })
        } else if let Some(prefix) = value(&["rewritePrefix"]) {
            let start = value(&["uriStartString", "systemIdStartString"])?;
            Some(CatalogEntry::Rewrite { start, prefix: local(prefix)? })
        } else {
            local(value(&["catalog"])?).map(CatalogEntry::Catalog)
        }
    })
}

/// Resolves a URI against a path, in which a final slash marks a folder. An address on the network gives `None`.
fn resolve(base: &Path, uri: &str) -> Option<PathBuf> {
    let path = ["file://localhost", "file://", "file:"].iter().find_map(|scheme| uri.strip_prefix(scheme));
    let path = path.or((!uri.contains("://")).then_some(uri))?;
    let is_folder = os::portable(base.as_os_str()).ends_with(b"/");
    let folder = if is_folder { base } else { base.parent()? };
    Some(folder.join(&*percent_decode_str(os::path_of_address(path)).decode_utf8_lossy()))
}
