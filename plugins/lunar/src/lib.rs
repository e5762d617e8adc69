//! The Moon in the cold view.

mod exclude;
mod model;
mod subtract;

atmscal_sdk::export!(exclude::Exclude, subtract::Subtract);
