use std::path::PathBuf;

use atmscal_core::{files::listing, words};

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
    let mut unreadable = 0;
    for file in listing::list(&args.files)? {
        let lines = HOST.formats.describe(&file.path, args.samples).unwrap_or_else(|error| {
            unreadable += 1;
            vec![format!("unreadable: {}", error.message)]
        });
        say(format!("{}\n  {}", file.path.display(), lines.join("\n  ")))?;
    }
    if unreadable == 0 {
        Ok(())
    } else {
        Err(failure(format!("could not read {}", words::count(unreadable, "file"))))
    }
}
