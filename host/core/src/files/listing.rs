//! The files that the user's paths stand for.

use std::{
    collections::HashSet,
    fs,
    path::{Path, PathBuf},
};

use crate::{
    error::{Error, OnFile, Result},
    limits,
};

#[derive(Debug, Clone)]
pub struct InputFile {
    pub path: PathBuf,
    /// Whether the user named it, rather than a folder that it is in.
    pub is_named: bool,
}

/// Each file once, sorted by its own name, so that the order of the arguments does not matter.
/// Hidden files in a folder are left out: unfinished outputs are among them.
pub fn list(paths: &[PathBuf]) -> Result<Vec<InputFile>> {
    let (mut files, mut seen) = (Vec::new(), HashSet::new());
    for path in paths {
        let kind = fs::metadata(path).on_file("read", path)?.file_type();
        if !kind.is_file() && !kind.is_dir() {
            return Err(Error::new(format!("{} is neither a file nor a folder", path.display()))
                .help("input is read twice, so save a stream to a file first"));
        }
        add(path, 0, &mut files, &mut seen)?;
    }
    files.sort_by(|a, b| (a.path.file_name(), &a.path).cmp(&(b.path.file_name(), &b.path)));
    Ok(files)
}

fn add(
    path: &Path,
    depth: usize,
    files: &mut Vec<InputFile>,
    seen: &mut HashSet<PathBuf>,
) -> Result<()> {
    if !seen.insert(path.canonicalize().unwrap_or(path.into())) {
        return Ok(());
    }
    if depth > limits::FOLDER_DEPTH || files.len() >= limits::FILES {
        let (depth, files) = (limits::FOLDER_DEPTH, limits::FILES);
        return Err(Error::new(format!(
            "the input is over {depth} folders deep or {files} files at {}",
            path.display()
        )));
    }
    if path.is_dir() {
        for entry in fs::read_dir(path).on_file("list", path)? {
            let entry = entry.on_file("list", path)?;
            if !entry.file_name().as_encoded_bytes().starts_with(b".") {
                add(&entry.path(), depth + 1, files, seen)?;
            }
        }
    } else if path.is_file() || !path.exists() {
        // A dangling link is listed, so that it is reported as unreadable.
        files.push(InputFile { path: path.into(), is_named: depth == 0 });
    }
    Ok(())
}
