//! The shares of an antenna's pattern (Weng, Yang & Zou 2013, eq. 2).

use serde::Deserialize;
use serde_json::Value;

use crate::{Result, Setup, tables::by_fov::ByFov};

/// The table `beam_efficiency`.
pub struct BeamEfficiency {
    /// By channel, then FOV: the Earth's share in both polarisations, and cold space's.
    pub earth: Vec<Vec<f64>>,
    pub space: Vec<Vec<f64>>,
    /// By channel: the spacecraft's near field.
    pub beta0_k: Vec<f64>,
    pub beta1_k: Vec<f64>,
}

#[derive(Deserialize)]
struct Table {
    eta_pp: Vec<ByFov>,
    eta_pq: Vec<ByFov>,
    eta_c: Vec<ByFov>,
    beta0_k: Option<Vec<f64>>,
    beta1_k: Option<Vec<f64>>,
    #[serde(rename = "main_beam")]
    _main_beam: Option<Value>,
    #[serde(rename = "uncertainty")]
    _uncertainty: Option<Value>,
}

impl BeamEfficiency {
    pub const KEY: &str = "beam_efficiency";

    pub fn read(setup: &Setup) -> Result<Self> {
        let Table { eta_pp, eta_pq, eta_c, beta0_k, beta1_k, .. } = setup.table(Self::KEY)?;
        // Only an integration gives every FOV, and that may be of any pattern and any scene.
        let read = |key: &str, given: &[ByFov], usual, integrated| {
            let range = if given.iter().all(ByFov::is_list) { integrated } else { usual };
            ByFov::expand(setup, Self::KEY, key, given, range)
        };
        let mut earth = read("eta_pp", &eta_pp, 0.5..=1.0, 0.1..=1.2)?;
        let crossed = read("eta_pq", &eta_pq, 0.0..=0.5, 0.0..=0.5)?;
        let space = read("eta_c", &eta_c, 0.0..=0.5, 0.0..=0.9)?;
        for (earth, crossed) in earth.iter_mut().flatten().zip(crossed.iter().flatten()) {
            *earth += crossed;
        }
        let [beta0_k, beta1_k] =
            [beta0_k, beta1_k].map(|beta| beta.unwrap_or(vec![0.0; earth.len()]));
        setup.check_column(Self::KEY, "beta0_k", &beta0_k, -30.0..=30.0)?;
        setup.check_column(Self::KEY, "beta1_k", &beta1_k, -30.0..=30.0)?;
        Ok(Self { earth, space, beta0_k, beta1_k })
    }
}
