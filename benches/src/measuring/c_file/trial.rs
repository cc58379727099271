//! One C file on one workload.

use std::io;
use std::path::Path;
use std::time::{Duration, Instant};

use super::fault::Fault;
use super::shrink::shrink;
use super::wording::{Wording, ended};
use crate::contenders::c_file::calls::{self, Call, Settings};
use crate::contenders::c_file::compiler::Width;
use crate::contenders::c_file::program::Program;
use crate::contenders::c_file::timer::Timer;
use crate::input::workload::Workload;
use crate::measuring::replay::Footprint;
use crate::measuring::status::{Failure, Status};

/// How long the search for a shorter trace may take.
const SHRINKING: Duration = Duration::from_secs(15);
/// That search meets the same loop many times, so it waits this much less for each.
const HASTE: Duration = Duration::from_millis(470);

pub(crate) struct Trial<'t> {
    program: &'t Program,
    workload: Workload<'t>,
    calls: Vec<Call>,
    settings: Settings,
}

/// A short trace that shows a fault.
pub(crate) struct Shortest {
    calls: Vec<Call>,
    settings: Settings,
    /// The fault in this trace, with its calls counted from 1.
    pub(crate) cause: String,
}

impl Shortest {
    pub(crate) fn call_count(&self) -> usize {
        self.calls.len()
    }

    pub(crate) fn write(&self, path: &Path) -> io::Result<()> {
        calls::write(path, &self.calls, self.settings)
    }
}

impl<'t> Trial<'t> {
    pub(crate) fn new(
        program: &'t Program,
        workload: Workload<'t>,
        heap_limit: usize,
        budget: Duration,
        check: bool,
    ) -> Self {
        let calls = Call::all(workload);
        let settings = Settings {
            check,
            budget,
            ..Settings::new(&calls, workload.align.bytes(), heap_limit)
        };
        Self {
            program,
            workload,
            calls,
            settings,
        }
    }

    pub(super) fn seek_fault(&self) -> io::Result<Result<u64, Box<Fault>>> {
        Fault::seek(self.program, &self.calls, self.settings)
    }

    fn is_too_wide(&self) -> bool {
        let peak = self.workload.trace.peak_payload();
        self.program.width() == Width::Bits32 && peak > i32::MAX as u64
    }

    pub(crate) fn validate(&self) -> Result<Footprint, Failure> {
        let trace = self.workload.trace;
        if self.is_too_wide() {
            let cause = "the trace is too large for 32-bit pointers";
            return Err(Failure::new(Status::OutOfMemory, cause));
        }
        let heap_bytes = self.seek_fault().map_err(cannot_run)?.map_err(|fault| {
            let fault = fault.traced_back(self.program, &self.calls, self.settings);
            let place = |index| match trace.line(index) {
                Some(line) => format!("line {line}"),
                None => format!("operation {}", trace.op_number(index)),
            };
            let in_a_call = fault.index < self.calls.len() && !fault.phase.is_before_calls();
            Failure {
                operation: in_a_call.then(|| trace.op_number(fault.index)),
                ..Failure::new(fault.status(), self.words(&fault, &self.calls, &place))
            }
        })?;
        Ok(Footprint {
            heap_bytes: Some(heap_bytes as usize),
            state_bytes: Some(self.program.state_bytes()),
        })
    }

    /// `None` unless the workload shows a bug in the file.
    pub(crate) fn shortest(&self) -> Option<Shortest> {
        let peak = self.workload.trace.peak_payload();
        if self.is_too_wide() || peak > self.settings.heap_limit as u64 {
            return None;
        }
        let seek =
            |calls: &[Call], settings| Fault::seek(self.program, calls, settings).ok()?.err();
        let original = seek(&self.calls, self.settings).filter(|fault| fault.is_a_bug())?;
        let original = Box::new(original.traced_back(self.program, &self.calls, self.settings));
        let like_it = |calls: &[Call], settings| {
            seek(calls, settings).filter(|fault| fault.is_like(&original))
        };
        let hasty = Settings {
            stall: self.settings.stall.saturating_sub(HASTE),
            ..self.settings
        };
        let started = Instant::now();
        let shrunk = shrink(
            &self.calls,
            |calls| like_it(calls, hasty).map(|fault| fault.index + 1),
            || started.elapsed() > SHRINKING,
        );
        let (calls, fault) = match like_it(&shrunk, self.settings) {
            Some(fault) => (shrunk, fault),
            None => (self.calls.clone(), original),
        };
        let fault = fault.traced_back(self.program, &calls, self.settings);
        Some(Shortest {
            cause: self.words(&fault, &calls, &|index| format!("call {}", index + 1)),
            settings: Settings {
                watched: fault.watched(),
                ..self.settings
            },
            calls,
        })
    }

    /// A way to time replays, one on each call, with `budget` for each.
    pub(crate) fn timer(
        &self,
        budget: Duration,
    ) -> impl FnMut() -> Result<Duration, Failure> + use<> {
        let settings = Settings {
            budget,
            ..self.settings
        };
        let mut timer = Timer::start(self.program, &self.calls, settings).map_err(cannot_run);
        move || {
            let timer = timer.as_mut().map_err(|failure| failure.clone())?;
            timer.replay().map_err(|status| {
                let cause = match status {
                    Some(status) if status.code() != Some(Timer::REFUSED) => ended(status),
                    _ => "a call failed".to_owned(),
                };
                let question = "does mm_init reset every global?";
                Failure::new(Status::Invalid, format!("{cause}; {question}"))
            })
        }
    }

    fn words(&self, fault: &Fault, calls: &[Call], place: &dyn Fn(usize) -> String) -> String {
        let checker = self.program.checker().unwrap_or_default();
        let wording = Wording {
            fault,
            calls,
            place,
            checker,
        };
        wording.to_string()
    }
}

fn cannot_run(cause: io::Error) -> Failure {
    let advice = "TMPDIR must name a folder with room, where programs may run";
    Failure::new(Status::Invalid, format!("cannot run it: {cause}; {advice}"))
}
