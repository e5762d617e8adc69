//! A forward model: a scene, through the instrument that a pipeline's tables describe, to packets.
//!
//! Each scan depends only on its number and the seed, so any length can be made in parallel.

mod encode;
mod moon;
mod orbit;
mod radiometer;
mod random;
mod scene;
mod truth;

use std::{fs::File, io::Write, path::Path};

pub use radiometer::Errors;
pub use scene::Scene;

use crate::{
    engine::Engine,
    error::{OnFile, Result},
    input::Grid,
    output::Staged,
    plan::Chain,
    satellite::Satellite,
};
use orbit::Orbit;
use radiometer::Radiometer;

const BATCH_SCANS: usize = 96;

pub struct Options {
    pub scans: usize,
    /// In IET.
    pub start: i64,
    pub scene: Scene,
    /// As multiples of the `noise` table's NEdT.
    pub noise: f64,
    pub striping: f64,
    pub seed: u64,
    /// Whether to wait for the Moon to cross the cold view.
    pub moon: bool,
    pub diary: bool,
    pub errors: Errors,
}

pub struct Simulation<'a> {
    satellite: &'a Satellite,
    options: Options,
    orbit: Orbit,
    radiometer: Radiometer<'a>,
}

impl<'a> Simulation<'a> {
    pub fn new(chain: &'a Chain, mut options: Options) -> Result<Self> {
        let satellite = &chain.satellite;
        crate::input::packets::check_instrument(satellite)?;
        let orbit = Orbit { is_inverted: options.scene == Scene::DeepSpace };
        if options.moon {
            let half = (options.scans as f64 * satellite.scan_period() / 2.0) as i64;
            options.start = moon::next_crossing(&orbit, satellite, options.start + half)? - half;
        }
        Ok(Self { satellite, radiometer: Radiometer::new(chain)?, options, orbit })
    }

    /// A scan's first FOV, in IET.
    pub fn start(&self, scan: usize) -> i64 {
        self.options.start + (scan as f64 * self.satellite.scan_period()).round() as i64
    }

    /// Writes the packets, and the truth if it is wanted. Both are then ready to commit.
    pub fn write(
        &self,
        engine: &Engine,
        packets: Staged,
        truth: Option<Staged>,
    ) -> Result<Vec<Staged>> {
        let (scans, target): (_, &Path) = (self.options.scans, packets.target());
        let grid =
            Grid { starts: (0..scans).map(|scan| self.start(scan)).collect(), ..Grid::default() };
        let (mut truth, encoder) =
            truth.map(|staged| truth::create(self, staged, &grid)).transpose()?.unzip();
        let mut file = File::create(packets.path()).on_file("write", target)?;
        let work = |batch: usize| {
            let rows = batch * BATCH_SCANS..scans.min((batch + 1) * BATCH_SCANS);
            let observed: Vec<_> =
                rows.clone().map(|scan| self.radiometer.observe(self, scan)).collect();
            let mut bytes = Vec::new();
            rows.clone()
                .zip(&observed)
                .for_each(|(scan, observed)| encode::scan(self, scan, observed, &mut bytes));
            Ok((
                bytes,
                encoder
                    .as_ref()
                    .map(|encoder| encoder.encode(&truth::block(self, rows, &observed)?))
                    .transpose()?,
            ))
        };
        engine.in_order(scans.div_ceil(BATCH_SCANS), work, |(bytes, encoded)| {
            file.write_all(&bytes).on_file("write", target)?;
            truth.iter_mut().zip(&encoded).try_for_each(|(truth, encoded)| truth.write(encoded))
        })?;
        let truth = truth.map(|truth| truth.finish(&[])).transpose()?;
        Ok([packets].into_iter().chain(truth).collect())
    }
}
