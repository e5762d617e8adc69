use std::path::PathBuf;

use atmscal_core::writer::Target;
use atmscal_lab::fit::{self, emissivity};

use super::common::{EngineArgs, Global, PipelineArgs, TimeArgs, output_path, say};
use crate::error::Result;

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
    #[arg(short, long, value_name = "TABLE.toml", value_parser = output_path())]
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

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Method {
    /// Yang, Weng & Anderson's equation 13a: every FOV, against the cold view
    Yang,
    /// Northrop Grumman's: the amplitude on the side away from the spacecraft, with a free offset
    Amplitude,
}

pub fn main(Command::Emissivity(args): &Command, global: &Global) -> Result<()> {
    let (input, loaded) = (args.times.of(&args.inputs)?.selection()?, args.pipeline.load(global)?);
    let table =
        Target { path: args.output.clone(), overwrite: args.overwrite, ..Target::default() };
    let method = match args.method {
        Method::Yang => emissivity::Method::Yang,
        Method::Amplitude => emissivity::Method::Amplitude,
    };
    say(fit::emissivity(loaded, &input, method, &table, &args.engine.start()?)?)
}
