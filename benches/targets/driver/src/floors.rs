//! The promises of docs/targets.md that rest on exact figures.

use crate::Result;
use crate::allocators::Allocator;
use crate::device::{Profile, Target};
use crate::figures::{Column, Figures, Value};
use crate::footprint::Scales;
use crate::summary::UTILIZATION;

/// Ours, a peer, and the points by which our mean utilization is at least higher.
const MEANS: &[(&str, &str, f64)] = &[("tlsf", "rlsf", 0.0), ("tlsf", "talc", 0.0)];

/// Ours, and a peer that it is below on no trace.
const EVERY_TRACE: &[(&str, &str)] = &[];

/// Ours, a peer, and the most that our code may be as a multiple of its.
const CODE: &[(Target, &str, &str, f64)] = &[
    (Target::CortexM, "tlsf", "rlsf", 1.0),
    (Target::Wasm, "tlsf", "dlmalloc", 1.0),
];

pub(crate) fn check() -> Result<()> {
    let mut broken = 0;
    let mut require = |holds: bool, claim: String| {
        println!("{} {claim}", if holds { "ok    " } else { "BROKEN" });
        broken += usize::from(!holds);
    };

    let pairs = MEANS.iter().map(|&(ours, peer, _)| (ours, peer));
    let pairs = pairs.chain(EVERY_TRACE.iter().copied());
    let names: Vec<_> = pairs.flat_map(<[_; 2]>::from).collect();
    let allocators = Allocator::choose(&names, |_| false)?;
    // The build for size is the quicker to make, and places blocks the same.
    let traces = Figures::measure(&[], allocators, &[Column::Arena], Profile::Size)?.traces;
    let share = |traces, name| match UTILIZATION.over(traces, name) {
        Value::Measured(share) => share,
        _ => f64::NAN,
    };
    for &(ours, peer, lead) in MEANS {
        let (own, other) = (share(&traces, ours), share(&traces, peer));
        let claim = format!("{ours}'s {own:.1}% is {lead} points above {peer}'s {other:.1}%");
        require(own >= other + lead, claim);
    }
    for &(ours, peer) in EVERY_TRACE {
        let holds = |trace| share(trace, ours) >= share(trace, peer);
        let below = traces.chunks(1).filter(|&trace| !holds(trace));
        let below: Vec<_> = below.map(|trace| &trace[0].name).collect();
        require(
            below.is_empty(),
            format!("{ours} is below {peer} on {below:?}"),
        );
    }

    for &(target, ours, peer, most) in CODE {
        let scales = Scales::new(target, Profile::Size)?;
        let code = |name| -> Result<u64> {
            let code = scales.code(Allocator::choose(&[name], |_| false)?[0])?;
            Ok(code.ok_or("it does not run there")?)
        };
        let (own, other, place) = (code(ours)?, code(peer)?, target.triple());
        let claim =
            format!("{ours}'s {own} bytes are within {most} of {peer}'s {other} on {place}");
        require(own as f64 <= most * other as f64, claim);
    }
    match broken {
        0 => Ok(()),
        _ => Err(format!("{broken} of the floors no longer hold").into()),
    }
}
