use std::path::PathBuf;

use atmscal_core::{files::names::Name, words};

use super::common::{failure, say};
use crate::{error::Result, host::HOST};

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
    crate::Control::default().engine()?.install(|| show(args))
}

fn show(args: &Args) -> Result<()> {
    let listing = HOST.formats.list(&args.files)?;
    let mut unreadable = listing.faults.len();
    for fault in &listing.faults {
        say(format!("{}\n  unreadable: {}", fault.name, fault.why))?;
    }
    for file in &listing.files {
        let mut lines = HOST.formats.describe(&file.path, args.samples).unwrap_or_else(|error| {
            unreadable += 1;
            vec![format!("unreadable: {}", error.message)]
        });
        lines.extend(file.flaw.clone());
        say(format!("{}\n  {}", Name::of(&file.path).shown(), lines.join("\n  ")))?;
    }
    if unreadable == 0 {
        Ok(())
    } else {
        Err(failure(format!("could not read {}", words::count(unreadable, "file"))))
    }
}
