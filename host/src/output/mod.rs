//! Blocks to files.

pub mod jpss;
pub mod netcdf;
pub mod provenance;
mod staged;

pub use staged::Staged;
