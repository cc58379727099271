//! Which stack of a cache serves each size. The heap teaches it, so it suits any design.

/// The largest request that a cache serves.
pub(super) const LARGEST: usize = 1024;

/// Capacities are told apart to this many bytes: the size of the smallest common tag.
pub(super) const GRAIN: usize = 4;

/// A stack's number is the capacity of its blocks, in grains. They reach past [`LARGEST`] by what a
/// heap may round it up to.
pub(super) const STACKS: usize = (LARGEST + 32) / GRAIN;

/// The stack for blocks of `capacity`, if they are small and have room for a link.
#[inline(always)]
pub(super) fn stack_of(capacity: usize) -> Option<usize> {
    let stack = capacity / GRAIN;
    (size_of::<usize>() / GRAIN..STACKS)
        .contains(&stack)
        .then_some(stack)
}

/// For each size, the smallest capacity that holds it among those of all blocks that the heap has
/// given. So any live block that holds a size has room for that size's stack, and can be freed to it
/// unseen. A size that has not been asked for may lead to stack zero, which stays empty.
///
/// It knows nothing when all its bytes are zero.
#[repr(C)]
pub(super) struct Routes {
    stacks: [u16; STACKS],
    /// Whether the heap has given a small block that no stack matches. Every route is then zero.
    is_void: bool,
}

#[inline(always)]
#[expect(clippy::manual_div_ceil, reason = "that takes three more instructions")]
fn grains(size: usize) -> usize {
    (size + GRAIN - 1) / GRAIN
}

impl Routes {
    /// The stack that serves `size`, if that is small. It is below [`STACKS`].
    #[inline(always)]
    pub(super) fn get(&self, size: usize) -> Option<usize> {
        (size <= LARGEST).then(|| self.stacks[grains(size)].into())
    }

    /// Notes that the heap gave a block of `capacity` for `size`. It must hear of every block.
    #[inline(always)]
    pub(super) fn learn(&mut self, size: usize, capacity: usize) {
        if (self.get(size)).is_some_and(|stack| stack == 0 || stack * GRAIN != capacity) {
            self.learn_anew(size, capacity);
        }
    }

    #[inline(never)]
    fn learn_anew(&mut self, size: usize, capacity: usize) {
        if self.is_void || capacity >= STACKS * GRAIN {
            return;
        }
        let Some(stack) = stack_of(capacity).filter(|_| capacity.is_multiple_of(GRAIN)) else {
            (self.stacks, self.is_void) = ([0; STACKS], true);
            return;
        };
        // A capacity that was seen is one that leads to itself.
        let is_seen = |stacks: &[u16; STACKS], stack: usize| usize::from(stacks[stack]) == stack;
        if !is_seen(&self.stacks, stack) {
            self.stacks[stack] = stack as u16;
            for route in &mut self.stacks[..stack] {
                *route = (*route).min(stack as u16);
            }
        }
        let least = (grains(size).max(1)..=stack).find(|&stack| is_seen(&self.stacks, stack));
        self.stacks[grains(size)] = least.unwrap_or(0) as u16;
    }
}

#[test]
fn a_route_holds_its_size_and_fits_every_block_that_does() {
    for seed in 0..20 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut routes = Routes {
            stacks: [0; STACKS],
            is_void: false,
        };
        let mut seen = [false; 2 * LARGEST];
        for turn in 0..60 {
            let size = rng.usize(..=LARGEST);
            let capacity = (size + rng.usize(..48)).max(8).next_multiple_of(GRAIN);
            let is_odd = seed % 4 == 0 && turn == 40 && capacity < LARGEST;
            routes.learn(size, capacity + usize::from(is_odd));
            seen[capacity + usize::from(is_odd)] = true;
            let is_served = routes.get(size) != Some(0);
            assert!(is_served || routes.is_void || capacity >= STACKS * GRAIN);
            let mut least = usize::MAX;
            for size in (0..seen.len()).rev() {
                least = if seen[size] { size } else { least };
                if let Some(stack @ 1..) = routes.get(size) {
                    assert!((size..=least).contains(&(stack * GRAIN)), "{seed}: {size}");
                }
            }
        }
    }
}
