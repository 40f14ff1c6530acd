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
        "servers: 2, service: Uniform(min: 0, max: 2)",
        "servers: 2, service: Exponential(mean: 1), setup: Exponential(mean: 1)",
        "service: Exponential(mean: 2), setup: Exponential(mean: 1)",
        "service: Exponential(mean: 1), vacation: (time: Exponential(mean: 1), after_service: 0.1)",
        "service: Exponential(mean: 1), vacation: (time: Pareto(shape: 1.5, minimum: 0.1))",
        "service: Exponential(mean: 1), capacity: 2, when_full: Retry(Exponential(mean: 1))",
        "service: Exponential(mean: 1), capacity: 1, when_full: Retry(Deterministic(mean: 1))",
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

/// The default answer, which must be all by formula.
#[track_caller]
fn complete(model: &Model) -> Results {
    let results = model.solve();
    assert!(
        results.rows().iter().all(|row| (row.method, row.kind) == ("formula", Kind::Exact)),
        "{:?}",
        results.rows()
    );
    results
}

/// The first two are the roots of σ = exp(−(1 − σ) / 0.6) and of its lognormal form, found with SciPy.
#[test]
fn renewal_arrivals_at_one_server_have_an_exponential_response_time() {
    for (gaps, mean, response) in
        [("Deterministic(mean: 1)", 0.6, 0.88789348), ("Lognormal(mean: 2, cv: 2)", 1.0, 2.8770145)]
    {
        let results = complete(&fed_by(gaps, &format!("service: Exponential(mean: {mean})")));
        assert_close(value(&results, ResponseTime, ""), response, 1e-7);
        assert_close(value(&results, ResponseTimeP99, ""), response * 100f64.ln(), 1e-7);
    }
}

/// The root σ follows from the response time, and must solve its equation with a transform that is found another way.
#[test]
fn the_quadrature_of_each_family_has_all_its_digits() {
    use statrs::function::erf::erfc;
    use std::f64::consts::{PI, SQRT_2};
    type Function<'a> = &'a dyn Fn(f64) -> f64;
    let cases: [(&str, Function, f64); 6] = [
        ("Uniform(min: 0.5, max: 2.5)", &|s| ((-0.5 * s).exp() - (-2.5 * s).exp()) / (2.0 * s), 1e-13),
        ("Gamma(shape: 0.01, scale: 150)", &|s| (1.0 + 150.0 * s).powf(-0.01), 1e-13),
        ("Weibull(shape: 2, scale: 2)", &|s| 1.0 - s * PI.sqrt() * (s * s).exp() * erfc(s), 1e-9),
        ("Weibull(shape: 0.5, scale: 1)", &|s| (PI / s).sqrt() / 2.0 * (0.25 / s).exp() * erfc(0.5 / s.sqrt()), 1e-9),
        (
            "Pareto(shape: 1.5, minimum: 1)",
            &|s| (-s).exp() * (1.0 - 2.0 * s) + 2.0 * s * (PI * s).sqrt() * erfc(s.sqrt()),
            1e-9,
        ),
        (
            "Normal(mu: 1, sigma: 1)",
            &|s| (s * s / 2.0 - s).exp() * erfc((s - 1.0) / SQRT_2) / erfc(-1.0 / SQRT_2),
            1e-9,
        ),
    ];
    for (gaps, transform, tolerance) in cases {
        let slack = 1.0 / value(&complete(&fed_by(gaps, "service: Exponential(mean: 1)")), ResponseTime, "Q");
        assert_close(transform(slack), 1.0 - slack, tolerance);
    }
}

/// A Weibull time of a shape so near 1 goes through the quadrature. Loads of 2 and 9,900 put the root on a whole number
/// of servers, where a term of the sum is 0/0.
#[test]
fn renewal_arrivals_that_are_poisson_have_erlangs_wait() {
    for (servers, load) in [(1, 0.9999), (5, 2.0), (5, 2.001), (3, 1e-9), (40, 33.3), (10_000, 9_900.0)] {
        let fields = format!("servers: {servers}, service: Exponential(mean: 1)");
        let results = complete(&fed_by(&format!("Weibull(shape: 1.00000000000001, scale: {:e})", 1.0 / load), &fields));
        assert_same(&results, &formula(&single_queue(load, &fields)), 1e-8);
    }
}

