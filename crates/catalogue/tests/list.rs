//! The list, as its readers see it.

use std::collections::BTreeSet;

use tagheap_catalogue::{DEFAULT, NotOffered, Strategy, Visitor, each, offered_in_c, strategies};
use tagheap_core::design::Design;

struct Facts;

impl Visitor for Facts {
    type Output = (&'static str, bool);

    fn visit<S: Strategy>(&mut self) -> Self::Output {
        (S::NAME, S::Global::NEEDS_LAYOUT)
    }
}

#[test]
fn the_macro_and_the_visitor_give_the_same_distinct_names() {
    macro_rules! names {
        ($($name:literal $family:ident => $entry:ty,)*) => { [$(<$entry>::NAME),*] };
    }
    let names: Vec<_> = each(Facts).map(|(name, _)| name).collect();
    assert_eq!(names, strategies!(names));
    assert_eq!(names[0], DEFAULT);
    assert_eq!(BTreeSet::from_iter(&names).len(), names.len());
}

#[test]
fn c_is_offered_just_the_strategies_that_need_no_size() {
    let unknown = offered_in_c(b"no such", Facts).unwrap_err().to_string();
    let listed: Vec<_> = unknown.split([' ', ',']).collect();
    for (name, needs_layout) in each(Facts) {
        let expected = match needs_layout {
            true => Err(NotOffered::NeedsLayout),
            false => Ok((name, false)),
        };
        assert_eq!(offered_in_c(name.as_bytes(), Facts), expected);
        assert_eq!(listed.contains(&name), !needs_layout, "{name}");
    }
}
