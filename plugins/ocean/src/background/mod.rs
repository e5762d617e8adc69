//! The stage `background`.

mod absorption;
mod all_sky;
mod clear_sky;
mod cloud;
mod column;
mod passbands;
pub mod planck;
mod stage;
mod transfer;

pub use all_sky::AllSky;
#[cfg(test)]
pub use all_sky::Settings as AllSkySettings;
pub use stage::Background;
