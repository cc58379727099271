//! What the rounds of one row come to.

use serde::{Deserialize, Serialize};

use crate::measuring::averages::quantile;

/// The time of one replay.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Timing {
    /// The median of the rounds.
    pub(crate) seconds: f64,
    /// Half the distance between the quartiles, as a fraction of the median. It needs 3 rounds.
    pub(crate) spread: Option<f64>,
    pub(crate) rounds: usize,
}

impl Timing {
    pub(crate) fn of(mut seconds: Vec<f64>) -> Option<Self> {
        let median = quantile(&mut seconds, 0.5)?;
        let range = quantile(&mut seconds, 0.75)? - quantile(&mut seconds, 0.25)?;
        let rounds = seconds.len();
        Some(Self {
            seconds: median,
            spread: (rounds >= 3).then_some(range / 2.0 / median),
            rounds,
        })
    }
}
