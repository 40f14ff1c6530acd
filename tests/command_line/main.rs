//! The `kendall` program, run as a script would run it.

mod admission;
mod big_studies;
mod bottlenecks;
mod commands;
mod coursework;
mod differential;
mod effects;
mod figures;
mod fitting;
mod formats;
mod formulas;
mod homework;
mod saved_studies;
mod scenarios;
mod seek;
mod service_levels;
mod sizing;
mod snapshots;
mod staffing;
mod state_diagrams;
mod support;
mod transient;
mod web_reference;
mod wrong_calls;
