use std::collections::{BTreeMap, HashMap};
use std::path::Path;

use emath::{Pos2, Rect};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::*;
use crate::drawing::{Scene, View, centre, polyline};
use crate::files::samples::{LESSONS, SAMPLES};
use crate::files::{self, JmtVersion};
use crate::model::{Acquire, Annotation, Group, LinkStyle, Node, NodeId, NodeKind, Place, Region, limits};

/// Queues with these links, and no places.
fn graph(count: usize, links: impl IntoIterator<Item = (usize, usize)>) -> Network {
    let queue = |at: usize| Node::new(id(at), format!("N{at}"), NodeKind::Queue(Default::default()));
    let mut network = Network { nodes: (0..count).map(queue).collect(), ..Network::default() };
    links.into_iter().for_each(|(from, to)| network.nodes[from].links.push(id(to)));
    network
}

fn id(at: usize) -> NodeId {
    NodeId(at as u32)
}

fn line(count: usize) -> impl Iterator<Item = (usize, usize)> {
    (1..count).map(|to| (to - 1, to))
}

fn add(network: &mut Network, kind: NodeKind) -> NodeId {
    let new = id(network.nodes.len());
    network.nodes.push(Node::new(new, format!("N{}", new.0), kind));
    new
}

/// Makes them places with a token each.
fn mark(network: &mut Network, places: Vec<usize>) {
    places.iter().for_each(|place| network.nodes[*place].kind = NodeKind::Place(Default::default()));
    network.add_closed_class();
    network.classes[0].initial = places.into_iter().map(|place| (id(place), 1.0.into())).collect();
}

fn region(members: &[usize]) -> NodeKind {
    NodeKind::Region(Region { nodes: members.iter().copied().map(id).collect(), ..Region::default() })
}

fn arranged(mut network: Network) -> Network {
    afresh(&mut network);
    network
}

fn at(network: &Network, node: usize) -> Place {
    network.layout.places[&id(node)]
}

fn set_places(network: &mut Network, places: &[(i32, i32)]) {
    let place = |(node, (x, y)): (usize, &(i32, i32))| (id(node), Place { x: *x, y: *y, ..Place::default() });
    network.layout.places = places.iter().enumerate().map(place).collect();
}

fn size(network: &Network) -> emath::Vec2 {
    Rect::from_points(&network.layout.places.values().copied().map(centre).collect::<Vec<_>>()).size()
}

/// In each drawing, no two nodes are too near, and no frame is near anything but its own nodes.
#[track_caller]
fn assert_roomy(network: &Network) {
    assert_eq!(network.layout.places.len(), network.nodes.len());
    let structure = Structure::new(network, &Facts::of(network));
    let rooms = &structure.rooms;
    let room = |node: &usize| rooms[*node].translate(centre(structure.place(*node).unwrap()).to_vec2());
    for view in structure.views.values() {
        let mut things: Vec<(usize, Rect)> = view.iter().map(|node| (*node, room(node))).collect();
        for (region, members) in structure.by_region(view.iter().copied()) {
            let contents = members.iter().map(room).fold(Rect::NOTHING, Rect::union);
            things.extend(region.map(|region| (region, structure.frame(region, contents))));
        }
        things.sort_by(|a, b| a.1.left().total_cmp(&b.1.left()));
        for (index, (a, near)) in things.iter().enumerate() {
            let near = near.expand(CLEARANCE - 0.01);
            for (b, other) in things[index + 1..].iter().take_while(|(_, other)| other.left() < near.right()) {
                let is_member = structure.region[*a] == Some(*b) || structure.region[*b] == Some(*a);
                let names = [a, b].map(|node| &network.nodes[*node].name);
                assert!(is_member || !near.intersects(*other), "{}: {names:?} at {near:?} {other:?}", network.name);
            }
        }
    }
}

/// Of straight lines between the nodes.
fn crossings(network: &Network, place: impl Fn(NodeId) -> Pos2) -> usize {
    let links: Vec<[NodeId; 2]> =
        network.nodes.iter().flat_map(|node| node.links.iter().map(|to| [node.id, *to])).collect();
    let cross = |a: &[NodeId; 2], b: &[NodeId; 2]| {
        !a.iter().any(|end| b.contains(end)) && polyline::crossing(a.map(&place), b.map(&place)).is_some()
    };
    links.iter().enumerate().map(|(index, a)| links[..index].iter().filter(|b| cross(a, b)).count()).sum()
}

