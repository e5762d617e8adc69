//! Ties the runtime to the formats and to the built-in plugins.

use atmscal_formats::ancillary;
use atmscal_runtime::host::{BuiltIn, Host};

pub static HOST: Host = Host {
    built_in: include!(concat!(env!("OUT_DIR"), "/plugins.rs")),
    formats: atmscal_formats::FORMATS,
    open_ancillary: ancillary::open,
};
