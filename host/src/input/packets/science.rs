//! Places each science packet in its scan and slot by its time, if its angle agrees.

use std::ops::Range;

use atmscal_abi::messages::FieldSpec;
use atmscal_sdk::{Field, Views, fields, flags};

use super::atms::{CHANNELS, Mode, Packet, SCIENCE_BYTES};
use crate::{
    block::{Block, QUALITY_FLAGS, mask},
    input::grid::TOLERANCE,
    satellite::Satellite,
    time::{self, SECOND},
};

/// Assumed. It lets other scan patterns' calibration views through, and no view of the Earth.
const TARGET_ANGLE_DEG: f64 = 8.0;

/// A target's counts, angles and weights.
const COLD: [Field<f32>; 3] = [fields::COLD_COUNTS, fields::COLD_ANGLE, fields::COLD_WEIGHT];
const WARM: [Field<f32>; 3] = [fields::WARM_COUNTS, fields::WARM_ANGLE, fields::WARM_WEIGHT];

pub fn field_specs() -> Vec<FieldSpec> {
    [fields::EARTH_COUNTS].iter().chain(&COLD).chain(&WARM).map(Field::spec).collect()
}

/// Science packets of the kept scans.
#[derive(Default)]
pub struct Tally {
    pub placed: u64,
    pub repeated: u64,
    pub conflicting: u64,
}

impl Tally {
    pub fn add(&mut self, other: &Self) {
        self.placed += other.placed;
        self.repeated += other.repeated;
        self.conflicting += other.conflicting;
    }
}

#[derive(Clone, Copy)]
enum Slot {
    Empty,
    Filled(i64),
    /// Two packets differ, and nothing tells which is right.
    Disputed,
}

pub struct Science<'a> {
    starts: &'a [i64],
    kept: Range<usize>,
    satellite: &'a Satellite,
    /// For each slot of a scan, its nominal angle and how far from that a view may be.
    angles: Vec<(f64, f64)>,
    slot_times: Vec<i64>,
    slots_per_micro: f64,
    slots: Vec<Slot>,
    /// Each filled slot's packet.
    bytes: Vec<[u8; SCIENCE_BYTES]>,
    /// The scan of the last packet, which is nearly always the next one's.
    scan: usize,
    tally: Tally,
}

impl<'a> Science<'a> {
    pub fn new(starts: &'a [i64], kept: Range<usize>, satellite: &'a Satellite) -> Self {
        let instrument = &satellite.instrument;
        let mut angles = vec![(0.0, -1.0); satellite.slots];
        let targets = [
            (instrument.earth, instrument.earth.step_deg / 2.0),
            (instrument.cold, TARGET_ANGLE_DEG),
            (instrument.warm, TARGET_ANGLE_DEG),
        ];
        for (views, tolerance) in targets {
            (0..views.count).for_each(|view| {
                angles[views.first_slot + view] = (views.angle_deg(view), tolerance)
            });
        }
        Self {
            starts,
            kept,
            satellite,
            angles,
            slot_times: (0..satellite.slots).map(|slot| satellite.slot_time(slot)).collect(),
            slots_per_micro: (instrument.slot_s * SECOND as f64).recip(),
            slots: vec![Slot::Empty; starts.len() * satellite.slots],
            bytes: vec![[0; SCIENCE_BYTES]; starts.len() * satellite.slots],
            scan: 0,
            tally: Tally::default(),
        }
    }

    #[inline(always)]
    fn locate(&mut self, packet: Packet, time: i64) -> Option<usize> {
        let has_begun = |start: &i64| *start <= time + TOLERANCE;
        if !has_begun(&self.starts[self.scan])
            || self.starts.get(self.scan + 1).is_some_and(has_begun)
        {
            self.scan = self.starts.partition_point(has_begun).checked_sub(1)?;
        }
        let since = time - self.starts[self.scan];
        let slot = (since as f64 * self.slots_per_micro + 0.5) as u32 as usize;
        let &(angle, tolerance) = self.angles.get(slot)?;
        let fits = (since - self.slot_times[slot]).abs() <= TOLERANCE
            && (self.satellite.angle_deg(packet.resolver()) - angle).abs() <= tolerance;
        (fits && packet.has_position()).then_some(self.scan * self.angles.len() + slot)
    }

    /// A clock may stamp the leap second as the second before it, or as the one after.
    #[cold]
    fn locate_across_leap(&mut self, packet: Packet, stamp: i64) -> Option<(usize, i64)> {
        let times = time::is_near_leap(stamp).then_some([stamp + SECOND, stamp - SECOND])?;
        times.into_iter().find_map(|time| Some((self.locate(packet, time)?, time)))
    }

