//! The command line: a file for each subcommand.

mod check;
mod common;
mod compare;
mod diff;
mod fit;
mod generate;
mod info;
mod noise;
mod plot;
mod plugin;
mod run;
mod show;
mod simulate;
mod stages;

use std::{path::PathBuf, process::ExitCode};

use clap::{Parser, Subcommand, ValueEnum};
use tracing::Level;

use crate::{error::Result, logging, signals};

/// Calibrates microwave sounders through pipelines of dynamically loaded stages.
#[derive(Parser)]
#[command(name = "atmscal", version, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    global: Global,
}

#[derive(clap::Args)]
#[command(next_help_heading = "General options")]
struct Global {
    /// Look for plugins in this folder first. A plugin runs with your rights
    #[arg(long, global = true, value_name = "DIR")]
    plugin_dir: Vec<PathBuf>,
    /// Log details too
    #[arg(short, long, global = true)]
    verbose: bool,
    /// Log only warnings and errors
    #[arg(short, long, global = true, conflicts_with = "verbose")]
    quiet: bool,
    /// The form of the log on standard error
    #[arg(long, global = true, value_enum, default_value = "text")]
    log_format: LogFormat,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum LogFormat {
    Text,
    Json,
}

#[derive(Subcommand)]
enum Command {
    /// Run a pipeline on files, and write the result
    Run(run::Args),
    /// Check a pipeline without reading data
    Check(check::Args),
    /// Print a pipeline as it resolves, with each value's origin
    Show(show::Args),
    /// List the stages, or explain one
    Stages(stages::Args),
    /// Say what files hold
    Info(info::Args),
    /// Make packets, and their truth, from a known scene
    Simulate(simulate::Args),
    /// Run two pipelines on one input, and report what differs and why
    Compare(compare::Args),
    /// Report how two finished products differ
    Diff(diff::Args),
    /// Draw a field of a finished product
    Plot(plot::Args),
    /// Measure NEdT, striping and the correlation among channels
    Noise(noise::Args),
    /// Fit a table to data
    #[command(subcommand)]
    Fit(fit::Command),
    /// Start a plugin, or check one
    #[command(subcommand)]
    Plugin(plugin::Command),
    /// Print the man page, a shell's completions, or the JSON Schema of pipeline files
    Generate(generate::Args),
}

/// Runs the command in the process's arguments.
///
/// The status is 0 for success, 1 for an error, 2 for a wrong command line, and 3 for a result
/// that fails a check that was asked for.
pub fn main() -> ExitCode {
    let Cli { command, global } = Cli::parse();
    let level = if global.verbose {
        Level::DEBUG
    } else if global.quiet {
        Level::WARN
    } else {
        Level::INFO
    };
    logging::start(level, global.log_format == LogFormat::Json);
    let _watch = signals::watch();
    let outcome: Result<()> = match command {
        Command::Run(args) => run::main(&args, &global),
        Command::Check(args) => check::main(&args, &global),
        Command::Show(args) => show::main(&args, &global),
        Command::Stages(args) => stages::main(&args, &global),
        Command::Info(args) => info::main(&args),
        Command::Simulate(args) => simulate::main(&args, &global),
        Command::Compare(args) => compare::main(&args, &global),
        Command::Diff(args) => diff::main(&args),
        Command::Plot(args) => plot::main(&args),
        Command::Noise(args) => noise::main(&args, &global),
        Command::Fit(command) => fit::main(&command, &global),
        Command::Plugin(command) => plugin::main(&command),
        Command::Generate(args) => generate::main(&args, &global),
    };
    outcome.map_or_else(
        |error| {
            tracing::error!("{error}");
            ExitCode::from(error.status())
        },
        |()| ExitCode::SUCCESS,
    )
}
