//! Version 1: a fit to a pitch manoeuvre, with no model of the reflector.

use atmscal_sdk::prelude::*;

use crate::{emission::sines_squared, scene};

const TABLE: &str = "reflector_fit";

/// Leaves the calibration views as they are: in version 1 the scene's fit includes their part.
#[derive(Deserialize, JsonSchema)]
pub struct TargetsUntouched {}

impl Stage for TargetsUntouched {
    const NAME: &str = "reflector-targets";
    const VERSION: u32 = 1;
    type Settings = Self;

    fn configure(settings: Self, _: &mut Setup) -> Result<Self> {
        Ok(settings)
    }

    fn process(&self, _: &Block) -> Result<()> {
        Ok(())
    }
}

/// Subtracts beta0 + beta1 s from the Earth views, where s is the squared sine of the scan angle
/// for QV channels and its squared cosine for QH (Yang, Weng & Anderson 2016, eq. 1).
///
/// The table `reflector_fit` has `beta0_k` and `beta1_k` for each channel.
#[derive(Deserialize, JsonSchema)]
pub struct Settings {}

#[derive(Deserialize)]
struct Fit {
    beta0_k: Vec<f64>,
    beta1_k: Vec<f64>,
}

pub struct FittedScene {
    fit: Fit,
    channels: Vec<Channel>,
}

impl Stage for FittedScene {
    const NAME: &str = "reflector-scene";
    const VERSION: u32 = 1;
    const TABLES: &[&str] = &[TABLE];
    type Settings = Settings;

    fn configure(_: Settings, setup: &mut Setup) -> Result<Self> {
        let fit: Fit = setup.table(TABLE)?;
        setup.check_column(TABLE, "beta0_k", &fit.beta0_k, -30.0..=30.0)?;
        setup.check_column(TABLE, "beta1_k", &fit.beta1_k, -30.0..=30.0)?;
        scene::declare(setup);
        setup.excludes(
            corrections::REFLECTOR_TARGETS,
            "the fit already includes the calibration views' part",
        );
        Ok(Self { fit, channels: setup.instrument().channels.clone() })
    }

    fn process(&self, block: &Block) -> Result<()> {
        let angles = block.read(fields::EARTH_ANGLE)?;
        let mut radiance = block.write(fields::RADIANCE)?;
        for scan in block.kept() {
            let sines = sines_squared(angles, scan);
            for (index, channel) in self.channels.iter().enumerate() {
                let (beta0, beta1) = (self.fit.beta0_k[index], self.fit.beta1_k[index]);
                for (radiance, &sine) in radiance.at_mut([scan, index]).iter_mut().zip(&sines) {
                    *radiance -= (beta0 + beta1 * channel.horizontal_share(sine)) as f32;
                }
            }
        }
        Ok(())
    }
}
