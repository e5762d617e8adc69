//! The arguments of a report, which `compare` and `diff` share.

use std::path::PathBuf;

use clap::ValueEnum;

use super::{
    common::{output_path, say},
    maps::MapArgs,
};
use crate::{
    compare::{Comparison, Reporting},
    error::Result,
};

#[derive(clap::Args)]
pub struct Options {
    /// The folder for summary.json and report.html. Without it there is only the table
    #[arg(short, long, value_name = "DIR", value_parser = output_path())]
    output: Option<PathBuf>,
    /// Write no report.html
    #[arg(long)]
    no_report: bool,
    /// Replace a summary and a report that exist
    #[arg(long)]
    overwrite: bool,
    /// The temperature to compare [default: the last one made]
    #[arg(long, value_enum)]
    pub field: Option<Temperature>,
    /// Exit with status 3 if any sample differs by more, or is in only one of the two
    #[arg(long, value_name = "K", value_parser = tolerance)]
    tolerance: Option<f64>,
    #[command(flatten)]
    maps: MapArgs,
}

fn tolerance(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|kelvin| *kelvin >= 0.0).ok_or("give kelvin, from 0 up")
}

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Temperature {
    #[value(name = "antenna_temperature", alias = "antenna")]
    Antenna,
    #[value(name = "brightness_temperature", alias = "brightness")]
    Brightness,
    #[value(name = "remapped_temperature", alias = "remapped")]
    Remapped,
    #[value(name = "background_temperature", alias = "background")]
    Background,
}

impl Options {
    pub fn reporting(&self) -> Reporting {
        let field = self.field.and_then(|field| field.to_possible_value());
        let atmscal_lab::maps::Options { projection, area, node } = self.maps.options();
        Reporting {
            folder: self.output.clone(),
            page: !self.no_report,
            overwrite: self.overwrite,
            field: field.map(|field| field.get_name().into()),
            tolerance_k: self.tolerance,
            projection,
            area,
            node,
        }
    }
}

/// Prints the table, and fails if the tolerance was not met.
pub fn conclude(comparison: &Comparison) -> Result<()> {
    say(comparison)?;
    comparison.verdict()
}
