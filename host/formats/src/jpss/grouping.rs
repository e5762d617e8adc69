//! Which scans share a file.

use std::ops::Range;

use atmscal_core::satellite::Satellite;

use super::layout::{GRANULE, GRID_START, ROWS, granule_of};

/// The rows that start a file of at most `granules`. `starts` has the IET of each row of the grid.
///
/// NOAA's archive counts its aggregates from the start of IET, and so do we. A file also ends at a
/// gap, and after a granule that is short, since satpy takes each granule to follow the last scan of
/// the one before.
pub fn first_rows(
    satellite: &Satellite,
    starts: &[i64],
    rows: Range<usize>,
    granules: usize,
) -> Vec<usize> {
    let (mut first_rows, mut last, mut scans) = (Vec::new(), None, 0);
    for row in rows {
        let granule = granule_of(satellite, starts[row]);
        if last != Some(granule) || scans == ROWS {
            let follows = last == Some(granule - 1) && scans == ROWS;
            let is_first = (granule + GRID_START / GRANULE).rem_euclid(granules as i64) == 0;
            first_rows.extend((is_first || !follows).then_some(row));
            (last, scans) = (Some(granule), 0);
        }
        scans += 1;
    }
    first_rows
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_aggregate_starts_where_noaas_does_and_ends_at_a_short_granule_or_a_gap() {
        // The first scan of the archive's file of NOAA-20 for 2019-08-31 17:58:40.
        let (satellite, noaas) = (Satellite::named("j01").unwrap(), 1_945_965_557_018_077);
        let start = |scan: i64| noaas + (scan as f64 * satellite.scan_period()) as i64;
        let starts: Vec<_> = (-17..204).chain(240..252).map(start).collect();
        assert_eq!(first_rows(satellite, &starts, 0..starts.len(), 15), [0, 5, 17, 197, 221]);
        assert_eq!(first_rows(satellite, &starts, 3..40, 1), [3, 5, 17, 29]);
    }
}
