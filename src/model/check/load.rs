//! What the offered load proves: an overloaded station, or a cycle that takes no time.

use super::{Feature, Population, Resolved, Service};
use crate::model::text::{quote, rounded};
use crate::model::{Code, Discipline, Distribution, Note, WhenFull};

/// A load this near to 1 is 1, whatever the rounding of its terms.
const ROUNDING: f64 = 1e-12;

/// A station whose queue grows without limit.
#[derive(Clone, Debug, PartialEq)]
pub struct Overload {
    pub node: usize,
    /// The classes whose wait there grows. Under priorities, the higher ones may be spared.
    pub starved: Vec<usize>,
}

pub fn check(model: &mut Resolved, notes: &mut Vec<Note>) {
    for chain in model.chains.iter().filter(|chain| chain.has_exact_visits && chain.jobs.is_some_and(|jobs| jobs > 0)) {
        let stops = |node: usize| model.visitors(node).filter(|(class, _)| chain.classes.contains(class));
        let visited = (0..model.nodes.len()).filter(|node| stops(*node).next().is_some());
        let takes_time = |node: usize| {
            stops(node).any(|(_, stop)| stop.demand() != 0.0)
                || model.features_at(node).iter().any(|feature| changes_work(feature) || *feature == Feature::Gate)
        };
        if !visited.clone().any(takes_time) {
            let message = format!(
                "A cycle of {} takes no time at all. Give it a service time at one of its nodes.",
                quote(&model.classes[chain.classes[0]].name)
            );
            notes.push(Note::error(Code::ZeroTimeLoop, message).at_all(visited.map(|node| &model.nodes[node].name)));
        }
    }
    for Excess { node, loads, rival } in proven_overloads(model) {
        let load: f64 = loads.iter().map(|(_, load)| load).sum();
        let name = &model.nodes[node].name;
        let servers =
            model.nodes[node].station().filter(|station| station.speeds.is_empty()).map(|station| station.servers);
        let more = servers
            .map(|servers| format!("Give it {} servers, s", (load * f64::from(servers) + ROUNDING).floor() + 1.0));
        let doubt = rival.map(|rival| {
            format!(", unless {}, which is offered too much as well, holds jobs back", quote(&model.nodes[rival].name))
        });
        let message = format!(
            "{} is overloaded: it is offered {}% of the work that it can do, so its queue grows without limit{}. \
             {}peed up its service, or lower the arrival rate.",
            quote(name),
            rounded(100.0 * load, 4),
            doubt.unwrap_or_default(),
            more.as_deref().unwrap_or("S"),
        );
        notes.push(Note::warning(Code::Unstable, message).at(name));
        let priority = |class: usize| model.classes[class].priority;
        let load_from = |class: usize| {
            loads.iter().filter(|(other, _)| priority(*other) >= priority(class)).map(|(_, l)| l).sum::<f64>()
        };
        let starved = model
            .visitors(node)
            .filter(|(class, _)| !model.nodes[node].by_priority() || load_from(*class) >= 1.0 - ROUNDING);
        let starved = starved.map(|(class, _)| class).collect();
        model.overloads.push(Overload { node, starved });
    }
}

/// Whether a station with this feature does more or less than its servers and service times say.
fn changes_work(feature: &Feature) -> bool {
    use Feature::*;
    match feature {
        Discipline(discipline) => discipline.polls() || *discipline == crate::model::Discipline::HeadOfLineSharing,
        Vacation | TimeSlice | TokenNeeds => true,
        other => matches!(
            other,
            ServiceByLoad | ServerTypes | SeveralServers | Setup | Switchover | Breakdown | Shifts | Burst
        ),
    }
}

impl Resolved {
    /// The highest load per server among the stations that are proven to be overloaded.
    pub fn worst_overload(&self) -> Option<f64> {
        let load =
            |Overload { node, .. }: &Overload| Some(self.open_load(*node) / self.nodes[*node].station()?.top_speed());
        self.overloads.iter().filter_map(load).reduce(f64::max)
    }

    /// Whether one of these classes is closed, and has a higher priority than one that is open.
    pub fn closed_outranks_open(&self, classes: impl Iterator<Item = usize>) -> bool {
        let (closed, open): (Vec<_>, Vec<_>) =
            classes.map(|class| &self.classes[class]).partition(|class| class.is_closed());
        closed.iter().any(|closed| open.iter().any(|open| closed.priority > open.priority))
    }

