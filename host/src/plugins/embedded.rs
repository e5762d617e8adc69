//! The plugins that are built into the program. They are opened with dlopen like any other.

use std::{io::Write, path::Path};

use super::{Library, library::BUILT_IN};
use crate::error::{OnFile, Result};

/// Each one's file name, SHA-256 and bytes.
pub const PLUGINS: &[(&str, &str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/plugins.rs"));

/// Opens one from memory, so that no folder has to be writable.
#[cfg(target_os = "linux")]
pub fn open(name: &str, sha256: &str, bytes: &[u8]) -> Result<Option<Library>> {
    use std::os::fd::IntoRawFd;

    let memory = rustix::fs::memfd_create(name, rustix::fs::MemfdFlags::CLOEXEC);
    let mut file = std::fs::File::from(memory.on_file("unpack", Path::new(name))?);
    file.write_all(bytes).on_file("unpack", Path::new(name))?;
    // The descriptor stays open. If its number were used again, so would its path be, and dlopen
    // would answer with this plugin.
    let path = format!("/proc/self/fd/{}", file.into_raw_fd());
    Library::open(Path::new(&path), format!("{BUILT_IN} {name}"), sha256.into())
}

#[cfg(not(target_os = "linux"))]
pub fn open(name: &str, sha256: &str, bytes: &[u8]) -> Result<Option<Library>> {
    let mut file =
        tempfile::Builder::new().suffix(name).tempfile().on_file("unpack", Path::new(name))?;
    file.write_all(bytes).on_file("unpack", Path::new(name))?;
    Library::open(&file.into_temp_path(), format!("{BUILT_IN} {name}"), sha256.into())
}
