use atmscal_sdk::{ZERO_CELSIUS_K, prelude::*};

use crate::platinum::{Sensor, resistance_ohm};

/// Turns thermometer counts into the temperatures of the warm loads and shelves, and gives the
/// warm load and cold space their radiances.
///
/// A load's temperature is the mean of its good thermometers. NOAA's limits are not published, so
/// each limit here is assumed.
#[derive(Deserialize, Serialize, JsonSchema)]
#[serde(default)]
pub struct Settings {
    /// A thermometer that reads less is left out.
    min_k: f64,
    /// A thermometer that reads more is left out.
    max_k: f64,
    /// A thermometer further than this from the median of its load's is left out.
    max_spread_k: f64,
    /// A load with fewer good thermometers has no temperature of its own in that scan.
    min_thermometers: usize,
    /// A temperature that is missing is replaced by the median of this many scans on each side.
    bridge_scans: usize,
    /// So is a temperature further than this from that median.
    max_jump_k: f64,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            min_k: 243.0,
            max_k: 333.0,
            max_spread_k: 0.5,
            min_thermometers: 3,
            bridge_scans: 6,
            max_jump_k: 0.5,
        }
    }
}

pub struct Thermometry {
    settings: Settings,
    instrument: Instrument,
}

impl Stage for Thermometry {
    const NAME: &str = "thermometry";
    const VERSION: u32 = 1;
    type Settings = Settings;

    fn configure(settings: Settings, setup: &mut Setup) -> Result<Self> {
        check_setting("min_k", settings.min_k, 100.0..=400.0)?;
        check_setting("max_k", settings.max_k, settings.min_k..=400.0)?;
        check_setting("max_spread_k", settings.max_spread_k, 0.001..=100.0)?;
        check_setting("min_thermometers", settings.min_thermometers, 1..=100)?;
        check_setting("bridge_scans", settings.bridge_scans, 0..=200)?;
        check_setting("max_jump_k", settings.max_jump_k, 0.001..=100.0)?;
        for input in [
            fields::LOAD_COUNTS,
            fields::LOAD_REFERENCE_COUNTS,
            fields::LOAD_GROUND_COUNTS,
            fields::LOAD_REFERENCE_OHM,
            fields::LOAD_COEFFICIENTS,
            fields::SHELF_COUNTS,
            fields::SHELF_REFERENCE_COUNTS,
            fields::SHELF_GROUND_COUNTS,
            fields::SHELF_REFERENCE_OHM,
            fields::SHELF_COEFFICIENTS,
            fields::WARM_BIAS,
        ] {
            setup.reads(input);
        }
        setup.creates(fields::LOAD_TEMPERATURE).creates(fields::SHELF_TEMPERATURE);
        setup
            .creates(fields::LOAD_REJECTED)
            .creates(fields::COLD_RADIANCE)
            .creates(fields::WARM_RADIANCE);
        setup.flags(flags::THERMOMETER_REJECTED).flags(flags::THERMOMETRY_BRIDGED);
        setup.halo(settings.bridge_scans);
        Ok(Self { settings, instrument: setup.instrument().clone() })
    }

    fn process(&self, block: &Block) -> Result<()> {
        let mut loads = block.write(fields::LOAD_TEMPERATURE)?;
        let mut left_out = block.write(fields::LOAD_REJECTED)?;
        for load in 0..self.instrument.loads.len() {
            let measured = self.load_k(block, load, &mut left_out)?;
            self.steady(block, &measured, &mut loads, load, |channel| channel.load == load)?;
        }
        let mut shelves = block.write(fields::SHELF_TEMPERATURE)?;
        for shelf in 0..self.instrument.shelves.len() {
            let measured = self.shelf_k(block, shelf)?;
            let served =
                |channel: &Channel| channel.shelf == shelf || channel.reflector_shelf == shelf;
            self.steady(block, &measured, &mut shelves, shelf, served)?;
        }

        let warm_bias = block.read(fields::WARM_BIAS)?;
        let mut cold = block.write(fields::COLD_RADIANCE)?;
        let mut warm = block.write(fields::WARM_RADIANCE)?;
        let cosmic: Vec<f64> =
            self.instrument.channels.iter().map(|channel| channel.radiance(COSMIC_K)).collect();
        for scan in block.kept() {
            for (index, channel) in self.instrument.channels.iter().enumerate() {
                let warm_k = loads[[scan, channel.load]] + warm_bias[[scan, channel.band]];
                warm.at_mut([scan, index]).fill(channel.radiance(warm_k));
                cold.at_mut([scan, index]).fill(cosmic[index]);
            }
        }
        Ok(())
    }
}

