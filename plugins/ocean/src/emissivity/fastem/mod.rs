//! FASTEM 5 and 6.

mod coefficients;
mod model;
mod stage;

pub use model::sky_gain;
#[cfg(test)]
pub use model::{Fastem, Look, Version};
pub use stage::{Fastem5, Fastem6};
