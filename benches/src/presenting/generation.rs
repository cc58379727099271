//! The generations of the malloc lab's driver: what each allows, and how it scores.

use clap::ValueEnum;
use tagheap_trace::{Dialect, Trace};

use super::perf_index::{PerfIndex, pooled, timed, utilization};
use crate::input::workload::Align;
use crate::measuring::averages::mean;
use crate::measuring::rows::Row;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(crate) enum Generation {
    Classic,
    #[value(name = "2011")]
    Cmu2011,
    #[value(name = "2016")]
    Cmu2016,
    PennState,
}

impl Generation {
    /// The operations a second of the allocator that the drivers from 2016 on measure against: the
    /// fastest in CMU's table of machines.
    const REFERENCE: f64 = 9_261_000.0;

    /// The later generation whose header most of these traces have. A course names its traces
    /// `*.rep`; a header alone could be that of a small trace typed by hand.
    pub(crate) fn of(traces: &[Trace]) -> Option<Self> {
        let is_most = |dialect| {
            let from_course =
                |trace: &&Trace| trace.name().trim_end_matches(".gz").ends_with(".rep");
            let alike = traces.iter().filter(|trace| trace.dialect() == dialect);
            2 * alike.filter(from_course).count() > traces.len()
        };
        let known = [
            (Dialect::Cmu2011, Self::Cmu2011),
            (Dialect::Cmu2016, Self::Cmu2016),
        ];
        known
            .into_iter()
            .find(|row| is_most(row.0))
            .map(|row| row.1)
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Classic => "classic",
            Self::Cmu2011 => "2011",
            Self::Cmu2016 => "2016",
            Self::PennState => "Penn State",
        }
    }

    pub(crate) fn align(self) -> Align {
        match self {
            Self::Classic | Self::Cmu2011 => Align::Eight,
            Self::Cmu2016 | Self::PennState => Align::Sixteen,
        }
    }

    pub(crate) fn heap_limit(self) -> u64 {
        match self {
            Self::Classic => 20 << 20,
            Self::Cmu2011 | Self::Cmu2016 => 100 << 20,
            Self::PennState => 1 << 40,
        }
    }

    /// Operations a second, over the traces that are scored for speed.
    pub(crate) fn throughput(self, rows: &[Row]) -> Option<f64> {
        match self {
            Self::Classic | Self::Cmu2011 => {
                pooled(rows).map(|(ops, seconds)| ops as f64 / seconds)
            }
            // The harmonic mean.
            Self::Cmu2016 | Self::PennState => {
                mean(timed(rows).map(|(ops, seconds)| seconds / ops as f64)).map(f64::recip)
            }
        }
    }

    /// There is none unless every trace was completed.
    pub(crate) fn index(self, rows: &[Row]) -> Option<PerfIndex> {
        let classic = PerfIndex::of(rows.iter())?;
        let ramped = self.ramped(utilization(rows)?, self.throughput(rows)?);
        Some(ramped.unwrap_or(classic))
    }

    /// The later drivers give nothing below one figure, and everything above another.
    fn ramped(self, utilization: f64, throughput: f64) -> Option<PerfIndex> {
        let reference = Self::REFERENCE;
        let (points, space, speed) = match self {
            Self::Classic => return None,
            Self::Cmu2011 => (61.0, (0.60, 0.92), (3e6, 14e6)),
            Self::Cmu2016 => (60.0, (0.55, 0.74), (0.5 * reference, 0.9 * reference)),
            Self::PennState => (60.0, (0.50, 0.74), (0.3 * reference, 0.9 * reference)),
        };
        let ramp = |x: f64, (low, high): (f64, f64)| ((x - low) / (high - low)).clamp(0.0, 1.0);
        Some(PerfIndex {
            utilization: points * ramp(utilization, space),
            throughput: (100.0 - points) * ramp(throughput, speed),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_ramp_gives_nothing_then_half_then_all() {
        for (generation, middle, half) in [
            (Generation::Cmu2011, (0.76, 8.5e6), (30.5, 19.5)),
            (Generation::Cmu2016, (0.645, 6_482_700.0), (30.0, 20.0)),
            (Generation::PennState, (0.62, 5_556_600.0), (30.0, 20.0)),
        ] {
            let index = generation.ramped(middle.0, middle.1).unwrap();
            assert!((index.utilization - half.0).abs() + (index.throughput - half.1).abs() < 1e-6);
            assert_eq!(generation.ramped(0.5, 2e6).unwrap().total(), 0.0);
            assert_eq!(generation.ramped(0.93, 15e6).unwrap().total(), 100.0);
        }
    }
}
