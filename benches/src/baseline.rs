//! What changed since a saved run, and whether it is more than noise.

use std::collections::HashMap;
use std::fmt::Write;
use std::path::Path;

use serde::Deserialize;

use crate::contender::Kind;
use crate::error::Error;
use crate::output::data::JSON_VERSION;
use crate::output::text::{self, columns, figure, inert};
use crate::results::{Results, Row, Settings};
use crate::statistics::{geometric_mean, mean, quantile};
use crate::status::Status;

/// Two runs of one binary differ by about this much on one trace, however steady each is within
/// itself: each gets its own addresses and physical pages.
const NOISE_BETWEEN_RUNS: f64 = 0.08;
/// Part of that is common to all the traces, and does not average out.
const NOISE_OF_A_MEAN: f64 = 0.04;
/// Stands in for a spread that is not known.
const ASSUMED_SPREAD: f64 = 0.05;
/// Utilization is exact, so this is only the least change that a table can show.
const VISIBLE_UTILIZATION: f64 = 0.0005;

/// The parts of a version-1 document that are compared.
#[derive(Debug, Deserialize)]
pub(crate) struct Baseline {
    settings: Option<Settings>,
    results: Vec<SavedRow>,
}

#[derive(Debug, Deserialize)]
struct SavedRow {
    strategy: String,
    trace: String,
    status: Status,
    ops: u64,
    peak_payload: u64,
    utilization: Option<f64>,
    seconds: Option<f64>,
    spread: Option<f64>,
}

impl Baseline {
    /// Fails unless the file is a saved run at the alignment `align`.
    pub(crate) fn read(path: &Path, align: usize) -> Result<Self, Error> {
        let unusable = |cause: String| Error::Unusable(format!("{}: {cause}", path.display()));
        let bytes = std::fs::read(path).map_err(|cause| unusable(cause.to_string()))?;
        let baseline = Self::parse(&bytes).map_err(unusable)?;
        match baseline.settings {
            Some(saved) if saved.align != align => Err(unusable(format!(
                "it was saved with --align {}, and this run has {align}",
                saved.align
            ))),
            _ => Ok(baseline),
        }
    }

    fn parse(bytes: &[u8]) -> Result<Self, String> {
        #[derive(Deserialize)]
        struct Versioned {
            version: u64,
        }
        // Windows PowerShell redirects output as UTF-16, and editors there add a byte-order mark.
        let text = match bytes {
            [0xFF, 0xFE, rest @ ..] => {
                let units = rest
                    .chunks_exact(2)
                    .map(|pair| u16::from_le_bytes([pair[0], pair[1]]));
                String::from_utf16_lossy(&units.collect::<Vec<_>>()).into()
            }
            [0xEF, 0xBB, 0xBF, rest @ ..] | rest => String::from_utf8_lossy(rest),
        };
        let foreign = |cause| format!("not the output of `tagheap run --format json`: {cause}");
        match serde_json::from_str(&text).map_err(foreign)? {
            Versioned {
                version: JSON_VERSION,
            } => serde_json::from_str(&text).map_err(foreign),
            Versioned { version } => Err(format!(
                "it has version {version}, and this tagheap reads {JSON_VERSION}"
            )),
        }
    }

    /// A table of each contender's change, and a line for each row that changed.
    pub(crate) fn compare<'a>(&'a self, results: &'a Results) -> String {
        let saved: HashMap<_, _> = self
            .results
            .iter()
            .map(|old| ((&old.strategy, &old.trace), old))
            .collect();
        let pair = |new: &'a Row| {
            let Row {
                strategy,
                trace,
                ops,
                peak_payload,
                ..
            } = new;
            let old = saved.get(&(strategy, trace))?;
            // A file of the same name with other contents is another trace.
            ((old.ops, old.peak_payload) == (*ops, *peak_payload)).then_some(Pair { old, new })
        };
        let contenders: Vec<Vec<Pair<'_>>> = results
            .by_contender()
            .map(|rows| rows.into_iter().filter_map(pair).collect())
            .collect();
        let contenders: Vec<_> = contenders
            .into_iter()
            .filter(|pairs| !pairs.is_empty())
            .collect();
        if contenders.is_empty() {
            return "The baseline has no strategy and trace in common with this run.\n".to_owned();
        }

        // The peers' code has not changed, so their change is the machine's.
        let peers = contenders
            .iter()
            .filter(|pairs| pairs[0].new.kind != Kind::Strategy);
        let mut peer_speeds: Vec<f64> = peers
            .filter_map(|pairs| Change::of(pairs, 1.0).speed)
            .collect();
        let drift = quantile(&mut peer_speeds, 0.5);

        let header = [
            "since the baseline",
            "traces",
            "utilization",
            "speed",
            "noise",
            "verdict",
        ];
        let changes = contenders.iter().map(|pairs| {
            let change = Change::of(pairs, drift.unwrap_or(1.0));
            vec![
                pairs[0].new.strategy.clone(),
                pairs.len().to_string(),
                figure(change.utilization, points),
                figure(change.speed, gain),
                figure(change.speed.and(Some(change.noise)), text::spread),
                change.verdict().unwrap_or_else(|| "no change".to_owned()),
            ]
        });
        let mut report = columns(&header, changes) + "\n\n";
        for pair in contenders.iter().flatten() {
            if let Some(line) = pair.describe(drift.unwrap_or(1.0)) {
                let _ = writeln!(report, "{}", inert(&line));
            }
        }
        let unmatched = results.rows().len() - contenders.iter().map(Vec::len).sum::<usize>();
        if unmatched > 0 {
            let _ = writeln!(
                report,
                "Not in the baseline, or of a trace that changed: {}.",
                text::count(unmatched, "row")
            );
        }
        let _ = match drift {
            Some(drift) => writeln!(
                report,
                "Speeds are net of the machine's own change, {} by the peers.",
                gain(drift)
            ),
            None if results.settings.rounds > 0 => writeln!(
                report,
                "Time a peer in both runs, and the machine's own change is taken out."
            ),
            None => Ok(()),
        };
        report
    }
}

