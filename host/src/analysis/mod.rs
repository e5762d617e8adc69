//! Statistics of blocks, for `compare`, `diff`, `noise`, `plot` and `fit`.
//!
//! Each is worked out for one block on its thread, and the blocks' are then added up.

pub mod changes;
pub mod comparison;
pub mod departures;
pub mod divergence;
pub mod fit;
mod moments;
pub mod noise;

use std::ops::Range;

use atmscal_sdk::{Field, fields};
pub use moments::{Moments, add_all};

use crate::{block::Block, draw::raster::Line, input::Grid};

/// A temperature, as a field to look up.
pub fn samples(name: &'static str) -> Field<f32> {
    Field::new(name, &["channel", "fov"], "K", "")
}

/// Makes a block keep one scan more on each side, for statistics that look at a scan's neighbours.
/// Returns the scans that it kept before.
pub fn widen(block: &mut Block) -> Range<usize> {
    let wider = block.kept.start.saturating_sub(1)..(block.kept.end + 1).min(block.rows.len());
    std::mem::replace(&mut block.kept, wider)
}

/// One scan to paint. `located` gives the places, if it has any.
pub fn line(located: &Block, scan: usize, grid: &Grid, values: Vec<f32>) -> Line {
    let places = located
        .scan(fields::LONGITUDE, scan)
        .iter()
        .copied()
        .zip(located.scan(fields::LATITUDE, scan).iter().copied());
    let follows = grid
        .segments
        .binary_search_by_key(&(located.rows.start + scan), |segment| segment.start)
        .is_err();
    Line { follows, places: places.collect(), values }
}
