use atmscal_sdk::prelude::*;

/// Adds to cold space a share of the scan's mean Earth radiance, which a first two-point
/// calibration gives (Yang 2018).
#[derive(Deserialize, Serialize, JsonSchema)]
#[serde(default)]
pub struct Settings {
    /// The Earth's share of the cold view's pattern. The default is from NOAA-20's roll manoeuvre.
    earth_share: PerChannel<f64>,
}

impl Default for Settings {
    fn default() -> Self {
        Self { earth_share: PerChannel::All(0.002) }
    }
}

pub struct SceneShare {
    earth_share: Vec<f64>,
}

impl Stage for SceneShare {
    const NAME: &str = "sidelobe";
    const VERSION: u32 = 2;
    type Settings = Settings;

    fn configure(settings: Settings, setup: &mut Setup) -> Result<Self> {
        let earth_share = settings.earth_share.expand("earth_share", setup.instrument())?;
        for &share in &earth_share {
            check_setting("earth_share", share, 0.0..=0.1)?;
        }
        setup.reads(fields::EARTH_COUNTS).reads(fields::WARM_RADIANCE);
        setup.reads(fields::COLD_COUNTS).reads(fields::COLD_WEIGHT);
        setup.reads(fields::WARM_COUNTS).reads(fields::WARM_WEIGHT);
        crate::declare(setup);
        Ok(Self { earth_share })
    }

    fn process(&self, block: &Block) -> Result<()> {
        let earth = block.read(fields::EARTH_COUNTS)?;
        let cold_views = (block.read(fields::COLD_COUNTS)?, block.read(fields::COLD_WEIGHT)?);
        let warm_views = (block.read(fields::WARM_COUNTS)?, block.read(fields::WARM_WEIGHT)?);
        let warm = block.read(fields::WARM_RADIANCE)?;
        let mut cold = block.write(fields::COLD_RADIANCE)?;
        for scan in block.kept() {
            for (channel, share) in self.earth_share.iter().enumerate() {
                let at = [scan, channel];
                let [cold_counts, warm_counts] =
                    [cold_views, warm_views].map(|(counts, weights)| {
                        let views = counts.at(at).iter().zip(weights.at(at));
                        statistics::weighted_mean(
                            views.map(|(&count, &weight)| (count.into(), weight.into())),
                        )
                    });
                // A scan with no first guess gets NaN, and so leaves its cold views to its neighbours.
                let x = (mean_count(earth.at(at)) - cold_counts) / (warm_counts - cold_counts);
                let warm = statistics::mean(warm.at(at).iter().copied());
                cold.at_mut(at).iter_mut().for_each(|cold| *cold += share * x * (warm - *cold));
            }
        }
        Ok(())
    }
}

/// The mean of the counts that are there. Separate running sums let it become vector code.
fn mean_count(counts: &[f32]) -> f64 {
    let (rows, rest) = counts.as_chunks::<8>();
    let mut sums = [0.0_f32; 8];
    for row in rows {
        sums.iter_mut().zip(row).for_each(|(sum, count)| *sum += count);
    }
    let sum: f64 = sums.iter().chain(rest).copied().map(f64::from).sum();
    if sum.is_nan() {
        statistics::mean(counts.iter().copied().map(f64::from))
    } else {
        sum / counts.len() as f64
    }
}
