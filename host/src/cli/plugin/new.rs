use std::path::PathBuf;

use atmscal_lab::template;

use crate::{cli::common::say, error::Result};

#[derive(clap::Args)]
pub struct Args {
    /// The new folder, whose name is the plugin's
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// The SDK's folder in a checkout. Without it, the SDK is copied into the new folder
    #[arg(long, value_name = "PATH")]
    sdk: Option<PathBuf>,
}

pub fn main(Args { folder, sdk }: &Args) -> Result<()> {
    let library = template::write(folder, sdk.as_deref())?;
    say(format!(
        "made {}; its stage is in src/lib.rs. Next, in that folder:\n  cargo build --release\n  atmscal plugin check target/release/{library}\n  atmscal run pipeline.toml INPUT -o out.nc",
        folder.display()
    ))
}
