//! The host's extension `ancillary`: the sea and the air under each sample.
//!
//! A stage names [`EXTENSION`] in its [`EXTENSIONS`](crate::Stage::EXTENSIONS) and reads these
//! fields like any other. The host fills them once the samples have a latitude and a longitude,
//! from the pipeline's `ancillary` files or else from a standard atmosphere. They are NaN where a
//! sample has no location, or the files do not reach it.

use crate::Field;

/// The extension's name.
pub const EXTENSION: &str = "ancillary";

/// The size of the dimension `level`.
pub const LEVELS: usize = 80;

/// The pressure of a level, from 1100 hPa at 0 up to 0.01 hPa. The levels are closest where the
/// vapour is.
pub fn level_hpa(level: usize) -> f64 {
    match level as i32 {
        level @ ..=16 => 1100.0 - 25.0 * f64::from(level),
        level @ ..=43 => 700.0 * (1.0_f64 / 7.0).powf(f64::from(level - 16) / 27.0),
        level @ ..=67 => 100.0 * 0.01_f64.powf(f64::from(level - 43) / 24.0),
        level => 0.01_f64.powf(f64::from(level - 67) / 12.0),
    }
}

/// In `K`, on (scan, fov, level). Below the surface it carries on smoothly.
pub const AIR_TEMPERATURE: Field<f32> =
    Field::new("air_temperature", &["fov", "level"], "K", "Temperature of the air");
/// In kg/kg, on (scan, fov, level).
pub const SPECIFIC_HUMIDITY: Field<f32> =
    Field::new("specific_humidity", &["fov", "level"], "1", "Vapour's share of the air's mass");
/// In `hPa`, on (scan, fov).
pub const SURFACE_PRESSURE: Field<f32> =
    Field::new("surface_pressure", &["fov"], "hPa", "Pressure at the surface");
/// In `K`, on (scan, fov). NaN where the files say that there is no sea.
pub const SEA_TEMPERATURE: Field<f32> =
    Field::new("sea_temperature", &["fov"], "K", "Temperature of the sea");
/// In m/s at 10 m, on (scan, fov).
pub const WIND_SPEED: Field<f32> =
    Field::new("wind_speed", &["fov"], "m s-1", "Wind speed at 10 m");
/// In degrees east of north, on (scan, fov). NaN for the standard atmosphere.
pub const WIND_FROM: Field<f32> = Field::new(
    "wind_from_direction",
    &["fov"],
    "degree",
    "Where the wind comes from, east of north",
);

/// Every field of the extension.
pub const FIELDS: [Field<f32>; 6] =
    [AIR_TEMPERATURE, SPECIFIC_HUMIDITY, SURFACE_PRESSURE, SEA_TEMPERATURE, WIND_SPEED, WIND_FROM];
