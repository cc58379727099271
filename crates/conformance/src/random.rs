//! Random cases: how quickcheck makes and shrinks them, and how they are run.

use quickcheck::{Arbitrary, Gen};

use crate::failure::{Fault, Outcome};
use crate::ground::{Setup, Supply};
use crate::op::{Op, Slots};
use crate::rig::Rig;
use crate::settings::{CASES, SEED};
use crate::workload::Workload;
use crate::{Candidate, Failure};

const OPS_IN_A_CASE: usize = 400;
const SLOTS_IN_A_CASE: usize = 120;

/// Shrinking stops after this many tries, with the smallest failure so far.
const SHRINK_BUDGET: usize = 3000;

pub(crate) struct Case {
    pub(crate) setup: Setup,
    pub(crate) ops: Vec<Op>,
}

fn play(rig: &Rig, setup: Setup, ops: &[Op]) -> Outcome {
    let mut slots = Slots::default();
    rig.with(setup, |heap| {
        ops.iter().try_for_each(|&op| slots.apply(heap, op))
    })
}

/// Plays a case. If it fails, the fault and the rig's trace are those of the shrunk case.
fn play_and_shrink(rig: &Rig, case: &Case) -> Outcome {
    let attempt = |ops: &[Op]| rig.catching(&|rig| play(rig, case.setup, ops));
    let Err(fault) = attempt(&case.ops) else {
        return Ok(());
    };
    let mut ops = case.ops.clone();
    let mut budget = SHRINK_BUDGET;
    // A search goes on from where the last one succeeded, and from the start when it finds nothing.
    let mut skipped = 0;
    loop {
        let mut smaller = ops.shrink().enumerate().skip(skipped).take(budget);
        let found = smaller.find(|(_, ops)| {
            budget -= 1;
            attempt(ops).is_err()
        });
        match found {
            Some((index, found)) => (skipped, ops) = (index, found),
            None if skipped != 0 => skipped = 0,
            None => return attempt(&ops).and(Err(fault)),
        }
    }
}

/// Arbitrary numbers are often zero or the maximum, so several go into a seed.
fn seed_from(generator: &mut Gen) -> u64 {
    (0..4).fold(0, |seed: u64, _| {
        seed.rotate_left(17) ^ u64::arbitrary(generator)
    })
}

impl Arbitrary for Op {
    fn arbitrary(generator: &mut Gen) -> Self {
        let mut workload = Workload::new(seed_from(generator), SLOTS_IN_A_CASE, 12, 40);
        workload.nth(generator.size()).unwrap_or(Op::Survey)
    }

    fn shrink(&self) -> Box<dyn Iterator<Item = Self>> {
        // Few steps for each, as a case has hundreds of operations.
        let halves = |size: usize| {
            [size / 16, size / 2]
                .into_iter()
                .filter(move |&less| less < size)
        };
        match *self {
            Op::Allocate {
                slot,
                size,
                align,
                zeroed,
            } => {
                let with = move |size, align, zeroed| Op::Allocate {
                    slot,
                    size,
                    align,
                    zeroed,
                };
                let plain = (align > 1 || zeroed).then(|| with(size, 1, false));
                Box::new(
                    plain
                        .into_iter()
                        .chain(halves(size).map(move |size| with(size, align, zeroed))),
                )
            }
            Op::Resize { slot, size, align } => {
                let with = move |size, align| Op::Resize { slot, size, align };
                let plain = align.map(|_| with(size, None));
                Box::new(
                    plain
                        .into_iter()
                        .chain(halves(size).map(move |size| with(size, align))),
                )
            }
            _ => quickcheck::empty_shrinker(),
        }
    }
}

/// Plays random cases on sources of about `bytes` bytes, with sizes up to two to the `size_bits`.
pub(crate) fn explore(rig: &Rig, supply: Supply, bytes: usize, size_bits: u32) -> Outcome {
    // Each candidate and source gets cases of its own, so a suite as a whole sees many.
    let name = rig.candidate.name();
    let salt = name.bytes().fold(bytes as u64, |salt, byte| {
        salt.wrapping_mul(31) ^ u64::from(byte)
    });
    let mut generator = Gen::from_size_and_seed(OPS_IN_A_CASE, SEED.wrapping_add(salt));
    (0..*CASES).try_for_each(|_| {
        let setup = Setup {
            supply,
            bytes: bytes + usize::from(u8::arbitrary(&mut generator)),
            skew: usize::from(u8::arbitrary(&mut generator)),
            seed: u64::from(u16::arbitrary(&mut generator)),
        };
        let workload = Workload::new(seed_from(&mut generator), SLOTS_IN_A_CASE, size_bits, 60);
        let ops = workload.take(generator.size()).collect();
        play_and_shrink(rig, &Case { setup, ops })
    })
}

pub(crate) fn replay(
    candidate: &Candidate,
    name: &'static str,
    case: &Case,
) -> Result<(), Failure> {
    Rig::run(candidate, name, &|rig| play_and_shrink(rig, case))
}

pub(crate) fn soak(candidate: &Candidate, operations: u64, seed: u64) -> Result<(), Failure> {
    const SLOTS: usize = 4000;
    // Somewhat less than the slots hold at their fullest, so that requests are refused now and then.
    const ARENA: usize = 2 << 20;
    Rig::run(candidate, "soak", &|rig| {
        rig.trace.borrow_mut().pause();
        let shares = [
            (Supply::Plain, operations / 2),
            (Supply::Fixed, operations.div_ceil(2)),
        ];
        shares.into_iter().try_for_each(|(supply, operations)| {
            rig.with(
                Setup {
                    supply,
                    seed,
                    ..Setup::plain(ARENA)
                },
                |heap| {
                    heap.check_every(10_000);
                    let mut slots = Slots::default();
                    let mut workload = Workload::new(seed, SLOTS, 13, 50_000);
                    while heap.requests() < operations
                        && let Some(op) = workload.next()
                    {
                        slots.apply(heap, op).map_err(|Fault(cause)| {
                            Fault(format!("{cause}, after {} operations", heap.requests()))
                        })?;
                    }
                    Ok(())
                },
            )
        })
    })
}