#[test]
fn the_further_formulas_equal_the_markov_chain() {
    let phase_type = "PhaseType(initial: [0.3, 0.7], generator: [[-3, 1], [0.5, -4]])";
    for gaps in
        ["Erlang(mean: 0.5, phases: 3)", "Hyperexponential(mean: 0.5, cv: 2)", "Coxian(mean: 0.5, cv: 0.8)", phase_type]
    {
        let model = fed_by(gaps, "servers: 4, service: Exponential(mean: 1)");
        let (results, chain) = (complete(&model), solve(&model, "chain"));
        assert_same(&results, &chain, 2e-6);
        assert_same_counts(&results, &chain, "Q", 1e-7);
    }
}

/// Crommelin's equations, solved by iteration.
#[test]
fn constant_service_solves_crommelins_equations() {
    for (servers, load) in [(1, 0.7), (4, 3.2), (4, 0.3), (30, 27.0), (30, 15.0)] {
        let arrivals: Vec<f64> =
            (1..200).scan(f64::exp(-load), |p, n| Some(std::mem::replace(p, *p * load / f64::from(n)))).collect();
        let mut chances = vec![1.0];
        for _ in 0..600 {
            let mut next = vec![0.0; 250];
            for (jobs, chance) in chances.iter().enumerate() {
                next[jobs.saturating_sub(servers)..].iter_mut().zip(&arrivals).for_each(|(sum, p)| *sum += chance * p);
            }
            chances = next;
        }
        let results =
            complete(&single_queue(load / 2.0, &format!("servers: {servers}, service: Deterministic(mean: 2)")));
        assert_close(value(&results, Jobs, "Q"), chances.iter().zip(0..).map(|(p, n)| p * f64::from(n)).sum(), 1e-11);
        results
            .job_counts("Q")
            .unwrap()
            .iter()
            .zip(&chances)
            .for_each(|(ours, theirs)| assert_close(*ours, *theirs, 1e-9));
    }
}

/// Near a load of 1, the wait is exponential with half the mean of M/M/c (Kingman, 1961).
#[test]
fn constant_service_keeps_its_digits_at_the_extremes() {
    for servers in [1.0, 7.0, 10_000.0] {
        let at = |load: f64| {
            complete(&single_queue(load * servers, &format!("servers: {servers}, service: Deterministic(mean: 1)")))
        };
        let (heavy, light) = (at(1.0 - 2f64.powi(-30)), at(1e-9));
        assert_close(value(&heavy, WaitTime, "Q"), 2f64.powi(29) / servers, 1e-5);
        assert_close(value(&heavy, ResponseTimeP99, "Q"), 1.0 + 2f64.powi(29) / servers * 100f64.ln(), 1e-5);
        assert_close(value(&light, ResponseTime, "Q"), 1.0, 1e-9);
        assert_close(value(&light, ResponseTimeP99, "Q"), 1.0, 1e-14);
    }
}

#[test]
fn set_ups_vacations_and_retrials_have_their_closed_forms() {
    let with = |fields: &str| complete(&single_queue(0.5, &format!("service: Exponential(mean: 1), {fields}")));
    // The response time is the sum of two exponential times of mean 2, as is an Erlang time.
    for fields in ["setup: Exponential(mean: 2)", "vacation: (time: Exponential(mean: 2))"] {
        let (results, beyond) = (with(fields), |time: f64| (1.0 + time / 2.0) * (-time / 2.0).exp());
        assert_close(value(&results, ResponseTime, ""), 4.0, 1e-12);
        assert_close(beyond(value(&results, ResponseTimeP95, "")), 0.05, 1e-7);
    }
    assert_close(value(&with("setup: Exponential(mean: 2), switch_off: Disabled"), ResponseTime, ""), 2.0, 1e-12);
    let retrial = with("capacity: 1, when_full: Retry(Exponential(mean: 2))");
    for (measure, place, expected) in
        [(OrbitJobs, "Q", 1.5), (RetryRate, "", 0.75), (Jobs, "Q", 0.5), (ResponseTime, "", 4.0)]
    {
        assert_close(value(&retrial, measure, place), expected, 1e-12);
    }
}

#[test]
fn the_further_formulas_agree_with_the_simulation() {
    let own_times = r#"service: Erlang(mean: 1, phases: 2), class_service: {"High": Exponential(mean: 0.5)}"#;
    for model in [
        fed_by("Lognormal(mean: 0.5, cv: 1.5)", "servers: 3, service: Exponential(mean: 1)"),
        fed_by("Uniform(min: 0, max: 1)", "servers: 3, discipline: Sharing, service: Exponential(mean: 1)"),
        single_queue(2.4, "servers: 3, service: Deterministic(mean: 1)"),
        two_classes(&format!("{own_times}, setup: Gamma(mean: 2, cv: 0.6), switch_off: Deterministic(mean: 1)")),
        two_classes(&format!("{own_times}, vacation: (time: Erlang(mean: 2, phases: 3), single: true)")),
        two_classes(&format!("{own_times}, discipline: LastCome, vacation: (time: Deterministic(mean: 2))")),
        two_classes(&format!("{own_times}, capacity: 1, when_full: Retry(Exponential(mean: 3))")),
    ] {
        assert_short_run_agrees(&model, &complete(&model));
    }
}

