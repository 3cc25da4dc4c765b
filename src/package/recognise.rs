//! Tells METS files from others, before any package is known.

use std::io::Read;
use std::path::Path;

use super::File;
use crate::limits::Limits;
use crate::words;
use crate::xml::Document;
use crate::xml::sniff::Root;

/// Files with these extensions are not opened in the search for METS.
pub const MEDIA: [&str; 10] = ["jp2", "tif", "tiff", "jpg", "jpeg", "png", "gif", "pdf", "wav", "mp4"];

/// Whether the root element is `mets`. A file so damaged that it has no root counts if its name
/// or its first lines say METS, or its package would pass unseen.
pub fn is_mets(file: &File) -> bool {
    let extension = words::extension(&file.path);
    if MEDIA.contains(&&*extension) {
        return false;
    }
    match file.root_element() {
        Ok(Root::Named(root)) => root == "mets",
        Ok(Root::None) | Err(_) => is_named_mets(&file.path) || (extension == "xml" && has_mets_tag(file)),
    }
}

pub fn is_named_mets(path: &Path) -> bool {
    let name = words::file_name(path).to_lowercase();
    name.contains("mets") && !name.starts_with("._") && ["xml", "mets", "metadata"].contains(&&*words::extension(path))
}

fn has_mets_tag(file: &File) -> bool {
    let mut head = Vec::new();
    let _ = file.start(|reader| reader.take(4096).read_to_end(&mut head));
    // Without its zeros, UTF-32 reads as ASCII.
    head.retain(|byte| *byte != 0);
    let text = String::from_utf8_lossy(&head);
    text.split('<')
        .skip(1)
        .filter_map(|tag| tag.split([' ', '\n', '\r', '\t', '>']).next())
        .any(|name| name == "mets" || name.ends_with(":mets"))
}

/// Whatever is wrong with the file is reported when its package is checked.
pub fn parse_quietly(file: &File, limits: &Limits) -> Option<Document> {
    let bytes = (file.size <= limits.max_xml_size).then(|| file.read().ok())??;
    Document::parse(&file.path, bytes, limits, &mut Vec::new())
}
