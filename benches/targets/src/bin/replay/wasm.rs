//! Space and time, under Node.

use core::arch::wasm32::{memory_grow, memory_size};
use core::{array, ptr};

use tagheap_targets::say;

use crate::contenders::{GROWING, IN_ARENA};
use crate::job::Job;
use crate::job::format::wanted;
use crate::smallest::smallest_arena;
use crate::verified::Verified;

#[link(wasm_import_module = "host")]
unsafe extern "C" {
    safe fn input_bytes() -> usize;
    fn read_input(into: *mut u8);
    safe fn milliseconds() -> f64;
}

const PAGE: usize = 64 << 10;
/// No allocation may be larger, and an arena is one.
const MOST_MEMORY: usize = isize::MAX as usize;

const ROUNDS: usize = 25;
/// A slow allocator sits out the rounds after the third once it has had this long.
const PATIENCE_MILLISECONDS: f64 = 100.0;

pub(crate) fn main() {
    let start = memory_size::<0>() * PAGE;
    assert!(reach(start + input_bytes()), "the trace is too long");
    let start = ptr::with_exposed_provenance_mut(start);
    // SAFETY: the pages are new. Growing heaps take later ones only in a job that uses no arena.
    let job = unsafe {
        read_input(start);
        Job::at(start, reach)
    };
    assert!(job.arena(0).is_some(), "the trace is too long");
    match job.header.wanted {
        wanted::ARENA => smallest_arenas(&job),
        wanted::SPEED => speeds(&job),
        wanted::GROWING => growth(&job),
        other => panic!("there is no job {other}"),
    }
}

fn reach(end: usize) -> bool {
    let pages = end.div_ceil(PAGE).saturating_sub(memory_size::<0>());
    end <= MOST_MEMORY && (pages == 0 || memory_grow::<0>(pages) != usize::MAX)
}

fn smallest_arenas(job: &Job) {
    for contender in IN_ARENA {
        let name = contender.name;
        let try_size = |bytes| job.arena(bytes).map(|_| contender.completes(job, bytes));
        let Some(bytes) = smallest_arena(job.header.peak as usize, try_size) else {
            say!("{name} bytes failed");
            continue;
        };
        contender.verify(job, bytes);
        say!("{name} bytes {}", bytes + (contender.state)(bytes));
    }
}

fn speeds(job: &Job) {
    let arenas: [_; IN_ARENA.len()] = array::from_fn(|index| IN_ARENA[index].ample_arena(job));
    let times: [_; IN_ARENA.len()] = fastest(|index| {
        let contender = &IN_ARENA[index];
        contender.start(job, arenas[index]?);
        time(job, contender.calls.replay)
    });
    for (contender, time) in IN_ARENA.iter().zip(times) {
        report(contender.name, "time", time);
    }
}

/// The first replay shows how far each heap grows. The timed ones find it grown, as a program does
/// that has run for a while.
fn growth(job: &Job) {
    let completed: [_; GROWING.len()] = array::from_fn(|index| {
        let (name, heap) = (GROWING[index].0, GROWING[index].1.heap);
        let before = memory_size::<0>();
        let bounds = 0..usize::MAX;
        let completed = job.replay(&Verified { name, heap, bounds });
        let grown = (memory_size::<0>() - before) as f64 * PAGE as f64;
        report(name, "grown", completed.then_some(grown));
        completed
    });
    let times: [_; GROWING.len()] =
        fastest(|index| completed[index].then(|| time(job, GROWING[index].1.replay))?);
    for ((name, _), time) in GROWING.iter().zip(times) {
        report(name, "grown-time", time);
    }
}

fn time(job: &Job, replay: fn(&Job) -> bool) -> Option<f64> {
    let start = milliseconds();
    replay(job).then(|| milliseconds() - start)
}

/// The least nanoseconds of each allocator, over rounds in which they take turns. Noise only adds time.
fn fastest<const COUNT: usize>(mut time: impl FnMut(usize) -> Option<f64>) -> [Option<f64>; COUNT] {
    let mut least = [Some(f64::INFINITY); COUNT];
    for round in 0..ROUNDS {
        for (index, least) in least.iter_mut().enumerate() {
            if let Some(so_far) = *least
                && (round < 3 || so_far * (round as f64) < PATIENCE_MILLISECONDS)
            {
                *least = time(index).map(|taken| taken.min(so_far));
            }
        }
    }
    least.map(|time| time.map(|milliseconds| milliseconds * 1e6))
}

fn report(name: &str, figure: &str, value: Option<f64>) {
    match value {
        Some(value) => say!("{name} {figure} {}", (value as u64).max(1)),
        None => say!("{name} {figure} failed"),
    }
}
