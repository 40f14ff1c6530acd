//! One server with no room to wait, whose jobs try again after exponential times (Keilson, Cozzolino and Young, 1968).
//!
//! A job's mean time in orbit is the wait of M/G/1, and ρ / (1 − ρ) times between tries.

use crate::solve::flows::Tally;
use crate::solve::input::{SingleStation, Stream};
use crate::solve::percentiles;
use crate::solve::station_answer::Answer;

pub fn solve(input: &SingleStation, delay: f64) -> Answer {
    let load = input.traffic.open_load(input.node);
    let left: f64 = input.each_stream().map(|stream| stream.demand() * stream.residual()).sum();
    let tally = |stream: &Stream| {
        let (served, overflow) =
            (Tally::passing(stream.flow, stream.mean), stream.flow * (left + load * delay) / (1.0 - load));
        Tally { jobs: served.jobs + overflow, overflow, ..served }
    };
    let service = input.is_exponential().then(|| percentiles::after_exponential_wait(0.0, 1.0, input.first().mean));
    Answer {
        tallies: input.each_stream().map(tally).collect(),
        job_counts: Some(vec![1.0 - load, load]),
        survivals: service.into_iter().collect(),
        wait_chance: Some(0.0),
        retrying: Some(1.0 / delay),
        ..Answer::default()
    }
}
