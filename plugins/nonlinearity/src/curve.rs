//! The parabola that both versions add. They differ in where its peak comes from.

use atmscal_sdk::{models::nonlinearity::correction, prelude::*};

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
