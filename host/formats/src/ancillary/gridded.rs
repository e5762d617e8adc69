//! CF netCDF-4 in ERA5's layout: (time, [level,] latitude, longitude).
//!
//! A global file is too large to hold, so it is read in tiles, of which the latest are kept.

use std::{
    collections::{BTreeMap, HashMap, VecDeque},
    path::{Path, PathBuf},
    sync::{Arc, Mutex, PoisonError},
};

use atmscal_core::{
    error::{Error, Result},
    journal::{self},
    time::{self, DAY, SECOND},
    words,
};

use super::column::Point;
use crate::hdf5::{self, Reader};

const TILE: usize = 64;
const KEPT_VALUES: usize = 16 << 20;
const MAX_AXIS: usize = 100_000;
/// A sample is taken between two times that are at most twice this far apart, or else from one
/// that is this near.
const REACH: i64 = 6 * 3600 * SECOND;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Quantity {
    AirTemperature,
    Humidity,
    SurfacePressure,
    SeaTemperature,
    EastwardWind,
    NorthwardWind,
    CloudWater,
    CloudIce,
    Rain,
    Snow,
    CloudCover,
    SkinTemperature,
    SeaIce,
}

const MASS_SHARE: &[&str] = &["kgkg-1", "kg/kg", "1"];
const AREA_SHARE: &[&str] = &["(0-1)", "0-1", "1"];

/// Each quantity's variable, its units without their spaces and powers, and its factor to ours.
const VARIABLES: [(Quantity, &str, &[&str], f64); 13] = [
    (Quantity::AirTemperature, "t", &["K"], 1.0),
    (Quantity::Humidity, "q", MASS_SHARE, 1.0),
    (Quantity::SurfacePressure, "sp", &["Pa"], 0.01),
    (Quantity::SeaTemperature, "sst", &["K"], 1.0),
    (Quantity::EastwardWind, "u10", &["ms-1", "m/s"], 1.0),
    (Quantity::NorthwardWind, "v10", &["ms-1", "m/s"], 1.0),
    (Quantity::CloudWater, "clwc", MASS_SHARE, 1.0),
    (Quantity::CloudIce, "ciwc", MASS_SHARE, 1.0),
    (Quantity::Rain, "crwc", MASS_SHARE, 1.0),
    (Quantity::Snow, "cswc", MASS_SHARE, 1.0),
    (Quantity::CloudCover, "cc", AREA_SHARE, 1.0),
    (Quantity::SkinTemperature, "skt", &["K"], 1.0),
    (Quantity::SeaIce, "siconc", AREA_SHARE, 1.0),
];
const ON_LEVELS: [&str; 7] = ["t", "q", "clwc", "ciwc", "crwc", "cswc", "cc"];

impl Quantity {
    /// Its variable's name.
    pub fn name(self) -> &'static str {
        VARIABLES.iter().find(|variable| variable.0 == self).map_or("", |variable| variable.1)
    }
}

/// One variable of one file.
struct Variable {
    path: PathBuf,
    name: &'static str,
    latitudes: Vec<f64>,
    longitudes: Vec<f64>,
    /// The logarithms of its pressures in hPa, falling, and where each is in the file.
    log_levels: Vec<f64>,
    level_order: Vec<usize>,
    scale: f64,
    offset: f64,
    fills: [Option<f64>; 2],
}

/// A quantity, a time, and a tile's row and column.
type Key = (Quantity, i64, usize, usize);

#[derive(Default)]
struct Tiles {
    /// By latitude, longitude and level.
    values: HashMap<Key, Arc<[f32]>>,
    oldest_first: VecDeque<Key>,
    kept: usize,
}

#[derive(Default)]
pub struct Gridded {
    /// By UTC: the variable, and the time's index in it.
    slices: BTreeMap<(Quantity, i64), (Arc<Variable>, usize)>,
    tiles: Mutex<Tiles>,
}

