//! Little's law, flow balance and the conservation of jobs, on random models that mix every feature.

use kendall::Measure::{self, *};
use kendall::Results;
use proptest::prelude::*;
use proptest::sample::select;

use crate::support::*;

const DISCIPLINES: &[&str] = &[
    "FirstCome",
    "LastCome",
    "Priority",
    "AccumulatingPriority",
    "Sharing",
    "RandomOrder",
    "ShortestJob",
    "LongestJob",
    "ShortestExpected",
    "EarliestDeadline",
    "PreemptivePriority",
    "PreemptiveLastCome",
    "ShortestRemaining",
    "PreemptiveDeadline",
    "DiscriminatorySharing",
    "GeneralizedSharing",
    "ExhaustivePolling",
    "GatedPolling",
    "LimitedPolling",
];
/// Each pair of these goes into a station. Pairs that clash are refused by the checks, which is fine.
const ROOMS: &[&str] = &[
    "",
    "",
    "capacity: 2,",
    "capacity: 2, when_full: Block,",
    "capacity: 1, when_full: Wait,",
    "capacity: 2, when_full: Retry(TIME),",
    "patience: TIME,",
    "balking: (steps: [(1, 0.5)]),",
    "capacity: 2, when_full: Block, patience: TIME, priority_first: true,",
    "capacity: 2, when_full: PushOut,",
    "capacity: 3, class_when_full: {\"A\": PushOut, \"B\": Block}, on_drop: \"Spare\",",
    "capacity: 2, on_drop: \"Spare\", patience: TIME, on_renege: \"Spare\",",
    "balking: (steps: [(1, 0.5)]), on_balk: \"Spare\",",
];
const WAITS: &[&str] = &[
    "",
    "",
    "",
    "batch_service: (least: 1, most: 3),",
    "batch_service: (least: 2, most: 3, longest_wait: 0.25),",
    "batch_service: (least: 2, most: 2, longest_wait: 0.25, one_class: true), change: (to: \"A\", after: TIME),",
    "class_change: {\"B\": (to: \"A\", after: TIME)},",
    "class_change: {\"A\": (to: \"B\", after: TIME), \"B\": (to: \"A\", after: TIME)},",
];
const SERVERS: &[&str] = &[
    "",
    "servers: 2,",
    "setup: TIME, switch_off: TIME,",
    "servers: 3, class_servers_needed: {\"B\": 2},",
    "switchovers: [(time: TIME)],",
    "shifts: (steps: [(0, 2), (3, 0), (4, 1)], period: 6),",
    "servers: 2, breakdown: (uptime: Deterministic(mean: 5), repair: TIME),",
    "breakdown: (uptime: Deterministic(mean: 7), repair: TIME, together: true),",
    "server_types: [(name: \"X\", speed: 2), (name: \"Y\", cannot_serve: [\"A\"])],",
    "server_types: [(name: \"X\"), (name: \"Y\", cannot_serve: [\"A\"])], shifts: (steps: [(0, 3), (3, 1)], period: 5),",
    "server_types: [(name: \"X\", servers: 2), (name: \"Y\", cannot_serve: [\"A\"])], servers_needed: 2, setup: TIME,",
    "vacation: (time: TIME, after_service: 0.3),",
];
const ROUTINGS: &[&str] =
    &["Random", "RoundRobin", "ShortestQueue", "PowerOfK(k: 1, memory: true)", "ShortestResponse(Recent)"];
/// What lies between the stations P and Q and the last one, R. It starts at "M".
const MIDDLES: &[&str] = &[
    r#"Router(name: "M", to: ["R"])"#,
    r#"Delay(name: "M", service: TIME, to: ["R"])"#,
    r#"ClassSwitch(name: "M", becomes: {"A": 0.5, "B": 0.5}, to: ["R"])"#,
    r#"Fork(name: "M", limit: 2, split: EveryLink(2), to: ["N"]), Queue(name: "N", capacity: 3, service: TIME, to: ["J"]), Join(name: "J", to: ["R"])"#,
    r#"Fork(name: "M", split: EveryLink(3), to: ["N"]), Delay(name: "N", service: TIME, to: ["S"]), Semaphore(name: "S", threshold: 2, to: ["J"]), Join(name: "J", wait_for: Quorum(2), to: ["R"])"#,
    r#"Acquire(name: "M", to: ["R"]), Pool(name: "Keys", capacity: 2)"#,
    r#"Place(name: "M", capacity: 2, when_full: Block), Transition(name: "T", modes: [(name: "A", time: TIME, inputs: [(node: "M")], outputs: [(node: "R")]),
        (name: "B", time: Zero, inputs: [(node: "M", class: "B")], outputs: [(node: "R", class: "B")])])"#,
];
const REGIONS: &[&str] = &[
    "",
    r#"Region(name: "Z", nodes: ["P", "Q", "M"], capacity: 3)"#,
    r#"Region(name: "Z", nodes: ["Q", "R"], capacity: 2, drops: true)"#,
];
const HORIZON: f64 = 3000.0;

