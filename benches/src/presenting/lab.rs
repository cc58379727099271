//! Results as the malloc lab's driver prints them.

use std::fmt::{self, Display, Formatter};

use tagheap_trace::Weight;

use super::generation::Generation;
use super::perf_index::{PerfIndex, pooled, utilization};
use crate::measuring::rows::Row;
use crate::measuring::status::Status;
use crate::text::figure;

/// A line for each trace, and the total. Each trace counts in the total as its weight says.
pub(crate) struct Table<'r>(pub(crate) &'r [Row], pub(crate) Generation);

/// The perf index, or why there is none.
pub(crate) struct Score<'r>(pub(crate) &'r [Row], pub(crate) Generation);

/// The lines that `-g` adds.
pub(crate) struct Autograder<'r>(pub(crate) &'r [Row], pub(crate) Generation);

#[derive(Default)]
struct Figures {
    utilization: Option<f64>,
    ops: Option<u64>,
    seconds: Option<f64>,
    throughput: Option<f64>,
}

impl Figures {
    fn of(row: &Row) -> Self {
        Self {
            utilization: row.utilization,
            ops: (row.status == Status::Ok).then_some(row.ops),
            seconds: row.seconds,
            throughput: row.throughput(),
        }
    }

    fn total(rows: &[Row], generation: Generation) -> Self {
        if completed(rows) < rows.len() {
            return Self::default();
        }
        let (ops, seconds) = pooled(rows).unzip();
        Self {
            utilization: utilization(rows),
            ops,
            seconds,
            throughput: generation.throughput(rows),
        }
    }
}

/// A space before each column keeps them apart however wide a figure grows.
impl Display for Figures {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let kops = self.throughput.map(|throughput| throughput / 1e3);
        write!(
            f,
            " {:>5} {:>7} {:>9} {:>7}",
            figure(self.utilization, |fraction| format!(
                "{:.0}%",
                fraction * 100.0
            )),
            figure(self.ops, |ops| ops.to_string()),
            figure(self.seconds, |seconds| format!("{seconds:.6}")),
            figure(kops, |kops| format!("{kops:.0}")),
        )
    }
}

impl Display for Table<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(f, "trace  valid  util     ops      secs    Kops")?;
        for (number, row) in self.0.iter().enumerate() {
            let valid = if row.status == Status::Ok {
                "yes"
            } else {
                "no"
            };
            write!(f, "{number:2} {valid:>9}{}", Figures::of(row))?;
            match row.weight {
                Weight::Scored => writeln!(f)?,
                weight => writeln!(f, "  ({})", weight.name())?,
            }
        }
        writeln!(f, "{:12}{}", "Total", Figures::total(self.0, self.1))
    }
}

impl Display for Score<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match (self.1.index(self.0), self.0.len() - completed(self.0)) {
            (Some(index), _) => writeln!(
                f,
                "Perf index = {:.0} (util) + {:.0} (thru) = {:.0}/100",
                index.utilization,
                index.throughput,
                index.total()
            ),
            (None, 0) if Figures::total(self.0, self.1).utilization.is_none() => {
                writeln!(
                    f,
                    "No perf index: there is no scored figure for utilization"
                )
            }
            (None, 0) => writeln!(f, "No perf index: there is no scored figure for throughput"),
            (None, errors) => writeln!(f, "Terminated with {errors} errors"),
        }
    }
}

impl Display for Autograder<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let index = self.1.index(self.0).map_or(0.0, PerfIndex::total);
        writeln!(f, "correct:{}\nperfidx:{index:.0}", completed(self.0))
    }
}

fn completed(rows: &[Row]) -> usize {
    rows.iter().filter(|row| row.status == Status::Ok).count()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wide_figures_stay_apart() {
        let figures = Figures {
            utilization: Some(1.0),
            ops: Some(100_000_000_000),
            seconds: Some(1000.0),
            throughput: Some(1e8),
        };
        assert_eq!(
            figures.to_string(),
            "  100% 100000000000 1000.000000  100000"
        );
    }
}
