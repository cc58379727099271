//! The strategies on offer, and the choice among them.

use core::fmt;

use rustix::io::Result;
use tagheap_catalogue::{DEFAULT, Strategy, Visitor, offered_in_c};

use crate::allocator::Allocator;
use crate::checked::CheckedHeap;
use crate::environment::Environment;
use crate::guarded::{Guarded, InC};
use crate::pages::leak;
use crate::text::{Errno, Escaped, Text, say};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mode {
    Guarded,
    Checked,
}

impl Visitor for Mode {
    type Output = Result<&'static mut dyn Allocator>;

    fn visit<S: Strategy>(&mut self) -> Self::Output {
        Ok(match self {
            Mode::Guarded => leak(Guarded::<InC<S>>::new())?,
            Mode::Checked => leak(CheckedHeap::<InC<S>>::new())?,
        })
    }
}

/// The heap that the environment asks for, or none for the default.
pub(crate) fn choose(environment: Environment) -> Option<&'static mut dyn Allocator> {
    let mode = mode(environment);
    let name = environment.get("TAGHEAP_STRATEGY");
    let name = name.as_ref().map_or(DEFAULT.as_bytes(), Text::as_bytes);
    (name != DEFAULT.as_bytes() || mode != Mode::Guarded).then(|| {
        offered_in_c(name, mode)
            .unwrap_or_else(|why| {
                // A long name must not crowd out the list.
                let name = Escaped(&name[..name.len().min(80)]);
                refuse(format_args!(
                    "{} TAGHEAP_STRATEGY \"{name}\"; {why}",
                    why.adjective()
                ))
            })
            .unwrap_or_else(|error| {
                refuse(format_args!(
                    "cannot start: {}",
                    Errno(error.raw_os_error())
                ))
            })
    })
}

fn mode(environment: Environment) -> Mode {
    match environment
        .get("TAGHEAP_CHECK")
        .as_ref()
        .map(Text::as_bytes)
    {
        None | Some(b"0") => Mode::Guarded,
        Some(b"1") => Mode::Checked,
        Some(other) => refuse(format_args!(
            "TAGHEAP_CHECK is \"{}\"; it must be 0 or 1",
            Escaped(other)
        )),
    }
}

/// Carrying on with a default would have the user measure the wrong thing.
fn refuse(message: fmt::Arguments<'_>) -> ! {
    say(message);
    // SAFETY: it may be called at any time.
    unsafe { libc::_exit(2) }
}
