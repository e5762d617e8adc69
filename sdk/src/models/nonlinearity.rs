//! The receiver's departure from a straight line.

/// What is added at the fraction `x` of the way from the cold target to the warm (Yang, Weng &
/// Anderson 2016, eq. 16). Yang 2018 prints the opposite sign beside this one.
#[inline(always)]
pub fn correction(peak: f32, x: f32) -> f32 {
    4.0 * peak * x * (x - 1.0)
}

/// The correction's peak, for targets whose radiances are `span` apart.
#[inline]
pub fn peak(mu_per_k: f64, span: f64) -> f64 {
    mu_per_k * span * span / 4.0
}

#[cfg(test)]
mod tests {
    #[test]
    fn it_is_the_papers_form_of_equation_16() {
        for x in [0.0_f32, 0.25, 0.5, 1.0] {
            assert_eq!(super::correction(0.5, x), 0.5 * (4.0 * (x - 0.5).powi(2) - 1.0));
        }
    }
}
