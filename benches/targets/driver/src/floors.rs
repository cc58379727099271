//! The promises of docs/targets.md that rest on exact figures.

use crate::Result;
use crate::allocators::Allocator;
use crate::device::{Profile, Target};
use crate::figures::{Column, Figures, Value};
use crate::footprint::Scales;
use crate::summary::{Figure, INSTRUCTIONS, UTILIZATION};

/// Ours, a peer, and the least that our mean utilization may be above its, in points.
const MEANS: &[(&str, &str, f64)] = &[
    ("small", "linked_list_allocator", 0.0),
    ("small", "dlmalloc", 5.0),
    ("hybrid", "talc", 2.0),
    ("hybrid", "dlmalloc", 2.0),
    ("tlsf", "talc", 2.0),
    ("tlsf", "rlsf", 2.0),
    ("tlsf", "dlmalloc", 1.0),
];

/// Ours, and a peer that takes no fewer instructions per call on Cortex-M.
const FASTER: [[&str; 2]; 2] = [["tlsf", "rlsf"], ["small", "talc"]];

/// Ours, a peer, and the most that our code may be as a multiple of its.
const CODE: &[(Target, &str, &str, f64)] = &[
    (Target::CortexM, "small", "talc", 1.3),
    (Target::CortexM, "tlsf", "rlsf", 1.0),
    (Target::Wasm, "tlsf", "dlmalloc", 1.0),
];

/// Whether it holds, and in words.
type Claim = (bool, String);

pub(crate) fn check() -> Result<()> {
    let mut broken = 0;
    for claims in [utilization, instructions, code] {
        for (holds, claim) in claims()? {
            println!("{} {claim}", if holds { "ok    " } else { "BROKEN" });
            broken += usize::from(!holds);
        }
    }
    match broken {
        0 => Ok(()),
        _ => Err(format!("{broken} of the floors no longer hold").into()),
    }
}

fn replay(names: &[&str], column: Column, profile: Profile) -> Result<Figures> {
    let allocators = Allocator::choose(names, |_| false)?;
    Figures::measure(&[], allocators, &[column], profile)
}

/// With a failure, every comparison is false.
fn mean(figures: &Figures, figure: &Figure, name: &str) -> f64 {
    match figure.over(&figures.traces, name) {
        Value::Measured(value) => value,
        Value::Failed | Value::Absent => f64::NAN,
    }
}

fn utilization() -> Result<Vec<Claim>> {
    let names = MEANS.iter().flat_map(|&(ours, peer, _)| [ours, peer]);
    // The build for size is the quicker to make, and places blocks the same.
    let figures = replay(&names.collect::<Vec<_>>(), Column::Arena, Profile::Size)?;
    let claim = |&(ours, peer, lead): &(&str, &str, f64)| {
        let [own, other] = [ours, peer].map(|name| mean(&figures, &UTILIZATION, name));
        let words = format!("{ours}'s {own:.1}% is at least {peer}'s {other:.1}% {lead:+}");
        (own >= other + lead, words)
    };
    Ok(MEANS.iter().map(claim).collect())
}

fn instructions() -> Result<Vec<Claim>> {
    let figures = replay(FASTER.as_flattened(), Column::Instructions, Profile::Speed)?;
    let claim = |pair @ [ours, peer]: [&str; 2]| {
        let [own, other] = pair.map(|name| mean(&figures, &INSTRUCTIONS, name));
        let words = format!("{ours}'s {own:.1} instructions are no more than {peer}'s {other:.1}");
        (own <= other, words)
    };
    Ok(FASTER.map(claim).into())
}

fn code() -> Result<Vec<Claim>> {
    let claim = |&(target, ours, peer, most): &(Target, &str, &str, f64)| {
        let scales = Scales::new(target, Profile::Size)?;
        let bytes = |name| -> Result<u64> {
            let code = scales.code(Allocator::choose(&[name], |_| false)?[0])?;
            Ok(code.ok_or("it does not run there")?)
        };
        let (own, other, place) = (bytes(ours)?, bytes(peer)?, target.triple());
        let words =
            format!("{ours}'s {own} bytes are within {most} of {peer}'s {other} on {place}");
        Ok((own as f64 <= most * other as f64, words))
    };
    CODE.iter().map(claim).collect()
}
