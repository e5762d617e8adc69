use atmscal_pipeline::draft::Draft;
use atmscal_runtime::{explain, plugins::registry::Registry};

use super::common::{Global, say};
use crate::{error::Result, host::HOST};

#[derive(clap::Args)]
pub struct Args {
    /// The stage to explain
    name: Option<String>,
    /// Load this pipeline's plugins too
    #[arg(long)]
    pipeline: Option<String>,
}

pub fn main(args: &Args, global: &Global) -> Result<()> {
    let pipeline = args.pipeline.as_ref().map(|name| Draft::read(name, HOST.formats)?.resolve());
    let registry = Registry::load(&HOST, &global.plugin_dir, pipeline.transpose()?.as_ref())?;
    say(explain::stages(&registry, args.name.as_deref())?)
}
