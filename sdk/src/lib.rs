//! Write calibration stages for atmscal.
//!
//! A plugin is a `cdylib` with a settings struct, an implementation of [`Stage`], and one
//! [`export!`]:
//!
//! ```
//! use atmscal_sdk::prelude::*;
//!
//! /// Adds a constant to every Earth view.
//! #[derive(Deserialize, JsonSchema)]
//! struct Offset {
//!     /// What to add, in kelvin.
//!     offset_k: f32,
//! }
//!
//! impl Stage for Offset {
//!     const NAME: &str = "acme/offset";
//!     const VERSION: u32 = 1;
//!     type Settings = Self;
//!
//!     fn configure(settings: Self, setup: &mut Setup) -> Result<Self> {
//!         setup.updates(fields::RADIANCE);
//!         Ok(settings)
//!     }
//!
//!     fn process(&self, block: &Block) -> Result<()> {
//!         for radiance in block.write(fields::RADIANCE)?.values_mut() {
//!             *radiance += self.offset_k;
//!         }
//!         Ok(())
//!     }
//! }
//!
//! atmscal_sdk::export!(Offset);
//! ```
//!
//! Log with [`tracing`]: events reach the host's log, and a repeated warning is shown once.
//! Start no threads: the host runs blocks in parallel.

#![deny(missing_docs)]

#[cfg(panic = "abort")]
compile_error!("a plugin needs `panic = \"unwind\"`, or its panic would end the host");

pub mod ancillary;
mod block;
pub mod corrections;
mod error;
#[doc(hidden)]
pub mod export;
mod field;
pub mod fields;
pub mod flags;
mod instrument;
#[doc(hidden)]
pub mod models;
mod parse;
mod per_channel;
#[doc(hidden)]
pub mod scene;
mod setup;
#[doc(hidden)]
pub mod simd;
mod stage;
pub mod statistics;
pub mod tables;
pub mod testing;
mod view;

pub use block::{Block, FlagView};
pub use error::{Error, Result, check_setting};
pub use field::{Element, Field};
pub use flags::Flag;
pub use instrument::{COSMIC_K, Channel, Instrument, Polarization, Views, ZERO_CELSIUS_K};
pub use per_channel::PerChannel;
pub use setup::Setup;
pub use stage::Stage;
pub use view::{View, ViewMut};
pub use {schemars, tracing};

/// The names that nearly every stage uses.
pub mod prelude {
    pub use crate::{
        Block, COSMIC_K, Channel, Error, Field, Flag, Instrument, PerChannel, Result, Setup, Stage,
        View, ViewMut, check_setting, corrections, fields, flags, statistics, tables, vectorized,
    };
    // `schemars` itself must be in scope for its derive to work without a dependency on it.
    pub use schemars::{self, JsonSchema};
    pub use serde::{Deserialize, Serialize};
    pub use tracing;
}
