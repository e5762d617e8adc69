//! The table that says which is better.

use atmscal_core::words;
use atmscal_figures::page::table::{Cell, Mark, Table};

use crate::statistics::quality::{Contrast, Measure, RULE, Verdict};

/// Kelvin to a sensible number of places.
pub fn kelvin(value: f64) -> String {
    match format!("{value:.4}").as_str() {
        "NaN" => "-".into(),
        "-0.0000" => "0.0000".into(),
        text => text.into(),
    }
}

pub fn figure(measure: Measure, value: f64) -> String {
    if measure == Measure::Lost && !value.is_nan() { format!("{value:.0}") } else { kelvin(value) }
}

/// Sentences on what could not be judged, each on a new line.
pub fn caveats(verdicts: &[Verdict; 4]) -> String {
    let overall = |measure: Measure| verdicts[measure as usize].overall;
    let caveats = [
        (
            overall(Measure::Lost).sampling_error,
            "\nThere are too few scans for a sampling error, so nothing is marked.",
        ),
        (
            overall(Measure::Flatness).a + overall(Measure::Flatness).b,
            "\nO − B needs a background over clear sea in both.",
        ),
    ];
    caveats.into_iter().filter(|(figure, _)| figure.is_nan()).map(|(_, text)| text).collect()
}

/// As in "1–3, 7".
fn channels(verdict: &Verdict, mark: Mark) -> String {
    let marked = (1..).zip(&verdict.by_channel).filter(|(_, it)| it.b_is == Some(mark));
    let numbers: Vec<usize> = marked.map(|(number, _)| number).collect();
    words::list(numbers.chunk_by(|a, b| a + 1 == *b).map(|run| match run {
        [first, .., last] => format!("{first}–{last}"),
        _ => run[0].to_string(),
    }))
}

pub fn table(verdicts: &[Verdict; 4]) -> Table {
    let row = |verdict @ &Verdict { measure, overall, .. }: &Verdict| {
        let Contrast { a, b, sampling_error, b_is } = overall;
        let [a, b, change, error] =
            [a, b, b - a, sampling_error].map(|value| figure(measure, value));
        let change = if sampling_error.is_nan() { change } else { format!("{change} ± {error}") };
        let within = [Mark::Better, Mark::Worse].map(|mark| (mark.word(), channels(verdict, mark)));
        let within = within.iter().filter(|(_, list)| !list.is_empty());
        let within: Vec<_> = within.map(|(word, list)| format!("{word} in {list}")).collect();
        let marked = Cell { text: b_is.map_or("", Mark::word).into(), mark: b_is };
        [measure.name().into(), a.into(), b.into(), change.into(), marked, within.join("; ").into()]
    };
    let header = ["All channels", "A", "B", "B − A", "B is", "By channel"];
    Table {
        note: format!("{RULE}{}", caveats(verdicts)),
        ..Table::new("Which is better", header, verdicts.iter().map(row))
    }
}
