use atmscal_sdk::{prelude::*, tables::Noise};

/// Leaves out counts at the limits of their range, calibration views that disagree with their
/// neighbours, and scans whose warm counts are not above their cold counts.
///
/// NOAA's thresholds are not published. Ours are assumed, and scale with the `noise` table.
#[derive(Deserialize, Serialize, JsonSchema)]
#[serde(default)]
pub struct Settings {
    /// The lowest count that is believed.
    min_count: u32,
    /// The highest count that is believed.
    max_count: u32,
    /// A view further than this many times its usual noise from its neighbours' median is left out.
    max_deviation: f64,
    /// How many scans on each side count as neighbours.
    neighbour_scans: usize,
}

impl Default for Settings {
    fn default() -> Self {
        Self { min_count: 1, max_count: 65_534, max_deviation: 8.0, neighbour_scans: 2 }
    }
}

pub struct CountCheck {
    settings: Settings,
    noise: Noise,
}

impl Stage for CountCheck {
    const NAME: &str = "count-check";
    const VERSION: u32 = 1;
    const TABLES: &[&str] = &[Noise::KEY];
    type Settings = Settings;

    fn configure(settings: Settings, setup: &mut Setup) -> Result<Self> {
        check_setting("max_count", settings.max_count, settings.min_count..=u32::MAX)?;
        check_setting("max_deviation", settings.max_deviation, 1.0..=1e6)?;
        check_setting("neighbour_scans", settings.neighbour_scans, 0..=50)?;
        setup.updates(fields::EARTH_COUNTS).reads(fields::COLD_COUNTS).reads(fields::WARM_COUNTS);
        setup.updates(fields::COLD_WEIGHT).updates(fields::WARM_WEIGHT);
        setup
            .flags(flags::COUNT_OUT_OF_LIMITS)
            .flags(flags::VIEW_REJECTED)
            .flags(flags::GAIN_ERROR);
        setup.halo(settings.neighbour_scans);
        Ok(Self { settings, noise: Noise::read(setup)? })
    }

    fn process(&self, block: &Block) -> Result<()> {
        self.check_earth(block)?;
        let (cold, mut cold_weight) =
            (block.read(fields::COLD_COUNTS)?, block.write(fields::COLD_WEIGHT)?);
        let (warm, mut warm_weight) =
            (block.read(fields::WARM_COUNTS)?, block.write(fields::WARM_WEIGHT)?);
        self.check_views(block, cold, &mut cold_weight, &self.noise.nedt_cold_k)?;
        self.check_views(block, warm, &mut warm_weight, &self.noise.nedt_warm_k)?;

        let gain_error = block.flag(flags::GAIN_ERROR)?;
        for scan in block.kept() {
            for channel in 0..cold.shape()[1] {
                let at = [scan, channel];
                let highest_cold =
                    trusted(cold.at(at), cold_weight.view().at(at), 0.0).fold(f32::MIN, f32::max);
                let lowest_warm =
                    trusted(warm.at(at), warm_weight.view().at(at), 0.0).fold(f32::MAX, f32::min);
                if lowest_warm <= highest_cold {
                    cold_weight.at_mut(at).fill(0.0);
                    warm_weight.at_mut(at).fill(0.0);
                    gain_error.set(at);
                }
            }
        }
        Ok(())
    }
}

/// The counts whose weight is above `least`.
fn trusted<'a>(
    counts: &'a [f32],
    weights: &'a [f32],
    least: f32,
) -> impl Iterator<Item = f32> + 'a {
    counts.iter().zip(weights).filter(move |&(_, &weight)| weight > least).map(|(&count, _)| count)
}

impl CountCheck {
    /// False for NaN, which the host has flagged already.
    fn out_of_limits(&self, count: f32) -> bool {
        (count < self.settings.min_count as f32) | (count > self.settings.max_count as f32)
    }

    fn check_earth(&self, block: &Block) -> Result<()> {
        let mut earth = block.write(fields::EARTH_COUNTS)?;
        let flag = block.flag(flags::COUNT_OUT_OF_LIMITS)?;
        let fovs = earth.view().shape()[2];
        for scan in block.kept() {
            let counts = earth.at_mut([scan]);
            // Unlike `any`, a fold has no early exit and so becomes vector code.
            if counts.iter().fold(false, |found, &count| found | self.out_of_limits(count)) {
                for (at, count) in
                    counts.iter_mut().enumerate().filter(|(_, count)| self.out_of_limits(**count))
                {
                    *count = f32::NAN;
                    flag.set([scan, at / fovs, at % fovs]);
                }
            }
        }
        Ok(())
    }

    fn check_views(
        &self,
        block: &Block,
        counts: View<f32>,
        weights: &mut ViewMut<f32>,
        nedt_k: &[f64],
    ) -> Result<()> {
        let rejected = block.flag(flags::VIEW_REJECTED)?;
        let views = counts.shape()[2];
        for (channel, (nedt_k, gain)) in
            nedt_k.iter().zip(&self.noise.gain_counts_per_k).enumerate()
        {
            let limit = (self.settings.max_deviation * nedt_k * gain) as f32;
            // Copies, so that a scan's verdict does not depend on its neighbours' verdicts.
            let (mut series, mut trust) = (Vec::new(), Vec::new());
            for scan in 0..block.scans() {
                series.extend_from_slice(counts.at([scan, channel]));
                trust.extend_from_slice(weights.view().at([scan, channel]));
            }
            for (trust, _) in
                trust.iter_mut().zip(&series).filter(|&(_, &count)| self.out_of_limits(count))
            {
                *trust = 0.0;
            }
            for scan in block.kept() {
                let around = block.around(scan, self.settings.neighbour_scans);
                let window = around.start * views..around.end * views;
                let centre = centre_if_spread(&series[window.clone()], &trust[window], limit);
                for (weight, &count) in
                    weights.at_mut([scan, channel]).iter_mut().zip(&series[scan * views..])
                {
                    // A view that is trusted less is expected to stray further.
                    let stray =
                        centre.is_some_and(|centre| (count - centre).abs() * weight.sqrt() > limit);
                    if *weight > 0.0 && (stray || self.out_of_limits(count)) {
                        *weight = 0.0;
                        rejected.set([scan, channel]);
                    }
                }
            }
        }
        Ok(())
    }
}

/// The median of the most trusted counts, or `None` where no count can be further than `limit`
/// from it. Views that hold the Moon are trusted less, and must not outvote the clean ones.
fn centre_if_spread(counts: &[f32], weights: &[f32], limit: f32) -> Option<f32> {
    let extremes = |(low, high): (f32, f32), &count: &f32| {
        (if count < low { count } else { low }, if count > high { count } else { high })
    };
    let (low, high) = counts.iter().fold((f32::MAX, f32::MIN), extremes);
    (high - low > limit).then(|| {
        let most = weights.iter().copied().fold(0.0, f32::max);
        statistics::median(trusted(counts, weights, most / 2.0).map(f64::from)) as f32
    })
}
