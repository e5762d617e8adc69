//! Which stage a thread is in, to name it in a log line or in a program's last words.

#![allow(unsafe_code, reason = "a signal handler can read only a plain pointer")]

use std::cell::Cell;

use atmscal_abi::abi_stable::std_types::RStr;
use atmscal_core::journal;

thread_local! {
    /// A plain pointer, since a signal handler must not run a thread-local's initialiser.
    static STAGE: Cell<Option<*const str>> = const { Cell::new(None) };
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

pub extern "C" fn log(level: u32, message: RStr<'_>) {
    let line = with_running_stage(|id| format!("{}: {message}", id.unwrap_or("a plugin")));
    match level {
        0..=2 => journal::warn_once(line),
        3 => journal::note_once(line),
        _ => tracing::debug!("{line}"),
    }
}
