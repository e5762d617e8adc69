//! A table from a spreadsheet: a row for each channel under a row of column names.
//!
//! A column of numbers becomes a list, and a column with one text becomes that text. Above the
//! names, a line `# key = value` gives one more key, and any other line is a title.

use atmscal_core::{
    error::{Error, Result},
    node::{Node, Value},
    origin::Origin,
};

struct Row {
    cells: Vec<String>,
    origin: Origin,
}

/// `key` is the table's key in the pipeline. A column of that name stands for `values`.
pub fn parse(file: &Origin, key: &str) -> Result<Node> {
    let rows = rows(file)?;
    let is_data = |row: &Row| {
        !row.cells[0].starts_with('#') && row.cells.iter().any(|cell| number(cell).is_some())
    };
    let is_names = |row: &Row| !row.cells[0].starts_with('#') && !is_data(row);
    let names_at = rows
        .windows(2)
        .position(|pair| is_names(&pair[0]) && is_data(&pair[1]))
        .ok_or_else(|| {
            Error::new("found no row of column names with numbers under it")
                .at(file)
                .help("start with a row like `channel,convention,values`")
        })?;
    let names = &rows[names_at];
    let mut data: Vec<&Row> =
        rows[names_at + 1..].iter().filter(|row| !row.cells[0].starts_with('#')).collect();
    if let Some(row) = data.iter().find(|row| row.cells.len() > names.cells.len()) {
        return Err(Error::new(format!(
            "this row has {} cells under {} names",
            row.cells.len(),
            names.cells.len()
        ))
        .at(&row.origin)
        .help("with decimal commas, separate the cells by semicolons"));
    }

    let mut table = Node::empty(&names.origin);
    for row in rows.iter().filter(|row| row.cells[0].starts_with('#')) {
        if let Some((key, value)) = row.cells.join(", ")[1..].split_once('=') {
            table.set(&column_name(key), Node::parse_value(value.trim(), &row.origin)?);
        }
    }
    let columns: Vec<String> = names.cells.iter().map(|name| column_name(name)).collect();
    if let Some(column) = columns.iter().position(|name| name == "channel") {
        sort_by_channel(&mut data, column)?;
    }
    for (column, name) in columns.iter().enumerate().filter(|(_, name)| *name != "channel") {
        if name.is_empty() && data.iter().all(|row| cell(row, column).is_empty()) {
            continue;
        }
        let name = if name == key || name == "value" { "values" } else { name };
        if table.get(name).is_some() {
            return Err(Error::new(format!("`{name}` is given twice"))
                .at(&names.origin)
                .help("keep one"));
        }
        table.set(name, Node::new(read_column(&data, column, name)?, &names.origin));
    }
    Ok(table)
}

fn cell(row: &Row, column: usize) -> &str {
    row.cells.get(column).map_or("", String::as_str)
}

fn column_name(name: &str) -> String {
    name.trim().to_lowercase().replace([' ', '-'], "_")
}

/// The rows that hold something, without their empty last cells.
fn rows(file: &Origin) -> Result<Vec<Row>> {
    let last = file
        .text()
        .lines()
        .rfind(|line| line.contains(|it: char| it.is_ascii_digit()) && !line.starts_with('#'));
    let delimiter = [b'\t', b';', b'|']
        .into_iter()
        .find(|&it| last.is_some_and(|line| line.contains(it as char)));
    let mut builder = csv::ReaderBuilder::new();
    builder.delimiter(delimiter.unwrap_or(b',')).has_headers(false).flexible(true);
    let mut rows = Vec::new();
    for record in builder.from_reader(file.text().as_bytes()).records() {
        let record = record.map_err(|error| Error::new(error).at(file))?;
        // The position is that of any empty lines ahead of the record.
        let start = record.position().map_or(0, |position| position.byte() as usize);
        let blank = file.text().bytes().skip(start).take_while(|&byte| byte == b'\n').count();
        let mut cells: Vec<String> =
            record.iter().map(|cell| cell.trim().trim_matches('"').to_owned()).collect();
        while cells.pop_if(|cell| cell.is_empty()).is_some() {}
        if !cells.is_empty() {
            rows.push(Row { cells, origin: file.at(start + blank) });
        }
    }
    Ok(rows)
}

/// No table has thousands, so a comma is a decimal comma.
fn number(cell: &str) -> Option<f64> {
    cell.replace(',', ".")
        .replace('\u{2212}', "-")
        .parse()
        .ok()
        .filter(|number: &f64| number.is_finite())
}

fn sort_by_channel(rows: &mut [&Row], column: usize) -> Result<()> {
    let channel = |row: &Row| number(cell(row, column)).unwrap_or(f64::NAN);
    rows.sort_by(|a, b| channel(a).total_cmp(&channel(b)));
    match rows.iter().zip(1_u32..).find(|&(row, due)| channel(row) != f64::from(due)) {
        Some((row, due)) => Err(Error::new(format!(
            "found channel `{}` where channel {due} is due",
            cell(row, column)
        ))
        .at(&row.origin)
        .help("give each channel one row, counting from 1")),
        None => Ok(()),
    }
}

fn read_column(rows: &[&Row], column: usize, name: &str) -> Result<Value> {
    let first = cell(rows[0], column);
    if rows.iter().any(|row| number(cell(row, column)).is_some()) && name != "source" {
        let read = |row: &&Row| match number(cell(row, column)) {
            Some(number) => Ok(Node::new(Value::Float(number), &row.origin)),
            None => Err(Error::new(format!("`{name}` is `{}` here", cell(row, column)))
                .at(&row.origin)
                .help("give a plain number")),
        };
        return rows.iter().map(read).collect::<Result<_>>().map(Value::List);
    }
    match rows
        .iter()
        .find(|row| !cell(row, column).is_empty() && !cell(row, column).eq_ignore_ascii_case(first))
    {
        Some(row) => Err(Error::new(format!(
            "`{name}` is `{}` here and `{first}` in the first row",
            cell(row, column)
        ))
        .at(&row.origin)
        .help("a column has numbers, or one text for the whole table")),
        None => Ok(Value::Text(first.into())),
    }
}
