//! B - A, broken down.

use std::{collections::BTreeMap, ops::Range};

use atmscal_core::{
    block::{Block, QUALITY_FLAGS, transpose},
    grid::Grid,
    time::SECOND,
};
use atmscal_figures::raster::Line;
use atmscal_runtime::plan::Plan;
use atmscal_sdk::{Field, Instrument, fields};

use crate::statistics::{
    departures::Departures,
    moments::{Moments, add_all},
    noise::Noise,
    scans::line,
};

const TIME_BINS: i64 = 80;

/// Even bins of some quantity.
pub struct Axis {
    /// Its name in `summary.json`.
    pub key: &'static str,
    pub name: &'static str,
    pub label: &'static str,
    first: f64,
    step: f64,
    pub bins: usize,
    pub categories: &'static [&'static str],
}

impl Axis {
    pub fn centre(&self, bin: usize) -> f64 {
        self.first + self.step * (bin as f64 + 0.5)
    }

    #[inline]
    fn bin(&self, value: f64) -> Option<usize> {
        (!value.is_nan()).then(|| (((value - self.first) / self.step) as usize).min(self.bins - 1))
    }
}

/// What is compared, and how it is broken down.
pub struct Setup<'a> {
    pub plans: [&'a Plan<'a>; 2],
    pub fields: [Field<f32>; 2],
    pub grid: &'a Grid,
    pub rows: Range<usize>,
    pub axes: [Axis; 5],
}

/// A's and B's count of a flag, and how many samples have it in one only.
pub type FlagCounts = [u64; 3];

#[derive(Default)]
pub struct Comparison {
    pub scans: u64,
    /// For each axis, by channel and then bin.
    pub by: [Vec<Moments>; 5],
    /// Samples with a temperature in A only, and in B only.
    pub only: [u64; 2],
    pub flags: BTreeMap<String, FlagCounts>,
    pub noise: [Noise; 2],
    pub departures: [Departures; 2],
}

impl<'a> Setup<'a> {
    pub fn new(
        plans: [&'a Plan<'a>; 2],
        fields: [Field<f32>; 2],
        grid: &'a Grid,
        rows: Range<usize>,
    ) -> Self {
        let satellite = &plans[0].chain.satellite;
        let axis = |key, name, label, first, step, bins| Axis {
            key,
            name,
            label,
            first,
            step,
            bins,
            categories: &[],
        };
        // A bin is a whole number of scans, and its edges lie between them.
        let scan_minutes = satellite.instrument.scan_period_s / 60.0;
        let scans = ((grid.starts[rows.end - 1] - grid.starts[rows.start]) as f64
            / satellite.scan_period())
        .round() as i64
            + 1;
        let per_bin = (scans + TIME_BINS - 1) / TIME_BINS;
        let axes = [
            axis(
                "scan_position",
                "scan position",
                "Scan position (FOV)",
                0.5,
                1.0,
                satellite.instrument.earth.count,
            ),
            axis("scene_temperature", "scene temperature", "Temperature in A (K)", 0.0, 2.5, 140),
            axis("latitude", "latitude", "Latitude (°N)", -90.0, 2.0, 90),
            Axis {
                categories: &["ascending", "descending"],
                ..axis("orbit_node", "orbit node", "Orbit node", -0.5, 1.0, 2)
            },
            axis(
                "time",
                "time",
                "Time from the first scan (minutes)",
                -scan_minutes / 2.0,
                per_bin as f64 * scan_minutes,
                ((scans + per_bin - 1) / per_bin) as usize,
            ),
        ];
        Self { plans, fields, grid, rows, axes }
    }

    pub fn instrument(&self) -> &Instrument {
        &self.plans[0].chain.satellite.instrument
    }

    /// The side that gives the places.
    pub fn located(&self) -> Option<usize> {
        (0..2).find(|&side| self.plans[side].writes(fields::LATITUDE.name()))
    }

    /// For a picture: every channel of A, then of B.
    pub fn line(&self, blocks: &[Block; 2], scan: usize) -> Line {
        let both = [0, 1].map(|side| blocks[side].scan(self.fields[side], scan)).concat();
        let mut values = both.clone();
        transpose(&both, self.instrument().earth.count, &mut values);
        line(&blocks[self.located().unwrap_or(0)], scan, self.grid, values)
    }

    /// The blocks must have been [widened](crate::statistics::scans::widen) beyond `scans`.
    pub fn compare(&self, blocks: &[Block; 2], scans: &[usize]) -> Comparison {
        let (channels, fovs, located) = (
            self.instrument().channels.len(),
            self.instrument().earth.count,
            &blocks[self.located().unwrap_or(0)],
        );
        let mut comparison = Comparison {
            scans: scans.len() as u64,
            by: self.axes.each_ref().map(|axis| vec![Moments::default(); channels * axis.bins]),
            noise: [0, 1].map(|side| Noise::of(&blocks[side], scans, self.fields[side], fovs)),
            departures: blocks.each_ref().map(|block| Departures::of(block, scans.iter().copied())),
            ..Comparison::default()
        };
        let [_, by_temperature, by_latitude, by_node, by_time] = &self.axes;
        for &scan in scans {
            let nadir = |scan: usize| {
                located
                    .scan(fields::LATITUDE, scan)
                    .get(fovs / 2)
                    .map_or(f64::NAN, |&latitude| latitude.into())
            };
            let (before, after) = (
                scan.saturating_sub(1).max(located.kept.start),
                (scan + 1).min(located.kept.end - 1),
            );
            let node = by_node.bin(if before == after {
                f64::NAN
            } else {
                (1.0 - (nadir(after) - nadir(before)).signum()) / 2.0
            });
            let time = by_time.bin(
                (self.grid.starts[located.rows.start + scan] - self.grid.starts[self.rows.start])
                    as f64
                    / (60 * SECOND) as f64,
            );
            let latitudes: Vec<_> = located
                .scan(fields::LATITUDE, scan)
                .iter()
                .map(|&latitude| by_latitude.bin(latitude.into()))
                .collect();
            let [a, b] = [0, 1].map(|side| blocks[side].scan(self.fields[side], scan).chunks(fovs));
            for (channel, (a, b)) in a.zip(b).enumerate() {
                let mut row = Moments::default();
                let mut count = |axis: usize, bin: Option<usize>, moments: &Moments| {
                    bin.into_iter().for_each(|bin| {
                        comparison.by[axis][channel * self.axes[axis].bins + bin].add(moments)
                    });
                };
                for (fov, (&a, &b)) in a.iter().zip(b).enumerate() {
                    comparison.only[usize::from(a.is_nan())] += u64::from(a.is_nan() != b.is_nan());
                    let one = Moments::of(b - a);
                    row.add(&one);
                    count(0, Some(fov), &one);
                    count(1, by_temperature.bin(a.into()), &one);
                    count(2, latitudes.get(fov).copied().flatten(), &one);
                }
                count(3, node, &row);
                count(4, time, &row);
            }
            self.count_flags(blocks, scan, &mut comparison.flags);
        }
        comparison
    }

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

impl Comparison {
    pub fn add(&mut self, other: &Self) {
        self.scans += other.scans;
        self.by.iter_mut().zip(&other.by).for_each(|(totals, parts)| add_all(totals, parts));
        for side in 0..2 {
            self.only[side] += other.only[side];
            self.noise[side].add(&other.noise[side]);
            self.departures[side].add(&other.departures[side]);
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
