//! Which method answers when none is named.

use kendall::Measure::*;

use crate::support::*;

#[test]
fn the_answer_is_exact_if_it_can_be_and_else_simulated() {
    let closed = |fields: &str| finite_source(6, 5.0, fields);
    for (model, method) in [
        (sample("single_queue"), "formula"),
        (sample("rework_line"), "mva"),
        (single_queue(1.5, "servers: 2, service: Erlang(mean: 1, phases: 2)"), "matrix-geometric"),
        (closed("servers: 2, service: Erlang(mean: 1, phases: 3)"), "chain"),
        (sample("tiered_application"), "locking"),
        (single_queue(1.5, "servers: 2, service: Lognormal(mean: 1, cv: 2)"), "simulation"),
        (closed("capacity: 3, when_full: Wait, service: Lognormal(mean: 1, cv: 1)"), "simulation"),
    ] {
        let results = model.solve();
        assert!(results.rows().iter().all(|row| row.method == method), "{method}: {:?}", results.rows());
        assert!(!has_note(&results, "not-product-form") && model.check().is_empty());
    }
}

#[test]
fn a_papers_method_is_passed_over_where_its_error_is_large() {
    let mut application = sample("tiered_application");
    application.set("app_servers", 4.0).and(application.set("rate", 51.0)).unwrap();
    assert_eq!(application.solve().rows()[0].method, "simulation");
    assert_eq!(solve(&application, "analytic").rows()[0].method, "locking");
}

#[test]
fn a_queue_holds_no_more_jobs_than_its_capacity() {
    let results = single_queue(1.0, "capacity: 2, service: Lognormal(mean: 0.95, cv: 1)").solve();
    assert!(value(&results, Jobs, "Q") < 2.0 && value(&results, LossProbability, "") > 0.2);
}

#[test]
fn a_shortest_queue_router_outside_a_region_is_solved_as_it_is_simulated() {
    let model = model(
        r#"Closed(name: "Jobs", population: 5, reference: "A")"#,
        r#"Queue(name: "A", service: Exponential(mean: 0.4), to: ["R"]), Queue(name: "B", service: Exponential(mean: 2), to: ["R"]),
           Router(name: "R", to: ["A", "B"], routing: ShortestQueue), Region(name: "Z", nodes: ["A", "B"], capacity: 3)"#,
    );
    assert_simulation_agrees(&model, &solve(&model, "chain"));
}

/// Jobs that come in a burst wait the longest, and are the likeliest to be dropped afterwards.
#[test]
fn the_time_through_a_cut_chain_is_that_of_the_jobs_that_get_through() {
    let model = model(
        r#"Open(name: "Jobs", arrivals: Mmpp(rates: [2.5, 0.1], leaving: [0.1, 0.02]))"#,
        r#"Source(name: "In", to: ["A"]), Queue(name: "A", service: Exponential(mean: 0.5), to: ["B"]),
           Queue(name: "B", service: Exponential(mean: 2), capacity: 1, to: ["Out"]), Sink(name: "Out")"#,
    );
    let default = model.solve();
    assert_eq!(default.row(Jobs, Some("A"), None).unwrap().method, "chain");
    assert_close(value(&default, ResponseTime, ""), value(&simulated(&model), ResponseTime, ""), 0.04);
}

#[test]
fn the_values_in_a_tiered_applications_row_obey_littles_law() {
    for results in ["locking", "simulation"].map(|method| solve(&sample("tiered_application"), method)) {
        let [jobs, rate, time] = [Jobs, Throughput, ResponseTime].map(|measure| value(&results, measure, ".Requests"));
        assert_close(jobs, rate * time, 0.01);
    }
}

/// Table 2 of Bertoli, Casale and Serazzi (2009).
#[test]
fn the_admission_sample_shares_its_hundred_places() {
    let mut site = sample("admission_control");
    site.set("limit_ws1", 95.0).unwrap();
    assert_close(value(&site.solve(), ResponseTime, ""), 7.345, 0.02);
}

