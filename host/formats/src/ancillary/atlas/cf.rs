//! An atlas in CF netCDF-4: `emissivity_v` and `emissivity_h`, or `emissivity` for both, on month,
//! frequency, latitude and longitude in any order.

use std::path::Path;

use atmscal_core::error::{Error, Result};

use super::month::{IMAGER_ZENITH_DEG, Month, Spectra, month_of};
use crate::{
    ancillary::{
        column::Point,
        gridded::{axis, times},
    },
    hdf5::{self, Reader},
};

const VARIABLES: [[&str; 2]; 2] = [["emissivity_v", "emissivity_h"], ["emissivity"; 2]];
const ZENITH: &str = "zenith_angle";
/// In one month and polarisation: a tenth of a degree at 20 frequencies.
const MOST_VALUES: usize = 1 << 27;

pub struct Grid {
    latitudes: Vec<f64>,
    longitudes: Vec<f64>,
}

/// The point of an axis, rising or falling, whose cell holds a value.
fn nearest(axis: &[f64], value: f64) -> Option<usize> {
    let sign = (axis.get(1)? - axis[0]).signum();
    let next = axis.partition_point(|&point| sign * point < sign * value).clamp(1, axis.len() - 1);
    let part = (value - axis[next - 1]) / (axis[next] - axis[next - 1]);
    (-0.501..=1.501).contains(&part).then_some(next - usize::from(part < 0.5))
}

impl Grid {
    pub fn cell(&self, point: Point) -> Option<usize> {
        let turns = [0.0, 360.0, -360.0].into_iter();
        let column =
            turns.filter_map(|turn| nearest(&self.longitudes, point.longitude + turn)).next();
        Some(nearest(&self.latitudes, point.latitude)? * self.longitudes.len() + column?)
    }
}

struct Layout {
    variables: [&'static str; 2],
    months: Vec<u32>,
    frequencies_ghz: Vec<f64>,
    grid: Grid,
    zenith_deg: f32,
    /// For each variable, which of its dimensions are month, frequency, latitude and longitude.
    places: [[usize; 4]; 2],
}

impl Layout {
    fn new(file: &Reader) -> Result<Self> {
        let variables =
            VARIABLES.into_iter().find(|pair| pair.iter().all(|name| file.has(name))).ok_or_else(
                || Error::new("it has only one of `emissivity_v` and `emissivity_h`"),
            )?;
        let (month, numbers) = axis(file, &["month", "valid_time", "time"])?;
        let months: Vec<u32> = match month {
            "month" => {
                numbers.iter().map(|&it| if it.fract() == 0.0 { it as u32 } else { 0 }).collect()
            }
            _ => times(file)?.into_iter().map(month_of).collect(),
        };
        if months.iter().any(|month| !(1..=12).contains(month)) {
            return Err(Error::new(format!("`{month}` is not months from 1 to 12")));
        }
        let (frequency, frequencies) = axis(file, &["frequency"])?;
        let to_ghz = match file.text(frequency, "units").unwrap_or_default().as_str() {
            "GHz" => 1.0,
            "MHz" => 1e-3,
            "Hz" | "s-1" => 1e-9,
            other => return Err(Error::new(format!("`frequency` is in `{other}`, not GHz"))),
        };
        let ((latitude, latitudes), (longitude, longitudes)) =
            (axis(file, &["latitude", "lat"])?, axis(file, &["longitude", "lon"])?);
        let sizes = [months.len(), frequencies.len(), latitudes.len(), longitudes.len()];
        if sizes[1..].iter().product::<usize>() > MOST_VALUES || sizes[2].min(sizes[3]) < 2 {
            return Err(Error::new(format!("its grid of {sizes:?} is too large or too small")));
        }
        let places = |name| places(file, name, [month, frequency, latitude, longitude], sizes);
        let zenith_deg = match file.has(ZENITH) {
            true => file.single(ZENITH)?,
            false => file.number("", ZENITH).unwrap_or(IMAGER_ZENITH_DEG.into()),
        };
        if !(0.0..=70.0).contains(&zenith_deg) {
            return Err(Error::new(format!("`{ZENITH}` is not one angle from 0 to 70 degrees")));
        }
        Ok(Self {
            places: [places(variables[0])?, places(variables[1])?],
            variables,
            months,
            frequencies_ghz: frequencies.iter().map(|frequency| frequency * to_ghz).collect(),
            grid: Grid { latitudes, longitudes },
            zenith_deg: zenith_deg as f32,
        })
    }

