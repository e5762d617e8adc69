//! Reads a file once, to learn when each scan starts and how far to trust it.

use std::io::{self, Read};

use atmscal_core::{
    grid::{MAX_GAP, TOLERANCE},
    words::count,
};

use super::{
    layout::{CHANNELS, RECORD_BYTES, Record, UNITS},
    scan::{POSITIONS, Scan},
};

/// A reflector further than this from where it usually is in the file is mispointed. It is 11°,
/// since NOAA-15's encoders flip a bit of half that with the counts unmoved.
const POSITION_COUNTS: u16 = 512;

#[derive(Clone)]
pub struct Entry {
    /// Among the file's scans.
    pub number: usize,
    /// In IET.
    pub start: i64,
    /// Whether its own time was wrong, and this one follows from its neighbour's.
    pub is_retimed: bool,
    /// By unit.
    pub is_mispointed: [bool; UNITS.len()],
    /// How many faults NOAA finds with it: one for each channel, and more for the whole scan.
    pub marks: usize,
    pub digest: u64,
}

pub struct Index {
    pub entries: Vec<Entry>,
    /// What was lost, in words.
    pub damage: Vec<String>,
}

struct Seen {
    line: i64,
    start: Option<i64>,
    positions: [[u16; POSITIONS]; UNITS.len()],
    marks: usize,
    digest: u64,
}

/// `records` starts at the first of the `promised` scans. `period` is in microseconds.
pub fn read(mut records: impl Read, promised: usize, period: i64) -> io::Result<Index> {
    let (mut record, mut seen) = (Record::EMPTY, Vec::new());
    while seen.len() < promised {
        match records.read_exact(&mut record.0) {
            Err(cause) if cause.kind() == io::ErrorKind::UnexpectedEof => break,
            outcome => outcome?,
        }
        let scan = Scan(&record);
        let in_channels = (0..CHANNELS).filter(|&channel| scan.is_marked_in(channel)).count();
        seen.push(Seen {
            line: scan.line(),
            start: scan.start(),
            positions: UNITS.each_ref().map(|unit| scan.positions(unit)),
            marks: in_channels + usize::from(scan.is_marked()) * (CHANNELS + 1),
            digest: scan.digest(),
        });
    }
    let entries = entries(&seen, period);
    let rest = io::copy(&mut records, &mut io::sink())? as usize;
    let damage = [
        (promised - seen.len(), "it ends early, and lacks", ""),
        (rest.div_ceil(RECORD_BYTES), "it goes on for", " more than its header says"),
        (seen.len() - entries.len(), "the times of", " are wrong"),
    ];
    let damage = damage.into_iter().filter(|&(scans, ..)| scans > 0);
    let damage = damage.map(|(scans, start, end)| format!("{start} {}{end}", count(scans, "scan")));
    Ok(Index { entries, damage: damage.collect() })
}

fn entries(seen: &[Seen], period: i64) -> Vec<Entry> {
    // A time is believed if it lies on one grid with the next record's or the last one's.
    let follow = |earlier: usize| {
        let gap = seen.get(earlier + 1)?.start? - seen[earlier].start?;
        let is_on_grid = (gap + TOLERANCE).rem_euclid(period) <= 2 * TOLERANCE;
        (is_on_grid && (0..=MAX_GAP).contains(&gap)).then_some(())
    };
    let believed = |at: usize| {
        let has_company = follow(at).is_some() || at > 0 && follow(at - 1).is_some();
        seen.get(at)?.start.filter(|_| has_company || seen.len() == 1)
    };
    let implied = |at: usize| {
        [-1, 1].into_iter().find_map(|step: i64| {
            let other = at.checked_add_signed(step as isize)?;
            let start = believed(other)? - step * period;
            (seen[other].line == seen[at].line + step).then_some(start)
        })
    };
    let usual: [[u16; POSITIONS]; UNITS.len()] = std::array::from_fn(|unit| {
        std::array::from_fn(|at| median(seen.iter().map(|scan| scan.positions[unit][at]).collect()))
    });
    let entry = |(number, scan): (usize, &Seen)| {
        let is_off = |unit: usize| {
            let mut pairs = scan.positions[unit].iter().zip(usual[unit]);
            pairs.any(|(own, usual)| own.abs_diff(usual) > POSITION_COUNTS)
        };
        Some(Entry {
            number,
            start: believed(number).or_else(|| implied(number))?,
            is_retimed: believed(number).is_none(),
            is_mispointed: std::array::from_fn(is_off),
            marks: scan.marks,
            digest: scan.digest,
        })
    };
    seen.iter().enumerate().filter_map(entry).collect()
}

fn median(mut values: Vec<u16>) -> u16 {
    values.sort_unstable();
    values.get(values.len() / 2).copied().unwrap_or(0)
}
