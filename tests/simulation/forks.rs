//! Forks, joins, semaphores and scalers.

use kendall::Measure::*;
use kendall::Results;

use crate::support::*;

/// A job every 10, forked to delays of 1, 2 and 4.
fn three_branches(fork: &str, join: &str) -> Results {
    let delays =
        [1, 2, 4].map(|time| format!(r#"Delay(name: "D{time}", service: Deterministic(mean: {time}), to: ["J"]),"#));
    let nodes = format!(
        r#"Source(name: "In", to: ["F"]), Fork(name: "F", {fork} to: ["D1", "D2", "D4"]), {} {join}, Sink(name: "Out")"#,
        delays.concat()
    );
    run_between(&(every("Jobs", 10.0) + r#"Open(name: "Other", arrivals: Disabled)"#), &nodes, 9.0, 200_009.0)
}

const JOIN: &str = r#"Join(name: "J", to: ["Out"])"#;

#[test]
fn two_queues_follow_nelson_and_tantawi() {
    let nodes = r#"Source(name: "In", to: ["F"]), Fork(name: "F", to: ["A", "B"]), Join(name: "J", to: ["Out"]), Sink(name: "Out"),
        Queue(name: "A", service: Exponential(mean: 1), to: ["J"]), Queue(name: "B", service: Exponential(mean: 1), to: ["J"])"#;
    let (results, response) = (run(&poisson("Jobs", 0.6), nodes), (12.0 - 0.6) / 8.0 / 0.4);
    assert_holds(&results, ResponseTime, "", response);
    assert_holds(&results, SpanTime, "F", response);
    assert_holds(&results, Jobs, "", 0.6 * response);
    assert_holds(&results, ResponseTime, "J", response - 2.5);
}

#[test]
fn a_join_counts_tasks_while_they_wait_and_jobs_as_they_leave() {
    let results = three_branches("", JOIN);
    let expected = [
        (Jobs, "", 0.4),
        (SpanJobs, "F", 0.4),
        (Jobs, "J", 0.5),
        (ResponseTime, "J", 5.0 / 3.0),
        (Utilization, "J", 0.3),
        (Throughput, "J", 0.1),
    ];
    expected.into_iter().for_each(|(measure, place, exact)| assert_exactly(&results, measure, place, exact));
}

#[test]
fn late_tasks_finish_and_vanish() {
    let results = three_branches("", r#"Join(name: "J", wait_for: Quorum(2), to: ["Out"])"#);
    assert_exactly(&results, ResponseTime, "", 2.0);
    assert_exactly(&results, Throughput, "", 0.1);
    assert_exactly(&results, Throughput, "D4", 0.1);
}

#[test]
fn a_guard_waits_for_tasks_of_its_classes() {
    let split = r#"split: Branches([(to: "D1"), (to: "D2", class: "Other", tasks: Fixed(2)), (to: "D4")]),"#;
    let results = three_branches(split, r#"Join(name: "J", wait_for: Guard({"Jobs": 1, "Other": 2}), to: ["Out"])"#);
    assert_exactly(&results, ResponseTime, ".Jobs", 2.0);
    assert_exactly(&results, Throughput, "D2.Other", 0.2);
}

#[test]
fn branches_are_taken_independently_and_a_job_with_no_task_is_dropped() {
    let results =
        three_branches(r#"split: Branches([(to: "D1", probability: 0.5), (to: "D4", probability: 0.5)]),"#, JOIN);
    assert_close(value(&results, LossProbability, ""), 0.25, 0.04);
    assert_close(value(&results, ResponseTime, ""), 3.0, 0.015);
    let results = three_branches("split: RandomLinks(Fixed(2)),", JOIN);
    assert_close(value(&results, ResponseTime, ""), 10.0 / 3.0, 0.01);
}

#[test]
fn a_fork_with_a_limit_of_one_is_a_split_merge_queue() {
    let nodes = r#"Source(name: "In", to: ["F"]), Fork(name: "F", limit: 1, split: EveryLink(2), to: ["D"]),
        Delay(name: "D", service: Exponential(mean: 1), to: ["J"]), Join(name: "J", to: ["Out"]), Sink(name: "Out")"#;
    let wait = 0.4 * 3.5 / (2.0 * 0.4);
    let results = run_with(&poisson("Jobs", 0.4), nodes, "precision: 0.035, confidence: 0.9999");
    assert_holds(&results, WaitTime, "F", wait);
    assert_holds(&results, SpanTime, "F", wait + 1.5);
}

#[test]
fn forks_nest_and_a_scaler_forks_again() {
    let nested = r#"Fork(name: "J", split: EveryLink(2), to: ["E"]), Delay(name: "E", service: Deterministic(mean: 1), to: ["K"]),
        Join(name: "K", to: ["L"]), Join(name: "L", to: ["Out"])"#;
    let results = three_branches("", nested);
    assert_exactly(&results, ResponseTime, "", 5.0);
    assert_exactly(&results, Throughput, "E", 0.6);
    let scaled = r#"Scaler(name: "J", split: EveryLink(5), to: ["E"]), Delay(name: "E", service: Deterministic(mean: 1), to: ["K"]), Join(name: "K", to: ["Out"])"#;
    let results = three_branches("", scaled);
    assert_exactly(&results, Throughput, "E", 0.5);
    assert_exactly(&results, SpanTime, "J", 1.0);
}

#[test]
fn a_semaphore_holds_tasks_until_enough_have_come() {
    let results = three_branches("", r#"Semaphore(name: "J", threshold: 2, to: ["K"]), Join(name: "K", to: ["Out"])"#);
    assert_exactly(&results, ResponseTime, "J", 1.0 / 3.0);
    assert_exactly(&results, ResponseTime, "K", 4.0 / 3.0);
}

#[test]
fn without_a_join_a_job_ends_with_its_last_task() {
    let results = three_branches("", r#"Router(name: "J", to: ["Out"])"#);
    assert_exactly(&results, ResponseTime, "", 4.0);
    assert_exactly(&results, Throughput, "Out", 0.3);
}

#[test]
fn a_job_whose_task_is_dropped_is_lost_with_it() {
    let join =
        r#"Queue(name: "J", capacity: 1, service: Deterministic(mean: 1.5), to: ["K"]), Join(name: "K", to: ["Out"])"#;
    let results = three_branches("", join);
    assert_exactly(&results, LossProbability, "", 1.0);
    assert_exactly(&results, Jobs, "", 0.55);
}

#[test]
fn each_join_counts_its_own_tasks() {
    // The task that reaches the second join at 2 is none of the two that the first join waits for.
    let nodes = r#"Source(name: "In", to: ["F"]), Fork(name: "F", to: ["Slow", "Quick", "Aside"]), Sink(name: "Out"),
        Delay(name: "Slow", service: Deterministic(mean: 6), to: ["First"]),
        Delay(name: "Quick", service: Deterministic(mean: 1), to: ["First"]),
        Delay(name: "Aside", service: Deterministic(mean: 2), to: ["Second"]),
        Join(name: "First", wait_for: Quorum(2), to: ["Between"]),
        Delay(name: "Between", service: Deterministic(mean: 3), to: ["Second"]),
        Join(name: "Second", wait_for: Quorum(2), to: ["Out"])"#;
    assert_exactly(&run_between(&every("Jobs", 10.0), nodes, 9.5, 1009.5), ResponseTime, "", 9.0);
}

#[test]
fn no_more_jobs_wait_than_are_present() {
    let nodes = r#"Fork(name: "F", to: ["A", "B", "C"]), Join(name: "J", to: ["Think"]),
        Delay(name: "Think", service: Exponential(mean: 0.1), to: ["F"]),"#;
    let queues =
        ["A", "B", "C"].map(|name| format!(r#"Queue(name: "{name}", service: Exponential(mean: 1), to: ["J"]),"#));
    let results =
        run(r#"Closed(name: "Jobs", population: 5, reference: "Think")"#, &(nodes.to_owned() + &queues.concat()));
    let waiting = results.rows().iter().filter(|row| row.measure == QueueLength);
    assert!(waiting.clone().count() >= 3);
    for row in waiting {
        assert!(row.value <= results.value(Jobs, row.node.as_deref(), row.class.as_deref()), "{row:?}");
    }
}
