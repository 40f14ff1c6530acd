//! The simulator against closed forms, worked examples and the operational laws.

mod admission;
mod behaviour;
mod caches;
mod coverage;
mod deadlock;
mod disciplines;
mod forks;
mod full_stations;
mod laws;
mod petri;
mod processes;
mod rare_events;
mod regimes;
mod resources;
mod routing;
mod servers;
mod statistics;
mod support;
mod tails;
mod waits;
