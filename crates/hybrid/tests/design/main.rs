//! What sets `hybrid` apart from the policies that pass the same conformance suite.

mod damage;
mod emptying;
mod habits;
mod large;
mod placement;
mod rig;
mod sized;
