//! Tells a heap that keeps growing from one that levels off.

use super::trial::Trial;

/// A suspect is run again, this many times as long.
pub(super) const LONGER: u64 = 8;
/// Overhead on the blocks that a program keeps cannot make one heap grow this many times as fast as
/// another.
const FASTER: u64 = 4;

/// Whether a longer run is worth its time.
pub(super) fn is_suspected(trial: &Trial) -> bool {
    outgrows(trial, 0, 2, 1.02) && excess(trial) >= 1.05
}

/// Whether the heap outgrew the tightest peer's in each of the run's last two doublings, and ended
/// far above it.
pub(super) fn is_shown(trial: &Trial) -> bool {
    let kept_on = outgrows(trial, 0, 1, 1.1) && outgrows(trial, 1, 2, 1.1);
    (kept_on || trial.showings[0].refused) && excess(trial) >= 1.5
}

/// The final heap, as a multiple of the tightest peer's.
pub(super) fn excess(trial: &Trial) -> f64 {
    trial.utilization(trial.tightest_peer()) / trial.utilization(0)
}

/// Between two marks, it grew by `factor`, and much faster than the peer.
fn outgrows(trial: &Trial, from: usize, to: usize, factor: f64) -> bool {
    let [own, peer] = [0, trial.tightest_peer()].map(|index| trial.showings[index].bytes);
    let gain = |bytes: [u64; 3]| bytes[to].saturating_sub(bytes[from]);
    own[to] as f64 >= own[from] as f64 * factor && gain(own) >= FASTER * gain(peer)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::measuring::hunt::trial::Showing;

    fn shown(own: [u64; 3], peer: [u64; 3]) -> bool {
        let showing = |bytes| Showing {
            bytes,
            refused: false,
            seconds: None,
        };
        is_shown(&Trial {
            operations: 1,
            peak: 90,
            showings: vec![showing(own), showing(peer)],
        })
    }

    #[test]
    fn only_growth_that_goes_on_and_that_a_peer_avoids_counts() {
        assert!(shown([200, 300, 500], [100, 105, 115]));
        assert!(!shown([200, 500, 510], [100, 100, 100]), "it levels off");
        assert!(!shown([200, 200, 500], [100, 100, 100]), "one step");
        assert!(!shown([200, 400, 800], [100, 200, 400]), "both grow");
    }
}
