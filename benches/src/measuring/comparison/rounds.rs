//! Times the valid contenders on one trace, in turns, so that a change in the machine's speed
//! falls on all of them alike.

use std::time::Duration;

use tagheap_trace::Trace;

use super::Comparison;
use crate::measuring::guard::{Job, Watch};
use crate::measuring::median_time::Timing;
use crate::measuring::replay::Footprint;
use crate::measuring::status::{Failure, Status};
use crate::measuring::stopwatch::Stopwatch;

/// A turn repeats a short trace for this long.
const TURN: Duration = Duration::from_millis(2);
/// For a trace so short that building the heap takes longer than the replay.
const MOST_REPLAYS_IN_A_TURN: usize = 200;
/// A contender's share of each round. One that needs more sits some rounds out: its figure has less
/// need of precision than the run has of ending.
const SHARE: Duration = Duration::from_millis(8);
/// The share on a long trace, for each operation.
const SHARE_PER_OP: Duration = Duration::from_nanos(50);

/// Gives a timing for each outcome that is valid. One that fails now is changed to say so, and the
/// others are timed again without it.
pub(super) fn time(
    comparison: &Comparison,
    trace: &Trace,
    rounds: usize,
    outcomes: &mut [Result<Footprint, Failure>],
) -> Vec<Option<Timing>> {
    while rounds > 0 && !trace.ops().is_empty() {
        let valid: Vec<usize> = (0..outcomes.len())
            .filter(|&index| outcomes[index].is_ok())
            .collect();
        let heap_bytes = |&index: &usize| outcomes[index].as_ref().ok()?.heap_bytes;
        // If the arena cannot be had, the one that needs most of it is to blame.
        let Some(largest) = valid.iter().copied().max_by_key(heap_bytes) else {
            break;
        };
        let job = Job::start(|watch| {
            watch.reach(largest);
            let mut arena = comparison
                .arena(valid.iter().map(|&index| &comparison.contenders[index]))
                .map_err(|failure| (largest, failure))?;
            arena.prefault(heap_bytes(&largest).unwrap_or(0));
            let stopwatch = Stopwatch::in_arena(comparison.workload(trace), arena);
            interleave(comparison, trace, stopwatch, &valid, rounds, watch)
        });
        match job
            .wait()
            .unwrap_or_else(|stop| Err((stop.mark, stop.failure)))
        {
            Ok(timings) => return timings,
            Err((culprit, failure)) => {
                let culprit = if valid.contains(&culprit) {
                    culprit
                } else {
                    largest
                };
                outcomes[culprit] = Err(failure.during("in a timed replay"));
            }
        }
    }
    vec![None; outcomes.len()]
}

/// Fails with the index of the contender that did.
fn interleave(
    comparison: &Comparison,
    trace: &Trace,
    mut stopwatch: Stopwatch<'_>,
    valid: &[usize],
    rounds: usize,
    watch: &Watch<'_>,
) -> Result<Vec<Option<Timing>>, (usize, Failure)> {
    let contenders = &comparison.contenders;
    let share = SHARE.max(SHARE_PER_OP.mul_f64(trace.ops().len() as f64));
    let patience = comparison.budget.patience(trace);
    let mut samples = vec![Vec::new(); contenders.len()];
    let mut spent = vec![Duration::ZERO; contenders.len()];
    let c_timer = |index: usize| {
        let program = contenders[index]
            .program()
            .filter(|_| valid.contains(&index))?;
        Some(comparison.c_trial(program, trace).timer(patience))
    };
    let mut c_timers: Vec<_> = (0..contenders.len()).map(c_timer).collect();
    for round in 0..rounds {
        // Each round starts one further on, so that none always goes first.
        for &index in valid
            .iter()
            .cycle()
            .skip(round % valid.len())
            .take(valid.len())
        {
            if spent[index] > share.mul_f64(round as f64) {
                continue;
            }
            watch.reach(index);
            watch.allow(patience);
            let contender = &contenders[index];
            let mut replay = || match &mut c_timers[index] {
                Some(timer) => timer().map_err(|failure| (index, failure)),
                None => stopwatch.replay(contender).ok_or_else(|| {
                    let refusal = Failure::new(Status::OutOfMemory, "a request was refused");
                    (index, refusal)
                }),
            };
            if round == 0 && !contender.uses_arena() {
                // It has memory of its own to fault in.
                replay()?;
            }
            let time = turn(replay, &mut spent[index])?;
            samples[index].push(time.as_secs_f64());
        }
    }
    Ok(samples.into_iter().map(Timing::of).collect())
}

/// The least time of the replays in one turn, since a disturbance can only add to one. The first
/// also refills the caches that the contender before has emptied, so it stands alone only if it is
/// so long that they cannot matter.
fn turn<E>(
    mut replay: impl FnMut() -> Result<Duration, E>,
    spent: &mut Duration,
) -> Result<Duration, E> {
    let (mut least, mut total) = (Duration::MAX, Duration::ZERO);
    for replays in 1..=MOST_REPLAYS_IN_A_TURN {
        let time = replay()?;
        least = least.min(time);
        total += time;
        if total > if replays == 1 { SHARE } else { TURN } {
            break;
        }
    }
    *spent += total;
    Ok(least)
}
