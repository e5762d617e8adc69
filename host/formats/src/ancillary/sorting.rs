//! Gives each ancillary file to the reader that it is for.

use std::path::{Path, PathBuf};

use atmscal_core::{
    error::{Error, Result},
    files::{listing::InputFile, names::Name},
    journal,
    origin::Origin,
};

use super::{atlas::Atlas, gridded::Gridded, quantity::Quantity};
use crate::cf;

/// A file so named that is not netCDF was meant as data.
const DATA_ENDINGS: [&str; 6] = ["nc", "nc4", "grib", "grb", "grib2", "grb2"];

#[derive(Default)]
pub struct Sorted {
    pub gridded: Gridded,
    pub atlas: Atlas,
    /// Those of use.
    pub files: Vec<PathBuf>,
    /// Why each of the others is of none.
    useless: Vec<Error>,
}

impl Sorted {
    pub fn add(&mut self, file: InputFile, origin: &Origin, wanted: &[Quantity]) -> Result<()> {
        let placed = |error: Error| error.about(file.path.display()).at(origin);
        match self.why_useless(&file, wanted).map_err(placed)? {
            Some(why) => self.useless.push(placed(why)),
            None => self.files.push(file.path),
        }
        Ok(())
    }

    /// Takes the file, unless it is of no use.
    fn why_useless(&mut self, file: &InputFile, wanted: &[Quantity]) -> Result<Option<Error>> {
        if self.atlas.add(&file.path)? {
            return Ok(None);
        }
        let Some(opened) = cf::open_if_netcdf(&file.path)? else {
            let fault = Error::new("it is not netCDF")
                .help("download it as netCDF, or convert GRIB with ecCodes's `grib_to_netcdf`");
            return if file.is_named || is_named_as_data(&file.path) {
                Err(fault)
            } else {
                Ok(Some(fault))
            };
        };
        let is_useful = self.gridded.add(&*opened, wanted)?;
        Ok((!is_useful).then(|| Error::new(Quantity::none_found())))
    }

    /// Files of no use are passed over, as long as there is another.
    pub fn check_use(&self) -> Result<()> {
        if let Some(first) = self.useless.first().filter(|_| self.files.is_empty()) {
            return Err(first.clone());
        }
        for useless in &self.useless {
            journal::note_once(format!("passed over {}", useless.message));
        }
        Ok(())
    }
}

fn is_named_as_data(path: &Path) -> bool {
    Path::new(&Name::of(path).own)
        .extension()
        .is_some_and(|end| DATA_ENDINGS.iter().any(|it| end.eq_ignore_ascii_case(it)))
}
