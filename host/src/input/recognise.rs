//! What a file holds, by its content.

use std::{fs::File, io::Read, path::Path};

use super::{
    klm,
    packets::{frames, rdr, walk},
    products::{self, Part},
};
use crate::{
    error::{Error, Result},
    hdf5,
    pipeline::Level,
    satellite::Satellite,
};

const HEAD_BYTES: u64 = 256 << 10;

pub enum Kind {
    Packets,
    Frames,
    Rdr,
    Products(Vec<Part>),
    Level1b(Box<klm::Header>),
    /// Nothing of ours, though it may be other instruments' packets.
    Unknown,
    /// Not ours, and what it is instead.
    Foreign(String),
}

impl Kind {
    pub fn levels(&self) -> Vec<Level> {
        match self {
            Self::Packets | Self::Frames | Self::Rdr => vec![Level::Packets],
            Self::Products(parts) => parts.iter().filter_map(|part| part.level).collect(),
            Self::Level1b(_) => vec![Level::Counts, Level::Tdr],
            Self::Unknown | Self::Foreign(_) => Vec::new(),
        }
    }

    pub fn may_be_packets(&self) -> bool {
        matches!(self, Self::Packets | Self::Frames | Self::Rdr)
    }

    pub fn name(&self) -> String {
        match self {
            Self::Packets | Self::Unknown => "CCSDS packets".into(),
            Self::Frames => "CADU frames".into(),
            Self::Rdr => "JPSS RDR".into(),
            Self::Products(parts) => {
                parts.iter().map(|part| part.format).collect::<Vec<_>>().join(" and ")
            }
            Self::Level1b(_) => klm::NAME.into(),
            Self::Foreign(what) => what.clone(),
        }
    }
}

/// `satellite` is the run's, which need not be a shipped one.
pub fn kind(path: &Path, satellite: Option<&Satellite>) -> Result<Kind> {
    if hdf5::is_hdf5(path).map_err(Error::new)? {
        let file = hdf5::Reader::open(path)?;
        let parts = products::parts(path, &file, satellite)?;
        return Ok(match (parts.is_empty(), rdr::granules(&file).is_empty()) {
            (false, _) => Kind::Products(parts),
            (true, false) => Kind::Rdr,
            (true, true) => {
                Kind::Foreign(format!("HDF5 with no ATMS{}", rdr::other_collections(&file)))
            }
        });
    }
    let (mut file, mut head) = (File::open(path).map_err(Error::new)?, Vec::new());
    read_on(&mut file, &mut head)?;
    if let Some(kind) = klm::kind(&head) {
        return kind;
    }
    // A Level-0 data set's first file has no packets, and its name from the fifth byte on.
    let is_construction_record =
        head.get(4..12).is_some_and(|id| id[0] == b'P' && id[1..].iter().all(u8::is_ascii_digit));
    Ok(match head.as_slice() {
        [] => return Err(Error::new("it is empty")),
        [0x1F, 0x8B, 8, ..] | [b'P', b'K', 3, 4, ..] | [b'B', b'Z', b'h', ..] => {
            return Err(Error::new("it is a compressed archive; unpack it first"));
        }
        _ if is_construction_record && walk::first_packet(&head).is_none() => {
            Kind::Foreign("the construction record of a Level-0 data set".into())
        }
        _ => raw_kind(file, head, satellite)?,
    })
}

/// Whether there was more to read.
fn read_on(file: &mut File, bytes: &mut Vec<u8>) -> Result<bool> {
    Ok(file.take(HEAD_BYTES).read_to_end(bytes).map_err(Error::new)? > 0)
}

/// Reads on from `bytes` to the first frames or packets, which any length of noise may come before.
fn raw_kind(mut file: File, mut bytes: Vec<u8>, satellite: Option<&Satellite>) -> Result<Kind> {
    loop {
        if frames::are_in(&bytes, satellite) {
            return Ok(Kind::Frames);
        }
        // A packet near the end may lie in the first of some frames.
        let (first, judged) =
            (walk::first_packet(&bytes), bytes.len().saturating_sub(frames::LOOKAHEAD));
        if first.is_some_and(|first| first < judged) || !read_on(&mut file, &mut bytes)? {
            return Ok(first.map_or(Kind::Unknown, |_| Kind::Packets));
        }
        bytes.drain(..judged);
    }
}
