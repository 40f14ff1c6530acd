use super::*;

fn queue(arrival_rate: f64, servers: Option<usize>, room: Room) -> BirthDeath {
    BirthDeath { arrival_rate, service_rate: 1.0, servers, room }
}

#[test]
fn the_exact_law_matches_the_textbook_formulas() {
    let jobs = |queue: BirthDeath| queue.exact().unwrap().jobs;
    // M/M/1 holds ρ / (1 - ρ), M/M/2 holds 2ρ / (1 - ρ²), and M/M/∞ holds λ / μ.
    assert!((jobs(queue(0.999, Some(1), Room::Unlimited)) - 999.0).abs() < 1e-6);
    assert!((jobs(queue(1.6, Some(2), Room::Unlimited)) - 1.6 / 0.36).abs() < 1e-9);
    assert!((jobs(queue(50.0, None, Room::Unlimited)) - 50.0).abs() < 1e-9);
    // Erlang B with two servers at one erlang, and two machines that fail as fast as they are mended.
    assert!((queue(1.0, Some(2), Room::Places(2)).exact().unwrap().loss_probability - 0.2).abs() < 1e-12);
    assert!((jobs(queue(1.0, Some(1), Room::Customers(2))) - 1.2).abs() < 1e-12);
    assert_eq!(queue(2.0, Some(2), Room::Unlimited).exact(), None);
}

#[test]
fn a_walk_converges_to_the_exact_law_of_each_queue_that_it_is_changed_to() {
    let mut walk = Walk::new(queue(3.0, Some(1), Room::Unlimited), 1);
    walk.advance(100.0, 1_000);
    for changed in [
        queue(1.5, Some(1), Room::Places(5)),
        queue(4.0, None, Room::Unlimited),
        queue(2.0, Some(3), Room::Unlimited),
        queue(0.3, Some(2), Room::Customers(8)),
        queue(5.0, Some(4), Room::Places(4)),
        queue(0.7, Some(1), Room::Unlimited),
    ] {
        walk.change(changed);
        walk.advance(f64::INFINITY, 400_000);
        let (seen, exact) = (walk.observed(), changed.exact().unwrap());
        let distance: f64 = seen.probabilities.iter().zip(&exact.probabilities).map(|(a, b)| (a - b).abs()).sum();
        assert!(distance < 0.02, "{changed:?}: {distance}");
        assert!((seen.response_time / exact.response_time - 1.0).abs() < 0.03, "{changed:?}");
        assert!((seen.loss_probability - exact.loss_probability).abs() < 0.01, "{changed:?}");
    }
}

#[test]
fn an_overloaded_walk_stops_before_it_fills_the_memory() {
    let mut walk = Walk::new(queue(5.0, Some(1), Room::Unlimited), 1);
    walk.advance(f64::INFINITY, 300_000);
    assert!(walk.is_swamped() && walk.jobs() == 100_000);
}

#[test]
fn frame_by_frame_the_arrivals_of_fresh_walks_are_poisson() {
    let arrivals = |seed: u64| {
        let mut walk = Walk::new(queue(0.7, Some(1), Room::Unlimited), seed);
        (0..100).for_each(|_| walk.advance(0.05, 1_000));
        walk.path.iter().filter(|(.., event_kind)| matches!(event_kind, EventKind::Arrival(_))).count() as f64
    };
    let counts: Vec<f64> = (0..4_000).map(arrivals).collect();
    let mean = counts.iter().sum::<f64>() / 4_000.0;
    let variance = counts.iter().map(|count| (count - mean).powi(2)).sum::<f64>() / 4_000.0;
    assert!((mean - 3.5).abs() < 0.1 && (variance - 3.5).abs() < 0.3, "{mean} {variance}");
}
