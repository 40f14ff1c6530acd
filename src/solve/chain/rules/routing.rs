//! The choice of a job's next stream.

use super::Mover;
use crate::model::check::{Hop, RoutingRule};
use crate::solve::chain::state::{Job, Line};

impl Mover<'_> {
    /// `has_missed` is for a job that leaves a cache.
    pub(super) fn route(&mut self, stream: usize, has_missed: bool) -> Option<usize> {
        use RoutingRule::*;
        let (net, node) = (self.net, self.net.node(stream));
        let (exits, rule) = (&net.traffic[stream].routing.exits, &net.traffic[stream].routing.rule);
        let taken = match rule {
            _ if exits.len() < 2 => 0,
            HitOrMiss => usize::from(has_missed),
            RoundRobin => self.take_turn(stream, exits.len()),
            WeightedRoundRobin(turns) => {
                let turn = self.take_turn(stream, turns.iter().sum::<u32>() as usize);
                (0..).flat_map(|round| (0..turns.len()).filter(move |exit| turns[*exit] > round)).nth(turn)?
            }
            ShortestQueue | PowerOfK { .. } | LeastUtilization(_) | ShortestResponse(_) | FastestService(_) => {
                let drawn = if let PowerOfK { k, .. } = rule { exits.len().min(*k as usize) } else { exits.len() };
                let costs: Vec<f64> = exits.iter().map(|exit| self.cost(rule, exit)).collect();
                // The chance that all the exits drawn are among so many.
                let among = |some: usize| {
                    (0..drawn).map(|k| some.saturating_sub(k) as f64 / (exits.len() - k) as f64).product::<f64>()
                };
                self.choices.draw(exits.len(), |exit| {
                    let worse = costs.iter().filter(|cost| **cost > costs[exit]).count();
                    let tied = costs.iter().filter(|cost| **cost == costs[exit]).count();
                    (among(worse + tied) - among(worse)) / tied as f64
                })
            }
            ByLoad(ranges) => {
                let jobs = 1 + net.jobs(&self.state, node, |job| job.stream == stream);
                let (_, chances) = ranges.iter().rfind(|(from, _)| *from <= jobs).unwrap_or(&ranges[0]);
                self.choices.draw(exits.len(), |exit| chances[exit])
            }
            Probabilistic | Branches(_) | RandomLinks(_) => self.choices.draw(exits.len(), |exit| exits[exit].share),
        };
        net.traffic.stream(exits.get(taken)?.node, exits[taken].class)
    }

    fn take_turn(&mut self, stream: usize, turns: usize) -> usize {
        let node = self.net.node(stream);
        let turn = self.state.take_first(node, Line::Turn, |job| job.stream == stream).map_or(0, |turn| turn.mark);
        if turn + 1 < turns {
            self.state.add(Job { mark: turn + 1, ..Job::new(node, Line::Turn, stream) });
        }
        turn
    }

    /// What a rule that goes by the state takes the least of.
    fn cost(&self, rule: &RoutingRule, exit: &Hop) -> f64 {
        let (net, station) = (self.net, self.net.station(exit.node));
        let jobs = net.jobs(&self.state, exit.node, |_| true);
        let (present, servers) = (f64::from(jobs), f64::from(station.map_or(u32::MAX, |station| station.servers)));
        let shares = net.servers[exit.node].discipline.shares();
        let speed = station.filter(|station| !station.speeds.is_empty()).map_or(1.0, |station| station.speed(jobs + 1));
        let own = net.traffic.stream(exit.node, exit.class).map_or(0.0, |stream| net.traffic[stream].mean) / speed;
        let work = |stream: usize| {
            f64::from(net.jobs(&self.state, exit.node, |job| job.stream == stream)) * net.traffic[stream].mean
        };
        match rule {
            RoutingRule::LeastUtilization(_) if shares => present.min(servers) / servers,
            RoutingRule::LeastUtilization(_) => f64::from(present >= servers),
            RoutingRule::ShortestResponse(_) if present >= servers && shares => own * (present + 1.0) / servers,
            RoutingRule::ShortestResponse(_) if present >= servers => {
                own + net.traffic.at(exit.node).map(work).sum::<f64>() / present * (present - servers + 1.0) / servers
            }
            RoutingRule::ShortestResponse(_) | RoutingRule::FastestService(_) => own,
            _ => present,
        }
    }
}
