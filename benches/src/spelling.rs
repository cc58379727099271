//! Guesses what a mistyped name was meant to be.

/// The known name that is nearest, if it is near at all. Case does not count, and nor does the
/// prefix of a crate's name.
pub(crate) fn nearest<'k>(
    typed: &str,
    known: impl IntoIterator<Item = &'k str>,
) -> Option<&'k str> {
    let typed = typed.to_lowercase().replace('_', "-");
    let typed = typed.strip_prefix("tagheap-").unwrap_or(&typed);
    let tolerance = (typed.chars().count() / 3).max(1);
    let distance = |name: &str| strsim::osa_distance(typed, &name.to_lowercase());
    let nearest = known.into_iter().min_by_key(|name| distance(name))?;
    (distance(nearest) <= tolerance).then_some(nearest)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn slips_are_recognised_and_other_words_are_not() {
        let guess = |typed| nearest(typed, ["hybrid", "rlsf", "tlsf", "linked-list"]);
        for (typed, meant) in [
            ("hybird", "hybrid"),
            ("tagheap_hybrid", "hybrid"),
            ("TLSF", "tlsf"),
            ("tslf", "tlsf"),
            ("linkedlist", "linked-list"),
        ] {
            assert_eq!(guess(typed), Some(meant));
        }
        for typed in ["", "nope", "jemalloc", "é"] {
            assert_eq!(guess(typed), None, "{typed}");
        }
    }
}
