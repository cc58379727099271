//! An endless stream of random operations, in phases that each lean on one part of an allocator.

use fastrand::Rng;

use crate::op::{Op, Slot};

#[derive(Clone, Copy)]
enum Phase {
    Mixed,
    /// Mostly one small size, which is what caches and slot runs wait for.
    Burst(usize),
    Drain,
    /// One block grows in small steps among others.
    Growing,
    Aligned,
}

pub(crate) struct Workload {
    chance: Rng,
    phase: Phase,
    left_in_phase: usize,
    occupied: Vec<Slot>,
    vacant: Vec<Slot>,
    /// Sizes go up to two to this power.
    size_bits: u32,
    /// One operation in this many looks at the whole heap.
    inspection_period: u32,
}

impl Workload {
    pub(crate) fn new(seed: u64, slots: usize, size_bits: u32, inspection_period: u32) -> Self {
        Self {
            chance: Rng::with_seed(seed),
            phase: Phase::Drain,
            left_in_phase: 0,
            occupied: Vec::new(),
            vacant: (0..slots).rev().map(Slot).collect(),
            size_bits,
            inspection_period,
        }
    }

    fn start_phase(&mut self) {
        let slots = self.occupied.len() + self.vacant.len();
        let scale = if self.chance.u8(..8) == 0 { slots } else { 60 };
        self.left_in_phase = self.chance.usize(10..scale.max(60));
        self.phase = match self.chance.u8(..8) {
            0 | 1 => {
                self.left_in_phase += 80;
                let most = [16, 64, 160][self.chance.usize(..3)];
                Phase::Burst(self.chance.usize(1..=most))
            }
            2 | 3 => Phase::Drain,
            4 => Phase::Growing,
            5 => Phase::Aligned,
            _ => Phase::Mixed,
        };
    }

    fn size(&mut self) -> usize {
        let bits = match self.chance.u8(..8) {
            0 => self.size_bits,
            1 | 2 => self.chance.u32(8..=self.size_bits),
            _ => self.chance.u32(3..=8),
        };
        match self.chance.u8(..64) {
            0 => self.chance.usize(1 << 28..isize::MAX as usize),
            1..8 => (1_usize << bits).saturating_sub(self.chance.usize(..=16)),
            _ => self.chance.usize(..=1 << bits),
        }
    }

    fn align(&mut self) -> usize {
        let most = match self.phase {
            Phase::Aligned => self.size_bits.min(13),
            _ if self.chance.u8(..16) == 0 => 7,
            _ => 3,
        };
        1 << self.chance.u32(..=most)
    }

    fn allocate(&mut self) -> Option<Op> {
        let slot = self.vacant.pop()?;
        self.occupied.push(slot);
        let size = match self.phase {
            Phase::Burst(size) if self.chance.u8(..16) != 0 => size,
            _ => self.size(),
        };
        Some(Op::Allocate {
            slot,
            size,
            align: self.align(),
            zeroed: self.chance.u8(..4) == 0,
        })
    }

    /// Recent blocks are picked as often as all the others together.
    fn pick(&mut self) -> Option<usize> {
        let last = self.occupied.len().checked_sub(1)?;
        let first = if self.chance.bool() {
            last.saturating_sub(3)
        } else {
            0
        };
        Some(self.chance.usize(first..=last))
    }

    fn free(&mut self) -> Option<Op> {
        let index = self.pick()?;
        let slot = self.occupied.swap_remove(index);
        self.vacant.push(slot);
        Some(Op::Free(slot))
    }

    fn resize(&mut self) -> Option<Op> {
        let index = self.pick()?;
        Some(match self.phase {
            Phase::Growing => Op::Grow {
                slot: self.occupied[0],
                by: self.chance.usize(1..200),
            },
            _ => Op::Resize {
                slot: self.occupied[index],
                size: self.size(),
                align: (self.chance.u8(..4) == 0).then(|| self.align()),
            },
        })
    }
}

impl Iterator for Workload {
    type Item = Op;

    fn next(&mut self) -> Option<Op> {
        if self.left_in_phase == 0 {
            self.start_phase();
        }
        self.left_in_phase -= 1;
        if self.chance.u32(..self.inspection_period) == 0 {
            return self
                .chance
                .choice([Op::Trim, Op::Survey, Op::Walk, Op::ProbeLargest]);
        }
        // In tenths. The rest are resizes.
        let (allocations, frees) = match self.phase {
            Phase::Mixed | Phase::Aligned => (4, 3),
            Phase::Burst(_) => (8, 2),
            Phase::Drain => (0, 9),
            Phase::Growing => (2, 2),
        };
        let op = match self.chance.u8(..10) {
            draw if draw < allocations => self.allocate(),
            draw if draw < allocations + frees => self.free(),
            _ => self.resize(),
        };
        op.or_else(|| self.allocate()).or_else(|| self.free())
    }
}
