//! What a class meets at a node, and whether the settings of the classes there go together.

use std::sync::Arc;

use super::context::{Context, Named};
use super::{ClassAtNode, FiringMode, LoadTimes, Quorum, Resolved, ResolvedNode, Service, Tokens};
use crate::model::process::DISABLED;
use crate::model::text::quote;
use crate::model::*;

/// A time that is a formula in the load is tried up to this many jobs. Beyond, a fault stops the run that meets it.
const LOADS_TRIED: u32 = 3;

impl Context<'_> {
    /// The stop without its routes and visits.
    pub fn class_at_node(
        &self,
        node: &Node,
        resolved: &ResolvedNode,
        class: usize,
        notes: &mut Vec<Note>,
    ) -> ClassAtNode {
        let (mut stop, of_class) = (ClassAtNode::default(), &self.network.classes[class]);
        let mut found = Vec::new();
        if let Err(why) = self.fill(&mut stop, node, resolved, class, &mut found) {
            found.push(Note::error(Code::InvalidValue, format!("At {}, {why}", quote(&node.name))));
        }
        let subject = format!("At {}, {}", quote(&node.name), field("service time", node.service(), of_class));
        notes.extend(found.into_iter().chain(caveat(&subject, &stop.time)).map(|note| note.at(&node.name)));
        stop
    }

    fn fill(
        &self,
        stop: &mut ClassAtNode,
        node: &Node,
        resolved: &ResolvedNode,
        index: usize,
        notes: &mut Vec<Note>,
    ) -> Result<(), String> {
        let (class, scope) = (&self.network.classes[index], &self.scope);
        if let (Some(service), Some(by_load)) = (node.service(), node.service_by_load()) {
            let name = field("service time", Some(service), class);
            let types = resolved.station().map_or(&[][..], |station| &station.server_types);
            let own_time =
                types.iter().filter(|kind| kind.serves[index]).find_map(|kind| kind.own_times[index].clone());
            let is_disabled = service.of(class.id).is(&DISABLED);
            stop.times_by_load = self.times_by_load(service.of(class.id), by_load.of(class.id)).of(&name)?;
            match (&stop.times_by_load, own_time) {
                (Some(times), _) => stop.time = times.at(1).of(&name)?,
                (None, Some(time)) if is_disabled => stop.time = time,
                (None, None) if is_disabled => {
                    let message = format!(
                        "{} reaches {}, where its service is disabled, so it takes no time there. Give it a time, or route it elsewhere.",
                        quote(&class.name),
                        quote(&node.name)
                    );
                    notes.push(Note::warning(Code::DisabledService, message));
                }
                (None, _) => stop.time = self.time(service.of(class.id)).of(&name)?,
            }
        }
        match &node.kind {
            NodeKind::Queue(queue) => self.fill_queue(stop, queue, class)?,
            NodeKind::Join(Join { wait_for }) | NodeKind::Scaler(Scaler { wait_for, .. }) => {
                stop.wait_for = self.quorum(wait_for.of(class.id)).of(&field(
                    "number of tasks to wait for",
                    Some(wait_for),
                    class,
                ))?;
            }
            NodeKind::Acquire(Acquire { units, .. }) => {
                stop.units = scope.count(units.of(class.id), 0).of(&field("number of units", Some(units), class))?;
            }
            NodeKind::Place(place) => {
                stop.capacity = self.limit(place.capacity_each.of(class.id), 0).of("a class's capacity")?;
                stop.when_full = self.when_full(place.when_full.of(class.id))?;
                stop.discipline = *place.discipline.of(class.id);
                if matches!(stop.when_full, WhenFull::Retry(_)) {
                    return Err("tokens can't retry. Have them dropped, or wait.".to_owned());
                } else if !Discipline::AT_PLACES.contains(&stop.discipline) {
                    return Err(
                        "the order of the tokens is not one for a place. Choose first come, last come or random."
                            .to_owned(),
                    );
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn fill_queue(&self, stop: &mut ClassAtNode, queue: &Queue, class: &Class) -> Result<(), String> {
        let (id, scope) = (class.id, &self.scope);
        stop.discipline = *queue.discipline.of(id);
        if queue.capacity.is_some() {
            stop.when_full = self.when_full(queue.when_full.of(id))?;
        }
        if stop.discipline.uses_weights() {
            stop.weight = scope.positive(queue.weight.of(id)).of(&field("weight", Some(&queue.weight), class))?;
        }
        let balking = queue.balking.of(id).as_ref().map(|balking| self.balking(balking));
        stop.balking = balking.transpose().of(&field("balking", Some(&queue.balking), class))?;
        let patience = queue.patience.of(id).as_ref().map(|patience| patience.resolve(scope));
        let patience = patience.transpose().of(&field("patience", Some(&queue.patience), class))?;
        stop.patience = patience.filter(|patience| *patience != Distribution::Never);
        stop.deadline = self.amount(queue.deadline.of(id)).of(&field("deadline", Some(&queue.deadline), class))?;
        stop.units = scope.count(queue.servers_needed.of(id), 1).of("the number of servers that a job needs")?;
        stop.setup = queue.setup.of(id).as_ref().map(|setup| self.time(setup)).transpose().of("the set-up time")?;
        let survival = queue.survival.of(id).as_ref().map(|Survival { chance, impatience }| {
            let chance = scope.probability(chance).of("the chance to stay")?;
            Ok::<_, String>(Survival { chance, impatience: scope.at_least_zero(impatience).of("the impatience")? })
        });
        stop.survival = survival.transpose()?;
        stop.reward = scope.at_least_zero(queue.reward.of(id)).of(&field("reward", Some(&queue.reward), class))?;
        stop.switch_off = queue.switch_off.of(id).resolve(scope).of("the time to switch off")?;
        Ok(())
    }

    fn when_full(&self, rule: &WhenFull) -> Result<WhenFull<Distribution>, String> {
        Ok(match rule {
            WhenFull::Drop => WhenFull::Drop,
            WhenFull::Wait => WhenFull::Wait,
            WhenFull::Block => WhenFull::Block,
            WhenFull::Retry(delay) => {
                WhenFull::Retry(self.time(delay).and_then(|_| self.gap(delay)).of("the time between tries")?)
            }
        })
    }

    fn balking(&self, balking: &Balking) -> Result<Balking<f64>, String> {
        let steps = balking
            .steps
            .iter()
            .map(|(waiting, chance)| Ok((self.scope.count(waiting, 0)?, self.scope.probability(chance)?)));
        let steps = rising(steps.collect::<Result<_, String>>().of("has an entry that")?)?;
        Ok(Balking {
            steps: steps.into_iter().map(|(from, chance)| (f64::from(from), chance)).collect(),
            by_priority: balking.by_priority,
        })
    }

    fn quorum(&self, rule: &JoinRule) -> Result<Quorum, String> {
        Ok(match rule {
            JoinRule::All => Quorum::All,
            JoinRule::Quorum(tasks) => Quorum::Any(self.scope.count(tasks, 1)?),
            JoinRule::Guard(tasks) => {
                let each = tasks.iter().filter_map(|(class, tasks)| Some((self.class_position(*class)?, tasks)));
                Quorum::Each(
                    each.map(|(class, tasks)| Ok((class, self.scope.count(tasks, 0)?)))
                        .collect::<Result<_, String>>()?,
                )
            }
        })
    }

    fn times_by_load(&self, usual: &Process, ranges: &[LoadRange]) -> Result<Option<LoadTimes>, String> {
        if ranges.is_empty() {
            return Ok(None);
        }
        let starts = ranges.iter().map(|range| Ok((self.scope.count(&range.from, 1)?, range.time.clone())));
        let mut ranges = rising(starts.collect::<Result<_, String>>().of("has a range whose start")?)?;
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

/// Sorts ranges by their starts. An error completes the sentence "The field ...".
pub fn rising<T>(mut ranges: Vec<(u32, T)>) -> Result<Vec<(u32, T)>, String> {
    ranges.sort_by_key(|(from, _)| *from);
    match ranges.windows(2).find(|pair| pair[0].0 == pair[1].0) {
        Some(pair) => Err(format!("has two ranges from {}. Remove one.", pair[0].0)),
        None => Ok(ranges),
    }
}

/// "the field", with the class's name if the setting is its own.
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

/// What can be judged only once it is known which classes come to each node.
pub fn check_together(model: &Resolved, notes: &mut Vec<Note>) {
    for (index, node) in model.nodes.iter().enumerate() {
        let name = quote(&node.name);
        let mut push = |note: Note| notes.push(note.at(&node.name));
        if node.classes().next().is_none() && !node.modes().iter().any(|mode| mode.can_fire) {
            let remedy = match node.service {
                Service::Source => "Give it an open class",
                Service::Region(_) => "Put nodes in it",
                Service::Pool { .. } => "Add an acquire node for it",
                Service::Transition(_) => "See that tokens get to all its inputs",
                _ if node.token_needs.is_some() => "Its places only let it serve. Route jobs to it as well",
                _ => "Route a class to it",
            };
            push(Note::warning(Code::Unreachable, format!("No job ever reaches {name}. {remedy}, or delete it.")));
            continue;
        }
        for mode in node.modes() {
            let message = |why| format!("The mode {} of {name} can never fire: {why}", quote(&mode.name));
            why_dead(model, mode).into_iter().for_each(|why| push(Note::warning(Code::Unreachable, message(why))));
        }
        if let Some(clash) = clash(model, node) {
            push(Note::error(Code::InvalidValue, format!("At {name}, {clash}")));
        }
        for (class, stop) in model.visitors(index).filter(|(class, _)| model.classes[*class].is_closed()) {
            let is_full = model.may_drop(index) || (node.station().is_none() && node.can_be_full(class));
            let cause = match node.limits() {
                Some(region) if region.drops[class] && !region.limits.is_empty() => {
                    ("drops jobs when it is full", "Have them wait instead")
                }
                _ if is_full && stop.when_full == WhenFull::Drop => {
                    ("drops jobs when it is full", "Raise or remove the capacity")
                }
                _ if stop.can_abandon() => ("lets jobs give up", "Remove its balking, patience and survival"),
                _ if stop.routing.rule.may_lose() => ("may make no task of a job", "Make one branch certain"),
                _ => continue,
            };
            let class = quote(&model.classes[class].name);
            let message =
                format!("{name} {}, so the closed class {class} can lose jobs for good. {}.", cause.0, cause.1);
            push(Note::warning(Code::ClosedClassMayDrop, message));
        }
        let can_be_held = node.service == Service::Source
            || (node.holds_jobs() && node.classes().all(|(_, stop)| !stop.discipline.shares()));
        for exit in
            node.classes().flat_map(|(_, stop)| &stop.routing.exits).filter(|exit| !can_be_held && model.blocks(exit))
        {
            let message = format!(
                "{} blocks its senders when it is full, but {name} has no server to hold, so its jobs just wait for room. \
                 Link the station that is to be held directly.",
                quote(&model.nodes[exit.node].name)
            );
            push(Note::info(Code::NeverHeld, message));
        }
    }
    for class in model.classes.iter().filter(|class| !class.has_jobs()) {
        let lack = match class.pace {
            Some(_) => "has no jobs in the long run, so it has no long-run response time",
            None => "has no jobs, so it has no response time",
        };
        notes.push(Note::info(Code::NoJobs, format!("The class {} {lack}.", quote(&class.name))));
    }
}

/// What keeps a mode from ever firing, with the remedy.
fn why_dead(model: &Resolved, mode: &FiringMode) -> Option<String> {
    if !mode.can_fire {
        return Some("tokens never get to all its inputs. Route them there, or delete it.".to_owned());
    }
    mode.inputs.iter().find_map(|input| {
        let (place, name) = (&model.nodes[input.node], quote(&model.nodes[input.node].name));
        let in_all: u32 = mode.inputs.iter().filter(|arc| arc.node == input.node).map(|arc| arc.count).sum();
        let is_cramped = place.capacity().is_some_and(|most| most < in_all)
            || place.class(input.class).and_then(|stop| stop.capacity).is_some_and(|most| most < input.count);
        let inhibits = |arc: &Tokens| (arc.node, arc.class) == (input.node, input.class) && arc.count <= input.count;
        if is_cramped {
            Some(format!("it needs more tokens than {name} can hold. Raise the capacity, or take fewer."))
        } else {
            mode.inhibitors.iter().any(inhibits).then(|| {
                format!("the tokens that it needs from {name} inhibit it. Raise the inhibitor's number, or take fewer.")
            })
        }
    })
}

impl Resolved {
    /// Whether a job that takes this exit can find it full and hold its sender.
    pub fn blocks(&self, exit: &super::Hop) -> bool {
        let next = &self.nodes[exit.node];
        next.can_be_full(exit.class) && next.class(exit.class).is_some_and(|stop| stop.when_full == WhenFull::Block)
    }
}

/// Settings of a node that don't go together, completing the sentence "At the node, ...".
fn clash(model: &Resolved, node: &ResolvedNode) -> Option<String> {
    let class_that = |fails: &dyn Fn(usize, &ClassAtNode) -> bool| {
        node.classes().find(|(class, stop)| fails(*class, stop)).map(|(class, _)| quote(&model.classes[class].name))
    };
    let mut needed = node.token_needs.iter().flat_map(|needs| needs.inputs.iter().chain(&needs.resources));
    if let Some(arc) = needed.find(|arc| model.nodes[arc.node].class(arc.class).is_none()) {
        let (class, place) = (quote(&model.classes[arc.class].name), quote(&model.nodes[arc.node].name));
        return Some(format!(
            "service needs tokens of {class} from {place}, and none ever gets there. Put some there, or remove that arc."
        ));
    }
    let station = match &node.service {
        Service::Queue(station) => station,
        Service::Acquire { pool, .. } => {
            let Service::Pool { capacity } = model.nodes[*pool].service else { return None };
            let class = class_that(&|_, stop| stop.units > capacity)?;
            return Some(format!("{class} asks for more units than the pool has. Lower them, or enlarge the pool."));
        }
        Service::Region(region) => {
            let class = class_that(&|class, _| {
                !region.drops[class] && region.limits.iter().any(|limit| limit.costs[class] > limit.most)
            })?;
            return Some(format!("not even one job of {class} fits, so it would wait for ever. Raise the limit."));
        }
        _ => return None,
    };
    let discipline = node.classes().next()?.1.discipline;
    let any = |holds: fn(&ClassAtNode) -> bool| node.classes().any(|(_, stop)| holds(stop));
    let (has_types, takes_several) = (!station.server_types.is_empty(), any(|stop| stop.units > 1));
    let is_weighted = discipline != Discipline::Sharing || station.priority_first;
    let clash = if node.classes().any(|(_, stop)| stop.discipline.family() != discipline.family()) {
        "the classes' disciplines don't go together. Only first come goes with last come, and a total-bandwidth server with preemptive earliest deadline."
    } else if !station.speeds.is_empty() && (station.servers > 1 || is_weighted) {
        "load-dependent speeds need one server and plain processor sharing. Set those, or remove the speeds."
    } else if discipline.shares()
        && (has_types || takes_several || any(|stop| stop.setup.is_some()) || !station.switchovers.is_empty())
    {
        "shared servers can't have types, set-ups, switch-overs or jobs that need several. Remove those, or change the discipline."
    } else if discipline.shares() && station.breakdown.as_ref().is_some_and(|breakdown| breakdown.restart) {
        "no job has a shared server to itself, so none can start again when one fails. Have them resume."
    } else if discipline.polls() && (station.servers > 1 || has_types || station.priority_first) {
        "polling needs one server, with no types and no priorities. Set that, or change the discipline."
    } else if discipline.preempts() && takes_several {
        "jobs that need several servers can't be preempted. Give each one server, or change the discipline."
    } else if any(|stop| stop.discipline.by_size())
        && station.server_types.iter().any(|kind| kind.own_times.iter().any(Option::is_some))
    {
        "a job's size must be known before its server is. Give the types speeds in place of their own times."
    } else {
        let able =
            |class: usize| station.server_types.iter().filter(|kind| kind.serves[class]).map(|kind| kind.servers).sum();
        let class = class_that(&|class, stop| stop.units > if has_types { able(class) } else { station.servers })?;
        return Some(format!("too few servers can serve {class}. Add one that can, or route it elsewhere."));
    };
    Some(clash.to_owned())
}
