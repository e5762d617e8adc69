//! Raw input: packet files, Level-0 data sets, RDRs and frames.

pub mod atms;
pub mod frames;
mod housekeeping;
pub mod index;
pub mod rdr;
mod science;
pub mod store;
mod tally;
mod vote;
pub mod walk;

use std::{
    collections::BTreeMap,
    fs::File,
    io::{Read, Seek, SeekFrom},
    ops::Range,
    path::Path,
    sync::{Mutex, PoisonError},
};

use atmscal_abi::messages::FieldSpec;
use rayon::prelude::*;

use super::{
    Account, Grid, InputFile, Offer, Source, account::PacketCounts, grid::MAX_GAP, recognise::Kind,
};
use crate::{
    block::Block,
    error::{Error, Result},
    hdf5, logging,
    pipeline::Level,
    satellite::Satellite,
    words,
};
use housekeeping::Housekeeping;
use index::Index;
use science::Science;
use store::{Extent, Store};
use tally::Tally;
use vote::Record;

pub struct Reader {
    store: Store,
    extents: Vec<Extent>,
    constants: Vec<Record>,
    /// The start of the last scan, which the end of the input may cut short.
    last_start: i64,
    tally: Mutex<Tally>,
}

pub fn field_specs() -> Vec<FieldSpec> {
    science::field_specs().into_iter().chain(housekeeping::field_specs()).collect()
}

/// Indexes one file, or gives `None` if it has nothing near `times`. What cannot be read is noted
/// in the index; an error is the machine's, and ends the run.
pub fn index<'a>(
    path: &Path,
    kind: &Kind,
    satellite: &'a Satellite,
    times: &Range<i64>,
    store: &Store,
) -> Result<Option<Index<'a>>> {
    let mut index = Index::new(satellite);
    let failure = match kind {
        Kind::Rdr => match hdf5::Reader::open(path) {
            Ok(file) if !rdr::read(&file, times, store, &mut index)? => return Ok(None),
            opened => opened.err().map(|error| error.message),
        },
        Kind::Frames => match File::open(path) {
            Ok(file) => frames::read(file, satellite, store, &mut index).map(|()| None)?,
            Err(cause) => Some(cause.to_string()),
        },
        _ if *times != super::ALL_TIMES && lies_outside(path, times).unwrap_or(false) => {
            return Ok(None);
        }
        _ => index.add_file(path).err().map(|cause| cause.to_string()),
    };
    index.damage = failure.or(index.damage);
    Ok(Some(index))
}

/// Whether samples from all through a packet file lie on one side of `times`.
fn lies_outside(path: &Path, times: &Range<i64>) -> std::io::Result<bool> {
    const SAMPLES: u64 = 16;
    const SAMPLE_BYTES: u64 = 4096;
    let (mut file, mut bytes) = (File::open(path)?, Vec::new());
    let (last, mut before, mut after) =
        (file.metadata()?.len().saturating_sub(SAMPLE_BYTES), true, true);
    for sample in 0..=SAMPLES {
        bytes.clear();
        file.seek(SeekFrom::Start(last * sample / SAMPLES))?;
        file.by_ref().take(SAMPLE_BYTES).read_to_end(&mut bytes)?;
        let mut any = false;
        walk::walk(&bytes, true, &mut PacketCounts::default(), |walk::Found { time, .. }| {
            (any, before, after) = (true, before && time < times.start, after && time > times.end);
        });
        if !any {
            return Ok(false);
        }
    }
    Ok(before || after)
}

pub fn check_instrument(satellite: &Satellite) -> Result<()> {
    let instrument = &satellite.instrument;
    let sizes = [
        instrument.channels.len(),
        instrument.bands.len(),
        instrument.shelves.len(),
        instrument.loads.len(),
    ];
    if sizes != [atms::CHANNELS, atms::BANDS, atms::SHELVES, atms::THERMOMETERS.len()] {
        return Err(Error::new(
            "only ATMS's packets can be read, with 22 channels, 5 bands, 4 shelves and 2 loads",
        )
        .at(&satellite.node.origin));
    }
    Ok(())
}

pub fn open(
    files: Vec<(InputFile, Kind)>,
    satellite: &Satellite,
    times: &Range<i64>,
    account: Account,
) -> Result<Source> {
    check_instrument(satellite)?;
    let within = |reach: i64| {
        if *times == super::ALL_TIMES {
            times.clone()
        } else {
            times.start - reach..times.end + reach
        }
    };
    let near = open_times(&files, satellite, &within(MAX_GAP), account.clone());
    // The constants are nearly always close by. Where they are not, a longer run would have found
    // some further off, and this one must too.
    let has_all = |source: &Source| match &source.reader {
        super::Reader::Packets(reader) => source.grid.starts[source.grid.rows(times)]
            .iter()
            .all(|&start| housekeeping::has_constants(&reader.constants, start, MAX_GAP)),
        _ => true,
    };
    match near {
        near if *times == super::ALL_TIMES || near.as_ref().is_ok_and(has_all) => near,
        _ => open_times(&files, satellite, &within(housekeeping::CONSTANTS_REACH), account),
    }
}

