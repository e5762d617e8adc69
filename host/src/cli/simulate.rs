use std::path::PathBuf;

use atmscal_core::error::Error as Failure;
use atmscal_core::{files::staged::Staged, limits, time, words::count};
use atmscal_lab::simulate::{
    options::{Errors, Options},
    scene::Scene,
    simulation::Simulation,
};

use super::common::{EngineArgs, Global, PipelineArgs, output_path, parse_time, say, within};
use crate::error::Result;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    pipeline: PipelineArgs,
    /// The packet file to write
    #[arg(short, long, value_name = "FILE", value_parser = output_path())]
    output: PathBuf,
    /// Write what a perfect calibration would give to this netCDF file
    #[arg(long, value_name = "FILE", value_parser = output_path())]
    truth: Option<PathBuf>,
    /// How many scans. An orbit has 2,280 and a day 32,400
    #[arg(long, value_name = "N", default_value_t = 240, value_parser = clap::value_parser!(u32).range(1..=limits::SCANS as i64))]
    scans: u32,
    /// The UTC time of the first scan
    #[arg(long, value_name = "TIME", default_value = "2024-03-01T12:00:00", value_parser = parse_time)]
    start: i64,
    /// earth (a sea, an island and a storm), sea (calm and polarised), deep-space, or one temperature in kelvin
    #[arg(long, default_value = "earth")]
    scene: Scene,
    /// White noise, as a multiple of the noise table's
    #[arg(long, value_name = "FACTOR", default_value_t = 1.0, value_parser = within(0.0..=100.0))]
    noise: f64,
    /// 1/f noise, as a multiple of the noise table's white noise
    #[arg(long, value_name = "FACTOR", default_value_t = 0.0, value_parser = within(0.0..=100.0))]
    striping: f64,
    /// The same seed gives the same noise
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// Start later, so that the Moon crosses the cold view halfway through
    #[arg(long)]
    moon: bool,
    /// Leave out the spacecraft's diary
    #[arg(long)]
    no_diary: bool,
    /// Make the instrument differ from its tables: warm_k, cold_k, nonlinearity_k, emissivity,
    /// reflector_k, and moon as a fraction
    #[arg(long, value_name = "KEY=VALUE,...")]
    errors: Option<Errors>,
    /// Replace files that exist
    #[arg(long)]
    overwrite: bool,
    #[command(flatten)]
    engine: EngineArgs,
}

pub fn main(args: &Args, global: &Global) -> Result<()> {
    let (loaded, &Args { start, scene, noise, striping, seed, moon, .. }) =
        (args.pipeline.load(global)?, args);
    if args.truth.as_ref() == Some(&args.output) {
        return Err(Failure::new("the packets and the truth would go to one file")
            .help("give each its own")
            .into());
    }
    let (scans, errors) = (args.scans as usize, args.errors.unwrap_or_default());
    let simulation = Simulation::new(
        &loaded.chain,
        Options { scans, start, scene, noise, striping, seed, moon, diary: !args.no_diary, errors },
    )?;
    let truth = args.truth.as_ref().map(|truth| Staged::new(truth, args.overwrite)).transpose()?;
    let files = simulation.write(
        &args.engine.start()?,
        Staged::new(&args.output, args.overwrite)?,
        truth,
    )?;
    files.into_iter().try_for_each(Staged::commit)?;
    let truth = args
        .truth
        .as_ref()
        .map(|truth| format!(", and their truth to {}", truth.display()))
        .unwrap_or_default();
    let (title, start) = (&loaded.chain.satellite.title, time::format(simulation.start(0)));
    say(format!(
        "wrote {} of {title} from {start} to {}{truth}",
        count(scans, "scan"),
        args.output.display()
    ))
}
