//! The calibration's error budget.

mod budget;
mod stage;

atmscal_sdk::export!(stage::Uncertainty);