fn open_times(
    files: &[(InputFile, Kind)],
    satellite: &Satellite,
    times: &Range<i64>,
    mut account: Account,
) -> Result<Source> {
    let store = Store::default();
    let (products, raw): (Vec<_>, Vec<_>) =
        files.iter().partition(|(_, kind)| matches!(kind, Kind::Products(_) | Kind::Level1b(_)));
    products.into_iter().for_each(|(file, kind)| {
        account.pass_over(&file.path, format!("{}, not packets", kind.name()))
    });
    let indexes = raw
        .par_iter()
        .map(|(file, kind)| index(&file.path, kind, satellite, times, &store))
        .collect::<Result<Vec<_>>>()?;

    let any_outside = indexes.iter().any(Option::is_none);
    // With no ATMS at all, that is the thing to say, whoever's diary it is.
    let has_atms =
        indexes.iter().flatten().any(|index| missing(&index.counts).len() < atms::TYPES.len() - 1);
    let mut used = Index::new(satellite);
    for ((file, kind), index) in raw.into_iter().zip(indexes) {
        let Some(index) = index else { continue };
        if let Some((other, evidence)) = index.other_satellite().filter(|_| has_atms) {
            return Err(super::other_satellite(&file.path, evidence, &other, satellite));
        }
        match (index.extents.is_empty(), &index.damage) {
            (_, Some(damage)) => account.unreadable(&file.path, damage),
            (true, None) if index.counts.damaged > 0 && kind.may_be_packets() => {
                let losses = words::list(index.counts.losses());
                account.unreadable(&file.path, format!("no packet in it is sound ({losses})"));
            }
            (true, None) if index.counts.is_foreign() || kind.may_be_packets() => {
                account.pass_over(
                    &file.path,
                    format!("{} with no ATMS or diary in them", kind.name()),
                );
            }
            (true, None) if file.is_named => {
                account.unreadable(&file.path, "not in a format that atmscal reads")
            }
            (true, None) => account.pass_over(&file.path, "not in a format that atmscal reads"),
            (false, None) => {}
        }
        if !index.extents.is_empty() {
            account.read(
                &file.path,
                kind.name(),
                index.extents.iter().flat_map(|extent| [extent.earliest, extent.latest]),
            );
            account.packets.add(&index.counts);
            if index.unchecked_frames > 0 {
                logging::warn_once(frames::UNCHECKED.into());
            }
            used.append(index);
        }
    }
    if account.read.is_empty() && any_outside {
        return Err(super::no_scan_in_window());
    }
    check_complete(&account)?;
    assemble(used, store, satellite, account)
}

/// Lays out the scans of all the files' packets.
pub fn assemble(
    index: Index,
    store: Store,
    satellite: &Satellite,
    account: Account,
) -> Result<Source> {
    let Index { extents, sightings, mut constants, orbits, .. } = index;
    constants.sort_by(|a, b| (a.0, &a.1[14..]).cmp(&(b.0, &b.1[14..])));
    constants.dedup_by(|a, b| (a.0, &a.1[14..]) == (b.0, &b.1[14..]));

    let grid = Grid::new(sightings, satellite.scan_period(), satellite.instrument.earth.count)?;
    let Some(&last_start) = grid.starts.last() else {
        return Err(Error::new("the science packets' times and angles make no scan")
            .help("`atmscal info` shows the instrument's mode"));
    };
    let tally = Mutex::default();
    let reader = super::Reader::Packets(Reader { store, extents, constants, last_start, tally });
    Ok(Source {
        satellite: satellite.clone(),
        grid,
        offer: Offer::usual(Level::Packets, satellite)?,
        orbits: BTreeMap::from_iter(orbits),
        account,
        reader,
    })
}

/// The packets that calibration needs and that are not there, in words.
pub fn missing(counts: &PacketCounts) -> Vec<String> {
    let missing =
        atms::TYPES.iter().filter(|(apid, ..)| *apid != atms::DIARY && counts.of(*apid) == 0);
    missing.map(|(apid, _, content)| format!("APID {apid} ({content})")).collect()
}

fn check_complete(account: &Account) -> Result<()> {
    let (missing, reasons) = (missing(&account.packets), account.reasons());
    if missing.len() == atms::TYPES.len() - 1 {
        let diary =
            if account.packets.of(atms::DIARY) > 0 { ", only the spacecraft's diary" } else { "" };
        return Err(Error::new(format!("the input holds no ATMS packets{diary}{reasons}"))
            .help("`atmscal info` says what a file holds"));
    }
    if !missing.is_empty() {
        return Err(Error::new(format!(
            "cannot calibrate: the input has no packets of {}{reasons}",
            words::list(missing)
        ))
        .help("give all of APIDs 515, 528, 530 and 531, in one file or several"));
    }
    Ok(())
}

impl Reader {
    pub fn fill(&self, block: &mut Block, starts: &[i64], satellite: &Satellite) -> Result<()> {
        let (mut science, mut housekeeping) =
            (Science::new(starts, block.kept.clone(), satellite), Housekeeping::default());
        let period = satellite.scan_period() as i64;
        let times = starts[0] - housekeeping::REACH
            ..starts[starts.len() - 1] + period + housekeeping::REACH;
        let extents = self
            .extents
            .iter()
            .filter(|extent| extent.latest >= times.start && extent.earliest < times.end);
        self.store.packets(extents, |packet, time| match packet.apid() {
            atms::SCIENCE => science.place(packet, time),
            _ if times.contains(&time) => housekeeping.add(packet, time),
            _ => {}
        })?;
        let mut tally = Tally::default();
        let states = housekeeping.fill(block, starts, satellite, &self.constants, &mut tally);
        tally.add(&science.fill(block, &states, self.last_start));
        self.tally.lock().unwrap_or_else(PoisonError::into_inner).add(&tally);
        Ok(())
    }

    pub fn add_to(&self, account: &mut Account, whole: bool) {
        self.tally
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .enter(&mut account.packets, whole);
    }
}
