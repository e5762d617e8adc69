//! Ways to look at a block's scans.

use std::ops::Range;

use atmscal_core::{block::Block, grid::Grid};
use atmscal_figures::raster::Line;
use atmscal_sdk::{Field, fields};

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
