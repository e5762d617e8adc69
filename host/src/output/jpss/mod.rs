//! NOAA's TATMS, SATMS and GATMO files, one of each for a granule.

mod columns;
mod folder;
mod granule;
mod metadata;
mod quality;

use std::path::Path;

use atmscal_sdk::{corrections, fields, flags};

use super::{netcdf::Contents, provenance::Attributes};
use crate::{
    block::Block,
    error::Result,
    input::{
        Source,
        products::{
            jpss::{GEO, SDR, TDR},
            jpss_flags::{DATA_GAP, TIME_SEQUENCE},
        },
    },
    logging,
    satellite::Satellite,
    temperature::{ANTENNA, REMAPPED},
};
use columns::Column;
pub use folder::Folder;
use metadata::Stamp;
use quality::Quality;

/// Granules lie on this grid for all satellites, in IET.
const GRID_START: i64 = 1_698_019_234_000_000;
const GRANULE: i64 = 31_997_000;
/// A granule's arrays have this many rows, however many scans it has.
const ROWS: usize = 12;
/// How far from one period a scan may start after the last, in microseconds (NOAA's D34862-03).
const TIME_SLACK: f64 = 18_000.0;
/// A scan's flags tell of the scan before it.
pub const HALO: usize = 1;

/// One of the three kinds of file.
struct Product {
    id: &'static str,
    collection: &'static str,
    columns: Vec<Column>,
}

/// One scan's values, by product and then column.
pub struct Scan {
    start: i64,
    /// The first FOV's own time, which may be microseconds off the grid.
    first_view: i64,
    mode: Option<u16>,
    values: Vec<Vec<Vec<f64>>>,
}

/// What is the same for every granule of a run.
pub struct Encoder<'a> {
    satellite: &'a Satellite,
    source: &'a Source,
    products: Vec<Product>,
    provenance: Attributes,
    has_nonlinearity: bool,
}

impl<'a> Encoder<'a> {
    pub fn new(contents: Contents<'a>, applied: &[String], source: &'a Source) -> Self {
        let satellite = contents.satellite;
        let has = |name: &str| contents.fields.iter().any(|field| field.name() == name);
        let is_applied = |name: &str| applied.iter().any(|applied| applied == name);
        for (name, _) in contents.flags.iter().skip(flags::STANDARD.len()) {
            logging::warn_once(format!("JPSS files have no place for the flag `{name}`"));
        }
        if has(REMAPPED.name()) {
            logging::warn_once("JPSS files have no place for `remapped_temperature`; SATMS holds the temperatures before remapping".into());
        }
        let wanted = [
            ("GATMO", GEO, has(fields::LATITUDE.name())),
            ("SATMS", SDR, is_applied(corrections::APC)),
            ("TATMS", TDR, has(ANTENNA.name())),
        ];
        let products = wanted.into_iter().filter(|product| product.2).map(|(id, collection, _)| {
            Product { id, collection, columns: columns::of(collection, satellite) }
        });
        Self {
            satellite,
            source,
            products: products.collect(),
            provenance: contents.attributes,
            has_nonlinearity: is_applied(corrections::NONLINEARITY),
        }
    }

    pub fn encode(&self, block: &Block) -> Vec<Scan> {
        let scan = |scan: usize| {
            let row = columns::Row {
                block,
                scan,
                start: self.source.grid.starts[block.rows.start + scan],
                satellite: self.satellite,
                quality: Quality::of(
                    block,
                    scan,
                    &self.satellite.instrument,
                    self.sequence(block, scan),
                ),
            };
            let values = |product: &Product| {
                product.columns.iter().map(|column| (column.values)(&row)).collect()
            };
            let mode = block
                .scan(fields::INSTRUMENT_MODE, scan)
                .first()
                .filter(|mode| !mode.is_nan())
                .map(|&mode| mode as u16);
            Scan {
                start: row.start,
                first_view: row.time(0) as i64,
                mode,
                values: self.products.iter().map(values).collect(),
            }
        };
        block.kept.clone().map(scan).collect()
    }

    /// The bits of QF19 for how a scan follows the one before. The input's first follows none.
    fn sequence(&self, block: &Block, scan: usize) -> u32 {
        let (starts, row) = (&self.source.grid.starts, block.rows.start + scan);
        let Some(before) = row.checked_sub(1) else { return 0 };
        let period = self.satellite.scan_period();
        let late = (starts[row] - starts[before]) as f64 - period;
        if late > period / 2.0 || scan > 0 && quality::is_lost(block, scan - 1) {
            DATA_GAP
        } else if late.abs() > TIME_SLACK {
            TIME_SEQUENCE
        } else {
            0
        }
    }
}

/// A scan is in the granule that holds the time one slot before its first FOV.
fn granule_of(satellite: &Satellite, start: i64) -> i64 {
    (start - satellite.slot_time(1) - GRID_START).div_euclid(GRANULE)
}

pub struct Jpss<'a> {
    encoder: &'a Encoder<'a>,
    created: chrono::DateTime<chrono::Utc>,
    pending: Vec<Scan>,
    folder: Folder,
}

impl<'a> Jpss<'a> {
    pub fn create(encoder: &'a Encoder, folder: &Path, overwrite: bool) -> Result<Self> {
        let folder = Folder::open(folder, encoder.satellite, overwrite)?;
        Ok(Self { encoder, created: chrono::Utc::now(), pending: Vec::new(), folder })
    }

    /// Takes the scans in order.
    pub fn write(&mut self, scans: Vec<Scan>) -> Result<()> {
        for scan in scans {
            let granule = |scan: &Scan| granule_of(self.encoder.satellite, scan.start);
            let is_other = |first: &Scan| granule(first) != granule(&scan);
            if self.pending.len() == ROWS || self.pending.first().is_some_and(is_other) {
                self.write_granule()?;
            }
            self.pending.push(scan);
        }
        Ok(())
    }

    fn write_granule(&mut self) -> Result<()> {
        let scans = std::mem::take(&mut self.pending);
        let Some(stamp) = Stamp::new(self.encoder, &scans, self.created) else { return Ok(()) };
        for (at, product) in self.encoder.products.iter().enumerate() {
            self.folder.add(
                &stamp.file_name(product.id),
                stamp.times,
                self.encoder.source,
                |path| granule::write(path, self.encoder, at, &scans, &stamp),
            )?;
        }
        Ok(())
    }

    /// The files, ready to commit.
    pub fn finish(mut self) -> Result<Folder> {
        self.write_granule()?;
        Ok(self.folder)
    }
}
