//! The search for workloads on which a strategy is furthest behind its peers.
//!
//! A survey draws programs without regard to how they come out, so its means are fair. The worst of
//! them are then made worse, and shrunk.

mod growth;
mod search;
mod trial;

use std::ops::RangeInclusive;

use fastrand::Rng;
use serde::Serialize;
use tagheap_trace::{OpKind, Trace};

pub(crate) use self::trial::Trial;
use crate::error::Error;
use crate::input::habits::{Habit, Program};
use crate::measuring::comparison::Comparison;
use crate::measuring::status::{Failure, Status};

/// How often a habit is drawn for a peak in the range, before it is passed over.
const DRAWS: usize = 20;
/// Validation fills every block, so it is for the workloads that ask for no more than this in all.
const MOST_VALIDATED_BYTES: u64 = 2 << 20;
/// A strategy that fails this often has shown enough, and each failure may take a whole budget.
const MOST_FAULTS: usize = 3;

#[derive(Debug)]
pub(crate) struct Hunt {
    /// The first contender is hunted, and the rest are its peers. All use the arena.
    pub(crate) comparison: Comparison,
    pub(crate) habits: Vec<Habit>,
    /// The peaks of live bytes that a workload may have.
    pub(crate) peaks: RangeInclusive<u64>,
    pub(crate) seed: u64,
    pub(crate) workloads: usize,
    /// The most findings of each weakness, each from a different habit.
    pub(crate) findings: usize,
    /// How many variations of each finding are tried.
    pub(crate) steps: usize,
    pub(crate) timed: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Weakness {
    /// The heap keeps growing where a peer's levels off.
    Growth,
    Space,
    Time,
}

/// One workload of the survey.
#[derive(Debug)]
pub(crate) struct Sample {
    pub(crate) program: Program,
    pub(crate) trial: Trial,
    /// Whether a longer run showed growth without bound.
    pub(crate) grows: bool,
}

#[derive(Debug)]
pub(crate) struct Finding {
    pub(crate) weakness: Weakness,
    severity: f64,
    pub(crate) program: Program,
    pub(crate) trial: Trial,
}

/// A workload on which the strategy was invalid, crashed or ran out of time.
#[derive(Debug)]
pub(crate) struct Fault {
    pub(crate) program: Program,
    pub(crate) failure: Failure,
}

#[derive(Debug, Default)]
pub(crate) struct Catch {
    pub(crate) survey: Vec<Sample>,
    pub(crate) findings: Vec<Finding>,
    pub(crate) faults: Vec<Fault>,
}

impl Catch {
    pub(crate) fn is_failure(&self) -> bool {
        self.survey.iter().any(|sample| sample.grows)
            || (self.faults.iter()).any(|fault| fault.failure.status.is_failure())
    }
}

impl Hunt {
    /// Timed replays of each workload. The least counts.
    const ROUNDS: usize = 3;

    /// Calls `progress` for each workload of the survey, and each finding that is pursued.
    pub(crate) fn run(&self, progress: &mut dyn FnMut()) -> Result<Catch, Error> {
        let mut random = Rng::with_seed(self.seed);
        let mut catch = self.survey(&mut random.fork(), progress);
        if catch.survey.is_empty() && catch.faults.is_empty() {
            return Err(Error::Unusable(
                "no workload had its peak in the range and was completed by the peers: widen --peak"
                    .to_owned(),
            ));
        }
        for weakness in [Weakness::Growth, Weakness::Space, Weakness::Time] {
            let mut random = random.fork();
            let mut found = Vec::new();
            for program in self.leads(weakness, &catch.survey) {
                progress();
                found.extend(self.pursue(weakness, program.clone(), &mut random));
            }
            found.sort_by(|a, b| b.severity.total_cmp(&a.severity));
            catch.findings.extend(found);
        }
        Ok(catch)
    }

    fn survey(&self, random: &mut Rng, progress: &mut dyn FnMut()) -> Catch {
        let mut catch = Catch::default();
        for habit in self.habits.iter().cycle().take(self.workloads) {
            progress();
            let drawn = (0..DRAWS).find_map(|_| {
                let program = Program::draw(habit, &self.peaks, random);
                Some((self.trace_in_range(&program)?, program))
            });
            let Some((trace, program)) = drawn else {
                continue;
            };
            match self.examine(&trace) {
                Ok(Some(trial)) => catch.survey.push(Sample {
                    grows: growth::is_suspected(&trial) && self.grows(&program),
                    program,
                    trial,
                }),
                Ok(None) => {}
                Err(failure) => catch.faults.push(self.reduce(program, failure)),
            }
            if catch.faults.len() == MOST_FAULTS {
                break;
            }
        }
        catch
    }

    /// `None` if a peer did not finish, and an error if the strategy did not.
    fn examine(&self, trace: &Trace) -> Result<Option<Trial>, Failure> {
        let asked = trace.ops().iter().filter(|op| op.kind() != OpKind::Free);
        if asked.map(|op| op.size()).sum::<u64>() <= MOST_VALIDATED_BYTES {
            (self.comparison).trial(&self.comparison.contenders[0], trace)?;
        }
        let rounds = if self.timed { Self::ROUNDS } else { 0 };
        match Trial::run(&self.comparison, trace, rounds) {
            Ok(trial) => Ok(Some(trial)),
            Err(stop) if stop.mark == 0 => Err(stop.failure),
            Err(_) => Ok(None),
        }
    }

    fn grows(&self, program: &Program) -> bool {
        self.show(Weakness::Growth, program, 0)
            .is_some_and(|(_, trial)| growth::is_shown(&trial))
    }

    fn reduce(&self, program: Program, failure: Failure) -> Fault {
        if failure.status == Status::OverBudget {
            return Fault { program, failure };
        }
        let same_failure = |program: &Program| {
            let found = self.examine(&program.trace().ok()?).err()?;
            (found.status == failure.status).then_some(found)
        };
        let program = search::shrink(program, |simpler| same_failure(simpler).is_some());
        Fault {
            failure: same_failure(&program).unwrap_or(failure),
            program,
        }
    }

    /// The worst program of each of the worst habits.
    fn leads<'s>(&self, weakness: Weakness, survey: &'s [Sample]) -> Vec<&'s Program> {
        let rank = |sample: &'s Sample| {
            let severity = match (weakness, sample.grows) {
                (Weakness::Growth, true) => growth::excess(&sample.trial),
                (Weakness::Growth, false) | (Weakness::Space, true) => return None,
                _ => weakness.severity(&sample.trial)?,
            };
            Some((severity, &sample.program))
        };
        let mut ranked: Vec<_> = survey.iter().filter_map(rank).collect();
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut leads: Vec<&Program> = Vec::new();
        for (_, program) in ranked {
            if leads.len() < self.findings && leads.iter().all(|lead| lead.habit != program.habit) {
                leads.push(program);
            }
        }
        leads
    }

    fn trace_in_range(&self, program: &Program) -> Option<Trace> {
        let trace = program.trace().ok()?;
        self.peaks.contains(&trace.peak_payload()).then_some(trace)
    }
}
