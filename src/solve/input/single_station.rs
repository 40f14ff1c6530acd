//! A model whose jobs are served at one station.

use super::{ServiceCenter, Stream, Traffic, is_impartial};
use crate::model::{Discipline, Distribution, Note};
use crate::sorting::Order;

/// A model's only station.
pub struct SingleStation<'a> {
    pub traffic: Traffic<'a>,
    pub node: usize,
    /// `None` at a delay.
    pub station: Option<ServiceCenter<'a>>,
    /// Those that are used.
    pub streams: Vec<usize>,
    /// For a finite source: the jobs, and their mean time away.
    pub source: Option<(usize, f64)>,
}

impl Traffic<'_> {
    /// The queues and then the delays that jobs keep coming to.
    pub(super) fn used_stations(&self) -> Vec<usize> {
        let is_used = |node: &usize| self.nodes[*node].is_station && self.is_visited(*node);
        let mut nodes: Vec<usize> = (0..self.nodes.len()).filter(is_used).collect();
        nodes.order_by_key(|node| self.station(*node).is_none());
        nodes
    }

    /// The time that the probability of exceeding is asked for.
    pub fn response_limit(&self) -> Option<f64> {
        self.model.settings.response_limit
    }

    /// The time that the service level is asked for.
    pub fn wait_limit(&self) -> Option<f64> {
        self.model.settings.wait_limit
    }
}

impl<'a> SingleStation<'a> {
    pub(super) fn new(traffic: Traffic<'a>, node: usize, source: Option<(usize, f64)>) -> Self {
        let (station, streams) = (traffic.station(node), traffic.used_at(node).map(|(index, _)| index).collect());
        Self { traffic, node, station, streams, source }
    }

    pub fn each_stream(&self) -> impl Iterator<Item = &Stream<'a>> + Clone {
        self.streams.iter().map(|stream| &self.traffic[*stream])
    }

    pub fn first(&self) -> &Stream<'a> {
        &self.traffic[self.streams[0]]
    }

    /// Of the arrivals of all the open classes.
    pub fn rate(&self) -> f64 {
        self.each_stream().map(|stream| stream.flow).sum()
    }

    /// Unlimited at a delay.
    pub fn servers(&self) -> usize {
        self.station.map_or(usize::MAX, |station| station.servers as usize)
    }

    /// The limit on its jobs, if they can reach it.
    pub fn capacity(&self) -> Option<usize> {
        self.station?.capacity.filter(|_| self.traffic.nodes[self.node].may_drop).map(|most| most as usize)
    }

    /// The times between its arrivals, if those are all the arrivals of one class.
    pub fn gaps(&self) -> Option<&'a Distribution> {
        let (first, traffic) = (self.first(), &self.traffic);
        let class = &traffic.classes[first.class];
        class.arrivals().filter(|_| self.streams.len() == 1 && (first.flow / class.rate - 1.0).abs() < 1e-14)
    }

    /// Whether every class has the same exponential time.
    pub fn is_exponential(&self) -> bool {
        self.each_stream().all(|stream| stream.time.is_exponential() && stream.mean == self.first().mean)
    }

    /// Whether its order of service is blind to the jobs' classes and sizes, and no job gives way to another.
    pub fn serves_in_turn(&self) -> bool {
        is_impartial(&self.traffic, self.node) && self.first().discipline != Discipline::PreemptiveLastCome
    }

    /// Whether jobs are served in the order of their arrival.
    pub fn is_first_come(&self) -> bool {
        is_first_come(&self.traffic, self.node)
    }

    /// Whether a job can come back to it.
    pub(super) fn has_feedback(&self) -> bool {
        let after = self.traffic.downstream(self.streams.iter().copied());
        self.streams.iter().any(|stream| after.contains(stream))
    }

    /// Whether all classes have one set-up and one time to switch off. One that never comes can have the servers
    /// switch off too.
    pub(super) fn has_one_setup(&self) -> bool {
        let first = self.first();
        let is_alike =
            |it: &Stream| it.setup == first.setup && (it.setup.is_none() || it.switch_off == first.switch_off);
        self.traffic.all_at(self.node).all(is_alike)
    }

    pub fn refuse<T>(&self, reason: &str) -> Result<T, Note> {
        Err(self.traffic.objection(self.node, reason))
    }
}

pub(super) fn is_first_come(traffic: &Traffic, node: usize) -> bool {
    let keeps_order =
        |stream: &Stream| !stream.discipline.newest_first() && stream.discipline != Discipline::RandomOrder;
    is_impartial(traffic, node) && traffic.streams_at(node).all(keeps_order)
}
