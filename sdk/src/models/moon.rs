//! How much radiance the Moon adds to a cold view.
//!
//! The form is Yang & Weng 2016's: the beam's gain, times the Moon's solid angle, times its
//! temperature. The beam is a Gaussian, and the Moon a uniform disk.

use serde::Deserialize;
use serde_json::Value;

use crate::{COSMIC_K, Channel, Field, Result, Setup};

pub const RADIUS_M: f64 = 1_737_400.0;
/// The Moon's angular radius at its mean distance of 384,400 km.
const MEAN_RADIUS_DEG: f64 = 0.258_97;
/// A Gaussian's full width at half power, in standard deviations.
pub const WIDTH_SIGMAS: f64 = 2.3548;
/// Beyond this many standard deviations the rise is under 1e-6 K.
const REACH_SIGMAS: f64 = 6.0;

/// The parts of a [`Place`], in its order.
pub const PLACE: [Field<f64>; 4] = [
    Field::new("moon_along", &[], "degree", "The Moon's angle ahead of the scan's plane"),
    Field::new("moon_cross", &[], "degree", "The Moon's scan angle"),
    Field::new("moon_radius", &[], "degree", "The Moon's angular radius"),
    Field::new("moon_cos_phase", &[], "1", "Cosine of the Moon's angle from the Sun"),
];

/// The Moon in the body frame.
#[derive(Debug, Clone, Copy)]
pub struct Place {
    pub along_deg: f64,
    pub cross_deg: f64,
    pub radius_deg: f64,
    /// The cosine of its angle from the Sun.
    pub cos_phase: f64,
}

impl Place {
    /// Its angle from a view.
    pub fn apart_deg(&self, view_deg: f64) -> f64 {
        let (along, cross) = (self.along_deg, self.cross_deg - view_deg);
        (along.to_radians().cos() * cross.to_radians().cos()).acos().to_degrees()
    }
}

/// The disk's temperature at any frequency.
#[derive(Debug, Clone, Copy)]
pub struct Disk {
    pub mean_k: f64,
    /// The full Moon's, at 23.8 and at 183.31 GHz.
    pub full_low_k: f64,
    pub full_high_k: f64,
}

impl Disk {
    /// The mean is Xu et al. 2020's. The full Moon is as NOAA-20 saw it ("2-D Lunar Microwave
    /// Radiance Observations From the NOAA-20 ATMS", 2020).
    pub const USUAL: Self = Self { mean_k: 218.0, full_low_k: 240.0, full_high_k: 293.0 };

    fn full_k(&self, frequency_ghz: f64) -> f64 {
        self.full_low_k
            + (self.full_high_k - self.full_low_k) * (frequency_ghz / 23.8).log(183.31 / 23.8)
    }
}

/// The Moon as one channel sees it: a row of the table `moon`.
#[derive(Debug, Clone, Copy)]
pub struct Beam {
    /// The Gaussian that the Moon traces from its mean distance. So these hold the disk's own size,
    /// and the beam's motion during a sample.
    pub along_sigma_deg: f64,
    pub cross_sigma_deg: f64,
    /// Where the beam points, less where the view does.
    pub along_offset_deg: f64,
    pub cross_offset_deg: f64,
    /// The Moon's share of the beam, at its centre and from its mean distance.
    pub share: f64,
    /// The disk's temperature: its mean over a month, and at full Moon.
    pub disk_mean_k: f64,
    pub disk_full_k: f64,
}

#[derive(Deserialize)]
struct Table {
    along_sigma_deg: Vec<f64>,
    cross_sigma_deg: Vec<f64>,
    along_offset_deg: Vec<f64>,
    cross_offset_deg: Vec<f64>,
    share: Vec<f64>,
    disk_mean_k: Vec<f64>,
    disk_full_k: Vec<f64>,
    #[serde(rename = "uncertainty")]
    _uncertainty: Option<Value>,
}

impl Beam {
    pub const KEY: &str = "moon";

    /// The table's keys, in the order of [`values`](Self::values).
    pub const COLUMNS: [&str; 7] = [
        "along_sigma_deg",
        "cross_sigma_deg",
        "along_offset_deg",
        "cross_offset_deg",
        "share",
        "disk_mean_k",
        "disk_full_k",
    ];

    pub fn values(&self) -> [f64; 7] {
        [
            self.along_sigma_deg,
            self.cross_sigma_deg,
            self.along_offset_deg,
            self.cross_offset_deg,
            self.share,
            self.disk_mean_k,
            self.disk_full_k,
        ]
    }

