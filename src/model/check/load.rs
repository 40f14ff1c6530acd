//! What the offered load proves: an overloaded station, or a cycle that takes no time.

use super::{Feature, Resolved, ResolvedKind};
use crate::model::text::{quote, rounded};
use crate::model::{Code, Discipline, Distribution, Note};
use crate::sorting::Order;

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
        let at_nodes = |node: usize| model.visitors(node).filter(|(class, _)| chain.classes.contains(class));
        let visited = (0..model.nodes.len()).filter(|node| at_nodes(*node).next().is_some());
        let takes_time = |node: usize| {
            at_nodes(node).any(|(_, at_node)| at_node.demand() != 0.0)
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
        let servers =
            model.nodes[node].station().filter(|station| station.speeds.is_empty()).map(|station| station.servers);
        let more = servers
            .map(|servers| format!("Give it {} servers, s", (load * f64::from(servers) + ROUNDING).floor() + 1.0));
        let doubt = rival.map(|rival| {
            format!(", unless {}, which is offered too much as well, holds jobs back", quote(&model.nodes[rival].name))
        });
        let message = format!(
            "is overloaded: it is offered {}% of the work that it can do, so its queue grows without limit{}. \
             {}peed up its service, or lower the arrival rate.",
            rounded(100.0 * load, 4),
            doubt.unwrap_or_default(),
            more.as_deref().unwrap_or("S"),
        );
        notes.push(Note::warning(Code::Unstable, message).about(&model.nodes[node].name));
        let priority = |class: usize| model.classes[class].priority;
        let load_from = |class: usize| {
            loads.iter().filter(|(other, _)| priority(*other) >= priority(class)).map(|(_, l)| l).sum::<f64>()
        };
        let is_starved = |class: &usize| !model.nodes[node].by_priority() || load_from(*class) >= 1.0 - ROUNDING;
        let starved = model.visitors(node).map(|(class, _)| class).filter(is_starved).collect();
        model.overloads.push(Overload { node, starved });
    }
}

/// Whether this feature makes a station's capacity differ from what its servers and service times imply.
fn changes_work(feature: &Feature) -> bool {
    use Feature::*;
    match feature {
        Discipline(discipline) => discipline.polls() || *discipline == crate::model::Discipline::HeadOfLineSharing,
        Vacation | TimeSlice | TokenNeeds | BatchService | ClassChange => true,
        ServiceByLoad | ServerTypes | SeveralServers | Setup | Switchover | Breakdown | Shifts | Burst => true,
        _ => false,
    }
}

impl Resolved {
    /// The highest load per server among the stations that are proven to be overloaded.
    pub fn worst_overload(&self) -> Option<f64> {
        self.overloads.iter().map(|overload| self.load(overload.node)).reduce(f64::max)
    }

    /// Whether one of these classes is closed, and has a higher priority than one that is open.
    pub fn closed_outranks_open(&self, classes: impl Iterator<Item = usize>) -> bool {
        let (closed, open): (Vec<_>, Vec<_>) =
            classes.map(|class| &self.classes[class]).partition(|class| class.is_closed());
        closed.iter().any(|closed| open.iter().any(|open| closed.priority > open.priority))
    }

    /// Whether a station's offered load decides its stability: it loses no job, and serves at its nominal rate.
    pub fn is_judged_by_load(&self, node: usize) -> bool {
        self.nodes[node].station().is_some()
            && !self.may_withhold(node)
            && self.visitors(node).all(|(class, at_node)| {
                self.has_known_visits(node, class) && !at_node.routing.exits.iter().any(|exit| self.blocks(exit))
            })
    }

