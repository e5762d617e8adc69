//! B - A, broken down.

use std::{collections::BTreeMap, ops::Range};

use atmscal_core::{
    block::{Block, QUALITY_FLAGS},
    temperature::BRIGHTNESS,
    time::SECOND,
};
use atmscal_runtime::plan::Plan;
use atmscal_sdk::{Field, Instrument, fields};

use super::axes::{self, Axis};
use crate::{
    span::Span,
    statistics::{
        moments::{Moments, add_all, steps},
        quality::Quality,
        scans::node,
        surface::{self, SURFACES},
    },
};

/// What is compared, and how it is broken down.
pub struct Setup<'a> {
    pub plans: [&'a Plan<'a>; 2],
    pub fields: [Field<f32>; 2],
    pub span: Span<'a>,
    pub axes: [Axis; 6],
}

/// A's and B's count of a flag, and how many samples have it in one only.
pub type FlagCounts = [u64; 3];

#[derive(Default)]
pub struct Comparison {
    pub scans: u64,
    /// For each axis, by channel and then bin.
    pub by: [Vec<Moments>; 6],
    /// Samples with a temperature in A only, and in B only.
    pub only: [u64; 2],
    pub flags: BTreeMap<String, FlagCounts>,
    pub quality: [Quality; 2],
    /// Each side's O-B in any weather, by channel and then surface. Empty without a background.
    pub departed: [Vec<Moments>; 2],
}

/// Neighbouring FOVs of a scan that have one bin of latitude and one surface.
struct Stretch {
    fovs: Range<usize>,
    latitude: Option<usize>,
    surface: Option<usize>,
}

/// What is worked out for all of a channel's FOVs at once.
struct Row {
    changes: Vec<f32>,
    steps: Vec<i64>,
    temperature_bins: Vec<usize>,
}

impl Row {
    #[inline(always)]
    fn fill(&mut self, a: &[f32], b: &[f32], by_temperature: &Axis) {
        self.changes.iter_mut().zip(a).zip(b).for_each(|((change, a), b)| *change = b - a);
        self.steps.iter_mut().zip(&self.changes).for_each(|(own, &change)| *own = steps(change));
        for (bin, &a) in self.temperature_bins.iter_mut().zip(a) {
            *bin = by_temperature.nearest_bin(a.into());
        }
    }

    /// Adds some FOVs to their own bins, and gives their total.
    #[inline(always)]
    fn count(
        &self,
        fovs: Range<usize>,
        by_fov: &mut [Moments],
        by_temperature: &mut [Moments],
    ) -> Moments {
        let mut total = Moments::default();
        let samples = self.changes[fovs.clone()].iter().zip(&self.steps[fovs.clone()]);
        let bins = by_fov[fovs.clone()].iter_mut().zip(&self.temperature_bins[fovs]);
        for ((&change, &steps), (of_fov, &bin)) in samples.zip(bins) {
            if !change.is_nan() {
                let one = Moments::of_known(change, steps);
                total.add(&one);
                of_fov.add(&one);
                by_temperature[bin].add(&one);
            }
        }
        total
    }
}

impl<'a> Setup<'a> {
    pub fn new(plans: [&'a Plan<'a>; 2], fields: [Field<f32>; 2], span: Span<'a>) -> Self {
        Self { plans, fields, axes: axes::of(&span), span }
    }

    pub fn instrument(&self) -> &Instrument {
        &self.span.satellite.instrument
    }

    /// The side that gives the places.
    pub fn located(&self) -> Option<usize> {
        (0..2).find(|&side| self.plans[side].writes(fields::LATITUDE.name()))
    }

    /// The blocks must have been [widened](crate::statistics::scans::widen) beyond `scans`.
    pub fn compare(&self, blocks: &[Block; 2], scans: &[usize]) -> Comparison {
        let (channels, fovs) = (self.instrument().channels.len(), self.instrument().earth.count);
        let quality = |side: usize| {
            Quality::of(&blocks[side], scans, self.fields[side], fovs, &self.span.rows)
        };
        let mut comparison = Comparison {
            scans: scans.len() as u64,
            by: self.axes.each_ref().map(|axis| vec![Moments::default(); channels * axis.bins]),
            quality: [0, 1].map(quality),
            ..Comparison::default()
        };
        let mut row =
            Row { changes: vec![0.0; fovs], steps: vec![0; fovs], temperature_bins: vec![0; fovs] };
        for &scan in scans {
            let stretches = self.stretches(blocks, scan);
            atmscal_sdk::vectorized! {
                self.count_changes(blocks, scan, &stretches, &mut row, &mut comparison);
                self.count_flags(blocks, scan, &mut comparison.flags);
            }
            for (block, totals) in blocks.iter().zip(&mut comparison.departed) {
                count_departures(block, scan, &stretches, fovs, totals);
            }
        }
        comparison
    }

