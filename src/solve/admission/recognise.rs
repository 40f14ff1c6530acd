//! Finding the site in a network: a source, perhaps a gate, the server, and a delay on the way back to it.

use super::{MOST_STAGES, Site, Stage};
use crate::model::check::{Population, Resolved, Service};
use crate::model::text::quote;
use crate::model::{Discipline, Survival};

/// The site's stages are the model's classes.
pub struct Found {
    pub site: Site,
    pub server: usize,
    pub gate: Option<usize>,
    pub thinking: Option<usize>,
}

impl Found {
    /// An error is a sentence on what doesn't fit.
    pub fn in_model(model: &Resolved) -> Result<Self, String> {
        let those = |is_wanted: fn(&Service) -> bool| -> Vec<usize> {
            (0..model.nodes.len()).filter(|node| is_wanted(&model.nodes[*node].service)).collect()
        };
        let (queues, gates) =
            (those(|node| matches!(node, Service::Queue(_))), those(|node| matches!(node, Service::Gate { .. })));
        let delays = those(|node| *node == Service::Delay);
        let ([server], [] | [_], [] | [_]) = (&queues[..], &gates[..], &delays[..]) else {
            return Err("It needs one queue, and at most one gate and one delay.".to_owned());
        };
        let (server, gate, thinking) = (*server, gates.first().copied(), delays.first().copied());
        let node = &model.nodes[server];
        let disciplines = || node.classes().map(|(_, stop)| stop.discipline);
        let is_shared = disciplines().all(|discipline| discipline == Discipline::HeadOfLineSharing);
        if node
            .station()
            .is_none_or(|station| station.servers > 1 || station.capacity.is_some() || !station.speeds.is_empty())
            || !(is_shared || disciplines().all(|discipline| discipline == Discipline::FirstCome))
        {
            return Err(format!(
                "{} must be one unlimited server, first come or with head-of-line sharing.",
                quote(&node.name)
            ));
        } else if !is_shared && node.classes().all(|(_, stop)| stop.survival.is_none() && stop.reward == 0.0) {
            return Err("Nobody leaves it or earns a reward.".to_owned());
        } else if model.classes.len() > MOST_STAGES {
            return Err(format!("It has more than {MOST_STAGES} stages."));
        }
        let leads = |from: usize, class: usize, to: usize| {
            model.nodes[from]
                .class(class)
                .is_some_and(|stop| matches!(stop.hops[..], [hop] if (hop.node, hop.class) == (to, class)))
        };
        let offered: f64 = model.classes.iter().map(|class| class.rate()).sum();
        let stage = |(index, class): (usize, &crate::model::check::ResolvedClass)| {
            let (name, mut next) = (class.name.clone(), vec![0.0; model.classes.len()]);
            let fault = |what: &str| Err(format!("{} {what}.", quote(&class.name)));
            let is_let_in = leads(class.reference_node, index, gate.unwrap_or(server))
                && gate.is_none_or(|gate| leads(gate, index, server));
            match &class.population {
                Population::Open(gap) if class.rate() == 0.0 || gap.is_exponential() && is_let_in => {}
                _ => return fault("doesn't arrive as a Poisson stream, straight to the gate or the server"),
            }
            // A stage that nobody reaches changes nothing, whatever its numbers.
            let Some(stop) = node.class(index) else {
                return Ok(Stage { name, entry: 0.0, time: 1.0, reward: 0.0, survival: 1.0, impatience: 0.0, next });
            };
            if !stop.time.is_exponential() || stop.in_turn {
                return fault("has a service time that is not exponential, or is not sent on at random");
            }
            for hop in &stop.hops {
                if model.nodes[hop.node].service == Service::Sink && hop.class == index {
                    continue;
                } else if hop.node != server && !(Some(hop.node) == thinking && leads(hop.node, hop.class, server)) {
                    return fault("goes elsewhere than to the sink, or back to the server by way of the delay");
                }
                next[hop.class] += hop.share;
            }
            let Survival { chance, impatience } =
                stop.survival.clone().unwrap_or(Survival { chance: 1.0, impatience: 0.0 });
            Ok(Stage {
                name,
                entry: class.rate() / offered,
                time: stop.time.mean(),
                reward: stop.reward,
                survival: chance,
                impatience,
                next,
            })
        };
        let stages = model.classes.iter().enumerate().map(stage).collect::<Result<_, _>>()?;
        if thinking.is_some() && node.classes().flat_map(|(_, stop)| &stop.hops).any(|hop| hop.node == server) {
            return Err("Some requests come back without thinking.".to_owned());
        }
        let rate = match gate.map(|gate| &model.nodes[gate].service) {
            _ if offered == 0.0 => return Err("No session arrives.".to_owned()),
            None => offered,
            // A shallow bucket also turns sessions away that come below its rate.
            Some(Service::Gate { rate, depth, room: Some(0) }) if *depth >= 5.0 => offered.min(*rate),
            Some(_) => return Err("Its gate must have no waiting room, and a depth of 5 or more.".to_owned()),
        };
        let weights = is_shared
            .then(|| (0..model.classes.len()).map(|class| node.class(class).map_or(1.0, |stop| stop.weight)).collect());
        Ok(Self { site: Site { rate, stages, weights }, server, gate, thinking })
    }
}
