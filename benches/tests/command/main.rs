//! The `tagheap` command, run as a user runs it.

mod first_command;
mod fit_32;
mod hunt;
mod lab;
mod report;
mod run;
mod support;
mod trace_commands;
