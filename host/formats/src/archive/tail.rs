//! Bytes after the end of an HDF5 file, which its library passes over: a second file, after `cat`.

use std::{
    fs::File,
    io::{self, BufReader, Read, Seek, SeekFrom},
    path::Path,
};

use atmscal_core::{journal, words};

use super::kind;

/// In words, if there are any but zeros. Those are padding, and get a note.
pub fn unread(path: &Path) -> io::Result<Option<String>> {
    let mut file = File::open(path)?;
    let length = file.metadata()?.len();
    let Some(start) = crate::hdf5::superblock(path)? else { return Ok(None) };
    file.seek(SeekFrom::Start(start))?;
    let Some(end) = stated_end(&kind::head(&file)?, start).filter(|&end| end < length) else {
        return Ok(None);
    };
    let bytes = words::count(length - end, "byte");
    file.seek(SeekFrom::Start(end))?;
    if BufReader::new(file).bytes().all(|byte| matches!(byte, Ok(0))) {
        journal::note_once(format!("{} has {bytes} of padding after its end", path.display()));
        return Ok(None);
    }
    Ok(Some(format!(
        "it has {bytes} after the end of its HDF5 file, left unread; if files were joined, give \
         them apart"
    )))
}

/// HDF5 File Format Specification 3.0, section II.A: the first address is the base, and the third
/// the end. Both move with the superblock if a user block has been put before it since.
fn stated_end(superblock: &[u8], start: u64) -> Option<u64> {
    let (size_at, addresses_at) = match superblock.get(8)? {
        0 => (13, 24),
        1 => (13, 28),
        2 | 3 => (9, 12),
        _ => return None,
    };
    let size = usize::from(*superblock.get(size_at).filter(|size| (2..=8).contains(*size))?);
    let address = |number: usize| {
        let bytes = superblock.get(addresses_at + number * size..)?.get(..size)?;
        Some(bytes.iter().rfold(0, |address, &byte| address << 8 | u64::from(byte)))
    };
    address(2)?.checked_sub(address(0)?)?.checked_add(start)
}
