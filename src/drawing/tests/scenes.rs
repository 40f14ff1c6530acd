use std::path::{Path, PathBuf};

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::legibility::*;
use crate::drawing::*;
use crate::files::samples::{EXERCISES, LESSONS, SAMPLES};
use crate::files::{self};
use crate::model::{LinkStyle, Network};

fn model(text: &str) -> Network {
    files::parse(text).unwrap().network
}

fn assert_legible(models: impl IntoIterator<Item = (String, Network)>) {
    let mut report = String::new();
    for (name, network) in models {
        let faults = faults_on_all_levels(&network);
        if !faults.is_empty() {
            report += &format!("{name}, {} faults: {}\n", faults.len(), faults[..faults.len().min(4)].join("; "));
        }
    }
    assert!(report.is_empty(), "{report}");
}

fn arranged((name, mut network): (String, Network)) -> (String, Network) {
    crate::drawing::arrange::afresh(&mut network);
    (format!("{name} (arranged)"), network)
}

fn in_every_style((name, network): (String, Network)) -> [(String, Network); 4] {
    [LinkStyle::Automatic, LinkStyle::Square, LinkStyle::Straight, LinkStyle::Curved].map(|style| {
        let mut network = network.clone();
        network.layout.links = style;
        (format!("{name} ({style:?})"), network)
    })
}

#[test]
fn every_sample_is_legible_in_every_style_of_link() {
    assert_legible(
        SAMPLES
            .iter()
            .chain(LESSONS)
            .chain(EXERCISES)
            .map(|(name, text)| (name.to_string(), model(text)))
            .flat_map(in_every_style),
    );
}

#[test]
fn every_sample_is_legible_when_it_is_arranged_automatically() {
    assert_legible(
        SAMPLES.iter().chain(LESSONS).chain(EXERCISES).map(|(name, text)| arranged((name.to_string(), model(text)))),
    );
}

#[test]
#[ignore = "needs the corpus"]
fn every_corpus_model_is_legible_as_drawn_and_as_arranged() {
    let shared = PathBuf::from(std::env::var_os("KENDALL_SHARED").expect("KENDALL_SHARED names the folder"));
    let folders =
        ["corpus/sim", "corpus/mva", "corpus/jaba", "cases/drawings", "cases/petri", "cases/exact", "cases/jmt-1.5"];
    let paths = folders.iter().flat_map(|folder| std::fs::read_dir(shared.join(folder)).unwrap());
    let open = |path: &Path| Some((path.file_name()?.display().to_string(), files::open(path).ok()?.network));
    let models: Vec<(String, Network)> = paths.filter_map(|entry| open(&entry.unwrap().path())).collect();
    assert!(models.len() > 70, "{}", models.len());
    assert_legible(models.iter().cloned().map(arranged).chain(models.clone()));
}

/// Queues on a jittered grid, each with links to up to three others.
fn tangle(seed: u64, queues: usize) -> Network {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let (mut nodes, mut places) = (String::new(), String::new());
    for queue in 0..queues {
        let mut targets: Vec<usize> = (0..random.random_range(0..3)).map(|_| random.random_range(0..queues)).collect();
        targets.push((queue + 1) % queues);
        targets.sort_unstable();
        targets.dedup();
        let weights: Vec<String> =
            targets.iter().map(|to| format!("\"Q{to}\": {}", random.random_range(1..9))).collect();
        nodes += &format!(
            "Queue(name: \"Q{queue}\", service: Exponential(mean: 1), routing: Weights({{{}}})),",
            weights.join(", ")
        );
        let [x, y] = [queue % 5, queue / 5].map(|cell| 300 * cell + random.random_range(0..60));
        places += &format!(
            "\"Q{queue}\": (x: {x}, y: {y}, flipped: {}, upright: {}),",
            random.random_bool(0.2),
            random.random_bool(0.1)
        );
    }
    model(&format!(
        r#"(version: 1, classes: [Closed(name: "Jobs", population: 5)], nodes: [{nodes}], layout: {{{places}}})"#
    ))
}

#[test]
fn random_tangles_are_legible() {
    assert_legible((0..30).map(|seed| (format!("Seed {seed}"), tangle(seed, 4 + seed as usize % 9))));
}

