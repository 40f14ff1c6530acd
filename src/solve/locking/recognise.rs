//! Finding the application in a network, so that the method serves a form's drawing and one drawn by hand alike.

use super::estimate::{Application, Call, Service as External};
use crate::model::Discipline;
use crate::model::check::{ClassAtNode, Hop, Population, Resolved, Service};
use crate::model::text::quote;

const MOST_CALLS: usize = 1_000;

pub struct Found {
    pub application: Application,
    /// The class in which requests arrive.
    pub requests: usize,
    /// The node of each of the application's services.
    pub services: Vec<usize>,
    /// Each class in which requests end, with the share of them that do.
    pub endings: Vec<(usize, f64)>,
}

struct Walk<'a>(&'a Resolved);

impl<'a> Walk<'a> {
    fn class(&self, at: Hop) -> Result<&'a ClassAtNode, String> {
        self.0.nodes[at.node].class(at.class).ok_or_else(|| self.fault(at, "is never reached"))
    }

    fn fault(&self, at: Hop, what: &str) -> String {
        format!("{} {what}.", quote(&self.0.nodes[at.node].name))
    }

    /// The places where the job next stops, past routers and class switches.
    fn next(&self, from: Hop) -> Result<Vec<Hop>, String> {
        let (mut pending, mut stops) = (vec![Hop { share: 1.0, ..from }], Vec::new());
        for _ in 0..MOST_CALLS {
            let Some(at) = pending.pop() else { return Ok(stops) };
            let stop = self.class(at)?;
            // A class switch routes a job by the rule of its new class.
            if self.0.nodes[at.node].classes().any(|(_, stop)| stop.in_turn) {
                return Err(self.fault(at, "sends jobs in turn, and not at random"));
            }
            for hop in stop.hops.iter().map(|hop| Hop { share: at.share * hop.share, ..*hop }) {
                let passes = matches!(self.0.nodes[hop.node].service, Service::Router | Service::ClassSwitch);
                if passes { pending.push(hop) } else { stops.push(hop) }
            }
        }
        Err(self.fault(from, "leads into a loop"))
    }

    fn only_next(&self, from: Hop) -> Result<Hop, String> {
        let next = self.next(from)?;
        next.first().copied().filter(|_| next.len() == 1).ok_or_else(|| self.fault(from, "gives jobs a choice of ways"))
    }

    /// The class in which a job ends, if this hop is its end.
    fn ending(&self, at: Hop) -> Option<usize> {
        let last = if matches!(self.0.nodes[at.node].service, Service::Release { .. }) {
            self.only_next(at).ok()?
        } else {
            at
        };
        (self.0.nodes[last.node].service == Service::Sink).then_some(last.class)
    }

    fn time(&self, at: Hop) -> Result<f64, String> {
        let time = &self.class(at)?.time;
        (time.is_exponential() || time.mean() == 0.0)
            .then(|| time.mean())
            .ok_or_else(|| self.fault(at, "has times that are not exponential"))
    }

    fn start(&self, class: usize) -> Result<Hop, String> {
        match &self.0.classes[class].population {
            Population::Open(gap) if gap.is_exponential() => {
                Ok(Hop { node: self.0.classes[class].reference_node, class, share: 1.0 })
            }
            _ => Err(format!("{} doesn't arrive as a Poisson stream.", quote(&self.0.classes[class].name))),
        }
    }

    fn external(&self, at: Hop) -> Result<External, String> {
        let (node, time) = (&self.0.nodes[at.node], self.time(at)?);
        let station =
            node.station().filter(|station| station.capacity.is_none() && station.speeds.is_empty() && time > 0.0);
        let is_alike = |(_, stop): (usize, &ClassAtNode)| {
            stop.discipline == Discipline::FirstCome && stop.time.is_exponential() && stop.time.mean() == time
        };
        match station.filter(|_| self.0.visitors(at.node).all(is_alike)) {
            Some(station) => Ok(External { name: node.name.clone(), channels: station.servers, time, background: 0.0 }),
            None => Err(self.fault(at, "is not an unlimited first-come queue with one exponential time for all")),
        }
    }

    /// The servers and their channels, and where requests go once they have one.
    fn servers(&self, source: Hop) -> Result<(u32, u32, Hop), String> {
        let lines = self.next(source)?;
        let describe = |line: &Hop| match self.0.nodes[line.node].service {
            Service::Acquire { pool, capacity: None }
                if self.class(*line)?.units == 1 && (line.share * lines.len() as f64 - 1.0).abs() < 1e-5 =>
            {
                Ok((pool, &self.0.nodes[pool].service, self.only_next(*line)?))
            }
            _ => Err(self.fault(*line, "is not one of some equally likely, unlimited lines for one unit of a pool")),
        };
        let mut servers = lines.iter().map(describe).collect::<Result<Vec<_>, String>>()?;
        servers.sort_by_key(|(pool, ..)| *pool);
        match servers[..] {
            [(_, Service::Pool { capacity }, first), ..]
                if servers
                    .windows(2)
                    .all(|pair| pair[0].0 != pair[1].0 && (pair[0].1, pair[0].2) == (pair[1].1, pair[1].2)) =>
            {
                Ok((servers.len() as u32, *capacity, first))
            }
            _ => Err("The lines don't each have a pool of their own, all of one size, and the same way on.".to_owned()),
        }
    }
}