    /// Whether all that is sent to a station stays until it is served, as fast as its servers and times say. Only
    /// then does its offered load tell whether it is stable.
    pub fn is_judged_by_load(&self, node: usize) -> bool {
        self.nodes[node].station().is_some()
            && !self.may_withhold(node)
            && self.visitors(node).all(|(class, stop)| {
                self.chain_of(class).has_exact_visits && !stop.routing.exits.iter().any(|exit| self.blocks(exit))
            })
    }

    /// Whether a node can pass on fewer jobs than it is sent, other than by an overload that its load shows.
    fn may_withhold(&self, index: usize) -> bool {
        let node = &self.nodes[index];
        let drops = self.may_drop(index) && node.classes().any(|(_, stop)| stop.when_full == WhenFull::Drop);
        let is_slowed = node.classes().any(|(_, stop)| {
            stop.can_abandon()
                || stop.routing.rule.may_lose()
                || stop.routing.exits.iter().any(|exit| self.blocks(exit))
        });
        // A join passes on no more than its slowest branch, and retrials leave servers idle.
        let waits = node.keeps_jobs() && !node.holds_jobs() && node.service != Service::Fork { limit: None };
        let is_cramped = node.station().is_some_and(|station| {
            station.capacity.or(station.sharing_limit).is_some_and(|most| most < station.steady_from())
        });
        drops
            || is_slowed
            || waits
            || node.region.is_some()
            || (is_cramped && self.max_jobs(index).is_none())
            || self.features_at(index).iter().any(|feature| changes_work(feature) || *feature == Feature::Retrial)
    }
}

/// Classes, each with the share of a station's capacity that it offers.
type Loads = Vec<(usize, f64)>;

/// A station that is offered too much.
struct Excess {
    node: usize,
    /// Those that count towards it.
    loads: Loads,
    /// Another station on its loop, which may hold the jobs back and grow in its place.
    rival: Option<usize>,
}

fn proven_overloads(model: &Resolved) -> Vec<Excess> {
    let nodes = 0..model.nodes.len();
    let share = |node: usize, work: f64| model.nodes[node].station().map_or(0.0, |station| work / station.top_speed());
    let offered: Vec<f64> = nodes.clone().map(|node| share(node, model.open_load(node))).collect();
    let is_full = |node: &usize| offered[*node] >= 1.0 - ROUNDING && model.is_judged_by_load(*node);
    let mut suspects: Vec<usize> = nodes.clone().filter(is_full).collect();
    suspects.sort_by(|a, b| offered[*b].total_cmp(&offered[*a]));

    if suspects.is_empty() {
        return Vec::new();
    }

    // Past a station that drops, or one that is more overloaded still, less work may arrive than was offered.
    let mut throttles = Throttles::new(model);
    let may_throttle = |node: &usize| model.may_withhold(*node) || (favours_closed(model, *node) && !is_full(node));
    nodes.filter(may_throttle).for_each(|node| throttles.add(node));
    let mut candidates = Vec::new();
    for node in suspects {
        let unthrottled = model.visitors(node).filter(|(class, _)| !throttles.come_before(node, *class));
        let loads =
            unthrottled.map(|(class, stop)| (class, share(node, model.chain_of(class).rate * stop.demand()))).collect();
        candidates.push((node, loads));
        throttles.add(node);
    }
    let mut proven = despite_milder_overloads(model, &offered, candidates, &throttles);
    proven.sort_by_key(|excess| excess.node);
    proven
}

