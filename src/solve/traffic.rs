//! A model as the analytic methods see it: lanes, the flow on each, and the chains that they form.

use std::collections::BTreeMap;
use std::ops::Range;

use crate::model::check::{ClassAtNode, Hop, Population, Resolved, Service, visits};
use crate::model::text::quote;
use crate::model::{Code, Discipline, Note};

/// A class at a node that it can reach.
#[derive(Clone)]
pub struct Lane<'a> {
    pub node: usize,
    pub class: usize,
    pub chain: usize,
    pub stop: &'a ClassAtNode,
    /// Of the service time.
    pub mean: f64,
    /// Visits per cycle of a closed chain, or per unit of time for an open one.
    pub flow: f64,
    /// The next lanes, with their probabilities.
    pub route: Vec<(usize, f64)>,
}

/// Classes whose jobs can turn into each other.
#[derive(Clone)]
pub struct Chain {
    pub classes: Vec<usize>,
    /// `None` if it is open.
    pub jobs: Option<u64>,
    pub lanes: Vec<usize>,
}

#[derive(Clone)]
pub struct Traffic<'a> {
    pub model: &'a Resolved,
    /// By node, then class.
    pub lanes: Vec<Lane<'a>>,
    pub chains: Vec<Chain>,
    /// By node, and one more: the number of its first lane.
    first_lanes: Vec<usize>,
}

/// What a lane sends on, when the open flows are worked out.
#[derive(Clone, Copy)]
pub enum Output {
    /// This share of its arrivals.
    Share(f64),
    /// This rate, whatever arrives.
    Rate(f64),
}

impl Lane<'_> {
    /// The work per cycle of a closed chain, or per unit of time for an open one.
    pub fn demand(&self) -> f64 {
        if self.mean > 0.0 { self.flow * self.mean } else { 0.0 }
    }

    /// The squared coefficient of variation of the service time.
    pub fn scv(&self) -> f64 {
        self.stop.time.cv().powi(2)
    }

    /// The mean service that a job has left, seen at a random moment of it.
    pub fn residual(&self) -> f64 {
        self.mean * (1.0 + self.scv()) / 2.0
    }
}

impl<'a> Traffic<'a> {
    pub fn new(model: &'a Resolved) -> Self {
        let chains = model.chains.iter().map(|chain| Chain {
            classes: chain.classes.clone(),
            jobs: chain.jobs.map(u64::from),
            lanes: Vec::new(),
        });
        let mut traffic = Self { model, lanes: Vec::new(), chains: chains.collect(), first_lanes: vec![0] };
        for (node, at) in model.nodes.iter().enumerate() {
            for (class, stop) in at.classes() {
                let scale = if model.chain_of(class).jobs.is_some() { 1.0 } else { model.chain_of(class).rate };
                let (chain, mean, flow) = (model.classes[class].chain, stop.time.mean(), scale * stop.visits);
                traffic.chains[chain].lanes.push(traffic.lanes.len());
                traffic.lanes.push(Lane { node, class, chain, stop, mean, flow, route: Vec::new() });
            }
            traffic.first_lanes.push(traffic.lanes.len());
        }
        traffic.count_arrivals_at_switches();
        traffic.link();
        traffic
    }

    /// The model counts a class switch's visits by the class that leaves it.
    fn count_arrivals_at_switches(&mut self) {
        let is_switch = |node: usize| self.model.nodes[node].service == Service::ClassSwitch;
        let mut flows: Vec<f64> =
            self.lanes.iter().map(|lane| if is_switch(lane.node) { 0.0 } else { lane.flow }).collect();
        for lane in &self.lanes {
            for exit in lane.stop.routing.exits.iter().filter(|exit| is_switch(exit.node)) {
                self.lane(exit.node, exit.class).into_iter().for_each(|to| flows[to] += lane.flow * exit.share);
            }
        }
        self.lanes.iter_mut().zip(flows).for_each(|(lane, flow)| lane.flow = flow);
    }

