//! Finds, loads and calls plugins.

mod embedded;
mod library;
mod registry;
mod running;
mod stage;

pub use library::Library;
pub use registry::{Offered, Registry};
pub use running::with_running_stage;
pub use stage::{Loan, Stage};
