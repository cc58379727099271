//! Every contender on every trace: validate, then time.

mod rounds;

use std::num::NonZero;
use std::time::Duration;

use tagheap_trace::Trace;

use crate::contenders::c_file::program::Program;
use crate::contenders::contender::Contender;
use crate::error::Error;
use crate::input::workload::{Align, Workload};
use crate::measuring::arena::Arena;
use crate::measuring::budget::Budget;
use crate::measuring::c_file::trial::Trial;
use crate::measuring::guard::{Job, start_each};
use crate::measuring::replay::{Footprint, validate};
use crate::measuring::rows::{Results, Row, Settings};
use crate::measuring::status::{Failure, Status};
use crate::spelling::nearest;

type Validation = Job<Result<Footprint, Failure>>;

/// What `tagheap run` does with the traces that it is given, with the same defaults.
///
/// On Unix each replay runs in a forked process, so a contender that panics, crashes or never
/// returns costs only its own row. Elsewhere a panic is caught, and a slow contender is stopped
/// between two operations.
#[derive(Clone, Debug)]
pub struct Comparison {
    pub(crate) contenders: Vec<Contender>,
    pub(crate) align: Align,
    pub(crate) heap_limit: usize,
    /// How far past an aligned address the arena starts.
    pub(crate) arena_offset: usize,
    pub(crate) budget: Budget,
    rounds: usize,
    check: bool,
}

impl Comparison {
    pub(crate) const DEFAULT_ROUNDS: usize = 11;

    /// Compares `contenders`: usually [`Contender::all`] and one of your own.
    pub fn new(contenders: impl IntoIterator<Item = Contender>) -> Self {
        Self {
            contenders: contenders.into_iter().collect(),
            align: Align::default(),
            heap_limit: Arena::default_size(),
            arena_offset: 0,
            budget: Budget::DEFAULT,
            rounds: Self::DEFAULT_ROUNDS,
            check: false,
        }
    }

    /// Keeps the named contenders, in the order given. It fails on a name that none has.
    ///
    /// A name such as `hybrid:global` is one of our strategies in the layout of its `Global`,
    /// and `hybrid:c` is it with no size given to a free.
    pub fn only(mut self, names: &[impl AsRef<str>]) -> Result<Self, Error> {
        let offered: Vec<_> = self
            .contenders
            .iter()
            .flat_map(Contender::variants)
            .collect();
        let mut chosen: Vec<Contender> = Vec::new();
        for name in names.iter().map(AsRef::as_ref) {
            let named = |contender: &&Contender| contender.name() == name;
            let contender = offered
                .iter()
                .find(named)
                .ok_or_else(|| Error::UnknownStrategy {
                    name: name.to_owned(),
                    known: (self.contenders.iter())
                        .map(|known| known.name().to_owned())
                        .collect(),
                    meant: nearest(name, offered.iter().map(Contender::name)).map(str::to_owned),
                })?;
            if chosen.iter().find(named).is_none() {
                chosen.push(contender.clone());
            }
        }
        self.contenders = chosen;
        Ok(self)
    }

    /// The least alignment of every block. The default is 16.
    #[must_use]
    pub fn align(self, align: Align) -> Self {
        Self { align, ..self }
    }

    /// The size of the arena in bytes. The default is 4 GiB, or what the process may map.
    #[must_use]
    pub fn heap_limit(self, bytes: usize) -> Self {
        Self {
            heap_limit: bytes,
            ..self
        }
    }

    /// The processor time that one validating replay may take. The default is 2 seconds, and more
    /// for a large trace.
    #[must_use]
    pub fn budget(self, budget: Duration) -> Self {
        Self {
            budget: Budget::Exactly(budget),
            ..self
        }
    }

    /// How many interleaved rounds are timed: 11 by default. Zero turns timing off.
    #[must_use]
    pub fn rounds(self, rounds: usize) -> Self {
        Self { rounds, ..self }
    }

    /// Whether the heap checker runs after every operation, and not only after the last.
    #[must_use]
    pub fn check(self, check: bool) -> Self {
        Self { check, ..self }
    }

    /// Gives a row for each contender and trace. It fails if two contenders have one name, or if
    /// the arena cannot be reserved.
    pub fn run(&self, traces: &[Trace]) -> Result<Results, Error> {
        self.run_with_progress(traces, &mut |_| {})
    }

