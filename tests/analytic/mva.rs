use kendall::Measure::*;
use kendall::{Kind, Model};
use proptest::prelude::*;

use crate::support::*;
use crate::table::{any_kind, perhaps_open, tables};

fn mva(model: &Model) -> kendall::Results {
    let results = solve(model, "mva");
    assert!(results.rows().iter().all(|row| row.kind == Kind::Exact));
    results
}

#[test]
fn eight_servers_stay_stable_far_into_saturation() {
    let with = |jobs| mva(&finite_source(jobs, 10.0, "servers: 8, service: Exponential(mean: 4)"));
    assert_close(value(&with(30), Throughput, ""), 1.902776, 3e-7);
    assert_close(value(&with(80), Throughput, ""), 2.0, 1e-9);
    assert_close(value(&with(80), ResponseTime, "Q"), 30.0, 1e-9);
    assert_close(value(&with(80), UserResponseTime, ""), 30.0, 1e-9);
    assert_close(value(&with(20_000), Jobs, "Think"), 20.0, 1e-9);
}

#[test]
fn load_dependence_holds_at_thousands_of_jobs() {
    let (jobs, think) = (5000, 1000.0);
    let speeds: Vec<f64> = (1..=300).map(|n| f64::from(n).powf(0.3)).collect();
    let fields = format!("discipline: Sharing, service: Exponential(mean: 1), speeds: {speeds:?}");
    let results = mva(&finite_source(jobs, think, &fields));

    // The queue is a birth-death chain.
    let mut logs = vec![0.0];
    for n in 0..jobs as usize {
        logs.push(logs[n] + (f64::from(jobs - n as u32) / think / speeds[n.min(299)]).ln());
    }
    let peak = logs.iter().copied().fold(f64::MIN, f64::max);
    let weights = || logs.iter().map(|log| (log - peak).exp());
    let mean = weights().enumerate().map(|(n, weight)| n as f64 * weight).sum::<f64>() / weights().sum::<f64>();
    assert_close(value(&results, Jobs, "Q"), mean, 1e-10);
}

