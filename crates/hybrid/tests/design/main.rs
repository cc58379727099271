//! What sets `hybrid` apart from the policies that pass the same conformance suite.

mod damage;
mod emptying;
mod placement;
mod rig;
