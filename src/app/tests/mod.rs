//! Journeys through the window, made with real pointer and key events.

mod bottlenecks;
mod by_class;
mod canvas;
mod classroom;
mod copies;
mod decisions;
mod drawing;
mod editing;
mod exercises;
mod figures;
mod files;
mod fitting;
mod lecturing;
mod lessons;
mod manual;
mod notation;
mod planning;
mod results;
mod running;
mod sharing;
mod states;
mod tables;
mod traces;
mod tutorial;
pub mod user;
mod what_if;
mod workload;