fn drawn_crossings(network: &Network) -> usize {
    crossings(network, |node| centre(network.layout.places[&node]))
}

/// With each node one column past the furthest that feeds it, and the columns unsorted.
fn crossings_in_plain_columns(network: &Network) -> usize {
    let (mut depths, mut columns) = (HashMap::<NodeId, usize>::new(), BTreeMap::<usize, Vec<NodeId>>::new());
    for node in network.flow_order() {
        let depth = network.feeders(node).iter().filter_map(|from| Some(depths.get(from)? + 1)).max().unwrap_or(0);
        depths.insert(node, depth);
        columns.entry(depth).or_default().push(node);
    }
    crossings(network, |node| {
        let column = &columns[&depths[&node]];
        let row = column.iter().position(|other| *other == node).unwrap() as f32 - column.len() as f32 / 2.0;
        Pos2::new(200.0 * depths[&node] as f32, 140.0 * row)
    })
}

/// Any links at all, with regions, pools and groups.
fn tangle(random: &mut Xoshiro256PlusPlus) -> Network {
    let count = random.random_range(1..30);
    let mut links: Vec<(usize, usize)> = (0..random.random_range(0..2 * count))
        .map(|_| (random.random_range(0..count), random.random_range(0..count)))
        .collect();
    links.sort_unstable();
    links.dedup();
    let mut network = graph(count, links);
    let lots: Vec<u32> = (0..count).map(|_| random.random_range(0..10)).collect();
    let drawn = |lot: u32| (0..count).filter(|node| lots[*node] == lot).collect::<Vec<usize>>();
    add(&mut network, region(&drawn(0)));
    add(&mut network, region(&drawn(1)));
    add(&mut network, NodeKind::Group(Group { nodes: drawn(2).into_iter().map(id).collect(), ..Group::default() }));
    let pool = add(&mut network, NodeKind::Pool(Default::default()));
    network.nodes[0].kind = NodeKind::Acquire(Acquire { pool: Some(pool), ..Acquire::default() });
    network.nodes[count - 1].kind = NodeKind::Delay(Default::default());
    mark(&mut network, [drawn(3), drawn(4)].concat());
    network
}

#[test]
fn every_sample_and_any_tangle_has_room_and_comes_out_the_same_each_time() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let samples = SAMPLES.iter().chain(LESSONS).map(|(_, text)| files::parse(text).unwrap().network);
    for network in samples.chain((0..150).map(|_| tangle(&mut random))).map(arranged) {
        assert_roomy(&network);
        assert_eq!(arranged(network.clone()).layout, network.layout);
    }
}

#[test]
fn tiers_cross_less_than_half_as_often_as_in_plain_columns() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(2);
    let (mut plain, mut layered) = (0, 0);
    for _ in 0..30 {
        // Four tiers of five. Each node feeds one of the next tier, and is fed by one of the tier before.
        let mut any = |tier: usize| 5 * tier + random.random_range(0..5);
        let mut links: Vec<_> = (0..15).flat_map(|at| [(at, any(at / 5 + 1)), (any(at / 5), at + 5)]).collect();
        links.sort_unstable();
        links.dedup();
        let network = arranged(graph(20, links));
        plain += crossings_in_plain_columns(&network);
        layered += drawn_crossings(&network);
    }
    assert!(2 * layered < plain, "{layered} against {plain}");
}

#[test]
fn a_ladder_whose_links_are_listed_crosswise_is_untangled() {
    let links = [(0, 1), (0, 2), (0, 3), (1, 4), (3, 4), (2, 5), (3, 6), (2, 6), (4, 7), (5, 7), (6, 7)];
    let network = arranged(graph(8, links));
    assert_eq!((drawn_crossings(&network), crossings_in_plain_columns(&network) > 0), (0, true));
}

