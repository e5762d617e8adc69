//! Fills blocks from the scans' records.

use std::{
    fs::File,
    io::{Read, Seek, SeekFrom},
    path::PathBuf,
};

use atmscal_abi::messages::FieldSpec;
use atmscal_core::{
    block::{Block, QUALITY_FLAGS, mask},
    error::{OnFile, Result},
    satellite::Satellite,
    source::Scans,
};
use atmscal_sdk::{Field, fields, flags};

use super::{
    header::Header,
    index::Entry,
    layout::{CHANNELS, FOVS, RECORD_BYTES, Record, UNIT_OF, UNITS, VIEWS, radiance_per_k},
    scan::{Place, Scan},
};

type Getter = fn(Place) -> f32;

const PLACES: [(Field<f32>, Getter); 4] = [
    (fields::LATITUDE, |place| place.latitude),
    (fields::LONGITUDE, |place| place.longitude),
    (fields::SOLAR_ZENITH, |place| place.solar_zenith),
    (fields::SATELLITE_ZENITH, |place| place.satellite_zenith),
];

pub fn place_specs() -> Vec<FieldSpec> {
    PLACES.iter().map(|(field, _)| field.spec()).collect()
}

pub fn count_specs() -> Vec<FieldSpec> {
    let counts = [fields::EARTH_COUNTS, fields::COLD_COUNTS, fields::WARM_COUNTS];
    let views = counts.into_iter().chain([fields::COLD_WEIGHT, fields::WARM_WEIGHT]);
    let thermometers = [fields::LOAD_COUNTS, fields::SHELF_COUNTS].map(|field| field.spec());
    views.map(|field| field.spec()).chain(thermometers).collect()
}

pub struct Orbit {
    pub path: PathBuf,
    pub header: Header,
}

/// The record that a row of the grid is read from.
#[derive(Clone)]
pub struct Row {
    pub orbit: usize,
    pub entry: Entry,
}

pub struct Records {
    pub orbits: Vec<Orbit>,
    pub rows: Vec<Option<Row>>,
}

impl Scans for Records {
    /// A block with a radiance gets NOAA's, and one with counts gets those.
    fn fill(&self, block: &mut Block, _: &[i64], _: &Satellite) -> Result<()> {
        let rows = &self.rows[block.rows.clone()];
        let records = self.records(rows)?;
        let scan = |at: usize| rows[at].as_ref().map(|_| Scan(&records[at]));
        for (field, get) in PLACES {
            let at_fov = |at, fov| scan(at).and_then(|scan| scan.place(fov)).map_or(f32::NAN, get);
            block.fill(field, |at| (0..FOVS).map(move |fov| at_fov(at, fov)));
        }
        let by_channel =
            |block: &mut Block,
             field,
             views,
             value: &dyn Fn(usize, usize, usize) -> Option<f32>| {
                block.fill(field, |at| {
                    (0..CHANNELS * views)
                        .map(move |it| value(at, it / views, it % views).unwrap_or(f32::NAN))
                });
            };
        by_channel(block, fields::EARTH_COUNTS, FOVS, &|at, channel, fov| {
            Some(scan(at)?.earth(channel, fov).into())
        });
        by_channel(block, fields::COLD_COUNTS, VIEWS, &|at, channel, view| {
            Some(scan(at)?.cold(channel, view).into())
        });
        by_channel(block, fields::WARM_COUNTS, VIEWS, &|at, channel, view| {
            Some(scan(at)?.warm(channel, view).into())
        });
        by_channel(block, fields::RADIANCE, FOVS, &|at, channel, fov| {
            let wavenumber = self.orbits[rows[at].as_ref()?.orbit].header.wavenumber(channel);
            Some((scan(at)?.noaas_radiance(channel, fov)? / radiance_per_k(wavenumber)) as f32)
        });
        for field in [fields::COLD_WEIGHT, fields::WARM_WEIGHT] {
            block.fill(field, |at| std::iter::repeat(f32::from(rows[at].is_some())));
        }
        for (at, counts) in block.scans_mut(fields::LOAD_COUNTS).enumerate() {
            let Some(scan) = scan(at) else { continue };
            let per_load = counts.len() / UNITS.len();
            for (unit, counts) in UNITS.iter().zip(counts.chunks_mut(per_load)) {
                for (sensor, counts) in unit.load.clone().zip(counts) {
                    *counts = scan.thermometer(unit, sensor);
                }
            }
        }
        block.fill(fields::SHELF_COUNTS, |at| {
            UNITS
                .each_ref()
                .map(|unit| scan(at).map_or(f64::NAN, |it| it.thermometer(unit, unit.shelf)))
        });
        let is_product = block.array(fields::RADIANCE.name()).is_some();
        for (at, words) in block.scans_mut(QUALITY_FLAGS).enumerate() {
            match &rows[at] {
                Some(row) => flag(&Scan(&records[at]), &row.entry, is_product, words),
                None => words.fill(mask(flags::NO_DATA) | mask(flags::NO_LOCATION)),
            }
        }
        Ok(())
    }
}

impl Records {
    /// A lost row's is empty.
    fn records(&self, rows: &[Option<Row>]) -> Result<Vec<Record>> {
        let (mut records, mut open) = (vec![Record::EMPTY; rows.len()], None);
        for (row, record) in rows.iter().zip(&mut records) {
            let Some(Row { orbit, entry }) = row else { continue };
            let Orbit { path, header } = &self.orbits[*orbit];
            let file = match &mut open {
                Some((number, file)) if number == orbit => file,
                _ => &mut open.insert((*orbit, File::open(path).on_file("read", path)?)).1,
            };
            let place = header.first_scan_at() + (entry.number * RECORD_BYTES) as u64;
            let read =
                file.seek(SeekFrom::Start(place)).and_then(|_| file.read_exact(&mut record.0));
            read.on_file("read", path)?;
        }
        Ok(records)
    }
}

fn flag(scan: &Scan, entry: &Entry, is_product: bool, words: &mut [u32]) {
    let [marked, faulty, unlocated, missing] =
        [flags::FLAGGED_IN_INPUT, flags::INSTRUMENT_ERROR, flags::NO_LOCATION, flags::NO_DATA]
            .map(mask);
    let set = |mask: u32, is: bool| if is { mask } else { 0 };
    let by_fov: Vec<u32> = (0..FOVS).map(|fov| set(unlocated, scan.place(fov).is_none())).collect();
    for (channel, words) in words.chunks_mut(FOVS).enumerate() {
        let own = set(marked, scan.is_marked() || scan.is_marked_in(channel))
            | set(faulty, entry.is_retimed || entry.is_mispointed[UNIT_OF[channel]])
            | set(missing, is_product && scan.noaas_radiance(channel, 0).is_none());
        words.iter_mut().zip(&by_fov).for_each(|(word, at_fov)| *word = own | at_fov);
    }
}
