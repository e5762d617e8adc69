use std::{
    env::consts::{DLL_PREFIX, DLL_SUFFIX},
    fs,
    path::PathBuf,
};

use crate::{
    cli::common::say,
    error::{Error, OnFile, Result},
    pipeline::render::toml_value,
    words,
};

const TEMPLATES: [(&str, &str); 4] = [
    ("Cargo.toml", include_str!("../../../templates/Cargo.toml.in")),
    ("src/lib.rs", include_str!("../../../templates/lib.rs.in")),
    ("pipeline.toml", include_str!("../../../templates/pipeline.toml.in")),
    (".gitignore", "/target\n"),
];
const SDK: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/sdk.rs"));
const SDK_FOLDER: &str = "atmscal-sdk";

#[derive(clap::Args)]
pub struct Args {
    /// The new folder, whose name is the plugin's
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// The SDK's folder in a checkout. Without it, the SDK is copied into the new folder
    #[arg(long, value_name = "PATH")]
    sdk: Option<PathBuf>,
}

pub fn main(args: &Args) -> Result<()> {
    let folder = &args.folder;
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
    let sdk = match &args.sdk {
        None => SDK_FOLDER.into(),
        Some(path) => {
            let found = [path.join("sdk"), path.clone()]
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
        .filter(|_| args.sdk.is_none())
        .map(|(path, text)| (folder.join(SDK_FOLDER).join(path), (*text).into()));
    for (path, text) in own.into_iter().chain(copied) {
        path.parent()
            .map_or(Ok(()), fs::create_dir_all)
            .and_then(|()| fs::write(&path, text))
            .on_file("write", &path)?;
    }
    let library = format!("{DLL_PREFIX}{}{DLL_SUFFIX}", name.replace('-', "_"));
    say(format!(
        "made {}; its stage is in src/lib.rs. Next, in that folder:\n  cargo build --release\n  atmscal plugin check target/release/{library}\n  atmscal run pipeline.toml INPUT -o out.nc",
        folder.display()
    ))
}
