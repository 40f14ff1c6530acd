//! An overloaded station has no mean queue, but it passes on what it can, and the rest of the network settles.

use kendall::Measure::*;

use crate::support::*;

#[test]
fn an_overloaded_queue_works_flat_out() {
    let results = single_queue(1.25, "service: Exponential(mean: 1)").solve();
    assert!(has_note(&results, "unstable"));
    assert_eq!(results.value(ResponseTime, None, None), None);
    assert_eq!(results.value(Jobs, Some("Q"), None), None);
    assert_close(value(&results, Utilization, "Q"), 1.0, 1e-12);
    assert_close(value(&results, ArrivalRate, "Q"), 1.25, 1e-12);
    for place in ["", "Q", "Out"] {
        assert_close(value(&results, Throughput, place), 1.0, 1e-12);
    }
}

/// The saturated station is a Poisson source for the others (Goodman and Massey, 1984).
#[test]
fn the_stations_behind_an_overload_settle() {
    let results = model(
        r#"Open(name: "Jobs", arrivals: Exponential(rate: 3))"#,
        r#"Source(name: "In", to: ["A"]), Sink(name: "Out"),
           Queue(name: "A", service: Exponential(mean: 1), to: ["B"]),
           Queue(name: "B", service: Exponential(mean: 0.5), routing: Probabilities({"A": 0.25, "Out": 0.75}))"#,
    )
    .solve();
    assert_close(value(&results, Jobs, "B"), 1.0, 1e-10);
    assert_close(value(&results, ArrivalRate, "A"), 3.25, 1e-10);
    assert_close(value(&results, Throughput, ""), 0.75, 1e-10);
}

/// A share exp(−α) of jobs of size 1 ever finishes, where α = λ (1 − exp(−α)): a throughput of 0.41 here, and not 1.
#[test]
fn an_overloaded_shared_server_has_a_throughput_only_for_exponential_times() {
    for method in ["formula", "mva", "decomposition"] {
        let with =
            |service: &str| solve(&single_queue(2.0, &format!("discipline: Sharing, service: {service}")), method);
        assert_close(value(&with("Exponential(mean: 1)"), Throughput, ""), 1.0, 1e-12);

        let constant = with("Deterministic(mean: 1)");
        assert_eq!(constant.value(Throughput, None, None), None, "{method}");
        assert_eq!(constant.value(Throughput, Some("Q"), None), None, "{method}");
        assert_close(value(&constant, Utilization, "Q"), 1.0, 1e-12);
    }
}

/// The class that preempts has an M/M/1 queue to itself, and the other gets the half of the time that is left.
#[test]
fn preemption_spares_the_higher_class_an_overload() {
    let results = model(
        r#"Open(name: "High", arrivals: Exponential(rate: 0.5), priority: 1), Open(name: "Low", arrivals: Exponential(rate: 2))"#,
        &lone_queue("discipline: PreemptivePriority, service: Exponential(mean: 1)"),
    )
    .solve();
    assert_close(value(&results, ResponseTime, "Q.High"), 2.0, 1e-12);
    assert_close(value(&results, Throughput, "Q.Low"), 0.5, 1e-12);
    assert_close(value(&results, Utilization, "Q"), 1.0, 1e-12);
}

/// Only "High" gets past "A", at a rate of 1, and "B" passes on half of that.
#[test]
fn the_flows_settle_when_a_starved_class_has_a_loop_further_on() {
    let model = model(
        r#"Open(name: "High", arrivals: Exponential(rate: 2), priority: 1),
           Open(name: "Low", arrivals: Exponential(rate: 1))"#,
        r#"Source(name: "In", to: ["A"]), Sink(name: "Out"),
           Queue(name: "A", discipline: Priority, service: Exponential(mean: 1), to: ["B"]),
           Queue(name: "B", service: Exponential(mean: 2),
                 class_routing: {"High": Probabilities({"Out": 1}), "Low": Probabilities({"B": 0.25, "Out": 0.75})})"#,
    );
    for results in ["mva", "decomposition"].map(|method| solve(&model, method)) {
        assert_close(value(&results, Throughput, "A"), 1.0, 1e-12);
        assert_close(value(&results, Throughput, "B"), 0.5, 1e-12);
        assert_eq!(results.value(Jobs, Some("B"), None), None);
        assert!(results.notes().iter().any(|note| note.code() == "unstable" && note.nodes() == ["B"]));
    }
}

#[test]
fn one_overload_does_not_let_the_closest_model_call_a_limited_queue_overloaded() {
    let model = model(
        r#"Open(name: "Jobs", arrivals: Exponential(rate: 2))"#,
        r#"Source(name: "In", to: ["A"]), Sink(name: "Out"), Queue(name: "A", service: Exponential(mean: 1), to: ["B"]),
           Queue(name: "B", capacity: 3, service: Exponential(mean: 2), to: ["Out"])"#,
    );
    let results = model.solve_with("mva").unwrap();
    assert!(results.rows().is_empty());
    assert!(!results.notes().iter().any(|note| note.code() == "unstable" && note.nodes() == ["B"]));
}
