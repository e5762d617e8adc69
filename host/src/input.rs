use std::path::Path;

use atmscal_core::time::{self, ALL_TIMES};
use atmscal_runtime::loaded::Selection;

use crate::error::Result;

/// Files, folders and archives, in any order. Each is recognised by its content, and `-` is
/// standard input.
#[derive(Debug, Clone)]
#[must_use]
pub struct Input(Selection);

impl Input {
    /// Every scan in these files and folders.
    pub fn new(paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Self {
        let paths = paths.into_iter().map(|path| path.as_ref().to_owned()).collect();
        Self(Selection { paths, times: ALL_TIMES, only_satellite: false })
    }

    /// Only the scans that start at this time or later. It is ISO 8601, and UTC unless it says.
    pub fn from(self, time: &str) -> Result<Self> {
        Ok(Self(Selection { times: time::parse(time)?..self.0.times.end, ..self.0 }))
    }

    /// Only the scans that start before this time.
    pub fn to(self, time: &str) -> Result<Self> {
        Ok(Self(Selection { times: self.0.times.start..time::parse(time)?, ..self.0 }))
    }

    /// Whether files of other satellites than the pipeline's are passed over, and not an error.
    pub fn only_satellite(self, only_satellite: bool) -> Self {
        Self(Selection { only_satellite, ..self.0 })
    }

    pub(crate) fn selection(&self) -> Result<Selection> {
        match self.0.times.is_empty() {
            true => Err(atmscal_core::error::Error::new("--from is not before --to").into()),
            false => Ok(self.0.clone()),
        }
    }
}
