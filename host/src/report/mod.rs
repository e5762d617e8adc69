//! What `compare` and `diff` say: a table, `summary.json` and `report.html`.

mod figures;
mod html;
mod json;

use std::{fmt, fs, path::PathBuf};

use crate::{
    analysis::{
        Moments,
        comparison::{Comparison, Setup},
    },
    draw::raster::{Painter, Raster},
    engine::Engine,
    error::{Error, OnFile, Result},
    output::Staged,
    time,
    words::count,
};

const SUMMARY: &str = "summary.json";
const PAGE: &str = "report.html";

#[derive(clap::Args)]
pub struct Options {
    /// The folder for summary.json and report.html. Without it there is only the table
    #[arg(short, long, value_name = "DIR")]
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

impl Temperature {
    /// Its name, if a plan makes it.
    pub fn of(self, plan: &crate::plan::Plan) -> Result<&'static str> {
        let name = match self {
            Self::Background => atmscal_sdk::fields::BACKGROUND.name(),
            _ => crate::temperature::PAIRS[self as usize].0.name(),
        };
        if plan.writes(name) {
            Ok(name)
        } else {
            Err(Error::new(format!("{} has no `{name}`", plan.chain.pipeline.name))
                .help("choose another --field"))
        }
    }
}

/// One difference between two pipelines, and what it does alone.
pub struct Share {
    pub description: String,
    /// By channel; or why it cannot be made alone.
    pub effect: Result<Vec<Moments>, String>,
}

/// Why two pipelines' results differ.
pub struct Causes {
    pub first_divergence: Option<String>,
    pub shares: Vec<Share>,
    /// By channel, what the shares leave of B - A.
    pub interaction: Vec<Moments>,
}

pub struct Report<'a> {
    pub names: [String; 2],
    pub setup: &'a Setup<'a>,
    pub comparison: Comparison,
    /// Two finished products have none.
    pub causes: Option<Causes>,
}

impl Options {
    fn targets(&self) -> impl Iterator<Item = PathBuf> {
        self.output.iter().flat_map(|folder| {
            [SUMMARY, PAGE][..if self.no_report { 1 } else { 2 }]
                .iter()
                .map(|name| folder.join(name))
        })
    }

    /// Whether the files may be written, to ask before any work is done.
    pub fn check(&self) -> Result<()> {
        self.targets()
            .filter(|target| target.exists())
            .try_for_each(|target| Staged::check(&target, self.overwrite))
    }

    /// A painter for the maps, if there is to be a page.
    pub fn painter(&self, setup: &Setup) -> Option<Painter> {
        let instrument = setup.instrument();
        (self.targets().count() == 2).then(|| {
            Painter::new(
                setup.located().is_some(),
                setup.rows.len(),
                instrument.earth.count,
                2 * instrument.channels.len(),
            )
        })
    }

    /// Writes the files, and returns the text for the terminal.
    pub fn write(
        &self,
        report: &Report,
        raster: Option<Raster>,
        engine: &Engine,
    ) -> Result<String> {
        if Moments::total(&report.comparison.by[0]).count == 0 {
            return Err(Error::new("no sample has a temperature in both A and B")
                .help("`atmscal info` shows a file's times"));
        }
        let page =
            raster.map(|raster| engine.install(|| html::page(report, &raster))).transpose()?;
        self.output
            .iter()
            .try_for_each(|folder| fs::create_dir_all(folder).on_file("make the folder", folder))?;
        let contents = [json::summary(report, self.tolerance).to_string()].into_iter().chain(page);
        let staged = self
            .targets()
            .zip(contents)
            .map(|(target, text)| Staged::with_contents(&target, self.overwrite, text));
        staged.collect::<Result<Vec<_>>>()?.into_iter().try_for_each(Staged::commit)?;
        Ok(self
            .targets()
            .fold(report.to_string(), |text, target| format!("{text}wrote {}\n", target.display())))
    }

    pub fn verdict(&self, report: &Report) -> Result<()> {
        self.tolerance
            .and_then(|tolerance| report.excess(tolerance))
            .map_or(Ok(()), |excess| Err(Error::verdict(excess)))
    }
}

