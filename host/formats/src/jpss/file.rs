//! One file of one granule.

use std::{fs::OpenOptions, io::Write, path::Path};

use atmscal_core::{
    error::{Error, Result},
    provenance,
};

use super::{
    columns::{MISSING, NOT_APPLICABLE, SCALE, Type},
    coverage,
    encode::{Encoder, Scan},
    layout::{GEO, data_path, temperature_dataset},
    metadata::{Stamp, Value, attributes},
};
use crate::hdf5::{Attribute, Writer};

const USER_BLOCK_BYTES: u64 = 2048;

/// Writes datasets, and lists them for the references.
struct Data<'a> {
    file: &'a Writer,
    collection: &'a str,
    written: Vec<(String, Vec<usize>)>,
}

impl Data<'_> {
    fn add(
        &mut self,
        name: &str,
        stored: Type,
        shape: &[usize],
        values: impl IntoIterator<Item = f64>,
    ) -> Result<()> {
        let (path, values) = (
            data_path(self.collection, name),
            values
                .into_iter()
                .chain(std::iter::repeat(stored.absent()))
                .take(shape.iter().product()),
        );
        match stored {
            Type::U8 => {
                self.file.whole(&path, shape, &values.map(|value| value as u8).collect::<Vec<_>>())
            }
            Type::U16 => {
                self.file.whole(&path, shape, &values.map(|value| value as u16).collect::<Vec<_>>())
            }
            Type::I64 => {
                self.file.whole(&path, shape, &values.map(|value| value as i64).collect::<Vec<_>>())
            }
            Type::F32 => {
                self.file.whole(&path, shape, &values.map(|value| value as f32).collect::<Vec<_>>())
            }
        }?;
        self.written.push((path, shape.into()));
        Ok(())
    }
}

/// Writes the product at position `at` of the encoder's.
pub fn write(
    path: &Path,
    encoder: &Encoder,
    at: usize,
    scans: &[Scan],
    stamp: &Stamp,
) -> Result<()> {
    let (product, file) = (&encoder.products[at], Writer::create(path, USER_BLOCK_BYTES)?);
    let (collection, products) =
        (product.collection, format!("Data_Products/{}", product.collection));
    let names_geo = collection != GEO && encoder.products[0].collection == GEO;
    file.group("", &attributes(&stamp.root(names_geo)))?;
    let own = encoder
        .provenance
        .iter()
        .filter(|(name, _)| name.starts_with("atmscal_") && *name != provenance::FORMAT);
    file.group(
        provenance::JPSS_GROUP,
        &own.map(|(name, text)| (*name, Attribute::Text(text))).collect::<Vec<_>>(),
    )?;
    ["All_Data", &format!("All_Data/{collection}_All"), "Data_Products"]
        .into_iter()
        .try_for_each(|group| file.group(group, &[]))?;
    file.group(&products, &attributes(&stamp.product(collection)))?;

    let mut data = Data { file: &file, collection, written: Vec::new() };
    for (number, column) in product.columns.iter().enumerate() {
        if column.name.starts_with("QF12") {
            // Health comes every third scan. We check none of its limits.
            let modes =
                scans.iter().step_by(3).map(|scan| scan.mode.unwrap_or(NOT_APPLICABLE).into());
            data.add("InstrumentMode", Type::U16, &[4], modes)?;
            (1..=10).try_for_each(|number| {
                data.add(&format!("QF{number}_GRAN_HEALTHSTATUS"), Type::U8, &[4], [])
            })?;
            data.add(
                "QF11_GRAN_QUADRATICCORRECTION",
                Type::U8,
                &[1],
                [u8::from(encoder.has_nonlinearity).into()],
            )?;
        }
        data.add(
            column.name,
            column.stored,
            &column.shape,
            scans.iter().flat_map(|scan| scan.values[at][number].iter().copied()),
        )?;
    }
    data.add("PadByte1", Type::U8, &[if collection == GEO { 4 } else { 7 }], [])?;
    let mut granule = stamp.granule(collection);
    granule.extend(coverage::entries(encoder, scans));
    if collection != GEO {
        data.add(
            &format!("{}Factors", temperature_dataset(collection)),
            Type::F32,
            &[2],
            [SCALE.into(), 0.0],
        )?;
        let counts = || scans.iter().flat_map(|scan| &scan.values[at][1]);
        let missing = counts().filter(|&&count| count == f64::from(MISSING)).count();
        granule.push((
            "N_Percent_Missing_Data",
            Value::Floats(vec![100.0 * missing as f32 / counts().count() as f32]),
        ));
    }

    file.object_references(&format!("{products}/{collection}_Aggr"), &data.written)?
        .set(&attributes(&stamp.aggregate()))?;
    file.region_references(&format!("{products}/{collection}_Gran_0"), &data.written)?
        .set(&attributes(&granule))?;
    file.close()?;
    let user_block = stamp.user_block(collection, names_geo);
    OpenOptions::new()
        .write(true)
        .open(path)
        .and_then(|mut file| file.write_all(user_block.as_bytes()))
        .map_err(Error::new)
}
