//! The Markov chain's distributions of times, and its schedules and shifts.

use kendall::Measure::*;
use kendall::{Kind, Model};

use crate::support::*;

const ONE: &str = "service: Exponential(mean: 1)";

#[test]
fn a_tagged_job_has_the_percentiles_of_the_formula() {
    let queue = single_queue(2.5, &format!("servers: 3, capacity: 12, {ONE}"));
    let (results, expected) = (solve(&queue, "chain"), solve(&queue, "formula"));
    for measure in [ResponseTimeP50, ResponseTimeP99, WaitProbability, WaitTimeP90] {
        assert_close(value(&results, measure, "Q"), value(&expected, measure, "Q"), 1e-8);
    }
}

/// Under last come, a job that has to wait does so for a busy period, whose mean is 1 / (μ − λ).
#[test]
fn the_order_of_service_changes_the_percentiles_and_not_the_mean() {
    let with = |discipline: &str| solve(&single_queue(0.5, &format!("discipline: {discipline}, {ONE}")), "chain");
    let [first, random, last] = ["FirstCome", "RandomOrder", "LastCome"].map(with);
    for results in [&first, &random, &last] {
        assert_close(value(results, WaitProbability, "Q"), 0.5, 1e-6);
    }
    assert_close(value(&first, WaitTimeP99, "Q"), 2.0 * 50f64.ln(), 1e-5);
    assert!([first, random, last].map(|results| value(&results, WaitTimeP99, "Q")).is_sorted_by(|a, b| 1.05 * a < *b));
    // The busy period's density is √(μ/λ) exp(−(λ + μ)t) I₁(2t√(λμ)) / t.
    let bessel = |x: f64| {
        (0..80)
            .scan(x / 2.0, |term, k| Some(std::mem::replace(term, *term * x * x / 4.0 / f64::from((k + 1) * (k + 2)))))
            .sum::<f64>()
    };
    let (end, steps) = (value(&with("LastCome"), WaitTimeP90, "Q"), 4000);
    let density = |t: f64| 2f64.sqrt() * (-1.5 * t).exp() * bessel(2f64.sqrt() * t) / t;
    let shorter: f64 = (0..steps).map(|step| density((f64::from(step) + 0.5) * end / f64::from(steps))).sum();
    assert_close(0.5 + 0.5 * shorter * end / f64::from(steps), 0.9, 1e-6);
}

#[test]
fn the_time_through_a_tandem_is_a_sum_of_independent_times() {
    let tandem = model(
        r#"Open(name: "Jobs", arrivals: Exponential(rate: 0.25))"#,
        &format!(
            r#"Source(name: "In", to: ["A"]), Sink(name: "Out"), Queue(name: "A", {ONE}, to: ["B"]),
               Queue(name: "B", service: Exponential(rate: 2), to: ["Out"])"#
        ),
    );
    let time = value(&solve(&tandem, "chain"), ResponseTimeP95, "");
    assert_close(1.75 * (-0.75 * time).exp() - 0.75 * (-1.75 * time).exp(), 0.05, 1e-5);
}

/// Little's law can't tell them, since some of those who wait give up.
#[test]
fn the_times_of_the_jobs_that_stay_are_erlang_as() {
    let queue = single_queue(2.5, &format!("servers: 2, capacity: 9, {ONE}, patience: Exponential(mean: 2)"));
    let (results, expected) = (solve(&queue, "chain"), solve(&queue, "formula"));
    for (measure, place) in [(WaitTime, "Q"), (ResponseTime, "Q"), (ResponseTime, ""), (Power, "")] {
        assert_close(value(&results, measure, place), value(&expected, measure, place), 1e-8);
    }
}

/// The first queue's departures are a Poisson stream, and a job's time there is independent of what it finds next.
#[test]
fn an_open_line_with_impatience_needs_no_simulation() {
    let impatient = format!("{ONE}, patience: Exponential(mean: 2)");
    let line = model(
        r#"Open(name: "Jobs", arrivals: Exponential(rate: 0.6))"#,
        &format!(
            r#"Source(name: "In", to: ["P"]), Queue(name: "P", {ONE}, to: ["Q"]),
               Queue(name: "Q", {impatient}, to: ["Out"]), Sink(name: "Out")"#
        ),
    );
    let (results, alone) = (line.solve(), solve(&single_queue(0.6, &impatient), "formula"));
    assert!(results.run().is_none());
    assert_close(value(&results, ResponseTime, ""), 2.5 + value(&alone, ResponseTime, "Q"), 2e-4);
}

#[test]
fn a_wait_in_several_parts_is_not_taken_for_one() {
    let breakdown = "breakdown: (uptime: Exponential(mean: 2), repair: Exponential(mean: 1))";
    for more in [breakdown, "discipline: PreemptiveLastCome", "discipline: Sharing"] {
        let queue = single_queue(0.8, &format!("capacity: 4, {ONE}, patience: Exponential(mean: 2), {more}"));
        let results = solve(&queue, "chain");
        assert!(results.row(WaitProbability, Some("Q"), None).is_none());
        assert_simulation_agrees(&queue, &results);
    }
}

