//! What a file holds, by its content.

use std::{fs::File, io::Read, path::Path};

use super::{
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
    /// Nothing that its first bytes give away. Packets may still come further in.
    Unknown,
    /// Not ours, and what it is instead.
    Foreign(String),
}

impl Kind {
    pub fn levels(&self) -> Vec<Level> {
        match self {
            Self::Packets | Self::Frames | Self::Rdr => vec![Level::Packets],
            Self::Products(parts) => parts.iter().filter_map(|part| part.level).collect(),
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
    let mut head = Vec::new();
    File::open(path)
        .and_then(|file| file.take(HEAD_BYTES).read_to_end(&mut head))
        .map_err(Error::new)?;
    // A Level-0 data set's first file has no packets, and its name from the fifth byte on.
    let is_construction_record =
        head.get(4..12).is_some_and(|id| id[0] == b'P' && id[1..].iter().all(u8::is_ascii_digit));
    Ok(match head.as_slice() {
        [] => return Err(Error::new("it is empty")),
        [0x1F, 0x8B, 8, ..] | [b'P', b'K', 3, 4, ..] | [b'B', b'Z', b'h', ..] => {
            return Err(Error::new("it is a compressed archive; unpack it first"));
        }
        _ if frames::are_in(&head, satellite) => Kind::Frames,
        _ if walk::first_packet(&head).is_some() => Kind::Packets,
        _ if is_construction_record => {
            Kind::Foreign("the construction record of a Level-0 data set".into())
        }
        _ => Kind::Unknown,
    })
}
