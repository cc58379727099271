//! One heap through one trace, as a series of maps.

use std::ops::Range;

use tagheap_trace::Trace;

use super::census::{Category, Tally, census};
use super::schedule::Schedule;
use crate::contenders::contender::Contender;
use crate::measuring::comparison::Comparison;
use crate::measuring::guard::Watch;
use crate::measuring::replay::{Moment, observe};

const MOST_CELLS: usize = 512;
/// How many places in the heap are kept byte for byte.
const CLOSE_UPS: usize = 8;
/// A close-up of tiny blocks ends early, after this many ranges.
pub(super) const RANGES_PER_CLOSE_UP: usize = 200;

/// The heap at one stop.
#[derive(Debug)]
pub(super) struct Frame {
    pub(super) heap_bytes: usize,
    pub(super) totals: Tally,
    /// How many free ranges there are.
    pub(super) holes: usize,
    pub(super) largest_hole: usize,
    /// The heap in equal parts, as far as it has grown.
    pub(super) cells: Vec<Tally>,
    /// The categories and lengths that follow each of [`Film::close_ups`].
    pub(super) close_ups: Vec<Vec<(Category, usize)>>,
}

#[derive(Debug)]
pub(super) struct Film {
    /// A power of two, so that two films can be brought to one scale.
    pub(super) cell_bytes: usize,
    /// In address order. They do not overlap.
    pub(super) close_ups: Vec<Range<usize>>,
    /// The heap's size at each point of the schedule.
    pub(super) curve: Vec<usize>,
    /// One for each stop of the schedule.
    pub(super) frames: Vec<Frame>,
}

impl Film {
    /// Replays a row that was `ok` with a heap of `heap_bytes`. That fails only for a policy that
    /// does not repeat itself.
    pub(super) fn shoot(
        comparison: &Comparison,
        contender: &Contender,
        trace: &Trace,
        schedule: &Schedule,
        heap_bytes: usize,
        watch: &Watch<'_>,
    ) -> Option<Self> {
        let mut arena = comparison.arena([contender].into_iter()).ok()?;
        arena.prefer_huge_pages();
        watch.allow(comparison.budget.patience(trace));
        let mut film = Self::blank(schedule, heap_bytes);
        observe(
            contender,
            comparison.workload(trace),
            &mut arena,
            |moment| film.record(schedule, moment),
        )?;
        Some(film)
    }

    fn blank(schedule: &Schedule, heap_bytes: usize) -> Self {
        let width = schedule.close_up_bytes;
        let count = (heap_bytes / width).clamp(1, CLOSE_UPS);
        let stride = heap_bytes / count;
        let close_up = |index| {
            let start = index * stride + stride.saturating_sub(width) / 2;
            start..start + width
        };
        Self {
            cell_bytes: heap_bytes.div_ceil(MOST_CELLS).next_power_of_two(),
            close_ups: (0..count).map(close_up).collect(),
            curve: Vec::new(),
            frames: Vec::new(),
        }
    }

    fn record(&mut self, schedule: &Schedule, moment: &Moment<'_>) {
        if schedule.points.get(self.curve.len()) == Some(&moment.done) {
            self.curve.push(moment.heap_bytes());
        }
        let next_stop = schedule.stops.get(self.frames.len());
        if next_stop.is_some_and(|stop| stop.done == moment.done) {
            self.frames.push(self.frame(moment));
        }
    }

    /// Halves the cells and the close-ups. Returns false if there is nothing left to halve.
    pub(super) fn coarsen(&mut self) -> bool {
        if self.frames.iter().all(|frame| frame.cells.len() <= 1) {
            return false;
        }
        self.cell_bytes *= 2;
        keep_every_other(&mut self.close_ups);
        for frame in &mut self.frames {
            let sum = |pair: &[Tally]| {
                std::array::from_fn(|category| pair.iter().map(|cell| cell[category]).sum())
            };
            frame.cells = frame.cells.chunks(2).map(sum).collect();
            keep_every_other(&mut frame.close_ups);
        }
        true
    }

    fn frame(&self, moment: &Moment<'_>) -> Frame {
        let mut frame = Frame {
            heap_bytes: moment.heap_bytes(),
            totals: Tally::default(),
            holes: 0,
            largest_hole: 0,
            cells: vec![Tally::default(); moment.heap_bytes().div_ceil(self.cell_bytes)],
            close_ups: vec![Vec::new(); self.close_ups.len()],
        };
        let (mut passed, mut hole) = (0, 0);
        census(moment, |range, category| {
            frame.totals[category as usize] += range.len();
            frame.spread(&range, category, self.cell_bytes.ilog2());
            if category == Category::Free {
                frame.holes += usize::from(hole == 0);
                hole += range.len();
                frame.largest_hole = frame.largest_hole.max(hole);
            } else {
                hole = 0;
            }
            while let Some(window) = self.close_ups.get(passed).filter(|w| w.start < range.end) {
                let ranges = &mut frame.close_ups[passed];
                if ranges.len() < RANGES_PER_CLOSE_UP {
                    ranges.push((category, overlap(&range, window)));
                }
                if window.end > range.end {
                    break;
                }
                passed += 1;
            }
        });
        frame
    }
}

impl Frame {
    fn spread(&mut self, range: &Range<usize>, category: Category, cell_bits: u32) {
        let cells = range.start >> cell_bits..((range.end - 1) >> cell_bits) + 1;
        for cell in cells {
            let bounds = cell << cell_bits..(cell + 1) << cell_bits;
            self.cells[cell][category as usize] += overlap(range, &bounds);
        }
    }
}

fn overlap(one: &Range<usize>, other: &Range<usize>) -> usize {
    one.end.min(other.end) - one.start.max(other.start)
}

/// A lone item goes too.
fn keep_every_other<T>(items: &mut Vec<T>) {
    *items = items.drain(..).skip(1).step_by(2).collect();
}
