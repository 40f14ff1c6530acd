//! Full stations, and jobs that give up.

use kendall::Measure::*;

use crate::support::*;

#[test]
fn a_blocked_job_counts_at_its_destination_and_its_server_is_not_busy() {
    let nodes = r#"Queue(name: "A", service: Deterministic(mean: 1), to: ["B"]),
                   Queue(name: "B", capacity: 1, when_full: Block, service: Deterministic(mean: 3), to: ["A"])"#;
    let results = run_between(r#"Closed(name: "Jobs", population: 3)"#, nodes, 30.5, 330.5);
    let expected = [
        (Jobs, "A", 4.0 / 3.0),
        (Utilization, "A", 1.0 / 3.0),
        (Blocked, "A", 2.0 / 3.0),
        (ResponseTime, "A", 4.0),
        (Jobs, "B", 5.0 / 3.0),
        (ResponseTime, "B", 5.0),
        (WaitTime, "B", 0.0),
    ];
    expected.into_iter().for_each(|(measure, place, exact)| assert_exactly(&results, measure, place, exact));
}

#[test]
fn a_job_that_goes_back_finds_the_room_of_the_one_that_it_has_unblocked() {
    let seconds = [
        r#"Queue(name: "B", capacity: 1, when_full: Block, service: Deterministic(mean: 3), to: ["A"])"#,
        r#"Queue(name: "B", discipline: Sharing, capacity: 1, when_full: Block, service: Deterministic(mean: 3), to: ["A"])"#,
        r#"Place(name: "B", capacity: 1, when_full: Block),
           Transition(name: "T", modes: [(name: "M", time: Deterministic(mean: 3), inputs: [(node: "B")], outputs: [(node: "A")])])"#,
    ];
    for second in seconds {
        let class = r#"Closed(name: "Jobs", population: 2, reference: "A", initial: {"B": 1})"#;
        let nodes = format!(r#"Queue(name: "A", capacity: 1, service: Deterministic(mean: 1), to: ["B"]), {second}"#);
        let results = run_between(class, &nodes, 30.5, 330.5);
        assert_exactly(&results, Jobs, "", 2.0);
        assert_exactly(&results, Throughput, "A", 1.0 / 3.0);
    }
}

#[test]
fn two_blocking_stages_have_hunts_throughput() {
    let nodes = r#"Queue(name: "A", service: Exponential(mean: 1), to: ["B"]),
                   Queue(name: "B", capacity: 1, when_full: Block, service: Exponential(mean: 1), to: ["A"])"#;
    assert_holds(&run(r#"Closed(name: "Jobs", population: 9)"#, nodes), Throughput, "", 2.0 / 3.0);
}

#[test]
fn a_blocked_source_keeps_one_arrival_and_stalls() {
    assert_holds(&queue(1.0, "capacity: 1, when_full: Block, service: Exponential(mean: 1)"), Throughput, "", 0.75);
}

#[test]
fn a_blocked_delay_keeps_its_finished_jobs() {
    let nodes = r#"Delay(name: "D", service: Deterministic(mean: 1), to: ["Q"]),
                   Queue(name: "Q", capacity: 1, when_full: Block, service: Deterministic(mean: 2), to: ["D"])"#;
    let results = run_between(r#"Closed(name: "Jobs", population: 6)"#, nodes, 50.5, 250.5);
    assert_exactly(&results, Jobs, "Q", 2.0);
    assert_exactly(&results, ResponseTime, "D", 8.0);
}

#[test]
fn waiting_outside_loses_nobody() {
    for discipline in ["FirstCome", "Sharing"] {
        let results = queue(
            0.6,
            &format!("capacity: 2, when_full: Wait, discipline: {discipline}, service: Exponential(mean: 1)"),
        );
        assert_holds(&results, Jobs, "Q", 1.5);
        assert_holds(&results, Utilization, "Q", 0.6);
    }
}

#[test]
fn a_job_is_let_in_before_the_next_is_chosen() {
    let urgent = r#"Open(name: "Urgent", arrivals: Deterministic(mean: 21), priority: 1)"#;
    let classes = every("First", 20.0) + &every("Second", 20.5) + urgent;
    for order in ["Priority", "Sharing, priority_first: true, sharing_limit: 1"] {
        let nodes =
            lone_queue(&format!("discipline: {order}, capacity: 2, when_full: Wait, service: Deterministic(mean: 2)"));
        assert_exactly(&run_between(&classes, &nodes, 0.0, 39.0), ResponseTime, "Q.Urgent", 3.0);
    }
}

#[test]
fn retrials_follow_falin() {
    let results = queue(0.5, "capacity: 1, when_full: Retry(Exponential(rate: 2)), service: Exponential(mean: 1)");
    let orbit = 0.5 * (0.5 + 0.5 / 2.0) / 0.5;
    assert_holds(&results, OrbitJobs, "Q", orbit);
    assert_holds(&results, OrbitTime, "Q", orbit / 0.5);
    assert_holds(&results, RetryRate, "", 2.0 * orbit);
    assert_holds(&results, Jobs, "", orbit + 0.5);
    assert_holds(&results, ArrivalRate, "Q", 0.5);
}

#[test]
fn the_time_in_orbit_is_a_mean_over_the_jobs_that_balk_too() {
    // The pair fills the station. The last job is in orbit for 3, and then finds room but a busy server.
    let classes =
        r#"Open(name: "Pair", arrivals: Deterministic(mean: 10), batch: Fixed(2)),"#.to_owned() + &every("Last", 10.0);
    let nodes = lone_queue(
        r#"capacity: 2, when_full: Retry(Deterministic(mean: 3)), service: Deterministic(mean: 2),
           class_balking: {"Last": (steps: [(0, 1)])}"#,
    );
    let results = run_between(&classes, &nodes, 5.0, 105.0);
    assert_exactly(&results, OrbitTime, "Q.Last", 3.0);
    assert_exactly(&results, OrbitTime, "Q", 1.0);
}

#[test]
fn reneging_follows_erlang_a() {
    let results = queue(3.0, "servers: 2, service: Exponential(mean: 1), patience: Exponential(rate: 0.5)");
    let chances = birth_death(80, |_| 3.0, |jobs| jobs.min(2.0) + 0.5 * (jobs - 2.0).max(0.0));
    let waiting = mean_of(&chances, |jobs| (jobs - 2.0).max(0.0));
    assert_holds(&results, QueueLength, "Q", waiting);
    assert_holds(&results, RenegeRate, "Q", 0.5 * waiting);
    assert_holds(&results, AbandonProbability, "", 0.5 * waiting / 3.0);
}

#[test]
fn under_sharing_patience_runs_during_service() {
    let results = queue(2.0, "discipline: Sharing, service: Exponential(mean: 1), patience: Exponential(rate: 0.5)");
    assert_holds(&results, Jobs, "Q", mean_of(&birth_death(80, |_| 2.0, |jobs| 1.0 + 0.5 * jobs), |jobs| jobs));
}

#[test]
fn balking_goes_by_the_jobs_that_wait() {
    let results = queue(1.2, "service: Exponential(mean: 1), balking: (steps: [(1, 0.25), (3, 0.75)])");
    let balks = |jobs: f64| [0.0, 0.0, 0.25, 0.25].get(jobs as usize).copied().unwrap_or(0.75);
    let chances = birth_death(80, |jobs| 1.2 * (1.0 - balks(jobs)), |_| 1.0);
    assert_holds(&results, Jobs, "Q", mean_of(&chances, |jobs| jobs));
    assert_holds(&results, BalkRate, "", 1.2 * mean_of(&chances, balks));
}

#[test]
fn a_job_balks_at_servers_that_are_there_but_not_for_it() {
    // In each, one job at a time is served, so balking at any wait makes the Erlang loss system of one server.
    let shifts = "shifts: (steps: [(0, 2), (1, 1)])";
    let stations = [
        "servers: 3, servers_needed: 2".to_owned(),
        r#"server_types: [(name: "Able"), (name: "Unable", cannot_serve: ["Jobs"])]"#.to_owned(),
        shifts.to_owned(),
        format!("discipline: Sharing, {shifts}"),
        "discipline: Sharing, servers: 2, sharing_limit: 1".to_owned(),
        "discipline: HeadOfLineSharing, servers: 2".to_owned(),
    ];
    for station in stations {
        let results = queue(1.0, &format!("{station}, service: Exponential(mean: 1), balking: (steps: [(0, 1)])"));
        assert_holds(&results, AbandonProbability, "Q", 0.5);
    }
}

#[test]
fn a_job_that_leaves_makes_room_for_one_that_comes_at_that_instant() {
    let nodes = r#"Source(name: "In", to: ["A"]),
                   Queue(name: "A", capacity: 1, service: Deterministic(mean: 1), to: ["B"]),
                   Queue(name: "B", capacity: 1, service: Deterministic(mean: 1), patience: Zero, to: ["Out"]),
                   Sink(name: "Out")"#;
    let results = run_between(&every("Jobs", 1.0), nodes, 10.5, 110.5);
    assert_exactly(&results, Throughput, "", 1.0);
    assert_exactly(&results, DropRate, "", 0.0);
}

#[test]
fn a_job_whose_patience_ends_as_a_server_comes_free_is_served() {
    let class = r#"Open(name: "Jobs", arrivals: Deterministic(mean: 4), batch: Fixed(3))"#;
    let nodes = lone_queue("service: Deterministic(mean: 1), patience: Deterministic(mean: 1)");
    assert_exactly(&run_between(class, &nodes, 3.5, 403.5), AbandonProbability, "Q", 1.0 / 3.0);
}
