//! The figures of a comparison, and their table for the terminal.

use std::fmt;

use super::{
    comparison::{Comparison, Setup},
    scorecard::{self, kelvin},
    tolerance,
};
use crate::statistics::{
    departures::Departures,
    moments::Moments,
    quality::{Scores, Verdict, judge},
    surface::SURFACES,
};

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
    pub scores: [Scores; 2],
    pub verdicts: [Verdict; 4],
}

impl<'a> Report<'a> {
    pub fn new(
        names: [String; 2],
        setup: &'a Setup<'a>,
        comparison: Comparison,
        causes: Option<Causes>,
    ) -> Self {
        let scores = comparison.quality.each_ref().map(|quality| quality.finish());
        Self { names, setup, comparison, causes, verdicts: judge(scores.each_ref()), scores }
    }

    pub fn departures(&self, side: usize) -> &Departures {
        &self.scores[side].whole.departures
    }

    /// B - A in all channels, over each surface that has any.
    pub fn by_surface(&self) -> impl Iterator<Item = (&'static str, Moments)> {
        let total = |at: usize| {
            Moments::total(self.comparison.by_surface().iter().skip(at).step_by(SURFACES.len()))
        };
        SURFACES.into_iter().zip((0..).map(total)).filter(|(_, all)| all.count > 0)
    }

    pub fn by_channel(&self) -> Vec<Moments> {
        self.comparison.by_channel(self.setup)
    }

    pub fn subject(&self) -> String {
        let [a, b] = self.setup.fields.map(|field| field.name());
        let fields = if a == b { a.into() } else { format!("B's {b} and A's {a}") };
        format!("{fields}, {}", self.setup.span.describe(self.comparison.scans))
    }

    pub fn excess(&self, tolerance_k: f64) -> Option<String> {
        tolerance::excess(&Moments::total(&self.by_channel()), self.comparison.only, tolerance_k)
    }

    /// Each share, then the interaction if there can be one.
    pub fn shares(&self) -> Vec<(&str, Result<&[Moments], &str>)> {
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
            (self.by_channel(), [0, 1].map(|side| self.departures(side).by_channel()));
        let sides = || (0..2).filter(|&side| !departures[side].is_empty());
        write!(out, "B - A (K)      mean    spread       min       max")?;
        sides().try_for_each(|side| write!(out, "{:>10}", ["O-B in A", "O-B in B"][side]))?;
        let rows = channels
            .iter()
            .enumerate()
            .map(|(at, moments)| (format!("channel {}", at + 1), *moments))
            .chain([("all".into(), Moments::total(&channels))])
            .chain(self.by_surface().map(|(name, all)| (format!("over {name}"), all)));
        for (at, (label, moments)) in rows.enumerate() {
            write!(out, "\n{label:<10}{:>9}", kelvin(moments.mean()))?;
            let departed = sides().filter_map(|side| departures[side].get(at)).map(Moments::mean);
            [moments.deviation(), moments.extremes().0, moments.extremes().1]
                .into_iter()
                .chain(departed)
                .try_for_each(|value| write!(out, "{:>10}", kelvin(value)))?;
        }
        let verdicts = scorecard::table(&self.verdicts);
        writeln!(out, "\n\n{verdicts}{}\n", verdicts.note)?;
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
