//! netCDF-3: the classic format, and those with 64-bit offsets and 64-bit data.
//!
//! The crates for it read whole variables or map the whole file, which a month of ERA5 under a
//! memory limit does not allow.

#[cfg(any(test, fuzzing))]
pub mod fuzz;
mod header;
mod reader;

pub use reader::open;
