//! The `tagheap` command, run as a user runs it.

mod report;
mod run;
mod support;
mod trace_commands;
