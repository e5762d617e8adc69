//! The stage `surface-type`.

mod footprint;
mod shores;
mod stage;

pub use stage::SurfaceType;
