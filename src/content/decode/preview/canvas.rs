//! Scales an image down while its parts are decoded, by taking the mean of each square of pixels.

use super::{MOST_PIXELS, Preview, unsupported};
use crate::content::facts::Reading;

/// No side of a preview has more pixels than this.
const LONGEST_SIDE: u32 = 2000;
/// So many pixels of a square are enough for its mean, and their sum cannot overflow.
const MOST_SUMMED: u32 = 1 << 20;
const UNPAINTED: [u8; 3] = [150; 3];

/// What the samples of a pixel stand for. Any further ones, such as alpha, are passed over.
#[derive(Clone, Copy)]
pub enum Colours {
    /// They are grey, or else red, green and blue.
    Light,
    /// They are cyan, magenta, yellow and black.
    Inks,
    YCbCr,
}

impl Colours {
    fn to_rgb(self, pixel: &[u8]) -> [u8; 3] {
        match (self, pixel) {
            (Self::Inks, &[cyan, magenta, yellow, black, ..]) => {
                [cyan, magenta, yellow].map(|ink| (u16::from(!ink) * u16::from(!black) / 255) as u8)
            }
            (Self::YCbCr, &[luma, blue, red, ..]) => {
                let (luma, blue, red) = (f32::from(luma), f32::from(blue) - 128.0, f32::from(red) - 128.0);
                [1.402 * red, -0.344 * blue - 0.714 * red, 1.772 * blue].map(|shift| (luma + shift) as u8)
            }
            (_, &[red, green, blue, ..]) => [red, green, blue],
            _ => [pixel[0]; 3],
        }
    }
}

/// A part of the image, in its own pixels.
#[derive(Clone, Copy)]
pub struct PixelArea {
    pub left: u32,
    pub top: u32,
    pub width: u32,
    pub height: u32,
}

#[derive(Clone, Copy, Default)]
struct PixelSum {
    colour: [u32; 3],
    count: u32,
}

pub struct Canvas {
    width: u32,
    height: u32,
    /// A square with sides of this many pixels becomes one.
    factor: u32,
    sums: Vec<PixelSum>,
}

impl Canvas {
    pub fn new(width: u32, height: u32) -> Reading<Self> {
        MOST_PIXELS.allow(width.into(), height.into())?;
        let factor = width.max(height).div_ceil(LONGEST_SIDE).max(1);
        let squares = width.div_ceil(factor) * height.div_ceil(factor);
        Ok(Self { width, height, factor, sums: vec![PixelSum::default(); squares as usize] })
    }

    pub fn whole_area(&self) -> PixelArea {
        PixelArea { left: 0, top: 0, width: self.width, height: self.height }
    }

    pub fn is_blank(&self) -> bool {
        self.sums.iter().all(|sum| sum.count == 0)
    }

    /// `samples` has a byte for each sample, row by row. What lies beyond the edge of the image is left out.
    pub fn paint(&mut self, area: PixelArea, samples: &[u8], colours: Colours) {
        let pixels = area.width as usize * area.height as usize;
        let Some(per_pixel) = samples.len().checked_div(pixels).filter(|count| *count > 0) else { return };
        let across = self.width.div_ceil(self.factor);
        for (y, row) in (area.top..self.height).zip(samples.chunks_exact(area.width as usize * per_pixel)) {
            let sums = &mut self.sums[(y / self.factor * across) as usize..];
            for (x, pixel) in (area.left..self.width).zip(row.chunks_exact(per_pixel)) {
                let sum = &mut sums[(x / self.factor) as usize];
                if sum.count < MOST_SUMMED {
                    let [red, green, blue] = colours.to_rgb(pixel);
                    sum.colour[0] += u32::from(red);
                    sum.colour[1] += u32::from(green);
                    sum.colour[2] += u32::from(blue);
                    sum.count += 1;
                }
            }
        }
    }

    pub fn finish(self) -> Reading<Preview> {
        let Self { width, height, factor, sums } = self;
        let mean =
            |sum: &PixelSum| if sum.count == 0 { UNPAINTED } else { sum.colour.map(|it| (it / sum.count) as u8) };
        let mut png = Vec::new();
        let mut encoder = png::Encoder::new(&mut png, width.div_ceil(factor), height.div_ceil(factor));
        encoder.set_color(png::ColorType::Rgb);
        encoder.set_compression(png::Compression::Fast);
        let mut writer = encoder.write_header().map_err(unsupported)?;
        writer.write_image_data(Vec::from_iter(sums.iter().map(mean)).as_flattened()).map_err(unsupported)?;
        writer.finish().map_err(unsupported)?;
        Ok(Preview { png, width, height, is_partial: sums.iter().any(|sum| sum.count == 0) })
    }
}
