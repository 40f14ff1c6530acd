//! The settings that are written on the drawing, so that a wrong one is seen.

use super::facts::Facts;
use super::{Link, Role};
use crate::model::process::{DISABLED, EXPONENTIAL};
use crate::model::text::{grouped, rounded};
use crate::model::*;

const DIGITS: usize = 3;
/// More values than this, one for each class, are summed up.
const MOST_LISTED: usize = 3;

pub struct Captions<'a> {
    pub network: &'a Network,
    pub scope: Scope,
    pub(super) state_radius: f32,
    /// Describe this class alone.
    class: Option<ClassId>,
    facts: &'a Facts,
}

/// Each text once, in order.
fn distinct(texts: impl Iterator<Item = String>) -> Vec<String> {
    let mut seen = Vec::new();
    for text in texts {
        if !seen.contains(&text) {
            seen.push(text);
        }
    }
    seen
}

impl<'a> Captions<'a> {
    pub fn new(network: &'a Network, facts: &'a Facts, class: Option<ClassId>) -> Self {
        Self { network, scope: network.scope(), state_radius: super::figure::state_radius(network), class, facts }
    }

    /// Those of `classes` that come to a node, or all if none does.
    fn visitors(&self, node: NodeId) -> Vec<ClassId> {
        let visitors: Vec<ClassId> =
            self.classes().into_iter().filter(|class| !self.facts.avoids(*class, node)).collect();
        if visitors.is_empty() { self.classes() } else { visitors }
    }

    /// In a model with no class yet, an id that no setting has, which gets the shared ones.
    fn classes(&self) -> Vec<ClassId> {
        match self.class {
            Some(class) => vec![class],
            None if self.network.classes.is_empty() => vec![ClassId(u32::MAX)],
            None => self.network.classes.iter().map(|class| class.id).collect(),
        }
    }

    fn number(&self, field: &Expr) -> String {
        spelled(self.scope.number(field).ok())
    }

    /// Its rate or its population. `None` if no job arrives in it from outside.
    pub fn class(&self, class: &Class) -> Option<String> {
        Some(match &class.kind {
            ClassKind::Open { arrivals, .. } => match spelled(self.means(&[arrivals])[0].map(f64::recip)) {
                none if none == "0" => return None,
                rate => format!("{rate} /{}", self.network.time_unit),
            },
            ClassKind::Closed { population, .. } => match self.number(population) {
                one if one == "1" => "1 job".to_owned(),
                jobs => format!("{jobs} jobs"),
            },
        })
    }

    /// The jobs at a node at the start.
    pub fn tokens(&self, node: NodeId) -> u32 {
        if let Some(initial) = &self.facts.initial {
            return self.classes().into_iter().filter_map(|class| initial.get(&(node, class))).sum();
        }
        let count = |jobs: &Expr| self.scope.count(jobs, 0).unwrap_or(0);
        let of_class = |class: &Class| {
            let placed = |here: bool| -> u32 {
                class.initial.iter().filter(|(at, _)| (*at == node) == here).map(|(_, jobs)| count(jobs)).sum()
            };
            match &class.kind {
                ClassKind::Closed { population, reference } if *reference == Some(node) => {
                    count(population).saturating_sub(placed(false))
                }
                _ => placed(true),
            }
        };
        self.classes().into_iter().filter_map(|class| self.network.class(class)).map(of_class).sum()
    }

    /// What the classes have to say about a setting, each thing once.
    fn each<T>(&self, setting: &PerClass<T>, say: impl Fn(&T) -> Option<String>) -> Vec<String> {
        let said = distinct(self.classes().into_iter().filter_map(|class| say(setting.of(class))));
        if said.len() > MOST_LISTED { vec![format!("{} rules by class", said.len())] } else { said }
    }

