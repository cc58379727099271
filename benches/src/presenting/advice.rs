//! What a run says to choose.

use crate::contenders::contender::{Group, Kind};
use crate::presenting::summary::{REFERENCE, Summary};
use crate::text::{self, inert};

/// The all-round choice is the fastest of those with no more than this less utilization than the
/// tightest.
const NEARLY_AS_TIGHT: f64 = 0.03;
/// So small a lead in utilization is no reason to choose.
const TIE: f64 = 0.005;
/// With fewer operations a heap has hardly any holes, and a linear search looks as good as any.
const FEWEST_OPERATIONS: u64 = 1000;

/// Up to two lines. Peers may win. The textbook's and C files are for study, and are not weighed.
pub(super) fn advice(summaries: &[Summary], operations: u64) -> Vec<String> {
    if operations < FEWEST_OPERATIONS {
        return vec!["These traces have too few operations to choose by.".to_owned()];
    }
    let usable = |summary: &&Summary| {
        summary.is_complete()
            && summary.kind != Kind::CFile
            && !matches!(summary.group, Group::Textbook | Group::Limit)
    };
    let rivals = || summaries.iter().filter(usable);
    let Some(tightest) = best(rivals(), |summary| summary.utilization) else {
        return Vec::new();
    };
    let floor = tightest.utilization.map(|most| most - NEARLY_AS_TIGHT);
    let nearly_as_tight = rivals().filter(|summary| summary.utilization >= floor);
    let speed = |summary: &Summary| summary.throughput;
    let (Some(all_round), Some(fastest)) = (best(nearly_as_tight, speed), best(rivals(), speed))
    else {
        return vec![format!(
            "For the least memory on these traces, take {}.",
            cite(tightest)
        )];
    };
    let extremes = [("the least memory", tightest), ("speed alone", fastest)];
    let lead = tightest.utilization.zip(all_round.utilization);
    let is_tie = lead.is_some_and(|(most, own)| most - own < TIE);
    let others: Vec<_> = (extremes.iter().skip(usize::from(is_tie)))
        .filter(|(_, summary)| summary.strategy != all_round.strategy)
        .map(|(need, summary)| format!("For {need}, {}.", cite(summary)))
        .collect();
    let reason = if all_round.strategy == tightest.strategy {
        "nothing is tighter, and nothing within 3 points is faster"
    } else {
        "it is the fastest within 3 points of the tightest"
    };
    let first = format!("On these traces, take {}: {reason}.", cite(all_round));
    let second = (!others.is_empty()).then(|| others.join(" "));
    [first].into_iter().chain(second).collect()
}

fn best<'s>(
    summaries: impl Iterator<Item = &'s Summary>,
    figure: impl Fn(&Summary) -> Option<f64>,
) -> Option<&'s Summary> {
    let measured = summaries.filter_map(|summary| Some((figure(summary)?, summary)));
    // Of equals, the first.
    Some(measured.min_by(|a, b| b.0.total_cmp(&a.0))?.1)
}

/// Such as "hybrid (88.0%, 1.40x talc)".
fn cite(summary: &Summary) -> String {
    let speed = match summary.ratio_to_talc {
        Some(ratio) => Some(format!("{} {REFERENCE}", text::ratio(ratio))),
        None => (summary.throughput).map(|speed| format!("{} Mops/s", text::mops(speed))),
    };
    let figures = (summary.utilization.map(text::percent).into_iter()).chain(speed);
    let figures: Vec<_> = figures.collect();
    format!("{} ({})", inert(&summary.strategy), figures.join(", "))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn summary(name: &str, group: Group, utilization: Option<f64>, speed: f64) -> Summary {
        Summary {
            strategy: name.to_owned(),
            kind: Kind::Strategy,
            group,
            traces: 1,
            completed: 1,
            utilization,
            throughput: Some(speed),
            spread: None,
            ratio_to_talc: Some(speed),
            perf_index: None,
        }
    }

    #[test]
    fn it_follows_the_figures_even_to_a_peer() {
        let mut summaries = vec![
            summary("tight", Group::Ours, Some(0.90), 0.5),
            summary("quick", Group::Ours, Some(0.88), 1.5),
            summary("loose", Group::Peer, Some(0.70), 1.8),
            summary("hosted", Group::Peer, None, 2.0),
            summary("study", Group::Textbook, Some(0.99), 3.0),
            summary("bump", Group::Limit, Some(0.99), 9.0),
        ];
        let lines = advice(&summaries, FEWEST_OPERATIONS);
        assert!(
            lines[0].contains("take quick (88.0%, 1.50x talc)"),
            "{lines:?}"
        );
        let others = "For the least memory, tight (90.0%, 0.50x talc). For speed alone, hosted (2.00x talc).";
        assert_eq!(lines[1], others);

        summaries[0].utilization = Some(0.881);
        assert!(advice(&summaries, FEWEST_OPERATIONS)[1].starts_with("For speed alone"));
        summaries[2].utilization = Some(0.89);
        assert!(advice(&summaries, FEWEST_OPERATIONS)[0].contains("take loose"));
        summaries[2].completed = 0;
        assert!(advice(&summaries, FEWEST_OPERATIONS)[0].contains("take quick"));
    }
}
