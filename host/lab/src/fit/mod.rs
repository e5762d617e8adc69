//! Fits a table to data, and writes it with its figure.

pub mod emissivity;
mod line;

use std::path::{Path, PathBuf};

use atmscal_core::{
    error::Result,
    files::staged::Staged,
    provenance::PROGRAM,
    satellite::Satellite,
    time,
    words::{self, toml_value},
    writer::Target,
};
use atmscal_figures::{
    chart::{Chart, Series},
    panels::{Panel, png},
};
use atmscal_runtime::{
    engine::Engine,
    loaded::{Loaded, Selection},
};
use atmscal_sdk::Polarization;

use emissivity::{Fit, Fitter, Method, times_gold};

fn beside(table: &Path, ending: &str) -> PathBuf {
    let mut name = table.file_stem().unwrap_or_default().to_owned();
    name.push(ending);
    table.with_file_name(name)
}

/// Writes the table, with reflector version 1's and a figure beside it, and returns the account.
pub fn emissivity(
    mut loaded: Loaded,
    input: &Selection,
    method: Method,
    table: &Target,
    engine: &Engine,
) -> Result<String> {
    let targets = [
        table.path.clone(),
        beside(&table.path, "-reflector-fit.toml"),
        beside(&table.path, ".png"),
    ];
    targets.iter().try_for_each(|target| Staged::check(target, table.overwrite))?;
    Fitter::last_step(&loaded.chain)?;
    let source = loaded.open(engine, input, loaded.chain.halo())?;
    targets.iter().try_for_each(|target| Staged::check_not_input(target, source.inputs()))?;
    let (rows, satellite) = (source.rows(&input.times)?, &source.satellite);
    let fit =
        Fitter { engine, loaded: &loaded, source: &source, rows: rows.clone(), method }.fit()?;
    source.account(false).warn_of_losses();
    for (at, value) in fit.emissivity.iter().enumerate().filter(|(_, value)| **value < 0.0) {
        tracing::warn!("channel {} fits {value:.6}, and the table has 0", at + 1);
    }

    let method = if method == Method::Yang {
        "Yang, Weng & Anderson 2016, eq. 13a"
    } else {
        "Northrop Grumman's amplitude fit"
    };
    let origin = format!(
        "Fitted by {PROGRAM} to {} scans of deep space in data from {}, by {method}",
        fit.scans,
        time::format(source.grid.starts[rows.start])
    );
    let head = format!(
        "format = 1\nsatellite = \"{}\"\nsource = {}\n\n",
        satellite.satellite,
        toml_value(&origin.into())
    );
    let values: Vec<f64> = fit.emissivity.iter().map(|value| value.max(0.0)).collect();
    let emissivity = format!(
        "{head}convention = \"horizontal\"\n{}# One standard deviation, from noise alone.\n{}",
        list("values", &values),
        list("uncertainty", &fit.uncertainty)
    );
    let smile = format!("{head}{}{}", list("beta0_k", &fit.beta0_k), list("beta1_k", &fit.beta1_k));
    let contents = [emissivity.into_bytes(), smile.into_bytes(), draw(&fit, satellite)?];
    let staged = targets
        .iter()
        .zip(contents)
        .map(|(target, bytes)| Staged::with_contents(target, table.overwrite, bytes));
    staged.collect::<Result<Vec<_>>>()?.into_iter().try_for_each(Staged::commit)?;

    let row = |(at, channel): (usize, _)| {
        let gold = times_gold(values[at], channel);
        format!(
            "{:7}{:12.6}{:13.6}{gold:13.1}{:11.3}{:11.3}\n",
            at + 1,
            values[at],
            fit.uncertainty[at],
            fit.beta0_k[at],
            fit.beta1_k[at]
        )
    };
    let table: String = satellite.instrument.channels.iter().enumerate().map(row).collect();
    let written = words::list(targets.iter().map(|target| target.display()));
    Ok(format!(
        "{} scans of deep space\nchannel  emissivity  uncertainty  x bulk gold  beta0 (K)  beta1 (K)\n{table}wrote {written}",
        fit.scans
    ))
}

fn list(key: &str, values: &[f64]) -> String {
    let lines = values.chunks(6).map(|line| {
        format!("    {},\n", words::list(line.iter().map(|value| format!("{value:.7}"))))
    });
    format!("{key} = [\n{}]\n", lines.collect::<String>())
}

/// The smile and the frown, each the mean of its channels, and the fit itself.
fn draw(fit: &Fit, satellite: &Satellite) -> Result<Vec<u8>> {
    let (channels, earth) = (&satellite.instrument.channels, satellite.instrument.earth);
    let profile = |(polarization, title): (Polarization, &str)| {
        let series = fit.profiles.iter().zip(["before", "after"]).map(|(profile, label)| {
            let own = |fov: usize| {
                channels
                    .iter()
                    .enumerate()
                    .filter(move |(_, it)| it.polarization == polarization)
                    .map(move |(at, _)| profile[at * earth.count + fov].mean())
            };
            Series::new(
                label,
                (0..earth.count)
                    .map(|fov| (earth.angle_deg(fov), atmscal_sdk::statistics::mean(own(fov)))),
            )
        });
        Panel::Chart(Chart::new(title, "Scan angle (°)", "Above cold space (K)", series.collect()))
    };
    let bands = fit
        .emissivity
        .iter()
        .zip(&fit.uncertainty)
        .map(|(value, error)| {
            [2.0, 1.0].map(|times| (value - times * error, value + times * error)).into()
        })
        .collect();
    let fitted = Series {
        bands,
        ..Series::numbered("±1 and ±2 standard deviations", fit.emissivity.iter().copied())
    };
    let [smile, frown] = [
        (Polarization::QuasiVertical, "Deep space, QV channels"),
        (Polarization::QuasiHorizontal, "Deep space, QH channels"),
    ]
    .map(profile);
    png(
        &[
            smile,
            frown,
            Panel::Chart(Chart::new(
                format!("{}'s reflector", satellite.title),
                "Channel",
                "Horizontal emissivity",
                vec![fitted],
            )),
        ],
        (760, 560),
    )
}