/// The `candidates` that are offered too much even when the milder ones hold jobs back. They come worst first, and
/// `all` has each of them.
fn despite_milder_overloads(
    model: &Resolved,
    offered: &[f64],
    candidates: Vec<(usize, Loads)>,
    all: &Throttles,
) -> Vec<Excess> {
    let (mut milder, mut starving, mut named) = (Throttles::new(model), Throttles::new(model), Throttles::new(model));
    // By chain: the most that a milder station divides its flow by, if it starves no class.
    let mut cuts = vec![1.0; model.chains.len()];
    let (mut proven, mut passed) = (Vec::new(), Vec::new());
    for (node, mut loads) in candidates.into_iter().rev() {
        let is_past = |throttles: &Throttles| model.visitors(node).any(|(class, _)| throttles.come_before(node, class));
        let cut = |class: usize| if milder.come_before(node, class) { cuts[model.classes[class].chain] } else { 1.0 };
        let is_fed = |(class, _): &(usize, f64)| !starving.come_before(node, *class);
        let sure_load = loads.iter().copied().filter(is_fed).map(|(class, load)| load / cut(class)).sum();
        let is_sure = is_too_much(model, node, sure_load);
        if is_sure {
            loads.retain(is_fed);
        }
        // Round a loop, each could be spared by the others. One of them is not, so the worst is named.
        let is_proven =
            is_sure || (!is_past(&named) && is_too_much(model, node, loads.iter().map(|(_, load)| load).sum()));
        // A class that was cut before is cut again where others fill the station.
        let cuts_again = model.visitors(node).count() > 1 && is_past(all);
        if cuts_again || !passes_its_share(model, node) {
            starving.add(node);
        }
        milder.add(node);
        model.visitors(node).for_each(|(class, _)| cuts[model.classes[class].chain] = offered[node]);
        if is_proven {
            named.add(node);
            let is_on_loop = |other: &usize| model.visitors(*other).any(|(class, _)| named.come_before(*other, class));
            let rival = if is_sure { None } else { passed.iter().copied().rfind(is_on_loop) };
            proven.push(Excess { node, loads, rival });
        }
        passed.push(node);
    }
    proven
}

fn is_too_much(model: &Resolved, node: usize, load: f64) -> bool {
    load > 1.0 + ROUNDING || (load >= 1.0 - ROUNDING && !is_clockwork(model, node))
}

/// Whether a closed class goes before an open one at a station, and so takes a share of it that no offered load tells.
fn favours_closed(model: &Resolved, node: usize) -> bool {
    model.nodes[node].by_priority() && model.closed_outranks_open(model.visitors(node).map(|(class, _)| class))
}

/// Nodes that may pass on fewer jobs than they are sent.
struct Throttles<'a> {
    model: &'a Resolved,
    /// By chain and node: whether its jobs can get there from one of them.
    is_past: Vec<Vec<bool>>,
}

impl<'a> Throttles<'a> {
    fn new(model: &'a Resolved) -> Self {
        Self { model, is_past: vec![vec![false; model.nodes.len()]; model.chains.len()] }
    }

    fn add(&mut self, node: usize) {
        for (chain, is_past) in self.model.chains.iter().zip(&mut self.is_past) {
            self.model.mark_downstream(chain, [node], is_past);
        }
    }

    fn come_before(&self, node: usize, class: usize) -> bool {
        self.is_past[self.model.classes[class].chain][node]
    }
}

/// Whether a station that is offered a load above 1 passes on that many times fewer of each class's jobs, and no less.
fn passes_its_share(model: &Resolved, node: usize) -> bool {
    let stops = || model.visitors(node).map(|(_, stop)| stop);
    let Some(first) = stops().next() else { return true };
    let is_alone = stops().count() == 1;
    stops().all(|stop| {
        let discipline = stop.discipline;
        // It may pick the long jobs, or spend its time on jobs that never finish.
        let finishes_fewer =
            discipline.by_size() || ((discipline.shares() || discipline.preempts()) && !stop.time.is_exponential());
        let is_fair = match discipline {
            Discipline::FirstCome => true,
            Discipline::Sharing => stop.time == first.time,
            _ => false,
        };
        !finishes_fewer && (is_alone || (is_fair && discipline == first.discipline && !model.nodes[node].by_priority()))
    })
}

/// With constant gaps, constant service and no chance in the routing, a load of exactly 1 can be borne.
fn is_clockwork(model: &Resolved, node: usize) -> bool {
    model.visitors(node).all(|(class, stop)| {
        matches!(
            model.classes[class].population,
            Population::Open(Distribution::Deterministic(_) | Distribution::Trace { .. })
        ) && matches!(stop.time, Distribution::Deterministic(_) | Distribution::Trace { .. })
            && model.nodes.iter().filter_map(|node| node.class(class)).all(|stop| stop.route.len() <= 1 || stop.in_turn)
    })
}
