//! Journeys through the window, made with real pointer and key events.

mod drawing;
mod files;
mod running;
mod user;
