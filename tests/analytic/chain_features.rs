//! The Markov chain of servers that do more than serve, and of forks, pools and caches, against closed forms.

use kendall::Measure::*;
use kendall::{Kind, Model};

use crate::support::*;

const ONE: &str = "service: Exponential(mean: 1)";

fn chain_value(model: &Model, measure: kendall::Measure, place: &str) -> f64 {
    value(&solve(model, "chain"), measure, place)
}

#[test]
fn an_exponential_set_up_adds_its_mean_and_a_vacation_its_residual() {
    let set_up = single_queue(0.5, &format!("{ONE}, setup: Exponential(mean: 2)"));
    assert_close(chain_value(&set_up, ResponseTime, "Q"), 2.0 + 2.0, 1e-6);
    assert_close(chain_value(&set_up, EffectiveUtilization, "Q"), 0.5, 1e-6);
    let away = single_queue(0.5, &format!("{ONE}, vacation: (time: Erlang(mean: 2, phases: 2))"));
    assert_close(chain_value(&away, ResponseTime, "Q"), 2.0 + 1.5, 1e-6);
    assert_close(chain_value(&away, ActiveServers, "Q"), 0.5, 1e-6);
}

/// A job that starts again needs (1/A*(γ) − 1)(1/γ + the repair), where A* is the transform of its service.
#[test]
fn a_breakdown_delays_a_service_that_resumes_or_starts_again() {
    let with = |rule: &str| {
        let breakdown = format!("(uptime: Exponential(mean: 2), repair: Erlang(mean: 1, phases: 2), {rule})");
        model(
            r#"Closed(name: "Jobs", population: 2)"#,
            &format!(r#"Queue(name: "Q", service: Erlang(mean: 1, phases: 2), breakdown: {breakdown}, to: ["Q"])"#),
        )
    };
    assert_close(chain_value(&with(""), Throughput, ""), 2.0 / 3.0, 1e-12);
    assert_close(chain_value(&with("restart: true"), Throughput, ""), 1.0 / ((1.25f64.powi(2) - 1.0) * 3.0), 1e-12);
    assert_close(chain_value(&with(""), ActiveServers, "Q"), 2.0 / 3.0, 1e-12);
}

/// A billionth of the time, the queue is billions of jobs long. That doubles its mean, and no cut reaches it.
#[test]
fn a_rare_but_long_breakdown_is_not_cut_off_as_negligible() {
    let breakdown = "breakdown: (uptime: Exponential(mean: 1e18), repair: Exponential(mean: 1e9))";
    let results = model(
        r#"Open(name: "Jobs", arrivals: Exponential(rate: 0.5))"#,
        &format!(
            r#"Source(name: "In", to: ["Q"]), Queue(name: "Q", {ONE}, {breakdown}, to: ["After"]),
               Queue(name: "After", service: Exponential(mean: 0.1), to: ["Out"]), Sink(name: "Out")"#
        ),
    )
    .solve_with("analytic")
    .unwrap();
    assert!(results.rows().iter().all(|row| row.method != "chain"));
}

#[test]
fn a_cut_lies_beyond_the_last_change_of_speed() {
    let speeds = [vec![1.0; 40], vec![0.25; 60], vec![1.0]].concat();
    let slowing = single_queue(0.5, &format!("{ONE}, discipline: Sharing, speeds: {speeds:?}"));
    assert_close(chain_value(&slowing, Jobs, "Q"), value(&solve(&slowing, "mva"), Jobs, "Q"), 1e-6);
}

/// The first job of each batch always takes the first link.
#[test]
fn a_cut_keeps_a_round_of_turns_in_step_with_its_batches() {
    let dealt = model(
        r#"Open(name: "Jobs", arrivals: Exponential(rate: 0.2), batch: Fixed(2))"#,
        &format!(
            r#"Source(name: "In", to: ["Q"]), Queue(name: "Q", {ONE}, to: ["First", "Second"], routing: RoundRobin),
               Sink(name: "First"), Sink(name: "Second")"#
        ),
    );
    let results = solve(&dealt, "chain");
    assert_close(value(&results, ResponseTime, "Second") - value(&results, ResponseTime, "First"), 1.0, 1e-5);
}

/// Falin and Templeton (1997).
#[test]
fn the_orbit_of_a_retrial_queue() {
    let queue = single_queue(0.5, &format!("{ONE}, capacity: 1, when_full: Retry(Exponential(rate: 0.25))"));
    assert_close(chain_value(&queue, OrbitJobs, "Q"), 0.5 / 0.5 * (0.5 + 0.5 / 0.25), 1e-6);
}

/// Takagi (1986), for two like classes.
#[test]
fn the_waits_of_symmetric_polling() {
    let (rate, walk) = (0.15, 0.2);
    let (load, work, variance) = (2.0 * rate, 2.0 * rate * 2.0, walk * walk);
    for (discipline, wait) in [
        ("ExhaustivePolling", (work + walk * (2.0 - load)) / (2.0 * (1.0 - load))),
        ("GatedPolling", (work + walk * (2.0 + load)) / (2.0 * (1.0 - load))),
        ("LimitedPolling", (work + walk * (2.0 + load) + load * variance) / (2.0 * (1.0 - load - load * walk))),
    ] {
        let classes = ["A", "B"].map(|name| format!(r#"Open(name: "{name}", arrivals: Exponential(rate: {rate}))"#));
        let fields = format!("{ONE}, discipline: {discipline}, switchovers: [(time: Exponential(mean: {walk}))]");
        let polled = model(&classes.join(", "), &lone_queue(&fields));
        assert_close(chain_value(&polled, WaitTime, "Q.A"), variance / (2.0 * walk) + wait, 1e-6);
    }
}

#[test]
fn two_jobs_that_take_turns_pay_every_switch_over() {
    let turns = model(
        r#"Closed(name: "A", population: 1), Closed(name: "B", population: 1)"#,
        &format!(r#"Queue(name: "Q", {ONE}, switchovers: [(to: "B", time: Erlang(mean: 0.5, phases: 2))], to: ["Q"])"#),
    );
    assert_close(chain_value(&turns, Throughput, ".A"), 1.0 / 2.5, 1e-12);
    assert_close(chain_value(&turns, EffectiveUtilization, "Q"), 2.0 / 2.5, 1e-12);
}

/// The server that is always asked first is a loss system of its own.
#[test]
fn the_first_type_of_server_sees_every_arrival() {
    let types = r#"server_types: [(name: "Slow", speed: 0.5), (name: "Fast", speed: 2)]"#;
    for (rule, first, offered) in [("InOrder", "Slow", 3.0), ("Fastest", "Fast", 0.75)] {
        let results = solve(&single_queue(1.5, &format!("{ONE}, capacity: 2, {types}, assignment: {rule}")), "chain");
        assert_close(value(&results, Utilization, &format!("Q.{first}")), offered / (1.0 + offered), 1e-12);
        assert_close(value(&results, ResponseTime, &format!("Q.{first}")), offered / 1.5, 1e-9);
    }
}

fn forked(class: &str, ends: &str, kind: &str, branches: &[&str], join: &str) -> Model {
    let branch = |name: &&str| format!(r#"{kind}(name: "{name}", {ONE}, to: ["Join"]),"#);
    let tasks: String = branches.iter().map(branch).collect();
    model(
        class,
        &format!(r#"{ends}, Fork(name: "Fork", to: {branches:?}), {tasks} Join(name: "Join", {join} to: ["End"])"#),
    )
}

/// Flatto and Hahn (1984), as Nelson and Tantawi (1988) state it.
#[test]
fn two_queues_between_a_fork_and_a_join() {
    let class = r#"Open(name: "Jobs", arrivals: Exponential(rate: 0.4))"#;
    let split = forked(class, r#"Source(name: "In", to: ["Fork"]), Sink(name: "End")"#, "Queue", &["A", "B"], "");
    assert_close(chain_value(&split, ResponseTime, ""), (12.0 - 0.4) / 8.0 / 0.6, 1e-6);
}

#[test]
fn tasks_that_never_meet_take_their_order_statistics() {
    let (class, think) = (
        r#"Closed(name: "Jobs", population: 2, reference: "End")"#,
        format!(r#"Delay(name: "End", {ONE}, to: ["Fork"])"#),
    );
    let all = solve(&forked(class, &think, "Delay", &["A", "B", "C"], ""), "chain");
    assert_eq!(all.rows()[0].kind, Kind::Exact);
    assert_close(value(&all, SpanTime, "Fork"), 1.0 + 1.0 / 2.0 + 1.0 / 3.0, 1e-12);
    assert_close(value(&all, ResponseTime, "Join"), 1.0 / 2.0 + 1.0 / 3.0, 1e-12);
    let first = forked(class, &think, "Delay", &["A", "B"], "wait_for: Quorum(1),");
    assert_close(chain_value(&first, Throughput, ""), 2.0 / 1.5, 1e-6);
}

#[test]
fn a_pool_around_a_delay_is_a_queue_with_so_many_servers() {
    let pooled = model(
        r#"Closed(name: "Jobs", population: 7, reference: "Think")"#,
        &format!(
            r#"Delay(name: "Think", service: Exponential(mean: 2), to: ["Take"]), Pool(name: "Pool", capacity: 7),
               Acquire(name: "Take", units: 2, to: ["Work"]), Delay(name: "Work", {ONE}, to: ["Give"]), Release(name: "Give", to: ["Think"])"#
        ),
    );
    let (results, expected) =
        (solve(&pooled, "chain"), solve(&finite_source(7, 2.0, &format!("servers: 3, {ONE}")), "formula"));
    assert_close(value(&results, WaitTime, "Take"), value(&expected, WaitTime, "Q"), 1e-12);
    assert_close(value(&results, CapacityUsed, "Pool"), 6.0 * value(&expected, Utilization, "Q"), 1e-12);
    assert_close(value(&results, ResponseTimeP90, "Pool"), 10f64.ln(), 1e-8);
}

/// Half of the stays at the pool are one service long, and half are two. So it is simulated, if the model asks for it.
#[test]
fn a_pool_that_is_acquired_twice_has_no_percentiles_by_one_tag() {
    let twice = model_with(
        r#"Closed(name: "Jobs", population: 1, reference: "C")"#,
        &format!(
            r#"Pool(name: "Pool", capacity: 2), Acquire(name: "First", to: ["A"]), Delay(name: "A", {ONE}, to: ["Second"]),
               Acquire(name: "Second", to: ["B"]), Delay(name: "B", {ONE}, to: ["Give"]), Release(name: "Give", to: ["C"]),
               Delay(name: "C", {ONE}, to: ["First"])"#
        ),
        r#"simulation: (watch: ["Pool.response_time_p50"])"#,
    );
    let results = twice.solve();
    assert_close(value(&results, ResponseTime, "Pool"), 1.5, 1e-12);
    assert_eq!(results.row(ResponseTimeP50, Some("Pool"), None).unwrap().kind, Kind::Simulated);
    assert_close(value(&results, ResponseTimeP50, "Pool"), 1.146, 0.06);
}

/// King (1971), with room for two of four items.
#[test]
fn a_small_cache_has_the_hit_ratio_of_its_policy() {
    let p = [0.48, 0.24, 0.16, 0.12];
    let pairs = || (0..4).flat_map(|i| (0..4).filter(move |j| *j != i).map(move |j| (p[i], p[j])));
    let recent: f64 = pairs().map(|(a, b)| a * b / (1.0 - a) * (a + b)).sum();
    let in_turn = pairs().map(|(a, b)| a * b * (a + b)).sum::<f64>() / pairs().map(|(a, b)| a * b).sum::<f64>();
    for (policy, hits) in [("Lru", recent), ("Fifo", in_turn), ("Random", in_turn)] {
        let cached = model(
            r#"Open(name: "Jobs", arrivals: Exponential(rate: 1))"#,
            &format!(
                r#"Source(name: "In", to: ["C"]), Sink(name: "Out"),
                   Cache(name: "C", items: 4, capacity: 2, policy: {policy}, popularity: Zipf(exponent: 1), to: ["Out"])"#
            ),
        );
        assert_close(chain_value(&cached, HitRatio, "C"), hits, 1e-12);
    }
}

#[test]
fn an_order_that_no_state_keeps_is_refused_by_name() {
    let breakdown = "breakdown: (uptime: Exponential(mean: 5), repair: Exponential(mean: 1))";
    let queue = finite_source(3, 2.0, &format!("servers: 2, service: Erlang(mean: 1, phases: 2), {breakdown}"));
    let results = queue.solve_with("chain").unwrap();
    assert!(results.rows().is_empty() && has_note(&results, "not-applicable"), "{:?}", results.notes());
    assert_eq!(queue.solve().rows()[0].kind, Kind::Simulated);
}
