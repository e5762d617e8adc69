//! The reflector's emission by Yang, Weng & Anderson 2016, for an unpolarised scene.

/// The reflector's share of what reaches the receiver (eq. 10, with eq. 13b). `s` is
/// [`Channel::horizontal_share`](crate::Channel::horizontal_share).
#[inline]
pub fn share(emissivity: f64, s: f64) -> f64 {
    emissivity + emissivity * (1.0 - emissivity) * s
}

/// What reaches the receiver from a source (eq. 18).
#[inline]
pub fn received(source_radiance: f64, reflector_radiance: f64, share: f64) -> f64 {
    source_radiance + share * (reflector_radiance - source_radiance)
}
