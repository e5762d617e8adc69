//! Files to blocks.
//!
//! Opening the input reads it once to learn where each scan is. After that any block can be read
//! on its own, by any thread, and holds the same values however the files were divided or ordered.

pub mod account;
mod doubt;
mod files;
mod grid;
pub mod klm;
mod offer;
pub mod packets;
pub mod products;
pub mod recognise;

use std::{
    collections::BTreeMap,
    ops::Range,
    path::{Path, PathBuf},
};

use atmscal_sdk::{
    fields, flags,
    scene::{COLDEST_K, HOTTEST_K, SceneLimits},
};
use rayon::prelude::*;

pub use account::Account;
pub use doubt::Doubt;
pub use files::{InputFile, list};
pub use grid::{Grid, MAX_GAP};
pub use offer::{Offer, Tables, usual_corrections};
use recognise::Kind;

use crate::{
    block::{Block, Number, QUALITY_FLAGS, mask},
    error::{Error, Result},
    pipeline::Level,
    satellite::Satellite,
    time,
};

/// What a run wants of its input files.
pub struct Wanted<'a> {
    pub paths: &'a [PathBuf],
    /// Without one, the most processed product is taken.
    pub level: Option<Level>,
    pub satellite: Option<&'a Satellite>,
    /// Files with nothing near these times need not be read.
    pub times: Range<i64>,
}

const UNKNOWN: &str = "not in a format that atmscal reads";

pub const ALL_TIMES: Range<i64> = i64::MIN / 2..i64::MAX / 2;

pub struct Source {
    pub satellite: Satellite,
    pub grid: Grid,
    pub offer: Offer,
    /// The orbit's number, from each time that a file gave one.
    pub orbits: BTreeMap<i64, u64>,
    account: Account,
    reader: Reader,
}

enum Reader {
    Packets(packets::Reader),
    Products(products::Reader),
    Level1b(klm::Reader),
}

impl Source {
    pub fn open(wanted: &Wanted) -> Result<Self> {
        let mut account = Account::default();
        let recognised: Vec<_> = list(wanted.paths)?
            .into_par_iter()
            .map(|file| (recognise::kind(&file.path, wanted.satellite), file))
            .collect();
        let mut files = Vec::new();
        for (kind, file) in recognised {
            match kind {
                Ok(Kind::Foreign(what)) => account.pass_over(&file.path, what),
                Ok(kind) => files.push((file, kind)),
                Err(error) => account.unreadable(&file.path, error.message),
            }
        }
        let present = || {
            files
                .iter()
                .flat_map(|(file, kind)| kind.levels().into_iter().map(move |level| (level, file)))
        };
        let best = present().max_by_key(|&(level, _)| level);
        let level =
            wanted.level.unwrap_or(best.map_or(Level::Sdr, |(level, _)| level).max(Level::Tdr));
        if let Some((found, file)) = best.filter(|_| !present().any(|(found, _)| found == level))
            && !files.iter().any(|(_, kind)| level == Level::Packets && kind.may_be_packets())
        {
            let is_level_1b = present().any(|(level, _)| level == Level::Counts);
            let found = if is_level_1b && found == Level::Tdr { Level::Counts } else { found };
            return Err(wrong_level(file, found, wanted.level));
        }
        // Beside another TDR, such as our own in a folder, Level 1b is only the counts for it.
        let is_level_1b = |kind: &Kind| matches!(kind, Kind::Level1b(_));
        let mut at_level =
            files.iter().filter(|(_, kind)| kind.levels().contains(&level)).peekable();
        if level == Level::Counts
            || at_level.peek().is_some() && at_level.all(|(_, kind)| is_level_1b(kind))
        {
            return klm::open(files, level, wanted, account);
        }
        match (level, wanted.satellite) {
            (Level::Packets, Some(satellite)) => {
                packets::open(files, satellite, &wanted.times, account)
            }
            _ => products::open(files, level, wanted, account),
        }
    }

