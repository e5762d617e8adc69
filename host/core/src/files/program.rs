//! The program's own file.

use std::{env, io, path::PathBuf};

/// Where there is no /proc to ask, it is found as the shell found it.
pub fn path() -> io::Result<PathBuf> {
    env::current_exe().or_else(|cause| {
        let called = PathBuf::from(env::args_os().next().unwrap_or_default());
        if called.components().nth(1).is_some() {
            return called.canonicalize();
        }
        let folders = env::var_os("PATH").unwrap_or_default();
        let mut places = env::split_paths(&folders).map(|folder| folder.join(&called));
        places.find(|path| path.is_file()).ok_or(cause)?.canonicalize()
    })
}
