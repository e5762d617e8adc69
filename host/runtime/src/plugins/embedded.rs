//! The plugins that are built into the program. They are opened with dlopen like any other.

use std::{
    collections::BTreeMap,
    io::Write,
    path::Path,
    sync::{Arc, Mutex},
};

use atmscal_core::{
    error::{OnFile, Result},
    journal::lock,
};

use super::library::{BUILT_IN, Library};
use crate::host::BuiltIn;

/// Opens one from memory, so that no folder has to be writable.
#[cfg(target_os = "linux")]
fn open(name: &str, sha256: &str, bytes: &[u8]) -> Result<Option<Library>> {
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
fn open(name: &str, sha256: &str, bytes: &[u8]) -> Result<Option<Library>> {
    let mut file =
        tempfile::Builder::new().suffix(name).tempfile().on_file("unpack", Path::new(name))?;
    file.write_all(bytes).on_file("unpack", Path::new(name))?;
    Library::open(&file.into_temp_path(), format!("{BUILT_IN} {name}"), sha256.into())
}

/// Each is opened once for the process, since none is ever unloaded.
pub fn library(plugin: &BuiltIn) -> Result<Option<Arc<Library>>> {
    static OPENED: Mutex<BTreeMap<&str, Option<Arc<Library>>>> = Mutex::new(BTreeMap::new());
    let mut opened = lock(&OPENED);
    if !opened.contains_key(plugin.sha256) {
        opened.insert(
            plugin.sha256,
            open(plugin.file_name, plugin.sha256, plugin.bytes)?.map(Arc::new),
        );
    }
    Ok(opened[plugin.sha256].clone())
}
