//! JPSS raw data records: HDF5 whose granules are byte arrays with packets inside.
//!
//! The packets are taken from a granule's store and not through its trackers, so that a damaged
//! tracker costs nothing.

use std::{collections::BTreeSet, ops::Range};

use super::{index::Index, store::Store};
use crate::{
    error::{Error, Result},
    hdf5, words,
};

const COLLECTIONS: [&str; 2] = ["ATMS-SCIENCE-RDR", "SPACECRAFT-DIARY-RDR"];
const HEADER_BYTES: usize = 72;

/// The collection and number of each granule of ours.
pub fn granules(file: &hdf5::Reader) -> Vec<(&str, usize)> {
    let mut granules: Vec<_> = file.datasets().iter().filter_map(|path| granule(path)).collect();
    granules.retain(|(collection, _)| COLLECTIONS.contains(collection));
    granules.sort();
    granules
}

fn granule(path: &str) -> Option<(&str, usize)> {
    let (collection, number) =
        path.strip_prefix("All_Data/")?.split_once("_All/RawApplicationPackets_")?;
    Some((collection, number.parse().ok()?))
}

/// " (it has X, Y)", or nothing.
pub fn other_collections(file: &hdf5::Reader) -> String {
    let names = file
        .datasets()
        .iter()
        .filter_map(|path| Some(path.strip_prefix("All_Data/")?.split_once("_All/")?.0));
    let others: BTreeSet<_> = names.filter(|name| !COLLECTIONS.contains(name)).collect();
    if others.is_empty() { String::new() } else { format!(" (it has {})", words::list(others)) }
}

struct Header {
    platform: String,
    store: Range<usize>,
    times: Range<i64>,
}

fn header(file: &hdf5::Reader, dataset: &str) -> Result<Header> {
    let bytes = file.bytes(dataset, 0..HEADER_BYTES)?;
    let number = |at: usize, length: usize| {
        bytes[at..at + length].iter().fold(0_u64, |number, &byte| number << 8 | u64::from(byte))
    };
    let platform = String::from_utf8_lossy(&bytes[..4]).trim_matches(['\0', ' ']).to_owned();
    let (offset, used) = (number(48, 4) as usize, number(52, 4) as usize);
    Ok(Header {
        platform,
        store: offset..offset + used,
        times: number(56, 8) as i64..number(64, 8) as i64,
    })
}

/// Reads the granules that reach into `times`. Returns whether there was one.
pub fn read(
    file: &hdf5::Reader,
    times: &Range<i64>,
    store: &Store,
    index: &mut Index,
) -> Result<bool> {
    let mut any = false;
    for (collection, number) in granules(file) {
        let dataset = format!("All_Data/{collection}_All/RawApplicationPackets_{number}");
        let packets = header(file, &dataset).and_then(|header| {
            let is_dated = crate::time::is_plausible(header.times.start)
                && header.times.start < header.times.end;
            if is_dated && (header.times.end < times.start || header.times.start > times.end) {
                return Ok(None);
            }
            let length = file.shape(&dataset)?[0];
            if header.store.end > length {
                index.damage = Some(format!("`{dataset}` is cut short"));
            }
            let granule = format!("Data_Products/{collection}/{collection}_Gran_{number}");
            let orbit = file
                .integers(&granule, "N_Beginning_Orbit_Number")
                .and_then(|orbit| u64::try_from(*orbit.first()?).ok());
            index.orbits.extend(orbit.map(|orbit| (header.times.start, orbit)));
            if crate::satellite::Satellite::named(&header.platform).is_some() {
                index.platform = Some(header.platform);
            }
            file.bytes(&dataset, header.store.start.min(length)..header.store.end.min(length))
                .map(Some)
        });
        any |= !matches!(packets, Ok(None));
        match packets {
            Ok(packets) => packets.map_or(Ok(()), |packets| store.spool(&packets, index))?,
            Err(Error { message, .. }) => index.damage = Some(message),
        }
    }
    Ok(any)
}
