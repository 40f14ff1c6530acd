//! Resolves the settings that one class has at one node.

use std::sync::Arc;

use super::error::Cause;
use super::{ClassAtNode, Context, LoadTimes, Named, Quorum, ResolvedNode, SettingError, invalid_at};
use crate::model::process::DISABLED;
use crate::model::text::quote;
use crate::model::*;
use crate::sorting::Order;

/// A load-dependent time is checked for this many loads in each range. A fault beyond them stops the simulation.
const LOADS_TRIED: u32 = 3;

impl Context<'_> {
    /// The routes and visits are left for `assemble` to fill in.
    pub fn class_at_node(&self, node: usize, at: &ResolvedNode, class: usize, notes: &mut Vec<Note>) -> ClassAtNode {
        let mut at_node = ClassAtNode { diversions: self.diversions(node, class), ..ClassAtNode::default() };
        let (node, of_class) = (&self.network.nodes[node], &self.network.classes[class]);
        let filled = self.fill(&mut at_node, node, at, class, notes);
        notes.extend(filled.err().map(|error| invalid_at(&node.name, error)));
        let subject = format!("At {}, {}", quote(&node.name), field("service time", node.service(), of_class));
        notes.extend(caveat(&subject, &at_node.time).map(|note| note.at(&node.name)));
        at_node
    }

    fn fill(
        &self,
        at_node: &mut ClassAtNode,
        node: &Node,
        resolved: &ResolvedNode,
        index: usize,
        notes: &mut Vec<Note>,
    ) -> Result<(), SettingError> {
        let (class, scope) = (&self.network.classes[index], &self.scope);
        if let (Some(service), Some(by_load)) = (node.service(), node.service_by_load()) {
            let name = field("service time", Some(service), class);
            let mut able = resolved.server_types().iter().filter(|kind| kind.serves[index]);
            let own_time = able.find_map(|kind| kind.own_times[index].clone());
            let is_disabled = service.of(class.id).is(&DISABLED);
            at_node.times_by_load = self.times_by_load(service.of(class.id), by_load.of(class.id)).of(&name)?;
            match (&at_node.times_by_load, own_time) {
                (Some(times), _) => at_node.time = times.at(1).of(&name)?,
                (None, Some(time)) if is_disabled => at_node.time = time,
                (None, None) if is_disabled => {
                    let message = format!(
                        "{} reaches {}, where its service is disabled, so it takes no time there. Give it a time, or route it elsewhere.",
                        quote(&class.name),
                        quote(&node.name)
                    );
                    notes.push(Note::warning(Code::DisabledService, message).at(&node.name));
                }
                (None, _) => at_node.time = self.time(service.of(class.id)).of(&name)?,
            }
        }
        use NodeKind as Kind;
        match &node.kind {
            Kind::Queue(queue) => {
                self.fill_queue(at_node, queue, class)?;
                at_node.change = self.change(queue, index)?;
            }
            Kind::Join(Join { wait_for }) | Kind::Scaler(Scaler { wait_for, split: _ }) => {
                let name = field("number of tasks to wait for", Some(wait_for), class);
                at_node.wait_for = self.quorum(wait_for.of(class.id)).of(&name)?;
            }
            Kind::Acquire(Acquire { units, pool: _, capacity: _ }) => {
                at_node.units = scope.count(units.of(class.id), 0).of(&field("number of units", Some(units), class))?;
            }
            Kind::Place(PetriPlace { capacity_each, when_full, discipline, capacity: _ }) => {
                at_node.capacity = self.limit(capacity_each.of(class.id), 0).of("a class's capacity")?;
                (at_node.when_full, at_node.discipline) =
                    (self.when_full(when_full.of(class.id))?, *discipline.of(class.id));
                if matches!(at_node.when_full, WhenFull::Retry(_) | WhenFull::PushOut) {
                    return Err(SettingError::TokensRetry);
                } else if !Discipline::AT_PLACES.contains(&at_node.discipline) {
                    return Err(SettingError::TokenOrder);
                }
            }
            Kind::Source | Kind::Delay(_) | Kind::Router | Kind::Sink | Kind::ClassSwitch(_) | Kind::Fork(_) => {}
            Kind::Semaphore(_) | Kind::Logger(_) | Kind::Transition(_) | Kind::Pool(_) | Kind::Release(_) => {}
            Kind::Region(_) | Kind::Group(_) | Kind::State(_) | Kind::Gate(_) | Kind::Cache(_) => {}
        }
        Ok(())
    }

    fn fill_queue(&self, at_node: &mut ClassAtNode, queue: &Queue, class: &Class) -> Result<(), SettingError> {
        let (id, scope) = (class.id, &self.scope);
        at_node.discipline = *queue.discipline.of(id);
        if queue.capacity.is_some() {
            at_node.when_full = self.when_full(queue.when_full.of(id))?;
        }
        if at_node.discipline.uses_weights() || at_node.discipline == Discipline::AccumulatingPriority {
            at_node.weight = scope.positive(queue.weight.of(id)).of(&field("weight", Some(&queue.weight), class))?;
        }
        let balking = queue.balking.of(id).as_ref().map(|balking| self.balking(balking));
        at_node.balking = balking.transpose().of(&field("balking", Some(&queue.balking), class))?;
        let patience = queue.patience.of(id).as_ref().map(|patience| patience.resolve(scope));
        let patience = patience.transpose().of(&field("patience", Some(&queue.patience), class))?;
        at_node.patience = patience.filter(|patience| *patience != Distribution::Never);
        at_node.deadline = self.amount(queue.deadline.of(id)).of(&field("deadline", Some(&queue.deadline), class))?;
        at_node.units = scope.count(queue.servers_needed.of(id), 1).of("the number of servers that a job needs")?;
        at_node.setup = queue.setup.of(id).as_ref().map(|setup| self.time(setup)).transpose().of("the set-up time")?;
        let survival = queue.survival.of(id).as_ref().map(|Survival { chance, impatience }| {
            let chance = scope.probability(chance).of("the chance to stay")?;
            Ok(Survival { chance, impatience: scope.at_least_zero(impatience).of("the impatience")? })
        });
        at_node.survival = survival.transpose()?;
        at_node.reward = scope.at_least_zero(queue.reward.of(id)).of(&field("reward", Some(&queue.reward), class))?;
        at_node.switch_off = queue.switch_off.of(id).resolve(scope).of("the time to switch off")?;
        Ok(())
    }

    fn when_full(&self, rule: &WhenFull) -> Result<WhenFull<Distribution>, SettingError> {
        Ok(match rule {
            WhenFull::Drop => WhenFull::Drop,
            WhenFull::Wait => WhenFull::Wait,
            WhenFull::Block => WhenFull::Block,
            WhenFull::PushOut => WhenFull::PushOut,
            WhenFull::Retry(delay) => {
                WhenFull::Retry(self.time(delay).and_then(|_| self.gap(delay)).of("the time between tries")?)
            }
        })
    }

    fn balking(&self, Balking { steps, by_priority }: &Balking) -> Result<Balking<f64>, SettingError> {
        let steps =
            steps.iter().map(|(from, chance)| Ok((self.scope.count(from, 0)?, self.scope.probability(chance)?)));
        let steps = sort_ranges(steps.collect::<Result<_, Cause>>().of("has an entry that")?)?;
        let steps = steps.into_iter().map(|(from, chance)| (f64::from(from), chance)).collect();
        Ok(Balking { steps, by_priority: *by_priority })
    }

    fn quorum(&self, rule: &JoinRule) -> Result<Quorum, Cause> {
        Ok(match rule {
            JoinRule::All => Quorum::All,
            JoinRule::Quorum(tasks) => Quorum::Any(self.scope.count(tasks, 1)?),
            JoinRule::Guard(tasks) => {
                let each = tasks.iter().filter_map(|(class, tasks)| Some((self.class_position(*class)?, tasks)));
                let each = each.map(|(class, tasks)| self.scope.count(tasks, 0).map(|tasks| (class, tasks)));
                Quorum::Each(each.collect::<Result<_, _>>()?)
            }
        })
    }

    fn times_by_load(&self, usual: &Process, ranges: &[LoadRange]) -> Result<Option<LoadTimes>, Cause> {
        if ranges.is_empty() {
            return Ok(None);
        }
        let starts = ranges.iter().map(|LoadRange { from, time }| Ok((self.scope.count(from, 1)?, time.clone())));
        let mut ranges = sort_ranges(starts.collect::<Result<_, Cause>>().of("has a range whose start")?)?;
        if ranges[0].0 > 1 {
            ranges.insert(0, (1, usual.clone()));
        }
        for field in ranges.iter().flat_map(|(_, time)| time.all_fields()) {
            self.scope.check_variable(field, LoadRange::JOBS)?;
        }
        let mut times = LoadTimes { ranges, later_times: Vec::new(), scope: Arc::clone(&self.scope) };
        for jobs in times.ranges.iter().flat_map(|(from, _)| *from..from + LOADS_TRIED) {
            times.at(jobs)?;
        }
        times.later_times = times.ranges[1..].iter().map(|(from, _)| times.at(*from)).collect::<Result<_, _>>()?;
        Ok(Some(times))
    }
}

/// Sorts ranges by their starts.
pub fn sort_ranges<T>(mut ranges: Vec<(u32, T)>) -> Result<Vec<(u32, T)>, SettingError> {
    ranges.order_by_key(|(from, _)| *from);
    match ranges.windows(2).find(|pair| pair[0].0 == pair[1].0) {
        Some(pair) => Err(SettingError::RepeatedRange(pair[0].0)),
        None => Ok(ranges),
    }
}

/// A field's name for a message: "the weight", or "the weight of Batch" if that class has its own setting.
pub fn field<T>(name: &str, setting: Option<&PerClass<T>>, class: &Class) -> String {
    let is_own = setting.is_some_and(|setting| setting.own.contains_key(&class.id));
    if is_own { format!("the {name} of {}", quote(&class.name)) } else { format!("the {name}") }
}

pub fn caveat(subject: &str, time: &Distribution) -> Option<Note> {
    if let Distribution::Map(markov) = time {
        return markov.remark.as_ref().map(|remark| Note::warning(Code::Approximate, format!("{subject} {remark}")));
    }
    let message = "has an infinite variance, so simulated means settle slowly.";
    time.cv().is_infinite().then(|| Note::info(Code::HeavyTail, format!("{subject} {message}")))
}
