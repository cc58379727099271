//! Replays that check, weigh and time a contender, and the rows that they yield.

pub(crate) mod arena;
pub(crate) mod averages;
pub(crate) mod budget;
pub(crate) mod c_file;
pub(crate) mod comparison;
pub(crate) mod fit;
pub(crate) mod guard;
pub(crate) mod hunt;
pub(crate) mod latency;
pub(crate) mod median_time;
pub(crate) mod replay;
pub(crate) mod rows;
pub(crate) mod status;
pub(crate) mod stopwatch;
