//! Starts a new plugin.

use std::{
    env::consts::{DLL_PREFIX, DLL_SUFFIX},
    fs,
    path::Path,
};

use atmscal_core::{
    error::{Error, OnFile, Result},
    words::{self, toml_value},
};

const TEMPLATES: [(&str, &str); 4] = [
    ("Cargo.toml", include_str!("../templates/Cargo.toml.in")),
    ("src/lib.rs", include_str!("../templates/lib.rs.in")),
    ("pipeline.toml", include_str!("../templates/pipeline.toml.in")),
    (".gitignore", "/target\n"),
];
const SDK: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/sdk.rs"));
const SDK_FOLDER: &str = "atmscal-sdk";

/// Without an `sdk_folder`, a copy of it goes into the folder. Returns the library's file name.
pub fn write(folder: &Path, sdk_folder: Option<&Path>) -> Result<String> {
    if folder.exists() && fs::read_dir(folder).on_file("list", folder)?.next().is_some() {
        return Err(
            Error::new(format!("{} is not empty", folder.display())).help("give a new folder")
        );
    }
    let whole = std::path::absolute(folder).on_file("find", folder)?;
    let name = whole
        .file_name()
        .unwrap_or_default()
        .to_string_lossy()
        .to_lowercase()
        .replace(|it: char| !it.is_ascii_alphanumeric(), "-");
    if !name.starts_with(|it: char| it.is_ascii_alphabetic())
        || [SDK_FOLDER, "atmscal-abi", "serde"].contains(&name.as_str())
    {
        return Err(Error::new(format!("`{name}` cannot be a crate's name"))
            .help("give the folder a name of your own that starts with a letter"));
    }
    let sdk = match sdk_folder {
        None => SDK_FOLDER.into(),
        Some(path) => {
            let found = [path.join("sdk"), path.into()]
                .into_iter()
                .find(|sdk| sdk.join("abi/Cargo.toml").is_file());
            words::whole_path(&found.ok_or_else(|| {
                Error::new(format!("{} is not atmscal's SDK", path.display()))
                    .help("give a checkout's `sdk` folder")
            })?)
        }
    };
    let own = TEMPLATES.map(|(path, text)| {
        (
            folder.join(path),
            text.replace("@NAME@", &name).replace("@SDK@", &toml_value(&sdk.as_str().into())),
        )
    });
    let copied = SDK
        .iter()
        .filter(|_| sdk_folder.is_none())
        .map(|(path, text)| (folder.join(SDK_FOLDER).join(path), (*text).into()));
    for (path, text) in own.into_iter().chain(copied) {
        path.parent()
            .map_or(Ok(()), fs::create_dir_all)
            .and_then(|()| fs::write(&path, text))
            .on_file("write", &path)?;
    }
    Ok(format!("{DLL_PREFIX}{}{DLL_SUFFIX}", name.replace('-', "_")))
}
