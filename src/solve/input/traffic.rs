//! A model as the analytic methods see it: streams, the flow on each, and the chains that they form.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::ops::{Index, Range};

use super::elements::{Class, Node};
use super::{Role, ServiceCenter, Stream};
use crate::model::check::{self, Feature, Hop, Overload, Resolved, reachable, take_apart, visits};
use crate::model::{Code, Discipline, Distribution, Note};

/// Classes whose jobs can turn into each other.
#[derive(Clone)]
pub struct Chain {
    pub classes: Vec<usize>,
    /// `None` if it is open.
    pub jobs: Option<u64>,
    pub streams: Vec<usize>,
    /// Of the arrivals from outside.
    pub rate: f64,
    pub multiplies: bool,
    pub has_exact_visits: bool,
}

#[derive(Clone)]
pub struct Traffic<'a> {
    pub(super) model: &'a Resolved,
    /// Whether a conversion has found that it leaves nothing out. Only then can a value be exact.
    pub(super) is_lossless: bool,
    pub nodes: Vec<Node<'a>>,
    pub classes: Vec<Class<'a>>,
    /// By node, then class.
    pub streams: Vec<Stream<'a>>,
    pub chains: Vec<Chain>,
    pub overloads: &'a [Overload],
    pub flow_order: &'a [usize],
    /// By node, and one more: the number of its first stream.
    first_streams: Vec<usize>,
}

/// What a stream sends on, when the open flows are worked out.
#[derive(Clone, Copy)]
pub enum Output {
    /// This share of its arrivals.
    Share(f64),
    /// This rate, whatever arrives.
    Rate(f64),
}

impl<'a> Index<usize> for Traffic<'a> {
    type Output = Stream<'a>;

    fn index(&self, stream: usize) -> &Stream<'a> {
        &self.streams[stream]
    }
}

impl<'a> Traffic<'a> {
    pub fn new(model: &'a Resolved) -> Self {
        take_apart!(let Resolved { classes, chains, nodes, overloads, flow_order } = model;
            skipping settings, method, infinite_means, warnings, holders, grouping, states);
        let chain = |chain: &check::Chain| {
            let check::Chain {
                ref classes,
                jobs,
                rate,
                multiplies,
                has_exact_visits,
                forks: _,
                is_exact_until_diverted: _,
            } = *chain;
            let (classes, jobs) = (classes.clone(), jobs.map(u64::from));
            Chain { classes, jobs, streams: Vec::new(), rate, multiplies, has_exact_visits }
        };
        let mut traffic = Self {
            model,
            is_lossless: false,
            nodes: nodes.iter().enumerate().map(|(index, node)| Node::new(node, model.may_drop(index))).collect(),
            classes: classes.iter().map(Class::new).collect(),
            streams: Vec::new(),
            chains: chains.iter().map(chain).collect(),
            overloads,
            flow_order,
            first_streams: vec![0],
        };
        for (node, at) in nodes.iter().enumerate() {
            for (class, settings) in at.classes() {
                traffic.chains[classes[class].chain].streams.push(traffic.streams.len());
                traffic.streams.push(Stream::new(model, node, class, settings));
            }
            traffic.first_streams.push(traffic.streams.len());
        }
        traffic.count_arrivals_at_switches();
        traffic.link();
        traffic
    }

    /// The model counts a class switch's visits by the class that leaves it.
    fn count_arrivals_at_switches(&mut self) {
        let is_switch = |node: usize| self.nodes[node].role == Role::ClassSwitch;
        let mut flows: Vec<f64> =
            self.streams.iter().map(|stream| if is_switch(stream.node) { 0.0 } else { stream.flow }).collect();
        for stream in &self.streams {
            for exit in stream.routing.exits.iter().filter(|exit| is_switch(exit.node)) {
                self.stream(exit.node, exit.class).into_iter().for_each(|to| flows[to] += stream.flow * exit.share);
            }
        }
        self.streams.iter_mut().zip(flows).for_each(|(stream, flow)| stream.flow = flow);
    }

    /// Jobs get into a region through its own streams, where they can wait or be dropped.
    fn link(&mut self) {
        for from in 0..self.streams.len() {
            let Stream { hops, flow, .. } = self.streams[from];
            for hop in hops {
                let Some(to) = self.stream(hop.node, hop.class) else { continue };
                let gate = self.gate(from, to);
                self.streams[from].route.push((gate.unwrap_or(to), hop.share));
                if let Some(gate) = gate {
                    self.streams[gate].route.push((to, (flow * hop.share).max(f64::MIN_POSITIVE)));
                }
            }
        }
        for gate in self.streams.iter_mut().filter(|stream| self.nodes[stream.node].limits().is_some()) {
            let total: f64 = gate.route.iter().map(|(_, flow)| flow).sum();
            gate.route.iter_mut().for_each(|(_, flow)| *flow /= total);
        }
    }

