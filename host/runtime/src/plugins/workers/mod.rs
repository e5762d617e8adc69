//! Runs stages in other processes, over shared memory.

pub mod launch;
mod lifeline;
mod memory;
pub mod pool;
pub mod serve;
mod worker;
