//! The log on standard error, for the host and its plugins, and the progress bar beside it.

use std::{
    collections::BTreeSet,
    fmt,
    io::{self, IsTerminal},
    sync::{
        LazyLock, Mutex, PoisonError,
        atomic::{AtomicBool, AtomicU64, Ordering},
    },
};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use tracing::{Event, Level, Subscriber};
use tracing_subscriber::{
    fmt::{FmtContext, FormatEvent, FormatFields, format::Writer},
    registry::LookupSpan,
};

use crate::words;

/// A stage that puts a scan's number in its lines must not fill the memory.
const MAX_REMEMBERED: usize = 200;
/// Without a terminal, progress is a line in the log this often.
const PROGRESS_SECONDS: u64 = 10;

static WARNINGS: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());
static NOTES: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());
static BAR: LazyLock<ProgressBar> = LazyLock::new(ProgressBar::hidden);
static WANTS_BAR: AtomicBool = AtomicBool::new(false);

pub fn start(level: Level, json: bool) {
    WANTS_BAR.store(level >= Level::INFO && !json && io::stderr().is_terminal(), Ordering::Relaxed);
    let builder = tracing_subscriber::fmt().with_max_level(level).log_internal_errors(false);
    // It fails only where a program that embeds this one has its own log, which then serves.
    let _ = builder.with_writer(|| BesideBar).event_format(Lines { json }).try_init();
}

fn is_new(seen: &Mutex<BTreeSet<String>>, line: &str) -> bool {
    let mut seen = seen.lock().unwrap_or_else(PoisonError::into_inner);
    !seen.contains(line) && (seen.len() >= MAX_REMEMBERED || seen.insert(line.into()))
}

/// Logs a warning the first time that it comes, and keeps it for the output's record.
pub fn warn_once(warning: String) {
    if is_new(&WARNINGS, &warning) {
        tracing::warn!("{warning}");
    }
}

pub fn note_once(note: String) {
    if is_new(&NOTES, &note) {
        tracing::info!("{note}");
    }
}

/// The warnings so far, sorted, so that the order of the threads does not show.
pub fn warnings() -> Vec<String> {
    WARNINGS.lock().unwrap_or_else(PoisonError::into_inner).iter().cloned().collect()
}

/// Shows progress through some scans for as long as it exists.
pub struct Progress;

impl Progress {
    pub fn start(scans: usize) -> Self {
        BAR.reset();
        BAR.set_length(scans as u64);
        if WANTS_BAR.load(Ordering::Relaxed) {
            let style = ProgressStyle::with_template("{wide_bar} {pos}/{len} scans, {eta} left");
            BAR.set_style(style.unwrap_or(ProgressStyle::default_bar()));
            BAR.set_draw_target(ProgressDrawTarget::stderr());
        }
        Self
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        BAR.finish_and_clear();
    }
}

pub fn advance(scans: usize) {
    static LINES: AtomicU64 = AtomicU64::new(0);
    BAR.inc(scans as u64);
    let due = BAR.elapsed().as_secs() / PROGRESS_SECONDS;
    if let Some(all) =
        BAR.length().filter(|_| BAR.is_hidden() && LINES.fetch_max(due, Ordering::Relaxed) < due)
    {
        tracing::info!(
            "{} of {all} scans done, about {} s left",
            BAR.position(),
            BAR.eta().as_secs()
        );
    }
}

struct BesideBar;

impl io::Write for BesideBar {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        BAR.suspend(|| io::stderr().write_all(line)).map(|()| line.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

struct Lines {
    json: bool,
}

impl<S, N> FormatEvent<S, N> for Lines
where
    S: Subscriber + for<'a> LookupSpan<'a>,
    N: for<'a> FormatFields<'a> + 'static,
{
    fn format_event(
        &self,
        context: &FmtContext<'_, S, N>,
        mut line: Writer<'_>,
        event: &Event<'_>,
    ) -> fmt::Result {
        let level = match *event.metadata().level() {
            Level::ERROR => "error",
            Level::WARN => "warning",
            Level::INFO => "note",
            _ => "debug",
        };
        let mut message = String::new();
        context.format_fields(Writer::new(&mut message), event)?;
        if self.json {
            let time = chrono::Utc::now().format("%Y-%m-%dT%H:%M:%S%.3fZ").to_string();
            writeln!(
                line,
                "{}",
                serde_json::json!({ "time": time, "level": level, "message": message })
            )
        } else {
            writeln!(line, "{level}: {}", words::printable(&message))
        }
    }
}
