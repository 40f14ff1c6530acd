//! Each reason why a network has no product form (Baskett, Chandy, Muntz and Palacios, 1975).

use super::{Input, ProductForm, Stream, Traffic};
use crate::model::check::{Feature, Population};
use crate::model::text::quote;
use crate::model::{Code, Discipline, Note, WhenFull};

/// Whether a station serves some of its jobs before others by their class's priority.
pub fn is_ranked(traffic: &Traffic, node: usize) -> bool {
    let mut priorities = traffic.streams_at(node).map(|stream| stream.priority);
    let first = priorities.next();
    traffic.streams_at(node).all(|stream| stream.discipline.by_priority()) && priorities.any(|p| Some(p) != first)
}

/// Whether the mean jobs at a station depend on the mean service times alone (Kelly's symmetric queues, 1979).
pub fn is_symmetric(traffic: &Traffic, node: usize) -> bool {
    let streams = || traffic.streams_at(node);
    let (Some(station), Some(first)) = (traffic.station(node), streams().next()) else { return true };
    match first.discipline {
        Discipline::Sharing => true,
        Discipline::DiscriminatorySharing => streams().all(|stream| stream.weight == first.weight),
        Discipline::GeneralizedSharing => streams().count() == 1,
        Discipline::PreemptiveLastCome => station.servers == 1,
        _ => false,
    }
}

/// Whether a station's order of service is blind to the jobs' classes and sizes.
pub fn is_impartial(traffic: &Traffic, node: usize) -> bool {
    use Discipline::*;
    let disciplines = || traffic.streams_at(node).map(|stream| stream.discipline);
    let Some(first) = disciplines().next() else { return true };
    let is_blind = match first {
        FirstCome | LastCome | RandomOrder | PreemptiveLastCome => true,
        ShortestExpected | LongestExpected => disciplines().count() == 1,
        other => other.by_priority() && !is_ranked(traffic, node),
    };
    is_blind && disciplines().all(|discipline| discipline == first)
}

/// Whether a station serves first come at a steady speed, and lacks a product form only since its times are not all
/// one exponential. They are independent, and have a variance.
pub fn is_uneven(traffic: &Traffic, node: usize) -> bool {
    use Discipline::*;
    let streams = || traffic.streams_at(node);
    let is_first_come = |stream: &Stream| matches!(stream.discipline, FirstCome | Priority | PreemptivePriority);
    traffic.station(node).is_some_and(|station| station.speeds.is_empty())
        && is_impartial(traffic, node)
        && streams().all(|stream| is_first_come(stream) && stream.time.is_renewal() && stream.scv().is_finite())
        && (streams().any(|stream| !stream.time.is_exponential()) || has_unequal_means(traffic, node))
}

fn has_unequal_means(traffic: &Traffic, node: usize) -> bool {
    let mut means = traffic.streams_at(node).map(|stream| stream.mean);
    means.next().is_some_and(|first| means.any(|mean| (mean / first - 1.0).abs() > 1e-12))
}

/// Of the disciplines beyond the basics, those whose order goes by `Stream::rank` and then by arrival or chance.
pub fn goes_by_rank(discipline: Discipline) -> bool {
    use Discipline::*;
    matches!(discipline, RandomOrder | ShortestExpected | LongestExpected | PreemptivePriority | PreemptiveLastCome)
}

