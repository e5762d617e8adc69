//! Temperatures as a beam of another width would see them.
//!
//! Each method is a weighted sum of neighbours, so all three are made into a [`kernel::Kernel`]
//! once and applied by the same loop.

mod backus_gilbert;
mod fft;
mod geometry;
mod kernel;
mod stage;

atmscal_sdk::export!(stage::Remap);