    /// Jobs get into a region through its own lanes, where they can wait or be dropped.
    fn link(&mut self) {
        for from in 0..self.lanes.len() {
            let Lane { stop, flow, .. } = self.lanes[from];
            for hop in &stop.hops {
                let Some(to) = self.lane(hop.node, hop.class) else { continue };
                let gate = self.gate(from, to);
                self.lanes[from].route.push((gate.unwrap_or(to), hop.share));
                if let Some(gate) = gate {
                    self.lanes[gate].route.push((to, (flow * hop.share).max(f64::MIN_POSITIVE)));
                }
            }
        }
        for gate in self.lanes.iter_mut().filter(|lane| self.model.nodes[lane.node].limits().is_some()) {
            let total: f64 = gate.route.iter().map(|(_, flow)| flow).sum();
            gate.route.iter_mut().for_each(|(_, flow)| *flow /= total);
        }
    }

    /// The region's lane that a job passes between two others, if it enters one.
    pub fn gate(&self, from: usize, to: usize) -> Option<usize> {
        let region = |lane: usize| self.model.nodes[self.lanes[lane].node].region;
        self.lane(region(to).filter(|entered| Some(*entered) != region(from))?, self.lanes[to].class)
    }

    /// The changes of class on the way between two nodes of a region. A job keeps the seat of the class it came in as.
    pub fn switches_within(&self, region: usize) -> impl Iterator<Item = (usize, usize)> {
        let members = self.model.nodes[region].limits().into_iter().flat_map(|limits| &limits.nodes);
        members.flat_map(|node| &self.lanes[self.at(*node)]).flat_map(move |lane| {
            let is_switch =
                move |hop: &&Hop| hop.class != lane.class && self.model.nodes[hop.node].region == Some(region);
            lane.stop.hops.iter().filter(is_switch).map(|hop| (lane.class, hop.class))
        })
    }

