use atmscal_sdk::prelude::*;

use crate::target::{COLD, Sums, Target, WARM};

/// Averages the calibration views, and their radiances alike, over neighbouring scans.
///
/// The scans weigh equally. An even window is centred by spanning one scan more, with half the
/// weight at each end; how NOAA centres it is not published.
#[derive(Deserialize, JsonSchema)]
pub struct Settings {
    /// The window's length: one number, or one for each channel.
    window_scans: PerChannel<usize>,
}

pub struct Smoothing {
    window_scans: Vec<usize>,
}

impl Stage for Smoothing {
    const NAME: &str = "smoothing";
    const VERSION: u32 = 1;
    type Settings = Settings;

    fn configure(settings: Settings, setup: &mut Setup) -> Result<Self> {
        let window_scans = settings.window_scans.expand("window_scans", setup.instrument())?;
        for &scans in &window_scans {
            check_setting("window_scans", scans, 1..=401)?;
        }
        for target in [COLD, WARM] {
            target.declare(setup);
            setup
                .creates(target.smoothed_counts)
                .creates(target.smoothed_radiance)
                .creates(target.smoothed_views);
        }
        setup.flags(flags::FEW_VIEWS).halo(window_scans.iter().max().map_or(0, |scans| scans / 2));
        Ok(Self { window_scans })
    }

    fn process(&self, block: &Block) -> Result<()> {
        self.smooth(block, &COLD)?;
        self.smooth(block, &WARM)
    }
}

impl Smoothing {
    fn smooth(&self, block: &Block, target: &Target) -> Result<()> {
        let views = target.read(block)?;
        let mut counts = block.write(target.smoothed_counts)?;
        let mut radiance = block.write(target.smoothed_radiance)?;
        let mut worth = block.write(target.smoothed_views)?;
        let few_views = block.flag(flags::FEW_VIEWS)?;
        let (own, channels) = (views.sums(), self.window_scans.len());
        vectorized! {
            for scan in block.kept() {
                for (channel, &window) in self.window_scans.iter().enumerate() {
                    let mut sums = Sums::default();
                    for other in block.around(scan, window / 2) {
                        let at_even_end = 2 * other.abs_diff(scan) == window;
                        sums.add(
                            &own[other * channels + channel],
                            if at_even_end { 0.5 } else { 1.0 },
                        );
                    }
                    let at = [scan, channel];
                    (counts[at], radiance[at], worth[at]) =
                        (sums.counts / sums.weight, sums.radiance / sums.weight, sums.weight);
                    if 2.0 * sums.views < (window * views.per_scan()) as f64 {
                        few_views.set(at);
                    }
                }
            }
        }
        Ok(())
    }
}
