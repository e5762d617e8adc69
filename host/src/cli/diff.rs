use std::path::PathBuf;

use super::{
    common::{EngineArgs, TimeArgs},
    report::{Options, conclude},
};
use crate::error::Result;

#[derive(clap::Args)]
pub struct Args {
    /// The product to compare against: a file, or a folder of them
    a: PathBuf,
    /// The other product
    b: PathBuf,
    #[command(flatten)]
    report: Options,
    #[command(flatten)]
    times: TimeArgs,
    #[command(flatten)]
    engine: EngineArgs,
}

pub fn main(args: &Args) -> Result<()> {
    let (a, b) = (args.times.of([&args.a])?, args.times.of([&args.b])?);
    conclude(&crate::compare::diff(&a, &b, &args.report.reporting(), &args.engine.control())?)
}
