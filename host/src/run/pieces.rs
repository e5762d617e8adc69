//! Output split by time.

use std::{ops::Range, str::FromStr};

use crate::{
    input::Grid,
    time::{self, DAY, SECOND},
};

/// The length of a piece, in microseconds.
#[derive(Debug, Clone, Copy)]
pub struct Length(i64);

impl FromStr for Length {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let units = [
            ("s", SECOND),
            ("m", 60 * SECOND),
            ("min", 60 * SECOND),
            ("h", 3600 * SECOND),
            ("d", DAY),
        ];
        let length = units.iter().find_map(|(suffix, unit)| {
            text.strip_suffix(suffix)?.parse::<i64>().ok()?.checked_mul(*unit)
        });
        length
            .filter(|length| (10 * SECOND..=366 * DAY).contains(length))
            .map(Self)
            .ok_or("give a length like 90s, 10m, 6h or 1d, from 10s to 366d")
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
