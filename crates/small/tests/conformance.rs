//! The conformance suite.

use tagheap_conformance::{Candidate, suite};

suite!(conformance = [Candidate::of::<tagheap_small::Small>().levelling_off()]);
