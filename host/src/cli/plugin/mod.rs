mod check;
mod new;

use crate::error::Result;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Start a plugin: a crate with one stage, its test and a pipeline
    New(new::Args),
    /// Check that a plugin keeps the stage contract
    Check(check::Args),
}

pub fn main(command: &Command) -> Result<()> {
    match command {
        Command::New(args) => new::main(args),
        Command::Check(args) => check::main(args),
    }
}
