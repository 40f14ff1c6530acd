use crate::files::{self, samples::SAMPLES};
use crate::model::*;
use crate::study::{self, Method};

fn sample(name: &str) -> Network {
    files::parse(SAMPLES.iter().find(|(file, _)| *file == name).unwrap().1).unwrap().network
}

fn id(network: &Network, name: &str) -> NodeId {
    network.node_named(name).unwrap().id
}

fn answer(network: &Network) -> crate::Results {
    study::solved(network, Method::Analytic)
}

#[track_caller]
fn assert_value(network: &Network, measure: Measure, node: Option<&str>, expected: f64) {
    let results = answer(network);
    let value = results.value(measure, node, None).unwrap_or_else(|| panic!("{:?}", results.notes));
    assert!((value / expected - 1.0).abs() < 1e-9, "{value} is not {expected}");
}

#[test]
fn copies_in_series_add_their_response_times() {
    let mut network = sample("single_queue");
    network.repeat_in_series(&[id(&network, "Server")], 3);
    assert_value(&network, Measure::ResponseTime, None, 15.0);
    assert_value(&network, Measure::Throughput, Some("Server 3"), 0.8);
}

#[test]
fn copies_in_parallel_split_the_originals_share_and_leave_the_others() {
    let mut network = sample("central_server");
    network.repeat_in_parallel(&[id(&network, "Disk A")], 3);
    let cpu = answer(&network).value(Measure::Throughput, Some("CPU"), None).unwrap();
    assert_value(&network, Measure::Throughput, Some("Disk A 3"), cpu * 0.5 / 3.0);
    assert_value(&network, Measure::Throughput, Some("Disk B"), cpu * 0.3);
}

#[test]
fn a_diversion_follows_its_nodes_through_edits() {
    let text = r#"(version: 1, classes: [Open(name: "Jobs", arrivals: Exponential(rate: 1))],
        nodes: [Source(name: "In", to: ["Q"]), Queue(name: "Q", capacity: 1, on_drop: "Spare", service: Zero, to: ["Out"]),
            Delay(name: "Spare", service: Zero, to: ["Out"]), Sink(name: "Out")])"#;
    let mut network = files::parse(text).unwrap().network;
    let [queue, spare] = ["Q", "Spare"].map(|name| id(&network, name));
    let diverts_to = |network: &Network, from: &str| -> Vec<String> {
        let ends = network.node_named(from).unwrap().diversions().into_iter();
        ends.map(|(_, to)| network.node_name(to).to_owned()).collect()
    };
    network.repeat_in_series(&[queue], 2);
    assert_eq!([diverts_to(&network, "Q"), diverts_to(&network, "Q 2")], [["Spare"]; 2]);
    network.paste(files::parse(&files::to_ron(&network.fragment(&[queue, spare]))).unwrap().network);
    assert_eq!(diverts_to(&network, "Q 3"), ["Spare 2"]);
    network.unlink(queue, spare);
    network.remove_node(id(&network, "Spare 2"));
    assert!(diverts_to(&network, "Q").is_empty() && diverts_to(&network, "Q 3").is_empty());
}

#[test]
fn a_rework_loop_is_repeated_within_each_copy() {
    let mut network = sample("single_queue");
    let server = id(&network, "Server");
    network.turn(&knob::Knob::parse("rate", &network).unwrap(), 0.2).unwrap();
    network.link(server, server);
    network.repeat_in_series(&[server], 2);
    assert_value(&network, Measure::Utilization, Some("Server"), 0.4);
    assert_value(&network, Measure::Utilization, Some("Server 2"), 0.4);
}

