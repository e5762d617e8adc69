use atmscal_sdk::{prelude::*, tables::Nonlinearity};

use crate::curve;

/// Corrects nonlinearity with the ground test's coefficient, from the `nonlinearity` table at the
/// temperature of each channel's shelf (Yang, Weng & Anderson 2016, eq. 16).
#[derive(Deserialize, JsonSchema)]
pub struct Settings {}

pub struct Tabulated {
    table: Nonlinearity,
    channels: Vec<Channel>,
}

impl Stage for Tabulated {
    const NAME: &str = "nonlinearity";
    const VERSION: u32 = 2;
    const TABLES: &[&str] = &[Nonlinearity::KEY];
    type Settings = Settings;

    fn configure(_: Settings, setup: &mut Setup) -> Result<Self> {
        curve::declare(setup.reads(fields::SHELF_TEMPERATURE).reads(fields::REDUNDANCY));
        Ok(Self {
            table: Nonlinearity::read(setup)?,
            channels: setup.instrument().channels.clone(),
        })
    }

    fn process(&self, block: &Block) -> Result<()> {
        let known = self.table.redundancy_codes();
        let mut codes =
            block.read(fields::REDUNDANCY)?.values().iter().filter(|code| !code.is_nan());
        if let Some(code) = codes.find(|&&code| !known.contains(&(code as u8))) {
            return Err(Error::new(format!(
                "the instrument reports redundancy code {code}, and the `nonlinearity` table is for {known:?}"
            ))
            .help("give a table for that code, or use nonlinearity version 1: --set stage.nonlinearity.version=1"));
        }
        let shelves = block.read(fields::SHELF_TEMPERATURE)?;
        curve::apply(block, |scan, channel, span| {
            let shelf_k = shelves[[scan, self.channels[channel].shelf]];
            self.table.mu_per_k(channel, shelf_k) * span * span / 4.0
        })
    }
}
