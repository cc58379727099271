//! Going through the list, and choosing from it.

use core::fmt;

use crate::Visitor;
use crate::list::{NAMES, visits, visits_in_c};

/// The name of the strategy that is used when none is chosen.
pub const DEFAULT: &str = NAMES[0].0;

/// Visits every strategy, the default first.
pub fn each<V: Visitor>(mut visitor: V) -> impl Iterator<Item = V::Output> {
    visits::<V>()
        .into_iter()
        .map(move |visit| visit(&mut visitor))
}

/// Why C cannot have the strategy that it named.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum NotOffered {
    /// No strategy has that name.
    #[error("the known ones are {OfferedInC}")]
    Unknown,
    /// The strategy needs each block's size back.
    #[error(
        "it needs a block's size back, which C's free does not give; the others are {OfferedInC}"
    )]
    NeedsLayout,
}

impl NotOffered {
    /// The word for such a strategy in a message.
    #[doc(hidden)]
    pub const fn adjective(self) -> &'static str {
        match self {
            Self::Unknown => "unknown",
            Self::NeedsLayout => "unsuitable",
        }
    }
}

/// Visits the strategy of that name, if it can free a block without being given its size.
pub fn offered_in_c<V: Visitor>(name: &[u8], mut visitor: V) -> Result<V::Output, NotOffered> {
    let mut entries = NAMES.iter().zip(visits_in_c::<V>());
    let (_, visit) = entries
        .find(|((known, _), _)| known.as_bytes() == name)
        .ok_or(NotOffered::Unknown)?;
    Ok(visit.ok_or(NotOffered::NeedsLayout)?(&mut visitor))
}

/// Displays as the names that [`offered_in_c`] takes, with commas between them.
#[derive(Debug)]
struct OfferedInC;

impl fmt::Display for OfferedInC {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(DEFAULT)?;
        let mut offered = NAMES[1..].iter().filter(|(_, offered)| *offered);
        offered.try_for_each(|(name, _)| write!(f, ", {name}"))
    }
}
