//! Places each science packet in its scan and slot by its time, if its angle agrees.

use std::ops::Range;

use atmscal_abi::messages::FieldSpec;
use atmscal_core::{
    block::{Block, QUALITY_FLAGS, mask},
    grid::TOLERANCE,
    satellite::Satellite,
    time::{self, SECOND},
};
use atmscal_sdk::{Field, Views, fields, flags};

use super::{
    atms::{CHANNELS, COLD_SHIFTS_DEG, PADDING, Packet, SCIENCE_BYTES, VIEW_ERROR_DEG},
    housekeeping::State,
    tally::Tally,
};

/// Assumed. It lets other scan patterns' calibration views through, and no view of the Earth.
const TARGET_ANGLE_DEG: f64 = 8.0;

/// A target's counts, angles and weights.
const COLD: [Field<f32>; 3] = [fields::COLD_COUNTS, fields::COLD_ANGLE, fields::COLD_WEIGHT];
const WARM: [Field<f32>; 3] = [fields::WARM_COUNTS, fields::WARM_ANGLE, fields::WARM_WEIGHT];

pub fn field_specs() -> Vec<FieldSpec> {
    [fields::EARTH_COUNTS].iter().chain(&COLD).chain(&WARM).map(Field::spec).collect()
}

#[derive(Clone, Copy)]
enum Slot {
    Empty,
    Filled(i64),
    /// Two packets differ, and nothing tells which is right.
    Disputed,
}

/// Whether `part` is a copy of `whole` that was cut short and padded.
fn is_cut_from(part: &[u8], whole: &[u8]) -> bool {
    let end = SCIENCE_BYTES - Packet(part).padding();
    part[6..end] == whole[6..end]
}

struct Padded {
    slot: usize,
    sound_channels: usize,
}

/// Where a slot's view should point, and how far from that it may.
#[derive(Clone, Copy)]
struct Nominal {
    angle: f64,
    /// Below zero for a slot with no view.
    tolerance: f64,
}

pub struct Science<'a> {
    starts: &'a [i64],
    kept: Range<usize>,
    satellite: &'a Satellite,
    /// For each slot of a scan.
    angles: Vec<Nominal>,
    slot_times: Vec<i64>,
    slots_per_micro: f64,
    slots: Vec<Slot>,
    /// Each filled slot's packet.
    bytes: Vec<[u8; SCIENCE_BYTES]>,
    /// The slots whose last channels are padding, rising.
    padded: Vec<Padded>,
    /// The scan of the last packet, which is nearly always the next one's.
    scan: usize,
    tally: Tally,
}