#[test]
fn chains_are_straight_and_a_fan_is_centred_in_the_order_of_its_links() {
    let network = arranged(graph(8, [(0, 1), (1, 2), (1, 3), (2, 4), (3, 5), (4, 6), (5, 6), (6, 7), (0, 7)]));
    let y = |node: usize| at(&network, node).y;
    assert_eq!([y(0), y(6), y(7), y(2), y(3)], [y(1), y(1), y(1), y(4), y(5)]);
    assert!(y(2) < y(3) && (y(2) + y(3) - 2 * y(1)).abs() <= 1);
}

#[test]
fn a_closed_loop_is_drawn_as_in_a_textbook() {
    // The users, a processor, and two disks that lead back to it.
    let mut network = graph(4, [(0, 1), (1, 0), (1, 2), (1, 3), (2, 1), (3, 1)]);
    network.nodes[0].kind = NodeKind::Delay(Default::default());
    let network = arranged(network);
    let [users, processor, first, second] = [0, 1, 2, 3].map(|node| at(&network, node));
    assert_eq!([users, processor, first, second].map(|place| place.flipped), [true, false, false, false]);
    assert!(users.y < processor.y && users.x == processor.x && processor.x < first.x && first.x == second.x);

    let ring = arranged(graph(6, line(6).chain([(5, 0)])));
    for (there, back) in [(0, 5), (1, 4), (2, 3)].map(|(there, back)| (at(&ring, there), at(&ring, back))) {
        assert_eq!((there.x, there.y, there.flipped), (back.x, at(&ring, 0).y, false));
        assert_eq!((back.y, back.flipped), (at(&ring, 5).y, true));
    }
}

#[test]
fn the_dining_philosophers_get_a_row_each() {
    // Each has a fork, and then thinks, takes it, waits, takes the neighbour's, eats, and puts both down.
    let links = (0..4).flat_map(|seat| {
        let (own, other) = (7 * seat, 7 * ((seat + 1) % 4));
        let cycle = (1..=6).map(move |step| (own + step, own + step % 6 + 1));
        cycle.chain([(own, own + 2), (other, own + 4), (own + 6, own), (own + 6, other)])
    });
    let mut network = graph(28, links);
    mark(&mut network, (0..4).flat_map(|seat| [7 * seat, 7 * seat + 1]).collect());
    let network = arranged(network);
    for step in 2..=6 {
        assert!((1..4).all(|seat| at(&network, 7 * seat + step).x == at(&network, step).x));
    }
}

#[test]
fn a_long_line_winds_over_the_page_and_many_branches_form_a_bank() {
    let long = arranged(graph(60, line(60)));
    for [from, to] in line(60).map(|(from, to)| [at(&long, from), at(&long, to)]) {
        let goes_on = from.y == to.y && from.flipped == to.flipped && (to.x < from.x) == from.flipped;
        assert!(goes_on || (from.x == to.x && from.y < to.y && from.flipped != to.flipped), "{from:?} {to:?}");
    }
    let wide = arranged(graph(62, (2..62).flat_map(|server| [(0, server), (server, 1)])));
    for network in [long, wide, arranged(graph(60, []))] {
        assert_roomy(&network);
        assert!((1.2..2.6).contains(&(size(&network).x / size(&network).y)), "{:?}", size(&network));
    }
    assert_eq!(size(&arranged(graph(7, line(7)))).y, 0.0);
}

#[test]
fn a_pool_stands_above_its_acquire_node_and_a_group_is_one_node_of_the_chain() {
    let mut network = graph(6, line(6));
    let pool = add(&mut network, NodeKind::Pool(Default::default()));
    network.nodes[1].kind = NodeKind::Acquire(Acquire { pool: Some(pool), ..Acquire::default() });
    add(&mut network, NodeKind::Group(Group { nodes: vec![id(2), id(3), id(4)], ..Group::default() }));
    let network = arranged(network);
    let [acquire, last, pool, group] = [1, 5, 6, 7].map(|node| at(&network, node));
    assert!(pool.x == acquire.x && pool.y < acquire.y);
    assert!(acquire.x < group.x && group.x < last.x && [group.y, last.y] == [acquire.y; 2]);
    assert!(at(&network, 2).x < at(&network, 3).x && at(&network, 2).y == at(&network, 4).y);
}

