//! Finds, loads and calls plugins.

mod embedded;
mod library;
mod registry;
mod stage;

pub use library::Library;
pub use registry::{Offered, Registry};
pub use stage::{Loan, Stage};
