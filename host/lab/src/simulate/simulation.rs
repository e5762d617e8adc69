//! What is simulated, and by which instrument.

use atmscal_core::{error::Result, satellite::Satellite};
use atmscal_formats::packets::open::check_instrument;
use atmscal_runtime::plan::chain::Chain;

use super::{moon, options::Options, orbit::Orbit, radiometer::Radiometer, scene::Scene};

pub struct Simulation<'a> {
    pub satellite: &'a Satellite,
    pub options: Options,
    pub orbit: Orbit,
    pub radiometer: Radiometer<'a>,
}

impl<'a> Simulation<'a> {
    pub fn new(chain: &'a Chain, mut options: Options) -> Result<Self> {
        let satellite = &chain.satellite;
        check_instrument(satellite)?;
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
}
