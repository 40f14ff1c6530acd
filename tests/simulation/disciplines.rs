//! Each discipline against its closed form.

use kendall::Measure::*;
use kendall::Results;

use crate::support::*;

/// A: rate 0.4, exponential of mean 0.5, the higher priority. B: rate 0.2, exponential of mean 2.
fn two_classes(fields: &str) -> Results {
    let classes = r#"Open(name: "A", arrivals: Exponential(rate: 0.4), priority: 1), Open(name: "B", arrivals: Exponential(rate: 0.2))"#;
    run(
        classes,
        &lone_queue(&format!(r#"class_service: {{"A": Exponential(mean: 0.5), "B": Exponential(mean: 2)}}, {fields}"#)),
    )
}

/// Of those two: the mean work left of the job in service, and their loads.
const RESIDUAL: f64 = 0.4 * 0.25 + 0.2 * 4.0;
const LOAD_A: f64 = 0.2;
const LOAD_B: f64 = 0.4;
const SPARE: f64 = 1.0 - LOAD_A - LOAD_B;

#[test]
fn orders_that_ignore_size_have_the_pollaczek_khinchine_wait() {
    for discipline in ["FirstCome", "LastCome", "RandomOrder"] {
        let results = queue(0.6, &format!("discipline: {discipline}, service: Uniform(min: 0, max: 2)"));
        assert_holds(&results, WaitTime, "Q", 0.6 * (4.0 / 3.0) / (2.0 * 0.4));
    }
}

#[test]
fn random_order_spreads_the_waits_more_than_first_come_and_less_than_last_come() {
    let tail = |discipline: &str| {
        value(&queue(0.7, &format!("discipline: {discipline}, service: Deterministic(mean: 1)")), ResponseTimeP99, "Q")
    };
    assert!(1.2 * tail("FirstCome") < tail("RandomOrder") && 1.2 * tail("RandomOrder") < tail("LastCome"));
}

#[test]
fn several_servers_follow_erlang_b_and_c() {
    let loss = queue(2.0, "servers: 3, capacity: 3, service: Lognormal(mean: 1, cv: 2)");
    assert_holds(&loss, LossProbability, "Q", 4.0 / 19.0);
    for discipline in ["FirstCome", "RandomOrder", "Sharing", "DiscriminatorySharing", "PreemptiveLastCome"] {
        let delay = queue(2.0, &format!("servers: 3, discipline: {discipline}, service: Exponential(mean: 1)"));
        assert_holds(&delay, WaitTime, "Q", 4.0 / 9.0);
        assert_holds(&delay, QueueLength, "Q", 8.0 / 9.0);
        assert_holds(&delay, Utilization, "Q", 2.0 / 3.0);
    }
}

#[test]
fn priorities_follow_cobham() {
    let rules = ["Priority", "PriorityLastCome", "ShortestExpected", "RandomOrder, priority_first: true"];
    for rule in rules {
        let results = two_classes(&format!("discipline: {rule}"));
        assert_holds(&results, WaitTime, "Q.A", RESIDUAL / (1.0 - LOAD_A));
        assert_holds(&results, WaitTime, "Q.B", RESIDUAL / (1.0 - LOAD_A) / SPARE);
    }
    assert_holds(&two_classes("discipline: LongestExpected"), WaitTime, "Q.B", RESIDUAL / (1.0 - LOAD_B));
}

#[test]
fn an_expected_time_is_that_of_the_server_type() {
    let classes = every("First", 20.0) + &every("Short", 20.5) + &every("Long", 21.0);
    let nodes = lone_queue(
        r#"discipline: ShortestExpected, service: Deterministic(mean: 2), class_service: {"Long": Deterministic(mean: 1)},
           server_types: [(name: "Own", class_service: {"Long": Deterministic(mean: 5)})]"#,
    );
    assert_exactly(&run_between(&classes, &nodes, 0.0, 39.0), ResponseTime, "Q.Short", 3.5);
}

#[test]
fn a_far_deadline_acts_as_a_low_priority() {
    let deadlines = r#"class_deadline: {"A": 1, "B": 1000}"#;
    let results = two_classes(&format!("discipline: EarliestDeadline, {deadlines}"));
    assert_holds(&results, WaitTime, "Q.A", RESIDUAL / (1.0 - LOAD_A));
    let results = two_classes(&format!("discipline: PreemptiveDeadline, {deadlines}"));
    assert_holds(&results, ResponseTime, "Q.A", 0.5 / (1.0 - LOAD_A));
}

#[test]
fn preemptive_priority_hides_the_lower_class() {
    for rule in ["PreemptivePriority", "Sharing, priority_first: true"] {
        let results = two_classes(&format!("discipline: {rule}"));
        assert_holds(&results, ResponseTime, "Q.A", 0.5 / (1.0 - LOAD_A));
        assert_holds(&results, ResponseTime, "Q.B", (2.0 + RESIDUAL / SPARE) / (1.0 - LOAD_A));
    }
}

#[test]
fn sharing_and_preemptive_last_come_ignore_the_shape_of_the_service() {
    for discipline in ["Sharing", "PreemptiveLastCome", "DiscriminatorySharing"] {
        let results = queue(0.5, &format!("discipline: {discipline}, service: Erlang(mean: 1, phases: 4)"));
        assert_holds(&results, ResponseTime, "Q", 2.0);
    }
}

/// Sizes are uniform from 0 to 2, at a rate of 0.7. This is the load of the jobs up to a size.
fn load_up_to(size: f64) -> f64 {
    0.7 * size * size / 4.0
}

#[test]
fn shortest_and_longest_job_follow_phipps() {
    let wait =
        |ahead: &dyn Fn(f64) -> f64| integral(0.0, 2.0, |size| 0.7 * (2.0 / 3.0) / (1.0 - ahead(size)).powi(2) / 2.0);
    let results = |discipline: &str| queue(0.7, &format!("discipline: {discipline}, service: Uniform(min: 0, max: 2)"));
    assert_holds(&results("ShortestJob"), WaitTime, "Q", wait(&load_up_to));
    assert_holds(&results("LongestJob"), WaitTime, "Q", wait(&|size| 0.7 - load_up_to(size)));
}

#[test]
fn shortest_remaining_time_follows_schrage_and_miller() {
    let response = |size: f64| {
        let second_moment = size.powi(3) / 6.0 + size * size * (1.0 - size / 2.0);
        0.7 * second_moment / 2.0 / (1.0 - load_up_to(size)).powi(2)
            + integral(0.0, size, |left| 1.0 / (1.0 - load_up_to(left)))
    };
    let results = queue(0.7, "discipline: ShortestRemaining, service: Uniform(min: 0, max: 2)");
    assert_holds(&results, ResponseTime, "Q", integral(0.0, 2.0, response) / 2.0);
}

#[test]
fn discriminatory_sharing_follows_fayolle_mitrani_and_iasnogorodski() {
    let results = two_classes(r#"discipline: DiscriminatorySharing, class_weight: {"B": 5}"#);
    let divisor = 2.0 * (1.0 - LOAD_A) + 0.5 * 5.0 * (1.0 - LOAD_B);
    assert_holds(&results, ResponseTime, "Q.A", 0.5 / SPARE * (1.0 + 2.0 * LOAD_B * 4.0 / divisor));
    assert_holds(&results, ResponseTime, "Q.B", 2.0 / SPARE * (1.0 - 0.5 * LOAD_A * 4.0 / divisor));
}

fn always_present(jobs: [u32; 2], fields: &str) -> Results {
    let classes = format!(r#"Closed(name: "A", population: {}), Closed(name: "B", population: {})"#, jobs[0], jobs[1]);
    let node =
        format!(r#"Queue(name: "Q", service: Exponential(mean: 1), class_weight: {{"A": 3}}, {fields}, to: ["Q"])"#);
    run_between(&classes, &node, 0.0, 1000.0)
}

#[test]
fn weights_divide_the_servers_and_no_job_gets_more_than_one() {
    assert_exactly(&always_present([2, 4], "discipline: DiscriminatorySharing"), Utilization, "Q.A", 0.6);
    assert_exactly(&always_present([2, 4], "discipline: GeneralizedSharing"), Utilization, "Q.A", 0.75);
    let results = always_present([1, 4], "discipline: GeneralizedSharing, servers: 2");
    assert_exactly(&results, Utilization, "Q.A", 0.5);
    assert_exactly(&results, Utilization, "Q.B", 0.5);
}

#[test]
fn sharing_among_one_job_is_first_come() {
    let results = queue(0.6, "discipline: Sharing, sharing_limit: 1, service: Deterministic(mean: 1)");
    assert_holds(&results, WaitTime, "Q", 0.6 / (2.0 * 0.4));
}

/// Takagi's symmetric system: three classes of rate 0.15, a service of 1, and a round of switch-overs of 0.6.
#[test]
fn polling_follows_takagi() {
    let (load, round) = (0.45, 0.6);
    let waits = [
        ("ExhaustivePolling", (load + round * (1.0 - load / 3.0)) / (2.0 * (1.0 - load))),
        ("GatedPolling", (load + round * (1.0 + load / 3.0)) / (2.0 * (1.0 - load))),
        ("LimitedPolling", (load + round * (1.0 + load / 3.0)) / (2.0 * (1.0 - load - 0.15 * round))),
    ];
    let classes = ["A", "B", "C"].map(|name| poisson(name, 0.15)).concat();
    for (discipline, wait) in waits {
        let fields = format!("discipline: {discipline}, service: Deterministic(mean: 1)");
        let results = run(&classes, &lone_queue(&format!("{fields}, switchovers: [(time: Deterministic(mean: 0.2))]")));
        assert_holds(&results, WaitTime, "Q", wait);
        assert_holds(&run(&classes, &lone_queue(&fields)), WaitTime, "Q", load / (2.0 * (1.0 - load)));
    }
}

#[test]
fn deadlines_and_limits_follow_the_exponential_response_time() {
    let class = r#"Open(name: "Jobs", arrivals: Exponential(rate: 0.5), deadline: 3)"#;
    let nodes = lone_queue("service: Exponential(mean: 1), deadline: 3");
    let results = run_with(class, &nodes, "precision: 0.025, confidence: 0.9999, response_limit: 1");
    for place in ["", "Q"] {
        let missing = (-1.5f64).exp();
        assert_holds(&results, MissProbability, place, missing);
        assert_holds(&results, Tardiness, place, 2.0 * missing);
        assert_holds(&results, Earliness, place, 1.0 + 2.0 * missing);
        assert_holds(&results, Lateness, place, -1.0);
        assert_holds(&results, ExceedProbability, place, (-0.5f64).exp());
    }
}

#[test]
fn time_slices_lengthen_the_work_that_is_shared() {
    let results =
        queue(0.4, "discipline: Sharing, service: Exponential(mean: 1), time_slice: (quantum: 0.5, overhead: 0.2)");
    let work = 1.0 + 0.2 * (1.0 + 1.0 / 0.5f64.exp_m1());
    assert_holds(&results, ResponseTime, "Q", work / (1.0 - 0.4 * work));
}

#[test]
fn a_total_bandwidth_server_yields_to_the_deadlines_that_it_leaves_room_for() {
    // Alone, each job is due after the one before, which is first come.
    assert_holds(&queue(0.5, "discipline: TotalBandwidth, service: Deterministic(mean: 1)"), ResponseTime, "Q", 1.5);
    let classes =
        r#"Open(name: "Hard", priority: 1, arrivals: Deterministic(mean: 4)),"#.to_owned() + &poisson("Soft", 0.2);
    let fields = r#"discipline: TotalBandwidth, class_discipline: {"Hard": PreemptiveDeadline}, class_deadline: {"Hard": 4.2},
        service: Exponential(mean: 1.5), class_service: {"Hard": Deterministic(mean: 2)}"#;
    let results = run_between(&classes, &lone_queue(fields), 2_000.0, 20_000.0);
    // Spuri and Buttazzo (1996): no periodic job is late, though the others often go first.
    assert!(value(&results, MissProbability, "Q.Hard") < 0.002 && value(&results, ResponseTime, "Q.Hard") > 2.2);
}
