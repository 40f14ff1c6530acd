//! What JMT 1.5 writes and 1.2.1 doesn't. Each feature also goes back to JMT, and must return unchanged.

use crate::import::{imports, node_imports, notes};
use crate::jmt_xml::*;
use crate::support::*;

fn map(name: &str, entries: &[String]) -> String {
    format!(r#"<parameter classPath="java.util.HashMap" map="true" name="{name}">{}</parameter>"#, entries.concat())
}

/// What every server has.
fn one_type(servers: u32) -> String {
    let serves = list("Boolean", "row", &[value("Boolean", "f", true), value("Boolean", "f", true)]);
    both("Integer", "classParallelism", &value("Integer", "p", 1))
        + &list("String", "serverNames", &[value("String", "n", "X - Server Type 1")])
        + &list("Integer", "serversPerServerType", &[value("Integer", "n", servers)])
        + &list("Object", "serverCompatibilities", &[serves])
        + &value("String", "schedulingPolicy", "ALIS (Assign Longest Idle Server)")
}

fn with_features(features: &[String]) -> String {
    station(&endless_line(), &server("Server", &rate(1.0), &[map("advancedFeatures", features)]))
}

fn vacation(kind: &str, first: String, length: f64) -> String {
    part(kind, "vacationStrategy", &(first + &pair("DeterministicDistr", &[("t", length)])))
}

#[test]
fn settings_without_effect_are_no_reason_to_refuse_in_any_wrapper() {
    let idle = [
        part("NoVacationStrategy", "vacationStrategy", ""),
        vacation("VacationWhenIdleStrategy", value("Integer", "type", 1), 0.0),
        part("NoFailureStrategy", "failures", ""),
        both("Double", "energy", &value("Double", "watts", 0.0)),
        map(
            "future",
            &[value("Boolean", "jockeys", false), value("Integer", "limit", -1), value("Object", "hook", "null")],
        ),
        map("nothing", &[]),
    ];
    let plain = logic(&model(&single()));
    for setting in idle {
        let settings = one_type(1) + &setting;
        for wrapped in [
            map("advancedFeatures", std::slice::from_ref(&settings)),
            part("Extras", "extras", &map("inner", &[settings])),
        ] {
            let sections = station(&endless_line(), &server("Server", &rate(1.0), &[wrapped]));
            let xml = around(&format!("<costs><cost>0.0</cost></costs>{sections}"), "").replace("jmt.engine.", "");
            assert_eq!(logic(&model(&xml)), plain, "{setting}");
        }
    }
}

#[test]
fn a_setting_with_an_effect_is_refused_by_name_in_any_wrapper() {
    let cases = [
        (value("Double", "speedup", 2), "speedup"),
        (part("RandomFailureStrategy", "failures", &value("Integer", "type", 0)), "failures"),
        (part("Budget", "budget", &value("Double", "watts", 5)), "budget"),
        (vacation("GatedVacationStrategy", String::new(), 1.0), "GatedVacationStrategy"),
    ];
    for (setting, name) in cases {
        assert_has(&refusal(&around(&with_features(&[one_type(1), setting]), "")), &["\"X\" uses", name]);
    }
}

#[test]
fn the_servers_are_those_that_the_editor_shows() {
    let xml = around(&with_features(&[one_type(1)]), "").replace("\"maxJobs\"><value>1", "\"maxJobs\"><value>3");
    imports(&xml, &["servers: 3"]);
    assert_has(&notes(&xml, "differs-from-jmt"), &["engine would run 1"]);
}

#[test]
fn each_class_has_the_set_up_that_was_entered_for_it() {
    let row = by_class("ServiceStrategy", "setUpTime", &rate(2.0), &rate(5.0));
    let xml = around(&with_features(&[both("Object", "setUpTime", &row), one_type(1)]), "");
    imports(&xml, &[r#"setup: Exponential(rate: 2), class_setup: {"B": Exponential(rate: 5)}"#]);
    assert_has(&notes(&xml, "differs-from-jmt"), &["those of the first"]);
}

#[test]
fn vacations_time_slices_and_total_bandwidth() {
    for (strategy, first, rule) in [
        ("VacationWhenIdleStrategy", value("Integer", "type", 0), ", single: true"),
        ("VacationWhenIdleStrategy", value("Integer", "type", 1), ""),
        ("BernoulliVacationStrategy", value("Double", "p", 0.25), ", after_service: 0.25"),
    ] {
        let sections = with_features(&[one_type(1), vacation(strategy, first, 2.0)]);
        node_imports(&sections, &format!("vacation: (time: Deterministic(mean: 2){rule})"));
    }
    let quanta = "<quantumSize><quantaSize>0.5</quantaSize></quantumSize>\
        <quantumSwitchoverTime><quantumSwitchoverTime>0.2</quantumSwitchoverTime></quantumSwitchoverTime>";
    let rules = by_class("PSStrategy", "PSStrategy", &plain("DPSStrategy"), &plain("QBPSStrategy"));
    let sections = quanta.to_owned() + &station(&endless_line(), &server("PSServer", &rate(1.0), &[rules]));
    imports(&around(&sections, ""), &["discipline: Sharing", "time_slice: (quantum: 0.5, overhead: 0.2)"]);
    let sections = station(&line(-1, "drop", "TBSStrategyPriority", ""), &server("PreemptiveServer", &rate(1.0), &[]));
    node_imports(&sections, "discipline: TotalBandwidth, service");
    node_imports(&sections.replacen("TBSStrategyPriority", "EDFStrategyPriority", 2), "priority_first: true");
    let mixed = sections.replacen("TBSStrategyPriority", "SRPTStrategy", 2);
    assert_has(&refusal(&around(&mixed, "")), &["beside another discipline"]);
    node_imports(
        &station(
            &endless_line(),
            &section("Delay", &[both("ServiceStrategy", "S", &rate(f64::INFINITY).replace("inf", "Infinity"))]),
        ),
        "service: Zero",
    );
}

fn cache(lists: &[u32], cells: &[&[f64]], policy: &str) -> String {
    let class =
        |name: &str, class: &str| list("JobClass", name, &[part("JobClass", "c", &value("String", "name", class))]);
    let row =
        |row: &&[f64]| list("Float", "row", &row.iter().map(|cell| value("Float", "cell", cell)).collect::<Vec<_>>());
    let zipf = part("Zipf", "popularity", &(value("Double", "alpha", 1.5) + &value("Integer", "numberOfElements", 10)));
    let settings = [
        value("Integer", "maxItems", 10),
        list("Integer", "cacheCapacity", &lists.iter().map(|size| value("Integer", "cache", size)).collect::<Vec<_>>()),
        list("Object", "matrix", &cells.iter().map(row).collect::<Vec<_>>()),
        class("jobClasses", "A") + &class("hitClasses", "A") + &class("missClasses", "B"),
        policy.to_owned(),
        by_class("D", "popularity", &zipf, &value("D", "popularity", "null")),
    ];
    station(&endless_line(), &section("Cache", &settings))
}

#[test]
fn caches() {
    let policy = |name: &str| part(&format!("{name}Cache"), "replacePolicy", "");
    let measure = r#"<measure type="Cache Hit Rate" referenceNode="X" referenceUserClass="B"/>"#;
    let xml = around(&cache(&[4], &[&[1.0]], &policy("FIFO")), measure);
    imports(
        &xml,
        &[
            "items: 10, capacity: 4, policy: Fifo, popularity: Zipf(exponent: 1.5)",
            r#"class_on_miss: {"A": "B"}"#,
            "X.A.hit_ratio",
        ],
    );
    assert_has(&notes(&xml, "differs-from-jmt"), &["FIFO"]);
    node_imports(&cache(&[4, 2], &[&[0.0, 1.0], &[0.0, 1.0]], &policy("MRU")), "upper_lists: [2], policy: Mru");
    node_imports(&cache(&[4, 2], &[&[0.25, 1.0], &[0.5, 0.5]], &policy("LFU")), "moves: [[0.25, 0.75], [0.5, 0.5]]");
    let timed = cache(&[4], &[&[1.0]], &part("TTLCache", "replacePolicy", &value("Double", "ttl", 30)));
    assert_has(&model(&around(&timed, "")).to_ron(), &["time_to_live: 30"]);
    assert_has(&refusal(&around(&cache(&[4], &[&[1.0]], &policy("TTL")), "")), &["no stated length"]);
}

#[test]
fn stations_fed_by_places_and_the_measures_of_types_and_modes_come_back() {
    let text = r#"(version: 1, classes: [Open(name: "A", arrivals: Exponential(rate: 0.5)), Closed(name: "Key", population: 2, reference: "P")],
        nodes: [Source(name: "In", to: ["Q"]), Sink(name: "Out"), Place(name: "P", to: ["T", "Q"]),
        Transition(name: "T", modes: [
            (name: "Slow", time: Exponential(rate: 1), inputs: [(node: "P", class: "Key")], outputs: [(node: "P", class: "Key")]),
            (name: "Quick", time: Exponential(rate: 2), inputs: [(node: "P", class: "Key")], outputs: [(node: "P", class: "Key")])]),
        Queue(name: "Q", service: Exponential(rate: 1), server_types: [(name: "Old"), (name: "New")], to: ["Out"],
            enabling: (resources: [(node: "P", class: "Key")], inhibitors: [(node: "P", class: "Key", tokens: 3)]))],
        simulation: (watch: ["Q.New.utilization", "Q.Old.A.throughput", "T.Quick.firing_rate", "T.Key.throughput"]))"#;
    let back = through_jmt(&model(text), "back.jsimg");
    assert_alike(&logic(&back), &logic(&model(text)));
    assert_has(
        &back.to_ron(),
        &[r#"["Q.New.utilization", "Q.Old.A.throughput", "T.Quick.firing_rate", "T.Key.throughput"]"#],
    );
    assert!(back.check().iter().all(|note| note.code() != "unsupported"), "{:?}", back.check());
}