    /// Reads the grid's `rows`, which lie in one segment.
    pub fn read(&self, rows: Range<usize>, kept: Range<usize>) -> Result<Block> {
        let (starts, satellite) = (&self.grid.starts[rows.clone()], &self.satellite);
        let mut block = Block::new(&self.offer.fields, rows, kept);
        let earth = satellite.instrument.earth;
        block.fill(fields::TIME, |scan| {
            (0..earth.count).map(move |fov| time::utc(starts[scan] + satellite.slot_time(fov)))
        });
        block
            .fill(fields::EARTH_ANGLE, |_| (0..earth.count).map(|fov| earth.angle_deg(fov) as f32));
        match &self.reader {
            Reader::Packets(reader) => reader.fill(&mut block, starts, satellite)?,
            Reader::Products(reader) => reader.fill(&mut block, satellite),
            Reader::Level1b(reader) => reader.fill(&mut block)?,
        }
        self.flag_implausible(&mut block);
        Ok(block)
    }

    /// A product's impossible temperatures are left out, so that no remapping spreads them. Our own
    /// files open whole, so there they are only flagged.
    fn flag_implausible(&self, block: &mut Block) {
        let Some(mut radiance) = block.take(fields::RADIANCE.name()) else { return };
        let limits = SceneLimits::new(&self.satellite.instrument, COLDEST_K, HOTTEST_K);
        let per_scan = radiance.field.per_scan();
        let scans = f32::of_mut(&mut radiance.data).unwrap_or_default().chunks_mut(per_scan);
        for (radiances, words) in scans.zip(block.scans_mut(QUALITY_FLAGS)) {
            for place in limits.implausible(radiances) {
                words[place] |= mask(flags::IMPLAUSIBLE_TEMPERATURE);
                radiances[place] = if self.offer.is_ours { radiances[place] } else { f32::NAN };
            }
        }
        block.put(radiance);
    }

    pub fn inputs(&self) -> impl Iterator<Item = &Path> {
        self.account.read.iter().map(|entry| Path::new(&entry.path))
    }

    /// The rows whose scans start within `times`, of which there must be one.
    pub fn rows(&self, times: &Range<i64>) -> Result<Range<usize>> {
        match self.grid.rows(times) {
            rows if rows.is_empty() => Err(no_scan_in_window()),
            rows => Ok(rows),
        }
    }

    /// What was read and dropped so far. `whole` says that every row has been read once.
    pub fn account(&self, whole: bool) -> Account {
        let mut account = self.account.clone();
        match &self.reader {
            Reader::Packets(reader) => reader.add_to(&mut account, whole),
            Reader::Products(reader) => reader.add_to(&mut account),
            Reader::Level1b(_) => {}
        }
        account
    }
}

fn no_scan_in_window() -> Error {
    Error::new("no scan of the input starts between --from and --to")
        .help("`atmscal info` shows a file's times, which are UTC")
        .of_kind(crate::error::Kind::EmptyWindow)
}

fn wrong_level(file: &InputFile, found: Level, wanted: Option<Level>) -> Error {
    let fitting = match found {
        Level::Packets => "calibrate it with `snpp`, `j01` or `j02`",
        Level::Counts => "calibrate it with `amsua`",
        Level::Tdr => "use a pipeline with `input = \"tdr\"`, such as `snpp-from-tdr`",
        Level::Sdr => {
            "its APC is applied already: use a pipeline with `input = \"sdr\"`, such as `remap-fft`"
        }
    };
    let wanted = wanted.map_or("this command takes finished products".into(), |level| {
        format!("the pipeline takes {level}")
    });
    Error::new(format!("{} holds {found}, and {wanted}", file.path.display())).help(fitting)
}

/// The error for a file of another satellite than the run's.
fn other_satellite(path: &Path, evidence: &str, found: &str, wanted: &Satellite) -> Error {
    let fitting =
        Satellite::named(found).filter(|it| it.is_atms()).map_or(String::new(), |other| {
            format!("; `{}` is the pipeline for {}", other.satellite, other.title)
        });
    let found = Satellite::named(found).map_or(found, |other| &other.title);
    Error::new(format!(
        "{} is from {found} by {evidence}, and this run is for {}",
        path.display(),
        wanted.title
    ))
    .help(format!("a run takes one satellite{fitting}"))
}
