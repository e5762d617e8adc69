//! Every stage that the loaded plugins offer.

use std::{
    collections::BTreeMap,
    env, fs,
    path::{Path, PathBuf},
    sync::{Arc, Mutex},
};

use atmscal_abi::messages::StageDescription;
use atmscal_core::{
    error::{Error, OnFile, Result},
    files::program,
    journal::lock,
    origin::{Given, Origin},
    words,
};
use atmscal_pipeline::resolved::{Pipeline, StageEntry};
use serde_json::Value;

use super::{embedded, library::Library};
use crate::host::Host;

const PATH_VARIABLE: &str = "ATMSCAL_PLUGIN_PATH";

/// One version of one stage.
#[derive(Clone)]
pub struct Offered {
    pub library: Arc<Library>,
    pub stage: StageDescription,
}

impl Offered {
    /// Its name in the plugin's own letter case.
    pub fn spelt_name(&self) -> &str {
        let mut names = self.library.description.stages.iter().map(|stage| stage.name.as_str());
        names.find(|name| name.to_lowercase() == self.stage.name).unwrap_or(&self.stage.name)
    }

    /// The name and schema of each setting.
    pub fn settings(&self) -> impl Iterator<Item = (&String, &Value)> + Clone {
        self.stage.settings["properties"].as_object().into_iter().flatten()
    }

    /// The words that a setting can be, if it is an enum.
    pub fn choices(schema: &Value) -> Vec<&str> {
        let listed = ["enum", "oneOf", "anyOf"]
            .into_iter()
            .filter_map(|key| schema[key].as_array())
            .flatten();
        let own = schema.as_str().or(schema["const"].as_str());
        own.into_iter().chain(listed.flat_map(Self::choices)).collect()
    }
}

pub struct Registry {
    pub host: &'static Host,
    /// By name, then version.
    pub stages: Vec<Offered>,
}

impl Registry {
    pub fn empty(host: &'static Host) -> Self {
        Self { host, stages: Vec::new() }
    }

    /// Loads the plugins in the search order. A library hides any later one of its file name.
    pub fn load(
        host: &'static Host,
        flagged: &[PathBuf],
        pipeline: Option<&Pipeline>,
    ) -> Result<Self> {
        let pins = pipeline.map(|pipeline| pipeline.plugin_sha256.clone()).unwrap_or_default();
        Self::search(host, folders(flagged, pipeline), pins)
    }

    /// Loads from these folders, and then the built-in plugins.
    pub fn search(
        host: &'static Host,
        folders: Vec<Given<PathBuf>>,
        mut pins: BTreeMap<String, Given<String>>,
    ) -> Result<Self> {
        let (mut registry, mut names) = (Self::empty(host), Vec::new());
        for folder in folders {
            for path in libraries(&folder.value).map_err(|error| error.at(&folder.origin))? {
                let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
                if names.contains(&name) {
                    tracing::debug!(
                        "{} is hidden by an earlier library of that name",
                        path.display()
                    );
                    continue;
                }
                let sha256 = words::sha256(&fs::read(&path).on_file("read", &path)?);
                check_pin(pins.remove(&name.to_lowercase()), &path.display().to_string(), &sha256)?;
                check_unchanged(&path, &sha256)?;
                match Library::open(&path, path.display().to_string(), sha256)? {
                    Some(library) => {
                        tracing::info!(
                            "loaded the plugin {}, which runs with your rights",
                            path.display()
                        );
                        registry.add(Arc::new(library))?;
                        names.push(name);
                    }
                    None => tracing::warn!(
                        "{} is not an atmscal plugin of ABI 1, and is passed over",
                        path.display()
                    ),
                }
            }
        }
        for plugin in
            host.built_in.iter().filter(|it| !names.iter().any(|name| name == it.file_name))
        {
            check_pin(pins.remove(plugin.file_name), plugin.file_name, plugin.sha256)?;
            embedded::library(plugin)?.map_or(Ok(()), |library| registry.add(library))?;
        }
        match pins.pop_first() {
            Some((name, pin)) => {
                Err(Error::new(format!("found no plugin with the pinned file name `{name}`"))
                    .at(&pin.origin)
                    .help("name its folder in `plugin_dirs` or with --plugin-dir"))
            }
            None => Ok(registry),
        }
    }

