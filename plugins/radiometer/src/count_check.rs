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
                let (colds, warms) = (
                    trusted_range(cold.at(at), cold_weight.view().at(at)),
                    trusted_range(warm.at(at), warm_weight.view().at(at)),
                );
                if warms[0] <= colds[1] {
                    cold_weight.at_mut(at).fill(0.0);
                    warm_weight.at_mut(at).fill(0.0);
                    gain_error.set(at);
                }
            }
        }
        Ok(())
    }
}

fn trusted_range(counts: &[f32], weights: &[f32]) -> [f32; 2] {
    counts.iter().zip(weights).fold(NOTHING, |range, (&count, &weight)| {
        if weight > 0.0 { widened(range, [count; 2]) } else { range }
    })
}

impl CountCheck {
    /// False for NaN, which the host has flagged already.
    #[inline(always)]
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
            if vectorized! { counts.iter().fold(0, |found, &count| found | u32::from(self.out_of_limits(count))) }
                != 0
            {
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
        let (channels, views, trust) =
            (counts.shape()[1], counts.shape()[2], weights.view().values().to_vec());
        let limits: Vec<f32> = nedt_k
            .iter()
            .zip(&self.noise.gain_counts_per_k)
            .map(|(nedt_k, gain)| (self.settings.max_deviation * nedt_k * gain) as f32)
            .collect();
        let extremes: Vec<_> = counts
            .values()
            .chunks_exact(views)
            .map(|counts| counts.iter().fold(NOTHING, |range, &count| widened(range, [count; 2])))
            .collect();
        let mut ranges = vec![NOTHING; channels];
        for scan in block.kept() {
            let around = block.around(scan, self.settings.neighbour_scans);
            ranges.fill(NOTHING);
            for other in around.clone() {
                ranges
                    .iter_mut()
                    .zip(&extremes[other * channels..])
                    .for_each(|(range, &own)| *range = widened(*range, own));
            }
            // Nearly always no count is far enough from any other to need the median.
            let is_doubtful = |&channel: &usize| {
                ranges[channel][1] - ranges[channel][0] > limits[channel]
                    || ranges[channel].iter().any(|&count| self.out_of_limits(count))
            };
            for channel in (0..channels).filter(is_doubtful) {
                // By the trust from before this stage, so that no verdict depends on another.
                let near = around.clone().flat_map(|other| {
                    counts
                        .at([other, channel])
                        .iter()
                        .copied()
                        .zip(trust[(other * channels + channel) * views..].iter().copied())
                });
                let centre = centre(
                    &near.filter(|&(count, _)| !self.out_of_limits(count)).collect::<Vec<_>>(),
                );
                for (weight, &count) in
                    weights.at_mut([scan, channel]).iter_mut().zip(counts.at([scan, channel]))
                {
                    // A view that is trusted less is expected to stray further.
                    if *weight > 0.0
                        && ((count - centre).abs() * weight.sqrt() > limits[channel]
                            || self.out_of_limits(count))
                    {
                        *weight = 0.0;
                        rejected.set([scan, channel]);
                    }
                }
            }
        }
        Ok(())
    }
}

/// The lowest and highest of no counts.
const NOTHING: [f32; 2] = [f32::MAX, f32::MIN];

/// A NaN changes nothing.
#[inline(always)]
fn widened([low, high]: [f32; 2], other: [f32; 2]) -> [f32; 2] {
    [if other[0] < low { other[0] } else { low }, if other[1] > high { other[1] } else { high }]
}

/// The median of the most trusted of some (count, weight). Views that hold the Moon are trusted
/// less, and must not outvote the clean ones.
fn centre(views: &[(f32, f32)]) -> f32 {
    let most = views.iter().map(|view| view.1).fold(0.0, f32::max);
    statistics::median(views.iter().filter(|view| view.1 > most / 2.0).map(|view| view.0.into()))
        as f32
}
