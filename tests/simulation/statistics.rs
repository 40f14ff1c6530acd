//! What a run reports: percentiles, intervals, overloads, and the same answer on any number of threads.

use kendall::Measure::*;

use crate::support::*;

#[test]
fn percentiles_follow_the_exponential_response_time() {
    let results = run_with(
        &poisson("Jobs", 0.5),
        &lone_queue("service: Exponential(mean: 1)"),
        "precision: 0.01, confidence: 0.9999",
    );
    for (measure, beyond) in
        [(ResponseTimeP50, 0.5f64), (ResponseTimeP90, 0.1), (ResponseTimeP95, 0.05), (ResponseTimeP99, 0.01)]
    {
        ["", "Q", "Out.Jobs"].into_iter().for_each(|place| assert_holds(&results, measure, place, -2.0 * beyond.ln()));
    }
}

#[test]
fn percentiles_are_within_one_percent_of_the_sample_quantile() {
    // Each batch of 100 gives the response times 1, 2, ... 100 times the service.
    for service in [1e-6, 0.0137, 1.0, 1.015, 333.0] {
        let class =
            format!(r#"Open(name: "Jobs", arrivals: Deterministic(mean: {}), batch: Fixed(100))"#, 200.0 * service);
        let results = run_between(
            &class,
            &lone_queue(&format!("service: Deterministic(mean: {service})")),
            0.0,
            2150.0 * service,
        );
        for (measure, rank) in
            [(ResponseTimeP50, 50.0), (ResponseTimeP90, 90.0), (ResponseTimeP95, 95.0), (ResponseTimeP99, 99.0)]
        {
            assert_close(value(&results, measure, "Q"), rank * service, 0.01);
        }
    }
}

#[test]
fn a_closed_population_is_exact() {
    let results = sample("central_server").simulate();
    assert_eq!((row(&results, Jobs, "").value, row(&results, Jobs, "").interval), (Some(50.0), Some((50.0, 50.0))));
}

#[test]
fn jobs_still_present_at_the_horizon_count_in_the_time_averages() {
    let results = run_between(&every("Jobs", 1.0), &lone_queue("service: Deterministic(mean: 1000)"), 0.0, 10.0);
    assert_exactly(&results, Jobs, "Q", 4.5);
    assert_exactly(&results, Utilization, "Q", 0.9);
    assert_eq!(row(&results, ResponseTime, "Q").value, None);
}

#[test]
fn an_overload_is_named_and_spares_the_other_nodes() {
    let nodes = r#"Source(name: "In", to: ["A"]), Queue(name: "A", service: Exponential(mean: 0.5), to: ["B"]),
        Queue(name: "B", service: Exponential(mean: 2), to: ["Out"]), Sink(name: "Out")"#;
    let results = run_with(&poisson("Jobs", 1.0), nodes, "confidence: 0.9999");
    assert!(message(&results, "unstable").contains(r#""B""#));
    assert_eq!((row(&results, Jobs, "B").value, row(&results, ResponseTimeP99, "").value), (None, None));
    assert_holds(&results, Jobs, "A", 1.0);
}

#[test]
fn overloads_that_no_load_proves_are_seen_growing() {
    let stations = [
        "capacity: 1, when_full: Wait, service: Exponential(mean: 1.3)",
        "service: Exponential(mean: 0.8), breakdown: (uptime: Exponential(mean: 1), repair: Exponential(mean: 1))",
    ];
    for fields in stations {
        let results = run_with(&poisson("Jobs", 1.0), &lone_queue(fields), "");
        assert!(has_note(&results, "unstable") && row(&results, ResponseTime, "").value.is_none(), "{fields}");
    }
}

#[test]
fn the_seed_fixes_the_result_on_any_number_of_threads() {
    for (name, settings) in
        [("admission_control", ""), ("central_server", ""), ("call_centre", "horizon: 500, replications: 11")]
    {
        let text = sample(name).to_ron().replacen(
            "classes:",
            &format!("simulation: ({settings}), classes:"),
            usize::from(!settings.is_empty()),
        );
        let mut model = kendall::Model::parse(&text).unwrap();
        let on = |model: &kendall::Model, threads: usize| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| model.simulate()).rows().to_vec()
        };
        let alone = on(&model, 1);
        assert_eq!(alone, on(&model, 7));
        model.set("seed", 2.0).unwrap();
        assert_ne!(alone, on(&model, 1));
    }
}

#[test]
fn many_short_replications_estimate_the_start_up() {
    let nodes = r#"Source(name: "In", to: ["D"]), Delay(name: "D", service: Exponential(mean: 1), to: ["Out"]), Sink(name: "Out")"#;
    let results =
        run_with(&poisson("Jobs", 20.0), nodes, "horizon: 2, warmup: 0, replications: 300, confidence: 0.9999");
    assert_holds(&results, Jobs, "D", 20.0 * (1.0 - (1.0 - (-2f64).exp()) / 2.0));
}

#[test]
fn a_run_that_is_cut_short_between_replications_says_how_many_it_did() {
    let nodes = lone_queue("service: Exponential(mean: 1)");
    let results = run_with(&poisson("Jobs", 0.5), &nodes, "horizon: 10, replications: 10000, max_seconds: 0.001");
    assert!(message(&results, "precision-not-reached").ends_with("of its 10000 replications."));
}

#[test]
fn a_model_without_jobs_has_no_warm_up_to_miss() {
    let results = run_with(&poisson("Jobs", 0.0), &lone_queue("service: Exponential(mean: 1)"), "");
    assert!(has_note(&results, "no-jobs") && !has_note(&results, "warm-up"));
}

#[test]
fn a_service_that_is_too_short_for_the_clock_is_named() {
    let until = |horizon: f64| {
        run_between(&every("Jobs", horizon / 100.0), &lone_queue("service: Deterministic(mean: 1e-6)"), 0.0, horizon)
    };
    assert!(message(&until(1e12), "approximate").contains(r#""Q""#));
    assert!(!has_note(&until(1e6), "approximate"));
}

#[test]
fn an_overload_names_the_exhausted_pool_and_spares_the_stations_behind_it() {
    // Two units, each held for 1, carry 2 of the 3 that arrive.
    let nodes = r#"Source(name: "In", to: ["Take"]), Acquire(name: "Take", to: ["Work"]), Pool(name: "Threads", capacity: 2),
        Delay(name: "Work", service: Exponential(mean: 1), to: ["Give"]), Release(name: "Give", to: ["Q"]),
        Queue(name: "Q", service: Exponential(mean: 0.25), to: ["Out"]), Sink(name: "Out")"#;
    let results = run_with(&poisson("Jobs", 3.0), nodes, "confidence: 0.9999");
    assert!(message(&results, "unstable").starts_with(r#""Threads""#), "{:?}", results.notes());
    assert_holds(&results, Jobs, "Q", 1.0);
}

#[test]
fn a_barely_overloaded_station_has_no_mean() {
    // Repairs take a fifth of the time, so the load is 1.01.
    let fields =
        "service: Exponential(mean: 0.808), breakdown: (uptime: Exponential(mean: 4), repair: Exponential(mean: 1))";
    for seed in 1..=3 {
        let results = run_with(&poisson("Jobs", 1.0), &lone_queue(fields), &format!("seed: {seed}"));
        assert!(has_note(&results, "unstable") && row(&results, Jobs, "Q").value.is_none(), "{:?}", results.notes());
    }
}

#[test]
fn a_negligible_wait_does_not_hold_a_run() {
    // Erlang's C formula gives 19 units at 5 erlangs a wait of about 1e-7.
    let nodes = r#"Source(name: "In", to: ["Take"]), Acquire(name: "Take", to: ["Work"]), Pool(name: "Threads", capacity: 19),
        Delay(name: "Work", service: Exponential(mean: 1), to: ["Out"]), Sink(name: "Out")"#;
    let results = run_with(&poisson("Jobs", 5.0), nodes, "max_seconds: 20");
    assert!(!has_note(&results, "precision-not-reached"), "{:?}", results.notes());
}

#[test]
fn jobs_that_pile_up_outside_a_region_have_no_time_at_the_sink() {
    let nodes =
        lone_queue("servers: 2, service: Exponential(mean: 1.3)") + r#", Region(name: "R", nodes: ["Q"], capacity: 1)"#;
    let results = run_with(&poisson("Jobs", 1.0), &nodes, "");
    assert!([ResponseTime, ResponseTimeP99].iter().all(|measure| row(&results, *measure, "Out").value.is_none()));
    assert_close(value(&results, ResponseTime, "Q"), 1.3, 0.03);
}
