//! One program on the hunted strategy and its peers: weighed, and perhaps timed.

use std::time::Duration;

use serde::{Deserialize, Serialize};
use tagheap_trace::Trace;

use crate::contenders::contender::Contender;
use crate::input::workload::Workload;
use crate::measuring::arena::Arena;
use crate::measuring::comparison::Comparison;
use crate::measuring::guard::{Job, Stop, Watch};
use crate::measuring::replay::observe;
use crate::measuring::status::{Failure, Status};
use crate::measuring::stopwatch::Stopwatch;

/// One contender's part in a trial.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Showing {
    /// Heap and state after a quarter, a half and all of the trace. From a refusal on, the arena.
    pub(crate) bytes: [u64; 3],
    pub(crate) refused: bool,
    /// The least of the timed replays.
    pub(crate) seconds: Option<f64>,
}

impl Showing {
    pub(crate) fn final_bytes(&self) -> u64 {
        self.bytes[2]
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Trial {
    pub(crate) operations: u64,
    pub(crate) peak: u64,
    /// The hunted strategy's, and then each peer's.
    pub(crate) showings: Vec<Showing>,
}

impl Trial {
    /// It fills no block, so that large ones cost little. If a contender crashes or runs out of
    /// time, the mark is its index.
    pub(super) fn run(comparison: &Comparison, trace: &Trace, rounds: usize) -> Result<Self, Stop> {
        let job = Job::start(|watch| replay_all(comparison, trace, rounds, watch));
        Ok(Self {
            operations: trace.op_count(),
            peak: trace.peak_payload(),
            showings: job.wait()??,
        })
    }

    pub(crate) fn utilization(&self, index: usize) -> f64 {
        self.peak as f64 / self.showings[index].final_bytes() as f64
    }

    /// How many times as fast as the contender at `index` the hunted strategy is.
    pub(crate) fn speed_against(&self, index: usize) -> Option<f64> {
        Some(self.showings[index].seconds? / self.showings[0].seconds?)
    }

    pub(crate) fn tightest_peer(&self) -> usize {
        let peers = 1..self.showings.len();
        let tightest = peers.min_by_key(|&peer| self.showings[peer].final_bytes());
        tightest.unwrap_or(0)
    }

    pub(crate) fn fastest_peer(&self) -> Option<usize> {
        let timed = |peer: usize| Some((peer, self.showings[peer].seconds?));
        let peers = (1..self.showings.len()).filter_map(timed);
        Some(peers.min_by(|a, b| a.1.total_cmp(&b.1))?.0)
    }

    /// How much less its utilization is than the tightest peer's.
    pub(crate) fn shortfall(&self) -> f64 {
        self.utilization(self.tightest_peer()) - self.utilization(0)
    }

    /// How many times as long as the fastest peer it takes.
    pub(crate) fn slowdown(&self) -> Option<f64> {
        Some(self.speed_against(self.fastest_peer()?)?.recip())
    }
}

fn replay_all(
    comparison: &Comparison,
    trace: &Trace,
    rounds: usize,
    watch: &Watch<'_>,
) -> Result<Vec<Showing>, Stop> {
    let (contenders, workload) = (&comparison.contenders, comparison.workload(trace));
    let stop = |mark, failure| Stop { mark, failure };
    let mut arena = (comparison.arena(contenders.iter())).map_err(|failure| stop(0, failure))?;
    let budget = comparison.budget.for_trace(trace, false);
    let begin = |index| {
        watch.reach(index);
        watch.allow(budget);
    };
    let mut showings = Vec::new();
    for (index, contender) in contenders.iter().enumerate() {
        begin(index);
        showings.push(weigh(contender, workload, &mut arena));
    }
    if rounds == 0 {
        return Ok(showings);
    }
    let mut stopwatch = Stopwatch::in_arena(workload, arena);
    let mut least = vec![Duration::MAX; contenders.len()];
    for index in (0..rounds).flat_map(|_| 0..contenders.len()) {
        if !showings[index].refused {
            begin(index);
            let fickle = || Failure::new(Status::Invalid, "it refused what it had granted before");
            let time = stopwatch.replay(&contenders[index]);
            least[index] = least[index].min(time.ok_or_else(|| stop(index, fickle()))?);
            showings[index].seconds = Some(least[index].as_secs_f64());
        }
    }
    Ok(showings)
}

fn weigh(contender: &Contender, workload: Workload<'_>, arena: &mut Arena) -> Showing {
    let length = workload.trace.ops().len();
    let marks = [length.div_ceil(4), length.div_ceil(2), length];
    let mut bytes = [arena.memory().len() as u64; 3];
    let completed = observe(contender, workload, arena, |moment| {
        for (mark, bytes) in marks.iter().zip(&mut bytes) {
            if moment.done == *mark {
                *bytes = (moment.heap_bytes() + moment.state_bytes()) as u64;
            }
        }
    });
    Showing {
        bytes,
        refused: completed.is_none(),
        seconds: None,
    }
}
