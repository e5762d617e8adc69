//! A run that is split by time, and that takes up where an earlier one ended.

mod census;
mod fingerprint;
pub mod pieces;
pub mod resume;
mod same;
