//! Files to blocks, and blocks to files. A format is one folder here, and one line of [`FORMATS`].
//!
//! `hdf5` is a container that several formats share, and `product` reads any format whose variables
//! have a row for each scan. `ancillary` reads the sea and the air.

pub mod ancillary;
#[cfg(test)]
mod damage;
pub mod frames;
pub mod hdf5;
mod jpss;
pub mod klm;
mod nasa;
pub mod netcdf;
pub mod packets;
mod product;
pub mod rdr;

use atmscal_core::formats::Formats;

/// A file is shown to each in turn, so those that must search for their data come last.
pub const FORMATS: Formats = Formats(&[
    jpss::FORMAT,
    nasa::FORMAT,
    netcdf::FORMAT,
    rdr::FORMAT,
    klm::FORMAT,
    frames::FORMAT,
    packets::FORMAT,
]);
