//! Opens the files, and fills the fields that come together.

use std::{ops::Range, path::PathBuf};

use atmscal_core::{
    block::Block,
    error::{Error, Result},
    files::{
        listing::{Listing, list},
        names::Name,
    },
    journal,
    origin::Given,
    words,
};
use atmscal_sdk::{
    Field, Instrument,
    ancillary::{self, LEVELS, level_hpa},
};

use super::{
    atlas,
    column::{Column, Point, points},
    on_request,
    quantity::Quantity,
    sorting::Sorted,
    sources::Sources,
    standard::{self, Standard},
};

impl Sources {
    /// `requested` is the fields on request that the stages read.
    pub fn open(
        paths: &[Given<PathBuf>],
        requested: Vec<Field<f32>>,
        instrument: &Instrument,
    ) -> Result<Self> {
        let mut sorted = Sorted::default();
        let mut wanted: Vec<_> = PARTS.iter().flat_map(|part| part.1).copied().collect();
        wanted.extend(requested.iter().filter_map(|&field| on_request::quantity(field)));
        let mut spools = Vec::new();
        for given in paths {
            let listing = list(std::slice::from_ref(&given.value), crate::archive::CONTAINERS);
            let listing =
                listing.and_then(Listing::whole).map_err(|error| error.at(&given.origin))?;
            let mut listed = listing.files;
            spools.extend(listing.spools);
            // TELSEM2's folder also has its correlations, its programs and their manual.
            if listed.iter().any(|file| atlas::telsem::month(&file.path).is_some()) {
                listed.retain(|file| !atlas::telsem::is_companion(&file.path));
            }
            for file in listed {
                sorted.add(file, &given.origin, &wanted)?;
            }
        }
        sorted.check_use()?;
        let Sorted { gridded, atlas, files, .. } = sorted;
        atlas.check_use(requested.iter().any(|&field| on_request::is_from_atlas(field)))?;
        if let Some((part, _)) = PARTS.iter().find(|(_, needs)| {
            needs.iter().any(|&it| gridded.has(it)) && !needs.iter().all(|&it| gridded.has(it))
        }) {
            return Err(Error::new(format!("the ancillary files have only half of the {part}"))
                .help("give both `t` and `q`, and both `u10` and `v10`"));
        }
        Ok(Self {
            files,
            _spools: spools,
            gridded,
            standard: Standard::new()?,
            log_levels: std::array::from_fn(|level| level_hpa(level).ln()),
            atlas,
            requested,
            frequencies_ghz: instrument.channels.iter().map(|it| it.frequency_ghz).collect(),
        })
    }

    pub fn stand_ins(&self) -> Option<String> {
        let parts: Vec<_> = PARTS
            .iter()
            .filter(|(_, needs)| !self.gridded.has(needs[0]))
            .map(|part| part.0)
            .collect();
        (!parts.is_empty()).then(|| {
            format!(
                "a standard atmosphere by latitude and season stands in for the {}",
                words::list(parts)
            )
        })
    }

    /// For the output's record.
    pub fn describe(&self) -> String {
        let files = self.files.iter().map(|file| Name::of(file).recorded());
        files.chain(self.stand_ins()).chain(self.lacks()).collect::<Vec<_>>().join("; ")
    }

    /// Fills the extension's fields, which the block has, for some of its scans.
    pub fn fill(&self, block: &mut Block, scans: Range<usize>) -> Result<()> {
        self.stand_ins().into_iter().for_each(journal::warn_once);
        for scan in scans {
            let columns = points(block, scan).map(|(fov, point)| Ok((fov, self.column(point)?)));
            let columns = columns.collect::<Result<Vec<_>>>()?;
            for (at, field) in ancillary::FIELDS.into_iter().enumerate() {
                let places = block.scans_mut(field).nth(scan).unwrap_or_default();
                for (fov, column) in &columns {
                    let singles =
                        [column.surface_hpa, column.sea_k, column.wind_m_s, column.wind_from_deg];
                    let values = [&column.air_k[..], &column.humidity]
                        .into_iter()
                        .chain(singles.chunks(1))
                        .nth(at)
                        .unwrap_or_default();
                    places[fov * values.len()..]
                        .iter_mut()
                        .zip(values)
                        .for_each(|(place, &value)| *place = value as f32);
                }
            }
        }
        Ok(())
    }

    pub fn column(&self, point: Point) -> Result<Column> {
        let mut column = self.standard.column(point);
        let single = |quantity| {
            Ok::<_, Error>(self.gridded.at(quantity, point)?.map(|(_, values)| values[0]))
        };
        if let Some((levels, kelvin)) = self.gridded.at(Quantity::AirTemperature, point)? {
            column.air_k = self.on_levels(levels, &kelvin, &column.air_k, standard::LAPSE_POWER);
        }
        if let Some((levels, humidity)) = self.gridded.at(Quantity::Humidity, point)? {
            // A reanalysis can be a little below zero in very dry air.
            let humidity: Vec<f64> =
                humidity.iter().map(|&share| if share < 1e-8 { 1e-8 } else { share }).collect();
            column.humidity = self.on_levels(levels, &humidity, &column.humidity, 0.0);
        }
        column.surface_hpa = single(Quantity::SurfacePressure)?.unwrap_or(column.surface_hpa);
        column.sea_k = single(Quantity::SeaTemperature)?.unwrap_or(column.sea_k);
        if let Some((east, north)) =
            single(Quantity::EastwardWind)?.zip(single(Quantity::NorthwardWind)?)
        {
            (column.wind_m_s, column.wind_from_deg) =
                (east.hypot(north), (-east).atan2(-north).to_degrees());
        }
        Ok(column)
    }

    /// A profile on our levels. Above its top it keeps its ratio to the `standard` one.
    pub fn on_levels(
        &self,
        log_levels: &[f64],
        values: &[f64],
        standard: &[f64; LEVELS],
        power_below: f64,
    ) -> [f64; LEVELS] {
        let top = log_levels[log_levels.len() - 1];
        let ratio =
            values[values.len() - 1] / standard::interpolate(&self.log_levels, standard, top, 0.0);
        std::array::from_fn(|level| match self.log_levels[level] {
            log_hpa if log_hpa < top => ratio * standard[level],
            log_hpa => standard::interpolate(log_levels, values, log_hpa, power_below),
        })
    }
}

/// Each part of a column, and what the files must have to give it.
const PARTS: [(&str, &[Quantity]); 4] = [
    ("air's profiles", &[Quantity::AirTemperature, Quantity::Humidity]),
    ("surface pressure", &[Quantity::SurfacePressure]),
    ("sea's temperature", &[Quantity::SeaTemperature]),
    ("wind", &[Quantity::EastwardWind, Quantity::NorthwardWind]),
];
