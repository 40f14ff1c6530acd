//! Setting a knob, and reading where it stands.

use super::{Knob, Refusal, Setting, followers};
use crate::model::process::DISABLED;
use crate::model::text::{quote, rounded, tidy};
use crate::model::*;
use crate::sorting::Order;

impl Network {
    /// A copy with all of the settings, so that a refusal changes nothing.
    pub fn turned(&self, settings: &[(Knob, f64)]) -> Result<Self, KnobError> {
        let mut turned = self.clone();
        turned.turn_all(settings).map(|()| turned)
    }

    /// Sets the `fixed` knobs and the `turned` ones. A formula sees the parameters as they end up, and a parameter that
    /// is given one keeps it, as in a file.
    pub fn set_all(&mut self, fixed: &[Setting], turned: &[(Knob, f64)]) -> Result<(), KnobError> {
        let is_last = |(at, (knob, _)): &(usize, &Setting)| {
            let is_set_again = fixed[at + 1..].iter().any(|(later, _)| later == knob);
            !matches!(knob, Knob::Parameter(_)) || !is_set_again
        };
        let turned = turned.iter().map(|(knob, value)| (knob.clone(), Expr::from(*value)));
        let all = fixed.iter().enumerate().filter(is_last).map(|(_, setting)| setting.clone()).chain(turned);
        let (parameters, others): (Vec<Setting>, Vec<Setting>) =
            all.partition(|(knob, _)| matches!(knob, Knob::Parameter(_)));
        let (numbers, formulas): (Vec<_>, Vec<_>) =
            parameters.iter().partition(|(_, value)| matches!(value, Expr::Number(_)));
        for (knob, value) in numbers.into_iter().chain(formulas) {
            match (knob, value) {
                (Knob::Parameter(name), Expr::Formula(_)) if !self.would_be_circular(name, value) => {
                    self.set_parameter(name, value.clone()).map_err(|why| self.refused(knob, value.to_string(), why))?
                }
                _ => self.turn(knob, self.value_for(knob, value)?)?,
            }
        }
        let others = others.iter().map(|(knob, value)| Ok((knob.clone(), self.value_for(knob, value)?)));
        self.turn_all(&others.collect::<Result<Vec<_>, KnobError>>()?)
    }

    /// A formula such as `2*rate` for `rate` itself can't be kept, and means twice what it was.
    fn would_be_circular(&self, parameter: &str, formula: &Expr) -> bool {
        let following = followers(parameter, self);
        formula.parameters().any(|used| following.contains(used))
    }

    fn value_for(&self, knob: &Knob, value: &Expr) -> Result<f64, KnobError> {
        Ok(self.scope().number(value).map_err(|why| why.named(format!("The value for {}", knob.text(self))))?)
    }

    fn refused(&self, knob: &Knob, value: String, why: Refusal) -> KnobError {
        KnobError::Refused { knob: knob.text(self), value, why: Box::new(why) }
    }

    /// Sets several knobs. Those that others build on go first, and shares of one whole all keep their values, so the
    /// order given doesn't matter.
    pub fn turn_all(&mut self, settings: &[(Knob, f64)]) -> Result<(), KnobError> {
        let mut settings = settings.to_vec();
        settings.order_by_key(|(knob, _)| match knob {
            Knob::Parameter(_) => 0,
            Knob::Service(_, Some(_)) | Knob::Population => 2,
            Knob::Demand(..) | Knob::ClassShare(_) => 3,
            Knob::ServiceScale(_) | Knob::RateScale => 4,
            _ => 1,
        });
        (settings.iter().enumerate()).try_for_each(|(at, (knob, value))| self.turn_after(&settings[..at], knob, *value))
    }

    pub fn turn(&mut self, knob: &Knob, value: f64) -> Result<(), KnobError> {
        self.turn_after(&[], knob, value)
    }

    fn turn_after(&mut self, earlier: &[(Knob, f64)], knob: &Knob, value: f64) -> Result<(), KnobError> {
        let checked = knob.check(self).map_err(Refusal::NotInModel);
        let turned = checked.and_then(|()| self.turn_checked(earlier, knob, value));
        turned.map_err(|why| self.refused(knob, rounded(value, 12), why))
    }

