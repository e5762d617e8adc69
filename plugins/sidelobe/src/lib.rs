//! The Earth, seen through the side lobes of the cold view.

mod constant;
mod scene;

use atmscal_sdk::prelude::*;

atmscal_sdk::export!(constant::ReportedBias, scene::SceneShare, constant::TabulatedBias);

/// All versions add to the cold view what reaches the reflector, so they come before it.
fn declare(setup: &mut Setup) {
    setup.updates(fields::COLD_RADIANCE);
    setup.applies(corrections::SIDELOBE).precedes(corrections::REFLECTOR_TARGETS);
}
