//! Each reason why a network has no product form (Baskett, Chandy, Muntz and Palacios, 1975).

use crate::model::check::{Feature, Population};
use crate::model::text::quote;
use crate::model::{Code, Discipline, Note, WhenFull};
use crate::solve::traffic::Traffic;

/// Whether a station serves some of its jobs before others by their class's priority.
pub fn is_ranked(traffic: &Traffic, node: usize) -> bool {
    let mut priorities = traffic.used_at(node).map(|(_, lane)| traffic.model.classes[lane.class].priority);
    let first = priorities.next();
    traffic.used_at(node).all(|(_, lane)| lane.stop.discipline.by_priority()) && priorities.any(|p| Some(p) != first)
}

/// Whether there is a closest product-form model that keeps each job's mean service time.
pub fn can_simplify(feature: Feature) -> bool {
    use Feature::*;
    // Servers that never failed would hide an overload.
    matches!(feature, ClassSwitching | Logger | Deadline | Discipline(_))
        || (always_breaks(feature) && feature != Breakdown)
}

fn always_breaks(feature: Feature) -> bool {
    use Feature::*;
    let limits = matches!(feature, Pool | Region | WaitingWhenFull | Blocking | Retrial | Balking | Reneging);
    let service = matches!(feature, Setup | Switchover | Breakdown | SharingLimit | PriorityFirst);
    let routing = matches!(feature, WeightedRoundRobin | ShortestQueue | PowerOfK | JudgedRouting);
    limits || service || routing || feature == Batches || is_correlated(feature)
}

/// Whether it is a kind of time that depends on the times before it.
pub fn is_correlated(feature: Feature) -> bool {
    matches!(feature, Feature::Map | Feature::Burst | Feature::Noise | Feature::Trace)
}

/// Whether the mean jobs at a station depend on the mean service times alone (Kelly's symmetric queues, 1979).
pub fn is_symmetric(traffic: &Traffic, node: usize) -> bool {
    let stops = || traffic.used_at(node).map(|(_, lane)| lane.stop);
    let (Some(station), Some(first)) = (traffic.model.nodes[node].station(), stops().next()) else { return true };
    match first.discipline {
        Discipline::Sharing => true,
        Discipline::DiscriminatorySharing => stops().all(|stop| stop.weight == first.weight),
        Discipline::GeneralizedSharing => stops().count() == 1,
        Discipline::PreemptiveLastCome => station.servers == 1,
        _ => false,
    }
}

/// Whether a station's order of service is blind to the jobs' classes and sizes.
pub fn is_impartial(traffic: &Traffic, node: usize) -> bool {
    use Discipline::*;
    let disciplines = || traffic.used_at(node).map(|(_, lane)| lane.stop.discipline);
    let Some(first) = disciplines().next() else { return true };
    let is_blind = match first {
        FirstCome | LastCome | RandomOrder | PreemptiveLastCome => true,
        ShortestExpected | LongestExpected => disciplines().count() == 1,
        other => other.by_priority() && !is_ranked(traffic, node),
    };
    is_blind && disciplines().all(|discipline| discipline == first)
}

