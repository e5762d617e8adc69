//! The atmscal program. Its stable interfaces are the command line, the file formats and the SDK;
//! this library offers only [`main`].

mod analysis;
mod ancillary;
mod block;
mod cli;
mod conformance;
mod draw;
mod engine;
mod error;
#[cfg(any(test, fuzzing))]
pub mod fuzz;
mod hdf5;
mod input;
mod limits;
mod logging;
mod output;
mod pipeline;
mod plan;
mod plugins;
mod report;
mod run;
mod satellite;
mod signals;
mod simulate;
mod temperature;
mod time;
mod timings;
mod words;

pub use cli::main;
