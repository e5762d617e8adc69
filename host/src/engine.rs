//! Cuts a run into blocks, works on them in parallel, and delivers the results in order.
//!
//! Each thread takes the next block, reads it, works on it, and waits for its turn to deliver it.
//! So reading, stages and writing overlap, memory holds one block for each thread, and one thread
//! means one core.

use std::{
    ops::Range,
    sync::{
        Condvar, Mutex, PoisonError,
        atomic::{AtomicUsize, Ordering},
    },
};

use crate::{
    block::Block,
    error::{Error, Result},
    input::Source,
    limits, logging, timings,
};

pub struct Engine {
    pool: rayon::ThreadPool,
    block_scans: usize,
}

/// Whose turn it is to deliver.
struct Turnstile<D> {
    next: usize,
    deliver: D,
    outcome: Result<()>,
}

/// By default glibc gives each block's arrays back to the kernel, and faults them in again for the
/// next block.
#[allow(unsafe_code)]
fn keep_freed_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: `mallopt` takes no pointer, and locks the allocator while it sets a limit.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, 32 << 20);
        libc::mallopt(libc::M_TRIM_THRESHOLD, 128 << 20);
    }
}

impl Engine {
    pub fn new(jobs: Option<usize>, block_scans: usize) -> Result<Self> {
        keep_freed_memory();
        let pool = rayon::ThreadPoolBuilder::new().num_threads(jobs.unwrap_or(0)).build();
        let pool = pool.map_err(|cause| {
            Error::new(format!("cannot start threads: {cause}")).help("lower --jobs")
        })?;
        Ok(Self { pool, block_scans: block_scans.clamp(1, limits::BLOCK_SCANS) })
    }

    /// Runs other parallel work on the engine's threads.
    pub fn install<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        self.pool.install(work)
    }

    /// Gives `work` the grid's `rows` in blocks with a `halo`, and `deliver` its results in order.
    pub fn stream<T>(
        &self,
        source: &Source,
        rows: Range<usize>,
        halo: usize,
        work: impl Fn(Block) -> Result<T> + Sync,
        deliver: impl FnMut(T) -> Result<()> + Send,
    ) -> Result<()> {
        let cuts = self.cuts(&source.grid.segments, &rows, halo);
        let result = |(rows, kept): &(Range<usize>, Range<usize>)| {
            let result =
                work(timings::measure("(decode)", || source.read(rows.clone(), kept.clone()))?);
            logging::advance(kept.len());
            result
        };
        self.in_order(cuts.len(), |number| result(&cuts[number]), deliver)
    }

    /// Each block's rows, and its kept scans. No halo reaches across a break in the grid.
    fn cuts(
        &self,
        segments: &[Range<usize>],
        rows: &Range<usize>,
        halo: usize,
    ) -> Vec<(Range<usize>, Range<usize>)> {
        let mut cuts = Vec::new();
        for segment in segments {
            let wanted = segment.start.max(rows.start)..segment.end.min(rows.end);
            for start in wanted.clone().step_by(self.block_scans) {
                let end = (start + self.block_scans).min(wanted.end);
                let first = start.saturating_sub(halo).max(segment.start);
                cuts.push((first..(end + halo).min(segment.end), start - first..end - first));
            }
        }
        cuts
    }

    /// Does `count` pieces of work. The error is that of the first piece that fails.
    pub fn in_order<T>(
        &self,
        count: usize,
        work: impl Fn(usize) -> Result<T> + Sync,
        deliver: impl FnMut(T) -> Result<()> + Send,
    ) -> Result<()> {
        let (taken, turn_changed) = (AtomicUsize::new(0), Condvar::new());
        let turnstile = Mutex::new(Turnstile { next: 0, deliver, outcome: Ok(()) });
        self.pool.broadcast(|_| {
            loop {
                let number = taken.fetch_add(1, Ordering::Relaxed);
                if number >= count {
                    return;
                }
                let result = without_panic(|| work(number));
                let turn = turnstile.lock().unwrap_or_else(PoisonError::into_inner);
                let turn = turn_changed
                    .wait_while(turn, |turn| turn.next != number && turn.outcome.is_ok());
                let mut turn = turn.unwrap_or_else(PoisonError::into_inner);
                if turn.outcome.is_ok() {
                    turn.outcome =
                        result.and_then(|result| without_panic(|| (turn.deliver)(result)));
                    turn.next += 1;
                }
                turn_changed.notify_all();
                if turn.outcome.is_err() {
                    return;
                }
            }
        });
        turnstile.into_inner().unwrap_or_else(PoisonError::into_inner).outcome
    }
}

/// A thread that died would leave the others waiting for its turn for ever.
fn without_panic<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(work));
    outcome.unwrap_or_else(|_| {
        Err(Error::new("atmscal itself failed").help("report this, with the message above"))
    })
}
