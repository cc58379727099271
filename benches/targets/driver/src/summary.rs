//! From what the targets report to the figures of the tables.

use std::path::Path;

use crate::allocators::REFERENCE;
use crate::figures::{Column, Figures, Replayed, Value};
use crate::table::{markdown, optional, row};

pub(crate) struct Figure {
    column: Column,
    heading: &'static str,
    of: fn(&Replayed, &str) -> Value,
    combine: fn(&[f64]) -> f64,
    show: fn(f64) -> String,
}

pub(crate) const UTILIZATION: Figure = Figure {
    column: Column::Arena,
    heading: "Utilization",
    of: |trace, name| utilization(trace, name, "bytes"),
    combine: mean,
    show: |share| format!("{share:.1}%"),
};

pub(crate) const INSTRUCTIONS: Figure = Figure {
    column: Column::Instructions,
    heading: "Instructions",
    of: |trace, name| {
        trace
            .value(name, "instructions")
            .map(|sum| sum / trace.calls)
    },
    combine: geometric_mean,
    show: |count| format!("{count:.1}"),
};

const SPEED: Figure = Figure {
    column: Column::Speed,
    heading: "Speed",
    of: |trace, name| speed(trace, name, "time"),
    combine: geometric_mean,
    show: |ratio| format!("{ratio:.2}"),
};

const FIGURES: [Figure; 7] = [
    Figure {
        heading: "Arena + state",
        of: |trace, name| trace.value(name, "bytes"),
        combine: geometric_mean,
        show: whole,
        ..UTILIZATION
    },
    UTILIZATION,
    SPEED,
    Figure {
        column: Column::Growing,
        heading: "Grown KiB",
        of: |trace, name| trace.value(name, "grown").map(|bytes| bytes / 1024.0),
        combine: geometric_mean,
        show: whole,
    },
    Figure {
        column: Column::Growing,
        heading: "Grown speed",
        of: |trace, name| speed(trace, name, "grown-time"),
        ..SPEED
    },
    INSTRUCTIONS,
    Figure {
        heading: "Worst",
        of: |trace, name| trace.value(name, "worst"),
        combine: |counts| counts.iter().copied().fold(0.0, f64::max),
        show: whole,
        ..INSTRUCTIONS
    },
];

fn utilization(trace: &Replayed, name: &str, figure: &str) -> Value {
    trace
        .value(name, figure)
        .map(|bytes| 100.0 * trace.peak / bytes)
}

fn speed(trace: &Replayed, name: &str, figure: &str) -> Value {
    match (trace.value(name, figure), trace.value(REFERENCE, figure)) {
        (own, Value::Measured(reference)) => own.map(|time| reference / time),
        (Value::Failed, _) => Value::Failed,
        _ => Value::Absent,
    }
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

fn geometric_mean(values: &[f64]) -> f64 {
    mean(&values.iter().map(|value| value.ln()).collect::<Vec<_>>()).exp()
}

fn whole(value: f64) -> String {
    format!("{value:.0}")
}

impl Figure {
    /// One failure fails the whole: a mean of the rest would flatter the allocator.
    pub(crate) fn over(&self, traces: &[Replayed], name: &str) -> Value {
        let mut values = Vec::new();
        for trace in traces {
            match (self.of)(trace, name) {
                Value::Measured(value) => values.push(value),
                Value::Failed => return Value::Failed,
                Value::Absent => {}
            }
        }
        match values[..] {
            [] => Value::Absent,
            _ => Value::Measured((self.combine)(&values)),
        }
    }

    fn cell(&self, traces: &[Replayed], name: &str) -> String {
        match self.over(traces, name) {
            Value::Measured(value) => (self.show)(value),
            Value::Failed => "no memory".to_owned(),
            Value::Absent => "-".to_owned(),
        }
    }
}

fn chosen(figures: &Figures) -> impl Iterator<Item = &'static Figure> {
    let all = FIGURES.iter();
    all.filter(|figure| figures.columns.contains(&figure.column))
}