    fn spectra(&self, file: &Reader, side: usize, index: usize) -> Result<Spectra> {
        let (name, [month, frequency, latitude, longitude]) =
            (self.variables[side], self.places[side]);
        let (rows, columns) = (self.grid.latitudes.len(), self.grid.longitudes.len());
        let mut rising = self.frequencies_ghz.clone();
        rising.sort_by(f64::total_cmp);
        let mut spectra = Spectra::missing(&rising, rows * columns);
        let [scale, offset] = [("scale_factor", 1.0), ("add_offset", 0.0)]
            .map(|(key, usual)| file.number(name, key).unwrap_or(usual));
        let fills = ["_FillValue", "missing_value"].map(|key| file.number(name, key));
        let mut ranges: Vec<_> = file.shape(name)?.into_iter().map(|size| 0..size).collect();
        for (stored, &ghz) in self.frequencies_ghz.iter().enumerate() {
            (ranges[month], ranges[frequency]) = (index..index + 1, stored..stored + 1);
            let node = rising.partition_point(|&other| other < ghz);
            for (at, value) in file.slab(name, &ranges)?.into_iter().enumerate() {
                let cell = if latitude < longitude { at } else { at % rows * columns + at / rows };
                // netCDF's own fill, where a file names none, is near 1e37.
                if !fills.contains(&Some(value)) && value < 1e36 {
                    spectra.set(cell, node, value * scale + offset)?;
                }
            }
        }
        Ok(spectra)
    }
}

/// Which of a variable's dimensions each coordinate is: by netCDF's ids, or else by its size.
fn places(file: &Reader, name: &str, axes: [&str; 4], sizes: [usize; 4]) -> Result<[usize; 4]> {
    let (shape, ids) = (file.shape(name)?, file.integers(name, "_Netcdf4Coordinates"));
    let places = [0, 1, 2, 3].map(|at| {
        let id = file.integers(axes[at], "_Netcdf4Dimid").and_then(|id| id.first().copied());
        let by_id = ids.as_ref().zip(id).map(|(ids, id)| ids.iter().position(|&it| it == id));
        let place = by_id.unwrap_or_else(|| shape.iter().position(|&size| size == sizes[at]));
        place.filter(|&place| shape.get(place) == Some(&sizes[at])).unwrap_or(usize::MAX)
    });
    if shape.len() == 4 && (0..4).all(|place| places.contains(&place)) {
        return Ok(places);
    }
    Err(Error::new(format!("`{name}` is not on {}", axes.join(", "))))
}

/// A file's months, in its order. It has none if it is no atlas.
pub fn months(path: &Path) -> Result<Vec<u32>> {
    if !hdf5::is_hdf5(path).map_err(Error::new)? {
        return Ok(Vec::new());
    }
    let file = Reader::open(path)?;
    let is_atlas = VARIABLES.as_flattened().iter().any(|name| file.has(name));
    if is_atlas { Ok(Layout::new(&file)?.months) } else { Ok(Vec::new()) }
}

pub fn read(path: &Path, index: usize) -> Result<Month> {
    let file = Reader::open(path)?;
    let layout = Layout::new(&file)?;
    Ok(Month {
        vertical: layout.spectra(&file, 0, index)?,
        horizontal: layout.spectra(&file, 1, index)?,
        zenith_deg: layout.zenith_deg,
        cells: Box::new(move |point| layout.grid.cell(point)),
    })
}