    pub fn service(&self, lane: usize) -> &'a Service {
        &self.model.nodes[self.lanes[lane].node].service
    }

    /// A reason why a method doesn't apply, completing a sentence that begins with a node's name.
    pub fn objection(&self, node: usize, reason: &str) -> Note {
        let name = &self.model.nodes[node].name;
        Note::error(Code::NotApplicable, format!("{} {reason}", quote(name))).at(name)
    }

    /// An objection to a station's service times, if their variance is infinite.
    pub fn heavy_tail(&self, node: usize) -> Option<Note> {
        let is_heavy = self.used_at(node).any(|(_, lane)| lane.scv().is_infinite());
        is_heavy.then(|| self.objection(node, "has service times of infinite variance, so its wait has no mean."))
    }

    pub fn at(&self, node: usize) -> Range<usize> {
        self.first_lanes[node]..self.first_lanes[node + 1]
    }

    pub fn lane(&self, node: usize, class: usize) -> Option<usize> {
        let found = self.lanes[self.at(node)].binary_search_by_key(&class, |lane| lane.class);
        found.ok().map(|offset| self.first_lanes[node] + offset)
    }

    pub fn is_closed(&self, lane: &Lane) -> bool {
        self.chains[lane.chain].jobs.is_some()
    }

    /// Whether jobs keep coming in the long run.
    pub fn is_used(&self, lane: &Lane) -> bool {
        lane.flow != 0.0 && self.chains[lane.chain].jobs != Some(0)
    }

    /// The lanes of a node that are used, with their numbers.
    pub fn used_at(&self, node: usize) -> impl Iterator<Item = (usize, &Lane<'a>)> + Clone {
        self.at(node).map(|index| (index, &self.lanes[index])).filter(|(_, lane)| self.is_used(lane))
    }

    pub fn has_closed_jobs(&self) -> bool {
        self.chains.iter().any(|chain| chain.jobs.is_some_and(|jobs| jobs > 0))
    }

    /// Whether every open class that arrives at all does so as a Poisson stream.
    pub fn has_poisson_arrivals(&self) -> bool {
        self.model.classes.iter().all(|class| match &class.population {
            Population::Open(gap) => class.rate() == 0.0 || gap.is_exponential(),
            Population::Closed(_) => true,
        })
    }

    /// Whether all the times of a chain are constant, so that its jobs never drift from the pattern that they start in.
    pub fn is_rigid(&self, chain: &Chain) -> bool {
        let lanes = chain.lanes.iter().map(|lane| &self.lanes[*lane]);
        lanes.filter(|lane| self.is_used(lane)).all(|lane| lane.scv() == 0.0)
    }

    /// The work that the open chains bring to a node per unit of time.
    pub fn open_load(&self, node: usize) -> f64 {
        self.used_at(node).filter(|(_, lane)| !self.is_closed(lane)).map(|(_, lane)| lane.demand()).sum()
    }

    /// The most jobs that can be at a node at once; `None` if an open chain comes there.
    pub fn max_jobs(&self, node: usize) -> Option<u64> {
        let mut chains: Vec<usize> = self.used_at(node).map(|(_, lane)| lane.chain).collect();
        chains.sort_unstable();
        chains.dedup();
        chains.into_iter().map(|chain| self.chains[chain].jobs).sum()
    }

    /// Whether jobs can slow each other down at a node. Where they can't, it is a delay whatever its settings.
    pub fn is_contended(&self, node: usize) -> bool {
        self.model.nodes[node].station().is_some_and(|station| {
            let serves_heads =
                self.used_at(node).any(|(_, lane)| lane.stop.discipline == Discipline::HeadOfLineSharing);
            let sure_servers = if serves_heads { 1 } else { u64::from(station.servers) };
            let has_server_each = self.max_jobs(node).is_some_and(|crowd| crowd <= sure_servers);
            (!has_server_each || !station.speeds.is_empty()) && self.used_at(node).any(|(_, lane)| lane.mean > 0.0)
        })
    }

    /// Whether a job's clock starts here: at its source, or at the reference node of a closed class.
    pub fn begins(&self, lane: &Lane) -> bool {
        self.model.nodes[lane.node].service == Service::Source || (self.is_closed(lane) && self.ends(lane))
    }

    /// Whether an arrival here is a completion of the system.
    pub fn ends(&self, lane: &Lane) -> bool {
        self.model.nodes[lane.node].service == Service::Sink
            || (self.is_closed(lane) && self.model.classes[lane.class].reference_node == lane.node)
    }

    /// The rate at which jobs come into a lane from outside.
    pub fn inflow(&self, lane: &Lane) -> f64 {
        let is_source = self.model.nodes[lane.node].service == Service::Source;
        if is_source { self.model.classes[lane.class].rate() } else { 0.0 }
    }

    /// By lane: whether a job can get there from `starts`, in one step or more.
    pub fn downstream(&self, starts: impl IntoIterator<Item = usize>) -> Vec<bool> {
        self.downstream_until(starts, |_| false)
    }

    /// The same, without going on from a lane that `ends` its way.
    pub fn downstream_until(&self, starts: impl IntoIterator<Item = usize>, ends: impl Fn(usize) -> bool) -> Vec<bool> {
        let mut reached = vec![false; self.lanes.len()];
        let mut frontier: Vec<usize> = starts.into_iter().collect();
        while let Some(lane) = frontier.pop() {
            let next = self.lanes[lane].route.iter().map(|(to, _)| *to);
            frontier.extend(next.filter(|to| !std::mem::replace(&mut reached[*to], true) && !ends(*to)));
        }
        reached
    }

    /// Works out the arrivals on the open lanes again, given what each lane sends on.
    pub fn reroute(&mut self, output: impl Fn(usize) -> Output) {
        let outside = self.lanes.len();
        let (mut routes, mut entries) = (BTreeMap::new(), Vec::new());
        for (index, lane) in self.lanes.iter().enumerate().filter(|(_, lane)| !self.is_closed(lane)) {
            let scaled = |factor: f64| lane.route.iter().map(move |(to, chance)| (*to, chance * factor));
            entries.push((index, self.inflow(lane)));
            let route: Vec<(usize, f64)> = match output(index) {
                _ if lane.route.is_empty() => Vec::new(),
                Output::Share(share) => {
                    scaled(share).chain([(outside, 1.0 - share)]).filter(|(_, p)| *p > 0.0).collect()
                }
                Output::Rate(rate) => {
                    entries.extend(scaled(rate));
                    Vec::new()
                }
            };
            routes.insert(index, route);
        }
        // Rates in place of probabilities out of the reference give rates in place of visits.
        entries.retain(|(_, rate)| *rate > 0.0);
        routes.insert(outside, entries);
        let flows = visits(&routes, outside, outside + 1);
        routes.keys().filter(|lane| **lane != outside).for_each(|lane| self.lanes[*lane].flow = flows[*lane]);
    }
}