#[test]
fn new_nodes_go_beside_their_neighbours_and_the_others_stay() {
    let mut network = graph(6, [(0, 1), (1, 2), (1, 3), (3, 4)]);
    set_places(&mut network, &[(0, 0), (1000, 500), (1240, 500)]);
    add(&mut network, region(&[2]));
    let before = network.layout.places.clone();
    complete(&mut network);
    assert_roomy(&network);
    assert!(before.iter().all(|(node, place)| network.layout.places[node] == *place));
    let [feeder, new, next, loose] = [1, 3, 4, 5].map(|node| at(&network, node));
    assert!(feeder.x < new.x && centre(feeder).distance(centre(new)) < 450.0 && new.y == next.y && loose.y > new.y);
}

#[test]
fn the_largest_models_need_no_deep_stack() {
    const COUNT: usize = limits::NODES;
    let shapes = [
        graph(COUNT, line(COUNT).chain([(COUNT - 1, 0)])),
        graph(COUNT, (1..COUNT).flat_map(|to| [(0, to), (to, 0)])),
        graph(COUNT, line(COUNT).chain((2..COUNT).flat_map(|at| [(at, at / 2), (at / 3, at)]))),
        graph(COUNT, (1..COUNT).map(|to| ((to - 1) / 2, to))),
    ];
    let check = || shapes.into_iter().for_each(|network| assert_roomy(&arranged(network)));
    std::thread::Builder::new().stack_size(256 << 10).spawn(check).unwrap().join().unwrap();
}

#[test]
fn an_adopted_drawing_is_lined_up_and_gets_just_the_room_that_it_needs() {
    let mut network = graph(5, [(0, 1), (0, 2), (1, 3), (2, 3), (3, 4)]);
    set_places(&mut network, &[(0, 50), (100, 0), (106, 100), (200, 57), (900, 45)]);
    network.layout.annotations.push(Annotation { text: "On the last node".to_owned(), x: 880, y: 50 });
    adopt(&mut network);
    assert_roomy(&network);
    let scene = Scene::new(&network, View::default());
    assert!((0.1..120.0).contains(&scene.figures[4].footprint.distance_to_pos(scene.notes[0].rect.center())));
    assert!(scene.figures.iter().all(|figure| !figure.footprint.intersects(scene.notes[0].rect)));
    let [first, upper, lower, joined, far] = [0, 1, 2, 3, 4].map(|node| at(&network, node));
    assert_eq!((upper.x, [joined.y, far.y], far.x - joined.x), (lower.x, [first.y; 2], 700));
    let needed = Scene::new(&network, View::default()).figures[0].footprint.size() + emath::Vec2::splat(CLEARANCE);
    assert!((upper.x - first.x) as f32 <= needed.x + 1.0 && (lower.y - upper.y) as f32 <= needed.y + 2.0);
    assert_eq!(first.y - upper.y, lower.y - first.y);
}

#[test]
fn any_drawing_is_adopted_in_its_order_and_only_once() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(3);
    for round in 0..150 {
        let mut network = tangle(&mut random);
        let count = network.nodes.len();
        let places: Vec<_> = (0..count).map(|_| (random.random_range(0..900), random.random_range(0..500))).collect();
        let has_regions = round % 2 == 0;
        if !has_regions {
            network = graph(count, []);
        }
        set_places(&mut network, &places);
        adopt(&mut network);
        assert_roomy(&network);
        let is_apart =
            |a: usize| (0..a).all(|b| (places[a].0 - places[b].0).abs().max((places[a].1 - places[b].1).abs()) > 39);
        if !has_regions && (0..count).all(is_apart) {
            for (a, b) in (0..count).flat_map(|a| (0..count).map(move |b| (a, b))) {
                assert!(places[a].0 > places[b].0 || at(&network, a).x <= at(&network, b).x);
                assert!(places[a].1 > places[b].1 || at(&network, a).y <= at(&network, b).y);
            }
        }
        let once = network.layout.clone();
        adopt(&mut network);
        assert_eq!(network.layout, once, "round {round}");
    }
}

fn through_jmt(network: &Network) -> Option<Network> {
    let folder = tempfile::TempDir::new().unwrap();
    let path = folder.path().join("model.jsimg");
    files::export_jmt(network, &path, JmtVersion::default()).ok()?;
    Some(files::parse(&std::fs::read_to_string(path).unwrap()).unwrap().network)
}

