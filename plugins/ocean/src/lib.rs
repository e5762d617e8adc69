//! The surface's emissivity, and what it looks like under a clear or a cloudy sky.

mod background;
mod emissivity;
mod land;
mod lanes;
mod particles;
#[cfg(test)]
mod reference;
mod scattering;
mod surface_fields;
mod surface_type;

atmscal_sdk::export!(
    surface_type::SurfaceType,
    emissivity::Hsks,
    emissivity::TwoScale,
    emissivity::fastem::Fastem5,
    emissivity::fastem::Fastem6,
    land::LandEmissivity,
    background::Background,
    background::AllSky
);
