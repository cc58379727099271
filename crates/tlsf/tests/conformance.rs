//! The conformance suite.

use tagheap_conformance::{Candidate, every_layout, suite};

suite!(conformance = every_layout!(L => tagheap_tlsf::Tlsf<L>).map(Candidate::levelling_off));
