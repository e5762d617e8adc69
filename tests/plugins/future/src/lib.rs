use atmscal_sdk::prelude::*;

/// Needs a newer host.
#[derive(Deserialize, JsonSchema)]
struct Future {}

impl Stage for Future {
    const NAME: &str = "probe/future";
    const VERSION: u32 = 1;
    const EXTENSIONS: &[&str] = &["time-travel"];
    type Settings = Self;

    fn configure(settings: Self, _: &mut Setup) -> Result<Self> {
        Ok(settings)
    }

    fn process(&self, _: &Block) -> Result<()> {
        Ok(())
    }
}

atmscal_sdk::export!(Future);
