//! Platinum resistance thermometers.

/// The limits of NOAA's ATMS-SDR-CC for Newton's method.
const TOLERANCE_C: f64 = 0.0005;
const MAX_STEPS: usize = 100;

/// A sensor's Callendar-Van Dusen coefficients.
pub struct Sensor {
    pub r0_ohm: f64,
    pub alpha: f64,
    pub delta: f64,
    pub beta: f64,
}

/// A resistance from its counts, by their ratio to those of a reference resistor.
pub fn resistance_ohm(
    counts: f64,
    reference_counts: f64,
    ground_counts: f64,
    reference_ohm: f64,
) -> f64 {
    reference_ohm * (counts - ground_counts) / (reference_counts - ground_counts)
}

impl Sensor {
    /// Solves R = R0 [1 + alpha (t - delta (u - 1) u - beta (u - 1) u³)], with u = t / 100, or
    /// gives NaN. Like ATMS's ground software, and unlike the textbook, it keeps beta above 0 °C.
    pub fn celsius(&self, ohm: f64) -> f64 {
        let linear = (ohm / self.r0_ohm - 1.0) / self.alpha;
        let mut celsius = linear;
        for _ in 0..MAX_STEPS {
            let u = celsius / 100.0;
            let excess = celsius - (u - 1.0) * u * (self.delta + self.beta * u * u) - linear;
            let bend = self.delta * (2.0 * u - 1.0) + self.beta * u * u * (4.0 * u - 3.0);
            let step = excess / (1.0 - bend / 100.0);
            celsius -= step;
            if step.abs() < TOLERANCE_C || step.is_nan() {
                return celsius;
            }
        }
        f64::NAN
    }
}

#[cfg(test)]
mod tests {
    use super::Sensor;

    /// IEC 60751's A, B and C in Callendar's form. The standard has no beta above 0 °C.
    #[test]
    fn a_pt100_reads_as_in_iec_60751() {
        let pt100 = |beta| Sensor { r0_ohm: 100.0, alpha: 0.003_850_55, delta: 1.4999, beta };
        for (ohm, beta, celsius) in
            [(107.7935, 0.0, 20.0), (138.5055, 0.0, 100.0), (60.2558, 0.10863, -100.0)]
        {
            assert!((pt100(beta).celsius(ohm) - celsius).abs() < 0.001);
        }
        assert!(pt100(0.0).celsius(f64::INFINITY).is_nan());
    }
}
