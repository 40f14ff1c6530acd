//! The states at time zero.

use indexmap::IndexMap;

use super::instants::{Change, MOST_OUTCOMES, too_many_outcomes};
use super::movement::Trip;
use super::{Mover, Step};
use crate::model::Note;
use crate::solve::chain::state::{Job, Line, State};
use crate::solve::input::Role;
use crate::sorting::Order;

type Chances = IndexMap<State, f64>;

impl<'a> Mover<'a> {
    /// With their chances. Unless they are `all` wanted, it may leave out those that differ by a phase or a route.
    pub fn starts(&mut self, all: bool) -> Result<Chances, Note> {
        let (net, traffic) = (self.net, &self.net.traffic);
        let mut states = Chances::from([(State::default(), 1.0)]);
        let mut each = |change: Change<'_, 'a>| {
            let mut next = Chances::new();
            for (state, chance) in &states {
                let mut keep = |it: &mut Self| *next.entry(it.state.clone()).or_default() += chance * it.choices.chance;
                self.each_way(state, change, &mut keep)?;
            }
            next.truncate(if all { usize::MAX } else { 1 });
            states = next;
            if states.len() <= MOST_OUTCOMES { Ok(()) } else { Err(too_many_outcomes()) }
        };
        for (stream, times) in net.times.iter().enumerate() {
            let (node, is_first) = (net.node(stream), traffic.at(net.node(stream)).start == stream);
            if net.gaps(stream).is_some() {
                each(&|it| it.begin(Job::new(node, Line::Gap, stream)))?;
            } else if let Some(map) = times.main.as_ref().filter(|time| time.carried.is_some()) {
                each(&|it| {
                    let mark = it.draw_phase(map);
                    it.state.add(Job { mark, ..Job::new(node, Line::Phase, stream) });
                })?;
            }
            if let Some(station) = net.station(node).filter(|_| is_first) {
                let servers = if net.servers[node].are_told_apart { station.servers } else { 0 };
                (0..servers).try_for_each(|number| each(&|it| it.install(stream, number)))?;
                each(&|it| it.open_station(stream))?;
            }
        }
        let placed = traffic.classes.iter().enumerate().flat_map(|(class, of)| {
            of.initial.iter().filter_map(move |(node, jobs)| Some((net.traffic.stream(*node, class)?, *jobs)))
        });
        let mut placed = Vec::from_iter(placed);
        // Those that go on at once find the others in their places.
        placed.order_by_key(|(stream, _)| {
            !matches!(traffic.role(*stream), Role::Queue(_) | Role::Delay | Role::Place(_))
        });
        for (stream, jobs) in placed {
            let trip = Trip { is_initial: true, ..Trip::new(net, stream) };
            (0..jobs).try_for_each(|_| each(&|it| _ = it.transfer(trip, stream, None)))?;
        }
        let mut tangible = Chances::new();
        for (state, chance) in &states {
            let mut keep = |step: Step| {
                step.next
                    .into_iter()
                    .for_each(|next| *tangible.entry(next.clone()).or_default() += chance * step.chance);
            };
            self.outcomes(state, 0, 1.0, &mut keep, &|_| ())?;
        }
        Ok(tangible)
    }
}
