//! Kendall's notation of a queue, such as `M/M/2/10` or `·/E₄/1-PS`.
//!
//! Arrivals are `M` only where they are known to be Poisson: Poisson streams stay so when they are merged, split by
//! chance, or passed through a quasi-reversible station (Burke, 1956; Kelly, 1979), but not in a loop. Arrivals that the
//! rest of the network shapes in any other way are `·`.

use super::check::{Feature, Resolved, ResolvedClass, ResolvedKind, ResolvedNode, RoutingRule, Station};
use super::{Choice, Count, Discipline, Distribution, WhenFull};

/// A stream of jobs, by its letter.
#[derive(Clone, PartialEq)]
enum Stream {
    /// Independent of the other Poisson streams that it may be merged with.
    Poisson,
    /// All that a source sends, untouched.
    Whole(String),
    Unknown,
}

impl Stream {
    fn merged(self, other: Self) -> Self {
        if self == Self::Poisson && other == Self::Poisson { self } else { Self::Unknown }
    }
}

impl Resolved {
    /// By node. It is `None` unless the node is a queue that jobs come to.
    pub fn kendall_notations(&self) -> Vec<Option<String>> {
        let mut feeders = vec![Vec::new(); self.nodes.len()];
        for (from, node) in self.nodes.iter().enumerate() {
            let tokens = node.modes().iter().flat_map(|mode| &mode.outputs).map(|arc| arc.node);
            for to in next_nodes(node).into_iter().chain(tokens) {
                feeders[to].push(from);
            }
        }
        let has_blocking = self.nodes.iter().any(|node| node.exits().any(|exit| self.blocks(exit)));
        // A feeder that comes later in the order closes a loop, and is still unknown when it is read.
        let mut departures = vec![Stream::Unknown; self.nodes.len()];
        let mut notations = vec![None; self.nodes.len()];
        for &index in &self.flow_order {
            let node = &self.nodes[index];
            let arrivals = self.arrivals(index, feeders[index].iter().map(|from| departures[*from].clone()));
            notations[index] = node.station().and_then(|station| self.notation(index, station, &arrivals));
            let may_be_held =
                has_blocking && node.exits().any(|exit| self.blocks(exit) || !self.nodes[exit.node].is_station());
            if !may_be_held {
                departures[index] = self.departures(index, arrivals);
            }
        }
        notations
    }

    fn arrivals(&self, index: usize, fed: impl Iterator<Item = Stream>) -> Stream {
        let node = &self.nodes[index];
        let is_shaped = node.region.is_some()
            || node.token_needs.is_some()
            || self.visitors(index).any(|(class, at)| {
                self.chain_of(class).jobs.is_some()
                    || (node.can_be_full(class) && matches!(at.when_full, WhenFull::Retry(_)))
            });
        let entering = self.classes.iter().filter(|class| class.reference_node == index).filter_map(from_source);
        fed.chain(entering).reduce(Stream::merged).filter(|_| !is_shaped).unwrap_or(Stream::Unknown)
    }

    /// What each of the node's links carries.
    fn departures(&self, index: usize, arrivals: Stream) -> Stream {
        let node = &self.nodes[index];
        // These leave the times at which jobs move as they are. The source's own features are in its stream already.
        let is_harmless = |feature: &Feature| {
            matches!(feature, Feature::ClassSwitching | Feature::Logger | Feature::Reward | Feature::Deadline)
        };
        let is_plain = node.kind == ResolvedKind::Source || self.features_at(index).iter().all(is_harmless);
        let is_by_chance = node.classes().all(|(_, at)| at.routing.rule == RoutingRule::Probabilistic);
        let has_one_link = next_nodes(node).len() == 1;
        match arrivals {
            _ if !is_plain => Stream::Unknown,
            Stream::Poisson if (is_by_chance || has_one_link) && self.keeps_poisson(index) => arrivals,
            Stream::Whole(_) if has_one_link && !node.keeps_jobs() => arrivals,
            Stream::Poisson | Stream::Whole(_) | Stream::Unknown => Stream::Unknown,
        }
    }

