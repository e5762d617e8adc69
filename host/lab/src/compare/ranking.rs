//! The variants of `compare --vary` in order: their table, their summary and their page.

use std::fmt;

use atmscal_core::{
    error::{Error, Result},
    words,
};
use atmscal_figures::{
    chart::{Chart, Series},
    page::{
        Fact, Figures, Page,
        plot::{Curve, Plot},
        table::{Cell, Table},
    },
};
use atmscal_sdk::Field;
use serde_json::{Value, json};

use super::{
    json::{by_channel, quality},
    scorecard::{self, figure, kelvin},
    tolerance,
};
use crate::{
    span::Span,
    statistics::{
        moments::Moments,
        quality::{Measure, RULE, Verdict},
    },
};

/// The first of these in which some variant is clearly unlike A ranks them.
const RANKING: [Measure; 4] = [Measure::Flatness, Measure::Striping, Measure::Noise, Measure::Lost];

pub struct Variant {
    pub value: String,
    pub field: Field<f32>,
    /// By channel, from A.
    pub difference: Vec<Moments>,
    /// Samples with a temperature in A only, and here only.
    pub only: [u64; 2],
    pub verdicts: [Verdict; 4],
}

pub struct Ranking<'a> {
    pub names: [String; 2],
    pub key: String,
    /// A's.
    pub field: Field<f32>,
    pub span: Span<'a>,
    /// The stages that ran once for all.
    pub shared: Vec<String>,
    pub variants: Vec<Variant>,
}

impl Variant {
    fn overall(&self) -> Moments {
        Moments::total(&self.difference)
    }
}