fn network(nodes: &str) -> Model {
    let nodes = format!(r#"Source(name: "In", to: ["A"]), {nodes}, Sink(name: "Out")"#);
    model(r#"Open(name: "Jobs", arrivals: Exponential(rate: 0.7))"#, &nodes)
}

fn stage(name: &str, fields: &str, to: &str) -> String {
    format!(r#"Queue(name: "{name}", {fields} service: Exponential(mean: 1), to: {to})"#)
}

/// The time through 100 equal queues is an Erlang time.
#[test]
fn the_time_along_a_line_is_a_sum_of_exponential_times() {
    for length in [2, 100] {
        let name = |index: u32| {
            ["A".to_owned(), format!("Q{index}"), "Out".to_owned()][(index.min(1) + index / length) as usize].clone()
        };
        let line: Vec<String> =
            (0..length).map(|index| stage(&name(index), "", &format!("[{:?}]", name(index + 1)))).collect();
        let results = complete(&network(&line.join(", ")));
        for (measure, beyond) in [(ResponseTimeP50, 0.5), (ResponseTimeP99, 0.01)] {
            let time = value(&results, measure, "");
            assert_close(statrs::function::gamma::gamma_ur(length.into(), 0.3 * time), beyond, 1e-7);
        }
    }
}

#[test]
fn paths_without_overtaking_agree_with_the_simulation() {
    let model = model(
        r#"Open(name: "Jobs", arrivals: Exponential(rate: 1))"#,
        r#"Source(name: "In", to: ["D"]), Delay(name: "D", service: Erlang(mean: 1, phases: 2), to: ["A"]),
           Queue(name: "A", servers: 2, service: Exponential(mean: 1.2), to: ["B", "C"]),
           Queue(name: "B", service: Exponential(mean: 1), to: ["Wire"]),
           Delay(name: "Wire", service: Deterministic(mean: 3), to: ["E"]),
           Queue(name: "C", service: Exponential(mean: 0.5), to: ["Out", "Other"]),
           Queue(name: "E", servers: 3, service: Exponential(mean: 4), to: ["Out"]), Sink(name: "Out"), Sink(name: "Other")"#,
    );
    let (results, mva) = (complete(&model), solve(&model, "mva"));
    assert_same(&results, &mva, 1e-12);
    ["D", "A", "B"].into_iter().for_each(|node| assert_same_counts(&results, &mva, node, 1e-10));
    assert!(value(&results, ResponseTimeP90, "Other") < value(&results, ResponseTimeP90, "Out"));
    assert_short_run_agrees(&model, &results);
}

#[test]
fn a_network_where_jobs_overtake_gets_no_percentiles() {
    let (first, last) = (stage("A", "", r#"["B"]"#), stage("C", "", r#"["Out"]"#));
    for nodes in [
        [stage("A", "", r#"["B", "C"]"#), stage("B", "", r#"["C"]"#), last.clone()],
        [first.clone(), stage("B", "servers: 2,", r#"["C"]"#), last.clone()],
        [first.clone(), stage("B", "discipline: LastCome,", r#"["C"]"#), last.clone()],
        [first.clone(), r#"Delay(name: "B", service: Exponential(mean: 1), to: ["C"])"#.to_owned(), last],
        [first, stage("B", "", r#"["C"]"#), stage("C", "servers: 2,", r#"["C", "Out"]"#)],
    ] {
        let results = network(&nodes.join(", ")).solve();
        assert!(results.rows()[0].method == "mva" && results.row(ResponseTimeP95, None, None).is_none(), "{nodes:?}");
    }
}

/// In M/M/2 at a load of 0.75, 9 in 14 jobs wait, for an exponential time of mean 2. M/D/1 has Erlang's (1909) sum.
#[test]
fn waits_have_their_closed_forms() {
    for room in ["", "capacity: 300,"] {
        let results = formula(&single_queue(1.5, &format!("servers: 2, {room} service: Exponential(mean: 1)")));
        assert_close(value(&results, WaitProbability, "Q"), 9.0 / 14.0, 1e-12);
        assert_close(value(&results, WaitTimeP90, "Q.Jobs"), 2.0 * (90.0f64 / 14.0).ln(), 1e-12);
    }
    let constant = formula(&single_queue(0.4, "service: Deterministic(mean: 1)"));
    let (median, late) = (value(&constant, WaitTimeP50, "Q"), value(&constant, WaitTimeP95, "Q"));
    let term = |k: i32| {
        (0.4 * (f64::from(k) - late)).powi(k) * (0.4 * (late - f64::from(k))).exp()
            / f64::from((1..=k).product::<i32>())
    };
    assert_close(0.6 * (0..=late as i32).map(term).sum::<f64>(), 0.95, 1e-12);
    assert_eq!(median, 0.0);
    // At so light a load, a job waits only if two others came within one service time.
    let light = formula(&single_queue(1e-12, "servers: 2, service: Deterministic(mean: 1)"));
    assert_close(1e24 * value(&light, WaitProbability, "Q"), 0.5, 1e-9);

    let impatient = single_queue(3.0, "servers: 2, service: Exponential(mean: 1), patience: Exponential(mean: 1)");
    // Those that find fewer than two are served at once, and the throughput is 2 − 5 exp(−3).
    assert_close(value(&formula(&impatient), WaitProbability, "Q"), 1.0 - 12.0 / (2.0 * 3f64.exp() - 5.0), 1e-12);
}

fn call_centre(rate: f64, servers: u32, patience: f64, more: &str) -> Model {
    let fields =
        format!("servers: {servers}, {more} service: Exponential(mean: 1), patience: Exponential(mean: {patience})");
    let mut model = single_queue(rate, &fields);
    model.set("wait_limit", 0.3).unwrap();
    model
}

/// The chain follows a tagged job through its states, which shares nothing with the closed forms.
#[test]
fn erlang_a_has_the_distributions_of_its_chain() {
    for (rate, servers, patience, more) in
        [(11.0, 10, 2.0, "capacity: 40,"), (3.0, 1, 0.2, "capacity: 9,"), (6.0, 2, 5.0, "capacity: 45,")]
    {
        let model = call_centre(rate, servers, patience, more);
        let (ours, chain) = (formula(&model), solve(&model, "chain"));
        for measure in [ServiceLevel, WaitProbability, WaitTimeP99, ResponseTimeP50, ResponseTimeP99, ResponseTimeSd] {
            assert_close(value(&ours, measure, "Q"), value(&chain, measure, "Q"), 1e-5);
        }
    }
}

#[test]
fn erlang_a_has_the_departures_of_its_simulation() {
    let model = single_queue(1.5, "service: Exponential(mean: 1), patience: Exponential(mean: 0.1)");
    assert!(value(&formula(&model), DepartureScv, "Q") < 0.6);
    assert_short_run_agrees(&model, &formula(&model));
    // With no room to wait, a gap is an idle time and a service. Erlang C's departures are a Poisson stream.
    assert_close(
        value(&formula(&single_queue(1.0, "capacity: 1, service: Exponential(mean: 1)")), DepartureScv, "Q"),
        0.5,
        1e-12,
    );
    assert_close(
        value(&formula(&single_queue(9.0, "servers: 10, service: Exponential(mean: 1)")), DepartureScv, "Q"),
        1.0,
        1e-12,
    );
}

/// With great patience it is Erlang C. In a large overloaded centre all wait about ln(λ / cμ) / θ (Whitt, 2004).
#[test]
fn erlang_a_holds_with_thousands_of_servers() {
    let mut patient = single_queue(4950.0, "servers: 5000, service: Exponential(mean: 1)");
    patient.set("wait_limit", 0.3).unwrap();
    let (nearly, limit) = (formula(&call_centre(4950.0, 5000, 1e7, "")), formula(&patient));
    for measure in [ServiceLevel, WaitProbability, WaitTimeP95, ResponseTimeP99, ResponseTimeSd, DepartureScv] {
        assert_close(value(&nearly, measure, "Q"), value(&limit, measure, "Q"), 1e-4);
    }
    let overloaded = formula(&call_centre(6000.0, 5000, 100.0, ""));
    let wait = 100.0 * 1.2f64.ln();
    assert_close(value(&overloaded, WaitTimeP50, "Q"), wait, 1e-4);
    assert_close(value(&overloaded, ResponseTimeP99, "Q"), wait + 100f64.ln(), 1e-3);
    assert!(value(&overloaded, ServiceLevel, "Q") < 1e-9);
}
