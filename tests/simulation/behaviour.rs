//! Batch service, routes for lost jobs, priorities that change with the wait, pushing out, and preemption of several
//! servers.

use kendall::Measure::*;
use kendall::Results;

use crate::support::*;

const ONE: &str = "service: Exponential(mean: 1)";

fn ranked(low: f64, high: f64) -> String {
    format!(r#"{} Open(name: "High", arrivals: Exponential(rate: {high}), priority: 1)"#, poisson("Low", low))
}

/// One job, or a batch, at this time.
fn once(name: &str, time: f64, more: &str) -> String {
    format!(r#"Open(name: "{name}", arrivals: Deterministic(mean: {time}), {more}),"#)
}

fn refusal(classes: &str, nodes: &str, code: &str) -> String {
    let results = run_between(classes, nodes, 0.0, 1000.0);
    assert!(results.rows().is_empty());
    message(&results, code).to_owned()
}

/// The long-run probabilities of a small chain, from its moves as (from, to, rate).
fn steady(states: usize, moves: &[(usize, usize, f64)]) -> Vec<f64> {
    let mut chances = vec![1.0 / states as f64; states];
    for _ in 0..20_000 {
        let flows: Vec<f64> = moves.iter().map(|(from, _, rate)| 0.05 * rate * chances[*from]).collect();
        for ((from, to, _), flow) in moves.iter().zip(flows) {
            chances[*from] -= flow;
            chances[*to] += flow;
        }
    }
    chances
}

/// Medhi, Stochastic Models in Queueing Theory, section 4.3.
#[test]
fn bulk_service_follows_its_closed_form() {
    for (rate, least, most) in [(2.0_f64, 1, 4), (2.0, 3, 5), (1.5, 3, 3)] {
        let root = (0..2000).fold(0.0_f64, |root, _| (root.powi(most + 1) + rate) / (rate + 1.0));
        let empty = 1.0
            / (f64::from(least) / (1.0 - root) + (root.powi(least + 1) - root.powi(most + 1)) / (1.0 - root).powi(2));
        let idle = |waiting: i32| empty * (1.0 - root.powi(waiting + 1)) / (1.0 - root);
        let busy = empty * (1.0 - root.powi(most)) * root / (1.0 - root).powi(2);
        let waiting = (0..least).map(|jobs| f64::from(jobs) * idle(jobs)).sum::<f64>() + busy * root / (1.0 - root);
        let results = queue(rate, &format!("{ONE}, batch_service: (least: {least}, most: {most})"));
        assert_holds(&results, Utilization, "Q", busy);
        assert_holds(&results, QueueLength, "Q", waiting);
        assert_holds(&results, ResponseTime, "Q", waiting / rate + 1.0);
        assert!(!has_note(&results, "unstable"));
    }
}

#[test]
fn an_incomplete_batch_starts_after_the_longest_wait() {
    let fields = "service: Deterministic(mean: 1), batch_service: (least: 5, most: 5, longest_wait: 2.5)";
    let results = run_between(&every("Jobs", 1.0), &lone_queue(fields), 4.75, 304.75);
    assert_exactly(&results, WaitTime, "Q", 1.5);
    assert_exactly(&results, Utilization, "Q", 1.0 / 3.0);
}

#[test]
fn jobs_that_come_together_are_served_together_and_classes_mix_if_they_may() {
    let classes = once("A", 100.0, "batch: Fixed(3)") + &once("B", 101.0, "batch: Fixed(2)");
    let run = |rule: &str| {
        let times = r#"service: Deterministic(mean: 2), class_service: {"B": Deterministic(mean: 5)}"#;
        run_between(&classes, &lone_queue(&format!("{times}, batch_service: ({rule})")), 0.0, 150.0)
    };
    let times = |results: Results| ["Q.A", "Q.B"].map(|place| value(&results, ResponseTime, place));
    assert_eq!(times(run("least: 1, most: 9")), [2.0, 6.0]);
    assert_eq!(times(run("least: 4, most: 9")), [3.0, 2.0]);
    assert_eq!(times(run("least: 4, most: 9, longest_wait: 10, one_class: true")), [12.0, 16.0]);
}

#[test]
fn a_batch_resumes_together_and_holds_its_server_until_all_have_room() {
    let nodes = r#"Source(name: "In", to: ["Q"]),
        Queue(name: "Q", service: Deterministic(mean: 4), batch_service: (least: 3, most: 3), to: ["R"],
            breakdown: (uptime: Deterministic(mean: 101), repair: Deterministic(mean: 2))),
        Queue(name: "R", service: Deterministic(mean: 5), capacity: 1, when_full: Block, to: ["Out"]), Sink(name: "Out")"#;
    let results = run_between(&once("Jobs", 100.0, "batch: Fixed(3)"), nodes, 0.0, 150.0);
    assert_exactly(&results, ResponseTime, "Q", 6.0);
    assert_exactly(&results, WaitTime, "Q", 2.0);
    assert_exactly(&results, Blocked, "Q", 10.0 / 150.0);
}

#[test]
fn a_batch_that_can_never_fill_is_an_error() {
    let oven = |name: &str, to: &str| {
        format!(r#"Queue(name: "{name}", {ONE}, batch_service: (least: 3, most: 3), to: [{to}]),"#)
    };
    let jobs = |count: u32| format!(r#"Closed(name: "Jobs", population: {count})"#);
    assert!(refusal(&jobs(2), &oven("Q", r#""Q""#), "invalid-value").contains("no more than 2"));
    let split = oven("Q", r#""Q", "R""#) + &oven("R", r#""Q""#);
    assert!(refusal(&jobs(3), &split, "deadlock").contains("longest wait"));
    let classes = poisson("A", 1.0) + &poisson("B", 1.0);
    let apart = lone_queue(&format!("{ONE}, capacity: 4, batch_service: (least: 3, most: 3, one_class: true)"));
    let cramped = lone_queue(&format!("{ONE}, batch_service: (least: 3, most: 3)"));
    for nodes in [apart, format!(r#"Region(name: "Z", nodes: ["Q"], capacity: 2), {cramped}"#)] {
        assert!(refusal(&classes, &nodes, "deadlock").contains("longest wait"));
    }
}

fn erlang_b(servers: u32, load: f64) -> f64 {
    (1..=servers).fold(1.0, |lost, count| load * lost / (f64::from(count) + load * lost))
}

fn with_overflow(first: &str, second: &str) -> String {
    format!(r#"Source(name: "In", to: ["Q"]), Queue(name: "Q", {first}, to: ["Out"]), {second}, Sink(name: "Out")"#)
}

#[test]
fn two_groups_with_overflow_lose_as_much_as_one() {
    let second = format!(r#"Queue(name: "R", {ONE}, servers: 2, capacity: 2, to: ["Out"])"#);
    let results = run(
        &poisson("Jobs", 4.0),
        &with_overflow(&format!(r#"{ONE}, servers: 3, capacity: 3, on_drop: "R""#), &second),
    );
    assert_holds(&results, LossProbability, "Q", erlang_b(3, 4.0));
    assert_holds(&results, LossProbability, "R", erlang_b(5, 4.0) / erlang_b(3, 4.0));
    assert_holds(&results, LossProbability, "", erlang_b(5, 4.0));
}

/// Of each pair, one is served for 5. The other waits for 4, and then spends 1 elsewhere.
#[test]
fn the_wait_of_a_job_that_is_sent_on_counts_in_its_group_and_its_residence() {
    let first = r#"service: Deterministic(mean: 5), patience: Deterministic(mean: 4), on_renege: "R""#;
    let others =
        r#"Delay(name: "R", service: Deterministic(mean: 1), to: ["Out"]), Group(name: "G", nodes: ["Q", "R"])"#;
    let results = run_between(&(every("A", 10.0) + &every("B", 10.0)), &with_overflow(first, others), 7.0, 107.0);
    assert_exactly(&results, ResponseTime, "G", 5.0);
    assert_exactly(&results, ResidenceTime, "Q", 4.5);
    assert_exactly(&results, ResponseTime, "Q", 5.0);
}

/// Whatever their order of service, both classes find M/M/1/2 full as often.
#[test]
fn a_class_that_others_change_into_loses_a_share_of_its_own_arrivals() {
    let change = r#"class_change: {"Low": (to: "High", after: Exponential(mean: 1))}"#;
    let results = run(&ranked(0.8, 0.6), &lone_queue(&format!("{ONE}, capacity: 2, {change}")));
    let full = birth_death(2, |_| 1.4, |_| 1.0)[2];
    for class in [".High", ".Low"] {
        assert_holds(&results, LossProbability, class, full);
    }
}

#[test]
fn a_batch_that_balking_keeps_from_filling_is_refused() {
    let nodes = lone_queue(&format!("{ONE}, balking: (steps: [(2, 1)]), batch_service: (least: 3, most: 3)"));
    assert!(refusal(&poisson("Jobs", 1.0), &nodes, "invalid-value").contains("no more than 2"));
}

#[test]
fn jobs_that_give_up_go_their_own_ways_and_the_system_loses_none() {
    let first = format!(
        r#"{ONE}, patience: Exponential(mean: 2), on_renege: "Late", balking: (steps: [(2, 1)]), on_balk: "Shy""#
    );
    let others = format!(r#"Delay(name: "Late", {ONE}, to: ["Out"]), Delay(name: "Shy", {ONE}, to: ["Out"])"#);
    let results = run(&poisson("Jobs", 2.0), &with_overflow(&first, &others));
    let chances = birth_death(3, |_| 2.0, |jobs| 1.0 + 0.5 * (jobs - 1.0));
    let reneging = mean_of(&chances, |jobs| 0.5 * (jobs - 1.0).max(0.0));
    assert_holds(&results, RenegeRate, "Q", reneging);
    assert_holds(&results, Jobs, "Late", reneging);
    assert_holds(&results, Jobs, "Shy", 2.0 * chances[3]);
    assert_holds(&results, Throughput, "", 2.0);
    assert_exactly(&results, AbandonRate, "", 0.0);
}

/// Falin and Templeton, Retrial Queues, section 1.2: the orbit of M/M/1/1 has ρ(ρ + λ/θ)/(1 − ρ) jobs.
#[test]
fn a_callback_is_a_retrial_and_can_be_overloaded() {
    let nodes = with_overflow(
        &format!(r#"{ONE}, capacity: 1, on_drop: "Later""#),
        &format!(r#"Delay(name: "Later", {ONE}, to: ["Q"])"#),
    );
    assert_holds(&run(&poisson("Jobs", 0.5), &nodes), Jobs, "Later", 1.0);
    let overloaded = run_with(&poisson("Jobs", 1.5), &nodes, "precision: 0.05");
    assert!(has_note(&overloaded, "unstable"), "{:?}", overloaded.notes());
    for (measure, place) in [(Jobs, "Later"), (DropRate, "Q"), (ResponseTime, "")] {
        assert_eq!(row(&overloaded, measure, place).value, None);
    }
}

#[test]
fn the_checks_follow_the_routes_of_lost_jobs() {
    let full = |to: &str| format!(r#"{ONE}, capacity: 1, on_drop: "{to}""#);
    let second = format!(r#"Queue(name: "R", {}, to: ["Out"])"#, full("Q"));
    assert!(
        refusal(&poisson("Jobs", 1.0), &with_overflow(&full("R"), &second), "zero-time-loop")
            .contains(r#""Q" and "R""#)
    );

    let closed = format!(r#"Delay(name: "D", {ONE}, to: ["Q"]), Queue(name: "Q", {}, to: ["D"])"#, full("D"));
    let results = run(r#"Closed(name: "Jobs", population: 3)"#, &closed);
    assert!(!has_note(&results, "closed-class-may-drop"));
    assert_holds(&results, Utilization, "Q", 0.75);

    let idle = with_overflow(&format!(r#"{ONE}, on_renege: "Out""#), r#"Router(name: "R")"#);
    assert!(message(&run(&poisson("Jobs", 0.5), &idle), "invalid-value").contains("none of them does"));
}

#[test]
fn overflow_is_shared_among_the_copies_of_a_group() {
    let second = format!(r#"Delay(name: "R", {ONE}, to: ["Out"]), Group(name: "G", nodes: ["R"], copies: 2)"#);
    let results = run(&poisson("Jobs", 1.0), &with_overflow(&format!(r#"{ONE}, capacity: 1, on_drop: "R""#), &second));
    assert_holds(&results, Throughput, "G", 0.5);
    assert_holds(&results, Throughput, "R", 0.25);
}

/// Kleinrock, Queueing Systems, volume 2, section 3.7.
#[test]
fn accumulating_priority_follows_kleinrock() {
    let fields = format!(r#"{ONE}, discipline: AccumulatingPriority, class_weight: {{"High": 4}}"#);
    let results = run(&ranked(0.3, 0.4), &lone_queue(&fields));
    let first_come = 0.7 / 0.3;
    let low = first_come / (1.0 - 0.4 * 0.75);
    assert_holds(&results, WaitTime, "Q.Low", low);
    assert_holds(&results, WaitTime, "Q.High", first_come - 0.3 * low * 0.75);
}

#[test]
fn a_job_that_changes_class_is_served_in_the_last_and_counted_in_the_first() {
    let classes = once("Busy", 100.0, "") + &once("Low", 101.0, "") + &once("High", 102.0, "priority: 2");
    let classes = classes + r#"Open(name: "Middle", arrivals: Disabled, priority: 1)"#;
    let run = |second: f64| {
        let fields = format!(
            r#"discipline: Priority, service: Deterministic(mean: 10), class_service: {{"High": Deterministic(mean: 3)}},
            class_change: {{"Low": (to: "Middle", after: Deterministic(mean: 4)), "Middle": (to: "High", after: Deterministic(mean: {second}))}}"#
        );
        run_between(&classes, &lone_queue(&fields), 0.0, 150.0)
    };
    let (promoted, late) = (run(4.0), run(20.0));
    assert_exactly(&promoted, ResponseTime, "Q.Low", 12.0);
    assert_exactly(&promoted, Jobs, "Q.Low", 12.0 / 150.0);
    assert_exactly(&promoted, ResponseTime, "Q.High", 14.0);
    assert_exactly(&promoted, Throughput, "Out.High", 2.0 / 150.0);
    assert_exactly(&late, ResponseTime, "Q.Low", 22.0);
    assert_exactly(&late, Throughput, "Out.Middle", 1.0 / 150.0);
}

#[test]
fn a_random_change_of_class_follows_its_chain() {
    // A slow job or a quick one is served, and then none, a slow one or a quick one waits.
    let state = |served: usize, waiting: usize| 1 + 3 * served + waiting;
    let mut moves = vec![(0, state(0, 0), 1.0)];
    for (served, rate) in [(0, 1.0), (1, 4.0)] {
        moves.extend([(state(served, 0), 0, rate), (state(served, 0), state(served, 1), 1.0)]);
        moves.extend([(state(served, 1), state(0, 0), rate), (state(served, 2), state(1, 0), rate)]);
        moves.push((state(served, 1), state(served, 2), 2.0));
    }
    let chances = steady(7, &moves);
    let fields = format!(
        r#"{ONE}, capacity: 2, class_service: {{"Quick": Exponential(rate: 4)}}, change: (to: "Quick", after: Exponential(rate: 2))"#
    );
    let results = run(&(poisson("Slow", 1.0) + r#"Open(name: "Quick", arrivals: Disabled)"#), &lone_queue(&fields));
    assert_holds(&results, Utilization, "Q", 1.0 - chances[0]);
    assert_holds(&results, Throughput, "Out.Quick", 4.0 * chances[4..].iter().sum::<f64>());
}

#[test]
fn under_preemption_a_high_priority_pushes_out_as_if_it_were_alone() {
    for discipline in ["PreemptivePriority", "Sharing"] {
        let fields = format!("{ONE}, servers: 2, capacity: 2, when_full: PushOut, discipline: {discipline}");
        let results = run(&ranked(1.0, 1.5), &lone_queue(&fields));
        assert_holds(&results, LossProbability, "Q.High", erlang_b(2, 1.5));
        assert_holds(&results, DropRate, "Q.Low", 2.5 * erlang_b(2, 2.5) - 1.5 * erlang_b(2, 1.5));
    }
}

#[test]
fn without_preemption_only_a_waiting_job_is_pushed_out() {
    // Idle, busy, and busy with a low or a high priority waiting.
    let chances =
        steady(4, &[(0, 1, 1.5), (1, 0, 1.0), (1, 2, 1.0), (1, 3, 0.5), (2, 1, 1.0), (3, 1, 1.0), (2, 3, 0.5)]);
    let first = format!(r#"{ONE}, capacity: 2, when_full: PushOut, class_on_drop: {{"Low": "R"}}"#);
    let results = run(&ranked(1.0, 0.5), &with_overflow(&first, &format!(r#"Delay(name: "R", {ONE}, to: ["Out"])"#)));
    assert_holds(&results, LossProbability, "Q.High", chances[3]);
    assert_holds(&results, Jobs, "R", 1.5 * chances[2] + chances[3]);
    assert_holds(&results, DropRate, "", 0.5 * chances[3]);
}

#[test]
fn a_job_preempts_as_few_as_it_needs_and_none_if_they_would_not_do() {
    let run = |needs: u32| {
        let classes = [("Top", 100.0, 9), ("Wide", 101.0, 1), ("Narrow", 102.0, 0), ("New", 103.0, 5)];
        let classes: String =
            classes.iter().map(|(name, time, rank)| once(name, *time, &format!("priority: {rank}"))).collect();
        let fields = format!(
            r#"servers: 6, discipline: PreemptivePriority, service: Deterministic(mean: 10), class_servers_needed: {{"Wide": 4, "New": {needs}}}"#
        );
        let results = run_between(&classes, &lone_queue(&fields), 0.0, 150.0);
        ["Q.Wide", "Q.Narrow", "Q.New"].map(|place| value(&results, WaitTime, place))
    };
    assert_eq!(run(1), [0.0, 7.0, 0.0]);
    assert_eq!(run(4), [10.0, 0.0, 0.0]);
    assert_eq!(run(5), [10.0, 10.0, 0.0]);
    assert_eq!(run(6), [10.0, 10.0, 7.0]);
}
