//! One file: some products of one granule, or of several that are stacked.

use std::{fs::OpenOptions, io::Write, path::Path};

use atmscal_core::{
    error::{Error, Result},
    provenance,
};
use bytemuck::{Zeroable, cast_slice, cast_slice_mut};
use chrono::{DateTime, Utc};

use super::{
    columns::{MISSING, NOT_APPLICABLE, SCALE, Type},
    coverage,
    encode::{Encoder, Product, Scan},
    layout::{GEO, ROWS, data_path, temperature_dataset},
    metadata::{Entries, Stamp, Value, attributes},
};
use crate::hdf5::{Attribute, Stacked, Stored, Writer};

const USER_BLOCK_BYTES: usize = 2048;
/// Health comes every third scan.
const HEALTH_ROWS: usize = 4;

/// The scans that share their files.
pub struct Bundle<'a> {
    encoder: &'a Encoder<'a>,
    pub stamp: Stamp<'a>,
    granules: Vec<Granule<'a>>,
}

struct Granule<'a> {
    scans: &'a [Scan],
    stamp: Stamp<'a>,
    coverage: Entries,
}

/// Writes one product's datasets, and lists them for the references.
struct Data<'a> {
    file: &'a Writer,
    collection: &'a str,
    granules: &'a [Granule<'a>],
    written: Vec<Stacked>,
}

impl Data<'_> {
    /// `shape` is a granule's, and `values` adds its bytes. What that leaves out is absent.
    fn add(
        &mut self,
        name: &str,
        stored: Type,
        shape: &[usize],
        values: impl Fn(&[Scan], &mut Vec<u8>),
    ) -> Result<()> {
        let length = shape.iter().product::<usize>() * stored.bytes();
        let mut bytes = Vec::with_capacity(self.granules.len() * length);
        for (granule, done) in self.granules.iter().zip(1..) {
            values(granule.scans, &mut bytes);
            let spare = done * length - bytes.len();
            bytes.extend(stored.absent().iter().cycle().take(spare));
        }
        let path = data_path(self.collection, name);
        let whole = [&[self.granules.len() * shape[0]], &shape[1..]].concat();
        match stored {
            Type::U8 => self.write::<u8>(&path, &whole, &bytes),
            Type::U16 => self.write::<u16>(&path, &whole, &bytes),
            Type::I64 => self.write::<i64>(&path, &whole, &bytes),
            Type::F32 => self.write::<f32>(&path, &whole, &bytes),
        }?;
        self.written.push(Stacked { path, layer_shape: shape.into() });
        Ok(())
    }

    fn write<T: Stored>(&self, path: &str, shape: &[usize], bytes: &[u8]) -> Result<()> {
        let mut values = vec![<T as Zeroable>::zeroed(); bytes.len() / size_of::<T>()];
        cast_slice_mut(&mut values).copy_from_slice(bytes);
        self.file.whole(path, shape, &values).map(drop)
    }

    /// The datasets that have no row for each scan. We check none of the health's limits.
    fn add_health(&mut self, has_nonlinearity: bool) -> Result<()> {
        self.add("InstrumentMode", Type::U16, &[HEALTH_ROWS], |scans, bytes| {
            let modes = scans.iter().step_by(ROWS / HEALTH_ROWS).map(|scan| scan.mode);
            bytes.extend(modes.flat_map(|mode| mode.unwrap_or(NOT_APPLICABLE).to_ne_bytes()));
        })?;
        for number in 1..=10 {
            let name = format!("QF{number}_GRAN_HEALTHSTATUS");
            self.add(&name, Type::U8, &[HEALTH_ROWS], |_, _| {})?;
        }
        self.add("QF11_GRAN_QUADRATICCORRECTION", Type::U8, &[1], |_, bytes| {
            bytes.push(has_nonlinearity.into())
        })
    }
}

