//! Decodes the streams of a PDF.

use std::io::{self, Read};

use super::{PixelLimit, jpeg2000, undecodable};
use crate::content::facts::{ReadStop, Reading};
use crate::content::pdf::{self, PdfStream};
use crate::content::window::Window;
use crate::diagnostic::{Message, message};

/// A message names at most this many filters of a stream, so that a hostile file does not make a large report.
const MOST_FILTERS_NAMED: usize = 1000;

/// Decodes every stream of a PDF. It goes on past an image that has no decoder, since a later one may be damaged.
pub fn decode(file: &mut Window<'_>, limit: PixelLimit) -> Reading<()> {
    let mut passed_over = None;
    let structure = pdf::read(file, &mut |file, stream| match decode_stream(file, &stream, limit) {
        Err(ReadStop::Undecodable(problem)) => Err(ReadStop::Corrupt {
            offset: stream.start,
            problem: message!("pdf.undecodable-stream", "expected a stream that decodes, but: {problem}", problem),
        }),
        Err(ReadStop::Unsupported(reason)) => {
            passed_over.get_or_insert(reason);
            Ok(())
        }
        other => other,
    })?;
    let reason = passed_over.or(structure.is_encrypted.then(|| message!("pdf.encrypted", "it is encrypted")));
    reason.map_or(Ok(()), |reason| Err(ReadStop::Unsupported(reason)))
}

fn decode_stream(file: &mut Window<'_>, stream: &PdfStream, limit: PixelLimit) -> Reading<()> {
    let filters: Vec<Option<&str>> = stream.filters.iter().map(Option::as_deref).collect();
    if filters.is_empty() || stream.length == 0 {
        return Ok(());
    }
    let data = file.read(stream.start, stream.length, pdf::STREAM)?;
    match filters[..] {
        [Some("DCTDecode")] => super::whole_jpeg(data, limit),
        [Some("JPXDecode")] => jpeg2000::decode(data, limit),
        [Some("FlateDecode")] => {
            let mut inflated = flate2::read::ZlibDecoder::new(data).take(limit.0.saturating_mul(8));
            io::copy(&mut inflated, &mut io::sink()).map(drop).map_err(undecodable)
        }
        _ if stream.is_image => {
            let filters = filter_names(&filters[..filters.len().min(MOST_FILTERS_NAMED)]);
            Err(ReadStop::Unsupported(message!(
                "pdf.no-decoder",
                "there is no decoder for its images in {filters}",
                filters
            )))
        }
        _ => Ok(()),
    }
}

/// Names the filters of a PDF stream, with "and" between each two. The list is halved so that messages nest little.
fn filter_names(filters: &[Option<&str>]) -> Message {
    match filters {
        [Some(name)] => Message::verbatim((*name).to_owned()),
        [] | [None] => message!("pdf.indirect-filter", "an indirect filter"),
        _ => {
            let (first, second) = filters.split_at(filters.len() / 2);
            message!("pdf.filters", "{first} and {second}", first = filter_names(first), second = filter_names(second))
        }
    }
}
