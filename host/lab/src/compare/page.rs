//! What goes on the report's page.

use atmscal_core::error::Result;
use atmscal_figures::page::{Fact, Page, table::Table};

use super::{
    figures::{self, Mapped},
    report::Report,
    scorecard::{self, kelvin},
};
use crate::statistics::{moments::Moments, surface::SURFACES};

fn headline(report: &Report, all: &Moments) -> Vec<Fact> {
    let fact = |name, value| Fact { name, value };
    let mut facts = vec![
        fact("Mean of B − A", format!("{} K", kelvin(all.mean()))),
        fact("Rms", format!("{} K", kelvin(all.rms()))),
        fact("Largest", format!("{} K", kelvin(all.worst()))),
    ];
    facts.extend(report.causes.iter().map(|causes| {
        fact("First stage that differs", causes.first_divergence.clone().unwrap_or("none".into()))
    }));
    let [a, b] = report.comparison.only;
    facts.extend((a + b > 0).then(|| fact("Samples only in A, only in B", format!("{a}, {b}"))));
    facts
}

fn shares(report: &Report) -> Table {
    let row = |(description, effect): (&str, Result<&[Moments], &str>)| match effect
        .map(Moments::total)
    {
        Ok(all) => {
            vec![description.into(), kelvin(all.mean()), kelvin(all.rms()), kelvin(all.worst())]
        }
        Err(why) => vec![
            format!("{description} (cannot be switched alone: {why})"),
            "-".into(),
            "-".into(),
            "-".into(),
        ],
    };
    let header = ["Change from A to B", "Mean (K)", "Rms (K)", "Largest (K)"];
    Table::new("What differs", header, report.shares().into_iter().map(row))
}

fn by_surface(report: &Report) -> Table {
    let row = |(name, all): (&str, Moments)| {
        [
            name.into(),
            all.count.to_string(),
            kelvin(all.mean()),
            kelvin(all.rms()),
            kelvin(all.worst()),
        ]
    };
    let header = ["Surface", "Samples", "Mean (K)", "Rms (K)", "Largest (K)"];
    let mut table = Table::new("B − A by surface", header, report.by_surface().map(row));
    table.note = "By the middle of the footprint. Lakes and ice sheets count as land.".into();
    if report.comparison.departed.iter().any(|side| !side.is_empty()) {
        table.note += " O − B over land, ice or cloud says little unless the background simulates them, \
            which that of ocean-background does not.";
    }
    table
}

fn by_channel(report: &Report, channels: &[Moments]) -> Table {
    let surfaces = report.comparison.by_surface().chunks(SURFACES.len());
    let row = |(at, (it, surfaces)): (usize, (&Moments, &[Moments]))| {
        let [[nedt_a, _, striping_a], [nedt_b, _, striping_b]] =
            report.scores.each_ref().map(|scores| scores.whole.noise.kelvin(at));
        let (least, most) = it.extremes();
        let values = [it.mean(), it.deviation(), least, most]
            .into_iter()
            .chain(surfaces.iter().map(Moments::mean));
        let values = values.chain([nedt_a, nedt_b, striping_a, striping_b]);
        [(at + 1).to_string()].into_iter().chain(values.map(kelvin)).collect::<Vec<_>>()
    };
    let header = "Channel,Mean,Spread,Min,Max,Sea,Land,Ice,NEdT A,NEdT B,Striping A,Striping B";
    let rows = channels.iter().zip(surfaces).enumerate().map(row);
    Table::new("B − A and the noise, in kelvin", header.split(','), rows)
}

fn flagged(report: &Report) -> Table {
    let rows = report.comparison.flags.iter().map(|(name, counts)| {
        [name.clone()].into_iter().chain(counts.map(|count| count.to_string()))
    });
    Table::new("Flagged samples", ["Flag", "In A", "In B", "In only one"], rows)
}

pub fn of(report: &Report, mapped: Option<Mapped>) -> Result<Page> {
    let channels = report.by_channel();
    Ok(Page {
        names: report.names.clone(),
        subject: report.subject(),
        headline: headline(report, &Moments::total(&channels)),
        findings: vec![scorecard::table(&report.verdicts), by_surface(report), shares(report)],
        figures: figures::of(report, mapped)?,
        tables: vec![by_channel(report, &channels), flagged(report)],
        still: figures::still(report),
    })
}
