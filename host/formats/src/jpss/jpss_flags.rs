//! The bits of NOAA's QF19 and QF20, as its product profile D34862-03 gives them.

use atmscal_sdk::{Flag, flags};

pub const SCAN: &str = "QF19_SCAN_ATMSSDR";
pub const TIME_SEQUENCE: u32 = 1;
pub const DATA_GAP: u32 = 1 << 1;
/// For the KAV load, and for the WG load.
pub const FEW_THERMOMETERS: [u32; 2] = [1 << 2, 1 << 3];
/// The space view, and the warm view.
pub const MISPOINTED: u32 = 1 << 4 | 1 << 5;

pub const CHANNEL: &str = "QF20_ATMSSDR";
pub const MOON: u32 = 1;
pub const GAIN_ERROR: u32 = 1 << 1;
pub const FEWER_THAN_PREFERRED: u32 = 1 << 2;
pub const FEW_SPACE_VIEWS: u32 = 1 << 3;
pub const FEW_WARM_VIEWS: u32 = 1 << 4;

/// The bits of a dataset that are read as one of our flags, beside `flagged_in_input`.
pub const READ_AS: [(&str, u32, Flag); 5] = [
    (SCAN, TIME_SEQUENCE, flags::INSTRUMENT_ERROR),
    (SCAN, FEW_THERMOMETERS[0] | FEW_THERMOMETERS[1], flags::THERMOMETRY_BRIDGED),
    (SCAN, MISPOINTED, flags::ABNORMAL_MODE),
    (CHANNEL, MOON, flags::MOON_IN_COLD_VIEW),
    (CHANNEL, GAIN_ERROR, flags::GAIN_ERROR),
];
