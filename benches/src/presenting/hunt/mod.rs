//! What a hunt caught, as figures. They are its JSON, and `wording` makes them text.

mod files;
mod wording;

use std::io;
use std::path::Path;

use serde::Serialize;

use crate::input::habits::Program;
use crate::measuring::averages::{geometric_mean, mean};
use crate::measuring::hunt::{Catch, Finding, Hunt, Sample, Trial, Weakness};
use crate::measuring::status::Status;

#[derive(Debug, Serialize)]
pub(crate) struct Account {
    strategy: String,
    seed: u64,
    align: usize,
    least_peak: u64,
    most_peak: u64,
    workloads: usize,
    utilization: Option<f64>,
    /// How many workloads showed growth without bound.
    growing: usize,
    peers: Vec<Standing>,
    /// Against the best peer on each workload.
    habits: Vec<Standing>,
    findings: Vec<Case>,
    faults: Vec<FailedCase>,
}

/// How the strategy did in the survey, against one peer or on one habit.
#[derive(Debug, Serialize)]
struct Standing {
    name: String,
    peer_utilization: Option<f64>,
    /// The strategy's utilization less the peer's.
    lead: Option<f64>,
    worst_lead: Option<f64>,
    /// The strategy's speed over the peer's.
    speed: Option<f64>,
    worst_speed: Option<f64>,
}

#[derive(Debug, Serialize)]
struct Workload {
    habit: &'static str,
    strands: Vec<String>,
    file: Option<String>,
}

#[derive(Debug, Serialize)]
struct Case {
    weakness: Weakness,
    #[serde(flatten)]
    workload: Workload,
    ops: u64,
    peak_payload: u64,
    /// The one that does best on this count.
    peer: String,
    refused: bool,
    utilization: f64,
    peer_utilization: f64,
    speed: Option<f64>,
    /// Heap and state after a quarter, a half and all of the trace.
    bytes: [u64; 3],
    peer_bytes: [u64; 3],
}

#[derive(Debug, Serialize)]
struct FailedCase {
    #[serde(flatten)]
    workload: Workload,
    status: Status,
    cause: String,
}

impl Account {
    /// Writes each finding's trace to `folder`, if there is one.
    pub(crate) fn new(hunt: &Hunt, catch: &Catch, folder: Option<&Path>) -> io::Result<Self> {
        let contenders = &hunt.comparison.contenders;
        let strategy = contenders[0].name();
        let workload = |label: &str, program: &Program| {
            let write = |folder| files::write(folder, strategy, label, program);
            io::Result::Ok(Workload {
                habit: program.habit,
                strands: program.description(),
                file: folder.map(write).transpose()?,
            })
        };
        let case = |finding: &Finding| {
            let workload = workload(wording::label(finding.weakness), &finding.program)?;
            Ok(Case::new(hunt, finding, workload))
        };
        let faults = catch.faults.iter().map(|fault| {
            Ok(FailedCase {
                workload: workload("fault", &fault.program)?,
                status: fault.failure.status,
                cause: fault.failure.cause.clone(),
            })
        });
        let survey = || catch.survey.iter();
        let peers = (1..contenders.len())
            .map(|peer| Standing::new(contenders[peer].name(), survey(), |_| (peer, Some(peer))));
        let habits = hunt.habits.iter().map(|habit| {
            let samples = survey().filter(|sample| sample.program.habit == habit.name);
            Standing::new(habit.name, samples, |trial| {
                (trial.tightest_peer(), trial.fastest_peer())
            })
        });
        Ok(Self {
            strategy: strategy.to_owned(),
            seed: hunt.seed,
            align: hunt.comparison.align.bytes(),
            least_peak: *hunt.peaks.start(),
            most_peak: *hunt.peaks.end(),
            workloads: catch.survey.len(),
            utilization: mean(survey().map(|sample| sample.trial.utilization(0))),
            growing: survey().filter(|sample| sample.grows).count(),
            peers: peers.collect(),
            habits: habits.filter(|habit| habit.lead.is_some()).collect(),
            findings: catch.findings.iter().map(case).collect::<io::Result<_>>()?,
            faults: faults.collect::<io::Result<_>>()?,
        })
    }
}

impl Standing {
    /// `rivals` picks the peer to compare with in space, and the one in time.
    fn new<'s>(
        name: &str,
        samples: impl Iterator<Item = &'s Sample>,
        rivals: impl Fn(&Trial) -> (usize, Option<usize>),
    ) -> Self {
        let (mut utilizations, mut leads, mut speeds) = (Vec::new(), Vec::new(), Vec::new());
        for Sample { trial, .. } in samples {
            let (in_space, in_time) = rivals(trial);
            utilizations.push(trial.utilization(in_space));
            leads.push(trial.utilization(0) - trial.utilization(in_space));
            speeds.extend(in_time.and_then(|peer| trial.speed_against(peer)));
        }
        Self {
            name: name.to_owned(),
            peer_utilization: mean(utilizations),
            worst_lead: leads.iter().copied().reduce(f64::min),
            lead: mean(leads),
            worst_speed: speeds.iter().copied().reduce(f64::min),
            speed: geometric_mean(speeds),
        }
    }
}

impl Case {
    fn new(hunt: &Hunt, finding: &Finding, workload: Workload) -> Self {
        let trial = &finding.trial;
        // Only a finding about time has been timed.
        let peer = trial.fastest_peer().unwrap_or(trial.tightest_peer());
        Self {
            weakness: finding.weakness,
            workload,
            ops: trial.operations,
            peak_payload: trial.peak,
            peer: hunt.comparison.contenders[peer].name().to_owned(),
            refused: trial.showings[0].refused,
            utilization: trial.utilization(0),
            peer_utilization: trial.utilization(peer),
            speed: trial.speed_against(peer),
            bytes: trial.showings[0].bytes,
            peer_bytes: trial.showings[peer].bytes,
        }
    }
}
