//! NEdT, striping, and the correlation of the channels' noise.

use std::ops::Range;

use atmscal_core::block::Block;
use atmscal_sdk::{Field, fields};

use super::{
    median,
    moments::{Moments, add_all},
};

/// By channel.
#[derive(Default, Clone)]
pub struct Noise {
    pub nedt_warm: Vec<Moments>,
    pub nedt_cold: Vec<Moments>,
    /// How far a scan stands from the mean of its two neighbours, as the median over its FOVs so
    /// that coasts and storms count little. Its rms is that of errors that are new in each scan.
    pub striping: Vec<Moments>,
}

/// `bends` is room to work in.
#[inline(always)]
fn stripe([before, own, after]: [&[f32]; 3], bends: &mut [f32]) -> f32 {
    for (bend, ((before, own), after)) in bends.iter_mut().zip(before.iter().zip(own).zip(after)) {
        *bend = own - (before + after) / 2.0;
    }
    median::of(bends) / 1.5_f32.sqrt()
}

/// The striping that white noise alone shows. A median is noisier than a mean by the root of pi / 2.
pub fn white_striping_k(nedt_k: f64, fovs: usize) -> f64 {
    nedt_k * (std::f64::consts::FRAC_PI_2 / fovs as f64).sqrt()
}

impl Noise {
    /// The block's kept scans must reach one beyond `scans`, where there is one.
    pub fn of(block: &Block, scans: &[usize], temperature: Field<f32>, fovs: usize) -> Self {
        let (mut noise, mut bends) = (Self::default(), vec![0.0; fovs]);
        for (totals, field) in
            [(&mut noise.nedt_warm, fields::NEDT_WARM), (&mut noise.nedt_cold, fields::NEDT_COLD)]
        {
            for values in scans.iter().map(|&scan| block.scan(field, scan)) {
                totals.resize(values.len(), Moments::default());
                totals.iter_mut().zip(values).for_each(|(total, &it)| total.add(&Moments::of(it)));
            }
        }
        let is_inner = |&&scan: &&usize| block.kept.start < scan && scan + 1 < block.kept.end;
        atmscal_sdk::vectorized! {
            for &scan in scans.iter().filter(is_inner) {
                let [before, own, after] =
                    [scan - 1, scan, scan + 1].map(|scan| block.scan(temperature, scan).chunks(fovs));
                noise.striping.resize(own.len(), Moments::default());
                for (total, ((before, own), after)) in noise.striping.iter_mut().zip(before.zip(own).zip(after)) {
                    total.add(&Moments::of(stripe([before, own, after], &mut bends)));
                }
            }
        }
        noise
    }

    pub fn add(&mut self, other: &Self) {
        add_all(&mut self.nedt_warm, &other.nedt_warm);
        add_all(&mut self.nedt_cold, &other.nedt_cold);
        add_all(&mut self.striping, &other.striping);
    }

    /// The warm NEdT, the cold NEdT and the striping of a channel, or NaN.
    pub fn kelvin(&self, channel: usize) -> [f64; 3] {
        [&self.nedt_warm, &self.nedt_cold, &self.striping]
            .map(|all| all.get(channel).map_or(f64::NAN, Moments::rms))
    }
}

/// Sums over the warm views' deviations from their scan's mean, for each pair of channels.
#[derive(Default)]
pub struct Covariance(Vec<Pair>);

#[derive(Default, Clone, Copy)]
struct Pair {
    products: f64,
    /// Of the first channel, over the same scans.
    squares: f64,
}

impl Covariance {
    /// A scan counts for a pair if it has every warm view of both, so a dead channel costs no other.
    pub fn of(block: &Block, scans: Range<usize>, channels: usize) -> Self {
        let mut pairs = vec![Pair::default(); channels * channels];
        for scan in scans {
            let (counts, weights) =
                (block.scan(fields::WARM_COUNTS, scan), block.scan(fields::WARM_WEIGHT, scan));
            if counts.is_empty() {
                continue;
            }
            let views = counts.len() / channels;
            let centred = |(row, weights): (&[f32], &[f32])| {
                let mean = row.iter().copied().map(f64::from).sum::<f64>() / views as f64;
                let deviations = row.iter().map(|&count| f64::from(count) - mean);
                weights.iter().all(|&weight| weight >= 1.0).then(|| deviations.collect())
            };
            let rows: Vec<Option<Vec<f64>>> =
                counts.chunks(views).zip(weights.chunks(views)).map(centred).collect();
            let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
            for (at, pair) in pairs.iter_mut().enumerate() {
                if let (Some(a), Some(b)) = (&rows[at / channels], &rows[at % channels]) {
                    pair.products += dot(a, b);
                    pair.squares += dot(a, a);
                }
            }
        }
        Self(pairs)
    }

    pub fn add(&mut self, other: &Self) {
        self.0.resize(other.0.len(), Pair::default());
        for (total, part) in self.0.iter_mut().zip(&other.0) {
            total.products += part.products;
            total.squares += part.squares;
        }
    }

    /// NaN where the input has no warm views, or they have no noise.
    pub fn correlation(&self) -> Vec<Vec<f64>> {
        let channels = self.0.len().isqrt();
        let pair = |a: usize, b: usize| self.0[a * channels + b];
        let correlation =
            |a, b| pair(a, b).products / (pair(a, b).squares * pair(b, a).squares).sqrt();
        (0..channels).map(|a| (0..channels).map(|b| correlation(a, b)).collect()).collect()
    }
}
