//! Tells change from noise.

use super::SavedRow;
use crate::measuring::averages::{geometric_mean, mean};
use crate::measuring::rows::Row;

/// Two runs of one binary now and then differ by this much on one trace, however steady each
/// is within itself: each has its own addresses, physical pages and branch history.
const NOISE_ON_A_TRACE: f64 = 0.15;
/// Part of that is common to all the traces, and does not average out.
const NOISE_OF_A_MEAN: f64 = 0.05;
/// How much more both are when no peer shows what the machine was doing.
const UNCORRECTED: f64 = 2.5;
/// Stands in for a spread that is not known.
const ASSUMED_SPREAD: f64 = 0.05;
/// Utilization is exact, so this is only the least change that a table can show.
const VISIBLE_UTILIZATION: f64 = 0.0005;

/// One contender on one trace, in both runs.
#[derive(Clone, Copy)]
pub(super) struct Pair<'a> {
    pub(super) old: &'a SavedRow,
    pub(super) new: &'a Row,
    /// How much faster the machine itself was on this trace, if that is known.
    pub(super) drift: Option<f64>,
}

impl Pair<'_> {
    /// As a ratio: above 1 is faster.
    pub(super) fn speed(&self) -> Option<f64> {
        let old = self.old.seconds.filter(|&seconds| seconds > 0.0)?;
        Some(old / self.new.seconds? / self.drift.unwrap_or(1.0))
    }

    fn doubt(&self) -> f64 {
        if self.drift.is_some() {
            1.0
        } else {
            UNCORRECTED
        }
    }

    fn noise(&self) -> f64 {
        let [old, new] =
            [self.old.spread, self.new.spread].map(|spread| spread.unwrap_or(ASSUMED_SPREAD));
        NOISE_ON_A_TRACE * self.doubt() + 2.0 * old.hypot(new)
    }
}

/// Over the pairs that have the figure in both runs.
pub(super) struct Change {
    /// Zero if it is too small to show.
    pub(super) utilization: Option<f64>,
    pub(super) speed: Option<f64>,
    pub(super) noise: Option<f64>,
    pub(super) status_changed: bool,
}

impl Change {
    pub(super) fn of(pairs: &[Pair<'_>]) -> Self {
        let timed = || pairs.iter().filter(|pair| pair.speed().is_some());
        let variance = mean(timed().map(|pair| pair.noise().powi(2)));
        let least_noise = NOISE_OF_A_MEAN * timed().map(Pair::doubt).fold(1.0, f64::max);
        let gains = pairs
            .iter()
            .filter_map(|pair| Some(pair.new.utilization? - pair.old.utilization?));
        Self {
            utilization: mean(gains).map(|gain| {
                if gain.abs() < VISIBLE_UTILIZATION {
                    0.0
                } else {
                    gain
                }
            }),
            speed: geometric_mean(pairs.iter().filter_map(Pair::speed)),
            noise: variance
                .map(|variance| (variance / timed().count() as f64).sqrt().max(least_noise)),
            status_changed: pairs.iter().any(|pair| pair.old.status != pair.new.status),
        }
    }

    pub(super) fn real_utilization(&self) -> Option<f64> {
        self.utilization.filter(|&gain| gain != 0.0)
    }

    pub(super) fn real_speed(&self) -> Option<f64> {
        let (speed, noise) = self.speed.zip(self.noise)?;
        (speed.ln().abs() > noise.ln_1p()).then_some(speed)
    }
}