    fn turn_checked(&mut self, earlier: &[(Knob, f64)], knob: &Knob, value: f64) -> Result<(), Refusal> {
        let given = |other: Knob| {
            if other == *knob { Some(value) } else { earlier.iter().rfind(|(set, _)| *set == other).map(|set| set.1) }
        };
        let scope = self.scope();
        let field = Expr::from(value);
        match if let Knob::OfCopy(knob, _) = knob { knob } else { knob } {
            Knob::Parameter(_) | Knob::Reward(_) => scope.number(&field),
            Knob::Population | Knob::ClassPopulation(_) => scope.count(&field, 0).map(f64::from),
            Knob::Capacity(node) => {
                scope.count(&field, self.node(*node).map_or(1, |node| node.kind.least_capacity())).map(f64::from)
            }
            Knob::Servers(_) | Knob::Copies(_) => scope.count(&field, 1).map(f64::from),
            Knob::ClassShare(_) | Knob::Route(..) => scope.probability(&field),
            _ => scope.at_least_zero(&field),
        }
        .map_err(|why| why.named("the value"))?;

        match *knob {
            Knob::Parameter(ref name) => self.set_parameter(name, field)?,
            Knob::Seed if value.fract() != 0.0 || value > 2f64.powi(53) => return Err(Refusal::Seed),
            Knob::Seed => self.simulation.seed = value as u64,
            Knob::WaitLimit => self.simulation.wait_limit = Some(field),
            Knob::ClassPopulation(class) => self.set_populations(&[(class, value)], value),
            Knob::Population => self.set_populations(&self.populations(&scope)?, value),
            Knob::ClassShare(_) => {
                let mut mix = self.populations(&scope)?;
                let total = mix.iter().map(|(_, jobs)| jobs).sum();
                give_shares(&mut mix, |class| given(Knob::ClassShare(class)))?;
                self.set_populations(&mix, total);
            }
            Knob::ClassRate(class) => {
                for arrivals in self.arrivals_mut(Some(class)) {
                    if arrivals.leads_with("rate") {
                        arrivals.arguments[0] = vec![value.into()];
                    } else {
                        arrivals.set_mean(1.0 / value, &scope)?;
                    }
                }
            }
            Knob::RateScale => self.arrivals_mut(None).try_for_each(|arrivals| arrivals.scale(1.0 / value))?,
            Knob::Servers(node) => self.set_servers(node, value)?,
            Knob::Capacity(node) => self.node_mut(node).into_iter().for_each(|node| node.set_capacity(value.into())),
            Knob::Copies(node) => self.group_mut(node).into_iter().for_each(|group| group.copies = Some(value.into())),
            Knob::OfCopy(ref own, _) => {
                // A scale multiplies whatever it finds, so an earlier one stays.
                self.copy_settings.retain(|(set, _)| set != knob || matches!(**own, Knob::ServiceScale(_)));
                self.copy_settings.push((knob.clone(), value));
            }
            Knob::Service(node, class) if !self.further_services_mut(node, class).is_empty() => {
                return Err(Refusal::NoSingleMean);
            }
            Knob::Service(node, class) => {
                self.services_mut(node, class).into_iter().try_for_each(|time| time.set_mean(value, &scope))?;
            }
            Knob::ServiceScale(node) => {
                self.services_mut(node, None).into_iter().try_for_each(|time| time.scale(value))?;
                self.further_services_mut(node, None).into_iter().try_for_each(|time| time.scale(value))?;
            }
            Knob::Demand(node, class) => {
                self.turn_checked(&[], &Knob::Service(node, Some(class)), value / self.visits(node, class)?)?
            }
            Knob::Reward(node) => self.state_mut(node).into_iter().for_each(|state| state.reward = value.into()),
            Knob::Holding(node) => {
                let time = self.state_mut(node).and_then(|state| state.holding.as_mut());
                time.map_or(Ok(()), |time| time.set_mean(value, &scope))?;
            }
            Knob::Rate(from, to) => {
                let rate = self.state_mut(from).and_then(|state| state.arc_mut(to));
                rate.into_iter().for_each(|rate| *rate = value.into());
            }
            Knob::Route(from, _) if let Some(state) = self.state_mut(from) => {
                let share = |(to, share): &(NodeId, Expr)| scope.at_least_zero(share).map(|share| (*to, share));
                let shares = state.arcs.iter().map(share).collect::<Result<Vec<_>, _>>();
                let mut shares = shares.map_err(|why| why.named("a probability"))?;
                give_shares(&mut shares, |link| given(Knob::Route(from, link)))?;
                state.arcs = shares.into_iter().map(|(to, share)| (to, share.into())).collect();
            }
            Knob::Route(from, to) => self.set_route(from, to, |link| given(Knob::Route(from, link)), &scope)?,
        }
        Ok(())
    }