/// As warnings, since the closest product-form model can still be solved. A method that `knows_priorities` has
/// nothing against the stations that serve by them.
pub fn caveats(traffic: &Traffic, knows_priorities: bool) -> Vec<Note> {
    let model = traffic.model;
    let mut caveats = Vec::new();
    let mut object = |node: usize, reason: String| {
        caveats.push(Note::warning(Code::NotProductForm, reason).at(&model.nodes[node].name));
    };
    for (feature, node) in model.features().into_iter().filter(|(feature, _)| always_breaks(*feature)) {
        let matters = match feature {
            Feature::WaitingWhenFull | Feature::Blocking | Feature::Retrial => model.may_drop(node),
            Feature::Pool => model.nodes[node].is_resource(),
            _ => true,
        };
        if matters {
            object(node, used(&model.nodes[node].name, feature));
        }
    }
    let contended: Vec<bool> = (0..model.nodes.len()).map(|node| traffic.is_contended(node)).collect();
    for chain in &traffic.chains {
        let lanes = || chain.lanes.iter().map(|lane| &traffic.lanes[*lane]).filter(|lane| traffic.is_used(lane));
        // A chain that never meets a queue is unaffected by the timing of its own arrivals and routes.
        if !lanes().any(|lane| contended[lane.node]) {
            continue;
        }
        for class in chain.classes.iter().map(|class| &model.classes[*class]).filter(|class| class.has_jobs()) {
            let name = quote(&class.name);
            match &class.population {
                Population::Open(gap) if class.rate() > 0.0 && gap.is_renewal() && !gap.is_exponential() => {
                    object(class.reference_node, format!("The times between arrivals of {name} are not exponential."));
                }
                Population::Closed(_) if traffic.is_rigid(chain) => {
                    object(
                        class.reference_node,
                        format!(
                            "All the times of {name} are constant, so its long run depends on where its jobs start."
                        ),
                    );
                }
                _ => {}
            }
        }
        // At a class switch, the class that is routed may be one that never arrives there, so its lane is not used.
        let all_lanes = chain.lanes.iter().map(|lane| &traffic.lanes[*lane]);
        for lane in all_lanes.filter(|lane| lane.stop.in_turn && lane.stop.visits > 0.0) {
            object(lane.node, format!("{} routes by round robin, not by chance.", quote(&model.nodes[lane.node].name)));
        }
    }
    for (node, is_contended) in contended.into_iter().enumerate() {
        let name = quote(&model.nodes[node].name);
        if model.may_drop(node) && traffic.used_at(node).any(|(_, lane)| lane.stop.when_full == WhenFull::Drop) {
            object(node, format!("{name} has a finite capacity, and drops jobs when it is full."));
        }
        let lanes = || traffic.used_at(node).map(|(_, lane)| lane);
        let Some(first) = lanes().next().filter(|_| is_contended) else { continue };
        if is_symmetric(traffic, node) {
            continue;
        }
        if is_ranked(traffic, node) {
            if knows_priorities {
                continue;
            }
            let effect = match model.closed_outranks_open(lanes().map(|lane| lane.class)) {
                true => " Mean value analysis misses any overload of the open classes that closed jobs go before.",
                false => "",
            };
            object(node, format!("{name} serves by priority.{effect}"));
        } else if lanes().any(|lane| lane.stop.discipline != first.stop.discipline) {
            object(node, format!("{name} serves some classes first-come and others last-come."));
        } else if !is_impartial(traffic, node) {
            object(node, used(&model.nodes[node].name, Feature::Discipline(first.stop.discipline)));
            continue;
        }
        let remedy = "Under processor sharing that would not matter.";
        if lanes().any(|lane| !lane.stop.time.is_renewal()) {
            // Correlated times have their own objection, and sharing is no remedy for them.
            continue;
        } else if lanes().any(|lane| !lane.stop.time.is_exponential()) {
            object(node, format!("{name} serves jobs in turn, with times that are not exponential. {remedy}"));
        } else if lanes().any(|lane| (lane.mean / first.mean - 1.0).abs() > 1e-12) {
            object(node, format!("{name} serves jobs in turn, with a different mean for each class. {remedy}"));
        }
    }
    caveats.extend(unknown_visits(traffic));
    caveats.dedup();
    caveats
}

fn used(node: &str, feature: Feature) -> String {
    let effect = match feature {
        _ if is_correlated(feature) => {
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
        let mut rules = traffic.chains[*index].lanes.iter().map(|lane| &traffic.lanes[*lane].stop.routing.rule);
        !model.chains[*index].has_exact_visits && !rules.any(|rule| rule.goes_by_state())
    };
    let class = &model.classes[model.chains[(0..model.chains.len()).find(is_unknown)?].classes[0]];
    let reason =
        format!("starts the jobs of {}, whose routes settle into no one pattern of visits.", quote(&class.name));
    Some(traffic.objection(class.reference_node, &reason))
}