#[test]
fn a_model_can_prefer_a_method() {
    let text = sample("central_server").to_ron().replacen("classes:", r#"method: "schweitzer", classes:"#, 1);
    assert_eq!(kendall::Model::parse(&text).unwrap().solve().rows()[0].method, "schweitzer");
}

/// Blocking lets the two pass on only 2/3 of a job per unit of time, though each is offered 0.8.
#[test]
fn an_overload_by_blocking_gets_no_product_form_numbers() {
    let results = model(
        r#"Open(name: "Jobs", arrivals: Exponential(rate: 0.8))"#,
        r#"Source(name: "In", to: ["A"]), Sink(name: "Out"), Queue(name: "A", service: Exponential(mean: 1), to: ["B"]),
           Queue(name: "B", capacity: 1, when_full: Block, service: Exponential(mean: 1), to: ["Out"])"#,
    )
    .solve();
    assert!(results.value(Jobs, Some("A"), None).is_none() && has_note(&results, "unstable"));
    assert_close(value(&results, Throughput, "B"), 2.0 / 3.0, 0.03);
}

#[test]
fn the_chain_counts_odd_combinations_as_the_simulator_does_or_refuses_them() {
    let queue = |fields: &str| single_queue(0.8, &format!("service: Exponential(mean: 1), capacity: 3, {fields}"));
    let blocked_source = model(
        r#"Open(name: "Jobs", arrivals: Exponential(rate: 1.6))"#,
        &format!(
            r#"{}, Region(name: "R", nodes: ["Q"], capacity: 2, drops: true)"#,
            lone_queue("service: Exponential(mean: 1), capacity: 1, when_full: Block")
        ),
    );
    let balking = queue("discipline: Sharing, balking: (steps: [(1, 0.5)])");
    let instant = model(
        r#"Closed(name: "A", population: 1), Closed(name: "B", population: 2)"#,
        r#"Delay(name: "Think", service: Exponential(mean: 2), to: ["Q"]),
           Queue(name: "Q", discipline: Sharing, capacity: 1, when_full: Wait, service: Exponential(mean: 1),
                 class_service: {"B": Zero}, to: ["Think"])"#,
    );
    for model in [balking, blocked_source, instant] {
        assert_simulation_agrees(&model, &solve(&model, "chain"));
    }
    let results = queue("when_full: Wait, patience: Exponential(mean: 1)").solve_with("chain").unwrap();
    assert!(results.rows().is_empty() && has_note(&results, "not-applicable"), "{:?}", results.notes());
}

#[test]
fn a_simplified_model_hides_no_overload_and_claims_no_zero_losses() {
    let failing =
        "service: Exponential(mean: 1), breakdown: (uptime: Exponential(mean: 4), repair: Exponential(mean: 1))";
    assert!(has_note(&single_queue(0.9, failing).solve(), "unstable"));

    let closest = single_queue(0.8, "service: Exponential(mean: 1), capacity: 2").solve_with("mva").unwrap();
    assert!(!closest.rows().is_empty() && closest.row(LossProbability, Some("Q"), None).is_none());

    let region = sample("admission_control").solve_with("decomposition").unwrap();
    assert!(region.notes().iter().any(|note| note.message().contains("may be far off")), "{:?}", region.notes());
}

#[test]
fn a_class_loses_the_same_share_of_its_arrivals_by_chain_and_by_simulation_when_classes_switch() {
    let model = model(
        r#"Open(name: "A", arrivals: Exponential(rate: 1)), Open(name: "B", arrivals: Exponential(rate: 1))"#,
        r#"Source(name: "In", to: ["Q"]), Queue(name: "Q", service: Exponential(mean: 0.5), capacity: 1, to: ["W"]),
           ClassSwitch(name: "W", becomes: {"A": 0.5, "B": 0.5}, to: ["Out"]), Sink(name: "Out")"#,
    );
    // Erlang B with one server at one erlang.
    for results in [solve(&model, "chain"), model.simulate()] {
        assert_close(value(&results, LossProbability, ".A"), 0.5, 0.04);
    }
}

/// Every other job pays 2 for a change of class, so the real load is 1.6.
#[test]
fn the_closest_model_says_that_it_misses_an_overload_by_switch_overs() {
    let results = model(
        r#"Open(name: "A", arrivals: Exponential(rate: 0.4)), Open(name: "B", arrivals: Exponential(rate: 0.4))"#,
        &lone_queue("service: Exponential(mean: 1), switchovers: [(time: Exponential(mean: 2))]"),
    )
    .solve_with("mva")
    .unwrap();
    assert!(results.notes().iter().any(|note| note.nodes() == ["Q"] && note.message().contains("misses any overload")));
}

#[test]
fn a_tiered_application_without_requests_is_told_so() {
    let mut application = sample("tiered_application");
    application.set("rate", 0.0).unwrap();
    let results = application.solve_with("locking").unwrap();
    let names_the_rate = results.notes().iter().any(|note| note.message().contains(r#"rate of "Requests" is 0"#));
    assert!(results.rows().is_empty() && names_the_rate, "{:?}", results.notes());
}

/// The closed jobs hardly ever leave the server free, so the open queue grows.
#[test]
fn the_closest_model_says_that_it_misses_an_open_class_that_is_starved() {
    let model = model(
        r#"Closed(name: "A", population: 20, priority: 1, reference: "Think"),
           Open(name: "B", arrivals: Exponential(rate: 0.1))"#,
        r#"Source(name: "In", to: ["Q"]), Sink(name: "Out"),
           Delay(name: "Think", service: Exponential(mean: 3), to: ["Q"]),
           Queue(name: "Q", discipline: Priority, service: Exponential(mean: 1),
                 class_routing: {"A": Probabilities({"Think": 1}), "B": Probabilities({"Out": 1})})"#,
    );
    let results = solve(&model, "mva");
    assert!(results.notes().iter().any(|note| note.nodes() == ["Q"] && note.message().contains("misses any overload")));
}

/// Of the 1.01 that arrive, Erlang's formula loses 1.01 / 2.01, and all of them as the class that has hardly any arrivals.
#[test]
fn a_class_that_others_switch_into_loses_a_share_of_its_chains_arrivals() {
    let model = model(
        r#"Open(name: "A", arrivals: Exponential(rate: 1)), Open(name: "B", arrivals: Exponential(rate: 0.01))"#,
        r#"Source(name: "In", to: ["W"]), ClassSwitch(name: "W", becomes: {"B": 1}, to: ["Q"]),
           Queue(name: "Q", service: Exponential(mean: 1), capacity: 1, to: ["Out"]), Sink(name: "Out")"#,
    );
    for results in [solve(&model, "chain"), model.simulate()] {
        assert_close(value(&results, LossProbability, ".B"), 1.01 / 2.01, 0.04);
    }
}
