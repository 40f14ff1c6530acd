//! Servers that differ, switch off, fail and go home.

use kendall::Measure::*;

use crate::support::*;

#[test]
fn a_set_up_adds_its_mean_to_the_response() {
    let results = queue(0.5, "service: Exponential(mean: 1), setup: Exponential(mean: 2)");
    assert_holds(&results, ResponseTime, "Q", 2.0 + 2.0);
    assert_holds(&results, EffectiveUtilization, "Q", 0.5);
    // A cycle is an idle time of 2, a set-up of 2, and as much again of work.
    assert_holds(&results, Utilization, "Q", 0.75);
    assert_holds(&results, ActiveServers, "Q", 0.75);
}

#[test]
fn a_server_stays_on_for_its_idle_time() {
    let response = |idle: f64| {
        let fields = format!(
            "service: Deterministic(mean: 1), setup: Deterministic(mean: 1), switch_off: Deterministic(mean: {idle})"
        );
        value(&run_between(&every("Jobs", 5.0), &lone_queue(&fields), 14.0, 114.0), ResponseTime, "Q")
    };
    assert_eq!((response(2.0), response(4.5)), (2.0, 1.0));
}

#[test]
fn a_switch_over_is_paid_at_each_change_of_class() {
    let fields = r#"service: Deterministic(mean: 1), switchovers: [(time: Deterministic(mean: 0.5)), (to: "B", time: Deterministic(mean: 2))]"#;
    let results = run_between(&(every("A", 10.0) + &every("B", 10.0)), &lone_queue(fields), 19.0, 119.0);
    assert_exactly(&results, ResponseTime, "Q.A", 1.5);
    assert_exactly(&results, ResponseTime, "Q.B", 4.5);
    assert_exactly(&results, EffectiveUtilization, "Q", 0.2);
}

#[test]
fn breakdowns_follow_avi_itzhak_and_naor() {
    let (failure, repair, available) = (0.1, 0.5, 0.5 / 0.6);
    let jobs = (0.4 + 0.4 * failure / (failure + repair) / (failure + repair)) / (available - 0.4);
    for (discipline, restart) in [("FirstCome", false), ("FirstCome", true), ("Sharing", false)] {
        let breakdown =
            format!("(uptime: Exponential(rate: {failure}), repair: Exponential(rate: {repair}), restart: {restart})");
        let results =
            queue(0.4, &format!("discipline: {discipline}, service: Exponential(mean: 1), breakdown: {breakdown}"));
        assert_holds(&results, Jobs, "Q", jobs);
        assert_holds(&results, ActiveServers, "Q", available);
        assert_holds(&results, Utilization, "Q", 0.4);
    }
}

#[test]
fn an_interrupted_job_resumes_or_starts_again() {
    let response = |restart: bool| {
        let breakdown =
            format!("(uptime: Deterministic(mean: 11), repair: Deterministic(mean: 1), restart: {restart})");
        let nodes = lone_queue(&format!("service: Deterministic(mean: 3), breakdown: {breakdown}"));
        value(&run_between(&every("Jobs", 10.0), &nodes, 0.0, 19.0), ResponseTime, "Q")
    };
    assert_eq!((response(false), response(true)), (4.0, 5.0));
}

#[test]
fn a_job_that_starts_again_has_all_its_work_remaining() {
    // The long job comes at 10 and fails at 12, with 1 of its 3 left. The short one comes before the repair at 13.
    let nodes = lone_queue(
        r#"discipline: ShortestRemaining, class_service: {"Long": Deterministic(mean: 3), "Short": Deterministic(mean: 2)},
           breakdown: (uptime: Deterministic(mean: 12), repair: Deterministic(mean: 1), restart: true)"#,
    );
    let results = run_between(&(every("Long", 10.0) + &every("Short", 12.5)), &nodes, 0.0, 19.0);
    assert_exactly(&results, ResponseTime, "Q.Short", 2.5);
    assert_exactly(&results, ResponseTime, "Q.Long", 8.0);
}