#[test]
fn every_sample_pasted_whole_into_an_empty_model_resolves_to_the_same_answers() {
    for (name, text) in SAMPLES {
        let network = files::parse(text).unwrap().network;
        let all: Vec<NodeId> = network.nodes.iter().map(|node| node.id).collect();
        let mut empty = Network { method: network.method.clone(), ..Network::default() };
        empty.paste(files::parse(&files::to_ron(&network.fragment(&all))).unwrap().network);
        let means = |network: &Network| {
            let rows = answer(network).rows.into_iter();
            rows.filter(|row| row.measure == Measure::Jobs).collect::<Vec<_>>()
        };
        assert_eq!(means(&empty), means(&network), "{name}");
    }
}

#[test]
fn a_pasted_source_brings_a_class_of_its_own() {
    let mut network = sample("single_queue");
    let all: Vec<NodeId> = network.nodes.iter().map(|node| node.id).collect();
    network.paste(network.fragment(&all));
    assert_value(&network, Measure::Throughput, None, 1.6);
    assert_value(&network, Measure::ResponseTime, Some("Server 2"), 5.0);
}

fn parsed(fields: &str) -> Network {
    files::parse(&format!("(version: 1, {fields})")).unwrap().network
}

const TWO_SOURCES: &str = r#"classes: [
        Open(name: "Jobs", arrivals: Exponential(rate: 1), source: "A"),
        Open(name: "Jobs 2", arrivals: Exponential(rate: 10), source: "B")],
    nodes: [Source(name: "A", to: ["Wait"]), Source(name: "B", to: ["Wait"]),
        Delay(name: "Wait", service: Exponential(mean: 1), to: ["Out"]), Sink(name: "Out")]"#;

#[test]
fn a_copied_source_leaves_the_jobs_of_other_sources_behind() {
    let mut network = parsed(TWO_SOURCES);
    network.paste(network.fragment(&["A", "Wait", "Out"].map(|name| id(&network, name))));
    assert_eq!(network.classes.len(), 3);
    assert_value(&network, Measure::Throughput, None, 12.0);
}

