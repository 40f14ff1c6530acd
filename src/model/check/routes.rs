//! Where a job that leaves a node can go.

use std::collections::BTreeSet;

use super::class_at_node::{field, sort_ranges};
use super::{Context, Hop, Named, ResolvedRouting, RoutingRule, SettingError, invalid_at};
use crate::model::count::normalise;
use crate::model::text::{quote, rounded};
use crate::model::*;

impl Context<'_> {
    /// Resolves where a class goes from a node: by its routing, or as tasks from a fork.
    pub fn routing(&self, from: usize, class: usize) -> Result<ResolvedRouting, Note> {
        let node = &self.network.nodes[from];
        let routing = match node.split() {
            _ if node.links.is_empty() => {
                let is_closed = self.network.classes[class].is_closed();
                let remedy = if is_closed { "the next node of the cycle" } else { "another node or to a sink" };
                Err(Note::error(Code::DeadEnd, format!("is a dead end. Link it to {remedy}.")).about(&node.name))
            }
            Some(split) => self.split(node, split, class).map_err(|why| invalid_at(&node.name, why)),
            None => self.class_routing(node, class),
        }?;
        routing.exits.iter().try_for_each(|exit| self.check_exit(node, exit)).map_err(|note| note.about(&node.name))?;
        Ok(routing)
    }

    fn is_barred(&self, to: usize, class: usize) -> bool {
        self.network.classes[class].is_closed() && self.network.nodes[to].kind == NodeKind::Sink
    }

    /// An error completes a sentence that begins with the node's name.
    pub(super) fn check_exit(&self, node: &Node, exit: &Hop) -> Result<(), Note> {
        let next = &self.network.nodes[exit.node];
        let target = quote(&next.name);
        if self.is_barred(exit.node, exit.class) {
            let class = quote(&self.network.classes[exit.class].name);
            let message =
                format!("sends the closed class {class} to the sink {target}. Route it back into its cycle instead.");
            return Err(Note::error(Code::ClosedClassToSink, message));
        }
        node.kind
            .may_feed(&next.kind)
            .map_err(|why| Note::error(Code::DeadEnd, format!("sends jobs to {target}. {why}")))
    }

    /// The links, each as likely as the others. A closed class is kept out of sinks.
    fn links(&self, node: &Node, class: usize) -> Vec<Hop> {
        let links = node.links.iter().filter_map(|id| self.position(*id));
        let open: Vec<usize> = links.clone().filter(|to| !self.is_barred(*to, class)).collect();
        let links = if open.is_empty() { links.collect() } else { open };
        links.iter().map(|to| Hop { node: *to, class, share: 1.0 / links.len() as f64 }).collect()
    }

    fn class_routing(&self, node: &Node, class: usize) -> Result<ResolvedRouting, Note> {
        let of_class = &self.network.classes[class];
        let among_links = |rule: RoutingRule| ResolvedRouting { exits: self.links(node, class), rule };
        let by_chance = |exits: Vec<Hop>| ResolvedRouting { exits, rule: RoutingRule::Probabilistic };
        let listed = |shares: &[(NodeId, Expr)], are_weights: bool| {
            self.shares(node, class, shares.iter().map(|(to, share)| (*to, class, share)), are_weights)
        };
        let count = |number: &Expr, least: u32, name: &str| {
            let name = field(name, Some(&node.routing), of_class);
            self.scope.count(number, least).of(&name).map_err(|why| invalid_at(&node.name, why))
        };
        let routing = match node.routing.of(of_class.id) {
            Routing::Disabled => {
                let class = quote(&of_class.name);
                let message = format!("is a dead end for {class}: its routing there is disabled. Choose a routing.");
                return Err(Note::error(Code::DeadEnd, message).about(&node.name));
            }
            Routing::HitOrMiss => match (&node.kind, among_links(RoutingRule::HitOrMiss)) {
                (NodeKind::Cache(_), routing) if routing.exits.len() == 2 && node.links.len() == 2 => routing,
                (NodeKind::Cache(_), _) => {
                    let why = "routing by hit or miss needs two links that the class can take. Link it to where hits go, and then to where misses go.";
                    return Err(invalid_at(&node.name, why));
                }
                _ => return Err(invalid_at(&node.name, "only a cache routes by hit or miss. Choose another rule.")),
            },
            Routing::Random => among_links(RoutingRule::Probabilistic),
            Routing::RoundRobin => among_links(RoutingRule::RoundRobin),
            Routing::ShortestQueue => among_links(RoutingRule::ShortestQueue),
            Routing::PowerOfK { k, memory } => {
                among_links(RoutingRule::PowerOfK { k: count(k, 1, "k")?, memory: *memory })
            }
            Routing::LeastUtilization(basis) => among_links(RoutingRule::LeastUtilization(*basis)),
            Routing::ShortestResponse(basis) => among_links(RoutingRule::ShortestResponse(*basis)),
            Routing::FastestService(basis) => among_links(RoutingRule::FastestService(*basis)),
            Routing::Probabilities(shares) => by_chance(listed(shares, false)?),
            Routing::Weights(shares) => by_chance(listed(shares, true)?),
            Routing::WeightedRoundRobin(shares) => {
                // The exits follow the rounded numbers, so that the two lists leave out the same links.
                let (mut whole, mut turns) = (Vec::new(), Vec::new());
                for (to, field) in shares.iter().filter(|(to, _)| self.position(*to).is_some()) {
                    let number = count(field, 0, "number of turns")?;
                    whole.push((*to, Expr::from(f64::from(number))));
                    turns.extend((number > 0).then_some(number));
                }
                ResolvedRouting { exits: listed(&whole, true)?, rule: RoutingRule::WeightedRoundRobin(turns) }
            }
            Routing::Switching(routes) => {
                let routes = routes.iter().map(|route| {
                    (route.to, route.class.and_then(|id| self.class_position(id)).unwrap_or(class), &route.probability)
                });
                by_chance(self.shares(node, class, routes, false)?)
            }
            Routing::ByLoad(ranges) if ranges.is_empty() => {
                return Err(invalid_at(&node.name, "the load-dependent routing has no range. Add one."));
            }
            Routing::ByLoad(ranges) => {
                let ranges = ranges.iter().map(|range| {
                    Ok((count(&range.from, 0, "start of a range")?, listed(&range.probabilities, false)?))
                });
                let ranges = sort_ranges(ranges.collect::<Result<_, Note>>()?).of("the routing");
                by_load(ranges.map_err(|why| invalid_at(&node.name, why))?, class)
            }
        };
        Ok(if routing.exits.len() == 1 { by_chance(routing.exits) } else { routing })
    }

    /// Keeps the positive probabilities or weights, and scales them to sum to 1.
    fn shares<'e>(
        &self,
        node: &Node,
        class: usize,
        written: impl Iterator<Item = (NodeId, usize, &'e Expr)>,
        are_weights: bool,
    ) -> Result<Vec<Hop>, Note> {
        let name = |what: &str| field(what, Some(&node.routing), &self.network.classes[class]);
        let mut hops = Vec::new();
        for (to, class, share) in written {
            let share = self.scope.at_least_zero(share).map_err(|why| {
                let to = quote(self.network.node_name(to));
                invalid_at(&node.name, format!("{} that goes to {to} {why}", name("share")))
            })?;
            hops.extend(self.position(to).filter(|_| share > 0.0).map(|node| Hop { node, class, share }));
        }
        let total = hops.iter().fold(0.0, |total, hop| total + hop.share);
        let (what, remedy) = match are_weights {
            true if !total.is_normal() => ("routing weights", "Give at least one link an ordinary positive weight"),
            false if (total - 1.0).abs() > limits::SUM_TOLERANCE => ("routing probabilities", "Make them sum to 1"),
            _ => return Ok(hops.into_iter().map(|hop| Hop { share: hop.share / total, ..hop }).collect()),
        };
        let why = format!("{} sum to {}. {remedy}.", name(what), rounded(total, 8));
        Err(Note { code: Code::ProbabilitySum, ..invalid_at(&node.name, why) })
    }

    fn split(&self, node: &Node, split: &PerClass<Split>, class: usize) -> Result<ResolvedRouting, SettingError> {
        let of_class = &self.network.classes[class];
        let name = field("number of tasks", Some(split), of_class);
        let branches: Vec<(usize, usize, f64, Count<f64>)> = match split.of(of_class.id) {
            Split::RandomLinks(count) => {
                let (count, links) = (count.resolve(&self.scope).of(&name)?, self.links(node, class));
                if count.mean() == 0.0 || count.most() > links.len() as f64 {
                    return Err(SettingError::LinksMisfit(links.len())).of(&name);
                }
                let exits = links.into_iter().map(|link| Hop { share: link.share * count.mean(), ..link }).collect();
                return Ok(ResolvedRouting { exits, rule: RoutingRule::RandomLinks(count) });
            }
            Split::EveryLink(tasks) => {
                let tasks = f64::from(self.scope.count(tasks, 0).of(&name)?);
                self.links(node, class).into_iter().map(|link| (link.node, class, 1.0, Count::Fixed(tasks))).collect()
            }
            Split::Branches(branches) => {
                let linked = branches.iter().filter_map(|branch| Some((self.position(branch.to)?, branch)));
                let resolve = |(to, Branch { to: _, class: own, probability, tasks }): (usize, &Branch)| {
                    let class = own.and_then(|id| self.class_position(id)).unwrap_or(class);
                    let chance = self.scope.probability(probability).of("the probability of a branch")?;
                    Ok((to, class, chance, tasks.resolve(&self.scope).of(&name)?))
                };
                linked.map(resolve).collect::<Result<_, SettingError>>()?
            }
        };
        let taken = branches.into_iter().filter(|(_, _, chance, tasks)| chance * tasks.mean() > 0.0);
        let (exits, branches): (Vec<Hop>, Vec<_>) = taken
            .map(|(node, class, chance, tasks)| (Hop { node, class, share: chance * tasks.mean() }, (chance, tasks)))
            .unzip();
        if exits.is_empty() || exits.iter().map(|exit| exit.share).sum::<f64>() > f64::from(limits::COUNT) {
            return Err(SettingError::TaskCount { class: of_class.name.clone() });
        }
        Ok(ResolvedRouting { exits, rule: RoutingRule::Branches(branches) })
    }

    /// The classes that a class becomes at a node, with their probabilities.
    pub fn becomes(&self, node: usize, class: usize) -> Result<Vec<(usize, f64)>, Note> {
        let (node, of_class) = (&self.network.nodes[node], &self.network.classes[class]);
        if let NodeKind::Cache(cache) = &node.kind
            && cache.popularity.of(of_class.id).is_some()
        {
            let [hit, miss] = self.on_hit_and_miss(cache, class);
            return Ok(if hit == miss { vec![(hit, 1.0)] } else { vec![(hit, 0.5), (miss, 0.5)] });
        }
        let row =
            if let NodeKind::ClassSwitch(switch) = &node.kind { Some(switch.becomes.of(of_class.id)) } else { None };
        let Some(row) = row.filter(|row| !row.is_empty()) else { return Ok(vec![(class, 1.0)]) };
        let name = format!("the switch of {}", quote(&of_class.name));
        let row = row.iter().filter_map(|(to, chance)| Some((self.class_position(*to)?, chance)));
        let row = row.map(|(to, chance)| Ok((to, self.scope.probability(chance).of("has an entry that").of(&name)?)));
        let mut row = row.collect::<Result<Vec<_>, SettingError>>().map_err(|why| invalid_at(&node.name, why))?;
        let normalised = normalise(row.iter_mut().map(|(_, chance)| chance).collect()).of(&name);
        normalised.map_err(|why| Note { code: Code::ProbabilitySum, ..invalid_at(&node.name, why) })?;
        row.retain(|(_, chance)| *chance > 0.0);
        Ok(row)
    }
}

fn by_load(ranges: Vec<(u32, Vec<Hop>)>, class: usize) -> ResolvedRouting {
    let nodes: BTreeSet<usize> = ranges.iter().flat_map(|(_, hops)| hops).map(|hop| hop.node).collect();
    let by_exit = |hops: &[Hop]| {
        nodes.iter().map(|node| hops.iter().filter(|hop| hop.node == *node).map(|hop| hop.share).sum()).collect()
    };
    ResolvedRouting {
        exits: nodes.iter().map(|node| Hop { node: *node, class, share: 1.0 / nodes.len() as f64 }).collect(),
        rule: RoutingRule::ByLoad(ranges.iter().map(|(from, hops)| (*from, by_exit(hops))).collect()),
    }
}
