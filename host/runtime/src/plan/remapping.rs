//! Remapping makes a field of its own, so only an input can have had it in place.

use atmscal_core::{
    doubt::Doubt,
    error::{Error, Result},
    journal,
    offer::Offer,
    temperature::REMAPPED_IN_PLACE,
};
use atmscal_sdk::fields::REMAPPED_RADIANCE;

use super::{chain::Chain, order::Call};

/// Refuses to remap twice, and warns where it cannot tell.
pub fn check_repeat(chain: &Chain, calls: &[Option<Call>], offer: &Offer) -> Result<()> {
    let remaps = |call: &Call| call.creates.iter().any(|it| it.name() == REMAPPED_RADIANCE.name());
    let Some(at) = calls.iter().position(|call| call.as_ref().is_some_and(remaps)) else {
        return Ok(());
    };
    let id = &chain.steps[at].entry.id;
    if offer.corrections.iter().any(|name| name == REMAPPED_IN_PLACE) {
        return Err(Error::new(format!(
            "stage `{id}` would remap twice: the input is remapped already"
        ))
        .help(format!("give it data that is not, or skip it: --skip {id}")));
    }
    if offer.doubts.contains(&Doubt::RemapUnknown) {
        journal::warn_once(format!(
            "the input comes of BUFR, which does not say whether it is remapped already; if it is, --skip {id}"
        ));
    }
    Ok(())
}