#[test]
fn a_server_finishes_its_job_after_its_shift_and_utilisation_stays_within_one() {
    let nodes = r#"Queue(name: "Q", service: Deterministic(mean: 3), shifts: (steps: [(0, 2), (4, 0)], period: 10), to: ["Q"])"#;
    let results = run_between(r#"Closed(name: "Jobs", population: 5)"#, nodes, 0.0, 100.0);
    assert_exactly(&results, Utilization, "Q", 1.0);
    assert_exactly(&results, ActiveServers, "Q", 1.2);
    assert_exactly(&results, Throughput, "Q", 0.4);
}

#[test]
fn server_types_share_the_shifts_or_have_their_own() {
    let types = |a: &str, b: &str| {
        format!(r#"server_types: [(name: "X", cannot_serve: ["B"], {a}), (name: "Y", cannot_serve: ["A"], {b})]"#)
    };
    let shared = types("servers: 2", "servers: 1") + ", shifts: (steps: [(0, 2), (4, 6)], period: 10)";
    let own =
        types("shifts: (steps: [(0, 1), (4, 4)], period: 10)", "shifts: (steps: [(0, 3), (2, 1), (8, 2)], period: 10)");
    let classes = r#"Closed(name: "A", population: 9), Closed(name: "B", population: 1)"#;
    for fields in [shared, own] {
        // The one job of B may stay with a server that has gone off duty, but only for a moment.
        let nodes = format!(r#"Queue(name: "Q", service: Deterministic(mean: 0.001), {fields}, to: ["Q"])"#);
        let results = run_between(classes, &nodes, 0.0, 20.0);
        assert_close(value(&results, Throughput, "Q.A"), 2800.0, 1e-3);
        assert_close(value(&results, Utilization, "Q"), 3.8 / 4.4, 1e-3);
        assert_close(value(&results, Utilization, "Q.X"), 1.0, 1e-9);
        assert_close(value(&results, Utilization, "Q.Y"), 1.0 / 1.6, 1e-3);
    }
}

#[test]
fn the_assignment_picks_among_idle_servers() {
    let response = |assignment: &str| {
        let types = r#"[(name: "Slow", servers: 3), (name: "Fast", speed: 2)]"#;
        let fields = format!("service: Deterministic(mean: 1), server_types: {types}, assignment: {assignment}");
        value(&run_between(&every("Jobs", 2.0), &lone_queue(&fields), 1.5, 8001.5), ResponseTime, "Q")
    };
    for (assignment, exact) in [("Fastest", 0.5), ("InOrder", 1.0), ("InTurn", 0.75), ("LongestIdle", 0.875)] {
        assert_close(response(assignment), exact, 1e-9);
    }
    assert_close(response("Random"), 0.875, 0.015);
}

#[test]
fn servers_that_each_know_one_class_are_separate_queues() {
    let types = r#"[(name: "For A", cannot_serve: ["B"]), (name: "For B", cannot_serve: ["A"], class_service: {"B": Exponential(mean: 2)})]"#;
    let nodes = lone_queue(&format!("service: Exponential(mean: 1), server_types: {types}"));
    let results = run(&(poisson("A", 0.6) + &poisson("B", 0.25)), &nodes);
    assert_holds(&results, ResponseTime, "Q.A", 2.5);
    assert_holds(&results, ResponseTime, "Q.B", 4.0);
}

#[test]
fn jobs_that_each_need_two_of_five_servers_see_two() {
    let results = queue(1.0, "servers: 5, servers_needed: 2, service: Exponential(mean: 1)");
    assert_holds(&results, ResponseTime, "Q", 4.0 / 3.0);
    assert_holds(&results, Utilization, "Q", 0.4);
}

#[test]
fn a_job_that_waits_for_several_servers_is_not_overtaken() {
    let classes = ["First", "Wide", "Last"].map(|name| every(name, 10.0)).concat();
    for discipline in ["FirstCome", "RandomOrder"] {
        let fields = format!(
            r#"discipline: {discipline}, servers: 2, class_servers_needed: {{"Wide": 2}}, service: Deterministic(mean: 1)"#
        );
        let results = run_between(&classes, &lone_queue(&fields), 5.0, 1005.0);
        assert_exactly(&results, WaitTime, "Q.Wide", 1.0);
        assert_exactly(&results, WaitTime, "Q.Last", 2.0);
    }
}

#[test]
fn a_time_by_load_is_drawn_when_the_service_starts() {
    let class = r#"Open(name: "Jobs", arrivals: Deterministic(mean: 10), batch: Fixed(3))"#;
    let fields = r#"service: Deterministic(mean: 1), service_by_load: [(from: 2, time: Deterministic(mean: "n / 4"))]"#;
    // The first starts alone, the second with two present, and the third alone again.
    assert_exactly(&run_between(class, &lone_queue(fields), 5.0, 105.0), Utilization, "Q", 0.25);
}

#[test]
fn a_time_that_fails_at_a_high_load_ends_the_run_by_name() {
    let fields =
        r#"service: Exponential(mean: 1), service_by_load: [(from: 1, time: Exponential(mean: "(7.5 - n) / 5"))]"#;
    let results = run_with(&poisson("Jobs", 3.0), &lone_queue(fields), "");
    assert!(
        results.rows().is_empty()
            && message(&results, "invalid-value").contains(r#"At "Q", the service time with n = "#)
    );
}

#[test]
fn speeds_by_load_give_the_birth_death_chain() {
    let exact = mean_of(&birth_death(200, |_| 1.5, |jobs| [1.0, 1.5, 2.5][(jobs as usize).min(3) - 1]), |jobs| jobs);
    for more in ["", "deadline: 5,"] {
        let results =
            queue(1.5, &format!("{more} discipline: Sharing, speeds: [1, 1.5, 2.5], service: Exponential(mean: 1)"));
        assert_holds(&results, Jobs, "Q", exact);
    }
}

#[test]
fn vacations_add_what_is_left_of_one_to_the_wait() {
    let with = |vacation: &str| queue(0.4, &format!("service: Exponential(mean: 1), vacation: (time: {vacation})"));
    let plain = 1.0 / 0.6;
    assert_holds(&with("Deterministic(mean: 2)"), ResponseTime, "Q", plain + 1.0);
    let single = 0.4 * 4.0 / (2.0 * ((-0.8f64).exp() + 0.8));
    assert_holds(&with("Deterministic(mean: 2), single: true"), ResponseTime, "Q", plain + single);
    // After every service, a vacation is as good as part of it: of mean 1.5 and second moment 3.25.
    let limited = 0.4 * 3.25 / (2.0 * (1.0 - 0.4 * 1.5)) + 0.25;
    assert_holds(&with("Deterministic(mean: 0.5), after_service: 1"), WaitTime, "Q", limited);
}

#[test]
fn each_server_type_has_its_own_measures() {
    let types = r#"server_types: [(name: "Fast", speed: 2), (name: "Slow")], assignment: Fastest"#;
    let results = queue(2.0, &format!("service: Exponential(mean: 1), {types}"));
    // In 17 parts, the chain is empty for 3.5, has only the fast server busy for 2.5, and only the slow one for 2.
    assert_holds(&results, Utilization, "Q.Fast", 11.5 / 17.0);
    assert_holds(&results, Utilization, "Q.Slow", 11.0 / 17.0);
    assert_holds(&results, Throughput, "Q.Fast", 23.0 / 17.0);
    // A third of the jobs that wait go to the slow server, after a mean wait of 1.
    assert_holds(&results, ResponseTime, "Q.Slow", 1.0 + (2.0 * 9.0 / 3.0) / 11.0);
}
