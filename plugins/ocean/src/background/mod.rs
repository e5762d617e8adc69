//! The stage `background`.

mod absorption;
mod cloud;
mod stage;
mod transfer;

pub use stage::Background;
