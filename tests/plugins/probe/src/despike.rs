use atmscal_sdk::prelude::*;

/// Replaces a sample that is over 40 K from both its neighbours along the track by their mean.
#[derive(Deserialize, JsonSchema)]
pub struct Settings {}

/// In place, it takes a neighbour that it has mended already, but only within a block.
pub struct Despike<const IN_PLACE: bool>;

impl<const IN_PLACE: bool> Stage for Despike<IN_PLACE> {
    const NAME: &str = if IN_PLACE { "rogue/despike" } else { "probe/despike" };
    const VERSION: u32 = 1;
    type Settings = Settings;

    fn configure(_: Settings, setup: &mut Setup) -> Result<Self> {
        setup.updates(fields::RADIANCE).halo(1);
        Ok(Self)
    }

    fn process(&self, block: &Block) -> Result<()> {
        let mut radiance = block.write(fields::RADIANCE)?;
        let values = radiance.values_mut();
        let (copy, step) = (values.to_vec(), values.len() / block.scans().max(1));
        for scan in block.kept().filter(|&scan| scan > 0 && scan + 1 < block.scans()) {
            for at in scan * step..(scan + 1) * step {
                let before = if IN_PLACE { values[at - step] } else { copy[at - step] };
                let (own, after) = (copy[at], copy[at + step]);
                if (own - before).abs() > 40.0 && (own - after).abs() > 40.0 {
                    values[at] = (before + after) / 2.0;
                }
            }
        }
        Ok(())
    }
}