pub fn axis(file: &Reader, names: &[&'static str]) -> Result<(&'static str, Vec<f64>)> {
    let name = names
        .iter()
        .find(|name| file.has(name))
        .ok_or_else(|| Error::new(format!("it has no coordinate `{}`", names[0])))?;
    let values = match file.shape(name)?[..] {
        [length @ 1..=MAX_AXIS] => file.rows(name, 0..length)?,
        _ => return Err(Error::new(format!("`{name}` is not a list of 1 to {MAX_AXIS} values"))),
    };
    let is_ordered = values.is_sorted_by(|a, b| a < b) || values.is_sorted_by(|a, b| a > b);
    if is_ordered && values.iter().all(|value| value.is_finite()) {
        Ok((name, values))
    } else {
        Err(Error::new(format!("`{name}` is not in order")))
    }
}

pub fn times(file: &Reader) -> Result<Vec<i64>> {
    let (name, values) = axis(file, &["valid_time", "time"])?;
    let units = file.text(name, "units").unwrap_or_default();
    let parsed = units.split_once(" since ").and_then(|(step, epoch)| {
        let step = [
            ("days", DAY),
            ("hours", 3600 * SECOND),
            ("minutes", 60 * SECOND),
            ("seconds", SECOND),
        ]
        .into_iter()
        .find(|known| known.0 == step)?;
        Some((step.1 as f64, time::parse_utc(epoch)?))
    });
    let is_gregorian = file
        .text(name, "calendar")
        .is_none_or(|calendar| calendar == "standard" || calendar.ends_with("gregorian"));
    let (step, epoch) = parsed.filter(|_| is_gregorian).ok_or_else(|| {
        Error::new(format!(
            "`{name}` is in `{units}`, not like `hours since 1900-01-01` of the standard calendar"
        ))
    })?;
    Ok(values.iter().map(|value| (epoch as f64 + value * step).clamp(-1e17, 1e17) as i64).collect())
}

impl Variable {
    fn new(
        path: &Path,
        file: &Reader,
        name: &'static str,
        factor: f64,
        times: usize,
    ) -> Result<Self> {
        let (latitudes, longitudes) =
            (axis(file, &["latitude", "lat"])?.1, axis(file, &["longitude", "lon"])?.1);
        let (mut due, mut levels) =
            (vec![times, latitudes.len(), longitudes.len()], vec![(0.0, 0)]);
        if ON_LEVELS.contains(&name) {
            let (level, pressures) = axis(file, &["pressure_level", "level"])?;
            let to_hpa = match file.text(level, "units").unwrap_or_default().as_str() {
                "hPa" | "millibars" | "mbar" => 1.0,
                "Pa" => 0.01,
                other => {
                    return Err(Error::new(format!("`{level}` is in `{other}`, not a pressure")));
                }
            };
            if pressures.len() > 1000 || pressures.iter().any(|&pressure| pressure <= 0.0) {
                return Err(Error::new(format!("`{level}` is not up to 1000 pressures above 0")));
            }
            due.insert(1, pressures.len());
            levels = pressures.iter().map(|pressure| (pressure * to_hpa).ln()).zip(0..).collect();
            levels.sort_by(|a, b| b.0.total_cmp(&a.0));
        }
        let shape = file.shape(name)?;
        if shape != due || longitudes.first() > longitudes.last() {
            return Err(Error::new(format!(
                "`{name}` has the shape {shape:?}, not {due:?} with longitudes rising"
            )));
        }
        let (log_levels, level_order) = levels.into_iter().unzip();
        let [scale, offset] = [("scale_factor", 1.0), ("add_offset", 0.0)]
            .map(|(key, usual)| factor * file.number(name, key).unwrap_or(usual));
        let fills = ["_FillValue", "missing_value"].map(|key| file.number(name, key));
        Ok(Self {
            path: path.into(),
            name,
            latitudes,
            longitudes,
            log_levels,
            level_order,
            scale,
            offset,
            fills,
        })
    }

    fn tile(&self, time: usize, row: usize, column: usize) -> Result<Arc<[f32]>> {
        let range = |tile: usize, axis: &[f64]| tile * TILE..axis.len().min((tile + 1) * TILE);
        let (rows, columns, levels) =
            (range(row, &self.latitudes), range(column, &self.longitudes), self.level_order.len());
        let file = Reader::open(&self.path)?;
        let mut ranges = vec![time..time + 1, rows.clone(), columns.clone()];
        if file.shape(self.name)?.len() == 4 {
            ranges.insert(1, 0..levels);
        }
        let stored = file.slab(self.name, &ranges)?;
        let value = |at: usize| {
            let (level, y, x) =
                (self.level_order[at % levels], at / levels / TILE, at / levels % TILE);
            let stored = stored
                .get((level * rows.len() + y) * columns.len() + x)
                .filter(|&&stored| x < columns.len() && !self.fills.contains(&Some(stored)));
            stored.map_or(f32::NAN, |stored| (stored * self.scale + self.offset) as f32)
        };
        Ok((0..rows.len() * TILE * levels).map(value).collect())
    }

    /// The four grid points around a place, with their weights.
    fn corners(&self, point: Point) -> Option<[(usize, usize, f64); 4]> {
        let (west, east) = (self.longitudes[0], self.longitudes[self.longitudes.len() - 1]);
        let longitude = west + (point.longitude - west).rem_euclid(360.0);
        let gap = west + 360.0 - east;
        let columns = match between(&self.longitudes, longitude) {
            None if gap < 1.5 * (self.longitudes.get(1)? - west) => [
                (self.longitudes.len() - 1, 1.0 - (longitude - east) / gap),
                (0, (longitude - east) / gap),
            ],
            inside => inside?,
        };
        let rows = between(&self.latitudes, point.latitude)?;
        Some(std::array::from_fn(|corner| {
            (rows[corner / 2].0, columns[corner % 2].0, rows[corner / 2].1 * columns[corner % 2].1)
        }))
    }
}

/// The two points of an axis, rising or falling, that a value lies between.
fn between(axis: &[f64], value: f64) -> Option<[(usize, f64); 2]> {
    let sign = (axis.get(1)? - axis[0]).signum();
    let next = axis.partition_point(|&point| sign * point < sign * value).clamp(1, axis.len() - 1);
    let part = (value - axis[next - 1]) / (axis[next] - axis[next - 1]);
    (0.0..=1.0).contains(&part).then_some([(next - 1, 1.0 - part), (next, part)])
}

impl Gridded {
    /// A variable that is not `wanted` is not looked at, so it cannot spoil a run.
    pub fn add(&mut self, path: &Path, wanted: &[Quantity]) -> Result<()> {
        if !hdf5::is_hdf5(path).map_err(Error::new)? {
            return Err(Error::new("it is not netCDF-4")
                .help("convert an older netCDF file with `nccopy -k nc4`"));
        }
        let file = Reader::open(path)?;
        let present: Vec<_> = VARIABLES.iter().filter(|variable| file.has(variable.1)).collect();
        if present.is_empty() {
            return Err(Error::new(format!(
                "it has none of ERA5's {}",
                words::list(VARIABLES.map(|variable| variable.1))
            )));
        }
        let times = times(&file)?;
        for &(quantity, name, units, factor) in
            present.into_iter().filter(|it| wanted.contains(&it.0))
        {
            let found = file.text(name, "units").unwrap_or_default();
            if !units.contains(&found.replace([' ', '*', '^'], "").as_str()) {
                return Err(Error::new(format!("`{name}` is in `{found}`, not {}", units[0])));
            }
            let variable = Arc::new(Variable::new(path, &file, name, factor, times.len())?);
            if self
                .around(quantity, i64::MIN..i64::MAX)
                .next()
                .is_some_and(|(_, (other, _))| other.log_levels != variable.log_levels)
            {
                return Err(Error::new(format!(
                    "`{name}` is on other levels than in an earlier file"
                )));
            }
            self.slices.extend(
                times
                    .iter()
                    .enumerate()
                    .map(|(index, &utc)| ((quantity, utc), (variable.clone(), index))),
            );
        }
        Ok(())
    }

    fn around(
        &self,
        quantity: Quantity,
        times: std::ops::Range<i64>,
    ) -> impl DoubleEndedIterator<Item = (i64, &(Arc<Variable>, usize))> {
        self.slices
            .range((quantity, times.start)..(quantity, times.end))
            .map(|((_, utc), slice)| (*utc, slice))
    }

    pub fn has(&self, quantity: Quantity) -> bool {
        self.around(quantity, i64::MIN..i64::MAX).next().is_some()
    }

    /// The logarithms of a quantity's levels, and its values, which are NaN where the files do not
    /// reach. `None` if no file has it.
    pub fn at(&self, quantity: Quantity, point: Point) -> Result<Option<(&[f64], Vec<f64>)>> {
        let Some((_, (any, _))) = self.around(quantity, i64::MIN..i64::MAX).next() else {
            return Ok(None);
        };
        let (before, after) = (
            self.around(quantity, i64::MIN..point.utc).next_back(),
            self.around(quantity, point.utc..i64::MAX).next(),
        );
        let slices: Vec<_> =
            match before.zip(after).filter(|(before, after)| after.0 - before.0 <= 2 * REACH) {
                Some((before, after)) => {
                    let part = (point.utc - before.0) as f64 / (after.0 - before.0) as f64;
                    vec![(before, 1.0 - part), (after, part)]
                }
                None => before
                    .into_iter()
                    .chain(after)
                    .filter(|slice| (slice.0 - point.utc).abs() <= REACH)
                    .map(|slice| (slice, 1.0))
                    .take(1)
                    .collect(),
            };
        let (levels, mut is_reached) = (any.log_levels.len(), false);
        let (mut sums, mut weights) = (vec![0.0; levels], vec![0.0; levels]);
        for ((utc, (variable, index)), share) in slices {
            for (row, column, weight) in variable.corners(point).into_iter().flatten() {
                let tile =
                    self.tile((quantity, utc, row / TILE, column / TILE), variable, *index)?;
                let values = &tile[(row % TILE * TILE + column % TILE) * levels..][..levels];
                for (level, &value) in
                    values.iter().enumerate().filter(|(_, value)| !value.is_nan())
                {
                    sums[level] += share * weight * f64::from(value);
                    weights[level] += share * weight;
                }
                is_reached = true;
            }
        }
        if !is_reached {
            journal::warn_once(format!(
                "the ancillary `{}` does not reach some samples in place or time; they have no background",
                any.name
            ));
        }
        // By a coast, the sea's own points give its temperature if they are the nearer.
        Ok(Some((
            &any.log_levels,
            sums.iter()
                .zip(weights)
                .map(|(sum, weight)| if weight > 0.5 { sum / weight } else { f64::NAN })
                .collect(),
        )))
    }

    fn tile(&self, key: Key, variable: &Variable, time: usize) -> Result<Arc<[f32]>> {
        let lock = || self.tiles.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(tile) = lock().values.get(&key) {
            return Ok(tile.clone());
        }
        let tile = variable
            .tile(time, key.2, key.3)
            .map_err(|error| error.about(variable.path.display()))?;
        let mut tiles = lock();
        if tiles.values.insert(key, tile.clone()).is_none() {
            tiles.oldest_first.push_back(key);
            tiles.kept += tile.len();
        }
        while let Some(oldest) =
            (tiles.kept > KEPT_VALUES).then(|| tiles.oldest_first.pop_front()).flatten()
        {
            tiles.kept -= tiles.values.remove(&oldest).map_or(0, |tile| tile.len());
        }
        Ok(tile)
    }
}
