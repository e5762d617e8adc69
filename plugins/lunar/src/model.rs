//! How much radiance the Moon adds to each cold view.
//!
//! The form is Yang & Weng 2016's: the beam's gain, times the Moon's solid angle, times its
//! temperature. Their parameters are not public, so the beam is a Gaussian of its nominal width.

use atmscal_sdk::prelude::*;
use nalgebra::{Quaternion, UnitQuaternion, Vector3, Vector4};

const J2000_JD: f64 = 2_451_545.0;
const RADIUS_M: f64 = 1_737_400.0;
/// A Gaussian's full width at half power, in standard deviations.
const WIDTH_SIGMAS: f64 = 2.3548;
/// Beyond this many standard deviations the rise is under 1e-6 K.
const REACH_SIGMAS: f64 = 6.0;

const INPUTS: [Field<f64>; 4] = [
    fields::COLD_VIEW_POSITION,
    fields::COLD_VIEW_ATTITUDE,
    fields::COLD_VIEW_EPOCH,
    fields::SUN_DIRECTION,
];

/// The settings that both versions have.
pub struct Disk {
    pub mean_k: f64,
    pub full_low_k: f64,
    pub full_high_k: f64,
    pub threshold_k: f64,
}

/// The mean is Xu et al. 2020's. The full Moon is as NOAA-20 saw it ("2-D Lunar Microwave Radiance
/// Observations From the NOAA-20 ATMS", 2020). The threshold is assumed.
pub const DEFAULT: Disk =
    Disk { mean_k: 218.0, full_low_k: 240.0, full_high_k: 293.0, threshold_k: 0.2 };

impl Disk {
    /// `cos_phase` is the cosine of the Moon's angle from the Sun.
    fn temperature_k(&self, frequency_ghz: f64, cos_phase: f64) -> f64 {
        let full_k = self.full_low_k
            + (self.full_high_k - self.full_low_k) * (frequency_ghz / 23.8).log(183.31 / 23.8);
        self.mean_k - (full_k - self.mean_k) * cos_phase
    }
}

/// The Moon's share of a beam that moves by `smear_deg` during a sample. Angles are in degrees.
fn share(beam_width: f64, smear: f64, radius: f64, along: f64, cross: f64) -> f64 {
    let along_variance = (beam_width / WIDTH_SIGMAS).powi(2) + radius.powi(2) / 4.0;
    let cross_variance = along_variance + smear.powi(2) / 12.0;
    let sigmas_squared = along.powi(2) / along_variance + cross.powi(2) / cross_variance;
    if sigmas_squared > REACH_SIGMAS.powi(2) {
        return 0.0;
    }
    radius.powi(2) / (2.0 * (along_variance * cross_variance).sqrt())
        * (-sigmas_squared / 2.0).exp()
}

pub struct Model {
    pub disk: Disk,
    pub instrument: Instrument,
}

impl Model {
    pub fn configure(disk: Disk, setup: &mut Setup) -> Result<Self> {
        check_setting("mean_k", disk.mean_k, 50.0..=400.0)?;
        check_setting("full_low_k", disk.full_low_k, disk.mean_k..=1.8 * disk.mean_k)?;
        check_setting("full_high_k", disk.full_high_k, disk.mean_k..=1.8 * disk.mean_k)?;
        check_setting("threshold_k", disk.threshold_k, 0.0..=100.0)?;
        INPUTS.into_iter().fold(&mut *setup, Setup::reads_if_present);
        setup.reads(fields::COLD_ANGLE).updates(fields::COLD_WEIGHT);
        setup
            .publishes(fields::MOON_ANGLE)
            .publishes(fields::MOON_RISE)
            .creates(fields::MOON_DIRECTION);
        setup.flags(flags::MOON_IN_COLD_VIEW).flags(flags::MOON_UNCHECKED);
        setup.applies(corrections::LUNAR).precedes(corrections::SIDELOBE);
        Ok(Self { disk, instrument: setup.instrument().clone() })
    }