impl<'a> Science<'a> {
    pub fn new(starts: &'a [i64], kept: Range<usize>, satellite: &'a Satellite) -> Self {
        let instrument = &satellite.instrument;
        let mut angles = vec![Nominal { angle: 0.0, tolerance: -1.0 }; satellite.slots];
        let targets = [
            (instrument.earth, instrument.earth.step_deg / 2.0),
            (instrument.cold, TARGET_ANGLE_DEG),
            (instrument.warm, TARGET_ANGLE_DEG),
        ];
        for (views, tolerance) in targets {
            (0..views.count).for_each(|view| {
                angles[views.first_slot + view] =
                    Nominal { angle: views.angle_deg(view), tolerance }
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
            padded: Vec::new(),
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
        let &Nominal { angle, tolerance } = self.angles.get(slot)?;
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
            Slot::Filled(_) if is_cut_from(bytes, &self.bytes[at]) => {
                self.tally.repeated += counted
            }
            Slot::Filled(_) if is_cut_from(&self.bytes[at], bytes) => {
                self.bytes[at] = *bytes;
                self.tally.repeated += counted;
            }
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

    /// Drops the views of a target that are not where the scan's others say. If too few of them are
    /// at any one of the target's places, it keeps them all and returns `None`; else the place.
    fn check_angles(&mut self, scan: usize, views: Views, shifts_deg: &[f64]) -> Option<f64> {
        let fits = |this: &Self, view: usize, shift: f64| {
            let at = this.span(scan, views).start + view;
            let angle = this.satellite.angle_deg(Packet(&this.bytes[at]).resolver());
            matches!(this.slots[at], Slot::Filled(_))
                && (angle - views.angle_deg(view) - shift).abs() <= VIEW_ERROR_DEG
        };
        let fitting = |shift: f64| (0..views.count).filter(|&view| fits(self, view, shift)).count();
        let present = self.views(scan, views).flatten().count();
        let shift =
            *shifts_deg.iter().find(|&&shift| 2 * fitting(shift) > present || present == 0)?;
        for (view, at) in self.span(scan, views).enumerate() {
            if matches!(self.slots[at], Slot::Filled(_)) && !fits(self, view, shift) {
                self.slots[at] = Slot::Empty;
                self.tally.placed -= u64::from(self.kept.contains(&scan));
            }
        }
        Some(shift)
    }

    /// Finds a scan's padded packets, and counts its losses. The input's last scan may stop early.
    fn check_losses(&mut self, scan: usize, is_last: bool) {
        let (first, counted) = (scan * self.angles.len(), u64::from(self.kept.contains(&scan)));
        let slots = &self.slots[first..][..self.angles.len()];
        let is_filled = |slot: usize| matches!(slots[slot], Slot::Filled(_));
        let end = match is_last {
            true => (0..slots.len()).rfind(|&slot| is_filled(slot)).unwrap_or(0),
            false => slots.len(),
        };
        let views = |from: usize| (from..end).filter(|&slot| self.angles[slot].tolerance > 0.0);
        let targets = views(self.satellite.instrument.earth.count);
        self.tally.missing_views += counted * targets.filter(|&it| !is_filled(it)).count() as u64;
        for (slot, bytes) in self.bytes[first..][..slots.len()].iter().enumerate() {
            if bytes[SCIENCE_BYTES - 1] != PADDING || !is_filled(slot) {
                continue;
            }
            // One sound packet in 256 ends in that byte. It is padding if the next packet was lost.
            let (packet, next) = (Packet(bytes), views(slot + 1).next());
            if packet.padding() > 1 || next.is_some_and(|next| !is_filled(next)) {
                let sound_channels = packet.channels_before(packet.padding());
                self.padded.push(Padded { slot: first + slot, sound_channels });
                self.tally.padded += counted;
            }
        }
    }

    /// `last_start` is that of the input's last scan.
    pub fn fill(mut self, block: &mut Block, states: &[State], last_start: i64) -> Tally {
        let instrument = &self.satellite.instrument;
        let (mut is_abnormal, mut cold_shifts) = (Vec::new(), Vec::new());
        for (scan, &state) in states.iter().enumerate() {
            if state == State::NotScanning {
                self.slots[scan * self.angles.len()..][..self.angles.len()].fill(Slot::Empty);
            }
            let cold = self.check_angles(scan, instrument.cold, &COLD_SHIFTS_DEG);
            let warm = self.check_angles(scan, instrument.warm, &[0.0]);
            is_abnormal.push(state != State::Normal || cold.and(warm).is_none());
            cold_shifts.push(cold.unwrap_or(0.0));
            self.check_losses(scan, self.starts[scan] == last_start);
        }
        self.fill_counts(block, instrument.earth, fields::EARTH_COUNTS);
        self.fill_angles(block, instrument.earth, fields::EARTH_ANGLE, &[]);
        for (views, [counts, angles, weights], shifts) in
            [(instrument.cold, COLD, &cold_shifts[..]), (instrument.warm, WARM, &[])]
        {
            self.fill_counts(block, views, counts);
            self.fill_angles(block, views, angles, shifts);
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
        for ((scan, words), is_abnormal) in
            block.scans_mut(QUALITY_FLAGS).enumerate().zip(is_abnormal)
        {
            let all = if is_abnormal { abnormal } else { 0 };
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
            self.padding(scan, instrument.earth).for_each(|at| words[at] |= no_data);
        }
        self.tally
    }

    /// The places, by channel and then view, of a scan's values that are padding.
    fn padding(&self, scan: usize, views: Views) -> impl Iterator<Item = usize> {
        let span = self.span(scan, views);
        let at = |slot: usize| self.padded.partition_point(|padded| padded.slot < slot);
        self.padded[at(span.start)..at(span.end)].iter().flat_map(move |padded| {
            let view = padded.slot - span.start;
            (padded.sound_channels..CHANNELS).map(move |channel| channel * views.count + view)
        })
    }

    /// Sets each value that has no packet, or is padding.
    fn mark_missing(&self, scan: usize, views: Views, values: &mut [f32], mark: f32) {
        for (view, _) in self.views(scan, views).enumerate().filter(|(_, found)| found.is_none()) {
            values.iter_mut().skip(view).step_by(views.count).for_each(|value| *value = mark);
        }
        self.padding(scan, views).for_each(|at| values[at] = mark);
    }

    fn fill_counts(&self, block: &mut Block, views: Views, counts: Field<f32>) {
        for (scan, counts) in block.scans_mut(counts).enumerate() {
            let packets = &self.bytes[self.span(scan, views)];
            for (channel, counts) in (0..CHANNELS).zip(counts.chunks_exact_mut(views.count)) {
                for (count, bytes) in counts.iter_mut().zip(packets) {
                    *count = Packet(bytes).count(channel).into();
                }
            }
            self.mark_missing(scan, views, counts, f32::NAN);
        }
    }

    /// A view with no packet gets its nominal angle, and its scan's shift if there is one.
    fn fill_angles(&self, block: &mut Block, views: Views, angles: Field<f32>, shifts_deg: &[f64]) {
        block.fill(angles, |scan| {
            let shift = shifts_deg.get(scan).unwrap_or(&0.0);
            let angle = move |(view, found): (usize, Option<(i64, Packet)>)| {
                found.map_or(views.angle_deg(view) + shift, |(_, packet)| {
                    self.satellite.angle_deg(packet.resolver())
                })
            };
            self.views(scan, views).enumerate().map(move |view| angle(view) as f32)
        });
    }
}
