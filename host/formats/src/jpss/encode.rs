//! Turns a block's scans into the values of the files' datasets.

use atmscal_core::{
    block::{Block, FlagBit},
    journal,
    provenance::Attributes,
    satellite::Satellite,
    source::Source,
    temperature::{ANTENNA, REMAPPED},
    writer::Contents,
};
use atmscal_sdk::{corrections, fields, flags};

use super::{
    columns::{self, Column},
    layout::{GEO, SDR, TDR},
    quality::Quality,
};

/// One of the three kinds of file.
pub struct Product {
    pub id: &'static str,
    pub collection: &'static str,
    pub columns: Vec<Column>,
}

/// One scan's values, by product and then column.
pub struct Scan {
    pub start: i64,
    /// The first FOV's own time, which may be microseconds off the grid.
    pub first_view: i64,
    pub mode: Option<u16>,
    pub values: Vec<Vec<Vec<f64>>>,
}

/// What is the same for every granule of a run.
pub struct Encoder<'a> {
    pub satellite: &'a Satellite,
    pub source: &'a Source,
    pub products: Vec<Product>,
    pub provenance: Attributes,
    pub has_nonlinearity: bool,
}

impl<'a> Encoder<'a> {
    pub fn new(contents: Contents<'a>, source: &'a Source) -> Self {
        let satellite = contents.satellite;
        let has = |name: &str| contents.fields.iter().any(|field| field.name() == name);
        let is_applied = |name: &str| contents.corrections.iter().any(|applied| applied == name);
        for FlagBit { name, .. } in contents.flags.iter().skip(flags::STANDARD.len()) {
            journal::warn_once(format!("JPSS files have no place for the flag `{name}`"));
        }
        if has(REMAPPED.name()) {
            journal::warn_once("JPSS files have no place for `remapped_temperature`; SATMS holds the temperatures before remapping".into());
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
                quality: Quality::of(block, scan, self.satellite, &self.source.grid.starts),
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
}
