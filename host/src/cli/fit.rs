use std::path::{Path, PathBuf};

use atmscal_sdk::Polarization;

use super::{
    Global,
    common::{EngineArgs, PipelineArgs, TimeArgs, say},
};
use crate::{
    analysis::fit::{Fit, Fitter, Method, times_gold},
    draw::{Chart, Panel, Series, png},
    error::Result,
    output::{Staged, provenance::PROGRAM},
    pipeline::render::toml_value,
    satellite::Satellite,
    time, words,
};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Retrieve the reflector's emissivity from a pitch manoeuvre
    Emissivity(Args),
}

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    pipeline: PipelineArgs,
    /// Files or folders. The scans of deep space are found among them
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// The table to write. NAME.png and NAME-reflector-fit.toml go beside it
    #[arg(short, long, value_name = "TABLE.toml")]
    output: PathBuf,
    #[arg(long, value_enum, default_value = "yang")]
    method: Method,
    /// Replace files that exist
    #[arg(long)]
    overwrite: bool,
    #[command(flatten)]
    times: TimeArgs,
    #[command(flatten)]
    engine: EngineArgs,
}

fn beside(table: &Path, ending: &str) -> PathBuf {
    let mut name = table.file_stem().unwrap_or_default().to_owned();
    name.push(ending);
    table.with_file_name(name)
}

pub fn main(Command::Emissivity(args): &Command, global: &Global) -> Result<()> {
    let (times, engine, mut loaded) =
        (args.times.times()?, args.engine.start()?, args.pipeline.load(global)?);
    let targets = [
        args.output.clone(),
        beside(&args.output, "-reflector-fit.toml"),
        beside(&args.output, ".png"),
    ];
    targets.iter().try_for_each(|target| Staged::check(target, args.overwrite))?;
    Fitter::last_step(&loaded.chain)?;
    let source = loaded.open(&engine, &args.inputs, &times, loaded.chain.halo())?;
    targets.iter().try_for_each(|target| Staged::check_not_input(target, source.inputs()))?;
    let (rows, satellite) = (source.rows(&times)?, &source.satellite);
    let fit = Fitter {
        engine: &engine,
        loaded: &loaded,
        source: &source,
        rows: rows.clone(),
        method: args.method,
    }
    .fit()?;
    source.account(false).warn_of_losses();
    for (at, value) in fit.emissivity.iter().enumerate().filter(|(_, value)| **value < 0.0) {
        tracing::warn!("channel {} fits {value:.6}, and the table has 0", at + 1);
    }

    let method = if args.method == Method::Yang {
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
    let smile = format!("{head}{}{}", list("beta0_k", &fit.beta[0]), list("beta1_k", &fit.beta[1]));
    let contents = [emissivity.into_bytes(), smile.into_bytes(), draw(&fit, satellite)?];
    let staged = targets
        .iter()
        .zip(contents)
        .map(|(target, bytes)| Staged::with_contents(target, args.overwrite, bytes));
    staged.collect::<Result<Vec<_>>>()?.into_iter().try_for_each(Staged::commit)?;

    let row = |(at, channel): (usize, _)| {
        let gold = times_gold(values[at], channel);
        format!(
            "{:7}{:12.6}{:13.6}{gold:13.1}{:11.3}{:11.3}\n",
            at + 1,
            values[at],
            fit.uncertainty[at],
            fit.beta[0][at],
            fit.beta[1][at]
        )
    };
    let table: String = satellite.instrument.channels.iter().enumerate().map(row).collect();
    let written = words::list(targets.iter().map(|target| target.display()));
    say(format!(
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
