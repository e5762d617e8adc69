//! Where the time goes, for `--timings`.

use std::{
    sync::{Mutex, OnceLock, PoisonError},
    time::{Duration, Instant},
};

/// In the order of first use, summed over the threads. It is not there unless it is asked for.
static TOTALS: OnceLock<Mutex<Vec<(String, Duration)>>> = OnceLock::new();

pub fn start() {
    TOTALS.get_or_init(Mutex::default);
}

pub fn measure<T>(label: &str, work: impl FnOnce() -> T) -> T {
    let Some(totals) = TOTALS.get() else { return work() };
    let start = Instant::now();
    let result = work();
    let (elapsed, mut totals) =
        (start.elapsed(), totals.lock().unwrap_or_else(PoisonError::into_inner));
    match totals.iter_mut().find(|total| total.0 == label) {
        Some(total) => total.1 += elapsed,
        None => totals.push((label.into(), elapsed)),
    }
    result
}

/// Each label's seconds. The host's own work is in brackets.
pub fn seconds() -> Vec<(String, f64)> {
    let totals =
        TOTALS.get().map(|totals| totals.lock().unwrap_or_else(PoisonError::into_inner).clone());
    totals.into_iter().flatten().map(|(label, total)| (label, total.as_secs_f64())).collect()
}
