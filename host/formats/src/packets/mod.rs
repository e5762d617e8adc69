//! ATMS's CCSDS packets, in a file of their own or in another format that carries them.

pub mod atms;
pub mod carrier;
mod describe;
#[cfg(any(test, fuzzing))]
pub mod fuzz;
mod housekeeping;
pub mod index;
pub mod open;
mod scans;
mod science;
pub mod store;
mod stream;
mod tally;
mod vote;
pub mod walk;

use atmscal_core::{
    account::Account,
    error::{Error, Result},
    formats::Format,
    level::Level,
    reader::{Candidate, Found, Held, Reader, Usual, take_files},
    satellite::ATMS,
    source::{Source, Wanted},
};

use carrier::{Carrier, Verdict};
pub(crate) use scans::field_specs;
use stream::STREAM;

pub const FORMAT: Format = Format { reader: &STREAM, writer: None };

impl Reader for Carrier {
    fn recognise(&self, file: &Candidate) -> Result<Option<Found>> {
        Ok((self.recognise)(file)?.map(|verdict| match verdict {
            Verdict::Carries => Found::new(self.name, vec![Level::Packets], *self),
            Verdict::Foreign(what) => Found::foreign(what),
        }))
    }

    fn open(
        &self,
        files: Vec<Held>,
        level: Level,
        wanted: &Wanted,
        mut account: Account,
    ) -> Result<Source> {
        let satellite =
            wanted.satellite.ok_or(Error::new("packets need the pipeline's instrument"))?;
        open::open(&take_files(files, level, &mut account), satellite, wanted, account)
    }

    fn describe(&self, file: &Held, samples: Option<usize>) -> Result<Vec<String>> {
        describe::describe(&file.path, self, samples)
    }

    fn usual(&self, level: Level) -> Option<Usual> {
        (level == Level::Packets).then_some(Usual { sensor: ATMS, offer: open::offer })
    }
}