    /// The region's stream that a job passes between two others, if it enters one.
    pub fn gate(&self, from: usize, to: usize) -> Option<usize> {
        let region = |stream: usize| self.nodes[self[stream].node].region;
        self.stream(region(to).filter(|entered| Some(*entered) != region(from))?, self[to].class)
    }

    /// The changes of class on the way between two nodes of a region. A job keeps the seat of the class it came in as.
    pub fn switches_within(&self, region: usize) -> impl Iterator<Item = (usize, usize)> {
        let members = self.nodes[region].limits().into_iter().flat_map(|limits| &limits.nodes);
        members.flat_map(|node| &self.streams[self.at(*node)]).flat_map(move |stream| {
            let is_switch = move |hop: &&Hop| hop.class != stream.class && self.nodes[hop.node].region == Some(region);
            stream.hops.iter().filter(is_switch).map(|hop| (stream.class, hop.class))
        })
    }

    pub fn role(&self, stream: usize) -> Role<'a> {
        self.nodes[self[stream].node].role
    }

    pub fn chain_of(&self, class: usize) -> &Chain {
        &self.chains[self.classes[class].chain]
    }

    /// The `wanted` features, each with its node, but for rules for a full station that never fills. A pool counts once.
    pub fn features(&self, wanted: impl Fn(Feature) -> bool) -> Vec<(Feature, usize)> {
        let matters = |&(feature, node): &(Feature, usize)| match feature {
            Feature::WaitingWhenFull | Feature::Blocking | Feature::Retrial => self.nodes[node].may_drop,
            Feature::Pool => self.nodes[node].is_resource,
            _ => true,
        };
        self.model.features().into_iter().filter(|(feature, _)| wanted(*feature)).filter(matters).collect()
    }

    /// Whether the load that a station is offered tells if it is stable.
    pub fn is_judged_by_load(&self, node: usize) -> bool {
        self.model.is_judged_by_load(node)
    }

    /// The end of a simulated run, if the model sets one.
    pub fn horizon(&self) -> Option<f64> {
        self.model.settings.horizon
    }

    /// By node: the most tokens or jobs that a net's invariants allow there.
    pub fn token_bounds(&self) -> Vec<Option<u64>> {
        check::Invariants::bounds(self.model)
    }

    /// A reason why a method doesn't apply, completing a sentence that begins with a node's name.
    pub fn objection(&self, node: usize, reason: &str) -> Note {
        Note::error(Code::NotApplicable, reason).about(&self.nodes[node].name)
    }

    /// An objection to a station's service times, if their variance is infinite.
    pub fn heavy_tail(&self, node: usize) -> Option<Note> {
        let is_heavy = self.streams_at(node).any(|stream| stream.scv().is_infinite());
        is_heavy.then(|| self.objection(node, "has service times of infinite variance, so its wait has no mean."))
    }

    pub fn at(&self, node: usize) -> Range<usize> {
        self.first_streams[node]..self.first_streams[node + 1]
    }

    pub fn stream(&self, node: usize, class: usize) -> Option<usize> {
        let found = self.streams[self.at(node)].binary_search_by_key(&class, |stream| stream.class);
        found.ok().map(|offset| self.first_streams[node] + offset)
    }

    pub fn is_closed(&self, stream: &Stream) -> bool {
        self.chains[stream.chain].jobs.is_some()
    }

    /// Whether jobs keep coming in the long run.
    pub fn is_used(&self, stream: &Stream) -> bool {
        stream.flow != 0.0 && self.chains[stream.chain].jobs != Some(0)
    }

    /// The streams of a node that are used, with their numbers.
    pub fn used_at(&self, node: usize) -> impl Iterator<Item = (usize, &Stream<'a>)> + Clone {
        self.at(node).map(|index| (index, &self.streams[index])).filter(|(_, stream)| self.is_used(stream))
    }

    /// The same without their numbers.
    pub fn streams_at(&self, node: usize) -> impl Iterator<Item = &Stream<'a>> + Clone {
        self.all_at(node).filter(|stream| self.is_used(stream))
    }

    /// Used or not.
    pub fn all_at(&self, node: usize) -> impl Iterator<Item = &Stream<'a>> + Clone {
        self.streams[self.at(node)].iter()
    }

    pub fn streams_of(&self, chain: &Chain) -> impl Iterator<Item = &Stream<'a>> {
        chain.streams.iter().map(|stream| &self[*stream])
    }

    pub fn is_visited(&self, node: usize) -> bool {
        self.streams_at(node).next().is_some()
    }

    pub fn station(&self, node: usize) -> Option<ServiceCenter<'a>> {
        self.nodes[node].station()
    }

    /// The names of its classes together.
    pub fn chain_name(&self, chain: usize) -> String {
        let names = self.chains[chain].classes.iter().map(|class| self.classes[*class].name.as_str());
        names.collect::<Vec<_>>().join(" + ")
    }

    pub fn has_closed_jobs(&self) -> bool {
        self.chains.iter().any(|chain| chain.jobs.is_some_and(|jobs| jobs > 0))
    }

    /// Whether every open class that arrives at all does so as a Poisson stream.
    pub fn has_poisson_arrivals(&self) -> bool {
        self.classes.iter().filter_map(Class::arrivals).all(Distribution::is_exponential)
    }

    /// Whether all the times of a chain are constant, so that its jobs never drift from the pattern that they start in.
    pub fn is_rigid(&self, chain: &Chain) -> bool {
        self.streams_of(chain).filter(|stream| self.is_used(stream)).all(|stream| stream.scv() == 0.0)
    }

    /// The work that the open chains bring to a node per unit of time, after any losses that `reroute` was told of.
    pub fn open_load(&self, node: usize) -> f64 {
        self.streams_at(node).filter(|stream| !self.is_closed(stream)).map(|stream| stream.demand()).sum()
    }

    /// Whether jobs can slow each other down at a node. Where they can't, it is a delay whatever its settings.
    pub fn is_contended(&self, node: usize) -> bool {
        self.nodes[node].station().is_some_and(|station| {
            let serves_heads = self.streams_at(node).any(|stream| stream.discipline == Discipline::HeadOfLineSharing);
            let sure_servers = if serves_heads { 1 } else { u64::from(station.servers) };
            let chains: BTreeSet<usize> = self.streams_at(node).map(|stream| stream.chain).collect();
            let most_jobs: Option<u64> = chains.into_iter().map(|chain| self.chains[chain].jobs).sum();
            let has_server_each = most_jobs.is_some_and(|jobs| jobs <= sure_servers);
            (!has_server_each || !station.speeds.is_empty()) && self.streams_at(node).any(|stream| stream.mean > 0.0)
        })
    }

    /// Whether a job's clock starts here: at its source, or at the reference node of a closed class.
    pub fn begins(&self, stream: &Stream) -> bool {
        self.nodes[stream.node].role == Role::Source || (self.is_closed(stream) && self.ends(stream))
    }

    /// Whether an arrival here is a completion of the system.
    pub fn ends(&self, stream: &Stream) -> bool {
        self.nodes[stream.node].role == Role::Sink
            || (self.is_closed(stream) && self.classes[stream.class].reference_node == stream.node)
    }

    /// The rate at which jobs come into a stream from outside.
    pub fn inflow(&self, stream: &Stream) -> f64 {
        let is_source = self.nodes[stream.node].role == Role::Source;
        if is_source { self.classes[stream.class].rate } else { 0.0 }
    }

    /// The streams that a job can get to from `starts`, in one step or more.
    pub fn downstream(&self, starts: impl IntoIterator<Item = usize>) -> HashSet<usize> {
        self.downstream_until(starts, |_| false)
    }

    /// The same, without going on from a stream that it gets to and that `ends` its route.
    pub fn downstream_until(
        &self,
        starts: impl IntoIterator<Item = usize>,
        ends: impl Fn(usize) -> bool,
    ) -> HashSet<usize> {
        let next = |stream: usize| self[stream].route.iter().map(|(to, _)| *to);
        reachable(starts.into_iter().flat_map(next), |at| (!ends(at)).then(|| next(at)).into_iter().flatten())
    }

    /// Works out the arrivals on the open streams again, given what each stream sends on.
    pub fn reroute(&mut self, output: impl Fn(usize) -> Output) {
        let outside = self.streams.len();
        let (mut routes, mut entries) = (BTreeMap::new(), Vec::new());
        for (index, stream) in self.streams.iter().enumerate().filter(|(_, stream)| !self.is_closed(stream)) {
            let scaled = |factor: f64| stream.route.iter().map(move |(to, chance)| (*to, chance * factor));
            entries.push((index, self.inflow(stream)));
            let route: Vec<(usize, f64)> = match output(index) {
                _ if stream.route.is_empty() => Vec::new(),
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
        for stream in routes.into_keys().filter(|stream| *stream != outside) {
            self.streams[stream].flow = flows[stream];
        }
    }
}
