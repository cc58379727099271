//! The conformance suite.

use tagheap_conformance::{every_layout, suite};

suite!(first_fit: tagheap_implicit::FirstFit);
suite!(best_fit: tagheap_implicit::BestFit);

// The rover does not wrap around, so the heap grows past the holes below it for as long as it can.
suite!(
    next_fit = every_layout!(L => tagheap_implicit::NextFit<L>)
        .map(|next_fit| next_fit.except("repeated_phases_level_off"))
);
