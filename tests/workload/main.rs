//! `kendall workload`, on logs whose truth is known.

mod analysis;
mod corpus;
mod formats;
mod models;
mod reading;
mod sessions;
mod support;