/// One table, with a row for each allocator.
pub(crate) fn means(figures: &Figures) -> String {
    by_allocator(figures, &chosen(figures).collect::<Vec<_>>())
}

fn by_allocator(figures: &Figures, chosen: &[&Figure]) -> String {
    let mut rows = vec![row("Allocator", chosen.iter().map(|figure| figure.heading))];
    for allocator in &figures.allocators {
        let cell = |figure: &&Figure| figure.cell(&figures.traces, allocator.name);
        rows.push(row(allocator.name, chosen.iter().map(cell)));
    }
    if !figures.code.is_empty() {
        rows[0].extend(["Cortex-M code", "Wasm code"].map(str::to_owned));
    }
    for (row, code) in rows[1..].iter_mut().zip(&figures.code) {
        row.extend(code.map(optional));
    }
    markdown(&rows)
}

/// A table for each figure, with a row for each trace, for each folder, and for all.
pub(crate) fn each(figures: &Figures) -> String {
    let folder = |trace: &Replayed| Path::new(&trace.name).parent().map(Path::to_owned);
    let traces = &figures.traces[..];
    let mut groups = Vec::new();
    for together in traces.chunk_by(|one, other| folder(one) == folder(other)) {
        groups.extend(together.chunks(1).map(|one| (stem(&one[0].name), one)));
        if (2..traces.len()).contains(&together.len()) {
            let folder = folder(&together[0]).unwrap_or_default();
            groups.push((format!("**{}**", stem(&folder.to_string_lossy())), together));
        }
    }
    groups.push(("**all**".to_owned(), traces));

    let table = |figure: &Figure| {
        let names = figures.allocators.iter().map(|allocator| allocator.name);
        let names = names.filter(|name| figure.over(traces, name) != Value::Absent);
        let mut rows = vec![row(figure.heading, names.clone())];
        for (label, traces) in &groups {
            rows.push(row(
                label,
                names.clone().map(|name| figure.cell(traces, name)),
            ));
        }
        markdown(&rows)
    };
    let code = (!figures.code.is_empty()).then(|| by_allocator(figures, &[]));
    let tables: Vec<_> = chosen(figures).map(table).chain(code).collect();
    tables.join("\n")
}

fn stem(path: &str) -> String {
    let file = path.rsplit('/').next().unwrap_or(path);
    file.trim_end_matches(".gz")
        .trim_end_matches(".trace")
        .to_owned()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::allocators::Allocator;

    fn figures(printed: [&str; 2]) -> Figures {
        let trace = |(name, printed)| {
            let mut trace = Replayed::new(name, 1000, 10);
            trace.read(printed).unwrap();
            trace
        };
        Figures {
            allocators: Allocator::choose(&["tlsf", "talc"], |_| true).unwrap(),
            columns: vec![Column::Arena, Column::Speed],
            traces: ["x/a|b.trace", "x/c.trace.gz"]
                .into_iter()
                .zip(printed)
                .map(trace)
                .collect(),
            code: Vec::new(),
        }
    }

    #[test]
    fn shares_are_averaged_and_ratios_multiplied() {
        let figures = figures([
            "tlsf bytes 1000\ntlsf time 10\ntalc time 80\ntalc bytes 2000",
            "tlsf bytes 4000\ntlsf time 20\ntalc time 10\ntalc bytes failed",
        ]);
        let expected = "\
| Allocator | Arena + state | Utilization | Speed |
| --------- | ------------: | ----------: | ----: |
| tlsf      |          2000 |       62.5% |  2.00 |
| talc      |     no memory |   no memory |  1.00 |
";
        assert_eq!(means(&figures), expected);
        assert!(each(&figures).contains("| a\\|b        | 100.0% |     50.0% |"));
    }

    #[test]
    fn a_line_that_is_no_figure_is_an_error() {
        assert!(Replayed::new("", 1, 1).read("panicked at here").is_err());
    }
}
