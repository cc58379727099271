//! What is particular to this design. The conformance suite has what every design must do.

mod cache;
mod checked;
mod damage;
mod growth;
mod placement;
mod rig;