    /// Calls `progress` once for each row that is validated.
    pub(crate) fn run_with_progress(
        &self,
        traces: &[Trace],
        progress: &mut dyn FnMut(&Trace),
    ) -> Result<Results, Error> {
        for (index, contender) in self.contenders.iter().enumerate() {
            let name = contender.name();
            if self.contenders[..index]
                .iter()
                .any(|earlier| earlier.name() == name)
            {
                return Err(Error::Unusable(format!(
                    "two strategies are named {name:?}"
                )));
            }
        }
        Arena::new(self.heap_limit)?;
        let mut rows = Vec::new();
        for trace in traces {
            let mut outcomes = self.validate_all(trace, progress);
            let timings = rounds::time(self, trace, self.rounds, &mut outcomes);
            let figures = outcomes.into_iter().zip(timings);
            let row = |(contender, (outcome, timing))| Row::new(contender, trace, outcome, timing);
            rows.extend(self.contenders.iter().zip(figures).map(row));
        }
        let settings = Settings {
            align: self.align.bytes(),
            heap_limit: self.heap_limit,
            rounds: self.rounds,
            check: self.check,
        };
        Ok(Results::new(settings, self.contenders.len(), rows))
    }

    /// One guarded, validating replay in an arena of exactly the heap limit.
    pub(crate) fn trial(&self, contender: &Contender, trace: &Trace) -> Result<Footprint, Failure> {
        let budget = self.budget.for_trace(trace, self.check);
        conclude(self.start_validation(contender, trace, budget), trace)
    }

    pub(crate) fn c_trial<'t>(&self, program: &'t Program, trace: &'t Trace) -> Trial<'t> {
        let (workload, budget) = (
            self.workload(trace),
            self.budget.for_trace(trace, self.check),
        );
        Trial::new(program, workload, self.heap_limit, budget, self.check)
    }

    pub(crate) fn workload<'t>(&self, trace: &'t Trace) -> Workload<'t> {
        Workload {
            trace,
            align: self.align,
        }
    }

    /// An arena for `contenders`. If none uses it, they keep the address space.
    pub(crate) fn arena<'c>(
        &self,
        mut contenders: impl Iterator<Item = &'c Contender>,
    ) -> Result<Arena, Failure> {
        let size = if contenders.any(Contender::uses_arena) {
            self.heap_limit
        } else {
            0
        };
        Arena::at_offset(size, self.arena_offset)
            .map_err(|error| Failure::new(Status::OutOfMemory, error.to_string()))
    }

    /// How many untimed replays run at once: one on every core, unless that would multiply a large
    /// heap.
    pub(crate) fn width(trace: &Trace) -> usize {
        let large = trace.peak_payload() > 128 << 20 || trace.slot_count() > 1 << 20;
        let cores = std::thread::available_parallelism().map_or(1, NonZero::get);
        if large { 1 } else { cores.min(8) }
    }

    fn validate_all(
        &self,
        trace: &Trace,
        progress: &mut dyn FnMut(&Trace),
    ) -> Vec<Result<Footprint, Failure>> {
        let budget = self.budget.for_trace(trace, self.check);
        let jobs = start_each(Self::width(trace), &self.contenders, |contender| {
            progress(trace);
            self.start_validation(contender, trace, budget)
        });
        jobs.into_iter().map(|job| conclude(job, trace)).collect()
    }

    fn start_validation(
        &self,
        contender: &Contender,
        trace: &Trace,
        budget: Duration,
    ) -> Validation {
        let (peak, limit) = (trace.peak_payload(), self.heap_limit);
        if peak > limit as u64 {
            let cause = format!("the peak of {peak} live bytes is above the heap limit of {limit}");
            return Job::Done(Ok(Err(Failure::new(Status::OutOfMemory, cause))));
        }
        Job::start(|watch| {
            if let Some(program) = contender.program() {
                return self.c_trial(program, trace).validate();
            }
            let mut arena = self.arena([contender].into_iter())?;
            arena.prefer_huge_pages();
            watch.allow(budget);
            validate(
                contender,
                self.workload(trace),
                &mut arena,
                self.check,
                watch,
            )
        })
    }
}

fn conclude(job: Validation, trace: &Trace) -> Result<Footprint, Failure> {
    job.wait()
        .unwrap_or_else(|stop| Err(stop.failure.at(trace, stop.mark)))
}
