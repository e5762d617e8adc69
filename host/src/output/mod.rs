//! Blocks to files.

pub mod jpss;
pub mod netcdf;
pub mod provenance;
mod staged;
mod staging;
pub mod unfinished;

pub use staged::Staged;
pub use staging::Staging;
