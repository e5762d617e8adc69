//! Uses each part of ABI 1: settings, a table, the instrument, fields of its own and the host's, a
//! dimension, a constant, a flag, a halo, a correction, the log and an error.

#![forbid(unsafe_code)]

use atmscal_sdk::{prelude::*, tables::Emissivity};

const NEIGHBOURS: Field<i64> = Field::new("frozen_neighbours", &["side"], "1", "Times next door");
const EMISSIVITY: Field<f64> = Field::new("frozen_emissivity", &["channel"], "1", "As read");
const TOUCHED: Flag = Flag::new("frozen_touched", "The frozen stage changed this sample");

/// Adds a constant to the first channel.
#[derive(Deserialize, JsonSchema)]
struct Frozen {
    /// What to add.
    #[serde(default)]
    offset_k: f32,
}

impl Stage for Frozen {
    const NAME: &str = "frozen/offset";
    const VERSION: u32 = 1;
    const TABLES: &[&str] = &[Emissivity::KEY];
    type Settings = Self;

    fn configure(settings: Self, setup: &mut Setup) -> Result<Self> {
        check_setting("offset_k", settings.offset_k, -10.0..=10.0)?;
        let (table, channels) = (Emissivity::read(setup)?, setup.instrument().channels.len());
        let values: Vec<_> = (0..channels).map(|channel| table.horizontal(channel)).collect();
        setup.reads(fields::TIME).updates(fields::RADIANCE).flags(TOUCHED).applies("frozen");
        setup.dimension("side", 2).publishes(NEIGHBOURS).halo(1);
        setup.publishes_constant(EMISSIVITY, &values);
        tracing::info!("configured for {channels} channels");
        Ok(settings)
    }

    fn process(&self, block: &Block) -> Result<()> {
        let (time, touched) = (block.read(fields::TIME)?, block.flag(TOUCHED)?);
        let mut radiance = block.write(fields::RADIANCE)?;
        let mut neighbours = block.write(NEIGHBOURS)?;
        for scan in block.kept() {
            let around = block.around(scan, 1);
            neighbours[[scan, 0]] = time[[around.start, 0]];
            neighbours[[scan, 1]] = time[[around.end - 1, 0]];
            radiance.at_mut([scan, 0]).iter_mut().for_each(|value| *value += self.offset_k);
            touched.set([scan, 0]);
        }
        Ok(())
    }
}

atmscal_sdk::export!(Frozen);
