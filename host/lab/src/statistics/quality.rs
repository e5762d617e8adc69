//! Which of two calibrations is the better, and whether the data can tell.
//!
//! Neighbouring scans share their calibration and their weather, so the scans are cut into batches.
//! A difference's sampling error is the jackknife's: its scatter when each batch in turn is left out
//! of both sides (Efron & Tibshirani 1993, chapter 11).

use std::{collections::BTreeMap, ops::Range};

use atmscal_core::block::Block;
use atmscal_figures::page::table::Mark;
use atmscal_sdk::{Field, statistics::mean};

use super::{departures::Departures, noise::Noise};

const MOST_BATCHES: usize = 20;
const LEAST_BATCHES: usize = 8;
/// The usual length of the calibration's window.
const LEAST_SCANS: usize = 10;
/// A difference is marked from this many errors up, and in one channel, of which many are tried, from
/// the second.
const ERRORS: [f64; 2] = [3.0, 4.0];
/// Any change of gain moves every figure in step, surely and to no purpose. So a difference must also
/// be this share of A's figure.
const LEAST_SHARE: f64 = 0.01;

pub const RULE: &str = "Less is better. A difference is marked if it is over three times its sampling \
    error, or four times in one channel, and over 1 % of A's figure.";

#[derive(Clone, Copy, PartialEq)]
pub enum Measure {
    Noise,
    Striping,
    Flatness,
    Lost,
}

impl Measure {
    pub const ALL: [Self; 4] = [Self::Noise, Self::Striping, Self::Flatness, Self::Lost];

    /// Its name in `summary.json`.
    pub fn key(self) -> &'static str {
        ["nedt_k", "striping_k", "o_minus_b_across_scan_k", "samples_lost"][self as usize]
    }

    pub fn name(self) -> &'static str {
        ["Noise, NEdT (K)", "Striping (K)", "O − B across the scan (K)", "Samples lost"]
            [self as usize]
    }
}

/// What is known of one side in some scans.
#[derive(Default, Clone)]
pub struct Batch {
    pub noise: Noise,
    pub departures: Departures,
    /// By channel, the samples with no temperature.
    pub lost: Vec<u64>,
}

impl Batch {
    fn add(&mut self, other: &Self) {
        self.noise.add(&other.noise);
        self.departures.add(&other.departures);
        self.lost.resize(other.lost.len().max(self.lost.len()), 0);
        self.lost.iter_mut().zip(&other.lost).for_each(|(total, part)| *total += part);
    }

    fn figures(&self) -> [Vec<f64>; 4] {
        let figure = |measure, channel: usize| match measure {
            Measure::Noise => self.noise.kelvin(channel)[0],
            Measure::Striping => self.noise.kelvin(channel)[2],
            Measure::Flatness => self.departures.across_scan(channel),
            Measure::Lost => self.lost[channel] as f64,
        };
        Measure::ALL
            .map(|measure| (0..self.lost.len()).map(|channel| figure(measure, channel)).collect())
    }
}

/// One side's batches.
#[derive(Default)]
pub struct Quality(BTreeMap<usize, Batch>);

impl Quality {
    /// The block must have been widened beyond `scans`. `rows` are the whole run's.
    pub fn of(
        block: &Block,
        scans: &[usize],
        field: Field<f32>,
        fovs: usize,
        rows: &Range<usize>,
    ) -> Self {
        let length = rows.len().div_ceil(MOST_BATCHES).max(LEAST_SCANS);
        let number = |scan: usize| (block.rows.start + scan - rows.start) / length;
        let batch = |scans: &[usize]| {
            let mut lost = vec![0; block.scan(field, scans[0]).len() / fovs];
            atmscal_sdk::vectorized! {
                for &scan in scans {
                    for (lost, row) in lost.iter_mut().zip(block.scan(field, scan).chunks(fovs)) {
                        *lost += u64::from(row.iter().fold(0_u32, |sum, it| sum.wrapping_add(it.is_nan().into())));
                    }
                }
            }
            let departures = Departures::of(block, scans.iter().copied());
            (
                number(scans[0]),
                Batch { noise: Noise::of(block, scans, field, fovs), departures, lost },
            )
        };
        Self(scans.chunk_by(|&a, &b| number(a) == number(b)).map(batch).collect())
    }

    pub fn add(&mut self, other: &Self) {
        other.0.iter().for_each(|(&number, batch)| self.0.entry(number).or_default().add(batch));
    }

    fn without(&self, left_out: Option<usize>) -> Batch {
        let mut total = Batch::default();
        self.0
            .iter()
            .filter(|(number, _)| Some(**number) != left_out)
            .for_each(|(_, it)| total.add(it));
        total
    }

    pub fn finish(&self) -> Scores {
        let whole = self.without(None);
        let batches = self.0.keys().filter(|_| self.0.len() >= LEAST_BATCHES);
        let partial = batches.map(|&number| self.without(Some(number)).figures()).collect();
        Scores { figures: whole.figures(), partial, whole }
    }
}

pub struct Scores {
    pub whole: Batch,
    /// By measure and channel.
    pub figures: [Vec<f64>; 4],
    /// The same with each batch left out, if there are enough.
    partial: Vec<[Vec<f64>; 4]>,
}

/// One figure of A and of B.
#[derive(Clone, Copy, serde::Serialize)]
pub struct Contrast {
    pub a: f64,
    pub b: f64,
    /// The standard error of B - A. NaN with too few scans.
    pub sampling_error: f64,
    pub b_is: Option<Mark>,
}

#[derive(serde::Serialize)]
pub struct Verdict {
    #[serde(skip)]
    pub measure: Measure,
    /// The mean of the channels that both have, or for a count their sum.
    pub overall: Contrast,
    pub by_channel: Vec<Contrast>,
}

fn contrast(sides: [&Scores; 2], errors: f64, figure: impl Fn(&[Vec<f64>; 4]) -> f64) -> Contrast {
    let [a, b] = sides.map(|side| figure(&side.figures));
    let partial = sides[0].partial.iter().zip(&sides[1].partial);
    let changes: Vec<f64> = partial.map(|(a, b)| figure(b) - figure(a)).collect();
    let middle = mean(changes.iter().copied());
    let scatter = mean(changes.iter().map(|change| (change - middle).powi(2)));
    let sampling_error = ((changes.len() as f64 - 1.0) * scatter).sqrt();
    let is_clear = (b - a).abs() > errors * sampling_error && (b - a).abs() > LEAST_SHARE * a;
    Contrast {
        a,
        b,
        sampling_error,
        b_is: is_clear.then_some(if b < a { Mark::Better } else { Mark::Worse }),
    }
}

pub fn judge(sides: [&Scores; 2]) -> [Verdict; 4] {
    Measure::ALL.map(|measure| {
        let at = measure as usize;
        let channels = 0..sides[0].figures[at].len();
        let has =
            |side: &&Scores| channels.clone().any(|channel| side.figures[at][channel].is_finite());
        let is_shared = |&channel: &usize| {
            sides.iter().copied().filter(has).all(|side| side.figures[at][channel].is_finite())
        };
        let shared: Vec<_> = channels.clone().filter(is_shared).collect();
        let overall = contrast(sides, ERRORS[0], |figures| {
            let values = shared.iter().map(|&channel| figures[at][channel]);
            if measure == Measure::Lost { values.sum() } else { mean(values) }
        });
        let one = |channel: usize| contrast(sides, ERRORS[1], |figures| figures[at][channel]);
        Verdict { measure, overall, by_channel: channels.map(one).collect() }
    })
}
