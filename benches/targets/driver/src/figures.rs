//! Running every job, and keeping what the targets report.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Mutex;
use std::thread;

use crate::Result;
use crate::allocators::{Allocator, REFERENCE};
use crate::device::{self, Profile, Program, Target};
use crate::footprint::Scales;
use crate::format::wanted;
use crate::job::Job;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Column {
    /// The smallest arena plus state, and utilization. Exact
    Arena,
    /// Speed in an arena, under Node
    Speed,
    /// Utilization and speed over `memory.grow`, under Node
    Growing,
    /// Instructions per call on Cortex-M3, under QEMU. Exact
    Instructions,
    /// Bytes of code on both targets. Exact
    Code,
}

impl Column {
    pub(crate) const ALL: [Self; 5] = [
        Self::Arena,
        Self::Speed,
        Self::Growing,
        Self::Instructions,
        Self::Code,
    ];

    /// Where its job runs, and what the job asks for.
    fn job(self) -> Option<(Target, u32)> {
        match self {
            Self::Arena => Some((Target::Wasm, wanted::ARENA)),
            Self::Speed => Some((Target::Wasm, wanted::SPEED)),
            Self::Growing => Some((Target::Wasm, wanted::GROWING)),
            Self::Instructions => Some((Target::CortexM, wanted::INSTRUCTIONS)),
            Self::Code => None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Value {
    Measured(f64),
    /// The allocator ran out of memory.
    Failed,
    /// The allocator or the trace has no place in this measurement.
    Absent,
}

impl Value {
    pub(crate) fn map(self, change: impl FnOnce(f64) -> f64) -> Self {
        match self {
            Self::Measured(value) => Self::Measured(change(value)),
            other => other,
        }
    }
}

/// One trace's results.
pub(crate) struct Replayed {
    pub(crate) name: String,
    pub(crate) peak: f64,
    pub(crate) calls: f64,
    /// By `ALLOCATOR FIGURE`, as the target prints them.
    values: HashMap<String, Value>,
}

impl Replayed {
    pub(crate) fn new(name: &str, peak: u32, calls: usize) -> Self {
        Self {
            name: name.to_owned(),
            peak: peak.into(),
            calls: calls as f64,
            values: HashMap::new(),
        }
    }

    pub(crate) fn read(&mut self, printed: &str) -> Result<()> {
        for line in printed.lines() {
            let unexpected = || format!("the target printed `{line}`");
            let (key, value) = line.rsplit_once(' ').ok_or_else(unexpected)?;
            let value = match value {
                "failed" => Value::Failed,
                number => Value::Measured(number.parse().map_err(|_| unexpected())?),
            };
            self.values.insert(key.to_owned(), value);
        }
        Ok(())
    }

    pub(crate) fn value(&self, allocator: &str, figure: &str) -> Value {
        let value = self.values.get(&format!("{allocator} {figure}"));
        value.copied().unwrap_or(Value::Absent)
    }
}

pub(crate) struct Figures {
    pub(crate) allocators: Vec<Allocator>,
    pub(crate) columns: Vec<Column>,
    pub(crate) traces: Vec<Replayed>,
    /// For each allocator, on Cortex-M and in WebAssembly.
    pub(crate) code: Vec<[Option<u64>; 2]>,
}

impl Figures {
    pub(crate) fn measure(
        paths: &[PathBuf],
        allocators: Vec<Allocator>,
        columns: &[Column],
        profile: Profile,
    ) -> Result<Self> {
        let (jobs, mut traces): (Vec<_>, Vec<_>) = load(paths)?.into_iter().unzip();
        for target in [Target::Wasm, Target::CortexM] {
            let asked = columns.iter().filter_map(|column| column.job());
            let asked: Vec<_> = asked.filter(|&(place, _)| place == target).collect();
            if asked.is_empty() {
                continue;
            }
            let mut names: Vec<_> = allocators.iter().map(|allocator| allocator.name).collect();
            if target == Target::Wasm && !names.contains(&REFERENCE) {
                names.push(REFERENCE);
            }
            let program = Program::build("replay", target, profile, names)?;
            for (_, wanted) in asked {
                replay_all(&program, wanted, &jobs, &mut traces)?;
            }
        }
        let mut code = Vec::new();
        if columns.contains(&Column::Code) {
            let board = Scales::new(Target::CortexM, Profile::Size)?;
            let wasm = Scales::new(Target::Wasm, Profile::Size)?;
            for &allocator in &allocators {
                code.push([board.code(allocator)?, wasm.code(allocator)?]);
            }
        }
        Ok(Self {
            allocators,
            columns: columns.to_vec(),
            traces,
            code,
        })
    }
}

/// Exact figures are taken on every core. Timed ones have the machine to themselves.
fn replay_all(program: &Program, wanted: u32, jobs: &[Job], traces: &mut [Replayed]) -> Result<()> {
    let workers = match wanted {
        wanted::SPEED | wanted::GROWING => 1,
        _ => thread::available_parallelism().map_or(1, usize::from),
    };
    let queue = Mutex::new(jobs.iter().zip(traces));
    let next = || queue.lock().ok()?.next();
    let work = || -> Result<()> {
        while let Some((job, trace)) = next() {
            if let Some(what) = job.too_large_for(wanted) {
                eprintln!("{}: too large for {what}", trace.name);
                continue;
            }
            let printed = program.run(Some(job.write(wanted)?.path()));
            trace.read(&printed.map_err(|error| format!("{}: {error}", trace.name))?)?;
        }
        Ok(())
    };
    thread::scope(|scope| {
        let workers: Vec<_> = (0..workers).map(|_| scope.spawn(work)).collect();
        let mut workers = workers.into_iter();
        workers.try_for_each(|worker| worker.join().map_err(|_| "a worker panicked")?)
    })
}

fn load(paths: &[PathBuf]) -> Result<Vec<(Job, Replayed)>> {
    let own = device::folder().join("../../traces/rust32");
    let loaded = match paths {
        [] => tagheap_trace::load([&own])?,
        _ => tagheap_trace::load(paths)?,
    };
    if !paths.is_empty() {
        for skipped in &loaded.skipped {
            eprintln!("skipped {skipped}");
        }
    }
    let mut jobs = Vec::new();
    for trace in &loaded.traces {
        let name = trace.name();
        let name = name
            .strip_prefix(&format!("{}/", own.display()))
            .unwrap_or(name);
        for warning in trace.warnings() {
            eprintln!("warning: {name}: {warning}");
        }
        match Job::new(trace) {
            Ok(job) => {
                let replayed = Replayed::new(name, job.peak, job.calls());
                jobs.push((job, replayed));
            }
            Err(reason) => eprintln!("skipped {name}: {reason}"),
        }
    }
    if jobs.is_empty() {
        return Err("there is no trace to replay".into());
    }
    Ok(jobs)
}