impl<'a> Bundle<'a> {
    /// Only its last granule may be short.
    pub fn new(encoder: &'a Encoder<'a>, scans: &'a [Scan], created: DateTime<Utc>) -> Self {
        let granule = |scans| Granule {
            scans,
            stamp: Stamp::new(encoder, scans, created),
            coverage: coverage::entries(encoder, scans),
        };
        let granules = scans.chunks(ROWS).map(granule).collect();
        Self { encoder, stamp: Stamp::new(encoder, scans, created), granules }
    }

    /// `geo` is the products of the file that has the geolocation, if that is another.
    pub fn write(&self, path: &Path, products: &[Product], geo: Option<&str>) -> Result<()> {
        let collections: Vec<_> = products.iter().map(|product| product.collection).collect();
        let user_block = self.stamp.user_block(&collections, geo);
        let room = (user_block.len() + 1).next_power_of_two().max(USER_BLOCK_BYTES);
        let file = Writer::create(path, room as u64)?;
        file.group("", &attributes(&self.stamp.root(geo)))?;
        let own = (self.encoder.provenance.iter())
            .filter(|(name, _)| name.starts_with("atmscal_") && *name != provenance::FORMAT);
        file.group(
            provenance::JPSS_GROUP,
            &own.map(|(name, text)| (*name, Attribute::Text(text))).collect::<Vec<_>>(),
        )?;
        ["All_Data", "Data_Products"].into_iter().try_for_each(|group| file.group(group, &[]))?;
        products.iter().try_for_each(|product| self.write_product(&file, product))?;
        file.close()?;
        OpenOptions::new()
            .write(true)
            .open(path)
            .and_then(|mut file| file.write_all(user_block.as_bytes()))
            .map_err(Error::new)
    }

    fn write_product(&self, file: &Writer, product: &Product) -> Result<()> {
        let collection = product.collection;
        let group = format!("Data_Products/{collection}");
        file.group(&format!("All_Data/{collection}_All"), &[])?;
        file.group(&group, &attributes(&self.stamp.product(collection)))?;

        let mut data = Data { file, collection, granules: &self.granules, written: Vec::new() };
        for column in &product.columns {
            if column.name.starts_with("QF12") {
                data.add_health(self.encoder.has_nonlinearity)?;
            }
            data.add(column.name, column.stored, &column.shape, |scans, bytes| {
                scans.iter().for_each(|scan| bytes.extend(scan.bytes(column)))
            })?;
        }
        data.add("PadByte1", Type::U8, &[if collection == GEO { 4 } else { 7 }], |_, _| {})?;
        if collection != GEO {
            let name = format!("{}Factors", temperature_dataset(collection));
            data.add(&name, Type::F32, &[2], |_, bytes| bytes.extend(cast_slice(&[SCALE, 0.0])))?;
        }

        file.object_references(&format!("{group}/{collection}_Aggr"), &data.written)?
            .set(&attributes(&self.stamp.aggregate()))?;
        for (number, granule) in self.granules.iter().enumerate() {
            let mut entries = granule.stamp.granule(collection);
            entries.extend(granule.coverage.iter().cloned());
            entries.extend(granule.percent_missing(product));
            file.region_references(
                &format!("{group}/{collection}_Gran_{number}"),
                &data.written,
                number,
            )?
            .set(&attributes(&entries))?;
        }
        Ok(())
    }
}

impl Granule<'_> {
    /// Of a product's temperatures, if it has any.
    fn percent_missing(&self, product: &Product) -> Option<(&'static str, Value)> {
        let name = temperature_dataset(product.collection);
        let column = product.columns.iter().find(|column| column.name == name)?;
        let missing = |scan: &Scan| -> u32 {
            let counts = scan.bytes(column).as_chunks().0.iter();
            counts.map(|&count| u32::from(u16::from_ne_bytes(count) == MISSING)).sum()
        };
        let all = self.scans.len() * column.bytes.len() / column.stored.bytes();
        let percent = 100.0 * self.scans.iter().map(missing).sum::<u32>() as f32 / all as f32;
        Some(("N_Percent_Missing_Data", Value::Floats(vec![percent])))
    }
}
