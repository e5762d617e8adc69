//! From a scene to counts: the calibration, run forwards.

use std::f64::consts::TAU;

use atmscal_core::{
    error::{Error, Result},
    satellite::Satellite,
};
use atmscal_runtime::plan::chain::Chain;
use atmscal_sdk::{
    COSMIC_K, Channel, Setup,
    tables::{Apc, Biases, Emissivity, Noise, Nonlinearity, Pointing},
};

use super::{
    moon::Moon,
    options::Options,
    orbit::Orbit,
    random::{Flicker, Gaussian},
};

/// What the simulated instrument reports of itself. These are made up.
pub const WARM_BIAS_K: f64 = -0.09;
pub const COLD_BIAS_K: f64 = 0.45;
pub const USUAL_SHELF_K: f64 = 283.0;
pub const USUAL_LOAD_K: f64 = 283.0;
const ZERO_COUNTS: f64 = 11_000.0;
const ORBIT_SCANS: f64 = 2280.0;

pub struct Radiometer<'a> {
    satellite: &'a Satellite,
    emissivity: Emissivity,
    nonlinearity: Nonlinearity,
    apc: Apc,
    noise: Noise,
    pub pointing: Option<Pointing>,
    /// The Earth's share of each cold view, where the pipeline's sidelobe stage has one. Otherwise
    /// the cold view has a constant bias.
    earth_share: Option<Vec<f64>>,
    /// Where a stage reads this table, the targets have its biases and not those that the packets
    /// report.
    biases: Option<Biases>,
}

/// One scan as the instrument records it, and as it really was.
pub struct Observed {
    pub load_k: f64,
    pub shelf_k: f64,
    pub views: Vec<View>,
    /// By channel, then view.
    pub counts: Vec<u16>,
    /// By channel, then FOV.
    pub antenna_radiance: Vec<f64>,
    pub brightness_k: Vec<f64>,
}

/// When in its scan a view is taken, and where the reflector then points.
pub struct View {
    pub slot: usize,
    pub resolver: u16,
}

impl<'a> Radiometer<'a> {
    pub fn new(chain: &'a Chain) -> Result<Self> {
        let (satellite, tables) = (&chain.satellite, &chain.pipeline.tables);
        let setup = Setup::new(
            satellite.instrument.clone(),
            tables.iter().map(|(key, table)| (key.clone(), table.values.json())).collect(),
        );
        let failed = |error| {
            Error::new(error)
                .about("the simulator")
                .help("give it a pipeline that extends `snpp`, `j01` or `j02`")
        };
        let sidelobe = chain.steps.iter().find(|step| step.offered.stage.name == "sidelobe");
        let share = sidelobe.and_then(|step| step.setting("earth_share"));
        let each = |share: serde_json::Value| {
            (0..satellite.instrument.channels.len())
                .filter_map(|at| share.get(at).unwrap_or(&share).as_f64())
                .collect()
        };
        Ok(Self {
            satellite,
            emissivity: Emissivity::read(&setup).map_err(failed)?,
            nonlinearity: Nonlinearity::read(&setup).map_err(failed)?,
            apc: Apc::read(&setup).map_err(failed)?,
            noise: Noise::read(&setup).map_err(failed)?,
            pointing: tables
                .contains_key(Pointing::KEY)
                .then(|| Pointing::read(&setup))
                .transpose()
                .map_err(failed)?,
            earth_share: share.map(each),
            biases: (chain.reads_table(Biases::KEY).then(|| Biases::read(&setup)))
                .transpose()
                .map_err(failed)?,
        })
    }

    /// The peak nonlinearity at the usual temperatures, for the packets to report.
    pub fn peak_nonlinearity_k(&self, index: usize, channel: &Channel) -> f64 {
        self.nonlinearity.mu_per_k(index, USUAL_SHELF_K)
            * (channel.radiance(USUAL_LOAD_K) - channel.radiance(COSMIC_K)).powi(2)
            / 4.0
    }

