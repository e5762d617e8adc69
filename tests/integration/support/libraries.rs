//! Plugins from outside the host, built where the host's own are so that they share its work.

use std::{
    env::consts::{DLL_PREFIX, DLL_SUFFIX},
    fs,
    path::{Path, PathBuf},
    process::Command,
    sync::Once,
};

use super::{Work, root};

const BUILD_DIR: &str = env!("ATMSCAL_PLUGIN_BUILD_DIR");

fn build(workspace: &Path, target: &Path, packages: &[&str]) {
    let mut cargo = Command::new(env!("CARGO"));
    cargo
        .current_dir(workspace)
        .args(["build", "--quiet", "--profile", "plugin", "--target-dir"])
        .arg(target);
    assert!(
        cargo
            .args(packages.iter().map(|name| format!("--package={name}")))
            .status()
            .unwrap()
            .success()
    );
}

/// Copies the frozen workspace, whose manifests are renamed so that `cargo install --git` finds
/// only one SDK. A file that is there already keeps its time, and so is not built again.
fn thaw(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        let target = to.join(entry.file_name().to_str().unwrap().trim_end_matches(".frozen"));
        if entry.path().is_dir() {
            thaw(&entry.path(), &target);
        } else if fs::read(&target).ok() != fs::read(entry.path()).ok() {
            fs::copy(entry.path(), target).unwrap();
        }
    }
}

fn built(name: &str) -> PathBuf {
    static PROBES: Once = Once::new();
    static FROZEN: Once = Once::new();
    if name == "frozen" {
        let workspace = Path::new(BUILD_DIR).join("frozen");
        FROZEN.call_once(|| {
            thaw(&root().join("tests/frozen/abi-1"), &workspace);
            // Today's versions of its dependencies, which are built already.
            if !workspace.join("Cargo.lock").exists() {
                fs::copy(root().join("Cargo.lock"), workspace.join("Cargo.lock")).unwrap();
            }
            build(&workspace, Path::new(BUILD_DIR), &["frozen"]);
        });
    } else {
        PROBES.call_once(|| {
            build(
                &root(),
                Path::new(BUILD_DIR),
                &["atmscal-probe", "atmscal-future", "atmscal-mismatch"],
            )
        });
    }
    Path::new(BUILD_DIR).join("plugin").join(format!("{DLL_PREFIX}{name}{DLL_SUFFIX}"))
}

impl Work {
    /// Puts a library into `lib/`, and returns its path from here.
    pub fn library(&self, name: &str) -> String {
        let path = format!("lib/{DLL_PREFIX}{name}{DLL_SUFFIX}");
        self.write(&path, fs::read(built(name)).unwrap());
        path
    }
}
