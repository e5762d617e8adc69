//! The antenna pattern correction, from antenna temperature to brightness temperature.

mod earth_share;
mod efficiencies;

use atmscal_sdk::prelude::*;

atmscal_sdk::export!(earth_share::EarthShare, efficiencies::Efficiencies);

fn declare(setup: &mut Setup) {
    setup.updates(fields::RADIANCE).creates(fields::ANTENNA_RADIANCE).applies(corrections::APC);
}

/// Keeps the radiance as it stands as the antenna's, and lends it to be corrected.
fn set_antenna_aside<'a>(block: &'a Block) -> Result<ViewMut<'a, f32>> {
    let radiance = block.write(fields::RADIANCE)?;
    block.write(fields::ANTENNA_RADIANCE)?.values_mut().copy_from_slice(radiance.view().values());
    Ok(radiance)
}
