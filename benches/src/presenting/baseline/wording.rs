//! What changed since a saved run, in words.

use std::collections::HashMap;

use super::Baseline;
use super::change::{Change, Pair};
use crate::contenders::contender::Kind;
use crate::measuring::averages::{geometric_mean, quantile};
use crate::measuring::rows::{Results, Row};
use crate::text::{self, columns, figure, inert};

const HEADER: [&str; 6] = [
    "since the baseline",
    "traces",
    "utilization",
    "speed",
    "noise",
    "verdict",
];

impl Baseline {
    /// A table of each contender's change, and a line for each row that changed.
    pub(crate) fn compare(&self, results: &Results) -> String {
        let pairs = self.pairs(results);
        if pairs.is_empty() {
            return "The baseline has no strategy and trace in common with this run.\n".to_owned();
        }
        let table = results.by_contender().filter_map(|rows| {
            let own = pairs
                .iter()
                .filter(|pair| pair.new.strategy == rows[0].strategy);
            contender_line(&own.copied().collect::<Vec<_>>())
        });
        let mut lines = vec![columns(&HEADER, table), String::new()];
        lines.extend(pairs.iter().copied().filter_map(trace_line));
        if pairs.len() < results.rows().len() {
            let rows = text::count(results.rows().len() - pairs.len(), "row");
            lines.push(format!(
                "Not in the baseline, or of a trace that changed: {rows}."
            ));
        }
        if let Some(drift) = geometric_mean(pairs.iter().filter_map(|pair| pair.drift)) {
            lines.push(format!(
                "Speeds are net of the machine's own change, {} by the peers.",
                gain(drift)
            ));
        } else if results.settings.rounds > 0 {
            lines.push("For less noise, time a peer such as talc in both runs.".to_owned());
        }
        lines.join("\n").trim_end().to_owned() + "\n"
    }

    fn pairs<'a>(&'a self, results: &'a Results) -> Vec<Pair<'a>> {
        // A file of the same name with other contents is another trace.
        let saved = self
            .results
            .iter()
            .map(|old| ((&old.strategy, &old.trace, old.ops, old.peak_payload), old));
        let saved: HashMap<_, _> = saved.collect();
        let pair = |new: &'a Row| {
            let old = saved.get(&(&new.strategy, &new.trace, new.ops, new.peak_payload))?;
            Some(Pair {
                old,
                new,
                drift: None,
            })
        };
        let of_trace = |rows: &'a [Row]| {
            let pairs: Vec<_> = rows.iter().filter_map(pair).collect();
            // The peers' code has not changed, so their change is the machine's. It is taken trace
            // by trace, since only the turns on one trace share a moment.
            let peers = pairs.iter().filter(|pair| pair.new.kind != Kind::Strategy);
            let drift = quantile(&mut peers.filter_map(Pair::speed).collect::<Vec<_>>(), 0.5);
            pairs.into_iter().map(move |pair| Pair { drift, ..pair })
        };
        results.by_trace().flat_map(of_trace).collect()
    }
}

fn contender_line(pairs: &[Pair<'_>]) -> Option<Vec<String>> {
    let change = Change::of(pairs);
    let words = [
        change.status_changed.then_some("status changed"),
        change
            .real_utilization()
            .map(|gain| if gain > 0.0 { "tighter" } else { "looser" }),
        change
            .real_speed()
            .map(|speed| if speed > 1.0 { "faster" } else { "slower" }),
    ];
    Some(vec![
        pairs.first()?.new.strategy.clone(),
        pairs.len().to_string(),
        figure(change.utilization, points),
        figure(change.speed, gain),
        figure(change.noise, text::spread),
        listed(words.map(|word| word.map(str::to_owned))).unwrap_or_else(|| "no change".to_owned()),
    ])
}

fn trace_line(pair: Pair<'_>) -> Option<String> {
    let (change, Pair { old, new, .. }) = (Change::of(&[pair]), pair);
    let changes = listed([
        change
            .status_changed
            .then(|| format!("was {}, is {}", old.status, new.status)),
        change
            .real_utilization()
            .map(|gain| format!("utilization {}", points(gain))),
        change
            .real_speed()
            .map(|speed| format!("speed {}", gain(speed))),
    ])?;
    Some(inert(&format!(
        "{} on {}: {changes}",
        new.strategy, new.trace
    )))
}

fn listed(parts: [Option<String>; 3]) -> Option<String> {
    parts
        .into_iter()
        .flatten()
        .reduce(|list, part| format!("{list}, {part}"))
}

fn points(gain: f64) -> String {
    format!("{:+.1} points", gain * 100.0)
}

fn gain(ratio: f64) -> String {
    format!("{:+.1}%", (ratio - 1.0) * 100.0)
}

#[cfg(test)]
mod tests {
    use serde_json::json;
    use tagheap_trace::Trace;

    use super::*;
    use crate::contenders::contender::Contender;
    use crate::measuring::median_time::Timing;
    use crate::measuring::replay::Footprint;
    use crate::measuring::rows::Settings;

    /// The seconds of `tlsf` and of `talc` on each trace. All were 1 in the baseline.
    fn report(seconds: &[[f64; 2]], spread: f64) -> String {
        let mut contenders = Contender::all();
        contenders.retain(|contender| ["tlsf", "talc"].contains(&contender.name()));
        let run = |seconds: &[[f64; 2]]| {
            let mut rows = Vec::new();
            for (name, both) in seconds.iter().enumerate() {
                let trace = Trace::from_bytes(&name.to_string(), b"a 0 8\n").unwrap();
                for (contender, &seconds) in contenders.iter().zip(both) {
                    let timing = Timing {
                        seconds,
                        spread: Some(spread),
                        rounds: 11,
                    };
                    rows.push(Row::new(
                        contender,
                        &trace,
                        Ok(Footprint::default()),
                        Some(timing),
                    ));
                }
            }
            Results::new(
                Settings {
                    align: 16,
                    heap_limit: 64,
                    rounds: 11,
                    check: false,
                },
                2,
                rows,
            )
        };
        let saved = json!({ "version": 1, "results": run(&vec![[1.0; 2]; seconds.len()]).rows() });
        Baseline::parse(saved.to_string().as_bytes())
            .unwrap()
            .compare(&run(seconds))
    }

    #[test]
    fn change_is_told_from_noise() {
        for (seconds, spread, verdict) in [
            (&[[0.8, 1.0]][..], 0.01, "faster"),
            (&[[1.25, 1.0]], 0.01, "slower"),
            (&[[1.25, 1.0]], 0.2, "no change"),
            (&[[1.1, 1.0]], 0.01, "no change"),
            (&[[1.1, 1.0]; 9], 0.01, "slower"),
            (&[[1.03, 1.0]; 99], 0.01, "no change"),
            (&[[1.0, 1.5]], 0.01, "faster"),
        ] {
            let report = report(seconds, spread);
            assert!(
                report.lines().nth(1).unwrap().ends_with(verdict),
                "{report}"
            );
        }
    }

    #[test]
    fn a_machine_whose_speed_varies_from_trace_to_trace_is_no_change() {
        let report = report(&[[1.5, 1.5], [0.7, 0.7], [1.0, 1.0]], 0.01);
        assert_eq!(report.matches("no change").count(), 2, "{report}");
        assert!(!report.contains("tlsf on"), "{report}");
    }
}
