use std::ops::Range;

use atmscal_sdk::{ancillary, prelude::*};

use super::{
    absorption,
    cloud::{self, Window},
    transfer::{Layers, Path},
};

const PASSBANDS: &str = "passbands";
const LIQUID: Field<f32> =
    Field::new("cloud_liquid", &["fov"], "kg m-2", "Cloud water that the window channels imply");

/// Gauss-Legendre points across a passband, from -1/2 to 1/2, and their weights.
const POINTS: [(f64, f32); 4] = [
    (-0.430_568_2, 0.173_927_4),
    (-0.169_990_5, 0.326_072_6),
    (0.169_990_5, 0.326_072_6),
    (0.430_568_2, 0.173_927_4),
];
/// Only a channel whose background is this far below the surface's temperature says, by its own
/// gap, how much of the sea shows through the real air.
const TELLING_GAP_K: f32 = 30.0;

/// Simulates what each channel would see over a clear sea, by polarised radiative transfer with
/// oxygen and water vapour, and finds where the sea is clear.
///
/// The surface is a mirror with the emissivities of an earlier stage. Cloud and rain, land, ice and
/// the Zeeman effect are not modelled. The limits are assumed.
#[derive(Deserialize, Serialize, JsonSchema)]
#[serde(default)]
pub struct Settings {
    /// The two channels, counted from 1, that tell cloud from vapour.
    window_channels: [usize; 2],
    /// The sea is clear where they imply less cloud water than this, either way.
    clear_kg_m2: f64,
    /// Below this much it is still taken for sea, and its polarisation is given to later stages.
    sea_kg_m2: f64,
}

impl Default for Settings {
    fn default() -> Self {
        Self { window_channels: [1, 2], clear_kg_m2: 0.08, sea_kg_m2: 0.5 }
    }
}

/// A channel has one passband, or two or four around its centre.
#[derive(Deserialize)]
struct Passbands {
    centre_mhz: Vec<f64>,
    first_offset_mhz: Vec<f64>,
    second_offset_mhz: Vec<f64>,
    width_mhz: Vec<f64>,
}

pub struct Background {
    settings: Settings,
    /// Each with its frequencies.
    channels: Vec<(Channel, Range<usize>)>,
    weights: Vec<f32>,
    layers: Layers,
    levels_hpa: Vec<f32>,
    liquid_depths: [f32; 2],
}

const SURFACE: [Field<f32>; 4] = [
    fields::SURFACE_TEMPERATURE,
    ancillary::SURFACE_PRESSURE,
    fields::SATELLITE_ZENITH,
    fields::EARTH_ANGLE,
];
const OTHERS: [Field<f32>; 5] = [
    ancillary::AIR_TEMPERATURE,
    ancillary::SPECIFIC_HUMIDITY,
    fields::SURFACE_EMISSIVITY_V,
    fields::SURFACE_EMISSIVITY_H,
    fields::RADIANCE,
];

impl Stage for Background {
    const NAME: &str = "background";
    const VERSION: u32 = 1;
    const TABLES: &[&str] = &[PASSBANDS, absorption::TABLE];
    const EXTENSIONS: &[&str] = &[ancillary::EXTENSION];
    type Settings = Settings;

    fn configure(settings: Settings, setup: &mut Setup) -> Result<Self> {
        let own = setup.instrument().channels.clone();
        settings
            .window_channels
            .iter()
            .try_for_each(|&channel| check_setting("window_channels", channel, 1..=own.len()))?;
        check_setting("clear_kg_m2", settings.clear_kg_m2, 0.0..=10.0)?;
        check_setting("sea_kg_m2", settings.sea_kg_m2, 0.0..=10.0)?;
        let bands: Passbands = setup.table(PASSBANDS)?;
        setup.check_column(PASSBANDS, "centre_mhz", &bands.centre_mhz, 1e4..=3e5)?;
        setup.check_column(PASSBANDS, "first_offset_mhz", &bands.first_offset_mhz, 0.0..=9e3)?;
        setup.check_column(
            PASSBANDS,
            "second_offset_mhz",
            &bands.second_offset_mhz,
            0.0..=500.0,
        )?;
        setup.check_column(PASSBANDS, "width_mhz", &bands.width_mhz, 0.0..=5e3)?;

        let (mut frequencies_ghz, mut weights, mut channels) = (Vec::new(), Vec::new(), Vec::new());
        let liquid_depths = settings
            .window_channels
            .map(|channel| cloud::depth_per_kg_m2(own[channel - 1].frequency_ghz) as f32);
        for (at, channel) in own.into_iter().enumerate() {
            let split = |centres: Vec<f64>, offset: f64| {
                if offset > 0.0 {
                    centres.iter().flat_map(|centre| [centre - offset, centre + offset]).collect()
                } else {
                    centres
                }
            };
            let (centres, first) = (
                [bands.first_offset_mhz[at], bands.second_offset_mhz[at]]
                    .into_iter()
                    .fold(vec![bands.centre_mhz[at]], split),
                weights.len(),
            );
            for (centre, (point, weight)) in
                centres.iter().flat_map(|centre| POINTS.map(|point| (centre, point)))
            {
                frequencies_ghz.push((centre + point * bands.width_mhz[at]) / 1000.0);
                weights.push(weight / centres.len() as f32);
            }
            channels.push((channel, first..weights.len()));
        }
        SURFACE
            .into_iter()
            .chain(OTHERS)
            .fold(&mut *setup, Setup::reads)
            .reads_if_present(fields::SURFACE_EMISSIVITY_3);
        setup
            .publishes(fields::BACKGROUND)
            .publishes(fields::BACKGROUND_V)
            .publishes(fields::BACKGROUND_H)
            .publishes(fields::CLEAR_SEA);
        setup
            .creates(LIQUID)
            .creates(fields::SCENE_POLARIZATION)
            .creates(fields::SCENE_THIRD_STOKES);
        let layers = Layers::new(&setup.table(absorption::TABLE)?, &frequencies_ghz);
        let levels_hpa =
            (0..ancillary::LEVELS).map(|level| ancillary::level_hpa(level) as f32).collect();
        Ok(Self { settings, channels, weights, layers, levels_hpa, liquid_depths })
    }

