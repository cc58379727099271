//! The sizes that a strand asks for.

use std::fmt;

use fastrand::Rng;

/// A value from `least` to `most`, with each doubling as likely as the next.
pub(super) fn spread(random: &mut Rng, least: u64, most: u64) -> u64 {
    let (least, most) = (least.max(1), most.max(least).max(1));
    let ratio = (most + 1) as f64 / least as f64;
    ((least as f64 * ratio.powf(random.f64())) as u64).clamp(least, most)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Shape {
    Even,
    /// As [`spread`] draws them.
    MostlySmall,
    /// This many sizes, as a program has a few types.
    Few(u64),
    PowersOfTwo,
    /// Each a little larger than the last, and then from the start again.
    Rising,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Sizes {
    pub(super) least: u64,
    pub(super) most: u64,
    pub(super) shape: Shape,
}

/// How many steps [`Shape::Rising`] takes from the least size to the most.
const RISE: u64 = 200;

impl Sizes {
    pub(super) fn new(least: u64, most: u64, shape: Shape) -> Self {
        let least = least.max(1);
        Self {
            least,
            most: most.max(least),
            shape,
        }
    }

    pub(super) fn exactly(size: u64) -> Self {
        Self::new(size, size, Shape::Even)
    }

    /// The size for a strand's step number `step`.
    pub(super) fn draw(self, random: &mut Rng, step: u64) -> u64 {
        let Self { least, most, shape } = self;
        match shape {
            _ if least == most => least,
            Shape::Even => random.u64(least..=most),
            Shape::MostlySmall => spread(random, least, most),
            Shape::Few(kinds) => {
                let kind = random.u64(..kinds);
                spread(&mut Rng::with_seed(most << 8 | kind), least, most)
            }
            Shape::PowersOfTwo => spread(random, least, most).next_power_of_two(),
            Shape::Rising => least + (most - least) * (step % RISE) / RISE,
        }
    }

    pub(super) fn mean(self) -> u64 {
        let mut random = Rng::with_seed(0);
        let draws = (0..RISE).map(|step| self.draw(&mut random, step));
        draws.sum::<u64>() / RISE
    }
}

impl fmt::Display for Sizes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { least, most, shape } = *self;
        if least == most {
            return write!(f, "{least} bytes");
        }
        write!(f, "{least} to {most} bytes")?;
        match shape {
            Shape::Even => Ok(()),
            Shape::MostlySmall => write!(f, " (mostly small)"),
            Shape::Few(kinds) => write!(f, " ({kinds} sizes)"),
            Shape::PowersOfTwo => write!(f, " (rounded up to powers of two)"),
            Shape::Rising => write!(f, " (rising)"),
        }
    }
}
