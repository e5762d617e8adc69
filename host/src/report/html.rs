//! `report.html`: one file that needs no network. Every text that goes into it is escaped.

use base64::prelude::*;
use rayon::prelude::*;

use super::{
    Report,
    figures::{self, Figure},
    kelvin,
};
use crate::{analysis::Moments, draw::raster::Raster, error::Result, output::provenance::PROGRAM};

const STYLE: &str = include_str!("report.css");
const SCRIPT: &str = include_str!("report.js");

fn escape(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
        .replace('\'', "&#39;")
}

fn gallery(class: &str, figures: &[Figure]) -> String {
    let images = figures.iter().map(|(title, png)| {
        format!(
            r#"<img alt="{}" src="data:image/png;base64,{}">"#,
            escape(title),
            BASE64_STANDARD.encode(png)
        )
    });
    format!(r#"<div class="{class}">{}</div>"#, images.collect::<String>())
}

/// Nothing, if it has no rows.
fn table(title: &str, header: &[&str], rows: impl Iterator<Item = Vec<String>>) -> String {
    let row = |tag: &str, cells: &mut dyn Iterator<Item = &str>| {
        format!(
            "<tr>{}</tr>",
            cells.map(|cell| format!("<{tag}>{}</{tag}>", escape(cell))).collect::<String>()
        )
    };
    let body: String = rows.map(|cells| row("td", &mut cells.iter().map(String::as_str))).collect();
    if body.is_empty() {
        body
    } else {
        format!("<h2>{title}</h2><table>{}{body}</table>", row("th", &mut header.iter().copied()))
    }
}

fn headline(report: &Report, all: &Moments) -> String {
    let mut facts = vec![
        ("Mean of B − A", format!("{} K", kelvin(all.mean()))),
        ("Rms", format!("{} K", kelvin(all.rms()))),
        ("Largest", format!("{} K", kelvin(all.worst()))),
    ];
    facts.extend(report.causes.iter().map(|causes| {
        ("First stage that differs", causes.first_divergence.clone().unwrap_or("none".into()))
    }));
    let [a, b] = report.comparison.only;
    facts.extend((a + b > 0).then(|| ("Samples only in A, only in B", format!("{a}, {b}"))));
    facts
        .iter()
        .map(|(name, value)| format!("<div><dt>{name}</dt><dd>{}</dd></div>", escape(value)))
        .collect()
}

pub fn page(report: &Report, raster: &Raster) -> Result<String> {
    let (channels, noise) = (report.by_channel(), &report.comparison.noise);
    let first = (0..channels.len())
        .filter(|&at| channels[at].count > 0)
        .rev()
        .max_by(|&a, &b| channels[a].rms().total_cmp(&channels[b].rms()))
        .unwrap_or(0);
    let section = |at: usize| {
        let ([maps, charts], hidden) =
            (figures::of_channel(report, raster, at)?, if at == first { "" } else { " hidden" });
        Ok(format!(
            r#"<section data-channel="{}"{hidden}>{}{}</section>"#,
            at + 1,
            gallery("maps", &maps),
            gallery("charts", &charts)
        ))
    };
    let sections = (0..channels.len()).into_par_iter().map(section).collect::<Result<String>>()?;
    let buttons: String = (0..channels.len())
        .map(|at| {
            format!(
                r#"<button data-channel="{0}" aria-pressed="{1}">{0}</button>"#,
                at + 1,
                at == first
            )
        })
        .collect();

    let shares =
        report.shares().into_iter().map(|(description, effect)| match effect.map(Moments::total) {
            Ok(all) => {
                vec![description.into(), kelvin(all.mean()), kelvin(all.rms()), kelvin(all.worst())]
            }
            Err(why) => vec![
                format!("{description} (cannot be switched alone: {why})"),
                "-".into(),
                "-".into(),
                "-".into(),
            ],
        });
    let shares = table(
        "What differs",
        &["Change from A to B", "Mean (K)", "Rms (K)", "Largest (K)"],
        shares,
    );
    let figures = channels.iter().enumerate().map(|(at, it)| {
        let ([nedt_a, _, striping_a], [nedt_b, _, striping_b]) =
            (noise[0].kelvin(at), noise[1].kelvin(at));
        let values = [
            it.mean(),
            it.deviation(),
            it.extremes().0,
            it.extremes().1,
            nedt_a,
            nedt_b,
            striping_a,
            striping_b,
        ];
        [(at + 1).to_string()].into_iter().chain(values.map(kelvin)).collect()
    });
    let figures = table(
        "Figures, in kelvin",
        &[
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
        figures,
    );
    let flags = report.comparison.flags.iter().map(|(name, counts)| {
        [name.clone()].into_iter().chain(counts.map(|count| count.to_string())).collect()
    });
    let flags = table("Flagged samples", &["Flag", "In A", "In B", "In only one"], flags);
    let (overview, headline) = (
        gallery("charts", &figures::overview(report)?),
        headline(report, &Moments::total(&channels)),
    );
    let ([a, b], subject) =
        (report.names.each_ref().map(|name| escape(name)), escape(&report.subject()));
    Ok(format!(
        r#"<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'">
<title>{b} against {a}</title><style>{STYLE}</style></head><body>
<h1><span><b>A</b> {a}</span><span><b>B</b> {b}</span></h1><p>{subject}</p><dl>{headline}</dl>{shares}
<nav><h2>Channel</h2>{buttons}</nav>{sections}
<h2>All channels</h2>{overview}{figures}{flags}
<footer>Made by {PROGRAM}. A colour scale leaves out the lowest and highest 1 % of values, and a chart may cut off far extremes. Grey is no data.</footer>
<script>{SCRIPT}</script></body></html>
"#
    ))
}
