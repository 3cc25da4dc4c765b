//! Tells METS files from others, before any package is known.

use super::File;
use crate::limits::Limits;
use crate::words;
use crate::xml::Document;
use crate::xml::sniff::Root;

/// Files with these extensions are not opened in the search for METS.
pub const MEDIA: [&str; 10] = ["jp2", "tif", "tiff", "jpg", "jpeg", "png", "gif", "pdf", "wav", "mp4"];

/// Whether the root element is `mets`. A file so damaged that it has no root counts if its name
/// says METS, or its package would pass unseen.
pub fn is_mets(file: &File) -> bool {
    let extension = words::extension(&file.path);
    if MEDIA.contains(&&*extension) {
        return false;
    }
    match file.root_element() {
        Ok(Root::Named(root)) => root == "mets",
        Ok(Root::None) | Err(_) => {
            let name = words::file_name(&file.path).to_lowercase();
            name.contains("mets") && !name.starts_with("._") && ["xml", "mets", "metadata"].contains(&&*extension)
        }
    }
}

/// Whatever is wrong with the file is reported when its package is checked.
pub fn parse_quietly(file: &File, limits: &Limits) -> Option<Document> {
    let bytes = (file.size <= limits.max_xml_size).then(|| file.read().ok())??;
    Document::parse(&file.path, bytes, limits, &mut Vec::new())
}
