//! The settings that are written on the drawing, so that a wrong one is seen.

use crate::model::process::{DISABLED, EXPONENTIAL};
use crate::model::text::{grouped, rounded};
use crate::model::*;

const DIGITS: usize = 3;

pub struct Captions<'a> {
    pub network: &'a Network,
    pub scope: Scope,
    /// Describe this class alone.
    pub class: Option<ClassId>,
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

impl Captions<'_> {
    /// In a model with no class yet, an id that no setting has, which gets the shared ones.
    fn classes(&self) -> Vec<ClassId> {
        match self.class {
            Some(class) => vec![class],
            None if self.network.classes.is_empty() => vec![ClassId(u32::MAX)],
            None => self.network.classes.iter().map(|class| class.id).collect(),
        }
    }

    fn number(&self, field: &Expr) -> String {
        self.scope.number(field).map_or("?".to_owned(), |value| rounded(value, DIGITS))
    }

    fn moment(&self, process: &Process, of_mean: fn(f64) -> f64) -> String {
        process.resolve(&self.scope).map_or("?".to_owned(), |time| rounded(of_mean(time.mean()), DIGITS))
    }

    pub fn class(&self, class: &Class) -> String {
        match &class.kind {
            ClassKind::Open { arrivals, .. } => match self.moment(arrivals, f64::recip) {
                none if none == "0" => "no source".to_owned(),
                rate => format!("{rate} /{}", self.network.time_unit),
            },
            ClassKind::Closed { population, .. } => match self.number(population) {
                one if one == "1" => "1 job".to_owned(),
                jobs => format!("{jobs} jobs"),
            },
        }
    }

    /// The jobs at a node at the start.
    pub fn tokens(&self, node: NodeId) -> u32 {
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
        distinct(self.classes().into_iter().filter_map(|class| say(setting.of(class))))
    }

    pub fn node(&self, node: &Node) -> String {
        let mut parts: Vec<String> = Vec::new();
        if let Some(service) = node.service() {
            let times = self.classes().into_iter().map(|class| service.of(class)).filter(|time| !time.is(&DISABLED));
            parts.extend(self.times(times.collect(), |mean| mean, " | ", ""));
        }
        parts.extend(self.settings(node));
        if let Some(queue) = node.queue() {
            parts.extend(self.features(queue));
        }
        if node.links.len() > 1 && node.kind.routes() {
            parts.extend(self.each(&node.routing, |rule| match rule {
                Routing::Random if node.kind != NodeKind::Router => None,
                Routing::Probabilities(_) | Routing::Weights(_) | Routing::Disabled | Routing::HitOrMiss => None,
                Routing::RoundRobin => Some("in turn".to_owned()),
                Routing::PowerOfK { k, .. } => Some(format!("best of {}", self.number(k))),
                other => Some(other.name().to_lowercase()),
            }));
        }
        parts.join(" · ")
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
                self.times(arrivals.collect(), f64::recip, " + ", "/").into_iter().collect()
            }
            NodeKind::Queue(queue) => {
                self.each(&queue.discipline, |order| (*order != Discipline::FirstCome).then(|| abbreviation(*order)))
            }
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
                self.times(times.collect(), |mean| mean, " | ", "").into_iter().collect()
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
            NodeKind::Group(group) => group.copies.iter().map(|copies| format!("× {}", self.number(copies))).collect(),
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
            WhenFull::Block => Some("blocks".to_owned()),
            WhenFull::Retry(_) => Some("retries".to_owned()),
        });
        let others = [
            (!queue.speeds.is_empty() || queue.service_by_load.values().any(|ranges| !ranges.is_empty()), "by load"),
            (queue.balking.values().any(Option::is_some), "balks"),
            (queue.patience.values().any(Option::is_some), "reneges"),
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

    /// The means or the rates, after the family's name unless that is the exponential.
    fn times(&self, times: Vec<&Process>, of_mean: fn(f64) -> f64, separator: &str, per: &str) -> Option<String> {
        let first = times.first()?;
        let is_named = !first.is(&EXPONENTIAL) && times.iter().all(|time| time.is(first.family()));
        let family = if is_named { format!("{} ", short_family(first.family().name)) } else { String::new() };
        let mut values: Vec<String> = times.iter().map(|time| self.moment(time, of_mean)).collect();
        if per.is_empty() && values.iter().all(|value| *value == values[0]) {
            values.truncate(1);
        }
        Some(format!("{family}{} {per}{}", values.join(separator), self.network.time_unit))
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

    pub fn only_inhibits(&self, from: NodeId, to: NodeId) -> bool {
        let [enablers, inhibitors] = self.arcs_from(from, to);
        enablers.is_empty() && !inhibitors.is_empty()
    }

    /// The tokens of an arc, or the probability of a link for each class that has one there.
    pub fn link(&self, from: &Node, to: NodeId) -> String {
        let [enablers, inhibitors] = self.arcs_from(from.id, to);
        let arcs = [enablers, inhibitors, self.arcs(from.id, to, |mode| &mode.outputs)];
        let tokens = distinct(arcs.iter().flatten().map(|arc| self.number(&arc.tokens)));
        if !tokens.is_empty() {
            return if tokens == ["1"] { String::new() } else { format!("×{}", tokens.join(" | ")) };
        }
        let share = |class: ClassId| match (from.split().map(|split| split.of(class)), from.routing.of(class)) {
            (Some(Split::Branches(branches)), _) => {
                let taken = branches.iter().filter(|branch| branch.to == to);
                Some(distinct(taken.map(|branch| self.number(&branch.probability))).join(" | "))
            }
            (_, Routing::HitOrMiss) => Some(if from.links.first() == Some(&to) { "hit" } else { "miss" }.to_owned()),
            (_, routing) => {
                let share = routing.shares().filter(|_| from.kind.routes())?.iter().find(|(link, _)| *link == to);
                let share = share.map_or("0".to_owned(), |(_, share)| self.number(share));
                Some(if matches!(routing, Routing::Probabilities(_)) { share } else { format!("×{share}") })
            }
        };
        let shares: Vec<Option<String>> = self.classes().into_iter().map(share).collect();
        match &shares[..] {
            _ if from.links.len() < 2 => String::new(),
            [first, others @ ..] if others.iter().all(|other| other == first) => first.clone().unwrap_or_default(),
            _ if shares.len() > 3 => "by class".to_owned(),
            _ => shares.iter().map(|share| share.as_deref().unwrap_or("–")).collect::<Vec<_>>().join(" | "),
        }
    }
}

fn short_family(name: &str) -> &str {
    match name {
        "Deterministic" => "Fixed",
        "Hypoexponential" => "Hypo",
        "Hyperexponential" => "Hyper",
        "PhaseType" => "PH",
        "Mmpp" => "MMPP",
        "Map" | "Map2" => "MAP",
        other => other,
    }
}

fn abbreviation(discipline: Discipline) -> String {
    let short = match discipline {
        Discipline::LastCome => "LCFS",
        Discipline::PriorityLastCome => "priority LCFS",
        Discipline::Sharing => "shared",
        Discipline::ShortestJob => "SJF",
        Discipline::LongestJob => "LJF",
        Discipline::ShortestExpected => "SEPT",
        Discipline::LongestExpected => "LEPT",
        Discipline::EarliestDeadline => "EDF",
        Discipline::PreemptivePriority => "preemptive",
        Discipline::PreemptiveLastCome => "LCFS-PR",
        Discipline::ShortestRemaining => "SRPT",
        Discipline::PreemptiveDeadline => "EDF-PR",
        Discipline::TotalBandwidth => "TBS",
        Discipline::DiscriminatorySharing => "DPS",
        Discipline::GeneralizedSharing => "GPS",
        Discipline::HeadOfLineSharing => "HOL-PS",
        polling if polling.polls() => "polling",
        other => return other.name().to_lowercase(),
    };
    short.to_owned()
}
