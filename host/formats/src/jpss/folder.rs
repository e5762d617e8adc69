//! A folder of granules, in which a run's files take the place of earlier ones.
//!
//! A name holds the time at which the file was made, and those of its first and last scan. So two
//! files of one granule seldom have one name, and the file system cannot keep them apart for us.

use std::{
    collections::BTreeMap,
    fs,
    path::{Path, PathBuf},
    sync::Arc,
};

use atmscal_core::{
    error::{Error, OnFile, Result},
    files::{
        staged::Staged,
        staging::{Staging, Turn},
        unfinished,
    },
    journal,
    satellite::Satellite,
    source::Source,
    time::SECOND,
    words,
};

use super::{
    file_name::{FileName, TENTH},
    layout::{GEO, GRANULE, SDR, TDR, granule_of, granule_path},
};
use crate::hdf5;

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Granule {
    product: String,
    number: i64,
}

/// A file of one granule, with the times in its name.
struct Listed {
    path: PathBuf,
    start: i64,
    end: i64,
}

type Listing = BTreeMap<Granule, Vec<Listed>>;

struct New {
    file: Staged,
    granule: Granule,
    /// Its first and last time.
    times: [i64; 2],
}

pub struct Folder {
    path: PathBuf,
    satellite: Satellite,
    overwrite: bool,
    /// As it was when the run began.
    before: Listing,
    new: Vec<New>,
    staging: Arc<Staging>,
}

impl Folder {
    pub fn open(path: &Path, satellite: &Satellite, overwrite: bool) -> Result<Self> {
        fs::create_dir_all(path).on_file("make the folder", path)?;
        Ok(Self {
            path: path.into(),
            satellite: satellite.clone(),
            overwrite,
            before: list(path, satellite)?,
            new: Vec::new(),
            staging: Staging::new(path).on_file("write in", path)?,
        })
    }

    /// Has `write` make the file `name`, whose scans span `times`.
    pub fn add(
        &mut self,
        name: &str,
        times: [i64; 2],
        source: &Source,
        write: impl FnOnce(&Path) -> Result<()>,
    ) -> Result<()> {
        let product = name.split('_').next().unwrap_or_default().into();
        let granule = Granule { product, number: granule_of(&self.satellite, times[0]) };
        for old in self.rivals(&self.before, &granule, times) {
            if !self.overwrite {
                return Err(Staged::exists(&old.path));
            }
            Staged::check_not_input(&old.path, source.inputs())?;
        }
        let mut file = Staged::within(&self.staging, &self.path.join(name), false)?;
        file.explain(write(file.path()))?;
        // A day has more files than a process may keep open.
        file.close()?;
        self.new.push(New { file, granule, times });
        Ok(())
    }

    /// The files that cannot stay beside a new one. Where two runs meet within a granule each has
    /// a file of it, unless `--overwrite` asks for one.
    fn rivals<'a>(
        &self,
        listing: &'a Listing,
        granule: &Granule,
        [start, end]: [i64; 2],
    ) -> impl Iterator<Item = &'a Listed> + use<'a> {
        let overwrite = self.overwrite;
        let all = listing.get(granule).into_iter().flatten();
        all.filter(move |old| overwrite || old.start <= end && start <= old.end)
    }

    /// Names all the files and removes those that they replace, or fails and does neither.
    pub fn commit(self) -> Result<Vec<PathBuf>> {
        let _whole = unfinished::naming();
        let _turn = Turn::wait(&self.path).on_file("write in", &self.path)?;
        let (now, mut replaced, mut longer) = (list(&self.path, &self.satellite)?, Vec::new(), 0);
        for New { granule, times, .. } in &self.new {
            for old in self.rivals(&now, granule, *times) {
                if !self.rivals(&self.before, granule, *times).any(|it| it.path == old.path) {
                    let path = old.path.display();
                    return Err(Error::new(format!("another run has written {path} meanwhile"))
                        .help("give each run times or a folder of its own"));
                }
                longer += u32::from(old.start < times[0] - SECOND || old.end > times[1] + SECOND);
                replaced.push(&old.path);
            }
        }
        let written: Vec<PathBuf> = self.new.iter().map(|new| new.file.target().into()).collect();
        for (at, new) in self.new.into_iter().enumerate() {
            let undo = |_: &Error| written[..at].iter().for_each(|path| _ = fs::remove_file(path));
            new.file.commit().inspect_err(undo)?;
        }
        replaced.sort();
        replaced.dedup();
        replaced.into_iter().try_for_each(|old| fs::remove_file(old).on_file("remove", old))?;
        if longer > 0 {
            journal::warn_once(format!(
                "--overwrite has replaced {} that had scans which this run lacks",
                words::count(longer, "file")
            ));
        }
        Ok(written)
    }
}

/// The satellite's files of one granule each. An aggregate holds others too, and is left alone.
fn list(folder: &Path, satellite: &Satellite) -> Result<Listing> {
    let mut listing = Listing::new();
    for entry in fs::read_dir(folder).on_file("list", folder)?.flatten() {
        let (path, name) = (entry.path(), entry.file_name());
        let name = name.to_str().filter(|name| name.ends_with(".h5")).and_then(FileName::parse);
        let Some(FileName { products, platform, start, end, .. }) = name else { continue };
        if !platform.eq_ignore_ascii_case(&satellite.platform) || end - start > GRANULE + SECOND {
            continue;
        }
        let mut number = granule_of(satellite, start + TENTH);
        if number != granule_of(satellite, start) {
            number = exact_start(&path).map_or(number, |start| granule_of(satellite, start));
        }
        let granule = Granule { product: products.into(), number };
        listing.entry(granule).or_default().push(Listed { path, start, end });
    }
    Ok(listing)
}

fn exact_start(path: &Path) -> Option<i64> {
    let file = hdf5::Reader::open(path).ok()?;
    [TDR, SDR, GEO].into_iter().find_map(|collection| {
        file.integers(&granule_path(collection, 0), "N_Beginning_Time_IET")?.first().copied()
    })
}
