//! A job as it lies in the target's memory: a [`Header`], then its [`Step`]s, all in little-endian
//! words. The program on the target includes this file too.

/// Values of [`Header::wanted`].
pub(crate) mod wanted {
    pub(crate) const ARENA: u32 = 1;
    pub(crate) const SPEED: u32 = 2;
    pub(crate) const GROWING: u32 = 3;
    pub(crate) const INSTRUCTIONS: u32 = 4;
}

/// Where QEMU puts the job: the largest RAM of its MPS2 board. The rest of that is the arena.
pub(crate) const BOARD_RAM: core::ops::Range<usize> = 0x2100_0000..0x2200_0000;

/// QEMU's `-icount shift`: long enough for several ticks of the board's timer.
pub(crate) const INSTRUCTION_NANOSECONDS_LOG2: u32 = 8;

#[repr(C)]
pub(crate) struct Header {
    pub(crate) wanted: u32,
    pub(crate) peak: u32,
    pub(crate) slots: u32,
    pub(crate) steps: u32,
}

/// Values of [`Step::call`].
pub(crate) mod call {
    pub(crate) const ALLOC: u32 = 0;
    pub(crate) const DEALLOC: u32 = 1;
    pub(crate) const REALLOC: u32 = 2;
    pub(crate) const ALLOC_ZEROED: u32 = 3;
}

/// One call with all its arguments but the pointer, so that a replay looks nothing else up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub(crate) struct Step {
    pub(crate) call: u32,
    pub(crate) slot: u32,
    pub(crate) align: u32,
    pub(crate) size: u32,
    pub(crate) old_size: u32,
}