fn takes_channel(model: &Resolved, class: usize) -> bool {
    let mut lines = model.nodes.iter().filter(|node| matches!(node.service, Service::Acquire { .. }));
    lines.any(|line| model.chain_of(class).classes.iter().any(|class| line.class(*class).is_some()))
}

/// The first class that would take a channel, if none that would has any jobs.
pub fn absent_requests(model: &Resolved) -> Option<usize> {
    let mut takers = (0..model.classes.len()).filter(|class| takes_channel(model, *class));
    let is_absent = |class: usize| !model.classes[class].is_closed() && model.classes[class].rate() == 0.0;
    takers.clone().next().filter(|_| takers.all(is_absent))
}

impl Found {
    /// An error is a sentence on what doesn't fit.
    pub fn in_model(model: &Resolved) -> Result<Self, String> {
        let walk = Walk(model);
        let arriving = || {
            (0..model.classes.len())
                .filter(|class| model.classes[*class].is_closed() || model.classes[*class].rate() > 0.0)
        };
        let [requests] = arriving().filter(|class| takes_channel(model, *class)).collect::<Vec<_>>()[..] else {
            return Err("It needs one class of requests that take a channel from a pool.".to_owned());
        };
        let (servers, channels, mut at) = walk.servers(walk.start(requests)?)?;
        let rate = model.classes[requests].rate();
        let mut application =
            Application { rate, servers, channels, preprocessing: 0.0, services: Vec::new(), route: Vec::new() };
        let (mut nodes, mut endings, mut reach) = (Vec::new(), Vec::new(), 1.0);
        loop {
            let mut delays = Vec::new();
            while model.nodes[at.node].service == Service::Delay && delays.len() <= usize::from(nodes.is_empty()) {
                delays.push(walk.time(at)?);
                at = walk.only_next(at)?;
            }
            let work = delays.pop().unwrap_or(0.0);
            application.preprocessing += delays.iter().sum::<f64>();
            if !nodes.contains(&at.node) {
                application.services.push(walk.external(at)?);
                nodes.push(at.node);
            }
            let (ends, onwards): (Vec<Hop>, Vec<Hop>) =
                walk.next(at)?.into_iter().partition(|hop| walk.ending(*hop).is_some());
            endings.extend(ends.iter().filter_map(|end| Some((walk.ending(*end)?, reach * end.share))));
            let success = onwards.first().map_or(0.0, |next| next.share);
            application.route.push(Call { service: at.node, work, success });
            match onwards[..] {
                [] => break,
                [next] if application.route.len() < MOST_CALLS => (at, reach) = (next, reach * success),
                _ => return Err(walk.fault(at, "doesn't keep requests on one route of limited length")),
            }
        }
        // The paper's method depends a little on the order of the services, so it is that of the model's list.
        let mut services: Vec<_> = nodes.into_iter().zip(application.services).collect();
        services.sort_by_key(|(node, _)| *node);
        for class in arriving().filter(|class| *class != requests) {
            let at = walk.only_next(walk.start(class)?)?;
            let is_lone = model.chain_of(class).classes.len() == 1
                && walk.only_next(at).is_ok_and(|next| walk.ending(next).is_some());
            match services.iter_mut().find(|(node, _)| is_lone && *node == at.node) {
                Some((_, service)) => service.background += model.classes[class].rate(),
                None => {
                    return Err(format!(
                        "{} doesn't just visit one of the requests' services.",
                        quote(&model.classes[class].name)
                    ));
                }
            }
        }
        let nodes: Vec<usize>;
        (nodes, application.services) = services.into_iter().unzip();
        application.route.iter_mut().for_each(|call| call.service = nodes.partition_point(|node| *node < call.service));
        Ok(Self { application, requests, services: nodes, endings })
    }
}
