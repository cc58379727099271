//! The ways to test a candidate.

use crate::{Candidate, Failure, fuzz, random, scenario};

impl Candidate {
    /// Leaves out the scenario of that name, for a policy that gives up its promise by design.
    ///
    /// # Panics
    ///
    /// If there is no such scenario.
    #[must_use]
    #[track_caller]
    pub fn except(mut self, scenario: &str) -> Self {
        self.excused.push(scenario::named(scenario).name);
        self
    }

    /// Runs every scenario, and returns the first failure.
    pub fn verify(&self) -> Result<(), Failure> {
        scenario::verify(self)
    }

    /// Runs the source and the operations that `input` encodes against the shadow model, for a
    /// coverage-guided fuzzer. Any bytes are valid.
    pub fn fuzz(&self, input: &[u8]) -> Result<(), Failure> {
        random::replay(self, "fuzz", &fuzz::decode(input))
    }

    /// Runs `operations` random allocations, resizes and frees on one heap against the shadow
    /// model, with the checker at intervals and at the end. A failure has no trace: the seed
    /// repeats it.
    pub fn soak(&self, operations: u64, seed: u64) -> Result<(), Failure> {
        random::soak(self, operations, seed)
    }
}
