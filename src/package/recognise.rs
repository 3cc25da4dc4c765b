//! Tells METS files and scans from other files, before any package is known.

use std::io::Read;
use std::path::Path;

use unicode_normalization::char::is_combining_mark;

use crate::content::format::{self, Format};
use crate::diagnostic::Error;
use crate::storage::File;
use crate::storage::folder::{Folder, find_first};
use crate::util::limits::Limits;
use crate::util::{paths, words};
use crate::xml::decode::decode;
use crate::xml::sniff::Root;
use crate::xml::{Document, OAI_RESPONSE, memory};

/// Files with these extensions are not opened in the search for METS.
pub const MEDIA_EXTENSIONS: [&str; 10] = ["jp2", "tif", "tiff", "jpg", "jpeg", "png", "gif", "pdf", "wav", "mp4"];

/// A picture with one of these words in its name, or with the plural of one, is decoration.
const DECORATION: [&str; 7] = ["logo", "logotype", "icon", "favicon", "screenshot", "banner", "badge"];

/// A file is a METS if its root element is `mets`. One so damaged that it has no root counts if its name or its first
/// lines say METS, or its package would pass unseen. So does an error page with the name of a METS.
pub fn is_mets(file: &File) -> bool {
    let extension = paths::extension(&file.path);
    if MEDIA_EXTENSIONS.contains(&&*extension) {
        return false;
    }
    match file.root_element() {
        Ok(Root::Named(root)) if root == OAI_RESPONSE => has_mets_name(&file.path) || has_mets_tag(file, 1 << 20),
        Ok(Root::Named(root)) => root == "mets" || (is_error_page(&root) && has_mets_name(&file.path)),
        Ok(Root::None) | Err(_) => is_named_mets(&file.path) || (extension == "xml" && has_mets_tag(file, 4096)),
    }
}

/// Returns whether the name has "mets" anywhere in it, and an extension that a METS may have.
pub fn is_named_mets(path: &Path) -> bool {
    let name = paths::file_name(path).to_lowercase();
    name.contains("mets") && !name.starts_with("._") && ["xml", "mets", "metadata"].contains(&&*paths::extension(path))
}

/// This is stricter than `is_named_mets`: "mets" must be the first or the last word, as it is not in a guide to METS.
pub fn has_mets_name(path: &Path) -> bool {
    let name = paths::file_name(path).to_lowercase();
    let stem = name.trim_end_matches(".xml").trim_end_matches(".metadata");
    let is_identifier = |rest: &str| rest.starts_with(['_', '-', '.']) && rest.contains(|c: char| c.is_ascii_digit());
    let is_last = stem.strip_suffix("mets").is_some_and(|before| !before.ends_with(char::is_alphabetic));
    is_named_mets(path) && (is_last || stem.strip_prefix("mets").is_some_and(is_identifier))
}

fn is_error_page(root: &str) -> bool {
    let root = root.to_lowercase();
    root == "html" || root.contains("error") || root.contains("exception")
}

/// A picture is an image or a PDF, unless its name says that it is decoration.
pub fn is_picture(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    ["jp2", "tif", "tiff", "jpg", "jpeg", "png", "pdf"].contains(&&*paths::extension(path))
        && !name.starts_with('.')
        && !is_decoration(&name)
}

/// Only whole words count, since a scan may be named `catalogo_0001.tif` or `lexicon_0001.tif`.
fn is_decoration(name: &str) -> bool {
    // An accent may be a character of its own, or a byte that is not UTF-8. Neither ends a word.
    let is_letter = |c: char| c.is_alphabetic() || is_combining_mark(c) || c == char::REPLACEMENT_CHARACTER;
    name.split(|c| !is_letter(c)).flat_map(split_at_capitals).any(|word| {
        let singular = word.strip_suffix(['s', 'S']).unwrap_or(word);
        DECORATION.iter().any(|decoration| singular.eq_ignore_ascii_case(decoration))
    })
}

/// Splits `MyLogo` into `My` and `Logo`, and `PDFIcon` into `PDF` and `Icon`. A word in capitals stays whole.
fn split_at_capitals(mut rest: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        let begins_word = |(at, letter): &(usize, char)| {
            // The small letter in `LOGOs` is that of a plural, and begins nothing.
            let (before, after) = (&rest[..*at], &rest[at + letter.len_utf8()..]);
            letter.is_uppercase()
                && (before.ends_with(char::is_lowercase) || (after.starts_with(char::is_lowercase) && after != "s"))
        };
        let end = rest.char_indices().skip(1).find(begins_word).map_or(rest.len(), |(at, _)| at);
        let word;
        (word, rest) = rest.split_at(end);
        (!word.is_empty()).then_some(word)
    })
}

