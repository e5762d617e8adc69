use atmscal_sdk::prelude::*;

const TABLE: &str = "beam_efficiency";

/// Corrects by beam efficiencies: Lb = (La - eta_c Lcos - S) / (eta_pp + eta_pq), where
/// S = beta0 + beta1 s is the spacecraft's near field (Weng, Yang & Zou 2013, eq. 8, with the
/// cold-space term of Yang 2018).
///
/// The table `beam_efficiency` has `eta_pp`, `eta_pq` and `eta_c` for each channel, and may have
/// `beta0_k` and `beta1_k`. None is shipped.
#[derive(Deserialize, JsonSchema)]
pub struct Settings {}

#[derive(Deserialize)]
struct Table {
    eta_pp: Vec<f64>,
    eta_pq: Vec<f64>,
    eta_c: Vec<f64>,
    beta0_k: Option<Vec<f64>>,
    beta1_k: Option<Vec<f64>>,
}

struct Beam {
    channel: Channel,
    earth_share: f64,
    /// All that is subtracted at every angle.
    offset: f64,
    beta1: f64,
}

pub struct Efficiencies(Vec<Beam>);

impl Stage for Efficiencies {
    const NAME: &str = "apc";
    const VERSION: u32 = 2;
    const TABLES: &[&str] = &[TABLE];
    type Settings = Settings;

    fn configure(_: Settings, setup: &mut Setup) -> Result<Self> {
        let Table { eta_pp, eta_pq, eta_c, beta0_k, beta1_k } = setup.table(TABLE)?;
        let channels = setup.instrument().channels.clone();
        let [beta0, beta1] =
            [beta0_k, beta1_k].map(|beta| beta.unwrap_or(vec![0.0; channels.len()]));
        setup.check_column(TABLE, "eta_pp", &eta_pp, 0.5..=1.0)?;
        setup.check_column(TABLE, "eta_pq", &eta_pq, 0.0..=0.5)?;
        setup.check_column(TABLE, "eta_c", &eta_c, 0.0..=0.5)?;
        setup.check_column(TABLE, "beta0_k", &beta0, -30.0..=30.0)?;
        setup.check_column(TABLE, "beta1_k", &beta1, -30.0..=30.0)?;

        crate::declare(setup.reads(fields::EARTH_ANGLE));
        if beta0.iter().chain(&beta1).any(|&beta| beta != 0.0) {
            for reflector in [corrections::REFLECTOR_TARGETS, corrections::REFLECTOR_SCENE] {
                setup.excludes(
                    reflector,
                    "the table's near field and the reflector explain the same smile",
                );
            }
        }
        let beam = |(at, channel): (usize, Channel)| Beam {
            earth_share: eta_pp[at] + eta_pq[at],
            offset: eta_c[at] * channel.radiance(COSMIC_K) + beta0[at],
            beta1: beta1[at],
            channel,
        };
        Ok(Self(channels.into_iter().enumerate().map(beam).collect()))
    }

    fn process(&self, block: &Block) -> Result<()> {
        let angles = block.read(fields::EARTH_ANGLE)?;
        let mut radiance = crate::set_antenna_aside(block)?;
        for scan in block.kept() {
            let sines: Vec<f32> =
                angles.at([scan]).iter().map(|angle| angle.to_radians().sin().powi(2)).collect();
            for (index, beam) in self.0.iter().enumerate() {
                for (radiance, &sine) in radiance.at_mut([scan, index]).iter_mut().zip(&sines) {
                    let stray =
                        beam.offset + beam.beta1 * beam.channel.horizontal_share(sine.into());
                    *radiance = ((f64::from(*radiance) - stray) / beam.earth_share) as f32;
                }
            }
        }
        Ok(())
    }
}
