//! A program's neighbours, for a search to step to.

use fastrand::Rng;

use super::Program;
use super::draw::{Draw, MOST_BLOCKS};
use super::sizes::{Shape, Sizes};
use super::strand::{Life, Strand};

/// The bounds keep a replay quick, however many steps a search takes.
const LARGEST_BLOCK: u64 = 64 << 20;
const FASTEST_PACE: u64 = 400;

impl Program {
    /// The same habit, with one parameter changed.
    pub(crate) fn varied(&self, random: &mut Rng) -> Self {
        let mut varied = self.clone();
        let (phase, index) = Draw(random).one_of(&self.places());
        let strand = &mut varied.phases[phase][index];
        let (choice, draw) = (random.u32(..7), &mut Draw(random));
        let mut near = |value: u64, most: u64| draw.between(value / 3, value * 3).min(most);
        let Sizes { least, most, shape } = strand.sizes;
        match choice {
            0 => strand.count = near(strand.count, MOST_BLOCKS),
            1 => strand.pace = near(strand.pace, FASTEST_PACE),
            2 | 3 => {
                let scaled = near(most, LARGEST_BLOCK);
                strand.sizes = Sizes::new(least * scaled / most, scaled, shape);
            }
            4 => strand.sizes = Sizes::new(near(least, most), most, shape),
            5 if shape != Shape::Rising => strand.sizes.shape = draw.shape(),
            _ if strand.align.is_some() => strand.align = draw.alignment(),
            _ if self.phases.len() > 1 => {
                varied.rounds_per_phase = near(self.rounds_per_phase, self.length);
            }
            _ => varied.seed = draw.0.u64(..),
        }
        varied
    }

    /// Programs that are each simpler or shorter in one way, the boldest first.
    pub(crate) fn simpler(&self) -> Vec<Self> {
        let mut all = Vec::new();
        let mut offer = |change: &dyn Fn(&mut Self)| {
            let mut simpler = self.clone();
            change(&mut simpler);
            simpler.phases.retain(|strands| !strands.is_empty());
            if !simpler.phases.is_empty() && simpler.length > 0 && simpler != *self {
                all.push(simpler);
            }
        };
        offer(&|program| program.length /= 2);
        for (phase, index) in self.places() {
            offer(&|program| _ = program.phases[phase].remove(index));
        }
        let simplifications: [fn(&mut Strand); 5] = [
            |strand| strand.align = None,
            |strand| strand.sizes = Sizes::exactly(strand.sizes.mean()),
            |strand| strand.pace = 1,
            |strand| strand.count = strand.count.div_ceil(2),
            |strand| {
                if let Life::Batch { spare, .. } = &mut strand.life {
                    *spare = 0;
                }
            },
        ];
        for simplify in simplifications {
            for (phase, index) in self.places() {
                offer(&|program| simplify(&mut program.phases[phase][index]));
            }
        }
        offer(&|program| program.length = program.length * 3 / 4);
        all
    }

    /// Each strand's phase, and its index there.
    fn places(&self) -> Vec<(usize, usize)> {
        let phases = self.phases.iter().enumerate();
        phases
            .flat_map(|(phase, strands)| (0..strands.len()).map(move |index| (phase, index)))
            .collect()
    }
}
