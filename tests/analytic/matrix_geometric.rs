use kendall::Measure::*;
use kendall::{Kind, Model, Results};

use crate::support::*;

const BURSTS: &str = "Mmpp(rates: [1.6, 0.4], leaving: [0.5, 0.25])";
const FAILURES: &str = "uptime: Exponential(mean: 6), repair: Exponential(mean: 1.5)";

#[track_caller]
fn exact(model: &Model) -> Results {
    let results = solve(model, "matrix-geometric");
    assert!(results.rows().iter().all(|row| row.kind == Kind::Exact));
    results
}

#[track_caller]
fn assert_refused(model: &Model, code: &str) {
    let results = model.solve_with("matrix-geometric").unwrap();
    assert!(results.rows().is_empty() && has_note(&results, code), "{:?}", results.notes());
}

#[test]
fn it_equals_each_formula() {
    let erlang = "service: Erlang(mean: 1, phases: 3)";
    for model in [
        single_queue(0.8, "service: Exponential(mean: 1)"),
        single_queue(487.0, "servers: 500, service: Exponential(mean: 1)"),
        single_queue(0.99, "service: Hyperexponential(mean: 1, cv: 2)"),
        single_queue(0.7, "service: Erlang(mean: 1, phases: 20)"),
        fed_by("Coxian(mean: 0.4, cv: 0.8)", "servers: 3, service: Exponential(mean: 1)"),
        single_queue(0.6, &format!("{erlang}, setup: Erlang(mean: 2, phases: 2)")),
        single_queue(0.6, &format!("{erlang}, setup: Exponential(mean: 2), switch_off: Erlang(mean: 1, phases: 2)")),
        single_queue(0.6, &format!("{erlang}, vacation: (time: Hyperexponential(mean: 2, cv: 2))")),
        single_queue(0.6, &format!("{erlang}, vacation: (time: Erlang(mean: 2, phases: 2), single: true)")),
    ] {
        let (results, formula) = (exact(&model), solve(&model, "formula"));
        let is_shared = |row: &&kendall::Row| !matches!(row.measure, ResponseTimeSd | DepartureScv);
        assert_eq!(results.rows().len(), formula.rows().iter().filter(is_shared).count(), "{}", model.to_ron());
        assert_same(&results, &formula, 1e-7);
        assert_same_counts(&results, &formula, "Q", 1e-9);
    }
}

/// White and Christie (1958). The server is up for the share a of the time.
#[test]
fn breakdowns_have_their_closed_form_whatever_the_sizes_of_the_rates() {
    for (rate, up, down) in [(0.6, 20.0, 2.0), (0.9, 1e-8, 1e-9), (0.5, 1e7, 1e6), (0.909, 20.0, 2.0)] {
        let times = format!("uptime: Exponential(mean: {up:e}), repair: Exponential(mean: {down:e})");
        let results = single_queue(rate, &format!("service: Exponential(mean: 1), breakdown: ({times})")).solve();
        assert!(results.rows().iter().all(|row| (row.method, row.kind) == ("matrix-geometric", Kind::Exact)));
        let a = up / (up + down);
        assert_close(value(&results, Jobs, "Q"), rate * (1.0 + a * (1.0 - a) * down) / (a - rate), 1e-8);
        assert_close(value(&results, ActiveServers, "Q"), a, 1e-8);
    }
}

#[test]
fn it_equals_the_markov_chain_with_a_large_capacity() {
    for (gaps, fields) in [
        (BURSTS, "servers: 2, service: Erlang(mean: 1.5, phases: 2)"),
        ("Erlang(mean: 0.5, phases: 2)", "servers: 3, service: Hyperexponential(mean: 0.8, cv: 1.5)"),
        ("Erlang(mean: 2, phases: 2)", &format!("service: {BURSTS}")),
        (BURSTS, "servers: 4, discipline: LastCome, service: Coxian(mean: 3, cv: 0.8)"),
    ] {
        let (results, chain) =
            (exact(&fed_by(gaps, fields)), solve(&fed_by(gaps, &format!("capacity: 90, {fields}")), "chain"));
        assert_same(&results, &chain, 1e-7);
        assert_same_counts(&results, &chain, "Q", 1e-9);
    }
}

