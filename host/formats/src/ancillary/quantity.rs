//! What is taken from a reanalysis, by ERA5's names.

use atmscal_core::{
    error::{Error, Result},
    words,
};

use crate::cf::File;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Quantity {
    AirTemperature,
    Humidity,
    SurfacePressure,
    SeaTemperature,
    EastwardWind,
    NorthwardWind,
    CloudWater,
    CloudIce,
    Rain,
    Snow,
    CloudCover,
    SkinTemperature,
    SeaIce,
}

/// Without their spaces and powers.
const KELVIN: &[&str] = &["K", "kelvin"];
const SPEED: &[&str] = &["ms-1", "m/s"];
const MASS_SHARE: &[&str] = &["kgkg-1", "kg/kg", "1"];
const AREA_SHARE: &[&str] = &["(0-1)", "0-1", "1"];

impl Quantity {
    pub const ALL: [Self; 13] = [
        Self::AirTemperature,
        Self::Humidity,
        Self::SurfacePressure,
        Self::SeaTemperature,
        Self::EastwardWind,
        Self::NorthwardWind,
        Self::CloudWater,
        Self::CloudIce,
        Self::Rain,
        Self::Snow,
        Self::CloudCover,
        Self::SkinTemperature,
        Self::SeaIce,
    ];

    /// The Climate Data Store's, and then those of GRIB and of NCAR's copy.
    fn names(self) -> &'static [&'static str] {
        match self {
            Self::AirTemperature => &["t"],
            Self::Humidity => &["q"],
            Self::SurfacePressure => &["sp"],
            Self::SeaTemperature => &["sst", "sstk"],
            Self::EastwardWind => &["u10", "10u", "var_10u"],
            Self::NorthwardWind => &["v10", "10v", "var_10v"],
            Self::CloudWater => &["clwc"],
            Self::CloudIce => &["ciwc"],
            Self::Rain => &["crwc"],
            Self::Snow => &["cswc"],
            Self::CloudCover => &["cc"],
            Self::SkinTemperature => &["skt"],
            Self::SeaIce => &["siconc", "ci"],
        }
    }

    fn units(self) -> &'static [&'static str] {
        match self {
            Self::AirTemperature | Self::SeaTemperature | Self::SkinTemperature => KELVIN,
            Self::SurfacePressure => &["Pa"],
            Self::EastwardWind | Self::NorthwardWind => SPEED,
            Self::CloudCover | Self::SeaIce => AREA_SHARE,
            Self::Humidity | Self::CloudWater | Self::CloudIce | Self::Rain | Self::Snow => {
                MASS_SHARE
            }
        }
    }

    pub fn name(self) -> &'static str {
        self.names()[0]
    }

    pub fn is_on_levels(self) -> bool {
        self.units() == MASS_SHARE || matches!(self, Self::AirTemperature | Self::CloudCover)
    }

    /// Its variable in a file. A mere list is something else, such as a time called `T`.
    pub fn find(self, file: &dyn File) -> Option<String> {
        let mut found = self.names().iter().filter_map(|name| file.find(name));
        found.find(|name| !file.shape(name).is_ok_and(|shape| shape.len() < 2))
    }

    /// What turns a variable's values into our unit.
    pub fn factor(self, file: &dyn File, variable: &str) -> Result<f64> {
        let found = file.text(variable, "units").unwrap_or_default();
        let bare = found.replace([' ', '*', '^'], "");
        if !self.units().iter().any(|unit| unit.eq_ignore_ascii_case(&bare)) {
            let due = self.units()[0];
            return Err(Error::new(format!("`{variable}` is in `{found}`, not {due}")));
        }
        Ok(if self == Self::SurfacePressure { 0.01 } else { 1.0 })
    }

    /// What is said of a file that has none.
    pub fn none_found() -> String {
        format!("it has none of ERA5's {}", words::list(Self::ALL.map(Self::name)))
    }
}
