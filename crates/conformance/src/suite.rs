//! The macros that declare the tests.

/// Declares the whole suite as a module of tests.
///
/// Name a policy that is generic over its layout, and it runs on [every layout](crate::every_layout):
///
/// ```
/// tagheap_conformance::suite!(tagheap_tlsf::Tlsf);
/// ```
///
/// Name the module as well, to have several in one file, or give the [`Candidate`](crate::Candidate)s
/// yourself:
///
/// ```
/// use tagheap_conformance::{Candidate, layout::Compact16, suite};
/// use tagheap_explicit::{Lifo, Stable};
///
/// suite!(lifo: Lifo);
/// suite!(stable = [Candidate::of::<Stable<Compact16>>()]);
/// ```
///
/// A scenario that needs a promise which the design [waives](tagheap_core::design::Design::WAIVES) is
/// skipped, and says so. So is one that stops at a fault which another test of the suite reports.
#[macro_export]
macro_rules! suite {
    ($module:ident = $candidates:expr) => {
        #[cfg(test)]
        mod $module {
            #[allow(unused_imports)]
            use super::*;

            fn candidates() -> ::std::vec::Vec<$crate::Candidate> {
                ::std::iter::IntoIterator::into_iter($candidates).collect()
            }

            $crate::__with_scenarios!($crate::__tests);
        }
    };
    ($module:ident: $($policy:ident)::+) => {
        $crate::suite!($module = $crate::every_layout!(Layout => $($policy)::+<Layout>));
    };
    ($($policy:ident)::+) => {
        $crate::suite!(conformance: $($policy)::+);
    };
}

/// An array of [`Candidate`](crate::Candidate)s: a policy on each of the [layouts](crate::layout).
///
/// ```
/// use tagheap_realloc::Forward;
/// use tagheap_tlsf::Tlsf;
///
/// let candidates = tagheap_conformance::every_layout!(L => Forward<Tlsf<L>>);
/// assert_eq!(candidates[0].name(), "Resizing<Tlsf, Forward> on Compact16");
/// ```
#[macro_export]
macro_rules! every_layout {
    ($layout:ident => $policy:ty) => {
        $crate::every_layout!(
            @each $layout, $policy: Compact16 Compact8 Wide16 Wide8 Textbook16 Textbook8 Chunked Tiny
        )
    };
    (@each $layout:ident, $policy:ty: $($name:ident)*) => {
        [$({
            type $layout = $crate::layout::$name;
            $crate::Candidate::of::<$policy>()
        }),*]
    };
}

#[doc(hidden)]
#[macro_export]
macro_rules! __tests {
    ($($topic:ident { $($scenario:ident $([$($promise:ident)*])?)* })*) => {$($(
        #[test]
        fn $scenario() {
            let folder = ::core::option_env!("CARGO_TARGET_TMPDIR");
            $crate::__test(module_path!(), stringify!($scenario), &candidates(), folder);
        }
    )*)*};
}

/// The one list of scenarios, by the module that holds each, with the promises that each needs.
#[doc(hidden)]
#[macro_export]
macro_rules! __with_scenarios {
    ($($then:tt)*) => {
        $($then)*! {
            random {
                random_operations_in_a_roomy_arena
                random_operations_in_a_tight_arena
                random_operations_in_a_fixed_range
                random_operations_on_zeroed_and_discarded_pages
                random_operations_on_a_source_with_gaps_and_refusals
            }
            sizes {
                rounding_a_huge_size_does_not_wrap
                a_large_size_is_not_narrowed
                every_class_edge_is_served [TightFit]
                a_failed_request_has_no_effect
                blocks_of_every_power_of_two_keep_their_flags [TightFit]
                empty_requests_get_blocks_of_their_own
                every_alignment_is_honoured
            }
            regions {
                tiny_regions_refuse_or_work
                regions_extend_by_odd_amounts
                growth_counts_the_overhead [TightFit]
                a_refusing_source_leaves_the_heap_working [TightFit]
                regions_end_where_addresses_or_tags_do [TightFit ExactLargest]
                setting_up_depends_on_no_old_contents
                discarding_pages_spares_tags_and_contents [Discards]
            }
            merging {
                small_remainders_do_not_drain_away [TightFit ExactLargest]
                aligned_requests_use_a_hole_that_fits [TightFit]
                a_full_heap_reuses_the_size_just_freed
                six_neighbours_merge_in_every_order [TightFit ExactLargest]
                a_full_heap_reports_no_free_space [TightFit]
            }
            resizing {
                a_failed_resize_keeps_the_block
                a_move_copies_only_the_old_size [TightFit ExactLargest]
                a_move_keeps_alignment_and_contents
                growing_backward_merges_and_copies_rightly
                a_block_beside_free_space_grows_in_place [ResizeInPlace]
                shrinking_works_in_a_full_heap
                growing_in_small_steps_copies_linearly [ResizeInPlace]
            }
            exhaustion {
                memory_freed_in_one_size_serves_any_other [TightFit]
                held_back_blocks_serve_before_a_request_fails [TightFit ExactLargest]
                repeated_phases_level_off
                a_steady_load_with_a_growing_log_levels_off
                a_thousand_blocks_of_one_size_come_and_go
                the_largest_allocation_is_exact [ExactLargest]
            }
        }
    };
}
