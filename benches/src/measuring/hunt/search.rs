//! From a workload that shows a weakness to a worse one, and then to a small one.

use fastrand::Rng;

use super::trial::Trial;
use super::{Finding, Hunt, Weakness, growth};
use crate::input::habits::Program;

/// A simpler program is taken if it keeps this much of the weakness.
const KEPT: f64 = 0.9;
/// The most programs that are tried in shrinking one.
const SHRINKING_TRIALS: usize = 60;
/// A shorter replay shows only how a heap starts: neither its speed, nor whether it levels off.
const LEAST_OPERATIONS: u64 = 2000;
/// For the figure that is reported. The search favours any that noise made worse.
const FINAL_ROUNDS: usize = 15;

impl Hunt {
    /// `None` if the weakness does not hold up.
    pub(super) fn pursue(
        &self,
        weakness: Weakness,
        mut program: Program,
        random: &mut Rng,
    ) -> Option<Finding> {
        let severity_of = |program: &Program| {
            let (_, trial) = self.show(weakness, program, Self::ROUNDS)?;
            weakness.severity(&trial)
        };
        let mut severity = severity_of(&program)?;
        // Growth without bound is as bad as it gets.
        let steps = if weakness == Weakness::Growth {
            0
        } else {
            self.steps
        };
        for _ in 0..steps {
            let varied = program.varied(random);
            if let Some(worse) = severity_of(&varied).filter(|&found| found > severity) {
                (program, severity) = (varied, worse);
            }
        }
        let enough = if weakness == Weakness::Growth {
            0.0
        } else {
            severity * KEPT
        };
        let program = shrink(program, |simpler| {
            severity_of(simpler).is_some_and(|found| found >= enough)
        });
        let (program, trial) = self.show(weakness, &program, FINAL_ROUNDS)?;
        Some(Finding {
            weakness,
            severity: weakness.severity(&trial)?,
            program,
            trial,
        })
    }

    /// The program at the length that would show the weakness, and its trial.
    pub(super) fn show(
        &self,
        weakness: Weakness,
        program: &Program,
        rounds: usize,
    ) -> Option<(Program, Trial)> {
        let trace = self.trace_in_range(program)?;
        let (program, trace, rounds) = match weakness {
            Weakness::Space => (program.clone(), trace, 0),
            Weakness::Time => (program.clone(), trace, rounds),
            Weakness::Growth => {
                let longer = program.lengthened(growth::LONGER);
                let trace = longer.trace().ok()?;
                (longer, trace, 0)
            }
        };
        Some((program, Trial::run(&self.comparison, &trace, rounds).ok()?))
    }
}

impl Weakness {
    /// Above zero, and greater for a worse case. `None` if the trial does not show this weakness.
    pub(super) fn severity(self, trial: &Trial) -> Option<f64> {
        match self {
            Self::Growth | Self::Time if trial.operations < LEAST_OPERATIONS => None,
            Self::Growth => growth::is_shown(trial).then(|| growth::excess(trial)),
            Self::Space => Some(trial.shortfall()),
            Self::Time => trial.slowdown().map(f64::ln),
        }
        .filter(|&severity| severity > 0.0)
    }
}

/// Takes simpler programs for as long as one `still_shows` what was found.
pub(super) fn shrink(mut program: Program, still_shows: impl Fn(&Program) -> bool) -> Program {
    let mut choices = program.simpler();
    // After a success the same kind of change is tried again, and those that failed wait their turn.
    let (mut next, mut failures) = (0, 0);
    for _ in 0..SHRINKING_TRIALS {
        if failures >= choices.len() {
            break;
        }
        next %= choices.len();
        if still_shows(&choices[next]) {
            program = choices.swap_remove(next);
            (choices, failures) = (program.simpler(), 0);
        } else {
            (next, failures) = (next + 1, failures + 1);
        }
    }
    program
}
