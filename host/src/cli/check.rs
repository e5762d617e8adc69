use super::{
    Global,
    common::{PipelineArgs, say},
};
use crate::{error::Result, words};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    pipeline: PipelineArgs,
}

pub fn main(args: &Args, global: &Global) -> Result<()> {
    let mut loaded = args.pipeline.load(global)?;
    loaded.check_for_all()?;
    let (plan, chain) = (loaded.usual_plan()?, &loaded.chain);
    plan.warn_of_reflector();
    let satellite =
        chain.pipeline.instrument.as_ref().map_or("any satellite", |_| &chain.satellite.title);
    let stages =
        chain.steps.iter().map(|step| format!("{} {}", step.entry.id, step.offered.stage.version));
    let tables = chain.pipeline.tables.iter().filter(|(key, _)| chain.reads_table(key)).map(
        |(key, table)| {
            let borrowed = table
                .borrowed_from(&chain.satellite)
                .filter(|_| chain.pipeline.instrument.is_some());
            format!(
                "{key} = {}{}",
                table.label(),
                borrowed.map(|owner| format!(" (borrowed from {owner})")).unwrap_or_default()
            )
        },
    );
    say(format!(
        "{} is valid\ntakes   {} of {satellite}\nstages  {}\ntables  {}\nwrites  {}",
        chain.pipeline.name,
        chain.pipeline.input.value,
        words::list(stages),
        words::list(tables),
        words::list(plan.outputs.iter().map(|field| field.name())),
    ))
}