#[test]
fn links_follow_a_dragged_node_and_are_legible_after_it_while_far_ones_stay_put() {
    let mut network = tangle(1, 30);
    let facts = Facts::of(&network);
    let mut scene = Scene::new(&network, View::default());
    for _ in 0..6 {
        let before: Vec<_> = scene.wires.iter().map(|wire| wire.path.clone()).collect();
        network.move_nodes(&[network.nodes[0].id], -10, 10);
        scene = scene.followed_by(&network, &facts, View::default(), true);
        let exit = scene.figures[0].exit();
        assert!(scene.wires.iter().filter(|wire| wire.ends[0] == network.nodes[0].id).all(|wire| wire.path[0] == exit));
        scene = scene.followed_by(&network, &facts, View::default(), false);
        assert_eq!(faults(&network, &scene), [""; 0]);
        let moved = scene.wires.iter().zip(before).filter(|(wire, path)| wire.path != *path).count();
        assert!((1..scene.wires.len() / 4).contains(&moved), "{moved}");
    }
}

#[test]
fn the_check_finds_a_link_through_a_node_and_a_shared_trunk() {
    let network = model(
        r#"(version: 1, nodes: [Source(name: "A", to: ["C"]), Source(name: "B", to: ["D"]), Sink(name: "C"), Sink(name: "D")],
        layout: {"A": (x: 0, y: 0), "B": (x: 0, y: 200), "C": (x: 400, y: 0), "D": (x: 400, y: 200)},
        bends: [(from: "B", to: "D", out: 100, lane: 0, back: 500)])"#,
    );
    let mut scene = Scene::new(&network, View::default());
    scene.wires[0].line = vec![scene.figures[0].exit(), scene.figures[2].entrance()];
    let faults = faults(&network, &scene).join("; ");
    assert!(faults.contains("B → D goes through C") && faults.contains("B → D runs along A → C"), "{faults}");
}

#[test]
fn from_afar_names_and_utilisations_are_legible_and_details_are_dropped() {
    let network = tangle(2, 30);
    let scene = Scene::new(&network, View::default());
    for zoom in [0.6, 0.4, 0.2, 0.05] {
        let list = painted(&network, &scene, zoom);
        let texts = texts(&list);
        assert_eq!(overlaps(&texts), [""; 0]);
        assert!(list.shapes.iter().all(|shape| !matches!(shape, Shape::Text(text) if text.size < 9.0)));
        assert!(!texts.iter().any(|(text, _)| text.contains("mean") || text.contains("/s")));
        let count = |is: fn(&str) -> bool| texts.iter().filter(|(text, _)| is(text)).count();
        let (names, loads) = (count(|text| text.starts_with('Q')), count(|text| text.ends_with('%')));
        assert!(if zoom >= 0.2 { [names, loads] == [30, 30] } else { names > 0 }, "{zoom}: {names} {loads}");
    }
}

#[test]
fn an_input_and_an_inhibitor_from_one_place_have_ports_and_weights_of_their_own() {
    let network = model(
        r#"(version: 1, classes: [Closed(name: "Tokens", population: 3)], nodes: [
            Place(name: "P", to: ["T"]),
            Transition(name: "T", to: ["P"], modes: [(name: "Fire", time: Exponential(rate: 1),
                inputs: [(node: "P", tokens: 1)], inhibitors: [(node: "P", tokens: 5)], outputs: [(node: "P", tokens: 1)])])])"#,
    );
    for (name, network) in in_every_style((String::new(), network)) {
        let scene = Scene::new(&network, View::default());
        let arcs: Vec<(Role, &str)> = scene.wires.iter().map(|wire| (wire.role, &*wire.label)).collect();
        assert_eq!(arcs, [(Role::Link, ""), (Role::Inhibitor, "×5"), (Role::Link, "")]);
        let [input, inhibitor] = [0, 1].map(|index| *scene.wires[index].path.last().unwrap());
        assert!(input.distance(inhibitor) >= 10.0, "{name}");
        // The tokens are in the place, though the class doesn't name it.
        assert_eq!(scene.figures[0].symbol.marks.len(), 1 + 3);
    }
}

