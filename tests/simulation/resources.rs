//! Regions and pools.

use kendall::Measure::*;

use crate::support::*;

const DELAY: &str =
    r#"Source(name: "In", to: ["D"]), Delay(name: "D", service: Exponential(mean: 1), to: ["Out"]), Sink(name: "Out")"#;

#[test]
fn a_region_round_a_delay_is_an_erlang_system() {
    let region = |drops: bool| {
        run(&poisson("Jobs", 2.0), &format!(r#"{DELAY}, Region(name: "R", nodes: ["D"], capacity: 3, drops: {drops})"#))
    };
    assert_holds(&region(true), LossProbability, "R", 4.0 / 19.0);
    let results = region(false);
    assert_holds(&results, WaitTime, "R", 4.0 / 9.0);
    assert_holds(&results, Jobs, "R", 2.0 + 8.0 / 9.0);
    assert_holds(&results, CapacityUsed, "R", 2.0);
    assert_holds(&results, ResponseTime, "", 13.0 / 9.0);
}

#[test]
fn a_memory_limit_follows_kaufman_and_roberts() {
    let region = r#"Region(name: "R", nodes: ["D"], memory: 0.3, size: 0.1, class_size: {"Big": 0.2}, drops: true)"#;
    let results = run(&(poisson("Small", 1.0) + &poisson("Big", 1.0)), &format!("{DELAY}, {region}"));
    // With 0, 1, 2 and 3 tenths in use, the weights are 1, 1, 3/2 and 7/6.
    let total = 3.5 + 7.0 / 6.0;
    assert_holds(&results, LossProbability, "R.Small", 7.0 / 6.0 / total);
    assert_holds(&results, LossProbability, ".Big", (1.5 + 7.0 / 6.0) / total);
    assert_holds(&results, MemoryUsed, "R", 0.1 * 7.5 / total);
}

#[test]
fn a_region_admits_by_priority() {
    let classes = r#"Open(name: "A", arrivals: Exponential(rate: 0.3)), Open(name: "B", arrivals: Exponential(rate: 0.3), priority: 1)"#;
    let results = run(classes, &format!(r#"{DELAY}, Region(name: "R", nodes: ["D"], capacity: 1)"#));
    assert_holds(&results, WaitTime, "R.B", 0.6 / 0.7);
}

#[test]
fn one_exit_lets_in_all_that_fit() {
    let classes = every("Big", 10.0) + r#"Open(name: "Small", arrivals: Deterministic(mean: 10), batch: Fixed(3))"#;
    let nodes = format!(
        r#"{}, Region(name: "R", nodes: ["D"], capacity: 3, class_weight: {{"Big": 3}})"#,
        DELAY.replace("Exponential", "Deterministic")
    );
    assert_exactly(&run_between(&classes, &nodes, 5.0, 105.0), ResponseTime, ".Small", 2.0);
}

#[test]
fn a_job_that_starts_outside_a_full_region_ends_no_cycle_by_getting_in() {
    let nodes = r#"Queue(name: "Q", service: Deterministic(mean: 1), to: ["D"]),
        Delay(name: "D", service: Deterministic(mean: 10), to: ["Q"]), Region(name: "R", nodes: ["Q"], capacity: 1)"#;
    let results = run_between(r#"Closed(name: "Jobs", population: 3, reference: "Q")"#, nodes, 0.0, 11.5);
    assert_exactly(&results, Throughput, "Q", 3.0 / 11.5);
    assert_exactly(&results, Throughput, "", 1.0 / 11.5);
    assert_exactly(&results, ResponseTime, "", 11.0);
}

#[test]
fn a_job_that_forks_and_changes_class_in_a_region_keeps_one_seat() {
    let classes = poisson("Jobs", 0.4) + r#"Open(name: "Done", arrivals: Disabled)"#;
    let nodes = r#"Source(name: "In", to: ["F"]), Fork(name: "F", split: EveryLink(2), to: ["D"]),
        Delay(name: "D", service: Exponential(mean: 1), to: ["J"]), Join(name: "J", to: ["S"]),
        ClassSwitch(name: "S", becomes: {"Done": 1}, to: ["Out"]), Sink(name: "Out"),
        Region(name: "R", nodes: ["F", "D", "J", "S"], class_capacity: {"Jobs": 1})"#;
    assert_holds(&run(&classes, nodes), ResponseTime, "", 1.75 + 1.5);
}

#[test]
fn the_admission_control_sample_has_the_papers_response_time() {
    assert_close(value(&sample("admission_control").simulate(), ResponseTime, ""), 6.026, 0.03);
}

fn pooled(pool: u32, acquire: &str) -> String {
    format!(
        r#"Source(name: "In", to: ["Get"]), Acquire(name: "Get", {acquire} to: ["D"]), Delay(name: "D", service: Exponential(mean: 1), to: ["Put"]),
           Release(name: "Put", to: ["Rest"]), Delay(name: "Rest", service: Exponential(mean: 5), to: ["Out"]), Sink(name: "Out"), Pool(name: "P", capacity: {pool})"#
    )
}

#[test]
fn a_pool_is_an_erlang_system() {
    let results = run(&poisson("Jobs", 2.0), &pooled(7, "units: 2,"));
    assert_holds(&results, WaitTime, "Get", 4.0 / 9.0);
    assert_holds(&results, Utilization, "P", 4.0 / 7.0);
    assert_holds(&results, ResponseTime, "P", 1.0);
    assert_holds(&run(&poisson("Jobs", 2.0), &pooled(3, "capacity: 0,")), LossProbability, "Get", 4.0 / 19.0);
}

#[test]
fn a_pool_can_overflow_while_no_station_is_overloaded() {
    let results = run_with(&poisson("Jobs", 3.5), &pooled(3, ""), "");
    assert!(message(&results, "unstable").contains(r#""Get""#));
    assert_eq!(row(&results, ResponseTime, "").value, None);
    assert_close(value(&results, Throughput, ""), 3.0, 0.03);
}
