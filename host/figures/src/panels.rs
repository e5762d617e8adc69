//! Figures as PNG.

use std::sync::Once;

use atmscal_core::error::{Error, Result};
use plotters::prelude::*;

use crate::{
    chart::Chart,
    image::Image,
    style::{Drawn, FONT},
};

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
