use atmscal_sdk::prelude::*;

const ADDED: Field<f32> = Field::new("added", &["channel"], "K", "What the probe added");
const OFFSET: Flag = Flag::new("offset_added", "The probe changed this sample");

/// Adds a constant to the first channel, and says so.
#[derive(Deserialize, JsonSchema)]
pub struct Offset {
    /// What to add.
    #[serde(default)]
    offset_k: f32,
}

impl Stage for Offset {
    const NAME: &str = "probe/offset";
    const VERSION: u32 = 1;
    type Settings = Self;

    fn configure(settings: Self, setup: &mut Setup) -> Result<Self> {
        setup.updates(fields::RADIANCE).publishes(ADDED).flags(OFFSET).applies("offset");
        tracing::info!(kelvin = settings.offset_k, "configured");
        Ok(settings)
    }

    fn process(&self, block: &Block) -> Result<()> {
        tracing::warn!("said by every block");
        let (mut radiance, mut added, flag) =
            (block.write(fields::RADIANCE)?, block.write(ADDED)?, block.flag(OFFSET)?);
        for scan in block.kept() {
            radiance.at_mut([scan, 0]).iter_mut().for_each(|value| *value += self.offset_k);
            added[[scan, 0]] = self.offset_k;
            flag.set([scan, 0]);
        }
        Ok(())
    }
}