    fn process(&self, block: &Block) -> Result<()> {
        let read = |fields: &[Field<f32>]| {
            fields.iter().map(|&field| block.read(field)).collect::<Result<Vec<_>>>()
        };
        let (surface, &[air, humidity, vertical, horizontal, radiance]) =
            (read(&SURFACE)?, &read(&OTHERS)?[..])
        else {
            return Ok(());
        };
        let third = block.read_if_present(fields::SURFACE_EMISSIVITY_3)?;
        let (mut own, mut own_v, mut own_h) = (
            block.write(fields::BACKGROUND)?,
            block.write(fields::BACKGROUND_V)?,
            block.write(fields::BACKGROUND_H)?,
        );
        let (mut polarization, mut third_stokes) =
            (block.write(fields::SCENE_POLARIZATION)?, block.write(fields::SCENE_THIRD_STOKES)?);
        let (mut clear, mut liquid) = (block.write(fields::CLEAR_SEA)?, block.write(LIQUID)?);
        polarization.values_mut().fill(0.0);
        third_stokes.values_mut().fill(0.0);

        for at @ [scan, fov] in
            block.kept().flat_map(|scan| (0..radiance.shape()[2]).map(move |fov| [scan, fov]))
        {
            let [surface_k, surface_hpa, zenith, angle] =
                [0, 1, 2, 3].map(|field| surface[field][at]);
            if air
                .at(at)
                .iter()
                .chain(humidity.at(at))
                .chain([&surface_k, &surface_hpa, &zenith])
                .any(|value| value.is_nan())
            {
                continue;
            }
            let (secant, sin_squared) =
                (zenith.to_radians().cos().recip(), f64::from(angle).to_radians().sin().powi(2));
            let paths = self.layers.paths(
                &self.levels_hpa,
                air.at(at),
                humidity.at(at),
                surface_hpa,
                secant,
            );
            let mut seen = Vec::with_capacity(self.channels.len());
            for (index, (channel, frequencies)) in self.channels.iter().enumerate() {
                let mean = |value: &dyn Fn(&Path) -> f32| {
                    frequencies.clone().map(|at| self.weights[at] * value(&paths[at])).sum::<f32>()
                };
                // The brightness over a perfect mirror, and what each unit of emissivity adds.
                let (mirror_k, contrast_k) = (
                    mean(&|it| it.up_k + it.transmittance * it.down_k),
                    mean(&|it| it.transmittance * (surface_k - it.down_k)),
                );
                let sample = [scan, index, fov];
                (own_v[sample], own_h[sample]) = (
                    mirror_k + contrast_k * vertical[sample],
                    mirror_k + contrast_k * horizontal[sample],
                );
                own[sample] = own_v[sample]
                    + channel.horizontal_share(sin_squared) as f32
                        * (own_h[sample] - own_v[sample]);
                let observed_k = radiance[sample] + channel.quantum_k() as f32 / 2.0;
                seen.push((
                    surface_k - own[sample],
                    surface_k - observed_k,
                    mean(&|it| it.wet_depth),
                    contrast_k,
                ));
            }
            let windows = [0, 1].map(|window| {
                let (gap, observed_gap, wet_depth, _) =
                    seen[self.settings.window_channels[window] - 1];
                Window {
                    gap_ratio: observed_gap / gap,
                    wet_depth,
                    liquid_depth: self.liquid_depths[window],
                }
            });
            liquid[at] = cloud::liquid_kg_m2(windows, secant);
            clear[at] = u32::from(f64::from(liquid[at].abs()) < self.settings.clear_kg_m2);
            if f64::from(liquid[at].abs()) < self.settings.sea_kg_m2 {
                for (index, &(gap, observed_gap, _, contrast_k)) in
                    seen.iter().enumerate().filter(|(_, seen)| seen.1.is_finite())
                {
                    let (sample, showing) = (
                        [scan, index, fov],
                        if gap > TELLING_GAP_K {
                            (observed_gap / gap).clamp(0.0, 2.0)
                        } else {
                            1.0
                        },
                    );
                    polarization[sample] = showing * (own_v[sample] - own_h[sample]);
                    third_stokes[sample] =
                        third.map_or(0.0, |third| showing * contrast_k * third[sample]);
                }
            }
        }
        Ok(())
    }
}
