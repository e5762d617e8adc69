//! What goes on the report's page.

use atmscal_core::error::Result;
use atmscal_figures::{
    page::{Fact, Page, Table},
    raster::Raster,
};
use rayon::prelude::*;

use super::{
    figures,
    report::{Report, kelvin},
};
use crate::statistics::moments::Moments;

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
    Table {
        title: "What differs",
        header: &["Change from A to B", "Mean (K)", "Rms (K)", "Largest (K)"],
        rows: report.shares().into_iter().map(row).collect(),
    }
}

fn by_channel(report: &Report, channels: &[Moments]) -> Table {
    let row = |(at, it): (usize, &Moments)| {
        let [[nedt_a, _, striping_a], [nedt_b, _, striping_b]] =
            report.comparison.noise.each_ref().map(|noise| noise.kelvin(at));
        let (least, most) = it.extremes();
        let values =
            [it.mean(), it.deviation(), least, most, nedt_a, nedt_b, striping_a, striping_b];
        [(at + 1).to_string()].into_iter().chain(values.map(kelvin)).collect()
    };
    Table {
        title: "Figures, in kelvin",
        header: &[
            "Channel",
            "Mean",
            "Spread",
            "Min",
            "Max",
            "NEdT A",
            "NEdT B",
            "Striping A",
            "Striping B",
        ],
        rows: channels.iter().enumerate().map(row).collect(),
    }
}

fn flagged(report: &Report) -> Table {
    let rows = report.comparison.flags.iter().map(|(name, counts)| {
        [name.clone()].into_iter().chain(counts.map(|count| count.to_string())).collect()
    });
    Table {
        title: "Flagged samples",
        header: &["Flag", "In A", "In B", "In only one"],
        rows: rows.collect(),
    }
}

pub fn of(report: &Report, raster: &Raster) -> Result<Page> {
    let channels = report.by_channel();
    let compared = (0..channels.len()).filter(|&at| channels[at].count > 0);
    let sections =
        (0..channels.len()).into_par_iter().map(|at| figures::of_channel(report, raster, at));
    Ok(Page {
        names: report.names.clone(),
        subject: report.subject(),
        headline: headline(report, &Moments::total(&channels)),
        shares: shares(report),
        channels: sections.collect::<Result<_>>()?,
        first: compared
            .rev()
            .max_by(|&a, &b| channels[a].rms().total_cmp(&channels[b].rms()))
            .unwrap_or(0),
        overview: figures::overview(report)?,
        tables: vec![by_channel(report, &channels), flagged(report)],
    })
}