fn scheduled(schedule: &str, node: &str) -> Model {
    model(
        &format!(r#"Open(name: "Jobs", arrivals: Exponential(rate: 2), schedule: {schedule})"#),
        &format!(r#"Source(name: "In", to: ["Q"]), {node}, Sink(name: "Out")"#),
    )
}

/// Eick, Massey and Whitt (1993).
#[test]
fn a_delay_follows_a_rate_that_changes() {
    let delay = format!(r#"Delay(name: "Q", {ONE}, to: ["Out"])"#);
    let surge = scheduled("Steps(steps: [(0, 1), (1, 3), (2, 0)])", &delay).solve_at(&[1.0, 3.0]).unwrap();
    let fade = f64::exp(-1.0);
    assert_close(value(&surge[0], ArrivalRate, ""), 6.0, 1e-9);
    assert_close(value(&surge[1], Jobs, "Q"), (2.0 * (1.0 - fade) * fade + 6.0 * (1.0 - fade)) * fade, 1e-7);

    for formula in [r#"Formula(factor: "1 + sin(t)")"#, r#"Formula(factor: "1 + sin(t)", period: "2 * pi")"#] {
        let (time, wave) = (8.0f64, scheduled(formula, &delay));
        let results = &wave.solve_at(&[time]).unwrap()[0];
        assert_close(value(results, Jobs, "Q"), 2.0 - (-time).exp() + time.sin() - time.cos(), 1e-6);
        assert_close(value(results, ArrivalRate, ""), 2.0 + 2.0 * time.sin(), 1e-9);
        assert_eq!(results.rows()[0].kind, Kind::Approximate);
    }
}

#[test]
fn a_later_time_does_not_blur_a_short_surge() {
    let surge = scheduled(
        r#"Formula(factor: "100 * exp(-(t - 5)^2 * 400)")"#,
        &format!(r#"Delay(name: "Q", {ONE}, to: ["Out"])"#),
    );
    let expected = 200.0 * (std::f64::consts::PI / 400.0).sqrt() * f64::exp(1.0 / 1600.0 - 1.0);
    assert_close(value(&surge.solve_at(&[6.0, 300.0]).unwrap()[0], Jobs, "Q"), expected, 1e-5);
}

#[test]
fn a_cycle_that_hangs_on_very_rare_events_is_not_guessed_at() {
    let breakdown = "breakdown: (uptime: Exponential(mean: 1e15), repair: Exponential(mean: 1e15))";
    let queue = format!(r#"Queue(name: "Q", capacity: 3, {ONE}, {breakdown}, to: ["Out"])"#);
    let results = scheduled("Steps(steps: [(0, 1), (1, 0.2)], period: 2)", &queue).solve_with("chain").unwrap();
    assert!(results.rows().is_empty() && has_note(&results, "not-converged"), "{:?}", results.notes());
}

/// With room for one, the chance p of a job moves towards 2/3 at the rate 3 while jobs come, and towards 0 at the rate 1.
#[test]
fn a_periodic_schedule_has_the_means_of_its_cycle() {
    let queue = format!(r#"Queue(name: "Q", capacity: 1, {ONE}, to: ["Out"])"#);
    let results = scheduled("Steps(steps: [(0, 1), (0.5, 0)], period: 2)", &queue).solve();
    let (rising, falling) = (f64::exp(-1.5), f64::exp(-1.5));
    let peak = 2.0 / 3.0 * (1.0 - rising) / (1.0 - rising * falling);
    let while_coming = 2.0 / 3.0 * 0.5 - (2.0 / 3.0 - peak * falling) * (1.0 - rising) / 3.0;
    assert!(results.run().is_none() && results.rows()[0].kind == Kind::Exact);
    assert_close(value(&results, Jobs, "Q"), (while_coming + peak * (1.0 - falling)) / 2.0, 1e-10);
    assert_close(value(&results, LossProbability, "Q"), while_coming / 0.5, 1e-10);
}

#[test]
fn a_schedule_with_no_period_ends_in_the_steady_state_of_its_last_step() {
    let queue = format!(r#"Queue(name: "Q", capacity: 5, {ONE}, to: ["Out"])"#);
    let results = solve(&scheduled("Steps(steps: [(0, 3), (10, 0.4)])", &queue), "chain");
    assert_same(&results, &single_queue(0.8, &format!("capacity: 5, {ONE}")).solve(), 1e-8);
}

/// The server that goes off duty is the busy one half of the time, and then finishes its job.
#[test]
fn a_shift_ends_with_a_server_drawn_at_random() {
    let evening = model(
        r#"Open(name: "Jobs", arrivals: Disabled, initial: {"Q": 1})"#,
        &lone_queue(&format!("servers: 2, {ONE}, shifts: (steps: [(0, 2), (1, 1)])")),
    );
    let results = evening.solve_at(&[0.5, 1.5]).unwrap();
    assert_close(value(&results[0], ActiveServers, "Q"), 2.0, 1e-12);
    assert_close(value(&results[1], ActiveServers, "Q"), 1.0 + 0.5 * f64::exp(-1.5), 1e-12);
}

#[test]
fn a_day_of_shifts_and_peaks_agrees_with_the_simulator() {
    let queue = r#"Queue(name: "Q", servers: 4, capacity: 12, service: Exponential(mean: 1.2),
        shifts: (steps: [(0, 1), (2, 4), (5, 2)], period: 6), to: ["Out"])"#;
    let day = scheduled("Steps(steps: [(0, 0.5), (3, 1.5)], period: 4)", queue);
    assert_simulation_agrees(&day, &solve(&day, "chain"));
}
