//! Arguments that several commands take.

use std::{
    fmt::Display,
    io::{self, ErrorKind, Write},
    ops::Range,
};

use super::Global;
use crate::{
    engine::Engine,
    error::{Error, Result},
    input::ALL_TIMES,
    pipeline::Pipeline,
    run::Loaded,
    time, words,
};

#[derive(clap::Args)]
pub struct PipelineArgs {
    /// A pipeline file, an earlier output, or a shipped name such as j01
    pipeline: String,
    /// Change one of the pipeline's keys, as in tables.emissivity=j01-tvac
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// Leave a stage out
    #[arg(long, value_name = "STAGE", value_delimiter = ',')]
    skip: Vec<String>,
    /// Take the sea and the air from this netCDF file in ERA5's layout
    #[arg(long, value_name = "FILE")]
    ancillary: Vec<String>,
}

impl PipelineArgs {
    pub fn resolve(&self) -> Result<Pipeline> {
        Pipeline::resolve(
            &self.pipeline,
            "--set",
            &with_ancillary(&self.set, &self.ancillary),
            &self.skip,
        )
    }

    pub(super) fn load(&self, global: &Global) -> Result<Loaded> {
        Loaded::new(&self.resolve()?, &global.plugin_dir)
    }
}

#[derive(clap::Args)]
pub struct EngineArgs {
    /// Threads to use [default: one for each core]
    #[arg(short, long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    jobs: Option<u16>,
    /// Scans in a block. It changes speed and memory, never the result
    #[arg(long, value_name = "N", default_value_t = 256, value_parser = clap::value_parser!(u32).range(1..))]
    block_scans: u32,
}

impl EngineArgs {
    pub fn start(&self) -> Result<Engine> {
        Engine::new(self.jobs.map(usize::from), self.block_scans as usize)
    }
}

#[derive(clap::Args)]
pub struct TimeArgs {
    /// Take only scans that start at this UTC time or later
    #[arg(long, value_name = "TIME", value_parser = parse_time)]
    from: Option<i64>,
    /// Take only scans that start before this UTC time
    #[arg(long, value_name = "TIME", value_parser = parse_time)]
    to: Option<i64>,
}

pub fn parse_time(text: &str) -> Result<i64, String> {
    time::parse(text).map_err(|error| error.message)
}

impl TimeArgs {
    pub fn times(&self) -> Result<Range<i64>> {
        let times = self.from.unwrap_or(ALL_TIMES.start)..self.to.unwrap_or(ALL_TIMES.end);
        if times.is_empty() { Err(Error::new("--from is not before --to")) } else { Ok(times) }
    }
}

pub fn within(
    range: std::ops::RangeInclusive<f64>,
) -> impl Fn(&str) -> Result<f64, String> + Clone {
    move |text| {
        text.parse().ok().filter(|number| range.contains(number)).ok_or(format!(
            "give a number from {} to {}",
            range.start(),
            range.end()
        ))
    }
}

/// Prints to standard output. A reader that has gone away is no error.
pub fn say(text: impl Display) -> Result<()> {
    match writeln!(io::stdout(), "{}", words::printable(text.to_string().trim_end())) {
        Err(cause) if cause.kind() != ErrorKind::BrokenPipe => {
            Err(Error::new(format!("cannot print: {cause}")))
        }
        _ => Ok(()),
    }
}

pub fn say_json(value: &impl serde::Serialize) -> Result<()> {
    say(serde_json::to_string_pretty(value).map_err(Error::new)?)
}

/// `--ancillary` is short for setting the pipeline's key of that name.
pub fn with_ancillary(settings: &[String], files: &[String]) -> Vec<String> {
    let ancillary = (!files.is_empty())
        .then(|| format!("ancillary={}", crate::pipeline::render::toml_value(&files.into())));
    ancillary.into_iter().chain(settings.iter().cloned()).collect()
}
