//! ATMS in WMO's BUFR, as sequence 3-10-061.
//!
//! The crates for BUFR only decode, and bring all of WMO's tables. One fixed sequence needs none.

mod bits;
mod data;
mod encode;
mod find;
#[cfg(any(test, fuzzing))]
pub mod fuzz;
mod index;
mod message;
mod open;
mod quality;
mod record;
mod scans;
mod template;
mod write;

use atmscal_core::{
    account::Account,
    error::{Error, Result},
    formats::Format,
    level::Level,
    reader::{Candidate, Found, Held, Reader},
    source::{Source, Wanted},
    words,
};

use index::Index;

pub const FORMAT: Format = Format { reader: &Messages, writer: Some(&write::Bufr) };

struct Messages;

impl Reader for Messages {
    fn recognise(&self, file: &Candidate) -> Result<Option<Found>> {
        if !find::is_bufr(file.head()?) {
            return Ok(None);
        }
        let bytes = std::fs::File::open(file.path).map_err(Error::new)?;
        let index = Index::read(bytes, file.satellite)?;
        Ok(Some(match index.levels() {
            levels if !levels.is_empty() => Found::new(template::NAME, levels, index),
            _ if !index.damage.is_empty() => {
                return Err(Error::new(format!("it is BUFR, but {}", words::list(index.faults()))));
            }
            _ if index.others > 0 && index.pieces.is_empty() => {
                Found::foreign("BUFR, but not ATMS's sequence 3-10-061")
            }
            _ => Found::foreign("BUFR with no temperatures"),
        }))
    }

    fn open(
        &self,
        files: Vec<Held>,
        level: Level,
        wanted: &Wanted,
        account: Account,
    ) -> Result<Source> {
        open::open(files, level, wanted, account)
    }

    fn describe(&self, file: &Held, _: Option<usize>) -> Result<Vec<String>> {
        Ok(open::describe(file.details()?))
    }
}
