//! `report.html`: one file that needs no network. Every text that goes into it is escaped.

use atmscal_core::provenance::PROGRAM;
use base64::prelude::*;

const STYLE: &str = include_str!("report.css");
const SCRIPT: &str = include_str!("report.js");

fn escape(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
        .replace('\'', "&#39;")
}

pub struct Figure {
    pub title: String,
    pub png: Vec<u8>,
}

/// One with no rows is left out.
pub struct Table {
    pub title: &'static str,
    pub header: &'static [&'static str],
    pub rows: Vec<Vec<String>>,
}

pub struct Fact {
    pub name: &'static str,
    pub value: String,
}

/// One channel's figures.
pub struct Section {
    pub maps: Vec<Figure>,
    pub charts: Vec<Figure>,
}

pub struct Page {
    /// A's and B's.
    pub names: [String; 2],
    pub subject: String,
    pub headline: Vec<Fact>,
    pub shares: Table,
    pub channels: Vec<Section>,
    /// The channel that is shown at first.
    pub first: usize,
    pub overview: Vec<Figure>,
    pub tables: Vec<Table>,
}

fn gallery(class: &str, figures: &[Figure]) -> String {
    let images = figures.iter().map(|Figure { title, png }| {
        format!(
            r#"<img alt="{}" src="data:image/png;base64,{}">"#,
            escape(title),
            BASE64_STANDARD.encode(png)
        )
    });
    format!(r#"<div class="{class}">{}</div>"#, images.collect::<String>())
}

impl Table {
    fn html(&self) -> String {
        let row = |tag: &str, cells: &mut dyn Iterator<Item = &str>| {
            let cells: String =
                cells.map(|cell| format!("<{tag}>{}</{tag}>", escape(cell))).collect();
            format!("<tr>{cells}</tr>")
        };
        let body: String = self
            .rows
            .iter()
            .map(|cells| row("td", &mut cells.iter().map(String::as_str)))
            .collect();
        let header = row("th", &mut self.header.iter().copied());
        if body.is_empty() {
            body
        } else {
            format!("<h2>{}</h2><table>{header}{body}</table>", self.title)
        }
    }
}

impl Page {
    pub fn html(&self) -> String {
        let (mut sections, mut buttons) = (String::new(), String::new());
        for (at, Section { maps, charts }) in self.channels.iter().enumerate() {
            let (number, is_first) = (at + 1, at == self.first);
            let hidden = if is_first { "" } else { " hidden" };
            let (maps, charts) = (gallery("maps", maps), gallery("charts", charts));
            sections +=
                &format!(r#"<section data-channel="{number}"{hidden}>{maps}{charts}</section>"#);
            buttons += &format!(
                r#"<button data-channel="{number}" aria-pressed="{is_first}">{number}</button>"#
            );
        }
        let fact = |Fact { name, value }: &Fact| {
            format!("<div><dt>{name}</dt><dd>{}</dd></div>", escape(value))
        };
        let headline: String = self.headline.iter().map(fact).collect();
        let (shares, overview) = (self.shares.html(), gallery("charts", &self.overview));
        let tables: String = self.tables.iter().map(Table::html).collect();
        let ([a, b], subject) =
            (self.names.each_ref().map(|name| escape(name)), escape(&self.subject));
        format!(
            r#"<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'">
<title>{b} against {a}</title><style>{STYLE}</style></head><body>
<h1><span><b>A</b> {a}</span><span><b>B</b> {b}</span></h1><p>{subject}</p><dl>{headline}</dl>{shares}
<nav><h2>Channel</h2>{buttons}</nav>{sections}
<h2>All channels</h2>{overview}{tables}
<footer>Made by {PROGRAM}. A colour scale leaves out the lowest and highest 1 % of values, and a chart may cut off far extremes. Grey is no data.</footer>
<script>{SCRIPT}</script></body></html>
"#
        )
    }
}
