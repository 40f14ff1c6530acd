//! The textbook's words in the window, and Kendall's notation.

use super::user::User;

const POISSON: &str = "arrivals: Exponential(rate: 0.2)";
const M: &str = "service: Exponential(mean: 1)";
const D: &str = "service: Deterministic(mean: 1)";

/// Those of the queues, in an open model whose source leads to `A`.
fn notations(class: &str, nodes: &str) -> Vec<String> {
    let text = format!(
        r#"(version: 1, classes: [Open(name: "Jobs", {class})], nodes: [Source(name: "In", to: ["A"]), {nodes}, Sink(name: "Out")])"#
    );
    let model = crate::files::parse(&text).unwrap().network.resolve().unwrap();
    model.kendall_notations().into_iter().flatten().collect()
}

fn queue(name: &str, settings: &str, to: &str) -> String {
    format!(r#"Queue(name: "{name}", {settings}, to: {:?})"#, to.split(' ').collect::<Vec<_>>())
}

#[test]
fn a_single_queue_has_the_textbooks_notation() {
    let cases = [
        (POISSON, format!("{M}, servers: 2, capacity: 10"), "M/M/2/10"),
        (POISSON, "service: Lognormal(mean: 1, cv: 2), discipline: Sharing".to_owned(), "M/G/1-PS"),
        (POISSON, format!("{M}, patience: Exponential(mean: 3)"), "M/M/1+M"),
        (POISSON, format!("{M}, speeds: [1, 1.5], discipline: Sharing"), "M/M(n)/1-PS"),
        ("arrivals: Deterministic(mean: 2)", "service: Erlang(mean: 1, phases: 12)".to_owned(), "D/E₁₂/1"),
        ("arrivals: Hyperexponential(mean: 2, cv: 2)", format!("{D}, discipline: ShortestRemaining"), "H₂/D/1-SRPT"),
        ("arrivals: Exponential(rate: 0.2), batch: Fixed(2)", M.to_owned(), "M[X]/M/1"),
    ];
    for (class, settings, expected) in cases {
        assert_eq!(notations(class, &queue("A", &settings, "Out")), [expected]);
    }
}

#[test]
fn only_a_quasi_reversible_station_passes_poisson_arrivals_on() {
    let cases = [
        (format!("{M}, servers: 3"), "M/M/1"),
        (format!("{D}, discipline: Sharing"), "M/M/1"),
        (D.to_owned(), "·/M/1"),
        (format!("{M}, capacity: 3"), "·/M/1"),
        (format!("{M}, discipline: ShortestJob"), "·/M/1"),
        (format!("{M}, patience: Exponential(mean: 3)"), "·/M/1"),
        ("service: Exponential(mean: 9)".to_owned(), "·/M/1"),
    ];
    for (first, expected) in cases {
        assert_eq!(
            notations(POISSON, &[queue("A", &first, "B"), queue("B", M, "Out")].join(","))[1],
            expected,
            "{first}"
        );
    }
}

#[test]
fn only_a_split_by_chance_keeps_arrivals_poisson_and_no_loop_does() {
    for (rule, expected) in [("Random", "M/M/1"), ("RoundRobin", "·/M/1"), ("ShortestQueue", "·/M/1")] {
        let router = format!(r#"Router(name: "A", to: ["B", "C"], routing: {rule})"#);
        let nodes = [router, queue("B", M, "E"), queue("C", M, "E"), queue("E", M, "Out")];
        assert_eq!(notations(POISSON, &nodes.join(",")), [expected; 3]);
    }
    assert_eq!(notations(POISSON, &queue("A", M, "A Out")), ["·/M/1"]);
    assert_eq!(notations(POISSON, &[queue("A", M, "B"), queue("B", M, "A Out")].join(",")), ["·/M/1"; 2]);
    let blocking = queue("B", &format!("{M}, capacity: 2, when_full: Block"), "Out");
    assert_eq!(notations(POISSON, &[queue("A", M, "B"), blocking].join(","))[1], "·/M/1/2");
}

#[test]
fn the_inspector_gives_the_notation_and_the_textbooks_terms() {
    let mut user = User::with_sample("single_queue");
    user.click("Node Server");
    user.expect("Kendall's notation: M/M/1");
    user.expect("First come (FCFS)");
    user.fill("Capacity", "10");
    user.choose("Discipline", "Processor sharing (PS)");
    user.choose("When full", "Block after service (BAS)");
    user.choose("When full", "Drop (loss)");
    user.expect("Kendall's notation: M/M/1/10-PS");

    let mut user = User::with_sample("central_server");
    user.click("Node Disk A");
    user.expect("Kendall's notation: ·/M/1");
}