#[test]
fn three_lone_jobs_share_a_station() {
    let each = |text: &str| ["A", "B", "C"].map(|name| text.replace('#', name)).concat();
    let results = mva(&model(
        &each(r##"Closed(name: "#", population: 1, reference: "Own #"),"##),
        &format!(
            r#"Queue(name: "Shared", service: Exponential(mean: 0.2), class_routing: {{{}}}), {}"#,
            each(r##""#": Probabilities({"Own #": 1}),"##),
            each(r#"Queue(name: "Own #", service: Exponential(mean: 0.02), to: ["Shared"]),"#)
        ),
    ));
    for class in [".A", ".B", ".C"] {
        assert_close(value(&results, Throughput, class), 1.666415, 3e-7);
    }
}

#[test]
fn a_class_with_no_jobs_changes_nothing() {
    let mut shop = sample("web_shop");
    shop.set("buyers", 0.0).unwrap();
    shop.set("browsers", 1.0).unwrap();
    let results = mva(&shop);
    assert_close(value(&results, ResponseTime, ""), 5.0 + 0.028 + 0.5 * (0.12 + 0.01), 1e-12);
    assert_eq!(value(&results, Throughput, ".Buyers"), 0.0);
    assert_eq!(results.value(ResponseTime, None, Some("Buyers")), None);
    assert!(has_note(&results, "no-jobs"));
}

#[test]
fn single_queues_have_their_textbook_means() {
    let single = mva(&single_queue(0.8, "service: Exponential(mean: 1)"));
    for (measure, expected) in
        [(Utilization, 0.8), (Jobs, 4.0), (QueueLength, 3.2), (WaitTime, 4.0), (ResponseTime, 5.0)]
    {
        assert_close(value(&single, measure, "Q"), expected, 1e-12);
    }
    assert_close(value(&single, Power, ""), 0.8 / 5.0, 1e-12);

    // With two servers at load ρ each, the jobs are 2ρ / (1 − ρ²).
    let double = mva(&single_queue(1.5, "servers: 2, service: Exponential(mean: 1)"));
    assert_close(value(&double, Jobs, "Q"), 1.5 / (1.0 - 0.75 * 0.75), 1e-12);
    assert_close(value(&double, Utilization, "Q"), 0.75, 1e-12);

    let shared = mva(&single_queue(0.5, "discipline: Sharing, service: Lognormal(mean: 1, cv: 3)"));
    assert_close(value(&shared, ResponseTime, "Q"), 2.0, 1e-12);
}

#[test]
fn feedback_multiplies_the_visits() {
    let results = mva(&sample("rework_line"));
    let inspections = 0.5 / 0.8;
    assert_close(value(&results, Throughput, "Inspection"), inspections, 1e-12);
    assert_close(value(&results, ResponseTime, "Inspection"), 1.2 / (1.0 - 1.2 * inspections), 1e-12);
    assert_close(value(&results, ResidenceTime, "Inspection"), 1.5 / (1.0 - 1.2 * inspections), 1e-12);
}

#[test]
fn each_sink_has_the_response_time_of_its_own_jobs() {
    let results = mva(&model(
        r#"Open(name: "Jobs", arrivals: Exponential(rate: 0.5))"#,
        r#"Source(name: "In", to: ["A"]), Sink(name: "Early"), Sink(name: "Late"),
           Queue(name: "A", service: Exponential(mean: 1), routing: Probabilities({"Early": 0.6, "B": 0.4})),
           Delay(name: "B", service: Exponential(mean: 7), to: ["Late"])"#,
    ));
    assert_close(value(&results, ResponseTime, "Early"), 2.0, 1e-12);
    assert_close(value(&results, ResponseTime, "Late"), 9.0, 1e-12);
}

#[test]
fn a_break_of_product_form_is_named_at_its_node() {
    for (name, node) in
        [("variability", "Server"), ("priorities", "Doctor"), ("call_centre", "Agents"), ("load_balancer", "Balancer")]
    {
        let results = sample(name).solve_with("mva").unwrap();
        assert!(results.rows().iter().all(|row| row.kind != Kind::Exact), "{name}");
        assert!(
            results.notes().iter().any(|note| note.code() == "not-product-form" && note.nodes() == [node]),
            "{name}"
        );
    }
}

/// Only the first job of a class is served, so three servers do no more for three jobs than one would.
#[test]
fn a_server_for_each_job_is_no_delay_under_head_of_line_sharing() {
    let model = finite_source(3, 1.0, "servers: 3, discipline: HeadOfLineSharing, service: Exponential(mean: 1)");
    let results = solve(&model, "mva");
    assert!(results.rows().iter().all(|row| row.kind != Kind::Exact) && has_note(&results, "not-product-form"));
    assert!(model.solve_with("bounds").unwrap().rows().is_empty());
}

/// The queue gets every other job, so it is GI/M/1 with a response time of 1.618, where Poisson arrivals would give 2.
#[test]
fn round_robin_at_a_class_switch_breaks_the_product_form() {
    let model = model(
        r#"Open(name: "A", arrivals: Exponential(rate: 1)), Open(name: "B", arrivals: Disabled)"#,
        r#"Source(name: "In", to: ["Switch"]), Sink(name: "Away"), Sink(name: "Out"),
           ClassSwitch(name: "Switch", becomes: {"B": 1}, to: ["Q", "Away"], routing: RoundRobin),
           Queue(name: "Q", service: Exponential(mean: 1), to: ["Out"])"#,
    );
    assert!(has_note(&solve(&model, "mva"), "not-product-form"));
    assert_close(value(&model.solve(), ResponseTime, "Q"), (1.0 + 5f64.sqrt()) / 2.0, 1e-6);
}

/// The two rounds keep in step, so nearly all the jobs at "Odd" have come through "Quick".
#[test]
fn with_turns_the_times_at_each_sink_are_simulated() {
    let model = model(
        r#"Open(name: "Jobs", arrivals: Deterministic(mean: 10))"#,
        r#"Source(name: "In", to: ["Quick", "Slow"], routing: RoundRobin), Sink(name: "Odd"), Sink(name: "Even"),
           Delay(name: "Quick", service: Exponential(mean: 0.1), to: ["Deal"]),
           Delay(name: "Slow", service: Exponential(mean: 0.9), to: ["Deal"]),
           Router(name: "Deal", to: ["Odd", "Even"], routing: RoundRobin)"#,
    );
    assert!(solve(&model, "mva").row(ResponseTime, Some("Odd"), None).is_none());
    let results = model.solve();
    let kind = |node| results.row(ResponseTime, node, None).unwrap().kind;
    assert_eq!((kind(None), kind(Some("Odd"))), (Kind::Exact, Kind::Simulated));
    assert_close(value(&results, ResponseTime, "Odd"), 0.1, 0.05);
}

/// A job goes round as New, and then as Old with a chance of a half, so a cycle has one visit as each.
#[test]
fn classes_that_switch_form_one_chain() {
    let switching = model(
        r#"Closed(name: "New", population: 4, reference: "Think"), Closed(name: "Old", population: 0, reference: "Think")"#,
        r#"Delay(name: "Think", service: Exponential(mean: 3), to: ["Q"]),
           Queue(name: "Q", discipline: Sharing, service: Exponential(mean: 0.2), class_service: {"Old": Erlang(mean: 0.7, phases: 2)},
                 routing: Switching([(to: "Q", class: "Old", probability: 0.5), (to: "Think", class: "New", probability: 0.5)]))"#,
    );
    let results = mva(&switching);
    let pooled = mva(&finite_source(4, 3.0, "discipline: Sharing, service: Exponential(mean: 0.9)"));
    assert_close(value(&results, Throughput, ""), value(&pooled, Throughput, ""), 1e-12);
    assert_close(value(&results, Jobs, "Q.Old"), value(&pooled, Jobs, "Q") * 0.7 / 0.9, 1e-12);
    assert_same(&results, &solve(&switching, "chain"), 1e-9);
}

#[test]
fn a_class_switch_counts_jobs_as_they_leave_it() {
    let switching = model(
        r#"Open(name: "A", arrivals: Exponential(rate: 0.5)), Open(name: "B", arrivals: Disabled)"#,
        r#"Source(name: "In", to: ["Switch"]), Sink(name: "Out"),
           ClassSwitch(name: "Switch", class_becomes: {"A": {"A": 0.2, "B": 0.8}}, to: ["Q"]),
           Queue(name: "Q", discipline: Sharing, service: Exponential(mean: 2), class_service: {"B": Exponential(mean: 1)}, to: ["Out"])"#,
    );
    let results = mva(&switching);
    assert_close(value(&results, Throughput, "Switch.B"), 0.4, 1e-12);
    assert_close(value(&results, ResponseTime, ".A"), 2.0 / 0.4, 1e-12);
    assert_close(value(&results, ResponseTime, ".B"), 1.0 / 0.4, 1e-12);
    assert_same(&results, &solve(&switching, "chain"), 1e-6);
}

#[test]
fn a_single_queue_has_geometric_job_counts() {
    let results = mva(&single_queue(0.8, "service: Exponential(mean: 1)"));
    for (jobs, chance) in results.job_counts("Q").unwrap().iter().enumerate() {
        assert_close(*chance, 0.2 * 0.8f64.powi(jobs as i32), 1e-10);
    }
}

/// At a load of a half, there is an open job for each closed one, and one more.
#[test]
fn a_huge_mixed_queue_gets_its_means_without_its_job_counts() {
    for (jobs, other_mean, expected) in [(100_000, 2.0, 100_001.0), (20_000, 1.0, 39_999.0)] {
        let results = mva(&model(
            &format!(
                r#"Closed(name: "C", population: {jobs}, reference: "P"), Open(name: "O", arrivals: Exponential(rate: 0.5))"#
            ),
            &format!(
                r#"Source(name: "In", to: ["Q"]), Sink(name: "Out"), Queue(name: "P", service: Exponential(mean: {other_mean}), to: ["Q"]),
                   Queue(name: "Q", service: Exponential(mean: 1), to: ["P", "Out"],
                         class_routing: {{"O": Probabilities({{"Out": 1}}), "C": Probabilities({{"P": 1}})}})"#
            ),
        ));
        assert_close(value(&results, Jobs, "Q"), expected, 1e-9);
        assert!(results.job_counts("Q").is_none() && results.job_counts("P").is_some());
    }
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn it_equals_the_sum_over_all_states(table in tables(1..=3, 1..=3, 1..=3, any_kind(), perhaps_open())) {
        let (results, (throughputs, jobs)) = (mva(&table.model()), table.brute_force());
        for (class, expected) in throughputs.into_iter().enumerate() {
            assert_close(value(&results, Throughput, &format!(".C{class}")), expected, 1e-10);
        }
        for (station, by_class) in jobs.into_iter().enumerate() {
            for (class, expected) in table.class_names().iter().zip(by_class) {
                assert_close(value(&results, Jobs, &format!("S{station}.{class}")), expected, 1e-10);
            }
        }
    }

    #[test]
    fn the_job_counts_have_the_mean_jobs(table in tables(1..=3, 1..=6, 1..=4, any_kind(), perhaps_open())) {
        let results = mva(&table.model());
        for station in (0..table.stations.len()).map(|station| format!("S{station}")) {
            let counts = results.job_counts(&station).unwrap();
            assert_close(counts.iter().sum(), 1.0, 1e-9);
            let mean = counts.iter().enumerate().map(|(jobs, chance)| jobs as f64 * chance).sum();
            assert_close(mean, value(&results, Jobs, &station), 1e-7);
        }
    }

    #[test]
    fn the_operational_laws_hold(table in tables(1..=3, 1..=12, 1..=6, any_kind(), perhaps_open())) {
        let results = mva(&table.model());
        for (index, class) in table.class_names().iter().enumerate() {
            let system = |measure| value(&results, measure, &format!(".{class}"));
            let mut residence = 0.0;
            for (number, station) in table.stations.iter().enumerate() {
                let here = |measure| value(&results, measure, &format!("S{number}.{class}"));
                assert_close(here(Jobs), here(Throughput) * here(ResponseTime), 1e-10);
                assert_close(here(Throughput), system(Throughput) / (1.0 - station.repeat), 1e-10);
                residence += here(ResidenceTime);
            }
            assert_close(residence, system(ResponseTime), 1e-10);
            if let Some(jobs) = table.populations.get(index) {
                assert_close(system(Throughput) * residence, f64::from(*jobs), 1e-10);
            }
        }
    }
}
