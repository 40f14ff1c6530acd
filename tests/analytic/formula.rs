use kendall::Measure::*;
use kendall::{Kind, Model, Results};

use crate::support::*;

fn formula(model: &Model) -> Results {
    let results = solve(model, "formula");
    assert!(results.rows().iter().all(|row| row.kind == Kind::Exact));
    results
}

fn two_classes(fields: &str) -> Model {
    let classes = r#"Open(name: "High", arrivals: Exponential(rate: 0.2), priority: 1), Open(name: "Low", arrivals: Exponential(rate: 0.25))"#;
    model(classes, &lone_queue(fields))
}

#[test]
fn one_server_has_an_exponential_response_time() {
    let results = formula(&single_queue(0.8, "service: Exponential(mean: 1)"));
    assert_close(value(&results, Jobs, "Q"), 4.0, 1e-12);
    assert_close(results.job_counts("Q").unwrap()[3], 0.2 * 0.512, 1e-12);
    for place in ["", "Q", "Out", "Q.Jobs"] {
        assert_close(value(&results, ResponseTimeP50, place), 5.0 * 2f64.ln(), 1e-10);
        assert_close(value(&results, ResponseTimeP99, place), 5.0 * 100f64.ln(), 1e-10);
    }
}

#[test]
fn five_hundred_servers_do_not_overflow() {
    let results = formula(&single_queue(487.0, "servers: 500, service: Exponential(mean: 1)"));
    assert_close(results.job_counts("Q").unwrap()[500..].iter().sum(), 0.446475, 1.2e-6);
    assert_close(value(&results, WaitTime, "Q"), 0.446475 / 13.0, 1.2e-6);
}

#[test]
fn a_long_room_under_overload_does_not_overflow() {
    let results = formula(&single_queue(2.0, "capacity: 2000, service: Exponential(mean: 1)"));
    assert_close(value(&results, LossProbability, "Q"), 0.5, 1e-12);
    assert_close(value(&results, Jobs, "Q"), 1999.0, 1e-12);
    // Nearly normal, with a mean of 1999 and a variance of 2001.
    assert_close(value(&results, ResponseTimeP95, "Q"), 1999.0 + 1.645 * 2001f64.sqrt(), 5e-4);
}

#[test]
fn a_load_very_near_one_keeps_its_digits() {
    let results = formula(&single_queue(1.0 - 2f64.powi(-30), "service: Exponential(mean: 1)"));
    assert_close(value(&results, ResponseTime, "Q"), 2f64.powi(30), 1e-9);
}

#[test]
fn losses_and_delays_need_only_the_mean() {
    let lossy = formula(&single_queue(1.0, "servers: 2, capacity: 2, service: Lognormal(mean: 1, cv: 3)"));
    assert_close(value(&lossy, LossProbability, ""), 0.2, 1e-12);

    let delay = formula(&model(
        r#"Open(name: "Jobs", arrivals: Exponential(rate: 1.5))"#,
        r#"Source(name: "In", to: ["D"]), Delay(name: "D", service: Deterministic(mean: 2), to: ["Out"]), Sink(name: "Out")"#,
    ));
    assert_close(delay.job_counts("D").unwrap()[2], 4.5 * (-3f64).exp(), 1e-12);
}

#[test]
fn the_two_ways_to_the_percentiles_of_several_servers_agree() {
    let with = |room: &str| formula(&single_queue(2.0, &format!("servers: 3, {room} service: Exponential(mean: 1)")));
    assert_same(&with("capacity: 200,"), &with(""), 1e-9);
}

/// When patience is as long as a service, every job leaves at one rate, as from a delay.
#[test]
fn erlang_a_with_equal_rates_has_poisson_jobs() {
    let results =
        formula(&single_queue(3.0, "servers: 2, service: Exponential(mean: 1), patience: Exponential(mean: 1)"));
    assert_close(value(&results, Jobs, "Q"), 3.0, 1e-12);
    assert_close(value(&results, AbandonProbability, ""), (1.0 + 5.0 * (-3f64).exp()) / 3.0, 1e-12);
}

#[test]
fn general_service_follows_pollaczek_and_khinchine() {
    let results = formula(&sample("variability"));
    assert_close(value(&results, WaitTime, "Server"), 0.7 * 5.0 / 0.6, 1e-12);

    let constant = formula(&single_queue(0.5, "service: Deterministic(mean: 1)"));
    let counts = constant.job_counts("Q").unwrap();
    assert_close(counts[0], 0.5, 1e-9);
    assert_close(counts[1], 0.5 * (0.5f64.exp() - 1.0), 1e-9);
}

/// Its response time has the transform 2 / ((s + a)(s + b)), with a and b the roots of x² − 3.5x + 2.
#[test]
fn percentiles_of_two_phases_match_their_closed_form() {
    let results = formula(&single_queue(0.5, "service: Erlang(mean: 1, phases: 2)"));
    let (a, b) = (1.75 - 4.25f64.sqrt() / 2.0, 1.75 + 4.25f64.sqrt() / 2.0);
    for (measure, beyond) in [(ResponseTimeP50, 0.5), (ResponseTimeP99, 0.01)] {
        let time = value(&results, measure, "Q");
        assert_close((b * (-a * time).exp() - a * (-b * time).exp()) / (b - a), beyond, 1e-6);
    }
}