    pub fn add(&mut self, library: Arc<Library>) -> Result<()> {
        for stage in &library.description.stages {
            let stage = StageDescription { name: stage.name.to_lowercase(), ..stage.clone() };
            match self.stages.binary_search_by_key(&(&stage.name, stage.version), |it| {
                (&it.stage.name, it.stage.version)
            }) {
                Err(at) => self.stages.insert(at, Offered { library: library.clone(), stage }),
                Ok(at) => {
                    let (name, version, first) =
                        (stage.name, stage.version, &self.stages[at].library.label);
                    return Err(Error::new(format!(
                        "both {first} and {} offer `{name}` version {version}",
                        library.label
                    ))
                    .help("remove one, or give its stage another name or version"));
                }
            }
        }
        Ok(())
    }

    /// Every version of a stage, or an error that suggests another name.
    pub fn versions(&self, name: &str) -> Result<Vec<&Offered>> {
        let versions: Vec<_> =
            self.stages.iter().filter(|it| it.stage.name.eq_ignore_ascii_case(name)).collect();
        if versions.is_empty() {
            let known = words::suggest(name, self.stages.iter().map(|it| &it.stage.name));
            let help = if known.ends_with('?') {
                known
            } else {
                format!("name its plugin's folder with --plugin-dir, or {known}")
            };
            return Err(Error::new(format!("unknown stage `{name}`")).help(help));
        }
        Ok(versions)
    }

    pub fn find(&self, entry: &StageEntry) -> Result<&Offered> {
        let name = &entry.uses.value;
        let versions = self.versions(name).map_err(|error| error.at(&entry.uses.origin))?;
        let choices = versions.iter().map(|it| format!("`version = {}`", it.stage.version));
        let help = format!("give {}", choices.collect::<Vec<_>>().join(" or "));
        let Some(Given { value: version, origin }) = &entry.version else {
            return Err(Error::new(format!("stage `{}` pins no version", entry.id))
                .at(&entry.uses.origin)
                .help(help));
        };
        let found = versions.into_iter().find(|it| it.stage.version == *version);
        found.ok_or_else(|| {
            Error::new(format!("unknown version {version} of stage `{name}`")).at(origin).help(help)
        })
    }
}

/// Checked before the library is opened, since opening it runs its code.
fn check_pin(pin: Option<Given<String>>, label: &str, sha256: &str) -> Result<()> {
    match pin.filter(|pin| pin.value != sha256) {
        Some(pin) => {
            Err(Error::new(format!("{label} has the SHA-256 {sha256}, not the pinned one"))
                .at(&pin.origin)
                .help("restore that library, or pin this one if you trust it"))
        }
        None => Ok(()),
    }
}

/// The working directory is never among them unless it is named.
fn folders(flagged: &[PathBuf], pipeline: Option<&Pipeline>) -> Vec<Given<PathBuf>> {
    let given =
        |label: &'static str| move |value: PathBuf| Given { value, origin: Origin::named(label) };
    let variable = env::var_os(PATH_VARIABLE).unwrap_or_default();
    let installed = program::path()
        .ok()
        .and_then(|program| Some(program.parent()?.parent()?.join("lib/atmscal")));
    let mut folders: Vec<_> = flagged.iter().cloned().map(given("--plugin-dir")).collect();
    folders.extend(pipeline.iter().flat_map(|pipeline| pipeline.plugin_dirs.clone()));
    folders.extend(
        env::split_paths(&variable)
            .filter(|folder| !folder.as_os_str().is_empty())
            .map(given(PATH_VARIABLE)),
    );
    folders.extend(installed.filter(|folder| folder.is_dir()).map(given("the installation")));
    folders
}

fn libraries(folder: &Path) -> Result<Vec<PathBuf>> {
    let folder = std::path::absolute(folder).on_file("list the plugin folder", folder)?;
    let entries = fs::read_dir(&folder).on_file("list the plugin folder", &folder)?;
    let mut paths: Vec<_> = entries.flatten().map(|entry| entry.path()).collect();
    paths.retain(|path| {
        path.extension().is_some_and(|end| end == env::consts::DLL_EXTENSION) && path.is_file()
    });
    paths.sort();
    Ok(paths)
}

/// dlopen answers a path that it has seen with the code that it loaded then.
fn check_unchanged(path: &Path, sha256: &str) -> Result<()> {
    static LOADED: Mutex<BTreeMap<PathBuf, String>> = Mutex::new(BTreeMap::new());
    if lock(&LOADED).entry(path.into()).or_insert(sha256.into()) == sha256 {
        return Ok(());
    }
    Err(Error::new(format!("{} has changed since this process loaded it", path.display()))
        .help("start the process again, or give the new library another name"))
}
