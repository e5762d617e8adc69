mod packets;

use std::path::{Path, PathBuf};

use super::common::say;
use crate::{
    error::{Error, Result},
    hdf5,
    input::{
        self,
        products::Part,
        recognise::{self, Kind},
    },
    output::provenance,
    satellite::Satellite,
    time, words,
};

#[derive(clap::Args)]
pub struct Args {
    /// Files or folders
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// List the first N science packets [default: all, in a file that has at most 32]
    #[arg(long, value_name = "N")]
    samples: Option<usize>,
}

pub fn main(args: &Args) -> Result<()> {
    let mut unreadable = 0;
    for file in input::list(&args.files)? {
        let lines = describe(&file.path, args.samples).unwrap_or_else(|error| {
            unreadable += 1;
            vec![format!("unreadable: {}", error.message)]
        });
        say(format!("{}\n  {}", file.path.display(), lines.join("\n  ")))?;
    }
    if unreadable == 0 {
        Ok(())
    } else {
        Err(Error::new(format!("could not read {}", words::count(unreadable, "file"))))
    }
}

fn describe(path: &Path, samples: Option<usize>) -> Result<Vec<String>> {
    match recognise::kind(path, None)? {
        Kind::Foreign(what) => Ok(vec![what]),
        Kind::Products(parts) => {
            let mut lines: Vec<_> = parts.iter().flat_map(product).collect();
            let warnings =
                hdf5::Reader::open(path)?.text("", provenance::WARNINGS).unwrap_or_default();
            lines.extend(
                warnings.lines().map(|warning| format!("made with the warning: {warning}")),
            );
            Ok(lines)
        }
        Kind::Level1b(header) => input::klm::describe(path, &header),
        kind => packets::describe(path, &kind, samples),
    }
}

fn product(part: &Part) -> Vec<String> {
    let starts = || part.starts.iter().flatten().copied();
    let satellite =
        Satellite::named(&part.platform).map_or(&part.platform, |satellite| &satellite.title);
    let times = starts().min().zip(starts().max()).map(|(first, last)| {
        format!(", starting {} to {}", time::format(first), time::format(last))
    });
    let mut datasets: Vec<_> =
        part.variables.iter().filter_map(|variable| variable.dataset.rsplit('/').next()).collect();
    datasets.retain(|name| !name.starts_with("QF"));
    let mut lines = vec![
        format!(
            "{} of {satellite}: {}{}",
            part.format,
            words::count(starts().count(), "scan"),
            times.unwrap_or_default()
        ),
        format!("  holds {}", words::list(datasets)),
    ];
    lines
        .extend(part.level.map(|level| {
            format!("  is {level}, corrected for {}", words::list(&part.corrections))
        }));
    lines
}