/// As warnings, since the closest product-form model can still be solved. A method that `knows_orders` has nothing
/// against the stations that are ranked or uneven.
pub fn caveats(traffic: &Traffic, knows_orders: bool) -> Vec<Note> {
    let model = traffic.model;
    let mut caveats = Vec::new();
    let mut object = |node: usize, reason: String| {
        caveats.push(Note::warning(Code::NotProductForm, reason).at(&model.nodes[node].name));
    };
    // No method simplifies breakdowns away, but a table of demands does.
    let breaks = |feature| ProductForm::COVERAGE.simplifies(feature) || feature == Feature::Breakdown;
    for (feature, node) in traffic.features(breaks) {
        object(node, used(&model.nodes[node].name, feature));
    }
    let contended: Vec<bool> = (0..model.nodes.len()).map(|node| traffic.is_contended(node)).collect();
    for chain in &traffic.chains {
        let streams = || traffic.streams_of(chain).filter(|stream| traffic.is_used(stream));
        // A chain that never meets a queue is unaffected by the timing of its own arrivals and routes.
        if !streams().any(|stream| contended[stream.node]) {
            continue;
        }
        for class in chain.classes.iter().map(|class| &model.classes[*class]).filter(|class| class.has_jobs()) {
            let name = quote(&class.name);
            match &class.population {
                Population::Open(gap) if class.rate() > 0.0 && gap.is_renewal() && !gap.is_exponential() => {
                    object(class.reference_node, format!("The times between arrivals of {name} are not exponential."));
                }
                Population::Closed(_) if traffic.is_rigid(chain) => {
                    let effect = "so its long run depends on where its jobs start";
                    object(class.reference_node, format!("All the times of {name} are constant, {effect}."));
                }
                _ => {}
            }
        }
        // At a class switch, the class that is routed may be one that never arrives there, so its stream is not used.
        for stream in traffic.streams_of(chain).filter(|stream| stream.is_round_robin && stream.visits > 0.0) {
            let name = quote(&model.nodes[stream.node].name);
            object(stream.node, format!("{name} routes by round robin (RR), not by chance."));
        }
    }
    for (node, is_contended) in contended.into_iter().enumerate() {
        let name = quote(&model.nodes[node].name);
        if traffic.nodes[node].may_drop && traffic.streams_at(node).any(|stream| *stream.when_full == WhenFull::Drop) {
            object(node, format!("{name} has a finite capacity, and drops jobs when it is full."));
        }
        let streams = || traffic.streams_at(node);
        let Some(first) = streams().next().filter(|_| is_contended) else { continue };
        if is_symmetric(traffic, node) || (knows_orders && (is_ranked(traffic, node) || is_uneven(traffic, node))) {
            continue;
        }
        if is_ranked(traffic, node) {
            let effect = match model.closed_outranks_open(streams().map(|stream| stream.class)) {
                true => " Mean value analysis misses any overload of the open classes that closed jobs go before.",
                false => "",
            };
            object(node, format!("{name} serves by priority.{effect}"));
        } else if streams().any(|stream| stream.discipline != first.discipline) {
            object(node, format!("{name} serves some classes first-come (FCFS) and others last-come (LCFS)."));
        } else if !is_impartial(traffic, node) {
            object(node, used(&model.nodes[node].name, Feature::Discipline(first.discipline)));
            continue;
        }
        let remedy = "Under processor sharing (PS) that would not matter.";
        if streams().any(|stream| !stream.time.is_renewal()) {
            // Correlated times have their own objection, and sharing is no remedy for them.
            continue;
        } else if streams().any(|stream| !stream.time.is_exponential()) {
            object(node, format!("{name} serves jobs in turn, with times that are not exponential. {remedy}"));
        } else if has_unequal_means(traffic, node) {
            object(node, format!("{name} serves jobs in turn, with a different mean for each class. {remedy}"));
        }
    }
    caveats.extend(unknown_visits(traffic));
    caveats.dedup();
    caveats
}

fn used(node: &str, feature: Feature) -> String {
    let effect = match feature {
        Feature::Map | Feature::Burst | Feature::Noise | Feature::Trace => {
            " Mean value analysis sees only the mean time, and misses the queues that bursts build up."
        }
        Feature::Setup | Feature::Switchover => {
            " Mean value analysis leaves those times out, and misses any overload that they cause."
        }
        _ => "",
    };
    format!("{} uses {}, which breaks the product form.{effect}", quote(node), feature.phrase())
}

/// An error, if the traffic equations have no one solution. Routing by state is taken to be even.
pub fn unknown_visits(traffic: &Traffic) -> Option<Note> {
    let model = traffic.model;
    let is_unknown = |index: &usize| {
        let mut rules = traffic.streams_of(&traffic.chains[*index]).map(|stream| &stream.routing.rule);
        !model.chains[*index].has_exact_visits && !rules.any(|rule| rule.goes_by_state())
    };
    let class = &model.classes[model.chains[(0..model.chains.len()).find(is_unknown)?].classes[0]];
    let reason =
        format!("starts the jobs of {}, whose routes settle into no one pattern of visits.", quote(&class.name));
    Some(traffic.objection(class.reference_node, &reason))
}
