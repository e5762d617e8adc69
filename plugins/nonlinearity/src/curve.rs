//! The parabola that both versions add. They differ in where its peak comes from.

use atmscal_sdk::prelude::*;

/// What is added at the fraction `x` of the way from the cold target to the warm (Yang, Weng &
/// Anderson 2016, eq. 16). Yang 2018 prints the opposite sign beside this one.
#[inline(always)]
fn correction(peak: f32, x: f32) -> f32 {
    4.0 * peak * x * (x - 1.0)
}

pub fn declare(setup: &mut Setup) {
    setup.reads(fields::COLD_POINT).reads(fields::WARM_POINT).updates(fields::RADIANCE);
    setup.applies(corrections::NONLINEARITY);
    setup.precedes(corrections::REFLECTOR_SCENE).precedes(corrections::APC);
}

/// Corrects a block. `peak` takes a scan, a channel and the radiance between the targets.
pub fn apply(block: &Block, peak: impl Fn(usize, usize, f64) -> f64) -> Result<()> {
    let (cold, warm) = (block.read(fields::COLD_POINT)?, block.read(fields::WARM_POINT)?);
    let mut radiance = block.write(fields::RADIANCE)?;
    vectorized! {
        for scan in block.kept() {
            for channel in 0..cold.shape()[1] {
                let at = [scan, channel];
                let span = warm[at] - cold[at];
                let (peak, cold, per_span) =
                    (peak(scan, channel, span) as f32, cold[at] as f32, span.recip() as f32);
                for radiance in radiance.at_mut(at) {
                    *radiance += correction(peak, (*radiance - cold) * per_span);
                }
            }
        }
    }
    Ok(())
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
