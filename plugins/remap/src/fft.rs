//! AAPP's filter, as GSI uses it.
//!
//! The filter is a convolution, so it is applied as one: its kernel does not depend on where a
//! pass is cut, as the transform of a whole image does.

use std::f64::consts::{LN_2, PI, TAU};

use crate::kernel::Kernel;

/// The side of the grid of frequencies.
const SIZE: usize = 128;

/// The logarithm of a Gaussian beam's response at a squared frequency, in cycles a sample.
fn log_response(width_samples: f64, frequency_squared: f64) -> f64 {
    -(PI * width_samples / 2.0).powi(2) * frequency_squared / LN_2
}

/// Widths are in samples. A sharpening filter is rolled off to a half where the target's response
/// is `cutoff`.
pub fn kernel(source: f64, target: f64, cutoff: f64, radius: usize, fovs: usize) -> Kernel {
    let gain = |frequency_squared: f64| {
        let wanted = log_response(target, frequency_squared);
        let roll_off = if target < source { -LN_2 * (wanted / cutoff.ln()).powi(2) } else { 0.0 };
        (wanted - log_response(source, frequency_squared) + roll_off).exp()
    };
    // The gain is even both ways, so the inverse transform is a sum of cosines over one quadrant.
    let frequencies = || {
        (0..=SIZE / 2)
            .map(|step| (step as f64 / SIZE as f64, if step % (SIZE / 2) == 0 { 1.0 } else { 2.0 }))
    };
    let transform = |values: &[f64]| -> Vec<f64> {
        let at = |apart: usize| {
            frequencies()
                .zip(values)
                .map(|((frequency, twice), value)| {
                    twice * value * (TAU * frequency * apart as f64).cos()
                })
                .sum()
        };
        (0..=radius).map(at).collect()
    };
    let rows: Vec<_> = frequencies()
        .map(|(u, _)| {
            transform(&frequencies().map(|(v, _)| gain(u * u + v * v)).collect::<Vec<_>>())
        })
        .collect();
    let weights: Vec<_> = (0..=radius)
        .map(|apart| transform(&rows.iter().map(|row| row[apart]).collect::<Vec<_>>()))
        .collect();
    Kernel::uniform(radius, fovs, |scans, fovs| weights[scans][fovs])
}