    /// Fills the Moon's fields and flags, and returns the rise, which is NaN where it is unknown.
    pub fn predict<'a>(&self, block: &'a Block) -> Result<ViewMut<'a, f32>> {
        let (mut rises, mut moon_angles) =
            (block.write(fields::MOON_RISE)?, block.write(fields::MOON_ANGLE)?);
        let (mut directions, view_angles) =
            (block.write(fields::MOON_DIRECTION)?, block.read(fields::COLD_ANGLE)?);
        let (in_view, unchecked) =
            (block.flag(flags::MOON_IN_COLD_VIEW)?, block.flag(flags::MOON_UNCHECKED)?);
        let inputs = INPUTS
            .iter()
            .filter_map(|&field| block.read_if_present(field).transpose())
            .collect::<Result<Vec<_>>>()?;
        let [positions, attitudes, epochs, suns] = inputs[..] else {
            tracing::warn!("without a `geolocation` stage the Moon is not checked");
            block.kept().for_each(|scan| unchecked.set([scan]));
            return Ok(rises);
        };
        let mut ephemeris = Ephemeris::default();
        for scan in block.kept() {
            if epochs[[scan]].is_nan() {
                unchecked.set([scan]);
                continue;
            }
            let offset = ephemeris.position_m(epochs[[scan]])
                - Vector3::from_column_slice(positions.at([scan]));
            let (direction, radius) =
                (offset.normalize(), (RADIUS_M / offset.norm()).asin().to_degrees());
            let cos_phase = direction.dot(&Vector3::from_column_slice(suns.at([scan])));
            let body = UnitQuaternion::new_unchecked(Quaternion::from(Vector4::from_column_slice(
                attitudes.at([scan]),
            )))
            .inverse()
                * direction;
            let (along, cross) = (body.x.asin(), body.y.atan2(body.z).to_degrees());
            directions.at_mut([scan]).copy_from_slice(direction.as_slice());
            rises.at_mut([scan]).fill(0.0);

            for (view, &angle) in view_angles.at([scan]).iter().enumerate() {
                let cross = cross - f64::from(angle);
                let apart = (along.cos() * cross.to_radians().cos()).acos().to_degrees();
                moon_angles[[scan, view]] = apart as f32;
                let is_near = |(_, channel): &(usize, &Channel)| {
                    apart < REACH_SIGMAS * (channel.beam_width_deg / WIDTH_SIGMAS + 1.0)
                };
                for (index, channel) in self.instrument.channels.iter().enumerate().filter(is_near)
                {
                    let disk = channel
                        .radiance(self.disk.temperature_k(channel.frequency_ghz, cos_phase))
                        - channel.radiance(COSMIC_K);
                    let rise = disk
                        * share(
                            channel.beam_width_deg,
                            self.instrument.cold.step_deg,
                            radius,
                            along.to_degrees(),
                            cross,
                        );
                    rises[[scan, index, view]] = rise as f32;
                    if rise > self.disk.threshold_k {
                        in_view.set([scan, index]);
                    }
                }
            }
        }
        Ok(rises)
    }
}

/// The Moon from the Earth's centre in J2000, by Meeus's series in SOFA.
///
/// The series is summed once a minute, and the Moon goes straight on for the rest of it, which is
/// out by a metre. The minutes are the clock's, so the result does not depend on the block.
#[derive(Default)]
struct Ephemeris {
    last: Option<Fix>,
}

/// The Moon at a whole minute, in astronomical units and days.
struct Fix {
    tt_days: f64,
    position: Vector3<f64>,
    velocity: Vector3<f64>,
}

impl Ephemeris {
    fn position_m(&mut self, tt_days: f64) -> Vector3<f64> {
        let minute = (tt_days * 1440.0).round() / 1440.0;
        self.last.take_if(|fix| fix.tt_days != minute);
        let fix = self.last.get_or_insert_with(|| {
            let [position, velocity] = sofars::eph::moon98(J2000_JD, minute).map(Vector3::from);
            Fix { tt_days: minute, position, velocity }
        });
        (fix.position + fix.velocity * (tt_days - minute)) * sofars::consts::DAU
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A beam of unit integral, swept over the sky, sees all of the Moon's area once.
    #[test]
    fn the_shares_add_up_to_the_moons_area() {
        let grid = || (-200..=200).map(|step| f64::from(step) * 0.05);
        let total: f64 = grid()
            .flat_map(|along| grid().map(move |cross| share(2.2, 1.11, 0.26, along, cross)))
            .sum();
        assert!((total * 0.05 * 0.05 - std::f64::consts::PI * 0.26 * 0.26).abs() < 1e-6);
    }

    #[test]
    fn the_full_moon_is_as_noaa_20_saw_it() {
        assert!((DEFAULT.temperature_k(23.8, -1.0) - 240.0).abs() < 1e-9);
        assert!((DEFAULT.temperature_k(183.31, -1.0) - 293.0).abs() < 1e-9);
    }
}
