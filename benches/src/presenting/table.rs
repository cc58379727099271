//! The tables of `tagheap run`.

use std::fmt;

use super::advice::advice;
use crate::contenders::contender::Group;
use crate::measuring::rows::{Results, Row};
use crate::measuring::status::Status;
use crate::presenting::summary::{REFERENCE, Summary};
use crate::text::{self, columns, count, figure, inert};

/// More failures than this would push the table off the screen.
const FAILURES_SHOWN: usize = 8;
/// A table of a few allocators keeps the order that they were named in, and needs no advice.
const LONGEST_UNGROUPED: usize = 8;

impl fmt::Display for Results {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ops: u64 = self.by_trace().map(|rows| rows[0].ops).sum();
        let traces = count(self.by_trace().len(), "trace");
        writeln!(
            f,
            "{traces}, {}, aligned to {}\n",
            count(ops as usize, "operation"),
            self.settings.align
        )?;

        let summaries = self.summaries();
        let is_long = summaries.len() > LONGEST_UNGROUPED;
        writeln!(f, "{}", summary_table(self, &summaries, is_long))?;
        if summaries
            .iter()
            .any(|summary| !summary.is_complete() && summary.completed > 0)
        {
            writeln!(
                f,
                "\n(Figures) cover only the traces completed, and do not compare with the rest."
            )?;
        }
        if self
            .rows()
            .iter()
            .any(|row| row.status == Status::OverBudget)
        {
            writeln!(
                f,
                "To wait longer for those over budget, pass --budget SECONDS."
            )?;
        }

        let failures = failure_lines(self);
        if !failures.is_empty() {
            writeln!(f)?;
        }
        for line in failures.iter().take(FAILURES_SHOWN) {
            writeln!(f, "{line}")?;
        }
        if failures.len() > FAILURES_SHOWN {
            writeln!(
                f,
                "and {} more: see --per-trace",
                failures.len() - FAILURES_SHOWN
            )?;
        }
        let advice = if is_long {
            advice(&summaries, ops)
        } else {
            Vec::new()
        };
        if !advice.is_empty() {
            writeln!(f, "\n{}", advice.join("\n"))?;
        }
        Ok(())
    }
}

fn summary_table(results: &Results, summaries: &[Summary], grouped: bool) -> String {
    let group = |summary: &Summary| grouped.then_some(summary.group);
    let mut lines: Vec<_> = summaries.iter().zip(results.by_contender()).collect();
    lines.sort_by_key(|(summary, _)| (group(summary), !summary.is_complete()));
    let header = [
        "strategy",
        "utilization",
        "Mops/s",
        "spread",
        "vs talc",
        "index",
        "status",
    ];
    let cells = lines
        .iter()
        .map(|(summary, rows)| summary_line(summary, rows));
    let table = columns(&header, cells);
    // The headings go in afterwards, as they are no part of any column.
    let mut rows = table.lines();
    let mut text = rows.next().unwrap_or_default().to_owned();
    let mut current = None;
    for (row, (summary, _)) in rows.zip(&lines) {
        if group(summary) != current {
            current = group(summary);
            text += &format!("\n\n{}:", heading(summary.group));
        }
        text += &format!("\n{row}");
    }
    text
}

fn heading(group: Group) -> &'static str {
    match group {
        Group::Yours => "Yours",
        Group::Ours => "Ours",
        Group::Textbook => "The textbook's",
        Group::Peer => "Peers",
        Group::Limit => "The limit of speed, with no reuse of memory",
    }
}

fn summary_line(summary: &Summary, rows: &[&Row]) -> Vec<String> {
    let mean = |value, show: fn(f64) -> String| {
        figure(value, |value| {
            if summary.is_complete() {
                show(value)
            } else {
                format!("({})", show(value))
            }
        })
    };
    let tally = [Status::Invalid, Status::OutOfMemory, Status::OverBudget]
        .into_iter()
        .filter_map(|status| {
            let times = rows.iter().filter(|row| row.status == status).count();
            (times > 0).then(|| format!("{times} {status}"))
        });
    vec![
        summary.strategy.clone(),
        mean(summary.utilization, text::percent),
        mean(summary.throughput, text::mops),
        figure(summary.spread, text::spread),
        mean(summary.ratio_to_talc, text::ratio),
        figure(summary.perf_index, |index| format!("{index:.0}")),
        if summary.is_complete() {
            Status::Ok.to_string()
        } else {
            tally.collect::<Vec<_>>().join(", ")
        },
    ]
}

/// The invalid rows first. What befell every contender alike is said once.
fn failure_lines(results: &Results) -> Vec<String> {
    let mut failures = Vec::new();
    for rows in results.by_trace() {
        match rows {
            [first, _, ..] if rows.iter().all(|row| row.cause == first.cause) => {
                failures.push(Row {
                    strategy: "all".to_owned(),
                    ..first.clone()
                });
            }
            _ => failures.extend_from_slice(rows),
        }
    }
    failures.retain(|row| row.status.is_failure());
    failures.sort_by_key(|row| row.status != Status::Invalid);
    failures.iter().map(failure_line).collect()
}

pub(crate) fn failure_line(row: &Row) -> String {
    inert(&format!(
        "{} on {}: {}: {}",
        row.strategy,
        row.trace,
        row.status,
        row.cause().unwrap_or_default()
    ))
}

/// A table for each trace.
pub(crate) struct PerTrace<'r>(pub(crate) &'r Results);

impl fmt::Display for PerTrace<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for rows in self.0.by_trace() {
            let Row {
                trace,
                ops,
                peak_payload,
                ..
            } = &rows[0];
            writeln!(
                f,
                "{}: {}, peak of {peak_payload} bytes",
                inert(trace),
                count(*ops as usize, "operation")
            )?;
            let reference = rows
                .iter()
                .find(|row| row.strategy == REFERENCE)
                .and_then(|row| row.seconds);
            let line = |row: &Row| {
                vec![
                    row.strategy.clone(),
                    figure(row.utilization, text::percent),
                    figure(row.heap_bytes, |bytes| bytes.to_string()),
                    figure(row.throughput(), text::mops),
                    figure(row.spread, text::spread),
                    figure(reference.zip(row.seconds), |(reference, own)| {
                        text::ratio(reference / own)
                    }),
                    row.status.to_string(),
                ]
            };
            let header = [
                "strategy",
                "utilization",
                "heap bytes",
                "Mops/s",
                "spread",
                "vs talc",
                "status",
            ];
            writeln!(f, "{}", columns(&header, rows.iter().map(line)))?;
            for row in rows.iter().filter(|row| row.status != Status::Ok) {
                writeln!(f, "{}", failure_line(row))?;
            }
            writeln!(f)?;
        }
        Ok(())
    }
}
