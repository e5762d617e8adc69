mod check;
mod new;

use atmscal_runtime::plugins::workers::serve;

use crate::{error::Result, host::HOST};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Start a plugin: one stage in Rust, Python, C or Fortran, and a pipeline
    New(new::Args),
    /// Check that a plugin keeps the stage contract
    Check(check::Args),
    /// Run an isolated stage for the process that started this one
    #[command(hide = true)]
    Worker,
}

pub fn main(command: &Command) -> Result<()> {
    match command {
        Command::New(args) => new::main(args),
        Command::Check(args) => check::main(args),
        Command::Worker => Ok(()),
    }
}

/// Gives the exit status.
pub fn serve() -> u8 {
    match serve::serve(&HOST) {
        Ok(()) => 0,
        Err(cause) => {
            eprintln!("error: this worker has no line to a host: {cause}");
            1
        }
    }
}
