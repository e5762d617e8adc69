//! What all figures look like.

use plotters::{coord::Shift, prelude::*};

pub const FONT: &str = "sans-serif";

pub const INK: RGBColor = RGBColor(34, 34, 34);

pub const GRID: RGBColor = RGBColor(228, 228, 228);

pub type Area<'a> = DrawingArea<BitMapBackend<'a>, Shift>;

pub type Drawn = std::result::Result<(), Box<dyn std::error::Error>>;

pub fn text(size: u32) -> TextStyle<'static> {
    (FONT, size).into_font().color(&INK)
}

/// A title that fits a panel.
pub fn fitted(title: &str, area: &Area) -> String {
    let room = area.dim_in_pixel().0 as usize / 14;
    if title.chars().count() <= room {
        title.into()
    } else {
        title.chars().take(room - 1).chain(['…']).collect()
    }
}

/// A tick's label, without the digits that rounding leaves.
pub fn tick(value: f64) -> String {
    let short = if value != 0.0 && value.abs() < 1e-4 && value.abs() > 1e-12 {
        format!("{value:.1e}")
    } else {
        format!("{value:.5}").trim_end_matches('0').trim_end_matches('.').into()
    };
    if short == "-0" { "0".into() } else { short.replace('-', "−") }
}
