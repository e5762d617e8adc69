//! Maps, charts and the report's page, from numbers alone.

pub mod chart;
pub mod image;
pub mod page;
pub mod panels;
pub mod raster;
mod style;
