//! From thermometers and counts to a first radiance.

mod count_check;
mod platinum;
mod smoothing;
mod target;
mod thermometry;
mod two_point;

atmscal_sdk::export!(
    thermometry::Thermometry,
    count_check::CountCheck,
    smoothing::Smoothing,
    two_point::TwoPoint,
);
