//! The stage `ocean-emissivity`.

pub mod fastem;
mod foam;
mod hsks;
pub mod permittivity;
mod ripples;
mod sea;
mod spectrum;
pub mod table;
mod two_scale;

pub use hsks::Hsks;
pub use two_scale::TwoScale;