/// Kelvin to a sensible number of places.
fn kelvin(value: f64) -> String {
    if value.is_nan() { "-".into() } else { format!("{value:.4}") }
}

impl Report<'_> {
    fn by_channel(&self) -> Vec<Moments> {
        self.comparison.by_channel(self.setup)
    }

    /// The start of the first scan and of the last.
    fn times(&self) -> [String; 2] {
        [self.setup.rows.start, self.setup.rows.end - 1]
            .map(|row| time::format(self.setup.grid.starts[row]))
    }

    fn subject(&self) -> String {
        let ([a, b], [start, end]) = (self.setup.fields.map(|field| field.name()), self.times());
        let fields = if a == b { a.into() } else { format!("B's {b} and A's {a}") };
        format!(
            "{fields}, {} of {}, {start} to {end}",
            count(self.comparison.scans, "scan"),
            self.setup.plans[0].chain.satellite.title
        )
    }

    fn excess(&self, tolerance: f64) -> Option<String> {
        let (worst, lone) =
            (Moments::total(&self.by_channel()).worst(), self.comparison.only.iter().sum::<u64>());
        match (worst > tolerance, lone) {
            (true, _) => {
                Some(format!("B - A reaches {worst:.4} K, beyond the tolerance of {tolerance} K"))
            }
            (false, 0) => None,
            (false, _) => Some(format!("{} in only one of A and B", count(lone, "temperature"))),
        }
    }

    /// Each share, then the interaction if there can be one.
    fn shares(&self) -> Vec<(&str, Result<&[Moments], &str>)> {
        let Some(causes) = &self.causes else { return Vec::new() };
        let shares = causes.shares.iter().map(|share| {
            (share.description.as_str(), share.effect.as_deref().map_err(String::as_str))
        });
        shares
            .chain(
                (causes.shares.len() > 1)
                    .then_some(("the rest, from their interaction", Ok(&causes.interaction[..]))),
            )
            .collect()
    }
}

impl fmt::Display for Report<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(out, "A: {}\nB: {}\n{}\n", self.names[0], self.names[1], self.subject())?;
        let (channels, departures) =
            (self.by_channel(), self.comparison.departures.each_ref().map(|it| it.by_channel()));
        let sides = || (0..2).filter(|&side| !departures[side].is_empty());
        write!(out, "B - A (K)      mean    spread       min       max")?;
        sides().try_for_each(|side| write!(out, "{:>10}", ["O-B in A", "O-B in B"][side]))?;
        let rows = channels
            .iter()
            .enumerate()
            .map(|(at, moments)| (format!("channel {}", at + 1), *moments))
            .chain([("all".into(), Moments::total(&channels))]);
        for (at, (label, moments)) in rows.enumerate() {
            write!(out, "\n{label:<10}{:>9}", kelvin(moments.mean()))?;
            let departed = sides().filter_map(|side| departures[side].get(at)).map(Moments::mean);
            [moments.deviation(), moments.extremes().0, moments.extremes().1]
                .into_iter()
                .chain(departed)
                .try_for_each(|value| write!(out, "{:>10}", kelvin(value)))?;
        }
        writeln!(out, "\n")?;
        if self.comparison.only != [0, 0] {
            writeln!(
                out,
                "temperatures only in A: {}; only in B: {}",
                self.comparison.only[0], self.comparison.only[1]
            )?;
        }
        for (name, [a, b, _]) in self.comparison.flags.iter().filter(|(_, counts)| counts[2] > 0) {
            writeln!(out, "flag {name}: {a} samples in A, {b} in B")?;
        }
        if let Some(causes) = &self.causes {
            writeln!(
                out,
                "first stage whose output differs: {}",
                causes.first_divergence.as_deref().unwrap_or("none")
            )?;
        }
        self.shares().into_iter().try_for_each(|(description, effect)| {
            match effect.map(Moments::total) {
                Ok(all) => writeln!(
                    out,
                    "  {description}: mean {} K, rms {} K",
                    kelvin(all.mean()),
                    kelvin(all.rms())
                ),
                Err(why) => writeln!(out, "  {description}: cannot be switched alone ({why})"),
            }
        })
    }
}
