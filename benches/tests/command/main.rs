//! The `tagheap` command, run as a user runs it.

mod run;
mod support;
mod trace_commands;
