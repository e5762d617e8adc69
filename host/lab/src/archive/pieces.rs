//! Output split by time.

use std::{ops::Range, time::Duration};

use atmscal_core::{
    error::{Error, Result},
    grid::Grid,
    time::{self, DAY, SECOND},
};

/// The length of a piece, in microseconds.
#[derive(Debug, Clone, Copy)]
pub struct Length(i64);

const LENGTHS: &str = "give a length like 90s, 10m, 6h or 1d, from 10s to 366d";

impl Length {
    pub fn new(length: Duration) -> Result<Self> {
        let micros = i64::try_from(length.as_micros()).ok();
        let length = micros.filter(|length| (10 * SECOND..=366 * DAY).contains(length));
        length
            .map(Self)
            .ok_or_else(|| Error::new("the pieces cannot be of that length").help(LENGTHS))
    }

    pub fn parse(text: &str) -> Result<Duration, &'static str> {
        let units = [("s", 1), ("m", 60), ("min", 60), ("h", 3600), ("d", 86_400)];
        let seconds = units.iter().find_map(|(suffix, seconds)| {
            text.strip_suffix(suffix)?.parse::<u64>().ok()?.checked_mul(*seconds)
        });
        seconds.map(Duration::from_secs).filter(|&length| Self::new(length).is_ok()).ok_or(LENGTHS)
    }
}

pub struct Piece {
    pub file_name: String,
    pub rows: Range<usize>,
}

/// The pieces that hold scans. They start at whole multiples of the length in UTC, or where
/// `times` does, so that every job of an archive cuts and names them alike.
pub fn split(
    grid: &Grid,
    times: &Range<i64>,
    Length(length): Length,
    satellite: &str,
) -> Vec<Piece> {
    let (mut pieces, mut left) = (Vec::new(), grid.rows(times));
    while !left.is_empty() {
        let first = time::utc(grid.starts[left.start]).div_euclid(length) * length;
        let bounds = time::iet(first).max(times.start)..time::iet(first + length).min(times.end);
        let [from, to] =
            [bounds.start, bounds.end].map(|time| time::calendar(time).format("%Y%m%dT%H%M%S"));
        let rows = grid.rows(&bounds);
        left.start = rows.end.max(left.start + 1);
        pieces.push(Piece { file_name: format!("{satellite}_{from}_{to}.nc"), rows });
    }
    pieces
}