    fn populations(&self, scope: &Scope) -> Result<Vec<(ClassId, f64)>, Refusal> {
        let population = |class: &Class| {
            let ClassKind::Closed { population, .. } = &class.kind else { return None };
            let named = |why: FieldError| why.named(format!("the population of {}", quote(&class.name))).into();
            Some(scope.count(population, 0).map(|jobs| (class.id, f64::from(jobs))).map_err(named))
        };
        self.classes.iter().filter_map(population).collect()
    }

    /// Deals `total` jobs out in the proportions of `mix`, rounding by largest remainder.
    fn set_populations(&mut self, mix: &[(ClassId, f64)], total: f64) {
        let sum: f64 = mix.iter().map(|(_, weight)| weight).sum();
        let share = |weight: f64| if sum > 0.0 { weight / sum } else { 1.0 / mix.len() as f64 };
        let quotas: Vec<f64> = mix.iter().map(|(_, weight)| tidy(total.round() * share(*weight))).collect();
        let left_over = total.round() - quotas.iter().map(|quota| quota.floor()).sum::<f64>();
        let mut by_remainder: Vec<usize> = (0..mix.len()).collect();
        by_remainder.order_by_key(|class| -(quotas[*class].fract() * f64::from(limits::COUNT)).round() as i64);
        for (rank, class) in by_remainder.into_iter().enumerate() {
            let kind = self.class_mut(mix[class].0).map(|class| &mut class.kind);
            if let Some(ClassKind::Closed { population, .. }) = kind {
                *population = (quotas[class].floor() + f64::from((rank as f64) < left_over)).into();
            }
        }
    }

    fn arrivals_mut(&mut self, only: Option<ClassId>) -> impl Iterator<Item = &mut Process> {
        let classes = self.classes.iter_mut().filter(move |class| only.is_none_or(|id| id == class.id));
        classes.filter_map(
            |class| if let ClassKind::Open { arrivals, .. } = &mut class.kind { Some(arrivals) } else { None },
        )
    }

    fn set_servers(&mut self, node: NodeId, total: f64) -> Result<(), Refusal> {
        let shares = self.node(node).and_then(Node::queue).map(|queue| queue.apportionment(self)).transpose();
        let shares = shares.map_err(|why| why.named("a server type's number"))?.map(|shares| shares.of(total as u32));
        if let Some((queue, shares)) = self.queue_mut(node).zip(shares) {
            queue.clear_shifts();
            queue.server_types.iter_mut().zip(shares).for_each(|(kind, share)| kind.servers = f64::from(share).into());
            if queue.server_types.is_empty() {
                queue.servers = total.into();
            }
        }
        Ok(())
    }

    pub(in crate::model) fn queue_mut(&mut self, node: NodeId) -> Option<&mut Queue> {
        if let NodeKind::Queue(queue) = &mut self.node_mut(node)?.kind { Some(queue) } else { None }
    }

    /// One class's service time, or every one that is not disabled.
    fn services_mut(&mut self, node: NodeId, class: Option<ClassId>) -> Vec<&mut Process> {
        match (self.node_mut(node).and_then(|node| node.service_mut()), class) {
            (None, _) => Vec::new(),
            (Some(service), Some(class)) => vec![service.own_mut(class)],
            (Some(service), None) => service.values_mut().filter(|time| !time.is(&DISABLED)).collect(),
        }
    }

    /// The times that stand in for those: by load, and by type of server.
    fn further_services_mut(&mut self, node: NodeId, class: Option<ClassId>) -> Vec<&mut Process> {
        use NodeKind::*;
        let Some(node) = self.node_mut(node) else { return Vec::new() };
        let (by_load, types) = match &mut node.kind {
            Queue(queue) => (&mut queue.service_by_load, &mut queue.server_types[..]),
            Delay(delay) => (&mut delay.service_by_load, &mut [][..]),
            Source | Router | Sink | ClassSwitch(_) | Fork(_) | Join(_) | Scaler(_) | Semaphore(_) | Logger(_)
            | Place(_) | Transition(_) | Pool(_) | Acquire(_) | Release(_) | Region(_) | Group(_) | State(_)
            | Gate(_) | Cache(_) => {
                return Vec::new();
            }
        };
        let ranges: Vec<_> = match class {
            Some(class) => vec![by_load.own.get_mut(&class).unwrap_or(&mut by_load.shared)],
            None => by_load.values_mut().collect(),
        };
        let of_types = types.iter_mut().flat_map(|kind| &mut kind.class_service);
        let of_types = of_types.filter(|(served, _)| class.is_none_or(|class| class == **served)).map(|(_, time)| time);
        ranges.into_iter().flatten().map(|range| &mut range.time).chain(of_types).collect()
    }