    /// Of a node without features. Only a queue can upset the stream: a delay is M/G/∞.
    fn keeps_poisson(&self, index: usize) -> bool {
        let Some(station) = self.nodes[index].station() else { return true };
        let is_steady = station.capacity.is_none()
            && self
                .visitors(index)
                .all(|(class, _)| !self.chain_of(class).is_exact_until_diverted || self.has_known_visits(index, class))
            && self.open_load(index) < station.top_speed();
        is_steady
            && match alike(self.visitors(index).map(|(_, at)| at.discipline)) {
                Some(Discipline::Sharing) => true,
                Some(Discipline::FirstCome | Discipline::LastCome) => {
                    alike(self.visitors(index).map(|(_, at)| &at.time)).is_some_and(Distribution::is_exponential)
                }
                _ => false,
            }
    }

    fn notation(&self, index: usize, station: &Station, arrivals: &Stream) -> Option<String> {
        let visitors = || self.visitors(index).map(|(_, at)| at);
        visitors().next()?;
        let arrivals = match arrivals {
            Stream::Poisson => "M",
            Stream::Whole(letter) => letter,
            Stream::Unknown => "·",
        };
        let is_as_drawn = station.server_types.is_empty()
            && station.time_slice.is_none()
            && visitors().all(|at| at.times_by_load.is_none());
        // Classes with times of their own make a mixture, even if each is exponential.
        let service = alike(visitors().map(|at| &at.time)).filter(|_| is_as_drawn).map_or("G".to_owned(), letter);
        let batches = station.batch_service.as_ref().map(|rule| format!("[{},{}]", rule.least, rule.most));
        let service = service + &batches.unwrap_or_default();
        let by_load = if station.speeds.is_empty() { "" } else { "(n)" };
        let servers = if station.shifts.is_some() { "c(t)".to_owned() } else { station.servers.to_string() };
        let capacity = station.capacity.map(|capacity| format!("/{capacity}")).unwrap_or_default();
        let patience = match alike(visitors().map(|at| at.patience.as_ref())) {
            Some(None) => String::new(),
            Some(Some(patience)) => format!("+{}", letter(patience)),
            None => "+G".to_owned(),
        };
        let priority = if station.priority_first { "-PRIO" } else { "" };
        let order = match alike(visitors().map(|at| at.discipline)) {
            Some(Discipline::FirstCome) => String::new(),
            Some(discipline) => format!("-{}", discipline.term().unwrap_or("polling")),
            None => "-mixed".to_owned(),
        };
        Some(format!("{arrivals}/{service}{by_load}/{servers}{capacity}{patience}{priority}{order}"))
    }
}

/// Each once.
fn next_nodes(node: &ResolvedNode) -> Vec<usize> {
    let mut next: Vec<usize> = node.ways_on().map(|exit| exit.node).collect();
    next.sort_unstable();
    next.dedup();
    next
}

/// The item, if all are the same.
fn alike<T: PartialEq>(mut items: impl Iterator<Item = T>) -> Option<T> {
    let first = items.next()?;
    items.all(|item| item == first).then_some(first)
}

fn from_source(class: &ResolvedClass) -> Option<Stream> {
    let gaps = class.population.gaps().filter(|gaps| **gaps != Distribution::Never)?;
    let batches = if class.batch == Count::Fixed(1.0) { "" } else { "[X]" };
    let schedule = if class.rate_schedule.is_some() { "(t)" } else { "" };
    let text = format!("{}{schedule}{batches}", letter(gaps));
    Some(if text == "M" { Stream::Poisson } else { Stream::Whole(text) })
}

fn letter(time: &Distribution) -> String {
    use Distribution::*;
    let phases = |letter: char, count: usize| {
        let lowered = |digit: u8| char::from_u32(u32::from('₀') + u32::from(digit - b'0'));
        std::iter::once(letter).chain(count.to_string().bytes().filter_map(lowered)).collect()
    };
    match time {
        _ if time.is_exponential() => "M".to_owned(),
        Deterministic(_) => "D".to_owned(),
        Gamma { shape, .. } if shape.fract() == 0.0 && *shape < 1000.0 => phases('E', *shape as usize),
        Hyperexponential { rates, .. } => phases('H', rates.len()),
        Coxian { .. } | PhaseType(_) => "PH".to_owned(),
        Map(_) => "MAP".to_owned(),
        Never | Exponential { .. } | Uniform { .. } | Gamma { .. } | Pareto { .. } | Lognormal { .. } => "G".to_owned(),
        Weibull { .. } | Normal { .. } | Burst(_) | Noise(_) | Trace { .. } => "G".to_owned(),
    }
}
