//! Journeys through the window, made with real pointer and key events.

mod bottlenecks;
mod drawing;
mod files;
mod running;
mod user;
mod what_if;