/// Whether it could go to JMT at all.
#[track_caller]
fn keeps_its_size_through_jmt(network: &Network) -> bool {
    let Some(first) = through_jmt(network) else { return false };
    assert_roomy(&first);
    let second = through_jmt(&first).unwrap();
    assert_eq!(size(&second), size(&first), "{}", network.name);
    true
}

#[test]
fn a_drawing_does_not_grow_on_its_way_through_jmt_and_kendalls_own_files_keep_their_places() {
    let samples = SAMPLES.iter().map(|(_, text)| files::parse(text).unwrap().network);
    assert!(samples.filter(keeps_its_size_through_jmt).count() >= 10);
    let mut crowded = graph(2, line(2));
    set_places(&mut crowded, &[(0, 0), (30, 7)]);
    assert_eq!(files::parse(&files::to_ron(&crowded)).unwrap().network.layout, crowded.layout);
}

#[test]
fn a_mesh_from_jmt_keeps_its_straight_links_and_drawn_curves_stay_curves() {
    let jmt = |links: &[(usize, usize)], shape: &str| {
        let queue = |name: usize| {
            let targets = links.iter().filter(|(from, _)| *from == name).map(|(_, to)| format!("\"N{to}\""));
            let targets = targets.collect::<Vec<_>>().join(",");
            format!(r#"Queue(name: "N{name}", service: Exponential(mean: 1), to: [{targets}]),"#)
        };
        let nodes: String = (0..4).map(queue).collect();
        let text =
            format!(r#"(version: 1, classes: [Closed(name: "C", population: 1, reference: "N0")], nodes: [{nodes}])"#);
        let mut network = files::parse(&text).unwrap().network;
        set_places(&mut network, &[(0, 0), (400, 100), (400, 400), (0, 300)]);
        let folder = tempfile::TempDir::new().unwrap();
        let path = folder.path().join("model.jsimg");
        files::export_jmt(&network, &path, JmtVersion::default()).unwrap();
        let text = std::fs::read_to_string(path).unwrap().replace("</jmodel>", &format!("{shape}</jmodel>"));
        files::parse(&text).unwrap().network.layout.links
    };
    let shape = |handle: i32| {
        let points = format!(r#"<point x="{handle}" y="0"/><point x="0" y="0"/>"#);
        let arc = format!(r#"<arc><source x="0" y="0"/>{points}<target x="90" y="50"/></arc>"#);
        format!(r#"<connectionShape source="N0" target="N1">{arc}</connectionShape>"#)
    };
    let ring = [(0, 1), (1, 2), (2, 3), (3, 0)];
    let mesh = [(0, 1), (0, 2), (3, 1), (3, 2), (1, 0), (1, 3), (2, 0), (2, 3)];
    assert_eq!([jmt(&ring, ""), jmt(&mesh, &shape(0))], [LinkStyle::Automatic; 2]);
    assert_eq!([jmt(&mesh, ""), jmt(&ring, &shape(40))], [LinkStyle::Straight, LinkStyle::Curved]);
}

#[test]
#[ignore = "needs the corpus"]
fn every_corpus_drawing_has_room_as_imported_and_as_arranged() {
    let shared = std::env::var_os("KENDALL_SHARED").expect("KENDALL_SHARED names the folder");
    let (mut plain, mut layered) = (0, 0);
    for folder in ["corpus/sim", "corpus/mva", "cases/petri", "cases/drawings"] {
        let files = Path::new(&shared).join(folder).read_dir().unwrap();
        let texts = files.filter_map(|file| std::fs::read_to_string(file.unwrap().path()).ok());
        for opened in texts.filter_map(|text| files::parse(&text).ok()) {
            if opened.is_imported {
                assert_roomy(&opened.network);
                keeps_its_size_through_jmt(&opened.network);
            }
            let network = arranged(opened.network);
            assert_roomy(&network);
            plain += crossings_in_plain_columns(&network);
            layered += drawn_crossings(&network);
        }
    }
    assert!(layered < plain, "{layered} against {plain}");
}