    pub fn node(&self, node: &Node) -> String {
        let mut parts: Vec<String> = self.facts.notations.get(&node.id).cloned().into_iter().collect();
        if let Some(service) = node.service() {
            let times =
                self.visitors(node.id).into_iter().map(|class| service.of(class)).filter(|time| !time.is(&DISABLED));
            parts.extend(self.times(times.collect()));
        }
        parts.extend(self.settings(node));
        if let Some(queue) = node.queue() {
            parts.extend(self.features(queue));
        }
        if node.links.len() > 1 && node.kind.routes() {
            parts.extend(self.each(&node.routing, |rule| match rule {
                Routing::Random if node.kind != NodeKind::Router => None,
                Routing::Probabilities(_) | Routing::Weights(_) | Routing::Disabled | Routing::HitOrMiss => None,
                Routing::Switching(_) => None,
                other => Some(self.rule(other)),
            }));
        }
        parts.join(", ")
    }

    fn rule(&self, rule: &Routing) -> String {
        match (rule, rule.term()) {
            (Routing::PowerOfK { k, .. }, _) => format!("best of {0}, JSQ({0})", self.number(k)),
            (_, Some(term)) => format!("{} ({term})", rule.name().to_lowercase()),
            (_, None) => rule.name().to_lowercase(),
        }
    }

    fn settings(&self, node: &Node) -> Vec<String> {
        let pool = |pool: &Option<NodeId>| pool.iter().map(|pool| self.network.node_name(*pool).to_owned()).collect();
        let mut settings = match &node.kind {
            NodeKind::Source => {
                let entering = self.network.entering_at(node.id).into_iter();
                let entering = entering.filter(|id| self.class.is_none_or(|only| only == *id));
                let arrivals = entering.filter_map(|id| match &self.network.class(id)?.kind {
                    ClassKind::Open { arrivals, .. } if !arrivals.is(&DISABLED) => Some(arrivals),
                    _ => None,
                });
                self.rates(arrivals.collect()).into_iter().collect()
            }
            // Kendall's notation has the discipline and the capacity.
            NodeKind::Queue(_) if self.facts.notations.contains_key(&node.id) => return Vec::new(),
            NodeKind::Queue(queue) => self.each(&queue.discipline, |order| {
                (*order != Discipline::FirstCome).then(|| order.term().unwrap_or("polling").to_owned())
            }),
            NodeKind::ClassSwitch(switch) => self.each(&switch.becomes, |row| {
                let names: Vec<&str> = row.iter().map(|(class, _)| self.network.class_name(*class)).collect();
                (!names.is_empty()).then(|| format!("→ {}", names.join(" | ")))
            }),
            NodeKind::Fork(Fork { split, limit }) => {
                let limit = limit.iter().map(|limit| format!("≤ {}", self.number(limit)));
                self.split(split).into_iter().chain(limit).collect()
            }
            NodeKind::Join(Join { wait_for }) => self.join(wait_for),
            NodeKind::Scaler(Scaler { wait_for, split }) => [self.join(wait_for), self.split(split)].concat(),
            NodeKind::Semaphore(semaphore) => {
                self.each(&semaphore.threshold, |tasks| Some(format!("{} tasks", self.number(tasks))))
            }
            NodeKind::Transition(Transition { modes }) => {
                let times = modes.iter().filter(|mode| !mode.is_immediate()).map(|mode| &mode.time);
                self.times(times.collect()).into_iter().collect()
            }
            NodeKind::Gate(Gate { rate, depth, room: _ }) => {
                let burst = (!depth.is(1.0)).then(|| format!("bursts of {}", self.number(depth)));
                [format!("≤ {}/{}", self.number(rate), self.network.time_unit)].into_iter().chain(burst).collect()
            }
            NodeKind::Cache(Cache { items, capacity, upper_lists, policy, time_to_live, .. }) => {
                let count =
                    |field: &Expr| self.scope.count(field, 0).map_or("?".to_owned(), |count| grouped(count.into()));
                let lists: Vec<String> = [capacity].into_iter().chain(upper_lists).map(count).collect();
                let life =
                    time_to_live.as_ref().map(|time| format!("lives {} {}", self.number(time), self.network.time_unit));
                let size = format!("{} of {}", lists.join(" + "), count(items));
                return [policy.name().to_owned(), size].into_iter().chain(life).collect();
            }
            NodeKind::Pool(Pool { capacity }) => return vec![format!("{} units", self.number(capacity))],
            NodeKind::Acquire(Acquire { pool: chosen, .. }) | NodeKind::Release(Release { pool: chosen }) => {
                pool(chosen)
            }
            NodeKind::State(State { holding, reward, initial, .. }) => {
                let start = match self.scope.number(initial) {
                    Ok(0.0) => self.facts.start.filter(|start| *start == node.id).map(|_| "start".to_owned()),
                    Ok(1.0) => Some("start".to_owned()),
                    chance => Some(format!("start {}", spelled(chance.ok()))),
                };
                let is_timed = |time: &&Process| **time != State::one_step() && !node.links.is_empty();
                let reward = (!reward.is(0.0)).then(|| format!("reward {}", self.number(reward)));
                start.into_iter().chain(self.times(holding.iter().filter(is_timed).collect())).chain(reward).collect()
            }
            NodeKind::Group(group) => group.copies.iter().map(|_| self.rule(&group.balancing)).collect(),
            NodeKind::Region(region) => {
                let each = self.each(&region.capacity_each, |limit| limit.as_ref().map(|limit| self.number(limit)));
                let each = (!each.is_empty()).then(|| format!("each ≤ {}", each.join(" | ")));
                let memory = region.memory.as_ref().map(|memory| format!("memory ≤ {}", self.number(memory)));
                let rule = self.each(&region.drops, |drops| drops.then(|| "drops".to_owned()));
                rule.into_iter().chain(each).chain(memory).collect()
            }
            NodeKind::Delay(_) | NodeKind::Router | NodeKind::Sink | NodeKind::Logger(_) | NodeKind::Place(_) => vec![],
        };
        settings.extend(node.capacity().flatten().map(|capacity| format!("≤ {}", self.number(capacity))));
        settings
    }

