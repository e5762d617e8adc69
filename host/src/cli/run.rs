use std::{
    fs,
    ops::Range,
    path::{Path, PathBuf},
};

use super::{
    Global,
    common::{EngineArgs, PipelineArgs, TimeArgs, say, say_json},
};
use crate::{
    error::{Error, Kind, OnFile, Result},
    logging::Progress,
    output::{Staged, netcdf},
    plan::Plan,
    run::{Run, Summary, Tally, pieces},
    timings,
};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    pipeline: PipelineArgs,
    /// Files or folders, in any order, recognised by their content
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// The file to write, or with --format jpss or --split the folder
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    #[arg(long, value_enum, ignore_case = true, default_value = "netcdf")]
    format: Format,
    /// Replace output that exists
    #[arg(long)]
    overwrite: bool,
    /// Compress netCDF output
    #[arg(long)]
    compress: bool,
    /// Write a netCDF file for each stretch of this length, such as 6h, and skip those that are done
    #[arg(long, value_name = "LENGTH")]
    split: Option<pieces::Length>,
    #[command(flatten)]
    times: TimeArgs,
    /// Succeed, with nothing written, if no scan is between --from and --to
    #[arg(long)]
    allow_empty: bool,
    /// Fail, and write nothing, if any input is lost or rejected
    #[arg(long)]
    strict: bool,
    /// Print the closing account as JSON
    #[arg(long)]
    json: bool,
    /// Print each stage's time
    #[arg(long)]
    timings: bool,
    #[command(flatten)]
    engine: EngineArgs,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    /// One CF netCDF-4 file
    Netcdf,
    /// NOAA's TATMS, SATMS and GATMO, for each granule
    Jpss,
}

/// Rows, and where they go.
type Job = (Range<usize>, PathBuf);

pub fn main(args: &Args, global: &Global) -> Result<()> {
    match run(args, global) {
        Err(error) if args.allow_empty && error.kind == Kind::EmptyWindow => {
            tracing::warn!("{}", error.message);
            Ok(())
        }
        outcome => outcome,
    }
}

fn run(args: &Args, global: &Global) -> Result<()> {
    if args.timings {
        timings::start();
    }
    if args.format == Format::Jpss && (args.split.is_some() || args.compress) {
        return Err(Error::new("--split and --compress are for netCDF")
            .help("JPSS files are split by granule already"));
    }
    let (times, engine) = (args.times.times()?, args.engine.start()?);
    let mut loaded = timings::measure("(start-up)", || args.pipeline.load(global))?;
    if args.format == Format::Netcdf && args.split.is_none() {
        Staged::check(&args.output, args.overwrite)?;
    }
    let source = loaded.open(&engine, &args.inputs, &times, loaded.chain.halo())?;
    let (rows, plan) = (source.rows(&times)?, Plan::new(&loaded.chain, &source.offer)?);
    let run = Run {
        engine: &engine,
        plan: &plan,
        source: &source,
        overwrite: args.overwrite,
        compress: args.compress,
    };
    let (done, jobs) = match args.split {
        Some(length) => pieces(&run, &times, length, &args.output)?,
        None => (Vec::new(), vec![(rows.clone(), args.output.clone())]),
    };

    let (mut total, mut written) = (Tally::default(), Vec::new());
    let progress = Progress::start(jobs.iter().map(|job| job.0.len()).sum());
    let outcome = jobs.into_iter().try_for_each(|(job_rows, target)| {
        let made = if args.format == Format::Jpss {
            run.jpss(job_rows, &target)
        } else {
            run.netcdf(job_rows, &target)
        }?;
        total.add(&made.tally);
        let so_far = Summary::new(&plan, &source, &rows, &total);
        if args.split.is_none() {
            so_far.check_usable()?;
        }
        if args.strict {
            so_far.check_lossless()?;
        }
        for file in made.files {
            written.push(file.target().display().to_string());
            timings::measure("(write)", || file.commit())?;
        }
        made.replaced.iter().try_for_each(|old| fs::remove_file(old).on_file("remove", old))
    });
    drop(progress);
    if let Err(error) = &outcome
        && error.kind != Kind::Verdict
    {
        return outcome;
    }
    let mut summary = Summary::new(&plan, &source, &rows, &total);
    (summary.written, summary.timings) = (written, timings::seconds());
    summary.skipped = done.iter().map(|(_, path)| path.display().to_string()).collect();
    if args.json { say_json(&summary) } else { say(&summary) }?;
    outcome.and(summary.check_usable())
}

/// The pieces that are done, and those to do.
fn pieces(
    run: &Run,
    times: &Range<i64>,
    length: pieces::Length,
    folder: &Path,
) -> Result<(Vec<Job>, Vec<Job>)> {
    fs::create_dir_all(folder).on_file("make the folder", folder)?;
    let grid = &run.source.grid;
    let all = pieces::split(grid, times, length, &run.source.satellite.satellite)
        .into_iter()
        .map(|piece| (piece.rows, folder.join(piece.file_name)));
    let (done, jobs): (Vec<Job>, Vec<Job>) = all.partition(|(rows, path)| {
        path.exists() && netcdf::is_written(path, &run.contents(rows), grid, rows)
    });
    match jobs.iter().find(|(_, path)| !run.overwrite && path.exists()) {
        Some((_, path)) => Err(Error::new(format!(
            "{} was made by another pipeline or from other input",
            path.display()
        ))
        .help("give --overwrite to replace it")),
        None => Ok((done, jobs)),
    }
}