    fn visits(&self, node: NodeId, class: ClassId) -> Result<f64, Refusal> {
        let resolved = self.resolve().map_err(|problems| Refusal::FaultyModel(problems[0].clone()))?;
        let class = resolved.class_index(class);
        if class.is_some_and(|class| !resolved.chain_of(class).has_exact_visits) {
            return Err(Refusal::UnknownVisits);
        }
        let stop = resolved.node_index(node).zip(class).and_then(|(node, class)| resolved.nodes[node].class(class));
        stop.map(|stop| stop.visits).filter(|visits| *visits > 0.0).ok_or(Refusal::NoVisits)
    }

    /// For every class that can take the link. The links that are `given` no probability share the rest as before.
    fn set_route(
        &mut self,
        from: NodeId,
        to: NodeId,
        given: impl Fn(NodeId) -> Option<f64>,
        scope: &Scope,
    ) -> Result<(), Refusal> {
        let mut changed = Vec::new();
        for class in self.classes.iter().map(|class| class.id) {
            let mut shares = self.route_shares(from, class, scope)?;
            if shares.len() > 1 && shares.iter().any(|(link, _)| *link == to) {
                give_shares(&mut shares, &given)?;
                let shares = shares.into_iter().map(|(link, share)| (link, share.into()));
                changed.push((class, Routing::Probabilities(shares.collect())));
            }
        }
        match self.node_mut(from) {
            Some(node) if !changed.is_empty() => node.routing.own.extend(changed),
            _ => return Err(Refusal::NoChoice),
        }
        Ok(())
    }

    /// The weight of each link that a class's routing may take.
    fn route_shares(&self, from: NodeId, class: ClassId, scope: &Scope) -> Result<Vec<(NodeId, f64)>, Refusal> {
        let (Some(node), Some(class)) = (self.node(from), self.class(class)) else { return Ok(Vec::new()) };
        let routing = node.routing.of(class.id);
        let may_take = |link: &&NodeId| {
            !(matches!(routing, Routing::Disabled | Routing::ByLoad(_) | Routing::Switching(_) | Routing::HitOrMiss)
                || (class.is_closed() && self.is_sink(**link)))
        };
        let weight = |link: &NodeId| match routing.shares().map(|shares| shares.iter().find(|(to, _)| to == link)) {
            None => Ok((*link, 1.0)),
            Some(None) => Ok((*link, 0.0)),
            Some(Some((_, share))) => {
                Ok((*link, scope.at_least_zero(share).map_err(|why| why.named("a probability"))?))
            }
        };
        node.links.iter().filter(may_take).map(weight).collect()
    }

