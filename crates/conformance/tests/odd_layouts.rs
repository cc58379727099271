//! `block_layout!` is safe to call, so every layout that it accepts must work under every policy.

use tagheap_conformance::Candidate;
use tagheap_core::block_layout;
use tagheap_core::layout::Growth;
use tagheap_hybrid::Hybrid;
use tagheap_tlsf::Tlsf;

/// The other scenarios count on room for their blocks, which these layouts may not have.
const SCENARIOS: [&str; 4] = [
    "random_operations_in_a_roomy_arena",
    "random_operations_in_a_tight_arena",
    "random_operations_on_zeroed_and_discarded_pages",
    "random_operations_on_a_source_with_gaps_and_refusals",
];

macro_rules! layouts {
    ($($test:ident $fields:tt)*) => {$(
        #[test]
        fn $test() {
            block_layout! { struct Odd $fields }
            for scenario in SCENARIOS {
                tagheap_conformance::__run(scenario, &[Candidate::of::<Tlsf<Odd>>(), Candidate::of::<Hybrid<Odd>>()]);
            }
        }
    )*};
}

layouts! {
    narrow_tags_and_wide_links { tag: u16, link: u64, align: 8, footers: Always }
    wide_tags_and_narrow_links { tag: u64, link: u16, align: 8, footers: FreeOnly }
    wide_footers_and_least_chunks {
        tag: u64, link: u64, align: 8, footers: Always, growth: Growth::Chunks { first: 32, least: 8 }
    }
    aligned_to_32_with_a_long_prefix { tag: u32, link: u32, align: 32, footers: Always, prefix: 2048 }
    aligned_to_a_cache_line { tag: u32, link: u32, align: 64, footers: FreeOnly }
    aligned_to_256 { tag: u16, link: u16, align: 256, footers: FreeOnly }
    aligned_to_a_page { tag: u32, link: u32, align: 4096, footers: FreeOnly }
}
