//! Synthetic programs with ordinary habits, for `tagheap hunt` to search among.
//!
//! A program runs in rounds. In each, every strand of the current phase takes a few steps.

mod draw;
mod kinds;
mod play;
mod sizes;
mod strand;
mod vary;

use std::ops::RangeInclusive;

use fastrand::Rng;
use tagheap_trace::{Request, Trace};

use self::draw::Draw;
pub(crate) use self::kinds::Habit;
use self::strand::Strand;

/// A program is long enough to replace its blocks several times, within these bounds.
const LENGTHS: RangeInclusive<u64> = 3000..=30_000;

/// One habit, with every parameter chosen.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Program {
    pub(crate) habit: &'static str,
    seed: u64,
    /// In operations, of which a large resize counts as several.
    length: u64,
    rounds_per_phase: u64,
    /// They take turns. There is at least one, and each has a strand.
    phases: Vec<Vec<Strand>>,
}

impl Program {
    /// It aims at a peak of live bytes within `peaks`, and may miss.
    pub(crate) fn draw(habit: &Habit, peaks: &RangeInclusive<u64>, random: &mut Rng) -> Self {
        let draw = &mut Draw(random);
        let bytes = draw.between(*peaks.start(), *peaks.end());
        let phases = (habit.phases)(draw, bytes);
        let strands = || phases.iter().flatten();
        let blocks: u64 = strands().map(|strand| strand.count).sum();
        let rounds_to_fill = strands().map(|strand| strand.count / strand.pace).max();
        Self {
            habit: habit.name,
            seed: draw.0.u64(..),
            length: (12 * blocks).clamp(*LENGTHS.start(), *LENGTHS.end()),
            rounds_per_phase: rounds_to_fill.unwrap_or(0).max(8) * 3 / 2,
            phases,
        }
    }

    /// The same requests, and then more of the like.
    pub(crate) fn lengthened(&self, times: u64) -> Self {
        Self {
            length: self.length * times,
            ..self.clone()
        }
    }

    pub(crate) fn requests(&self) -> Vec<Request> {
        play::requests(self)
    }

    pub(crate) fn trace(&self) -> Result<Trace, tagheap_trace::Error> {
        Trace::from_requests(self.habit, self.requests())
    }

    /// A line for each strand.
    pub(crate) fn description(&self) -> Vec<String> {
        let mut lines = Vec::new();
        for (number, strands) in (1..).zip(&self.phases) {
            let heading = match self.phases.len() {
                1 => String::new(),
                _ => format!("phase {number}, of {} rounds: ", self.rounds_per_phase),
            };
            lines.extend(strands.iter().map(|strand| format!("{heading}{strand}")));
        }
        lines
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn programs() -> impl Iterator<Item = Program> {
        let mut random = Rng::with_seed(1);
        let habits = Habit::ALL.iter().cycle().take(2 * Habit::ALL.len());
        habits.map(move |habit| Program {
            length: 1500,
            ..Program::draw(habit, &(1..=64 << 20), &mut random)
        })
    }

    #[test]
    fn every_program_and_its_neighbours_make_sound_traces() {
        let mut random = Rng::with_seed(2);
        for mut program in programs() {
            for _ in 0..3 {
                let trace = program.trace().unwrap();
                assert!(trace.op_count() > 0, "{program:?}");
                assert!(trace.warnings().is_empty(), "{program:?}");
                program = program.varied(&mut random);
                program = random.choice(program.simpler()).unwrap();
            }
        }
    }

    #[test]
    fn a_longer_run_begins_with_the_shorter() {
        for program in programs() {
            let (short, long) = (program.requests(), program.lengthened(2).requests());
            assert!(long.starts_with(&short), "{program:?}");
        }
    }

    #[test]
    fn simplifying_comes_to_an_end() {
        for mut program in programs() {
            let mut steps = 0..500;
            while let Some(simpler) = program.simpler().pop() {
                program = simpler;
                assert!(steps.next().is_some(), "{program:?}");
            }
        }
    }
}
