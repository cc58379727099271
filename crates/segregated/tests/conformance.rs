//! The conformance suite.

tagheap_conformance::suite!(best_fit: tagheap_segregated::BestFit);
tagheap_conformance::suite!(sorted: tagheap_segregated::Sorted);
