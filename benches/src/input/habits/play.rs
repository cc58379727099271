//! Turns a program into requests.

use std::collections::VecDeque;

use fastrand::Rng;
use tagheap_trace::Request;

use super::Program;
use super::sizes::spread;
use super::strand::{Life, Strand, Victim};

/// A resize may copy its block, so it counts as one more operation for each this many bytes. That
/// bounds the time of a replay.
const BYTES_PER_OPERATION: u64 = 4096;
/// One in this many blocks outlives its phase, until that phase next ends.
const PHASE_SURVIVORS: u64 = 16;
/// A buffer that grows in equal steps takes this many.
const EQUAL_STEPS: u64 = 24;

/// The requests of a longer run begin with those of a shorter. Nothing is freed at the end.
pub(super) fn requests(program: &Program) -> Vec<Request> {
    let mut seeds = Rng::with_seed(program.seed);
    let mut start = |strand: &Strand| Player::new(*strand, seeds.fork());
    let mut phases: Vec<Vec<Player>> = (program.phases.iter())
        .map(|strands| strands.iter().map(&mut start).collect())
        .collect();
    let (mut tape, phase_count) = (Tape::default(), phases.len());
    for phase in (0..phase_count).cycle() {
        let players = &mut phases[phase];
        for _ in 0..program.rounds_per_phase {
            if tape.cost >= program.length {
                return tape.requests;
            }
            for player in players.iter_mut() {
                (0..player.strand.pace).for_each(|_| player.step(&mut tape));
            }
            for player in players.iter_mut() {
                player.end_round(&mut tape);
            }
        }
        if phase_count > 1 {
            for player in players {
                player.end_phase(&mut tape);
            }
        }
    }
    tape.requests
}

/// A live block. It is not `Copy`, so it cannot be freed twice.
struct Block {
    id: u64,
    size: u64,
    /// The size at which it is done growing or shrinking.
    goal: u64,
}

#[derive(Default)]
struct Tape {
    requests: Vec<Request>,
    cost: u64,
    blocks_made: u64,
}

impl Tape {
    fn push(&mut self, request: Request) {
        self.requests.push(request);
        self.cost += 1;
    }

    fn allocate(&mut self, strand: &Strand, size: u64, goal: u64) -> Block {
        let (id, align) = (self.blocks_made, strand.align);
        self.blocks_made += 1;
        self.push(Request::Allocate { id, size, align });
        Block { id, size, goal }
    }

    fn resize(&mut self, block: &mut Block, size: u64) {
        let (id, align) = (block.id, None);
        self.cost += block.size.min(size) / BYTES_PER_OPERATION;
        self.push(Request::Resize { id, size, align });
        block.size = size;
    }

    fn free(&mut self, blocks: impl IntoIterator<Item = Block>) {
        for Block { id, .. } in blocks {
            self.push(Request::Free { id });
        }
    }
}

/// A strand under way.
struct Player {
    strand: Strand,
    random: Rng,
    steps: u64,
    /// The oldest is at the front.
    held: VecDeque<Block>,
    survivors: VecDeque<Block>,
}

impl Player {
    fn new(strand: Strand, random: Rng) -> Self {
        Self {
            strand,
            random,
            steps: 0,
            held: VecDeque::new(),
            survivors: VecDeque::new(),
        }
    }

    fn step(&mut self, tape: &mut Tape) {
        let size = self.strand.sizes.draw(&mut self.random, self.steps);
        self.steps += 1;
        let full = self.held.len() as u64 >= self.strand.count;
        match self.strand.life {
            Life::Log => drop(tape.allocate(&self.strand, size, size)),
            Life::Replaced { victim, free_first } if full => {
                let mut old = self.take(victim);
                if free_first {
                    tape.free(old.take());
                }
                self.add(tape, size, size);
                tape.free(old);
            }
            Life::Stack if full || self.random.u64(..self.strand.count) == 0 => {
                let kept = self.index();
                tape.free(self.held.drain(kept..).rev());
                self.add(tape, size, size);
            }
            Life::Batch { backward, spare } if full => {
                self.release(tape, backward, spare);
                self.add(tape, size, size);
            }
            Life::Growing { percent, by_resize } if full => self.grow(tape, percent, by_resize),
            Life::Growing { .. } => self.add(tape, size.div_ceil(EQUAL_STEPS), size),
            Life::Trimmed => {
                if let Some(newest) = self.held.back_mut() {
                    tape.resize(newest, newest.goal);
                }
                if full {
                    tape.free(self.held.pop_front());
                }
                let goal = spread(&mut self.random, size / 64, size);
                self.add(tape, size, goal);
            }
            Life::Resized if full => {
                let index = self.index();
                tape.resize(&mut self.held[index], size);
            }
            _ => self.add(tape, size, size),
        }
    }

    fn end_round(&mut self, tape: &mut Tape) {
        if self.strand.life == Life::Scratch {
            tape.free(self.held.drain(..));
        }
    }

    fn end_phase(&mut self, tape: &mut Tape) {
        tape.free(self.survivors.drain(..));
        self.release(tape, false, PHASE_SURVIVORS);
    }

    fn add(&mut self, tape: &mut Tape, size: u64, goal: u64) {
        self.held.push_back(tape.allocate(&self.strand, size, goal));
    }

    /// Any place in `held`, or zero if it is empty.
    fn index(&mut self) -> usize {
        self.random.u64(..self.held.len().max(1) as u64) as usize
    }

    fn take(&mut self, victim: Victim) -> Option<Block> {
        match victim {
            Victim::Oldest => self.held.pop_front(),
            Victim::Any => {
                let index = self.index();
                self.held.swap_remove_back(index)
            }
            Victim::MostlyYoung => {
                let age = spread(&mut self.random, 1, self.held.len() as u64);
                self.held.remove(self.held.len() - age as usize)
            }
        }
    }

    /// Frees all that is held but for one in `spare`. Survivors are limited, to keep the load level.
    fn release(&mut self, tape: &mut Tape, backward: bool, spare: u64) {
        if backward {
            self.held.make_contiguous().reverse();
        }
        for block in self.held.drain(..) {
            if spare > 0 && self.random.u64(..spare) == 0 {
                self.survivors.push_back(block);
            } else {
                tape.free([block]);
            }
        }
        let excess = (self.survivors.len()).saturating_sub(self.strand.count.div_ceil(2) as usize);
        tape.free(self.survivors.drain(..excess));
    }

    fn grow(&mut self, tape: &mut Tape, percent: u64, by_resize: bool) {
        let index = self.index();
        let block = &mut self.held[index];
        let step = match percent {
            0 => block.goal.div_ceil(EQUAL_STEPS),
            _ => (block.size * percent).div_ceil(100),
        };
        let size = (block.size + step).min(block.goal);
        if size == block.size {
            tape.free(self.held.remove(index));
        } else if by_resize {
            tape.resize(block, size);
        } else {
            let larger = tape.allocate(&self.strand, size, block.goal);
            tape.free([std::mem::replace(block, larger)]);
        }
    }
}
