use atmscal_runtime::{explain, plugins::registry::Registry};

use super::common::{Global, say};
use crate::{error::Result, host::HOST};

#[derive(clap::Args)]
pub struct Args {
    /// The stage to explain
    name: Option<String>,
}

pub fn main(args: &Args, global: &Global) -> Result<()> {
    say(explain::stages(&Registry::load(&HOST, &global.plugin_dir, None)?, args.name.as_deref())?)
}
