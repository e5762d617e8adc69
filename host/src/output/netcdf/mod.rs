//! CF netCDF-4.
//!
//! Its size is known before the first block, so a variable is one piece of the file and blocks go
//! straight to their place. A compressed variable has a chunk for each scan, so that threads can
//! compress whatever block they have and the file's bytes do not depend on the blocks.

mod encode;
mod layout;

use std::ops::Range;

pub use encode::{Encoded, Encoder};
pub use layout::Contents;

use super::{Staged, provenance};
use crate::{
    block::with_values,
    error::{Error, Result},
    hdf5::{Attribute, Dataset, Writer},
    input::Grid,
    time,
};
use encode::Column;

pub struct NetCdf {
    file: Writer,
    variables: Vec<Dataset>,
    rows: usize,
    next_row: usize,
    /// Last, so that the file is closed before it is removed.
    staged: Staged,
}

impl NetCdf {
    /// Starts a file for some rows of a grid.
    pub fn create(
        staged: Staged,
        contents: &Contents,
        grid: &Grid,
        rows: Range<usize>,
    ) -> Result<(Self, Encoder)> {
        let encoder = Encoder::new(contents, grid, rows.clone());
        if encoder.scans() == 0 {
            return Err(Error::new("no scan is left to write after thinning")
                .help("give at least three scans"));
        }
        let start = || {
            let file = Writer::create(staged.path(), 0)?;
            let attributes = attributes(contents, grid, &rows);
            file.group(
                "",
                &attributes
                    .iter()
                    .map(|(name, text)| (*name, Attribute::Text(text)))
                    .collect::<Vec<_>>(),
            )?;
            let variables = layout::define(&file, contents, encoder.scans())?;
            Ok((file, variables))
        };
        let (file, variables) = staged.explain(start())?;
        Ok((Self { file, variables, rows: encoder.scans(), next_row: 0, staged }, encoder))
    }

    /// Takes the blocks in order.
    pub fn write(&mut self, block: &Encoded) -> Result<()> {
        if self.next_row == 0 && block.scans > 0 {
            let bytes = block.columns.iter().map(|column| match column {
                Column::Plain(data) => with_values!(data, values => size_of_val(&values[..])),
                _ => 0,
            });
            self.staged.reserve((bytes.sum::<usize>() / block.scans) as u64 * self.rows as u64);
        }
        let columns = || self.variables.iter().zip(&block.columns);
        let write = || {
            for (variable, column) in columns() {
                if let Column::Plain(data) = column {
                    with_values!(data, values => variable.write_rows(self.next_row, values))?;
                }
            }
            for scan in 0..block.scans {
                for (variable, column) in columns() {
                    if let Column::Compressed(rows) = column {
                        rows[scan].iter().try_for_each(|bytes| {
                            variable.write_compressed_row(self.next_row + scan, bytes)
                        })?;
                    }
                }
            }
            Ok(())
        };
        self.staged.explain(write())?;
        self.next_row += block.scans;
        Ok(())
    }

    /// Closes the file, which is then ready to commit.
    pub fn finish(self, warnings: &[String]) -> Result<Staged> {
        let noted =
            self.file.group("", &[(provenance::WARNINGS, Attribute::Text(&warnings.join("\n")))]);
        drop(self.variables);
        self.staged.explain(noted.and_then(|()| self.file.close()))?;
        Ok(self.staged)
    }
}

fn attributes(contents: &Contents, grid: &Grid, rows: &Range<usize>) -> provenance::Attributes {
    let (first, last) = (
        grid.starts[rows.start],
        grid.starts[rows.end - 1] + contents.satellite.scan_period() as i64,
    );
    let mut attributes = contents.attributes.clone();
    attributes.extend([
        ("time_coverage_start", time::format(first)),
        ("time_coverage_end", time::format(last)),
    ]);
    attributes
        .extend(contents.thin.then(|| (provenance::THINNED, "every third scan and FOV".into())));
    attributes
}