/// A picture is numbered if its name is all digits, or ends in three or more that are no year.
pub fn is_numbered_picture(path: &Path) -> bool {
    let stem = words::text(path.file_stem().unwrap_or_default().as_encoded_bytes());
    let digits = stem.chars().rev().take_while(char::is_ascii_digit).count();
    let is_year = digits == 4 && ["19", "20"].iter().any(|century| stem[stem.len() - 4..].starts_with(century));
    is_picture(path) && ((digits >= 3 && !is_year) || digits == stem.len())
}

/// A scan is a picture that is numbered, or is in a format that only scans have.
pub fn is_scan(path: &Path) -> bool {
    is_numbered_picture(path) || (is_picture(path) && ["jp2", "tif", "tiff"].contains(&&*paths::extension(path)))
}

/// A repository has such folders, and one that is named for a format is a part of something.
pub fn is_never_a_package(folder: &Path) -> bool {
    let name = paths::file_name(folder).to_lowercase();
    name.starts_with('.')
        || ["doc", "docs", "assets", "static", "node_modules", "__macosx"].contains(&&*name)
        || (name.len() <= 4 && format::named(&name).is_some())
}

/// A delivery keeps pictures of its own in such folders, but a package may have the name too.
pub fn is_seldom_a_package(folder: &Path) -> bool {
    ["reports", "targets"].contains(&&*paths::file_name(folder).to_lowercase())
}

/// This goes by the file's extension, or by its signature if the extension names no format.
pub fn is_image_or_pdf(file: &File) -> bool {
    let named = format::named(&paths::extension(&file.path)).map(|family| family[0]);
    named.or_else(|| Format::of(&first_bytes(file, 64))).is_some_and(|format| format != Format::Xml)
}

/// Returns up to `length` bytes from the start of a file, and none if it cannot be read.
pub fn first_bytes(file: &File, length: u64) -> Vec<u8> {
    let mut head = Vec::with_capacity(length.min(file.size) as usize);
    let _ = file.read_start(|reader| reader.take(length).read_to_end(&mut head));
    head
}

/// Returns the first bytes of a file as text.
pub fn first_text(file: &File, length: u64) -> String {
    decode(first_bytes(file, length)).text
}

fn has_mets_tag(file: &File, within: u64) -> bool {
    let mut head = first_bytes(file, within);
    // Without its zeros, UTF-32 reads as ASCII.
    head.retain(|byte| *byte != 0);
    let text = String::from_utf8_lossy(&head);
    text.split('<')
        .skip(1)
        .filter_map(|tag| tag.split([' ', '\n', '\r', '\t', '>']).next())
        .any(|name| name == "mets" || name.ends_with(":mets"))
}

/// Returns the METS documents in a file. Whatever is wrong with it is reported when its package is checked.
pub fn parse_quietly(file: &File, limits: &Limits) -> Vec<Document> {
    let may_be_read = file.size <= limits.max_xml_size && memory::check_size(&file.path, file.size).is_none();
    let bytes = may_be_read.then(|| file.read_and_keep().ok()).flatten();
    let document = bytes.and_then(|bytes| Document::parse(&file.path, bytes, limits, &mut Vec::new()));
    document.map(Document::into_mets).unwrap_or_default()
}

/// Parses the first METS in a folder, as a sample of what the folder's packages refer to.
pub fn first_mets_in(folder: &Folder, limits: &Limits) -> Result<Option<Document>, Error> {
    Ok(find_first(folder.files(), is_mets)?.and_then(|file| parse_quietly(&file, limits).into_iter().next()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_whole_word_makes_a_picture_decoration() {
        for stem in ["catalogo", "CATALOGO", "Cata\u{301}logo", "lexicon", "Iconographia", "badger"] {
            assert!(is_scan(Path::new(&format!("{stem}_0001.tif"))), "{stem}");
        }
        assert!(is_scan(&paths::from_text(r"cat\xE1logo_0001.tif")));
        for stem in
            ["logo", "LOGO", "logos", "LOGOs", "logo2", "our-logo_001", "MyLogo", "PDFIcon", "favicon", "iconSet"]
        {
            assert!(!is_picture(Path::new(&format!("{stem}.png"))), "{stem}");
        }
    }
}
