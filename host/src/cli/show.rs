use super::{
    Global,
    common::{PipelineArgs, say},
};
use crate::{error::Result, pipeline::render};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    pipeline: PipelineArgs,
    /// Write out the instrument and the tables too, as an output file records them
    #[arg(long)]
    whole: bool,
}

pub fn main(args: &Args, global: &Global) -> Result<()> {
    let chain = args.pipeline.load(global)?.chain;
    say(if args.whole {
        render::self_contained(&chain, chain.pipeline.instrument.is_some())
    } else {
        render::annotated(&chain)
    })
}
