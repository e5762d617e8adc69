use std::path::{Path, PathBuf};

use atmscal_core::{
    files::{listing::InputFile, names::Name},
    level::Level,
    satellite::{ATMS, Satellite},
    source::{Source, Wanted},
    time::{self, ALL_TIMES},
    words,
};
use serde::Serialize;

use super::common::{failure, say, say_json};
use crate::{control::Control, error::Result, host::HOST};

#[derive(clap::Args)]
pub struct Args {
    /// Files, folders or archives; - is standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// List the first N science packets [default: all, in a file that has at most 32]
    #[arg(long, value_name = "N")]
    samples: Option<usize>,
    /// Print a JSON list, with an object for each file
    #[arg(long)]
    json: bool,
}

#[derive(Default, Serialize)]
struct Report {
    path: String,
    format: Option<String>,
    /// These four are known for a file that a run could take alone.
    satellite: Option<String>,
    scans: Option<usize>,
    first_scan: Option<String>,
    last_scan: Option<String>,
    /// For people.
    description: Vec<String>,
    unreadable: Option<String>,
}

pub fn main(args: &Args) -> Result<()> {
    let engine = Control::default().jobs(1).engine()?;
    let listing = HOST.formats.list(&args.files)?;
    let faults = listing.faults.iter().map(|fault| Report {
        path: fault.name.clone(),
        unreadable: Some(fault.why.clone()),
        ..Report::default()
    });
    let mut reports = Vec::new();
    for report in faults.chain(listing.files.iter().map(|it| engine.install(|| report(it, args)))) {
        if !args.json {
            let fault = report.unreadable.iter().map(|why| format!("unreadable: {why}"));
            let lines: Vec<_> = fault.chain(report.description.clone()).collect();
            say(format!("{}\n  {}", report.path, lines.join("\n  ")))?;
        }
        reports.push(report);
    }
    if args.json {
        say_json(&reports)?;
    }
    match reports.iter().filter(|report| report.unreadable.is_some()).count() {
        0 => Ok(()),
        unreadable => Err(failure(format!("could not read {}", words::count(unreadable, "file")))),
    }
}

fn report(file: &InputFile, args: &Args) -> Report {
    let mut report = Report { path: Name::of(&file.path).shown(), ..Report::default() };
    match HOST.formats.describe(&file.path, args.samples) {
        Ok(lines) => report.description = lines.into_iter().chain(file.flaw.clone()).collect(),
        Err(error) => report.unreadable = Some(error.message),
    }
    if args.json {
        report.format = HOST.formats.name_of(&file.path);
        // A run's warnings are not for here.
        let sources =
            tracing::dispatcher::with_default(&tracing::Dispatch::none(), || open(&file.path));
        if let [source] = &sources[..] {
            report.satellite = Some(source.satellite.satellite.clone());
        }
        if let Some(starts) = sources.first().map(|source| &source.grid.starts) {
            report.scans = Some(starts.len());
            report.first_scan = starts.first().copied().map(time::format);
            report.last_scan = starts.last().copied().map(time::format);
        }
    }
    report
}

/// As a product, or else as the packets of each satellite that they could be from.
fn open(path: &Path) -> Vec<Source> {
    let open = |level, satellite| {
        let (paths, times) = (&[path.into()], ALL_TIMES);
        HOST.formats.open(&Wanted { paths, level, satellite, only_satellite: false, times }).ok()
    };
    let as_packets = |satellite| open(Some(Level::Packets), Some(satellite));
    match open(None, None) {
        Some(product) => vec![product],
        None => Satellite::carrying(ATMS).into_iter().filter_map(as_packets).collect(),
    }
}
