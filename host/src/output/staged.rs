//! A file is written under a hidden name and renamed when it is whole, so that no failure leaves
//! part of one under its own name or harms the one that was there.

use std::{
    fs,
    path::{Path, PathBuf},
};

use tempfile::TempPath;

use crate::{
    error::{Error, OnFile, Result},
    signals::Unfinished,
};

pub struct Staged {
    temporary: TempPath,
    target: PathBuf,
    overwrite: bool,
    _unfinished: Unfinished,
}

impl Staged {
    /// Whether `target` may be written, to ask before any work is done.
    pub fn check(target: &Path, overwrite: bool) -> Result<()> {
        let folder = folder_of(target);
        if !folder.is_dir() {
            return Err(Error::new(format!(
                "cannot write {}: there is no folder {}",
                target.display(),
                folder.display()
            ))
            .help("make it first"));
        }
        if target.exists() && !target.is_file() || target.file_name().is_none() {
            return Err(Error::new(format!(
                "cannot write {}: it is not a plain file",
                target.display()
            ))
            .help("give a file's name"));
        }
        if !overwrite && target.symlink_metadata().is_ok() {
            return Err(Self::exists(target));
        }
        Ok(())
    }

    pub fn exists(target: &Path) -> Error {
        Error::new(format!("{} exists already", target.display()))
            .help("give --overwrite to replace it")
    }

    /// An error if `target` is one of the files that are being read.
    pub fn check_not_input<'a>(
        target: &Path,
        inputs: impl IntoIterator<Item = &'a Path>,
    ) -> Result<()> {
        let Ok(whole) = target.canonicalize() else { return Ok(()) };
        match inputs.into_iter().any(|input| input.canonicalize().is_ok_and(|input| input == whole))
        {
            true => Err(Error::new(format!("{} is both input and output", target.display()))
                .help("write to another file")),
            false => Ok(()),
        }
    }

    pub fn new(target: &Path, overwrite: bool) -> Result<Self> {
        Self::check(target, overwrite)?;
        let create = |path: &Path| fs::File::create_new(path);
        let temporary = tempfile::Builder::new()
            .prefix(".atmscal-")
            .suffix(".partial")
            .make_in(folder_of(target), create);
        let temporary = temporary.on_file("write", target)?.into_temp_path();
        Ok(Self {
            _unfinished: Unfinished::new(&temporary),
            temporary,
            target: target.into(),
            overwrite,
        })
    }

    /// A small file, ready to commit.
    pub fn with_contents(
        target: &Path,
        overwrite: bool,
        contents: impl AsRef<[u8]>,
    ) -> Result<Self> {
        let staged = Self::new(target, overwrite)?;
        fs::write(staged.path(), contents).on_file("write", target)?;
        Ok(staged)
    }

    /// Where to write.
    pub fn path(&self) -> &Path {
        &self.temporary
    }

    pub fn target(&self) -> &Path {
        &self.target
    }

    /// Sets disk aside for a file that will be at least this long, which makes a large one faster to
    /// write. Not every file system can, and the writes themselves will find a full disk.
    pub fn reserve(&self, bytes: u64) {
        #[cfg(target_os = "linux")]
        if let Ok(file) = fs::File::options().write(true).open(self.path()) {
            _ = rustix::fs::fallocate(file, rustix::fs::FallocateFlags::KEEP_SIZE, 0, bytes);
        }
    }

    /// Names the file in an error from writing it.
    pub fn explain<T>(&self, result: Result<T>) -> Result<T> {
        result.map_err(|error| error.about(format!("cannot write {}", self.target.display())))
    }

    pub fn commit(self) -> Result<()> {
        let renamed = if self.overwrite {
            self.temporary.persist(&self.target)
        } else {
            self.temporary.persist_noclobber(&self.target)
        };
        renamed.map_err(|failure| failure.error).on_file("write", &self.target)
    }
}

fn folder_of(target: &Path) -> &Path {
    target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
