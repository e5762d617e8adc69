//! Rotations as vectors, whose length is the angle in radians.
//!
//! Between two diary records a spacecraft or the Earth turns very little. Taylor's series are then as
//! exact as an f64, and several times as quick as sines.

use nalgebra::{Quaternion, UnitQuaternion, Vector3};

/// The square of the largest half-angle that the series are used for.
const SMALL: f64 = 1e-5;

#[inline]
pub fn by(vector: Vector3<f64>) -> UnitQuaternion<f64> {
    let squared = vector.norm_squared() / 4.0;
    if squared > SMALL {
        return UnitQuaternion::from_scaled_axis(vector);
    }
    let sine_over_angle = 0.5 + squared * (-1.0 / 12.0 + squared * (1.0 / 240.0));
    let cosine = 1.0 + squared * (-0.5 + squared * (1.0 / 24.0));
    UnitQuaternion::new_unchecked(Quaternion::from_parts(cosine, vector * sine_over_angle))
}

/// The shorter turn that takes one attitude to another.
#[inline]
pub fn between(from: &UnitQuaternion<f64>, to: &UnitQuaternion<f64>) -> Vector3<f64> {
    let turn = to * from.inverse();
    let squared = turn.imag().norm_squared();
    if squared > SMALL {
        return turn.scaled_axis();
    }
    let angle_over_sine = 2.0 + squared * (1.0 / 3.0 + squared * (3.0 / 20.0));
    turn.imag() * angle_over_sine.copysign(turn.w)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_series_are_the_librarys_turns() {
        let from = UnitQuaternion::from_euler_angles(0.3, -2.0, 1.0);
        for radians in [0.0, 1e-6, -0.001, 0.0063, 0.0064, 2.0] {
            let vector = Vector3::new(0.6, 0.0, -0.8) * radians;
            let due = UnitQuaternion::from_scaled_axis(vector);
            assert!((by(vector).coords - due.coords).norm() < 1e-15);
            for to in [due * from, UnitQuaternion::new_unchecked(-*(due * from))] {
                assert!((between(&from, &to) - vector).norm() < 2e-15);
            }
        }
    }
}