    fn stretches(&self, blocks: &[Block; 2], scan: usize) -> Vec<Stretch> {
        let [_, _, by_latitude, ..] = &self.axes;
        let latitudes = blocks[self.located().unwrap_or(0)].scan(fields::LATITUDE, scan);
        let mut stretches: Vec<Stretch> = Vec::new();
        for (fov, surface) in surface::of(blocks, scan, self.instrument()).into_iter().enumerate() {
            let latitude =
                latitudes.get(fov).and_then(|&latitude| by_latitude.bin(latitude.into()));
            match stretches.last_mut() {
                Some(last) if last.latitude == latitude && last.surface == surface => {
                    last.fovs.end += 1
                }
                _ => stretches.push(Stretch { fovs: fov..fov + 1, latitude, surface }),
            }
        }
        stretches
    }

    #[inline(always)]
    fn count_changes(
        &self,
        blocks: &[Block; 2],
        scan: usize,
        stretches: &[Stretch],
        row: &mut Row,
        comparison: &mut Comparison,
    ) {
        let ([_, temperatures, _, _, times, _], fovs) = (&self.axes, row.changes.len());
        let (located, starts) = (&blocks[self.located().unwrap_or(0)], &self.span.grid.starts);
        let elapsed = starts[located.rows.start + scan] - starts[self.span.rows.start];
        let (node, time) = (node(located, scan), times.bin(elapsed as f64 / (60 * SECOND) as f64));
        let [a, b] = [0, 1].map(|side| blocks[side].scan(self.fields[side], scan).chunks(fovs));
        for (channel, (a, b)) in a.zip(b).enumerate() {
            let mut firsts = self.axes.iter().map(|axis| channel * axis.bins);
            let [by_fov, by_temperature, by_latitude, by_node, by_time, by_surface] =
                comparison.by.each_mut().map(|all| &mut all[firsts.next().unwrap_or(0)..]);
            let mut whole = Moments::default();
            row.fill(a, b, temperatures);
            for Stretch { fovs, latitude, surface } in stretches {
                let part = row.count(fovs.clone(), by_fov, by_temperature);
                add_to(by_latitude, *latitude, &part);
                add_to(by_surface, *surface, &part);
                whole.add(&part);
            }
            add_to(by_node, node, &whole);
            add_to(by_time, time, &whole);
            if whole.count < fovs as u64 {
                for (a, b) in a.iter().zip(b) {
                    comparison.only[usize::from(a.is_nan())] += u64::from(a.is_nan() != b.is_nan());
                }
            }
        }
    }

    #[inline(always)]
    fn count_flags(
        &self,
        blocks: &[Block; 2],
        scan: usize,
        counts: &mut BTreeMap<String, FlagCounts>,
    ) {
        let words = blocks.each_ref().map(|block| block.scan(QUALITY_FLAGS, scan));
        let any = words.map(|words| words.iter().fold(0, |any, word| any | word));
        let set = (0..2).flat_map(|side| {
            self.plans[side]
                .flags
                .iter()
                .filter(move |flag| any[side] & flag.mask != 0)
                .map(|flag| &flag.name)
        });
        for name in set.collect::<std::collections::BTreeSet<_>>() {
            let masks = self.plans.map(|plan| {
                plan.flags.iter().find(|flag| flag.name == *name).map_or(0, |flag| flag.mask)
            });
            let counts = counts.entry(name.clone()).or_default();
            for (a, b) in
                words[0].iter().zip(words[1]).map(|(a, b)| (a & masks[0] != 0, b & masks[1] != 0))
            {
                *counts = [
                    counts[0] + u64::from(a),
                    counts[1] + u64::from(b),
                    counts[2] + u64::from(a != b),
                ];
            }
        }
    }
}

#[inline(always)]
fn add_to(bins: &mut [Moments], bin: Option<usize>, part: &Moments) {
    if let Some(bin) = bin {
        bins[bin].add(part);
    }
}

fn count_departures(
    block: &Block,
    scan: usize,
    stretches: &[Stretch],
    fovs: usize,
    totals: &mut Vec<Moments>,
) {
    let [observed, background] =
        [BRIGHTNESS, fields::BACKGROUND].map(|it| block.scan(it, scan).chunks(fovs));
    totals.resize(background.len() * SURFACES.len(), Moments::default());
    for ((observed, background), totals) in
        observed.zip(background).zip(totals.chunks_mut(SURFACES.len()))
    {
        for Stretch { fovs, surface, .. } in stretches {
            fovs.clone().for_each(|fov| {
                add_to(totals, *surface, &Moments::of(observed[fov] - background[fov]))
            });
        }
    }
}

impl Comparison {
    /// By channel and then surface.
    pub fn by_surface(&self) -> &[Moments] {
        let [.., by_surface] = &self.by;
        by_surface
    }

    pub fn add(&mut self, other: &Self) {
        self.scans += other.scans;
        self.by.iter_mut().zip(&other.by).for_each(|(totals, parts)| add_all(totals, parts));
        for side in 0..2 {
            self.only[side] += other.only[side];
            self.quality[side].add(&other.quality[side]);
            add_all(&mut self.departed[side], &other.departed[side]);
        }
        for (name, counts) in &other.flags {
            self.flags
                .entry(name.clone())
                .or_default()
                .iter_mut()
                .zip(counts)
                .for_each(|(total, count)| *total += count);
        }
    }

    pub fn by_channel(&self, setup: &Setup) -> Vec<Moments> {
        self.by[0].chunks(setup.axes[0].bins).map(Moments::total).collect()
    }
}
