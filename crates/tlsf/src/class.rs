//! The map from block sizes to lists.

use tagheap_core::BlockLayout;

/// Four lists for each power of two keep the state at a few hundred bytes.
const STEP_BITS: u32 = 2;
const STEPS: usize = 1 << STEP_BITS;

/// Enough for 2^25 units of the alignment, or on bare metal, where a list costs both RAM and flash,
/// for 2^17. The last list also takes all larger blocks, of which a heap has room for few.
pub(crate) const CLASSES: usize = if cfg!(target_os = "none") { 16 } else { 24 } * STEPS;

/// After those come the lists of slivers, one for each power of two.
pub(crate) const LISTS: usize = CLASSES + CLASSES / STEPS;

/// The index of a list: the power of two in the high bits, and the step within it in the low ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Class(pub(crate) usize);

impl Class {
    /// Reads the size, in units of the alignment, as a float with a two-bit mantissa. The smallest
    /// sizes get a list each, as subnormal numbers would.
    #[inline(always)]
    pub(crate) fn of<L: BlockLayout>(size: usize) -> Self {
        let units = size / L::ALIGN;
        let shift = (units | STEPS).ilog2() - STEP_BITS;
        Self((((shift as usize) << STEP_BITS) + (units >> shift)).min(CLASSES - 1))
    }

    /// The list for slivers of this class.
    #[inline(always)]
    pub(crate) fn of_slivers(self) -> Self {
        Self(CLASSES + self.0 / STEPS)
    }

    #[inline(always)]
    pub(crate) fn is_of_slivers(self) -> bool {
        self.0 >= CLASSES
    }

    /// How many blocks of this class a request looks at: more where passing one over wastes more.
    #[inline(always)]
    pub(crate) fn look(self) -> usize {
        3 + self.0 / STEPS
    }
}

#[cfg(test)]
mod tests {
    use tagheap_core::layout::Compact8;

    use super::*;

    #[test]
    fn classes_rise_by_one_at_each_step_up_to_the_last() {
        let of = |size: usize| Class::of::<Compact8>(size).0;
        for power in 5..28 {
            for step in 0..STEPS {
                let edge = (STEPS + step) << (power - STEP_BITS);
                assert_eq!(of(edge), of(edge - 8) + 1, "at {edge}");
            }
        }
        assert_eq!(of(Compact8::MAX_HEAP), CLASSES - 1);
    }
}