#[test]
fn it_agrees_with_the_simulation() {
    let (two, three) =
        ("servers: 2, service: Erlang(mean: 1, phases: 2)", "servers: 3, service: Exponential(mean: 1.5)");
    let (setup, vacation) = ("setup: Exponential(mean: 1)", "time: Erlang(mean: 1, phases: 2), after_service: 0.3");
    for fields in [
        format!("{two}, {setup}"),
        format!("{three}, {setup}, switch_off: Erlang(mean: 2, phases: 2)"),
        format!("{three}, vacation: ({vacation})"),
        format!("{two}, {setup}, vacation: ({vacation}, single: true)"),
        format!("{two}, breakdown: ({FAILURES}, together: true)"),
        format!("{two}, breakdown: ({FAILURES}, restart: true)"),
        format!("servers: 2, service: Hyperexponential(mean: 1, cv: 2), breakdown: ({FAILURES})"),
        format!("{three}, breakdown: (uptime: Erlang(mean: 3, phases: 2), repair: Exponential(mean: 1))"),
        format!("{two}, {setup}, switch_off: Exponential(mean: 1), breakdown: ({FAILURES}), vacation: ({vacation})"),
        format!("service: Mmpp(rates: [6, 2], leaving: [1, 1]), {setup}, breakdown: ({FAILURES})"),
    ] {
        let model = fed_by(BURSTS, &fields);
        assert_short_run_agrees(&model, &exact(&model));
    }
}

/// The load is 0.9, but the server is up for only 0.8 of the time.
#[test]
fn a_queue_that_drifts_upwards_is_unstable() {
    assert_refused(&single_queue(0.9, &format!("service: Exponential(mean: 1), breakdown: ({FAILURES})")), "unstable");
    assert_refused(&single_queue(0.8, &format!("service: Exponential(mean: 1), breakdown: ({FAILURES})")), "unstable");
    assert_refused(&single_queue(2.0, "servers: 2, service: Erlang(mean: 1, phases: 2)"), "unstable");
}

/// With its vacations a job takes 1.5, so the excess is too small for a short simulation to show.
#[test]
fn the_default_names_an_overload_that_only_the_drift_shows() {
    let vacation = "vacation: (time: Exponential(mean: 1), after_service: 0.5)";
    let results = single_queue(0.668, &format!("service: Exponential(mean: 1), {vacation}")).solve();
    assert!(has_note(&results, "unstable") && results.value(kendall::Measure::Jobs, Some("Q"), None).is_none());
}

#[test]
fn what_it_cannot_follow_is_refused() {
    for fields in [
        "service: Lognormal(mean: 1, cv: 1)",
        "capacity: 3, service: Exponential(mean: 1)",
        "discipline: Sharing, service: Erlang(mean: 1, phases: 2)",
        "service: Exponential(mean: 1), setup: Exponential(mean: 1), switch_off: Deterministic(mean: 1)",
        &format!("service: Exponential(mean: 1), setup: {BURSTS}"),
        &format!("servers: 2, service: {BURSTS}"),
    ] {
        assert_refused(&single_queue(0.5, fields), "not-applicable");
    }
    for servers in [50, 10_000, 1_000_000] {
        assert_refused(
            &single_queue(0.5, &format!("servers: {servers}, service: Erlang(mean: 1, phases: 5)")),
            "too-large",
        );
    }
}

/// One job in 100,000 is slow, and only those can make a response as long as the limit.
#[test]
fn a_rare_slow_phase_is_seen_in_the_far_tail() {
    let model = model_with(
        r#"Open(name: "Jobs", arrivals: Exponential(rate: 0.3))"#,
        &lone_queue("service: Hyperexponential(probabilities: [0.99999, 0.00001], rates: [1, 0.05])"),
        "simulation: (response_limit: 60)",
    );
    let [ours, theirs] = [exact(&model), solve(&model, "formula")].map(|it| value(&it, ExceedProbability, "Q"));
    assert!(ours > 1e-7);
    assert_close(ours, theirs, 1e-5);
}
