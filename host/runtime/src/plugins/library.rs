//! Opens one plugin.

#![allow(unsafe_code, reason = "dlopen runs foreign code, and its symbols have no type")]

use std::path::Path;

use atmscal_abi::{
    Host, PluginRef, SYMBOL,
    abi_stable::{
        library::AbiHeaderRef,
        std_types::{RStr, RString},
    },
    messages::{Description, Fault},
};
use atmscal_core::error::{Error, Result};
use serde::de::DeserializeOwned;
use tracing::level_filters::LevelFilter;

use super::running;

/// The named extensions that this host has.
const EXTENSIONS: &[&str] = &[atmscal_sdk::ancillary::EXTENSION];

/// No extension has functions yet, so its table is only a mark that it is there.
extern "C" fn extension(name: RStr<'_>) -> *const () {
    EXTENSIONS
        .iter()
        .find(|&&known| name == known)
        .map_or(std::ptr::null(), |known| known.as_ptr().cast())
}

pub struct Library {
    pub entries: PluginRef,
    pub description: Description,
    /// Its path, or that it is built in.
    pub label: String,
    pub sha256: String,
}

/// Starts the label of a plugin that is part of the program.
pub const BUILT_IN: &str = "built-in";

impl Library {
    pub fn is_built_in(&self) -> bool {
        self.label.starts_with(BUILT_IN)
    }

    /// `None` for a library that is no plugin. `path` must have a `/` in it, or dlopen searches.
    pub fn open(path: &Path, label: String, sha256: String) -> Result<Option<Self>> {
        // SAFETY: the library's initialisers run with the user's rights. It is built in, or in a
        // folder that the user named for plugins.
        let library = unsafe { libloading::Library::new(path) }.map_err(|error| {
            let cause =
                std::error::Error::source(&error).map_or(error.to_string(), ToString::to_string);
            Error::new(format!("cannot load {label}: {cause}"))
                .help("rebuild it, or take it out of the plugin folder")
        })?;
        // Never unloaded: its code may have left destructors with our threads.
        let library = Box::leak(Box::new(library));
        // abi_stable's own `load_from_file` answers with the first plugin for every later path.
        // SAFETY: a symbol of this name is a `LibHeader`, which starts with the `AbiHeader` that
        // `upgrade` checks before anything else is read.
        let Ok(header) = (unsafe { library.get::<AbiHeaderRef>(SYMBOL) }) else { return Ok(None) };
        let entries = header
            .upgrade()
            .and_then(|header| header.init_root_module::<PluginRef>())
            .map_err(|details| {
                tracing::debug!("{details}");
                Error::new(format!("{label} does not have the layout of plugin ABI 1"))
                    .help("rebuild it with atmscal-sdk; --verbose shows the differences")
            })?;

        let levels = [
            LevelFilter::ERROR,
            LevelFilter::WARN,
            LevelFilter::INFO,
            LevelFilter::DEBUG,
            LevelFilter::TRACE,
        ];
        // Warnings go into the output's record, so they are wanted even where they are not shown.
        let max_level =
            levels.iter().filter(|&&level| level <= LevelFilter::current()).count().max(2) as u32;
        let host = Host { log: running::log, max_level, extension };
        let description: Description = match entries.open()(host).into_result() {
            Ok(description) => message(&description),
            Err(fault) => Err(Error::new(read_fault(&fault).message)),
        }
        .map_err(|error| error.about(&label))?;
        if let Some(missing) =
            description.extensions.iter().find(|name| !EXTENSIONS.contains(&name.as_str()))
        {
            return Err(Error::new(format!(
                "{label} needs the extension `{missing}`, which this atmscal lacks"
            ))
            .help(format!("use a newer atmscal; this one has: {}", EXTENSIONS.join(", "))));
        }
        Ok(Some(Self { entries, description, label, sha256 }))
    }
}

pub fn message<T: DeserializeOwned>(json: &RString) -> Result<T> {
    serde_json::from_str(json)
        .map_err(|cause| Error::new(format!("the plugin's answer makes no sense: {cause}")))
}

pub fn read_fault(json: &RString) -> Fault {
    message(json).unwrap_or_else(|error| Fault { message: error.message, ..Fault::default() })
}
