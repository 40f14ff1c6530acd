//! Journeys through the window, made with real pointer and key events.

mod bottlenecks;
mod drawing;
mod editing;
mod files;
mod running;
mod tables;
mod user;
mod what_if;
mod workload;
