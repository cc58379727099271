//! The conformance suite.

tagheap_conformance::suite!(lifo: tagheap_explicit::Lifo);
tagheap_conformance::suite!(stable: tagheap_explicit::Stable);
tagheap_conformance::suite!(address_ordered: tagheap_explicit::AddressOrdered);