fn station() -> impl Strategy<Value = String> {
    (select(DISCIPLINES), select(ROOMS), select(SERVERS), select(WAITS)).prop_map(
        |(discipline, room, servers, waits)| {
            let is_first_to_last =
                ["Come", "Priority", "Random", "Expected", "Earliest"].iter().any(|it| discipline.contains(it));
            let takes_batches = is_first_to_last && !discipline.contains("Preemptive") && !servers.contains("needed");
            let waits =
                if discipline.contains("Sharing") || (waits.contains("batch") && !takes_batches) { "" } else { waits };
            let is_special = discipline.contains("Sharing") || discipline.contains("Polling");
            let servers = if is_special && !servers.contains("together") { "" } else { servers };
            format!("discipline: {discipline}, {room} {servers} {waits} deadline: 1, service: TIME")
        },
    )
}

prop_compose! {
    /// With constant times, most events fall on the same instants.
    fn network()(
        stations in [station(), station(), station()], routing in select(ROUTINGS), middle in select(MIDDLES),
        region in select(REGIONS), is_constant in any::<bool>(),
    ) -> (String, String) {
        let [p, q, r] = stations;
        let nodes = format!(
            r#"Source(name: "In", to: ["P", "Q"], routing: {routing}), Queue(name: "P", {p}, to: ["M", "Q"]), Queue(name: "Q", {q}, to: ["M"]),
               {middle}, Queue(name: "R", {r}, to: ["Out"]), Sink(name: "Out"),
               Delay(name: "Spare", service: TIME, to: ["Out"]), {region}"#
        );
        let classes = r#"Open(name: "A", arrivals: GAP, priority: 1), Open(name: "B", arrivals: GAP, batch: Fixed(2))"#;
        let (time, gap) = match is_constant {
            true => ("Deterministic(mean: 0.25)", "Deterministic(mean: 3)"),
            false => ("Exponential(mean: 0.25)", "Exponential(mean: 3)"),
        };
        (classes.replace("GAP", gap), nodes.replace("TIME", time))
    }
}

fn total(results: &Results, measures: &[Measure], node: Option<&str>) -> f64 {
    measures.iter().filter_map(|measure| results.value(*measure, node, None)).sum()
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn the_operational_laws_hold((classes, nodes) in network()) {
        let results = run_between(&classes, &nodes, 0.0, HORIZON);
        prop_assume!(!has_note(&results, "invalid-value"));
        // No job goes back, so this also shows that no deadlock is seen where there is none.
        prop_assert!(!results.rows().is_empty(), "{:?}", results.notes());
        // Jobs that are still there at the horizon are all that may be missing.
        let edge = 20.0 / HORIZON;
        let at_stations = ["P", "Q", "R"].into_iter().flat_map(|node| [None, Some("A"), Some("B")].map(|class| (Some(node), class)));
        for (node, class) in at_stations.chain([(None, None)]) {
            let of = |measure: Measure| results.value(measure, node, class).unwrap_or(0.0);
            let leaving = of(Throughput) + of(DropRate) + of(AbandonRate);
            prop_assert!((-1e-9..edge).contains(&(of(ArrivalRate) - leaving)), "{node:?}: {} come, {leaving} go", of(ArrivalRate));
            let drops_late = node.is_none() || nodes.contains("PushOut");
            if of(RenegeRate) + (of(DropRate) + of(BalkRate)) * f64::from(drops_late) == 0.0 {
                let by_jobs = of(Throughput) * of(ResponseTime);
                prop_assert!((-1e-9..5.0 * edge).contains(&(of(Jobs) - by_jobs)), "{node:?}: {} jobs, {by_jobs}", of(Jobs));
                let by_waits = of(Throughput) * of(WaitTime);
                prop_assert!(node.is_none() || (of(QueueLength) - by_waits).abs() < 5.0 * edge, "{node:?}: waits {by_waits}");
            }
            prop_assert!(of(Utilization) + of(Blocked) < 1.0 && of(EffectiveUtilization) <= of(Utilization) + 1e-12);
        }
    }

    #[test]
    fn a_closed_population_is_conserved_under_ties(stations in [station(), station()], jobs in 1u32..5) {
        let [p, q] = stations;
        let nodes = format!(
            r#"Delay(name: "D", service: TIME, to: ["P", "Q"], routing: RoundRobin), Queue(name: "P", {p}, to: ["Q"]), Queue(name: "Q", {q}, to: ["D"]),
               Delay(name: "Spare", service: TIME, to: ["D"])"#
        );
        let classes = format!(r#"Closed(name: "A", population: {jobs}, priority: 1), Closed(name: "B", population: 2)"#);
        let results = run_between(&classes, &nodes.replace("TIME", "Deterministic(mean: 1)"), 0.0, 500.0);
        prop_assume!(!results.rows().is_empty() && !has_note(&results, "closed-class-may-drop"));
        let found: f64 = ["D", "P", "Q", "Spare"].into_iter().map(|node| total(&results, &[Jobs, OrbitJobs], Some(node))).sum();
        assert_close(found, f64::from(jobs + 2), 1e-9);
    }
}
