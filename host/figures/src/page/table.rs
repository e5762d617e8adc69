//! Tables, for the page and for the terminal.

use std::fmt;

pub fn escape(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
        .replace('\'', "&#39;")
}

/// One with no rows is left out of the page.
#[derive(Default)]
pub struct Table {
    pub title: &'static str,
    pub header: Vec<String>,
    pub rows: Vec<Vec<Cell>>,
    /// How to read it.
    pub note: String,
}

#[derive(Clone)]
pub struct Cell {
    pub text: String,
    pub mark: Option<Mark>,
}

#[derive(Clone, Copy, PartialEq, Debug, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Mark {
    Better,
    Worse,
}

impl Mark {
    pub fn word(self) -> &'static str {
        match self {
            Self::Better => "better",
            Self::Worse => "worse",
        }
    }
}

impl<T: Into<String>> From<T> for Cell {
    fn from(text: T) -> Self {
        Self { text: text.into(), mark: None }
    }
}

impl Table {
    pub fn new<C: Into<Cell>>(
        title: &'static str,
        header: impl IntoIterator<Item = impl Into<String>>,
        rows: impl IntoIterator<Item = impl IntoIterator<Item = C>>,
    ) -> Self {
        let rows = rows.into_iter().map(|row| row.into_iter().map(Into::into).collect()).collect();
        Self {
            title,
            header: header.into_iter().map(Into::into).collect(),
            rows,
            note: String::new(),
        }
    }

    pub fn html(&self) -> String {
        if self.rows.is_empty() {
            return String::new();
        }
        let cell = |Cell { text, mark }: &Cell| match mark {
            Some(mark) => format!(r#"<td class="{}">{}</td>"#, mark.word(), escape(text)),
            None => format!("<td>{}</td>", escape(text)),
        };
        let row =
            |cells: &Vec<Cell>| format!("<tr>{}</tr>", cells.iter().map(cell).collect::<String>());
        let header: String =
            self.header.iter().map(|name| format!("<th>{}</th>", escape(name))).collect();
        format!(
            r#"<section class="table"><h2>{}</h2><div><table><thead><tr>{header}</tr></thead><tbody>{}</tbody></table></div><p>{}</p></section>"#,
            self.title,
            self.rows.iter().map(row).collect::<String>(),
            escape(&self.note)
        )
    }
}

/// The header and the rows, in columns.
impl fmt::Display for Table {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let body = self.rows.iter().map(|row| row.iter().map(|cell| &cell.text).collect());
        let rows: Vec<Vec<_>> = [self.header.iter().collect()].into_iter().chain(body).collect();
        for row in &rows {
            for (column, text) in row.iter().enumerate() {
                let texts = rows.iter().filter_map(|row| row.get(column));
                let width = texts.map(|text| text.chars().count()).max().unwrap_or(0);
                match column {
                    0 => write!(out, "{text:<width$}")?,
                    _ => write!(out, "  {text:>width$}")?,
                }
            }
            writeln!(out)?;
        }
        Ok(())
    }
}
