//! The environment variables that the suite reads.

use std::env;
use std::sync::LazyLock;

pub(crate) static CASES: LazyLock<u64> = LazyLock::new(|| number("TAGHEAP_CASES", 1));
pub(crate) static SEED: LazyLock<u64> = LazyLock::new(|| number("TAGHEAP_SEED", 0));
pub(crate) static BARE_ARENAS: LazyLock<bool> =
    LazyLock::new(|| cfg!(miri) || env::var_os("TAGHEAP_BARE_ARENAS").is_some());

fn number(name: &str, default: u64) -> u64 {
    env::var_os(name).map_or(default, |text| {
        let number = text.to_str().and_then(|text| text.parse().ok());
        number.unwrap_or_else(|| panic!("{name} must be a whole number, not {text:?}"))
    })
}
