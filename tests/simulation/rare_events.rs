//! Losses too rare for a run to see well.

use kendall::Measure::*;

use crate::support::*;

fn loss(room: usize, settings: &str) -> (kendall::Row, f64) {
    let nodes = lone_queue(&format!("service: Exponential(mean: 1), capacity: {room}"));
    let results = run_with(&poisson("Jobs", 0.5), &nodes, settings);
    (row(&results, LossProbability, "Q").clone(), birth_death(room, |_| 0.5, |_| 1.0)[room])
}

#[test]
fn a_loss_that_was_never_seen_has_an_upper_bound() {
    let (row, truth) = loss(30, "");
    let (low, high) = row.interval.unwrap();
    assert!(row.value == Some(0.0) && low == 0.0 && truth < high && high < 1e-3, "{row:?}");
}

#[test]
fn the_interval_of_a_loss_seen_a_few_times_holds_the_truth() {
    let holds = |seed: &u32| {
        let (row, truth) = loss(12, &format!("seed: {seed}, warmup: 100, horizon: 20000"));
        row.interval.is_some_and(|(low, high)| (low..=high).contains(&truth))
    };
    assert!((1..=100).filter(holds).count() >= 92);
}