    /// A word for each thing that makes a queue more than a textbook one.
    fn features(&self, queue: &Queue) -> Vec<String> {
        let when_full = self.each(&queue.when_full, |rule| match rule {
            WhenFull::Drop => None,
            _ if queue.capacity.is_none() => None,
            WhenFull::Wait => Some("holds".to_owned()),
            WhenFull::Block => Some("blocks (BAS)".to_owned()),
            WhenFull::Retry(_) => Some("retries".to_owned()),
            WhenFull::PushOut => Some("pushes out".to_owned()),
        });
        let others = [
            (!queue.speeds.is_empty() || queue.service_by_load.values().any(|ranges| !ranges.is_empty()), "by load"),
            (queue.balking.values().any(Option::is_some), "balks"),
            (queue.patience.values().any(Option::is_some), "reneges"),
            (queue.change.values().any(Option::is_some), "changes class"),
            (queue.batch_service.is_some(), "batches"),
            (queue.setup.values().any(Option::is_some), "set-up"),
            (queue.breakdown.is_some(), "fails"),
            (queue.vacation.is_some(), "vacations"),
            (queue.time_slice.is_some() && queue.discipline.values().any(|order| order.shares()), "time slices"),
            (queue.survival.values().any(Option::is_some), "loses the impatient"),
        ];
        when_full.into_iter().chain(others.into_iter().filter(|(has, _)| *has).map(|(_, word)| word.into())).collect()
    }

    fn split(&self, split: &PerClass<Split>) -> Vec<String> {
        self.each(split, |split| match split {
            Split::EveryLink(tasks) => (!tasks.is(1.0)).then(|| format!("{} a link", self.number(tasks))),
            Split::RandomLinks(Count::Fixed(links)) => Some(format!("any {}", self.number(links))),
            Split::RandomLinks(_) => Some("some links".to_owned()),
            Split::Branches(_) => None,
        })
    }

    fn join(&self, rule: &PerClass<JoinRule>) -> Vec<String> {
        self.each(rule, |rule| match rule {
            JoinRule::All => None,
            JoinRule::Quorum(tasks) => Some(format!("first {}", self.number(tasks))),
            JoinRule::Guard(_) => Some("guard".to_owned()),
        })
    }

    fn means(&self, times: &[&Process]) -> Vec<Option<f64>> {
        times.iter().map(|time| time.resolve(&self.scope).ok().map(|time| time.mean())).collect()
    }

