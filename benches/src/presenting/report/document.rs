//! All that the page is given, cut to a size. `page/data.js` has the same types.

use serde::Serialize;
use tagheap_trace::Trace;

use super::film::Film;
use super::html::script_json;
use super::pack::pack;
use super::provenance;
use super::schedule::Schedule;
use crate::contenders::contender::Contender;
use crate::measuring::comparison::Comparison;
use crate::measuring::guard::{Job, start_each};
use crate::measuring::rows::{Results, Row};
use crate::measuring::status::Status;
use crate::presenting::summary::Summary;
use crate::text::inert;

/// Below this a film would show too little, so some traces go without.
const LEAST_FILM_BYTES: usize = 8_000;
/// What a frame takes when packed, on a heap of many small blocks.
const FRAME_BYTES: usize = 1_200;
/// Each frame visits every block, so a heap of many gets fewer frames.
const BLOCKS_PER_FILM: usize = 400_000;

#[derive(Debug, Serialize)]
pub(super) struct Document {
    facts: Vec<(&'static str, String)>,
    strategies: Vec<Strategy>,
    /// Of the whole run, of which `traces` may be a part.
    trace_count: usize,
    ops: u64,
    traces: Vec<Section>,
}

#[derive(Debug, Serialize)]
struct Strategy {
    about: String,
    #[serde(flatten)]
    summary: Summary,
}

/// One trace, with an outcome for each strategy.
#[derive(Debug, Serialize)]
struct Section {
    name: String,
    ops: u64,
    peak_payload: u64,
    outcomes: Vec<Outcome>,
    /// Absent if the trace is empty, or if there was no room for its films.
    schedule: Option<Schedule>,
}

#[derive(Debug, Serialize)]
struct Outcome {
    status: Status,
    cause: Option<String>,
    utilization: Option<f64>,
    throughput: Option<f64>,
    spread: Option<f64>,
    heap_bytes: Option<usize>,
    state_bytes: Option<usize>,
    film: Option<String>,
}

impl Document {
    /// Its JSON takes at most `room` bytes. Figures get up to half, and films share the rest.
    pub(super) fn new(
        comparison: &Comparison,
        traces: &[Trace],
        results: &Results,
        room: usize,
        progress: &mut dyn FnMut(),
    ) -> Self {
        let strategy = |(contender, summary): (&Contender, Summary)| Strategy {
            about: contender.about().to_owned(),
            summary,
        };
        let summaries = comparison.contenders.iter().zip(results.summaries());
        let mut document = Self {
            facts: provenance::facts(comparison, results.settings),
            strategies: summaries.map(strategy).collect(),
            trace_count: traces.len(),
            ops: traces.iter().map(Trace::op_count).sum(),
            traces: Vec::new(),
        };
        let mut room = room.saturating_sub(size(&document));
        let sections = figures_that_fit(results, room / 2);
        room -= sections.iter().map(|(_, kept)| size(kept)).sum::<usize>();

        let mut shares: usize = sections.iter().map(|(_, kept)| kept.shares()).sum();
        for (index, mut section) in sections {
            progress();
            let allowance = (room / shares).max(LEAST_FILM_BYTES);
            shares -= section.shares();
            if allowance * section.shares() <= room {
                let bare = size(&section);
                section.film(comparison, &traces[index], allowance);
                room = (room + bare).saturating_sub(size(&section));
            }
            document.traces.push(section);
        }
        document
    }
}

/// The sections without films, each with the index of its trace. Traces with a failure go last of
/// all when some must be left out.
fn figures_that_fit(results: &Results, mut room: usize) -> Vec<(usize, Section)> {
    let mut by_need: Vec<_> = results.by_trace().enumerate().collect();
    by_need.sort_by_key(|(_, rows)| !rows.iter().any(|row| row.status.is_failure()));
    let mut kept: Vec<_> = by_need
        .into_iter()
        .map_while(|(index, rows)| {
            let section = Section::new(rows);
            room = room.checked_sub(size(&section))?;
            Some((index, section))
        })
        .collect();
    kept.sort_by_key(|&(index, _)| index);
    kept
}

/// In the page, and with a comma after it.
fn size(value: &impl Serialize) -> usize {
    script_json(value).len() + 1
}

impl Section {
    fn new(rows: &[Row]) -> Self {
        let outcome = |row: &Row| Outcome {
            status: row.status,
            cause: row.cause().map(inert),
            utilization: row.utilization,
            throughput: row.throughput(),
            spread: row.spread,
            heap_bytes: row.heap_bytes,
            state_bytes: row.state_bytes,
            film: None,
        };
        Self {
            name: inert(&rows[0].trace),
            ops: rows[0].ops,
            peak_payload: rows[0].peak_payload,
            outcomes: rows.iter().map(outcome).collect(),
            schedule: None,
        }
    }

    /// One for each heap that can be filmed, and one for the schedule.
    fn shares(&self) -> usize {
        let heaps = self.outcomes.iter().filter_map(|row| row.heap_bytes);
        1 + heaps.count()
    }

    fn film(&mut self, comparison: &Comparison, trace: &Trace, allowance: usize) {
        let in_time = (BLOCKS_PER_FILM / trace.slot_count().max(1)).clamp(16, 64);
        let frames = in_time.min(allowance / FRAME_BYTES);
        let Some(schedule) = Schedule::new(trace, frames) else {
            return;
        };
        let heaps = comparison.contenders.iter().zip(&self.outcomes);
        let jobs = start_each(Comparison::width(trace), heaps, |(contender, outcome)| {
            let Some(heap_bytes) = outcome.heap_bytes else {
                return Job::Done(Ok(None));
            };
            Job::start(|watch| {
                let film = Film::shoot(comparison, contender, trace, &schedule, heap_bytes, watch)?;
                pack(film, allowance)
            })
        });
        for (outcome, job) in self.outcomes.iter_mut().zip(jobs) {
            outcome.film = job.wait().ok().flatten();
        }
        self.schedule = Some(schedule);
    }
}
