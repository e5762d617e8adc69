//! Recognises a file, and hands it on.

use atmscal_core::{
    account::Account,
    error::Result,
    formats::Format,
    level::Level,
    reader::{Candidate, Found, Held, Reader, Usual},
    source::{Source, Wanted},
};

use super::{
    header::{self, Header},
    layout::{NAME, SENSOR},
    open,
};

pub const FORMAT: Format = Format { reader: &Level1b, writer: None };

struct Level1b;

impl Reader for Level1b {
    fn recognise(&self, file: &Candidate) -> Result<Option<Found>> {
        let head = file.head()?;
        let Some(start) = header::find(head) else { return Ok(None) };
        Ok(Some(match header::other_instrument(&head[start..]) {
            Some(other) => Found::foreign(format!("NOAA Level 1b of {other}, not of AMSU-A")),
            None => Found::new(NAME, vec![Level::Counts, Level::Tdr], Header::read(head, start)?),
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
        open::describe(&file.path, file.details()?)
    }

    fn usual(&self, level: Level) -> Option<Usual> {
        (level == Level::Counts).then_some(Usual { sensor: SENSOR, offer: open::usual_offer })
    }
}