#[test]
fn a_pool_is_tied_to_its_acquire_and_release_nodes() {
    let network = model(SAMPLES.iter().find(|(name, _)| *name == "thread_pool").unwrap().1);
    let scene = Scene::new(&network, View::default());
    let ties = scene
        .wires
        .iter()
        .filter(|wire| wire.role == Role::Tie)
        .map(|wire| wire.ends.map(|end| network.node_name(end)));
    assert_eq!(ties.collect::<Vec<_>>(), [["Threads", "Get thread"], ["Threads", "Free thread"]]);
}

#[test]
fn pointing_at_a_node_or_a_link_lights_its_links_and_both_their_ends() {
    let network = model(SAMPLES.iter().find(|(name, _)| *name == "central_server").unwrap().1);
    let (scene, id) = (Scene::new(&network, View::default()), |name: &str| network.node_named(name).unwrap().id);
    let lit = |style: Style| {
        let mut list = DisplayList::new(emath::TSTransform::IDENTITY, emath::Rect::EVERYTHING);
        list.network(&scene, style);
        let strokes = list.shapes.iter().filter_map(|shape| match shape {
            Shape::Stroke(outline, pen) if pen.ink == Ink::Accent => Some((outline, pen.width)),
            _ => None,
        });
        let has_lit_ring = |figure: &&Figure| {
            strokes.clone().any(
                |(outline, _)| matches!(outline, Outline::Circle(at, _) if figure.symbol_rect().contains(at.into())),
            )
        };
        let nodes: Vec<&str> = scene.figures.iter().filter(has_lit_ring).map(|figure| &*figure.name).collect();
        (nodes.join(", "), strokes.filter(|(_, width)| *width > 2.0).count())
    };
    assert_eq!(lit(Style { hovered: Some(id("Disk A")), ..Style::PLAIN }), ("CPU, Disk A".to_owned(), 2));
    assert_eq!(lit(Style { highlighted: &[(id("Users"), id("CPU"))], ..Style::PLAIN }), ("Users, CPU".to_owned(), 1));
}

#[test]
fn a_caption_keeps_a_mean_apart_from_its_family_and_sums_up_many_classes() {
    let classes: String =
        (1..=5).map(|n| format!(r#"Open(name: "C{n}", arrivals: Exponential(rate: 0.01)),"#)).collect();
    let times: String = (1..=5).map(|n| format!(r#""C{n}": Exponential(mean: {n}),"#)).collect();
    let network = model(&format!(
        r#"(version: 1, time_unit: "d", classes: [{classes}], nodes: [Source(name: "In", to: ["Wait"]),
        Delay(name: "Wait", service: Erlang(mean: 4, cv: 0.5), to: ["Desk"]),
        Queue(name: "Desk", discipline: Sharing, class_service: {{{times}}}, to: ["Out"]), Sink(name: "Out")])"#
    ));
    let facts = Facts::of(&network);
    let captions = network.nodes.iter().map(|node| Captions::new(&network, &facts, None).node(node));
    assert_eq!(captions.collect::<Vec<_>>(), ["0.05 /d in all", "mean 4 d (Erlang)", "M/G/1-PS, mean 1 to 5 d", ""]);
}

#[test]
fn thousands_of_links_in_one_place_are_all_drawn() {
    let names: Vec<String> = (0..70).map(|queue| format!("\"Q{queue}\"")).collect();
    let nodes: String = names
        .iter()
        .map(|name| format!("Queue(name: {name}, service: Exponential(mean: 1), to: [{}]),", names.join(", ")))
        .collect();
    let scene = Scene::new(&model(&format!("(version: 1, nodes: [{nodes}])")), View::default());
    assert!(
        scene.wires.len() == 4_900 && scene.wires.iter().all(|wire| wire.line.len() > 1 && wire.bounds.is_finite())
    );
}

#[test]
fn a_dissolved_group_gets_room_among_the_other_nodes() {
    let mut network = tangle(3, 8);
    let members: Vec<_> = network.nodes[2..6].iter().map(|node| node.id).collect();
    let before = network.layout.places.clone();
    let group = network.make_group(&members).unwrap();
    arrange::unfold(&mut network, group);
    assert!(before.iter().all(|(node, place)| network.layout.places[node] == *place));
    arrange::afresh(&mut network);
    arrange::unfold(&mut network, group);
    network.ungroup(group);
    assert_legible([("Dissolved".to_owned(), network)]);
}
