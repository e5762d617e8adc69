//! Finds, loads and calls plugins.

mod embedded;
pub mod library;
pub mod registry;
pub mod running;
pub mod stage;
