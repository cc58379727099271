//! The strategies on offer, and the choice among them.

use core::fmt;

use rustix::io::Result;
use tagheap_core::Policy;
use tagheap_core::layout::Wide16;
use tagheap_explicit::{AddressOrdered, Explicit, Lifo, Stable};
use tagheap_hybrid::Hybrid;
use tagheap_implicit::{self as implicit, FirstFit, Implicit, NextFit};
use tagheap_realloc::{Absorb, Both, Forward, Move, Pad, Shrink};
use tagheap_segregated::{self as segregated, Segregated, Sorted};
use tagheap_tlsf::Tlsf;

use crate::allocator::Allocator;
use crate::checked::CheckedHeap;
use crate::environment::Environment;
use crate::guarded::Guarded;
use crate::pages::leak;
use crate::text::{Cause, Escaped, Text, say};

pub(crate) type DefaultHeap = Guarded<Hybrid<Wide16>>;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mode {
    Guarded,
    Checked,
}

type Start = fn(Mode) -> Result<&'static mut dyn Allocator>;

fn start<P: Policy + 'static>(mode: Mode) -> Result<&'static mut dyn Allocator> {
    Ok(match mode {
        Mode::Guarded => leak(Guarded::<P>::new())?,
        Mode::Checked => leak(CheckedHeap::<P>::new())?,
    })
}

/// The default comes first. The textbook's compositions keep their fit and resize rule, but take
/// the wide layout like the rest, as their own end at 4 GiB.
#[rustfmt::skip]
const STRATEGIES: [(&str, Start); 17] = [
    ("hybrid", start::<Hybrid<Wide16>>),
    ("tlsf", start::<Tlsf<Wide16>>),
    ("segregated", start::<Segregated<Wide16>>),
    ("explicit", start::<Explicit<Wide16>>),
    ("explicit-address", start::<AddressOrdered<Wide16>>),
    ("implicit", start::<Implicit<Wide16>>),
    ("implicit-first+move", start::<Move<FirstFit<Wide16>>>),
    ("implicit-first+forward", start::<Forward<FirstFit<Wide16>>>),
    ("implicit-first+both", start::<Both<FirstFit<Wide16>>>),
    ("implicit-best+move", start::<Move<implicit::BestFit<Wide16>>>),
    ("implicit-best+absorb", start::<Absorb<implicit::BestFit<Wide16>>>),
    ("implicit-next+absorb", start::<Absorb<NextFit<Wide16>>>),
    ("explicit-stable+move", start::<Move<Stable<Wide16>>>),
    ("explicit-stable+forward", start::<Forward<Stable<Wide16>>>),
    ("explicit-lifo+shrink", start::<Shrink<Lifo<Wide16>>>),
    ("segregated-best+absorb", start::<Absorb<segregated::BestFit<Wide16>>>),
    ("segregated-sorted+pad", start::<Pad<Sorted<Wide16>>>),
];

/// The heap that the environment asks for, or none for the default.
pub(crate) fn choose(environment: Environment) -> Option<&'static mut dyn Allocator> {
    let mode = mode(environment);
    let index = environment
        .get("TAGHEAP_STRATEGY")
        .map_or(0, |name| index_of(name.as_bytes()));
    (index != 0 || mode != Mode::Guarded).then(|| {
        STRATEGIES[index].1(mode)
            .unwrap_or_else(|error| refuse(format_args!("cannot start: {}", Cause(error))))
    })
}

fn mode(environment: Environment) -> Mode {
    match environment
        .get("TAGHEAP_CHECK")
        .as_ref()
        .map(Text::as_bytes)
    {
        None | Some(b"0") => Mode::Guarded,
        Some(b"1") => Mode::Checked,
        Some(other) => refuse(format_args!(
            "TAGHEAP_CHECK is \"{}\"; it must be 0 or 1",
            Escaped(other)
        )),
    }
}

fn index_of(wanted: &[u8]) -> usize {
    let index = STRATEGIES
        .iter()
        .position(|(name, _)| name.as_bytes() == wanted);
    index.unwrap_or_else(|| {
        let mut known = Text::<512>::of(STRATEGIES[0].0.as_bytes());
        for (name, _) in &STRATEGIES[1..] {
            known.append(format_args!(", {name}"));
        }
        // A long name must not crowd out the list.
        let (wanted, known) = (
            Escaped(&wanted[..wanted.len().min(80)]),
            Escaped(known.as_bytes()),
        );
        refuse(format_args!(
            "unknown TAGHEAP_STRATEGY \"{wanted}\"; the known ones are {known}"
        ))
    })
}

/// Carrying on with a default would have the user measure the wrong thing.
fn refuse(message: fmt::Arguments<'_>) -> ! {
    say(message);
    // SAFETY: it may be called at any time.
    unsafe { libc::_exit(2) }
}
