//! The last words of an interrupted or crashed run: unfinished files are removed, and a crash
//! names the stage that it happened in.

#![allow(unsafe_code, reason = "signal handlers are reached only through libc")]

use std::{
    cell::Cell,
    collections::BTreeSet,
    ffi::CString,
    path::Path,
    sync::{Mutex, PoisonError},
};

static UNFINISHED: Mutex<BTreeSet<CString>> = Mutex::new(BTreeSet::new());

thread_local! {
    /// A plain pointer, since a signal handler must not run a thread-local's initialiser.
    static STAGE: Cell<Option<*const str>> = const { Cell::new(None) };
}

/// A file to remove if a signal ends the program while this exists.
pub struct Unfinished(CString);

impl Unfinished {
    pub fn new(path: &Path) -> Self {
        let path = CString::new(path.as_os_str().as_encoded_bytes()).unwrap_or_default();
        UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner).insert(path.clone());
        Self(path)
    }
}

impl Drop for Unfinished {
    fn drop(&mut self) {
        UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner).remove(&self.0);
    }
}

/// Makes a call into a plugin on behalf of the stage `id`. The call cannot unwind.
pub fn inside<T>(id: &str, call: impl FnOnce() -> T) -> T {
    let outer = STAGE.replace(Some(id));
    let result = call();
    STAGE.set(outer);
    result
}

pub fn with_running_stage<T>(work: impl FnOnce(Option<&str>) -> T) -> T {
    // SAFETY: the pointer is set only while `inside`, further up this thread's stack, borrows it.
    work(STAGE.get().map(|id| unsafe { &*id }))
}

#[cfg(not(unix))]
pub fn install() {}

#[cfg(unix)]
pub fn install() {
    for signal in
        CRASHES.map(|crash| crash.0).into_iter().chain([libc::SIGINT, libc::SIGTERM, libc::SIGHUP])
    {
        // SAFETY: a zeroed `sigaction` is valid, and `last_words` neither allocates nor blocks.
        unsafe {
            let mut action: libc::sigaction = std::mem::zeroed();
            libc::sigaction(signal, std::ptr::null(), &mut action);
            // A signal that the parent ignores, as `nohup` does, stays ignored.
            if action.sa_sigaction != libc::SIG_IGN {
                action.sa_sigaction = last_words as extern "C" fn(libc::c_int) as usize;
                action.sa_flags = libc::SA_ONSTACK;
                libc::sigaction(signal, &action, std::ptr::null_mut());
            }
        }
    }
    // SAFETY: ignoring a signal runs no code. A write past a size limit now fails like any other.
    unsafe { libc::signal(libc::SIGXFSZ, libc::SIG_IGN) };
}

#[cfg(unix)]
const CRASHES: [(libc::c_int, &str); 5] = [
    (libc::SIGSEGV, "a segmentation fault"),
    (libc::SIGBUS, "a bus error"),
    (libc::SIGILL, "an illegal instruction"),
    (libc::SIGFPE, "an arithmetic fault"),
    (libc::SIGABRT, "an abort"),
];

#[cfg(unix)]
extern "C" fn last_words(signal: libc::c_int) {
    // This thread may be the one that holds the lock, so the wait is bounded.
    if let Some(paths) = (0..1_000_000).find_map(|_| UNFINISHED.try_lock().ok()) {
        // SAFETY: each is a live C string, and `unlink` may be called in a handler.
        paths.iter().for_each(|path| _ = unsafe { libc::unlink(path.as_ptr()) });
        // No other thread starts a file from here on.
        std::mem::forget(paths);
    }
    with_running_stage(|stage| {
        let words: &[&str] = match (CRASHES.iter().find(|crash| crash.0 == signal), stage) {
            (Some((_, cause)), Some(id)) => &[
                "error: stage `",
                id,
                "` crashed with ",
                cause,
                "\n  help: report this to its plugin's author\n",
            ],
            (Some((_, cause)), None) => &["error: atmscal crashed with ", cause, "\n"],
            (None, _) => &["\nerror: interrupted; unfinished files are removed\n"],
        };
        for word in words {
            // SAFETY: it is a live string, and `write` may be called in a handler.
            unsafe { libc::write(2, word.as_ptr().cast(), word.len()) };
        }
    });
    // SAFETY: both may be called in a handler. The signal ends the process once this returns, so
    // that the parent sees what ended it.
    unsafe {
        libc::signal(signal, libc::SIG_DFL);
        libc::raise(signal);
    }
}
