//! The `kendall` program, run as a script would run it.

mod bottlenecks;
mod commands;
mod formats;
mod support;
mod wrong_calls;
