//! Stops a panic inside the plugin: unwinding into the host would end the process.

use std::{
    cell::Cell,
    panic::{self, AssertUnwindSafe},
    sync::Once,
};

use atmscal_abi::Outcome;

use crate::{Error, Result};

thread_local! {
    static PANIC_PLACE: Cell<Option<String>> = const { Cell::new(None) };
}

/// Replaces the hook that prints a panic with one that notes its place for [`guarded`]. A plugin
/// has its own copy of the standard library, so the host's hook stays as it is.
pub fn silence_caught_panics() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| {
        panic::set_hook(Box::new(|info| PANIC_PLACE.set(info.location().map(ToString::to_string))));
    });
}

pub fn guarded<T>(work: impl FnOnce() -> Result<T>) -> Outcome<T> {
    // The host gives up the run after any error, so no broken state is seen.
    let result = panic::catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|payload| {
        let text = payload.downcast_ref::<String>().map(String::as_str);
        let text = text.or(payload.downcast_ref::<&str>().copied()).unwrap_or("no message");
        let place = PANIC_PLACE.take().map(|place| format!(" at {place}")).unwrap_or_default();
        Err(Error::new(format!("it panicked{place}: {text}"))
            .help("this is a fault in the plugin: report it to its author"))
    });
    result.map_err(|error| serde_json::to_string(&error.0).unwrap_or_default().into()).into()
}