    /// One for each channel.
    pub fn read(setup: &Setup) -> Result<Vec<Self>> {
        let table: Table = setup.table(Self::KEY)?;
        let columns = [
            (&table.along_sigma_deg, 0.15..=15.0),
            (&table.cross_sigma_deg, 0.15..=15.0),
            (&table.along_offset_deg, -5.0..=5.0),
            (&table.cross_offset_deg, -5.0..=5.0),
            (&table.share, 1e-4..=1.0),
            (&table.disk_mean_k, 50.0..=800.0),
            (&table.disk_full_k, 50.0..=800.0),
        ];
        for (key, (values, range)) in Self::COLUMNS.into_iter().zip(columns) {
            setup.check_column(Self::KEY, key, values, range)?;
        }
        let of_channel = |at: usize| Self {
            along_sigma_deg: table.along_sigma_deg[at],
            cross_sigma_deg: table.cross_sigma_deg[at],
            along_offset_deg: table.along_offset_deg[at],
            cross_offset_deg: table.cross_offset_deg[at],
            share: table.share[at],
            disk_mean_k: table.disk_mean_k[at],
            disk_full_k: table.disk_full_k[at],
        };
        Ok((0..table.share.len()).map(of_channel).collect())
    }

    /// A beam of the channel's nominal width, which moves by `smear_deg` during a sample.
    pub fn nominal(channel: &Channel, smear_deg: f64, disk: &Disk) -> Self {
        let along = (channel.beam_width_deg / WIDTH_SIGMAS).powi(2) + MEAN_RADIUS_DEG.powi(2) / 4.0;
        let cross = along + smear_deg.powi(2) / 12.0;
        Self {
            along_sigma_deg: along.sqrt(),
            cross_sigma_deg: cross.sqrt(),
            along_offset_deg: 0.0,
            cross_offset_deg: 0.0,
            share: MEAN_RADIUS_DEG.powi(2) / (2.0 * (along * cross).sqrt()),
            disk_mean_k: disk.mean_k,
            disk_full_k: disk.full_k(channel.frequency_ghz),
        }
    }

    /// A Moon that is further than this from a view adds nothing to it.
    pub fn reach_deg(&self) -> f64 {
        REACH_SIGMAS * (self.along_sigma_deg.max(self.cross_sigma_deg) + 0.1)
            + self.along_offset_deg.hypot(self.cross_offset_deg)
    }

    pub fn disk_k(&self, cos_phase: f64) -> f64 {
        self.disk_mean_k - (self.disk_full_k - self.disk_mean_k) * cos_phase
    }

    /// The disk's radiance above that of the space which it hides.
    pub fn disk_radiance(&self, channel: &Channel, cos_phase: f64) -> f64 {
        channel.radiance(self.disk_k(cos_phase)) - channel.radiance(COSMIC_K)
    }

    /// The Moon's share of the view at a scan angle.
    pub fn share_of(&self, moon: &Place, view_deg: f64) -> f64 {
        let growth = (moon.radius_deg.powi(2) - MEAN_RADIUS_DEG.powi(2)) / 4.0;
        let along_variance = self.along_sigma_deg.powi(2) + growth;
        let cross_variance = self.cross_sigma_deg.powi(2) + growth;
        let sigmas_squared = (moon.along_deg - self.along_offset_deg).powi(2) / along_variance
            + (moon.cross_deg - view_deg - self.cross_offset_deg).powi(2) / cross_variance;
        if sigmas_squared > REACH_SIGMAS.powi(2) {
            return 0.0;
        }
        let spread = (along_variance * cross_variance).sqrt()
            / (self.along_sigma_deg * self.cross_sigma_deg);
        self.share * (moon.radius_deg / MEAN_RADIUS_DEG).powi(2) / spread
            * (-sigmas_squared / 2.0).exp()
    }

    /// The radiance that the Moon adds to the view at a scan angle.
    pub fn rise(&self, channel: &Channel, moon: &Place, view_deg: f64) -> f64 {
        self.disk_radiance(channel, moon.cos_phase) * self.share_of(moon, view_deg)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A beam of unit integral, swept over the sky, sees all of the Moon's area once.
    #[test]
    fn the_shares_add_up_to_the_moons_area() {
        let channel = serde_json::json!({
            "frequency_ghz": 50.3, "band_c0_k": 0.0, "band_c1": 1.0, "polarization": "QH",
            "beam_width_deg": 2.2, "band": 0, "load": 0, "shelf": 0, "reflector_shelf": 0,
        });
        let beam = Beam::nominal(&serde_json::from_value(channel).unwrap(), 1.11, &Disk::USUAL);
        let grid = || (-200..=200).map(|step| f64::from(step) * 0.05);
        let share = |along_deg, cross_deg| {
            beam.share_of(&Place { along_deg, cross_deg, radius_deg: 0.28, cos_phase: 0.0 }, 0.0)
        };
        let total: f64 = grid().flat_map(|along| grid().map(move |it| share(along, it))).sum();
        assert!((total * 0.05 * 0.05 - std::f64::consts::PI * 0.28 * 0.28).abs() < 1e-6);
    }

    #[test]
    fn the_full_moon_is_as_noaa_20_saw_it() {
        assert!((Disk::USUAL.full_k(23.8) - 240.0).abs() < 1e-9);
        assert!((Disk::USUAL.full_k(183.31) - 293.0).abs() < 1e-9);
    }
}
