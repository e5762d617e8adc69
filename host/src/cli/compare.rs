use std::path::PathBuf;

use super::{
    common::{EngineArgs, Global, TimeArgs},
    report::{Options, conclude},
};
use crate::{error::Result, pipeline::Pipeline};

#[derive(clap::Args)]
pub struct Args {
    /// The pipeline to compare against
    a: String,
    /// The other pipeline, which may be the same one with --set-b
    b: String,
    /// Files or folders
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// Change one of A's keys
    #[arg(long, value_name = "KEY=VALUE")]
    set_a: Vec<String>,
    /// Change one of B's keys
    #[arg(long, value_name = "KEY=VALUE")]
    set_b: Vec<String>,
    /// Take the sea and the air for both from this netCDF file in ERA5's layout
    #[arg(long, value_name = "FILE")]
    ancillary: Vec<String>,
    #[command(flatten)]
    report: Options,
    /// Pass over files of other satellites than the pipeline's
    #[arg(long)]
    only_satellite: bool,
    #[command(flatten)]
    times: TimeArgs,
    #[command(flatten)]
    engine: EngineArgs,
}

pub fn main(args: &Args, global: &Global) -> Result<()> {
    let load = |name: &str, flag: &'static str, settings: &[String]| {
        Pipeline::load(name)?.with_flags(flag, settings, &args.ancillary, &global.plugin_dir)
    };
    let (a, b) = (load(&args.a, "--set-a", &args.set_a)?, load(&args.b, "--set-b", &args.set_b)?);
    let (input, reporting) =
        (args.times.of(&args.inputs)?.only_satellite(args.only_satellite), args.report.reporting());
    conclude(&crate::compare::compare(&a, &b, &input, &reporting, &args.engine.control())?)
}