    #[inline]
    pub fn place(&mut self, packet: Packet, stamp: i64) {
        let found = self.locate(packet, stamp).map(|at| (at, stamp));
        let Some((at, time)) = found.or_else(|| self.locate_across_leap(packet, stamp)) else {
            // A pass that starts after a scan's Earth views has no row for that scan, and no loss.
            let is_leading = self.kept.start == 0
                && (0..self.satellite.scan_period() as i64)
                    .contains(&(self.starts[0] - TOLERANCE - stamp));
            self.tally.placed += u64::from(is_leading);
            return;
        };
        let (Some(bytes), counted) =
            (packet.0.first_chunk(), u64::from(self.kept.contains(&self.scan)))
        else {
            return;
        };
        match &self.slots[at] {
            Slot::Empty => {
                (self.slots[at], self.bytes[at]) = (Slot::Filled(time), *bytes);
                self.tally.placed += counted;
            }
            // The sequence count may differ between two recordings of one packet.
            Slot::Filled(_) if self.bytes[at][6..] == bytes[6..] => self.tally.repeated += counted,
            Slot::Filled(..) => {
                self.slots[at] = Slot::Disputed;
                (self.tally.placed, self.tally.conflicting) =
                    (self.tally.placed - counted, self.tally.conflicting + 2 * counted);
            }
            Slot::Disputed => self.tally.conflicting += counted,
        }
    }

    /// Each view of a scan, with its time.
    fn views(
        &self,
        scan: usize,
        views: Views,
    ) -> impl Iterator<Item = Option<(i64, Packet<'_>)>> + Clone {
        let span = self.span(scan, views);
        self.slots[span.clone()].iter().zip(&self.bytes[span]).map(|(slot, bytes)| match slot {
            Slot::Filled(time) => Some((*time, Packet(bytes))),
            _ => None,
        })
    }

    fn span(&self, scan: usize, views: Views) -> Range<usize> {
        let first = scan * self.angles.len() + views.first_slot;
        first..first + views.count
    }

    pub fn fill(mut self, block: &mut Block, modes: &[Option<Mode>]) -> Tally {
        for (slots, _) in self
            .slots
            .chunks_mut(self.angles.len())
            .zip(modes)
            .filter(|(_, mode)| mode.is_some_and(|mode| !mode.is_scanning()))
        {
            slots.fill(Slot::Empty);
        }
        let instrument = &self.satellite.instrument;
        self.fill_views(block, instrument.earth, fields::EARTH_COUNTS, fields::EARTH_ANGLE);
        for (views, [counts, angles, weights]) in [(instrument.cold, COLD), (instrument.warm, WARM)]
        {
            self.fill_views(block, views, counts, angles);
            for (scan, weights) in block.scans_mut(weights).enumerate() {
                weights.fill(1.0);
                self.mark_missing(scan, views, weights, 0.0);
            }
        }
        for (scan, times) in block.scans_mut(fields::TIME).enumerate() {
            for (place, view) in times.iter_mut().zip(self.views(scan, instrument.earth)) {
                *place = view.map_or(*place, |(time, _)| time::utc(time));
            }
        }
        let (no_data, error, abnormal) =
            (mask(flags::NO_DATA), mask(flags::INSTRUMENT_ERROR), mask(flags::ABNORMAL_MODE));
        for ((scan, words), mode) in block.scans_mut(QUALITY_FLAGS).enumerate().zip(modes) {
            let all = if mode.is_some_and(|mode| !mode.is_normal()) { abnormal } else { 0 };
            let (first, others) = words.split_at_mut(instrument.earth.count);
            for (word, view) in first.iter_mut().zip(self.views(scan, instrument.earth)) {
                *word = all
                    | view.map_or(
                        no_data,
                        |(_, packet)| if packet.reports_error() { error } else { 0 },
                    );
            }
            if first.iter().any(|&word| word != 0) {
                others.chunks_exact_mut(first.len()).for_each(|words| words.copy_from_slice(first));
            }
        }
        self.tally
    }

    /// Sets every channel's value of each view that has no packet.
    fn mark_missing(&self, scan: usize, views: Views, values: &mut [f32], mark: f32) {
        for (view, _) in self.views(scan, views).enumerate().filter(|(_, found)| found.is_none()) {
            values.iter_mut().skip(view).step_by(views.count).for_each(|value| *value = mark);
        }
    }

    fn fill_views(&self, block: &mut Block, views: Views, counts: Field<f32>, angles: Field<f32>) {
        for (scan, counts) in block.scans_mut(counts).enumerate() {
            let packets = &self.bytes[self.span(scan, views)];
            for (channel, counts) in (0..CHANNELS).zip(counts.chunks_exact_mut(views.count)) {
                for (count, bytes) in counts.iter_mut().zip(packets) {
                    *count = Packet(bytes).count(channel).into();
                }
            }
            self.mark_missing(scan, views, counts, f32::NAN);
        }
        block.fill(angles, |scan| {
            let angle = move |(view, found): (usize, Option<(i64, Packet)>)| {
                found.map_or(views.angle_deg(view), |(_, packet)| {
                    self.satellite.angle_deg(packet.resolver())
                })
            };
            self.views(scan, views).enumerate().map(move |view| angle(view) as f32)
        });
    }
}
