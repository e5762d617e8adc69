//! Whether a plugin keeps the stage contract.

pub mod checks;
pub mod children;
mod rig;
mod rough;
