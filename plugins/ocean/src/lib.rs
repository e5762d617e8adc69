//! The sea's emissivity, and what a clear sky over it looks like.

mod background;
mod emissivity;

atmscal_sdk::export!(emissivity::Hsks, emissivity::TwoScale, background::Background);
