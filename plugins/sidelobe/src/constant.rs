use atmscal_sdk::prelude::*;

/// Warms cold space by the constant bias for each band that the instrument itself reports.
#[derive(Deserialize, JsonSchema)]
pub struct Settings {}

pub struct ConstantBias {
    channels: Vec<Channel>,
}

impl Stage for ConstantBias {
    const NAME: &str = "sidelobe";
    const VERSION: u32 = 1;
    type Settings = Settings;

    fn configure(_: Settings, setup: &mut Setup) -> Result<Self> {
        crate::declare(setup.reads(fields::COLD_BIAS));
        Ok(Self { channels: setup.instrument().channels.clone() })
    }

    fn process(&self, block: &Block) -> Result<()> {
        let bias = block.read(fields::COLD_BIAS)?;
        let mut cold = block.write(fields::COLD_RADIANCE)?;
        for (index, channel) in self.channels.iter().enumerate() {
            let cosmic = channel.radiance(COSMIC_K);
            for scan in block.kept() {
                let rise = channel.radiance(COSMIC_K + bias[[scan, channel.band]]) - cosmic;
                cold.at_mut([scan, index]).iter_mut().for_each(|radiance| *radiance += rise);
            }
        }
        Ok(())
    }
}