impl Ranking<'_> {
    /// Without one, the variants are ranked by their nearness to A.
    fn measure(&self) -> Option<Measure> {
        let tells =
            |at: usize| self.variants.iter().any(|it| it.verdicts[at].overall.b_is.is_some());
        RANKING.into_iter().find(|&measure| tells(measure as usize))
    }

    /// Puts the best first.
    pub fn sort(&mut self) -> Result<()> {
        if self.variants.iter().all(|variant| variant.overall().count == 0) {
            return Err(Error::new("no sample has a temperature in both A and a variant"));
        }
        let measure = self.measure();
        // A NaN with no sign sorts last.
        let score = |it: &Variant| {
            measure.map_or(it.overall().rms(), |by| it.verdicts[by as usize].overall.b).abs()
        };
        self.variants.sort_by(|a, b| score(a).total_cmp(&score(b)));
        Ok(())
    }

    pub fn excess(&self, tolerance_k: f64) -> Option<String> {
        self.variants.iter().find_map(|it| {
            Some(format!(
                "with {}, {}",
                it.value,
                tolerance::excess(&it.overall(), it.only, tolerance_k)?
            ))
        })
    }

    fn subject(&self) -> String {
        format!("{}, {}", self.field.name(), self.span.describe(self.span.rows.len() as u64))
    }

    fn table(&self) -> Table {
        let known =
            |at: &usize| self.variants.iter().any(|it| !it.verdicts[*at].overall.b.is_nan());
        let measures = || (0..Measure::ALL.len()).filter(known);
        let own =
            measures().map(|at| figure(Measure::ALL[at], self.variants[0].verdicts[at].overall.a));
        let own = ["A", "", ""].map(String::from).into_iter().chain(own).map(Cell::from).collect();
        let row = |(place, variant): (usize, &Variant)| -> Vec<Cell> {
            let all = variant.overall();
            let cells = [
                format!("{}. {}", place + 1, variant.value),
                kelvin(all.mean()),
                kelvin(all.rms()),
            ];
            let marked = measures().map(|at| {
                let Verdict { measure, overall, .. } = &variant.verdicts[at];
                let word = overall.b_is.map_or(String::new(), |mark| format!("{}: ", mark.word()));
                Cell { text: word + &figure(*measure, overall.b), mark: overall.b_is }
            });
            cells.map(Cell::from).into_iter().chain(marked).collect()
        };
        let header = [&self.key, "Mean of B − A (K)", "Rms (K)"].into_iter();
        let header = header.chain(measures().map(|at| Measure::ALL[at].name()));
        let order = match self.measure() {
            Some(measure) => {
                format!("Ranked by: {}. Close neighbours may rank by chance.", measure.name())
            }
            None => {
                "No variant is clearly better or worse than A, so the nearest to A is first.".into()
            }
        };
        let caveats = scorecard::caveats(&self.variants[0].verdicts);
        let rows = [own].into_iter().chain(self.variants.iter().enumerate().map(row));
        Table { note: format!("{order}\n{RULE}{caveats}"), ..Table::new("Ranking", header, rows) }
    }

    /// Its keys are only ever added to.
    pub fn summary(&self, tolerance_k: Option<f64>) -> Value {
        let variant = |variant: &Variant| {
            json!({
                "value": variant.value,
                "field": variant.field.name(),
                "samples_only_in_a": variant.only[0],
                "samples_only_here": variant.only[1],
                "difference": by_channel(&variant.difference),
                "quality": quality(&variant.verdicts),
            })
        };
        let [start, end] = self.span.times();
        json!({
            "format": 1,
            "satellite": self.span.satellite.title,
            "start": start,
            "end": end,
            "scans": self.span.rows.len(),
            "max_abs_k": Moments::total(self.variants.iter().flat_map(|it| &it.difference)).worst(),
            "within_tolerance": tolerance_k.map(|tolerance| self.excess(tolerance).is_none()),
            "a": { "name": self.names[0], "field": self.field.name() },
            "b": { "name": self.names[1] },
            "key": self.key,
            "shared_stages": self.shared,
            "ranked_by": self.measure().map_or("rms_k", Measure::key),
            "variants": self.variants.iter().map(variant).collect::<Value>(),
        })
    }

    pub fn page(&self) -> Page {
        let differences = |title, label, figure: fn(&Moments) -> f64| {
            let curves = self
                .variants
                .iter()
                .map(|it| Curve::new(&it.value, it.difference.iter().map(figure)));
            Plot::numbered(title, ["Channel", label], curves)
        };
        let measured = |measure: Measure| {
            let channels =
                |at: usize| self.variants[at].verdicts[measure as usize].by_channel.iter();
            let variants = self.variants.iter().enumerate();
            let curves =
                variants.map(|(at, it)| Curve::new(&it.value, channels(at).map(|it| it.b)));
            let curves = curves.chain([Curve::new("A", channels(0).map(|it| it.a))]);
            Plot::numbered(measure.name(), ["Channel", measure.name()], curves)
        };
        let overview = [
            differences("Mean of B − A by channel", "B − A (K)", Moments::mean),
            differences("Rms of B − A by channel", "Rms (K)", Moments::rms),
        ];
        let overview = overview.into_iter().chain(Measure::ALL.map(measured)).collect();
        let means =
            |it: &Variant| Series::numbered(&it.value, it.difference.iter().map(Moments::mean));
        let leading = self.variants.iter().take(7).map(means).collect();
        let shared = words::count(self.shared.len(), "stage");
        Page {
            names: [self.names[0].clone(), format!("{}, varying {}", self.names[1], self.key)],
            subject: self.subject(),
            headline: vec![
                Fact { name: "Variants", value: self.variants.len().to_string() },
                Fact { name: "Run once for all", value: shared },
            ],
            findings: vec![self.table()],
            figures: Figures { overview, channels: Vec::new(), first: 0, canvas: None },
            tables: Vec::new(),
            still: Chart::new("Mean of B − A by channel", "Channel", "B − A (K)", leading),
        }
    }
}

impl fmt::Display for Ranking<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ([a, b], table) = (&self.names, self.table());
        writeln!(out, "A: {a}\nB: {b}\n{}\n\n{table}{}", self.subject(), table.note)
    }
}