    /// `start` is the IET of the scan's first FOV.
    pub fn observe(&self, options: &Options, orbit: &Orbit, scan: usize, start: i64) -> Observed {
        let satellite = self.satellite;
        let (instrument, errors) = (&satellite.instrument, options.errors);
        let (fovs, colds) = (instrument.earth.count, instrument.cold.count);
        let swing = (TAU * scan as f64 / ORBIT_SCANS).sin();
        let (load_k, shelf_k) = (USUAL_LOAD_K + 0.3 * swing, USUAL_SHELF_K + 0.5 * swing);

        let views = [instrument.earth, instrument.cold, instrument.warm].into_iter();
        let views: Vec<_> = views
            .flat_map(|views| {
                (0..views.count).map(move |view| View {
                    slot: views.first_slot + view,
                    resolver: satellite.resolver(views.angle_deg(view)),
                })
            })
            .collect();
        let angles: Vec<f64> =
            views.iter().map(|view| satellite.angle_deg(view.resolver)).collect();
        let sines: Vec<f64> = angles.iter().map(|angle| angle.to_radians().sin().powi(2)).collect();
        let (mut spots, mut spots_width_deg) = (Vec::new(), 0.0);
        let moon = Moon::seen_from(
            orbit,
            start + satellite.slot_time(instrument.cold.first_slot + colds / 2),
        );
        let mut white = Gaussian::keyed(&[options.seed, scan as u64]);

        let mut observed = Observed {
            load_k,
            shelf_k,
            views,
            counts: Vec::new(),
            antenna_radiance: Vec::new(),
            brightness_k: Vec::new(),
        };
        for (index, channel) in instrument.channels.iter().enumerate() {
            if std::mem::replace(&mut spots_width_deg, channel.beam_width_deg)
                != channel.beam_width_deg
            {
                let spot = |&angle| options.scene.spot(scan, angle, channel.beam_width_deg);
                spots = angles[..fovs].iter().map(spot).collect();
            }
            let cosmic = channel.radiance(COSMIC_K);
            let mut incoming = Vec::with_capacity(angles.len());
            // Each view's vertical radiance less its horizontal.
            let mut differences = vec![0.0; angles.len()];
            for (fov, (spot, a)) in spots.iter().zip(self.apc.factors(index)).enumerate() {
                let [vertical, horizontal] = spot.brightness_k(channel, index);
                let kelvin =
                    vertical + channel.horizontal_share(sines[fov]) * (horizontal - vertical);
                observed.brightness_k.push(kelvin);
                incoming.push(cosmic + (channel.radiance(kelvin) - cosmic) / a);
                differences[fov] = (vertical - horizontal) / a;
            }
            observed.antenna_radiance.extend(&incoming);
            let (warm_bias_k, cold_bias_k) =
                self.biases.as_ref().map_or((WARM_BIAS_K, COLD_BIAS_K), |biases| {
                    (biases.warm_k(index, shelf_k), biases.cold_k(index))
                });
            let space = errors.cold_k
                + match &self.earth_share {
                    Some(share) => {
                        cosmic
                            + share[index] * (incoming.iter().sum::<f64>() / fovs as f64 - cosmic)
                    }
                    None => channel.radiance(COSMIC_K + cold_bias_k),
                };
            incoming.extend(angles[fovs..fovs + colds].iter().map(|&angle| {
                space + (1.0 + errors.moon) * moon.rise(channel, angle, instrument.cold.step_deg)
            }));
            let load = channel.radiance(load_k + warm_bias_k + errors.warm_k);
            incoming.resize(angles.len(), load);

            let (emissivity, reflector) = (
                self.emissivity.horizontal(index) + errors.emissivity,
                channel.radiance(shelf_k + errors.reflector_k),
            );
            let reflected = |radiance: f64, view: usize| {
                let share = channel.horizontal_share(sines[view]);
                let (vertical, horizontal) = (
                    radiance + share * differences[view],
                    radiance - (1.0 - share) * differences[view],
                );
                radiance
                    + emissivity
                        * ((1.0 - share) * (reflector - vertical)
                            + (2.0 - emissivity) * share * (reflector - horizontal))
            };
            let cold = reflected(space, fovs + colds / 2);
            let span = reflected(load, fovs + colds) - cold;
            let bend = self.nonlinearity.mu_per_k(index, shelf_k) * span
                + 4.0 * errors.nonlinearity_k / span;
            let (gain, nedt_cold, nedt_warm) = (
                self.noise.gain_counts_per_k[index] * (1.0 + 5e-4 * swing),
                self.noise.nedt_cold_k[index],
                self.noise.nedt_warm_k[index],
            );
            let flicker = (options.striping > 0.0).then(|| Flicker::new(options.seed, index, scan));
            for (view, &radiance) in incoming.iter().enumerate() {
                // Solves x + bend x (x - 1) = linear for the counts' place between the targets.
                let linear = (reflected(radiance, view) - cold) / span;
                let x = (0..4).fold(linear, |x, _| linear - bend * x * (x - 1.0));
                let drift = flicker.as_ref().map_or(0.0, |flicker| {
                    flicker.at(observed.views[view].slot as f64 / satellite.slots as f64)
                });
                let noise =
                    options.noise * (nedt_cold + x * (nedt_warm - nedt_cold)) * white.draw()
                        + options.striping * nedt_warm * drift;
                observed
                    .counts
                    .push((ZERO_COUNTS + gain * (cold + x * span + noise)).round() as u16);
            }
        }
        observed
    }
}