#[test]
fn pasted_classes_get_names_and_ids_of_their_own() {
    let mut network = parsed(
        r#"classes: [Open(name: "Jobs", arrivals: Exponential(rate: 2))],
        nodes: [Source(name: "In", to: ["End"]), Sink(name: "End")]"#,
    );
    network.paste(parsed(&TWO_SOURCES.replace("classes: [", r#"classes: [Closed(name: "Left out", population: 1),"#)));
    let classes: Vec<_> = network.classes.iter().map(|class| network.class_name(class.id)).collect();
    assert_eq!(classes, ["Jobs", "Jobs 3", "Jobs 2"]);
}

#[test]
fn a_pasted_petri_net_keeps_the_class_of_its_tokens() {
    let mut network = sample("single_queue");
    network.paste(parsed(
        r#"classes: [Closed(name: "Tokens", population: 1, reference: "P")],
        nodes: [Place(name: "P", to: ["T"]),
            Transition(name: "T", to: ["P"], modes: [(name: "Go", time: Exponential(mean: 1))])]"#,
    ));
    let model = network.resolve().unwrap();
    assert!(model.nodes.last().unwrap().modes()[0].can_fire);
}

#[test]
fn a_repeated_pool_keeps_its_own_users() {
    let mut network = parsed(
        r#"classes: [Open(name: "Jobs", arrivals: Exponential(rate: 1))],
        nodes: [Source(name: "In", to: ["Get"]), Acquire(name: "Get", to: ["Out"]), Sink(name: "Out"),
            Pool(name: "Pool", capacity: 2)]"#,
    );
    network.repeat_in_parallel(&["Get", "Pool"].map(|name| id(&network, name)), 2);
    let NodeKind::Acquire(copy) = &network.node_named("Get 2").unwrap().kind else { panic!() };
    assert_eq!(copy.pool, Some(id(&network, "Pool 2")));
    assert!(network.resolve().is_ok());
}

#[test]
fn renaming_a_parameter_spares_the_variable_of_the_same_name() {
    let text = |jobs: &str, time: &str| {
        format!(
            r#"parameters: {{"{jobs}": (value: 2), "{time}": (value: 3)}},
            classes: [Open(name: "Jobs", arrivals: Exponential(mean: "{time}"),
                schedule: Formula(factor: "1 + sin(t)"))],
            nodes: [Queue(name: "Q", servers: "{jobs}", service: Zero,
                service_by_load: [(from: 1, time: Exponential(rate: "n"))])]"#
        )
    };
    let mut network = parsed(&text("n", "t"));
    network.rename_parameter("n", "cores").unwrap();
    network.rename_parameter("t", "gap").unwrap();
    assert_eq!(network, parsed(&text("cores", "gap")));
}

fn members<'a>(network: &'a Network, group: &str) -> Vec<&'a str> {
    network.node_named(group).unwrap().group().unwrap().nodes.iter().map(|id| network.node_name(*id)).collect()
}

#[test]
fn groups_nest_and_are_dissolved_or_deleted_whole() {
    let mut network = sample("central_server");
    let [cpu, a, b] = ["CPU", "Disk A", "Disk B"].map(|name| id(&network, name));
    let (before, outer) = (network.clone(), network.make_group(&[cpu, a, b]).unwrap());
    let inner = network.make_group(&[a, b]).unwrap();
    assert_eq!(members(&network, "Group"), ["CPU", "Group 2"]);
    assert!(network.make_group(&[cpu, a]).is_err());
    network.put_in_group(outer, inner);
    assert_eq!(network.group_of(outer), None);

    let mut deleted = network.clone();
    deleted.remove_node(outer);
    assert_eq!(deleted.nodes.len(), before.nodes.len() - 3);
    network.ungroup(inner);
    assert_eq!(members(&network, "Group"), ["CPU", "Disk A", "Disk B"]);
    network.ungroup(outer);
    assert_eq!(network, before);
}

#[test]
fn a_repeated_or_pasted_group_keeps_its_copies_apart() {
    let mut network = sample("load_balancer");
    let servers = id(&network, "Servers");
    network.group_mut(servers).unwrap().balancing = Routing::Random;
    let mut pasted = network.clone();
    pasted.paste(network.fragment(&network.with_members(&[servers])));
    assert_eq!(members(&pasted, "Servers 2"), ["Server B"]);

    let mut in_series = network.clone();
    in_series.repeat_in_series(&[servers], 2);
    assert_value(&in_series, Measure::ResponseTime, None, 2.0 * 20.0 / 0.2);
    network.repeat_in_parallel(&[servers], 2);
    assert_value(&network, Measure::Utilization, Some("Server B 3"), 0.4);
    assert_value(&network, Measure::Throughput, Some("Servers 2"), 0.06);
}

#[test]
fn nodes_added_inside_a_group_join_it_and_flows_follow_the_drawn_links() {
    let mut network = sample("load_balancer");
    let [balancer, server, done, servers] = ["Balancer", "Server", "Done", "Servers"].map(|name| id(&network, name));
    network.repeat_in_series(&[server], 2);
    let (second, router) = (id(&network, "Server B"), network.add_node("Router", NodeKind::Router, Place::default()));
    network.insert_in_link(server, second, router);
    assert_eq!(members(&network, "Servers"), ["Server", "Server B", "Router"]);
    // With a second way in, a router of the group's own does the round robin.
    for second_way in [None, Some(id(&network, "Clients"))] {
        second_way.into_iter().for_each(|from| network.link(from, server));
        let flows = study::link_flows(&network.resolve().unwrap(), &answer(&network));
        let entering = if second_way.is_some() { 0.06 } else { 0.12 };
        for (from, to, expected) in [(balancer, server, entering), (server, router, 0.04), (second, done, 0.12)] {
            assert!((flows[&(from, to, None)].0 - expected).abs() < 1e-12, "{flows:?}");
        }
        assert!(flows.keys().all(|(from, to, _)| *from != servers && *to != servers));
    }
}
