use std::path::{Path, PathBuf};

use super::{
    Global,
    common::{EngineArgs, PipelineArgs, TimeArgs, say, say_json},
};
use crate::{
    error::{Error, Kind, Result},
    logging::Progress,
    output::Staged,
    plan::Plan,
    run::{Made, Resume, Run, Summary, Tally, Written, pieces},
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
    plan.warn_of_reflector();
    let run = Run {
        engine: &engine,
        plan: &plan,
        source: &source,
        overwrite: args.overwrite,
        compress: args.compress,
    };
    let summary = |tally: &Tally| Summary::new(&plan, &source, &rows, tally);
    let (mut total, mut written, mut skipped, mut warnings) =
        (Tally::default(), Vec::new(), Vec::new(), Vec::new());
    let mut commit = |made: Written| -> Result<()> {
        total.add(&made.tally);
        if args.split.is_none() {
            summary(&total).check_usable()?;
        }
        if args.strict {
            summary(&total).check_lossless()?;
        }
        let files = timings::measure("(write)", || made.output.commit())?;
        written.extend(files.iter().map(|path| shown(path)));
        Ok(())
    };

    let progress = Progress::start(rows.len());
    let outcome = match (args.format, args.split) {
        (Format::Jpss, _) => commit(run.jpss(rows.clone(), &args.output)?),
        (Format::Netcdf, None) => commit(run.netcdf(rows.clone(), &args.output)?),
        (Format::Netcdf, Some(length)) => {
            let pieces = pieces::split(&source.grid, &times, length, &source.satellite.satellite);
            let resume = Resume::open(&run, &args.output, &pieces)?;
            pieces.iter().try_for_each(|piece| match resume.make(piece)? {
                Made::New(made) => commit(*made),
                Made::Kept { warning } => {
                    // Not for the record of the pieces that follow.
                    warnings.extend(warning.inspect(|warning| tracing::warn!("{warning}")));
                    skipped.push(shown(&args.output.join(&piece.file_name)));
                    Ok(())
                }
            })
        }
    };
    drop(progress);
    if let Err(error) = &outcome
        && error.kind != Kind::Verdict
    {
        return outcome;
    }
    let mut summary = summary(&total);
    (summary.written, summary.skipped, summary.timings) = (written, skipped, timings::seconds());
    summary.warnings.extend(warnings);
    if args.json { say_json(&summary) } else { say(&summary) }?;
    // Input may be unreadable even where every piece is done.
    let verdict = if args.strict { summary.check_lossless() } else { Ok(()) };
    outcome.and(verdict).and(summary.check_usable())
}

fn shown(path: &Path) -> String {
    path.display().to_string()
}
