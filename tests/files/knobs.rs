//! Each kind of knob changes the model as its name says.

use kendall::{Measure, Model};

use crate::support::*;

const MIXED: &str = r#"(
    version: 1,
    parameters: {"speed": (value: 2), "twice": (value: "2 * speed")},
    classes: [
        Open(name: "Web", arrivals: Exponential(rate: 0.1)),
        Open(name: "v1.2", arrivals: Exponential(mean: 5)),
        Closed(name: "Day", population: 6, reference: "Think"),
        Closed(name: "Night", population: 2, reference: "Think"),
    ],
    nodes: [
        Source(name: "In", to: ["CPU"]),
        Queue(name: "CPU", discipline: Sharing, service: Exponential(mean: "1 / twice"),
            routing: Probabilities({"CPU": 0.5, "Out": 0.5})),
        Sink(name: "Out"),
        Delay(name: "Think", service: Exponential(mean: 4), to: ["Think"]),
    ],
)"#;

fn turned(knob: &str, value: f64) -> Model {
    let mut model = model(MIXED);
    model.set(knob, value).unwrap();
    model
}

#[test]
fn knobs_move_the_utilisation_as_the_utilisation_law_says() {
    // The arrival rate is 0.3, and a job pays 2 visits of 0.25.
    let cases = [
        ("speed", 2.0, 0.15),
        ("speed", 1.0, 0.3),
        ("Web.rate", 0.4, 0.3),
        ("\"v1.2\".rate", 0.7, 0.4),
        ("rate_scale", 3.0, 0.45),
        ("CPU.servers", 3.0, 0.05),
        ("CPU.service", 1.0, 0.6),
        ("CPU.Web.service", 1.0, 0.3),
        ("CPU.service_scale", 2.0, 0.3),
        ("CPU.Web.demand", 3.0, 0.4),
        ("CPU.route.Out", 0.25, 0.3),
    ];
    for (knob, value, expected) in cases {
        assert_near(solved(&turned(knob, value), Measure::Utilization, Some("CPU")), expected);
    }
}

#[test]
fn populations_keep_their_mix_or_their_total() {
    let cases = [("Day.population", 1.0, [1, 2]), ("population", 12.0, [9, 3]), ("Day.share", 0.3, [2, 6])];
    for (knob, value, [day, night]) in cases {
        let parts = [format!("\"Day\", population: {day},"), format!("\"Night\", population: {night},")];
        assert_has(&turned(knob, value).to_ron(), &[&parts[0], &parts[1]]);
    }
}

#[test]
fn a_wrong_knob_says_why_and_changes_nothing() {
    let cases =
        [("sped", "Did you mean \"speed\"?"), ("Day.rate", "has a population"), ("Think.servers", "only a queue")];
    for (knob, why) in cases {
        let mut unchanged = model(MIXED);
        assert_has(&unchanged.set(knob, 1.0).unwrap_err().to_string(), &[why]);
        assert_eq!(unchanged.to_ron(), model(MIXED).to_ron());
    }
}

#[test]
fn a_gate_can_be_left_with_no_room() {
    let mut gated =
        model(&edited(SINGLE, "Queue(name: \"Server\", service: Exponential(mean: 1),", "Gate(name: \"Server\","));
    gated.set("Server.capacity", 0.0).unwrap();
    assert_has(&gated.to_ron(), &["room: 0"]);
}

#[test]
fn a_demand_is_refused_where_the_visits_depend_on_the_state() {
    let rule = r#"ByLoad([(from: 1, probabilities: {"Server": 0.1, "Out": 0.9})])"#;
    let mut by_load = model(&edited(SINGLE, r#"to: ["Out"]"#, &format!("routing: {rule}")));
    assert_has(&by_load.set("Server.Jobs.demand", 1.0).unwrap_err().to_string(), &["Set the service time"]);
}
