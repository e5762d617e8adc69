//! Finds, loads and calls plugins.

mod abi;
mod c;
mod embedded;
pub mod lease;
pub mod library;
mod messages;
pub mod plugin;
pub mod registry;
pub mod running;
pub mod search;
pub mod session;
pub mod stage;
pub mod workers;
