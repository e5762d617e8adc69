//! Statistics of blocks. Each is worked out for one block on its thread, and the blocks' are then
//! added up.

pub mod departures;
pub mod moments;
pub mod noise;
pub mod scans;
