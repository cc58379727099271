//! Runs work that may panic, crash or never end, at no cost to the rest of the run.
//!
//! On Unix the work runs in a child process under a timer. Elsewhere it runs in place: a panic is
//! caught, and the budget is looked at between operations.

#[cfg(unix)]
mod child;

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::measuring::status::{Failure, Status};

/// The work's side of the guard.
#[derive(Debug)]
pub(crate) struct Watch<'a> {
    /// Present when a parent process can read it.
    shared_mark: Option<&'a AtomicUsize>,
    mark: Cell<usize>,
    deadline: Cell<Option<Instant>>,
}

impl Watch<'_> {
    /// For work in this process. It has no budget until it is allowed one.
    pub(crate) fn unguarded() -> Self {
        Self {
            shared_mark: None,
            mark: Cell::new(0),
            deadline: Cell::new(None),
        }
    }

    /// Gives the work `budget` from now.
    pub(crate) fn allow(&self, budget: Duration) {
        match self.shared_mark {
            #[cfg(unix)]
            Some(_) => child::stop_after(budget),
            _ => self.deadline.set(Instant::now().checked_add(budget)),
        }
    }

    /// Notes how far the work is, in case it gets no further. Returns false if it should stop.
    #[inline]
    pub(crate) fn reach(&self, mark: usize) -> bool {
        if let Some(shared) = self.shared_mark {
            shared.store(mark, Ordering::Relaxed);
        }
        self.mark.set(mark);
        !mark.is_multiple_of(64)
            || self
                .deadline
                .get()
                .is_none_or(|deadline| Instant::now() < deadline)
    }

    fn catch<T>(&self, work: impl FnOnce(&Self) -> T) -> Result<T, Stop> {
        panic::catch_unwind(AssertUnwindSafe(|| work(self))).map_err(|payload| {
            let text = payload.downcast_ref::<String>().map(String::as_str);
            let message = text
                .or(payload.downcast_ref::<&str>().copied())
                .unwrap_or("no message");
            let message: String = message.chars().take(500).collect();
            Stop {
                mark: self.mark.get(),
                failure: Failure::new(Status::Invalid, format!("panicked: {message}")),
            }
        })
    }
}

/// Work that did not return.
#[derive(Debug, Serialize, serde::Deserialize)]
pub(crate) struct Stop {
    /// The last mark that it reached.
    pub(crate) mark: usize,
    pub(crate) failure: Failure,
}

/// Work that has been started.
pub(crate) enum Job<T> {
    Done(Result<T, Stop>),
    #[cfg(unix)]
    Running(child::Child),
}

impl<T: Serialize + DeserializeOwned> Job<T> {
    /// Only the value that `work` returns is sure to reach the caller.
    pub(crate) fn start(work: impl Fn(&Watch<'_>) -> T) -> Self {
        #[cfg(unix)]
        if let Ok(child) = child::Child::start(&work) {
            return Self::Running(child);
        }
        Self::Done(Watch::unguarded().catch(work))
    }

    pub(crate) fn is_done(&mut self) -> bool {
        match self {
            Self::Done(_) => true,
            #[cfg(unix)]
            Self::Running(child) => child.has_ended(),
        }
    }

    pub(crate) fn wait(self) -> Result<T, Stop> {
        match self {
            Self::Done(outcome) => outcome,
            #[cfg(unix)]
            Self::Running(child) => child.wait(),
        }
    }
}

/// Starts a job for each item, waiting so that no more than `width` run at once.
pub(crate) fn start_each<I, T: Serialize + DeserializeOwned>(
    width: usize,
    items: impl IntoIterator<Item = I>,
    mut start: impl FnMut(I) -> Job<T>,
) -> Vec<Job<T>> {
    let mut jobs: Vec<Job<T>> = Vec::new();
    for item in items {
        while jobs
            .iter_mut()
            .map(Job::is_done)
            .filter(|done| !done)
            .count()
            >= width
        {
            std::thread::sleep(Duration::from_micros(500));
        }
        jobs.push(start(item));
    }
    jobs
}
