//! The `kendall` program, run as a script would run it.

mod big_studies;
mod bottlenecks;
mod commands;
mod effects;
mod figures;
mod formats;
mod seek;
mod support;
mod transient;
mod wrong_calls;
