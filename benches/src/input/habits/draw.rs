//! Draws the parts of a program at random.

use fastrand::Rng;
use tagheap_trace::Alignment;

use super::sizes::{Shape, Sizes, spread};
use super::strand::{Life, Strand, Victim};

/// The most blocks in one strand. More would make a replay slow without making it different.
pub(super) const MOST_BLOCKS: u64 = 4000;
/// The largest buffer that is resized, as a replay has to copy it.
const MOST_RESIZED: u64 = 2 << 20;

pub(super) struct Draw<'r>(pub(super) &'r mut Rng);

impl Draw<'_> {
    pub(super) fn between(&mut self, least: u64, most: u64) -> u64 {
        spread(self.0, least, most)
    }

    pub(super) fn one_of<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.0.u32(..choices.len() as u32) as usize]
    }

    pub(super) fn one_in(&mut self, chances: u32) -> bool {
        self.0.u32(..chances) == 0
    }

    /// From all of `bytes` down to a sixteenth.
    pub(super) fn part_of(&mut self, bytes: u64) -> u64 {
        self.between(bytes / 16, bytes)
    }

    pub(super) fn alignment(&mut self) -> Option<Alignment> {
        Alignment::new(self.one_of(&[32, 64, 64, 64, 128, 256, 4096]))
    }

    pub(super) fn shape(&mut self) -> Shape {
        let few = Shape::Few(self.between(2, 12));
        let (even, small) = (Shape::Even, Shape::MostlySmall);
        self.one_of(&[even, even, small, small, few, few, Shape::PowersOfTwo])
    }

    /// Equal, close or far apart.
    pub(super) fn sizes_near(&mut self, size: u64) -> Sizes {
        let (least, most) = self.one_of(&[
            (size, size),
            (size - size / 16, size + size / 16),
            (size / 2, size + size / 2),
            (size / 8, size * 2),
            (size / 64, size * 4),
        ]);
        Sizes::new(least, most, self.shape())
    }

    /// Those of nodes, strings and records.
    pub(super) fn small_sizes(&mut self) -> Sizes {
        let least = self.between(4, 64);
        if self.one_in(5) {
            return Sizes::exactly(least.next_multiple_of(8));
        }
        Sizes::new(least, least + self.between(16, 600), self.shape())
    }

    pub(super) fn replaced(&mut self, victim: Victim) -> Life {
        let free_first = self.0.bool();
        Life::Replaced { victim, free_first }
    }

    pub(super) fn batch(&mut self) -> Life {
        Life::Batch {
            backward: self.0.bool(),
            spare: self.one_of(&[0, 8, 30, 100]),
        }
    }

    pub(super) fn growing(&mut self, by_resize: bool) -> Life {
        let percent = self.one_of(&[0, 50, 100, 100]);
        Life::Growing { percent, by_resize }
    }

    /// A life in which blocks keep their size, and their number has a limit.
    pub(super) fn plain_life(&mut self) -> Life {
        let lives = [
            self.replaced(Victim::Oldest),
            self.replaced(Victim::Any),
            self.replaced(Victim::MostlyYoung),
            self.batch(),
            Life::Stack,
        ];
        self.one_of(&lives)
    }

    /// As many blocks of these sizes as come to `bytes`.
    pub(super) fn filling(&mut self, life: Life, sizes: Sizes, bytes: u64) -> Strand {
        let count = (bytes / sizes.mean()).clamp(1, MOST_BLOCKS);
        Strand {
            life,
            count,
            sizes,
            align: None,
            pace: self.between(count / 200, count / 16),
        }
    }

    pub(super) fn small_objects(&mut self, life: Life, bytes: u64) -> Strand {
        let sizes = self.small_sizes();
        self.filling(life, sizes, bytes)
    }

    /// Small objects with any plain life, which come to a part of `bytes`.
    pub(super) fn bystanders(&mut self, bytes: u64) -> Strand {
        let (life, bytes) = (self.plain_life(), self.part_of(bytes / 2));
        self.small_objects(life, bytes)
    }

    /// Dozens to thousands of blocks: small ones, or as large as it takes to fill `bytes`.
    pub(super) fn objects(&mut self, life: Life, bytes: u64) -> Strand {
        if self.0.bool() {
            return self.small_objects(life, bytes);
        }
        let size = (bytes / self.between(30, 2000)).max(16);
        let sizes = self.sizes_near(size);
        self.filling(life, sizes, bytes)
    }

    /// Up to about `most` blocks that share `bytes`.
    pub(super) fn buffers(&mut self, life: Life, bytes: u64, most: u64) -> Strand {
        let count = self.between(2, most);
        let bytes = match life {
            Life::Growing {
                by_resize: true, ..
            }
            | Life::Resized => bytes.min(MOST_RESIZED),
            _ => bytes,
        };
        let sizes = self.sizes_near(bytes / count);
        self.filling(life, sizes, bytes)
    }

    pub(super) fn log(&mut self) -> Strand {
        Strand {
            pace: self.between(1, 3),
            ..self.small_objects(Life::Log, 0)
        }
    }

    pub(super) fn scratch(&mut self, bytes: u64) -> Strand {
        let sizes = self.sizes_near(bytes);
        self.filling(Life::Scratch, sizes, 0)
    }

    pub(super) fn any_strand(&mut self, bytes: u64) -> Strand {
        let (plain, by_resize) = (self.plain_life(), self.0.bool());
        let growing = self.growing(by_resize);
        let mut strand = match self.0.u32(..10) {
            0 => self.log(),
            1 => self.scratch(bytes / 2),
            2 => self.buffers(growing, bytes, 30),
            3 => {
                let life = self.one_of(&[Life::Trimmed, Life::Resized]);
                self.buffers(life, bytes, 200)
            }
            4 | 5 => self.buffers(plain, bytes, 30),
            _ => self.objects(plain, bytes),
        };
        if strand.life != Life::Log && self.one_in(8) {
            strand.align = self.alignment();
        }
        strand
    }
}
