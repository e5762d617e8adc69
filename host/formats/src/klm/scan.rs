//! One scan's record.

use atmscal_core::time;
use chrono::NaiveDate;

use super::layout::{CHANNELS, FOVS, Module, Record, Unit, VIEWS, module_of};

/// Bits of the quality word. A gap before a scan is no fault of the scan's.
const GAP_BEFORE: u32 = 1 << 29;
const NO_LOCATION: u32 = 1 << 27;

/// The two readings of a reflector's position at the cold view, and the two at the warm.
pub const POSITIONS: usize = 4;

/// In degrees.
pub struct Place {
    pub latitude: f32,
    pub longitude: f32,
    pub solar_zenith: f32,
    pub satellite_zenith: f32,
}

pub struct Scan<'a>(pub &'a Record);

impl Scan<'_> {
    pub fn line(&self) -> i64 {
        self.0.u16(0, 0).into()
    }

    /// Its first FOV's IET, unless that cannot be.
    pub fn start(&self) -> Option<i64> {
        let date = NaiveDate::from_yo_opt(self.0.u16(2, 0).into(), self.0.u16(4, 0).into())?;
        let day = i64::from(date.to_epoch_days()) + time::DAYS_1958_TO_1970;
        let into_day = i64::from(self.0.u32(8, 0)) * 1000;
        (time::is_plausible(day * time::DAY) && into_day < time::DAY + time::SECOND)
            .then(|| time::iet_of_day(day, into_day))
    }

    /// Whether NOAA finds fault with the whole scan.
    pub fn is_marked(&self) -> bool {
        self.0.u32(24, 0) & !GAP_BEFORE != 0
    }

    pub fn is_marked_in(&self, channel: usize) -> bool {
        self.0.u16(32, channel) != 0
    }

    pub fn earth(&self, channel: usize, fov: usize) -> u16 {
        let Module { channels, positions, earth_at, .. } = module_of(channel);
        self.0.u16(
            *earth_at,
            fov * (positions + channels.len()) + positions + channel - channels.start,
        )
    }

    pub fn cold(&self, channel: usize, view: usize) -> u16 {
        self.target(module_of(channel).cold_at, channel, view)
    }

    pub fn warm(&self, channel: usize, view: usize) -> u16 {
        self.target(module_of(channel).warm_at, channel, view)
    }

    fn target(&self, at: usize, channel: usize, view: usize) -> u16 {
        let channels = &module_of(channel).channels;
        self.0.u16(at, view * channels.len() + channel - channels.start)
    }

    pub fn thermometer(&self, unit: &Unit, sensor: usize) -> f64 {
        self.0.u16(unit.module.thermometers_at, sensor).into()
    }

    pub fn positions(&self, unit: &Unit) -> [u16; POSITIONS] {
        let Module { positions, cold_at, warm_at, .. } = *unit.module;
        let [[a, b], [c, d]] = [cold_at, warm_at].map(|at| {
            [0, positions / 2]
                .map(|reading| self.0.u16(at - 2 * positions, reading + unit.position))
        });
        [a, b, c, d]
    }

    /// A digest of the counts, to tell whether two files have the same scan.
    pub fn digest(&self) -> u64 {
        let of_channel = |channel| {
            let targets =
                (0..VIEWS).flat_map(move |it| [self.cold(channel, it), self.warm(channel, it)]);
            (0..FOVS).map(move |fov| self.earth(channel, fov)).chain(targets)
        };
        let counts = (0..CHANNELS).flat_map(of_channel);
        counts.fold(0, |digest: u64, count| digest.wrapping_mul(65_599).wrapping_add(count.into()))
    }

    pub fn place(&self, fov: usize) -> Option<Place> {
        let [latitude, longitude] = [0, 1].map(|at| self.0.i32(652, 2 * fov + at) * 1e-4);
        let [solar_zenith, satellite_zenith] =
            [0, 1].map(|at| (self.0.i16(472, 3 * fov + at) / 100.0) as f32);
        let is_located = self.0.u32(24, 0) & NO_LOCATION == 0
            && (latitude, longitude) != (0.0, 0.0)
            && latitude.abs() <= 90.0
            && longitude.abs() <= 180.0;
        let (latitude, longitude) = (latitude as f32, longitude as f32);
        is_located.then_some(Place { latitude, longitude, solar_zenith, satellite_zenith })
    }

    /// NOAA's own calibration of an Earth view, in its own unit. Only a finished product reads it.
    pub fn noaas_radiance(&self, channel: usize, fov: usize) -> Option<f64> {
        let [a2, a1, a0] = [0, 1, 2].map(|term| self.0.i32(80, 3 * channel + term));
        let count = f64::from(self.earth(channel, fov));
        (a1 != 0.0).then_some(a0 * 1e-9 + count * (a1 * 1e-13 + count * a2 * 1e-19))
    }
}
