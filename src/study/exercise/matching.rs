//! Which of a student's nodes and classes stand for which of the right model's.

use std::collections::HashMap;
use std::mem::discriminant;

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use crate::model::knob::Knob;
use crate::model::{Choice, Class, Network, Node, NodeId, unused_name};
use crate::sorting::Order;

/// Of nodes that are paired by their likeness, which takes cubic time.
const MOST_UNNAMED: usize = 100;

/// The words of a name, without capitals and accents.
pub fn folded(name: &str) -> Vec<String> {
    let plain = name.nfkd().filter(|letter| !is_combining_mark(*letter)).collect::<String>().to_lowercase();
    plain.split(|letter: char| !letter.is_alphanumeric()).filter(|word| !word.is_empty()).map(str::to_owned).collect()
}

/// For each of `theirs`, the position of its match among `ours`: by its name, unless that is empty, and failing that the
/// `likeness` of what is left. That is given the pairs so far, and is `None` for two that can't be the same.
fn pairs<T>(
    [theirs, ours]: [&[T]; 2],
    name: fn(&T) -> &str,
    likeness: impl Fn(&T, &T, &[Option<usize>]) -> Option<usize>,
) -> Vec<Option<usize>> {
    let mut found = vec![None; theirs.len()];
    for spelling in [|name: &str| name.to_owned(), |name: &str| folded(name).concat()] as [fn(&str) -> String; 2] {
        let free = (0..ours.len()).filter(|at| !found.contains(&Some(*at)));
        let mut free: HashMap<String, usize> = free.map(|at| (spelling(name(&ours[at])), at)).collect();
        for (item, found) in theirs.iter().zip(&mut found).filter(|(_, found)| found.is_none()) {
            *found = Some(spelling(name(item))).filter(|name| !name.is_empty()).and_then(|name| free.remove(&name));
        }
    }
    loop {
        let left = Vec::from_iter((0..theirs.len()).filter(|at| found[*at].is_none()));
        let free = Vec::from_iter((0..ours.len()).filter(|at| !found.contains(&Some(*at))));
        let all = left.iter().flat_map(|their| free.iter().map(move |our| (*their, *our)));
        let rated = all.take_while(|_| left.len().max(free.len()) <= MOST_UNNAMED).filter_map(|(their, our)| {
            Some((std::cmp::Reverse(likeness(&theirs[their], &ours[our], &found)?), their, our))
        });
        let Some((_, their, our)) = rated.min() else { return found };
        found[their] = Some(our);
    }
}

/// Puts `items` in the order of their matches, with those names. The others follow, under names of their own.
fn adopt<T>(items: &mut Vec<T>, found: &[Option<usize>], names: &[&str], name: fn(&mut T) -> &mut String) {
    let mut paired = Vec::from_iter(std::mem::take(items).into_iter().zip(found));
    paired.order_by_key(|(_, found)| found.unwrap_or(usize::MAX));
    for (mut item, found) in paired {
        let own = name(&mut item);
        *own = found.map_or_else(|| unused_name(own, " ", names.iter().copied()), |at| names[at].to_owned());
        items.push(item);
    }
}

/// The same model with its times and rates in another unit, if both units are known.
fn converted(network: &Network, unit: &str) -> Option<Network> {
    let factor = super::conversion(&network.time_unit, unit).filter(|factor| *factor != 1.0)?;
    let (mut network, mut is_sound) = (network.clone(), true);
    network.for_each_process_mut(|process| {
        // Its parts get a visit of their own.
        let parts = std::mem::take(&mut process.parts);
        is_sound &= process.scale(factor).is_ok();
        process.parts = parts;
    });
    for state in network.nodes.iter_mut().filter_map(Node::state_mut) {
        let rates = state.arcs.iter_mut().filter(|_| state.holding.is_none()).map(|(_, rate)| rate);
        for rate in rates.chain([&mut state.reward]) {
            *rate = rate.times(1.0 / factor).ok()?;
        }
    }
    is_sound.then_some(network)
}

/// The ways to read a student's model, each with the `right` one's names and order, and the plainest first.
///
/// A file in seconds may only have been left so, as all of JMT's are. A name such as "Queue 2" may say no more than the
/// order of drawing.
pub fn readings(theirs: &Network, right: &Network) -> Vec<Network> {
    let is_default_unit = theirs.time_unit == Network::default().time_unit;
    let in_unit = converted(theirs, &right.time_unit);
    let as_typed = (is_default_unit || in_unit.is_none()).then_some(theirs);
    let names: [fn(&Node) -> &str; 2] = [
        |node| &node.name,
        |node| {
            if folded(node.name.trim_end_matches(char::is_numeric)) == folded(node.kind.name()) {
                ""
            } else {
                &node.name
            }
        },
    ];
    as_typed.into_iter().chain(&in_unit).flat_map(|theirs| names.map(|name| aligned(theirs, right, name))).collect()
}

/// It is to be solved as the `right` one is.
fn aligned(theirs: &Network, right: &Network, name: fn(&Node) -> &str) -> Network {
    let agree = |their: Knob, our: Knob| {
        let readings = theirs.reading(&their).zip(right.reading(&our));
        usize::from(readings.is_some_and(|(their, our)| super::differences::is_near(their, our)))
    };
    let classes = pairs(
        [&theirs.classes, &right.classes],
        |class: &Class| &class.name,
        |their, our, _| {
            let load = if our.is_closed() { Knob::ClassPopulation } else { Knob::ClassRate };
            Some(usize::from(their.is_closed() == our.is_closed()) + agree(load(their.id), load(our.id)))
        },
    );
    let nodes = pairs([&theirs.nodes, &right.nodes], name, |their, our, found| {
        let ours_for = |id: &NodeId| Some(right.nodes[found[theirs.nodes.iter().position(|node| node.id == *id)?]?].id);
        let shared =
            |their: &[NodeId], our: &[NodeId]| their.iter().filter_map(ours_for).filter(|id| our.contains(id)).count();
        let neighbours = shared(&their.links, &our.links) + shared(&theirs.feeders(their.id), &right.feeders(our.id));
        let fields = agree(Knob::Service(their.id, None), Knob::Service(our.id, None));
        let is_alike = discriminant(&their.kind) == discriminant(&our.kind);
        let has_as_many = usize::from(their.links.len() == our.links.len());
        let servers = agree(Knob::Servers(their.id), Knob::Servers(our.id));
        is_alike.then_some(3 * fields + 2 * neighbours + has_as_many + servers)
    });

    let mut aligned = Network { form: None, method: right.method.clone(), ..theirs.without_annotations() };
    aligned.time_unit.clone_from(&right.time_unit);
    let (scope, mut own) = (right.scope(), Network { simulation: right.simulation.clone(), ..Network::default() });
    own.simulation.watch.clear();
    own.for_each_expr_mut(|field| scope.number(field).into_iter().for_each(|value| *field = value.into()));
    aligned.simulation = own.simulation;
    aligned.settle_order();
    let names = Vec::from_iter(right.nodes.iter().map(|node| &*node.name));
    adopt(&mut aligned.nodes, &nodes, &names, |node| &mut node.name);
    let names = Vec::from_iter(right.classes.iter().map(|class| &*class.name));
    adopt(&mut aligned.classes, &classes, &names, |class| &mut class.name);
    aligned
}
