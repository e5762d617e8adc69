//! The Earth in the cold view's side lobes.

use serde::Deserialize;
use serde_json::Value;

use crate::{Result, Setup};

/// The table `sidelobe`.
#[derive(Deserialize)]
pub struct Sidelobe {
    /// By channel: the Earth's share of the cold view's pattern.
    pub earth_share: Vec<f64>,
    /// The centre of the cold views that it holds for, which differs among scan profiles.
    pub cold_angle_deg: Option<f64>,
    #[serde(rename = "uncertainty")]
    _uncertainty: Option<Value>,
}

impl Sidelobe {
    pub const KEY: &str = "sidelobe";

    /// A pipeline need have none.
    pub fn read(setup: &Setup) -> Result<Option<Self>> {
        if !setup.has_table(Self::KEY) {
            return Ok(None);
        }
        let table: Self = setup.table(Self::KEY)?;
        setup.check_column(Self::KEY, "earth_share", &table.earth_share, 0.0..=0.1)?;
        Ok(Some(table))
    }
}