    /// As in `mean 4 d (Erlang)`. The number stands apart from the family, so that it can't be read as its order.
    fn times(&self, times: Vec<&Process>) -> Option<String> {
        let (means, unit) = (summary(&self.means(&times)), &self.network.time_unit);
        Some(match family(&times)? {
            Some("Deterministic") => format!("fixed {means} {unit}"),
            Some(family) => format!("mean {means} {unit} ({family})"),
            None => format!("mean {means} {unit}"),
        })
    }

    fn rates(&self, gaps: Vec<&Process>) -> Option<String> {
        let rates = self.means(&gaps).into_iter().map(|mean| mean.map(f64::recip));
        let (rates, in_all) = match gaps.len() > MOST_LISTED {
            true => (spelled(rates.sum()), " in all"),
            false => (rates.map(spelled).collect::<Vec<_>>().join(" + "), ""),
        };
        let family = family(&gaps)?.map(|family| format!(" ({family})")).unwrap_or_default();
        Some(format!("{rates} /{}{in_all}{family}", self.network.time_unit))
    }

    /// The arcs of one kind between a transition and another node.
    fn arcs(&self, transition: NodeId, other: NodeId, kind: fn(&Mode) -> &Vec<TokenArc>) -> Vec<&TokenArc> {
        let Some(NodeKind::Transition(Transition { modes })) = self.network.node(transition).map(|node| &node.kind)
        else {
            return Vec::new();
        };
        modes.iter().flat_map(kind).filter(|arc| arc.node == other).collect()
    }

    /// Those from a place to a transition or a station: the ones that enable it, and the inhibitors.
    fn arcs_from(&self, place: NodeId, to: NodeId) -> [Vec<&TokenArc>; 2] {
        let Some(Enabling { inputs, resources, inhibitors }) = self.network.node(to).and_then(Node::enabling) else {
            return [self.arcs(to, place, |mode| &mode.inputs), self.arcs(to, place, |mode| &mode.inhibitors)];
        };
        let is_its = |arc: &&TokenArc| arc.node == place;
        [inputs.iter().chain(resources).filter(is_its).collect(), inhibitors.iter().filter(is_its).collect()]
    }

    /// The lines that a link is drawn as, each with its label. A place can both enable and inhibit one transition.
    pub fn arcs_of(&self, (from, to): Link) -> Vec<(Role, String)> {
        if let Some(state) = self.network.state(from) {
            let reward = state.arc_reward(to).map(|reward| format!("earns {}", self.number(reward)));
            let parts = state.arc(to).map(|arc| self.number(arc)).into_iter().chain(reward);
            return vec![(Role::Link, parts.collect::<Vec<_>>().join(", "))];
        }
        let [enablers, inhibitors] = self.arcs_from(from, to);
        let carriers = [enablers, self.arcs(from, to, |mode| &mode.outputs)].concat();
        let arcs =
            [(Role::Link, carriers), (Role::Inhibitor, inhibitors)].into_iter().filter(|(_, arcs)| !arcs.is_empty());
        let weight = |arcs: Vec<&TokenArc>| {
            let mut tokens: Vec<Option<f64>> = arcs.iter().map(|arc| self.scope.number(&arc.tokens).ok()).collect();
            tokens.dedup();
            if tokens == [Some(1.0)] { String::new() } else { format!("×{}", summary(&tokens)) }
        };
        let arcs: Vec<(Role, String)> = arcs.map(|(role, arcs)| (role, weight(arcs))).collect();
        let Some(node) = self.network.node(from).filter(|_| arcs.is_empty()) else { return arcs };
        let losses = node.diversions().into_iter().filter(|(_, its)| *its == to).map(|(loss, _)| loss.word());
        let losses = losses.collect::<Vec<_>>().join(", ");
        let share = if node.links.len() > 1 { self.share(node, to) } else { String::new() };
        vec![match (node.links.contains(&to), losses.is_empty()) {
            (false, _) => (Role::Diversion, losses),
            (true, true) => (Role::Link, share),
            (true, false) => (Role::Link, format!("{share} + {losses}").trim_start().to_owned()),
        }]
    }

