//! The conformance suite.

tagheap_conformance::suite!(tagheap_hybrid::Hybrid);