#[derive(Clone, Copy)]
struct Pair<'a> {
    old: &'a SavedRow,
    new: &'a Row,
}

impl Pair<'_> {
    fn speed(&self) -> Option<f64> {
        Some(self.old.seconds.filter(|&seconds| seconds > 0.0)? / self.new.seconds?)
    }

    fn noise(&self) -> f64 {
        let [old, new] =
            [self.old.spread, self.new.spread].map(|spread| spread.unwrap_or(ASSUMED_SPREAD));
        NOISE_BETWEEN_RUNS + 2.0 * old.hypot(new)
    }

    fn describe(self, drift: f64) -> Option<String> {
        let change = Change::of(&[self], drift);
        let mut parts = Vec::new();
        if change.statuses > 0 {
            parts.push(format!("was {}, is {}", self.old.status, self.new.status));
        }
        parts.extend(
            change
                .real_utilization()
                .map(|change| format!("utilization {}", points(change))),
        );
        parts.extend(
            change
                .real_speed()
                .map(|speed| format!("speed {}", gain(speed))),
        );
        (!parts.is_empty()).then(|| {
            format!(
                "{} on {}: {}",
                self.new.strategy,
                self.new.trace,
                parts.join(", ")
            )
        })
    }
}

/// Over the pairs that have the figure in both runs.
struct Change {
    utilization: Option<f64>,
    /// As a ratio: above 1 is faster.
    speed: Option<f64>,
    noise: f64,
    /// How many rows have another status.
    statuses: usize,
}

impl Change {
    fn of(pairs: &[Pair<'_>], drift: f64) -> Self {
        let noises: Vec<f64> = pairs
            .iter()
            .filter(|pair| pair.speed().is_some())
            .map(Pair::noise)
            .collect();
        let combined =
            noises.iter().map(|noise| noise * noise).sum::<f64>().sqrt() / noises.len() as f64;
        Self {
            utilization: mean(
                pairs
                    .iter()
                    .filter_map(|pair| Some(pair.new.utilization? - pair.old.utilization?)),
            ),
            speed: geometric_mean(pairs.iter().filter_map(Pair::speed)).map(|speed| speed / drift),
            noise: combined.max(NOISE_OF_A_MEAN),
            statuses: pairs
                .iter()
                .filter(|pair| pair.old.status != pair.new.status)
                .count(),
        }
    }

    fn real_utilization(&self) -> Option<f64> {
        self.utilization
            .filter(|change| change.abs() >= VISIBLE_UTILIZATION)
    }

    fn real_speed(&self) -> Option<f64> {
        self.speed
            .filter(|speed| speed.ln().abs() > self.noise.ln_1p())
    }

    fn verdict(&self) -> Option<String> {
        let words = [
            (self.statuses > 0).then_some("status changed"),
            self.real_utilization()
                .map(|change| if change > 0.0 { "tighter" } else { "looser" }),
            self.real_speed()
                .map(|speed| if speed > 1.0 { "faster" } else { "slower" }),
        ];
        let words: Vec<_> = words.into_iter().flatten().collect();
        (!words.is_empty()).then(|| words.join(", "))
    }
}

fn points(change: f64) -> String {
    let change = if change.abs() < VISIBLE_UTILIZATION {
        0.0
    } else {
        change
    };
    format!("{:+.1} points", change * 100.0)
}

fn gain(ratio: f64) -> String {
    format!("{:+.1}%", (ratio - 1.0) * 100.0)
}

#[cfg(test)]
mod tests {
    use serde_json::json;
    use tagheap_trace::Trace;

    use super::*;
    use crate::contender::Contender;
    use crate::replay::Footprint;
    use crate::rounds::Timing;

    /// The verdict on `tlsf`, when it and `talc` took a second each in the baseline.
    fn verdict(tlsf: f64, talc: f64, spread: f64) -> String {
        let trace = Trace::from_bytes("t", b"a 0 8\n").unwrap();
        let run = |seconds: [f64; 2]| {
            let contenders = Contender::all()
                .into_iter()
                .filter(|contender| ["tlsf", "talc"].contains(&contender.name()));
            let rows = contenders.zip(seconds).map(|(contender, seconds)| {
                let timing = Timing {
                    seconds,
                    spread: Some(spread),
                    rounds: 11,
                };
                Row::new(&contender, &trace, Ok(Footprint::default()), Some(timing))
            });
            Results::new(
                Settings {
                    align: 16,
                    heap_limit: 64,
                    rounds: 11,
                    check: false,
                },
                2,
                rows.collect(),
            )
        };
        let saved = json!({ "version": 1, "results": run([1.0, 1.0]).rows() }).to_string();
        let report = Baseline::parse(saved.as_bytes())
            .unwrap()
            .compare(&run([tlsf, talc]));
        report
            .lines()
            .nth(1)
            .unwrap()
            .rsplit("  ")
            .next()
            .unwrap()
            .to_owned()
    }

    #[test]
    fn change_is_told_from_noise_and_from_a_slower_machine() {
        assert_eq!(verdict(0.8, 1.0, 0.01), "faster");
        assert_eq!(verdict(1.25, 1.0, 0.01), "slower");
        assert_eq!(verdict(1.03, 1.0, 0.01), "no change");
        assert_eq!(verdict(1.25, 1.0, 0.2), "no change");
        assert_eq!(verdict(1.5, 1.5, 0.01), "no change");
        assert_eq!(verdict(1.0, 1.5, 0.01), "faster");
    }
}