    /// Where a knob stands now, if it has one value. Of several classes, the first speaks for all.
    pub fn reading(&self, knob: &Knob) -> Option<f64> {
        let scope = self.scope();
        let total = || Some(self.populations(&scope).ok()?.iter().map(|(_, jobs)| jobs).sum::<f64>());
        let first_class = || self.classes.first().map(|class| class.id);
        let reading = match *knob {
            Knob::Parameter(ref name) => scope.parameter(name)?.clone().ok()?,
            Knob::Population => total()?,
            Knob::RateScale | Knob::ServiceScale(_) => 1.0,
            Knob::Seed => self.simulation.seed as f64,
            Knob::WaitLimit => scope.number(self.simulation.wait_limit.as_ref()?).ok()?,
            Knob::ClassPopulation(class) | Knob::ClassRate(class) => match &self.class(class)?.kind {
                ClassKind::Closed { population, .. } => scope.number(population).ok()?,
                ClassKind::Open { arrivals, .. } => 1.0 / arrivals.resolve(&scope).ok()?.mean(),
            },
            Knob::ClassShare(class) => self.reading(&Knob::ClassPopulation(class))? / total()?,
            Knob::Servers(node) => {
                let mut queue = self.node(node)?.queue().filter(|queue| queue.shifts.is_none())?.clone();
                let number = |(servers, shifts): (&mut Expr, &mut Option<_>)| {
                    scope.number(servers).ok().filter(|_| shifts.is_none())
                };
                queue.rosters_mut().into_iter().map(number).sum::<Option<f64>>()?
            }
            Knob::Copies(node) => scope.number(self.node(node)?.group()?.copies.as_ref()?).ok()?,
            Knob::OfCopy(..) => {
                let flat = self.flattened().ok()?.network;
                flat.reading(&Knob::parse(&knob.text(self), &flat).ok()?)?
            }
            Knob::Capacity(node) => scope.number(self.node(node)?.capacity()??).ok()?,
            Knob::Service(node, class) => {
                self.node(node)?.service()?.of(class.or_else(first_class)?).resolve(&scope).ok()?.mean()
            }
            Knob::Demand(node, class) => {
                self.reading(&Knob::Service(node, Some(class)))? * self.visits(node, class).ok()?
            }
            Knob::Reward(node) => scope.number(&self.state(node)?.reward).ok()?,
            Knob::Holding(node) => self.state(node)?.holding.as_ref()?.resolve(&scope).ok()?.mean(),
            Knob::Rate(from, to) => scope.number(self.state(from)?.arc(to)?).ok()?,
            Knob::Route(from, to) if let Some(state) = self.state(from) => scope.number(state.arc(to)?).ok()?,
            Knob::Route(from, to) => {
                let shares = self.route_shares(from, first_class()?, &scope).ok()?;
                shares.iter().find(|(link, _)| *link == to)?.1 / shares.iter().map(|(_, share)| share).sum::<f64>()
            }
        };
        reading.is_finite().then(|| tidy(reading))
    }
}

/// Gives some keys their shares of 1. The others divide the rest as before, or equally if they had nothing.
fn give_shares<K: Copy>(weights: &mut [(K, f64)], given: impl Fn(K) -> Option<f64>) -> Result<(), Refusal> {
    let taken: f64 = weights.iter().filter_map(|(key, _)| given(*key)).sum();
    let free = || weights.iter().filter(|(key, _)| given(*key).is_none()).map(|(_, weight)| weight);
    let (others, count) = (free().sum::<f64>(), free().count());
    if taken > 1.0 + limits::SUM_TOLERANCE || (count == 0 && taken < 1.0 - limits::SUM_TOLERANCE) {
        let remedy = if count == 0 { "Leave one out, to take the rest" } else { "Keep them to 1" };
        return Err(Refusal::ShareSum { sum: taken, remedy });
    }
    let rest = if taken > 1.0 - 1e-14 { 0.0 } else { 1.0 - taken };
    for (key, weight) in weights {
        let part = if others > 0.0 { *weight / others } else { 1.0 / count as f64 };
        *weight = given(*key).unwrap_or_else(|| tidy(rest * part));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Where the knobs stand once they have been set together.
    fn turned(settings: &[&str]) -> Result<Vec<f64>, KnobError> {
        let text = r#"(version: 1,
            classes: [Closed(name: "X", population: 5), Closed(name: "Y", population: 3),
                Closed(name: "Z", population: 2)],
            nodes: [Router(name: "R", to: ["A", "B", "C"]), Router(name: "A"), Router(name: "B"), Router(name: "C")])"#;
        let mut network = crate::files::parse(text).unwrap().network;
        let settings: Vec<_> = settings.iter().map(|text| Knob::parse_setting(text, &network).unwrap()).collect();
        network.set_all(&settings, &[])?;
        Ok(settings.iter().map(|(knob, _)| network.reading(knob).unwrap()).collect())
    }

    #[test]
    fn shares_that_are_set_together_keep_their_values() {
        assert_eq!(turned(&["R.route.A=0.5", "R.route.B=0.4"]), Ok(vec![0.5, 0.4]));
        assert_eq!(turned(&["R.route.A=0.9", "R.route.A=0.2"]), Ok(vec![0.2, 0.2]));
        assert_eq!(turned(&["X.share=0.2", "Y.share=0.7"]), Ok(vec![0.2, 0.7]));
        assert!(turned(&["R.route.A=0.7", "R.route.B=0.4"]).unwrap_err().to_string().contains("sum to 1.1"));
        assert!(
            turned(&["X.share=0.2", "Y.share=0.2", "Z.share=0.2"]).unwrap_err().to_string().contains("Leave one out")
        );
    }
}