impl Thermometry {
    /// One load's temperature in each scan.
    fn load_k(&self, block: &Block, load: usize, left_out: &mut ViewMut<u32>) -> Result<Vec<f64>> {
        let counts = block.read(fields::LOAD_COUNTS)?;
        let reference = block.read(fields::LOAD_REFERENCE_COUNTS)?;
        let ground = block.read(fields::LOAD_GROUND_COUNTS)?;
        let reference_ohm = block.read(fields::LOAD_REFERENCE_OHM)?;
        let coefficients = block.read(fields::LOAD_COEFFICIENTS)?;
        let rejected = block.flag(flags::THERMOMETER_REJECTED)?;
        let scan_k = |scan: usize| {
            let present =
                counts.at([scan, load]).iter().enumerate().filter(|(_, counts)| !counts.is_nan());
            let read = |(sensor, &counts): (usize, &f64)| {
                let [r0_ohm, alpha, delta, beta] =
                    [0, 1, 2, 3].map(|at| coefficients[[scan, load, sensor, at]]);
                let ohm = resistance_ohm(
                    counts,
                    reference[[scan, load]],
                    ground[[scan]],
                    reference_ohm[[scan, load]],
                );
                (sensor, self.within_limits(Sensor { r0_ohm, alpha, delta, beta }.celsius(ohm)))
            };
            let readings: Vec<_> = present.map(read).collect();
            let median = statistics::median(readings.iter().map(|reading| reading.1));
            let (good, bad): (Vec<_>, Vec<_>) = readings
                .into_iter()
                .partition(|(_, kelvin)| (kelvin - median).abs() <= self.settings.max_spread_k);
            left_out[[scan, load]] = bad.iter().map(|(sensor, _)| 1 << sensor).sum();
            if !bad.is_empty() {
                self.channels(|channel| channel.load == load)
                    .for_each(|index| rejected.set([scan, index]));
            }
            let enough = good.len() >= self.settings.min_thermometers;
            if enough { statistics::mean(good.iter().map(|reading| reading.1)) } else { f64::NAN }
        };
        Ok((0..block.scans()).map(scan_k).collect())
    }

    /// One shelf's temperature in each scan. Its sensor has two wires, so their resistance is
    /// taken off.
    fn shelf_k(&self, block: &Block, shelf: usize) -> Result<Vec<f64>> {
        let counts = block.read(fields::SHELF_COUNTS)?;
        let reference = block.read(fields::SHELF_REFERENCE_COUNTS)?;
        let ground = block.read(fields::SHELF_GROUND_COUNTS)?;
        let reference_ohm = block.read(fields::SHELF_REFERENCE_OHM)?;
        let coefficients = block.read(fields::SHELF_COEFFICIENTS)?;
        let scan_k = |scan: usize| {
            let [r0_ohm, alpha, delta, lead_ohm] =
                [0, 1, 2, 3].map(|at| coefficients[[scan, shelf, at]]);
            let ohm = resistance_ohm(
                counts[[scan, shelf]],
                reference[[scan]],
                ground[[scan]],
                reference_ohm[[scan]],
            );
            self.within_limits(Sensor { r0_ohm, alpha, delta, beta: 0.0 }.celsius(ohm - lead_ohm))
        };
        Ok((0..block.scans()).map(scan_k).collect())
    }

    /// Copies `measured` into one column of `steady`, with its gaps and jumps bridged and the
    /// `served` channels flagged there.
    fn steady(
        &self,
        block: &Block,
        measured: &[f64],
        steady: &mut ViewMut<f64>,
        column: usize,
        served: impl Fn(&Channel) -> bool,
    ) -> Result<()> {
        let bridged = block.flag(flags::THERMOMETRY_BRIDGED)?;
        for scan in block.kept() {
            let neighbours = &measured[block.around(scan, self.settings.bridge_scans)];
            let near = |kelvin: &f64| (measured[scan] - kelvin).abs() <= self.settings.max_jump_k;
            steady[[scan, column]] = measured[scan];
            if neighbours.iter().all(near) {
                continue;
            }
            let median = statistics::median(neighbours.iter().copied());
            if !near(&median) && !median.is_nan() {
                steady[[scan, column]] = median;
                self.channels(&served).for_each(|index| bridged.set([scan, index]));
            }
        }
        Ok(())
    }

    fn within_limits(&self, celsius: f64) -> f64 {
        let kelvin = celsius + ZERO_CELSIUS_K;
        if (self.settings.min_k..=self.settings.max_k).contains(&kelvin) {
            kelvin
        } else {
            f64::NAN
        }
    }

    fn channels(&self, wanted: impl Fn(&Channel) -> bool) -> impl Iterator<Item = usize> {
        (0..self.instrument.channels.len())
            .filter(move |&index| wanted(&self.instrument.channels[index]))
    }
}
