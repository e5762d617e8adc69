//! Maps, charts and the report's page, from numbers alone.

pub mod brush;
pub mod chart;
pub mod image;
pub mod map;
pub mod page;
pub mod painter;
pub mod panels;
mod picture;
pub mod raster;
pub mod scale;
mod style;
