//! Reads the lines of a manifest, a checksum list or another tag file.

use std::io::{self, BufRead};

use encoding_rs::Encoding;

use super::File;
use crate::xml::decode;

/// Each line that is not blank, with its number. A line ends with LF, CRLF or CR.
/// A byte order mark outranks `encoding`, and with neither the text is UTF-8.
pub fn lines(
    file: &File,
    encoding: Option<&'static Encoding>,
) -> io::Result<impl Iterator<Item = io::Result<(usize, String)>> + use<>> {
    let pieces = decode::stream(file.open()?, encoding)?.split(b'\n').flat_map(|bytes| match bytes {
        Ok(bytes) => {
            let text = decode::lenient(bytes);
            text.strip_suffix('\r').unwrap_or(&text).split('\r').map(|line| Ok(line.to_owned())).collect()
        }
        Err(error) => vec![Err(error)],
    });
    let numbered = (1..).zip(pieces).map(|(number, line)| Ok((number, line?)));
    Ok(numbered.filter(|line| !line.as_ref().is_ok_and(|(_, text)| text.trim().is_empty())))
}