    /// A link's probability or weight. Where each class has one way, it names the classes that take this one.
    fn share(&self, from: &Node, to: NodeId) -> String {
        const MOST_LETTERS: usize = 24;
        let sum = |shares: &mut dyn Iterator<Item = &Expr>| {
            shares.map(|share| self.scope.number(share).ok()).sum::<Option<f64>>()
        };
        // With the sign that goes before it.
        let share = |class: ClassId| match (from.split().map(|split| split.of(class)), from.routing.of(class)) {
            (Some(Split::Branches(branches)), _) => {
                Some(("", sum(&mut branches.iter().filter(|branch| branch.to == to).map(|branch| &branch.probability))))
            }
            _ if !from.kind.routes() => None,
            (_, Routing::Switching(ways)) => {
                Some(("", sum(&mut ways.iter().filter(|way| way.to == to).map(|way| &way.probability))))
            }
            (_, routing) => {
                let share = sum(&mut routing.shares()?.iter().filter(|(link, _)| *link == to).map(|(_, share)| share));
                Some((if matches!(routing, Routing::Probabilities(_)) { "" } else { "×" }, share))
            }
        };
        let mut classes = self.visitors(from.id);
        classes.retain(|class| *from.routing.of(*class) != Routing::Disabled);
        if !classes.is_empty() && classes.iter().all(|class| *from.routing.of(*class) == Routing::HitOrMiss) {
            return if from.links.first() == Some(&to) { "hit" } else { "miss" }.to_owned();
        }
        let shares: Vec<Option<(&str, Option<f64>)>> = classes.iter().map(|class| share(*class)).collect();
        let text = |share: &Option<(&str, Option<f64>)>| share.map(|(sign, value)| format!("{sign}{}", spelled(value)));
        let takers: Vec<&str> =
            (classes.iter().zip(&shares).filter(|(_, share)| share.is_none_or(|(_, value)| value != Some(0.0))))
                .map(|(class, _)| self.network.class_name(*class))
                .collect();
        match &shares[..] {
            [] => String::new(),
            [first, others @ ..] if others.iter().all(|other| other == first) => text(first).unwrap_or_default(),
            _ if shares.iter().all(|share| matches!(share, Some(("", Some(0.0 | 1.0)))))
                && takers.join(", ").chars().count() <= MOST_LETTERS =>
            {
                takers.join(", ")
            }
            _ if shares.len() <= MOST_LISTED => {
                shares.iter().map(|share| text(share).unwrap_or("–".to_owned())).collect::<Vec<_>>().join(" | ")
            }
            [Some((sign, _)), ..]
                if takers.len() == shares.len()
                    && shares.iter().all(|share| share.is_some_and(|(its, _)| its == *sign)) =>
            {
                format!("{sign}{}", summary(&shares.iter().flatten().map(|(_, value)| *value).collect::<Vec<_>>()))
            }
            _ => format!("{} of {} classes", takers.len(), shares.len()),
        }
    }
}

fn spelled(value: Option<f64>) -> String {
    // An empty sum is -0.
    value.map_or("?".to_owned(), |value| rounded(value + 0.0, DIGITS))
}

/// The one value, a few values, or their range.
fn summary(values: &[Option<f64>]) -> String {
    let texts: Vec<String> = values.iter().copied().map(spelled).collect();
    let end = |pick: fn(f64, f64) -> f64| spelled(values.iter().copied().reduce(|a, b| Some(pick(a?, b?))).flatten());
    match &texts[..] {
        [first, others @ ..] if others.iter().all(|other| other == first) => first.clone(),
        few if few.len() <= MOST_LISTED => few.join(" | "),
        _ => format!("{} to {}", end(f64::min), end(f64::max)),
    }
}

/// The short name of the family that they all have, unless it is the exponential. `None` if there are no times.
fn family(times: &[&Process]) -> Option<Option<&'static str>> {
    let first = times.first()?;
    let is_named = !first.is(&EXPONENTIAL) && times.iter().all(|time| time.is(first.family()));
    Some(is_named.then(|| match first.family().name {
        "Hypoexponential" => "Hypo",
        "Hyperexponential" => "Hyper",
        "PhaseType" => "PH",
        "Mmpp" => "MMPP",
        "Map" | "Map2" => "MAP",
        other => other,
    }))
}
