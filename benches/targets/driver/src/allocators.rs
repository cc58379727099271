//! Who can be measured, and where.

use tagheap_catalogue::{Family, Strategy, Visitor};

use crate::Result;
use crate::device::Target;

/// Speeds are multiples of this one's.
pub(crate) const REFERENCE: &str = "talc";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Allocator {
    pub(crate) name: &'static str,
    /// It is one of the Malloc Lab's variants.
    pub(crate) textbook: bool,
    /// The one target on which it has a set-up of its own, unless it has both.
    only_on: Option<Target>,
}

struct Ours;

impl Visitor for Ours {
    type Output = Allocator;

    fn visit<S: Strategy>(&mut self) -> Allocator {
        Allocator {
            name: S::NAME,
            textbook: S::FAMILY == Family::Textbook,
            only_on: None,
        }
    }
}

impl Allocator {
    fn all() -> Vec<Self> {
        let peers = [
            (REFERENCE, None),
            ("rlsf", None),
            ("dlmalloc", None),
            ("linked_list_allocator", Some(Target::CortexM)),
            ("lol_alloc", Some(Target::Wasm)),
        ];
        let peers = peers.map(|(name, only_on)| Self {
            name,
            textbook: false,
            only_on,
        });
        tagheap_catalogue::each(Ours).chain(peers).collect()
    }

    /// Those that are named, or with no names the `usual` ones.
    pub(crate) fn choose(
        names: &[impl AsRef<str>],
        usual: impl Fn(&Self) -> bool,
    ) -> Result<Vec<Self>> {
        let mut all = Self::all();
        let names: Vec<_> = names.iter().map(AsRef::as_ref).collect();
        let known: Vec<_> = all.iter().map(|allocator| allocator.name).collect();
        if let Some(name) = names
            .iter()
            .find(|&name| *name != "all" && !known.contains(name))
        {
            let known = known.join(", ");
            return Err(format!("there is no allocator `{name}`; there are {known}").into());
        }
        all.retain(|allocator| match names[..] {
            [] => usual(allocator),
            _ => names.contains(&"all") || names.contains(&allocator.name),
        });
        Ok(all)
    }

    /// Those that are left out search most of the heap, which takes minutes on the larger traces.
    pub(crate) fn usually_replayed(&self) -> bool {
        !self.textbook && !["implicit", "explicit-address"].contains(&self.name)
    }

    pub(crate) fn runs_on(self, target: Target) -> bool {
        self.only_on.is_none_or(|only| only == target)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn names(asked: &[&str]) -> Result<Vec<&'static str>> {
        let chosen = Allocator::choose(asked, Allocator::usually_replayed)?;
        Ok(chosen.iter().map(|allocator| allocator.name).collect())
    }

    #[test]
    fn the_slowest_are_measured_only_on_request() {
        let usual = names(&[]).unwrap();
        assert!(usual.contains(&"tlsf") && !usual.contains(&"implicit"));
        assert!(names(&["all"]).unwrap().contains(&"implicit"));
        assert_eq!(names(&["talc", "tlsf", "talc"]).unwrap(), ["tlsf", "talc"]);
    }

    #[test]
    fn an_unknown_name_is_refused_with_the_known_ones() {
        let error = names(&["tlsf", "talk"]).unwrap_err().to_string();
        assert!(error.contains("`talk`") && error.contains("lol_alloc"));
    }
}
