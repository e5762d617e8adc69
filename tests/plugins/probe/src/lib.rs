//! Stages that the tests load from outside the host: one that behaves, and many that do not.

mod faults;
mod offset;
mod rogue;

atmscal_sdk::export!(
    offset::Offset,
    faults::Fault,
    rogue::Undescribed,
    rogue::Lenient,
    rogue::Trespasser,
    rogue::Drifting,
    rogue::Racy,
    rogue::Myopic,
    rogue::Brittle
);
