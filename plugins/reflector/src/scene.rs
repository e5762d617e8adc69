use atmscal_sdk::{prelude::*, tables::Emissivity};

use crate::emission::{Reflector, share, sines_squared, source};

/// Takes the reflector's emission out of the Earth views, as for an unpolarised scene (Yang, Weng
/// & Anderson 2016, eq. 10).
#[derive(Deserialize, JsonSchema)]
pub struct Settings {
    /// The reflector's temperature. Without it, that of the nearest receiver shelf is taken.
    reflector_k: Option<f64>,
}

pub struct Scene(pub Reflector);

pub fn declare(setup: &mut Setup) {
    setup.reads(fields::EARTH_ANGLE).updates(fields::RADIANCE);
    setup.applies(corrections::REFLECTOR_SCENE).precedes(corrections::APC);
}

impl Stage for Scene {
    const NAME: &str = "reflector-scene";
    const VERSION: u32 = 2;
    const TABLES: &[&str] = &[Emissivity::KEY];
    type Settings = Settings;

    fn configure(settings: Settings, setup: &mut Setup) -> Result<Self> {
        declare(setup);
        Reflector::configure(settings.reflector_k, setup).map(Self)
    }

    fn process(&self, block: &Block) -> Result<()> {
        self.correct(block, &mut block.write(fields::RADIANCE)?)
    }
}

impl Scene {
    pub fn correct(&self, block: &Block, radiance: &mut ViewMut<f32>) -> Result<()> {
        let reflector = self.0.radiance(block)?;
        let angles = block.read(fields::EARTH_ANGLE)?;

        for scan in block.kept() {
            let sines = sines_squared(angles, scan);
            for (index, channel) in self.0.channels.iter().enumerate() {
                let (emissivity, reflector) =
                    (self.0.emissivity.horizontal(index), reflector(scan, channel));
                for (radiance, &sine) in radiance.at_mut([scan, index]).iter_mut().zip(&sines) {
                    let share = share(emissivity, channel.horizontal_share(sine));
                    *radiance = source(*radiance, reflector as f32, share as f32);
                }
            }
        }
        Ok(())
    }
}
