//! A hunt's account, for a terminal.

use std::fmt;

use super::{Account, Case, Standing, Workload};
use crate::measuring::hunt::Weakness;
use crate::text::{columns, count, figure, inert, percent, ratio, size};

pub(super) fn label(weakness: Weakness) -> &'static str {
    match weakness {
        Weakness::Growth => "growth",
        Weakness::Space => "space",
        Weakness::Time => "time",
    }
}

impl fmt::Display for Account {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(
            f,
            "{}: {} from seed {}, with peaks of {} to {}, aligned to {}",
            inert(&self.strategy),
            count(self.workloads, "workload"),
            self.seed,
            size(self.least_peak),
            size(self.most_peak),
            self.align
        )?;
        if let Some(utilization) = self.utilization {
            writeln!(f, "Mean utilization: {}", percent(utilization))?;
            writeln!(f, "\n{}", standings("against", &self.peers))?;
            writeln!(f, "\n{}", standings("best peer on", &self.habits))?;
            writeln!(
                f,
                "\nGrows without bound where a peer levels off: {} of {}",
                self.growing, self.workloads
            )?;
        }
        for fault in &self.faults {
            let habit = fault.workload.habit;
            writeln!(
                f,
                "\nfault, {habit}: {}: {}",
                fault.status,
                inert(&fault.cause)
            )?;
            write!(f, "{}", fault.workload)?;
        }
        self.findings
            .iter()
            .try_for_each(|case| write!(f, "\n{case}"))
    }
}

fn standings(subject: &str, standings: &[Standing]) -> String {
    let points = |lead: f64| format!("{:+.1}", lead * 100.0);
    let line = |standing: &Standing| {
        vec![
            standing.name.clone(),
            figure(standing.peer_utilization, percent),
            figure(standing.lead, points),
            figure(standing.worst_lead, points),
            figure(standing.speed, ratio),
            figure(standing.worst_speed, ratio),
        ]
    };
    let header = [
        subject,
        "its utilization",
        "our lead",
        "worst",
        "our speed",
        "worst",
    ];
    columns(&header, standings.iter().map(line))
}

impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let peer = inert(&self.peer);
        let course = |bytes: [u64; 3]| bytes.map(size).join(", ");
        write!(f, "{}, {}: ", label(self.weakness), self.workload.habit)?;
        match self.weakness {
            _ if self.refused => write!(
                f,
                "out of memory, where {peer} takes {}",
                size(self.peer_bytes[2])
            ),
            Weakness::Growth => write!(
                f,
                "{} as the run doubles, where {peer} takes {}",
                course(self.bytes),
                course(self.peer_bytes)
            ),
            Weakness::Space => write!(
                f,
                "{}, where {peer} has {}",
                percent(self.utilization),
                percent(self.peer_utilization)
            ),
            Weakness::Time => write!(f, "{} the speed of {peer}", figure(self.speed, ratio)),
        }?;
        let length = count(self.ops as usize, "operation");
        writeln!(f, "\n  {length}, peak of {}", size(self.peak_payload))?;
        write!(f, "{}", self.workload)
    }
}

impl fmt::Display for Workload {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for strand in &self.strands {
            writeln!(f, "  - {strand}")?;
        }
        match &self.file {
            Some(file) => writeln!(f, "  {}", inert(file)),
            None => Ok(()),
        }
    }
}