    /// Whether a node can pass on fewer jobs than it is sent, other than by an overload that its load shows.
    fn may_withhold(&self, index: usize) -> bool {
        let node = &self.nodes[index];
        let drops = self.may_drop(index) && node.classes().any(|(_, at_node)| at_node.when_full.drops());
        let loses = node.classes().any(|(_, at_node)| at_node.can_abandon() || at_node.routing.rule.may_lose());
        let is_slowed = loses || node.exits().any(|exit| self.blocks(exit));
        // A join passes on no more than its slowest branch, and retrials leave servers idle.
        let waits = node.keeps_jobs() && !node.is_station() && node.kind != ResolvedKind::Fork { limit: None };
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
    /// The loads that count towards the overload.
    loads: Loads,
    /// Another station on its loop, which may hold the jobs back and grow in its place.
    rival: Option<usize>,
}

fn proven_overloads(model: &Resolved) -> Vec<Excess> {
    let nodes = 0..model.nodes.len();
    let share = |node: usize, work: f64| model.nodes[node].station().map_or(0.0, |station| work / station.top_speed());
    let offered: Vec<f64> = nodes.clone().map(|node| model.load(node)).collect();
    let is_full = |node: &usize| offered[*node] >= 1.0 - ROUNDING && model.is_judged_by_load(*node);
    let mut suspects: Vec<usize> = nodes.clone().filter(is_full).collect();
    suspects.order_by(|a, b| offered[*b].total_cmp(&offered[*a]));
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
        let loads = unthrottled.map(|(class, it)| (class, share(node, model.chain_of(class).rate * it.demand())));
        candidates.push((node, loads.collect()));
        throttles.add(node);
    }
    let mut proven = despite_milder_overloads(&offered, candidates, &throttles);
    proven.order_by_key(|excess| excess.node);
    proven
}

/// The `candidates` that stay overloaded even when less overloaded stations throttle their flow. The candidates are
/// sorted worst first, and `all` contains every one of them.
fn despite_milder_overloads(offered: &[f64], candidates: Vec<(usize, Loads)>, all: &Throttles) -> Vec<Excess> {
    let model = all.model;
    let (mut milder, mut starving, mut named) = (Throttles::new(model), Throttles::new(model), Throttles::new(model));
    // By chain: the largest factor by which a less overloaded station reduces its flow, if that starves no class.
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
        // On a loop, each station might be relieved by the others. At least one is not, so the worst is reported.
        let is_proven =
            is_sure || (!is_past(&named) && is_too_much(model, node, loads.iter().map(|(_, load)| load).sum()));
        // A class whose flow was reduced upstream is reduced again where other classes fill the station.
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
    load > 1.0 + ROUNDING || (load >= 1.0 - ROUNDING && !is_deterministic(model, node))
}

/// Whether a closed class has priority over an open one at a station. The offered load omits the share that it takes.
fn favours_closed(model: &Resolved, node: usize) -> bool {
    model.nodes[node].by_priority() && model.closed_outranks_open(model.visitors(node).map(|(class, _)| class))
}

/// Nodes that may pass on fewer jobs than they are sent.
struct Throttles<'a> {
    model: &'a Resolved,
    /// By chain and node: whether the node is downstream of one of them.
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

/// Whether a station with an offered load ρ > 1 passes on at least 1/ρ of every class's jobs.
fn passes_its_share(model: &Resolved, node: usize) -> bool {
    let Some((_, first)) = model.visitors(node).next() else { return true };
    let is_alone = model.visitors(node).count() == 1;
    model.visitors(node).all(|(_, at_node)| {
        let discipline = at_node.discipline;
        // Such a discipline may favour long jobs, or spend its time on jobs that never finish.
        let finishes_fewer =
            discipline.by_size() || ((discipline.shares() || discipline.preempts()) && !at_node.time.is_exponential());
        let is_fair = match discipline {
            Discipline::FirstCome => true,
            Discipline::Sharing => at_node.time == first.time,
            _ => false,
        };
        !finishes_fewer && (is_alone || (is_fair && discipline == first.discipline && !model.nodes[node].by_priority()))
    })
}

/// Whether arrivals, service and routing are all deterministic, so that a load of exactly 1 is stable.
fn is_deterministic(model: &Resolved, node: usize) -> bool {
    let is_fixed = |time: &Distribution| matches!(time, Distribution::Deterministic(_) | Distribution::Trace { .. });
    model.visitors(node).all(|(class, at_node)| {
        let mut visited = model.nodes.iter().filter_map(|node| node.class(class));
        model.classes[class].population.gaps().is_some_and(is_fixed)
            && is_fixed(&at_node.time)
            && visited.all(|it| it.route.len() <= 1 || it.is_round_robin)
    })
}