#[test]
fn each_formula_equals_the_markov_chain() {
    let own_times = r#"service: Erlang(mean: 1, phases: 2), class_service: {"High": Exponential(mean: 0.5)}"#;
    let models = [
        sample("call_centre"),
        finite_source(7, 3.0, "servers: 2, service: Exponential(mean: 1)"),
        finite_source(5, 3.0, "discipline: Sharing, speeds: [1, 1.5, 1.2], service: Erlang(mean: 1, phases: 2)"),
        single_queue(0.6, "service: Hyperexponential(mean: 1, cv: 2)"),
        single_queue(0.6, "discipline: PreemptiveLastCome, capacity: 5, service: Erlang(mean: 1, phases: 2)"),
        single_queue(3.0, "servers: 2, capacity: 9, service: Exponential(mean: 1), patience: Exponential(mean: 4)"),
        single_queue(3.0, "servers: 2, service: Exponential(mean: 1), balking: (steps: [(1, 0.2), (3, 0.8)])"),
        two_classes(&format!("discipline: Priority, {own_times}")),
        two_classes(&format!("discipline: PreemptivePriority, {own_times}")),
        two_classes(&format!("discipline: ShortestExpected, {own_times}")),
        two_classes(&format!("discipline: Sharing, capacity: 4, {own_times}")),
        two_classes(&format!("discipline: RandomOrder, {own_times}")),
        two_classes("discipline: Priority, servers: 2, service: Exponential(mean: 2.5)"),
    ];
    for model in models {
        let (results, chain) = (formula(&model), solve(&model, "chain"));
        assert_same(&results, &chain, 2e-6);
        let station = if results.job_counts("Agents").is_some() { "Agents" } else { "Q" };
        if results.job_counts(station).is_some() {
            assert_same_counts(&results, &chain, station, 1e-7);
        }
    }
}

#[test]
fn percentiles_agree_with_the_simulation() {
    let gamma =
        two_classes(r#"service: Gamma(mean: 1, cv: 1.5), class_service: {"High": Erlang(mean: 0.5, phases: 3)}"#);
    for model in [gamma, sample("call_centre"), finite_source(7, 3.0, "servers: 2, service: Exponential(mean: 1)")] {
        assert_simulation_agrees(&model, &formula(&model));
    }
}

#[test]
fn a_station_without_a_formula_is_refused() {
    for fields in [
        "servers: 2, service: Deterministic(mean: 1)",
        "capacity: 4, service: Erlang(mean: 1, phases: 2)",
        "service: Pareto(shape: 1.5, minimum: 0.1)",
    ] {
        let results = single_queue(0.5, fields).solve_with("formula").unwrap();
        assert!(results.rows().is_empty() && has_note(&results, "not-applicable"), "{fields}");
    }
}

/// Jobs that start together stay together, so the queue has all three or none, and not a binomial number.
#[test]
fn a_finite_source_with_constant_times_gets_no_job_counts() {
    let results = model(
        r#"Closed(name: "Jobs", population: 3)"#,
        r#"Delay(name: "Think", service: Deterministic(mean: 2), to: ["Q"]),
           Queue(name: "Q", servers: 3, service: Deterministic(mean: 1), to: ["Think"])"#,
    )
    .solve();
    assert_close(value(&results, Jobs, "Q"), 1.0, 1e-12);
    assert!(results.job_counts("Q").is_none());
}

/// So near to a load of 1, the response time is exponential to within 1 − ρ (Kingman, 1961).
#[test]
fn percentiles_keep_their_digits_at_a_load_near_one() {
    for family in ["Gamma(mean: 1, cv: 0.5)", "Hyperexponential(mean: 1, cv: 2)", "Coxian(mean: 1, cv: 0.8)"] {
        let results = formula(&single_queue(1.0 - 1e-8, &format!("service: {family}")));
        assert_close(value(&results, ResponseTimeP99, "Q"), value(&results, ResponseTime, "Q") * 100f64.ln(), 1e-6);
    }
}

/// The quick jobs are a steady flow of work. The wait's transform tends to that of an M/M/1 queue at a load of
/// 0.4 / (1 − 0.4), so a slow job's response time is exponential, with a mean of 3.
#[test]
fn percentiles_keep_their_digits_beside_a_far_quicker_class() {
    let results = formula(&model(
        r#"Open(name: "Slow", arrivals: Exponential(rate: 0.4)), Open(name: "Quick", arrivals: Exponential(rate: 4e11))"#,
        &lone_queue(r#"service: Exponential(mean: 1), class_service: {"Quick": Exponential(mean: 1e-12)}"#),
    ));
    assert_close(value(&results, ResponseTimeP99, "Q.Slow"), 3.0 * 100f64.ln(), 1e-6);
}

#[test]
fn a_very_narrow_uniform_time_has_the_job_counts_of_a_constant_one() {
    let results = formula(&single_queue(0.5, "service: Uniform(min: 1, max: 1.000000000001)"));
    assert_close(results.job_counts("Q").unwrap()[1], 0.5 * (0.5f64.exp() - 1.0), 1e-9);
}

#[test]
fn a_limit_far_beyond_any_response_time_is_never_exceeded() {
    let results = formula(&model_with(
        r#"Open(name: "Jobs", arrivals: Exponential(rate: 1e6))"#,
        &lone_queue("servers: 2, capacity: 5, service: Exponential(mean: 1e-6)"),
        "simulation: (response_limit: 1e9)",
    ));
    assert_close(value(&results, ExceedProbability, "Q"), 0.0, 0.0);
}
