//! Figures as PNG.

mod chart;
mod image;
pub mod raster;

use std::sync::Once;

pub use chart::{Chart, Series};
pub use image::{Image, Scale};
use plotters::{coord::Shift, prelude::*};

use crate::error::{Error, Result};

const FONT: &str = "sans-serif";
const INK: RGBColor = RGBColor(34, 34, 34);
const GRID: RGBColor = RGBColor(228, 228, 228);

type Area<'a> = DrawingArea<BitMapBackend<'a>, Shift>;
type Drawn = std::result::Result<(), Box<dyn std::error::Error>>;

pub enum Panel<'a> {
    Chart(Chart),
    Image(Image<'a>),
}

/// The panels side by side, each of `size` pixels.
pub fn png(panels: &[Panel], (width, height): (u32, u32)) -> Result<Vec<u8>> {
    static FONTS: Once = Once::new();
    // Should the built-in font not load, drawing says that there is none.
    FONTS.call_once(|| {
        _ = plotters::style::register_font(FONT, FontStyle::Normal, dejavu::sans::regular())
    });
    let width = width * panels.len() as u32;
    let (mut pixels, mut file) = (vec![255; (3 * width * height) as usize], Vec::new());
    let mut draw = || -> Drawn {
        let root = BitMapBackend::with_buffer(&mut pixels, (width, height)).into_drawing_area();
        for (area, panel) in root.split_evenly((1, panels.len())).iter().zip(panels) {
            match panel {
                Panel::Chart(chart) => chart.draw(area)?,
                Panel::Image(image) => image.draw(area)?,
            }
        }
        root.present()?;
        drop(root);
        let mut encoder = png::Encoder::new(&mut file, width, height);
        encoder.set_color(png::ColorType::Rgb);
        encoder.set_deflate_compression(png::DeflateCompression::Level(4));
        encoder.set_filter(png::Filter::Up);
        Ok(encoder.write_header()?.write_image_data(&pixels)?)
    };
    draw().map_err(|cause| Error::new(format!("cannot draw: {cause}")))?;
    Ok(file)
}

fn text(size: u32) -> TextStyle<'static> {
    (FONT, size).into_font().color(&INK)
}

/// A title that fits a panel.
fn fitted(title: &str, area: &Area) -> String {
    let room = area.dim_in_pixel().0 as usize / 14;
    if title.chars().count() <= room {
        title.into()
    } else {
        title.chars().take(room - 1).chain(['…']).collect()
    }
}

/// A tick's label, without the digits that rounding leaves.
fn tick(value: f64) -> String {
    let short = if value != 0.0 && value.abs() < 1e-4 && value.abs() > 1e-12 {
        format!("{value:.1e}")
    } else {
        format!("{value:.5}").trim_end_matches('0').trim_end_matches('.').into()
    };
    if short == "-0" { "0".into() } else { short.replace('-', "−") }
}
