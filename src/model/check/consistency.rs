//! Whether the settings of a node and of the classes that reach it go together.

use super::{ClassAtNode, FiringMode, Resolved, ResolvedKind, ResolvedNode, Tokens};
use crate::model::text::quote;
use crate::model::{Code, Discipline, Loss, Note};

/// Runs the checks that need to know which classes reach each node.
pub fn check(model: &Resolved, notes: &mut Vec<Note>) {
    for (index, node) in model.nodes.iter().enumerate() {
        let name = quote(&node.name);
        let mut push = |note: Note| notes.push(note.at(&node.name));
        if !node.is_used() {
            let message = format!("No job ever reaches {name}. {}, or delete it.", how_to_use(node));
            push(Note::warning(Code::Unreachable, message));
            continue;
        }
        for mode in node.modes() {
            let message = |why| format!("The mode {} of {name} can never fire: {why}", quote(&mode.name));
            why_dead(model, mode).into_iter().for_each(|why| push(Note::warning(Code::Unreachable, message(why))));
        }
        if let Some(conflict) = conflict(model, node).or_else(|| batch_conflict(model, index)) {
            push(Note::error(Code::InvalidValue, format!("At {name}, {conflict}")));
        }
        for (class, at_node) in model.visitors(index).filter(|(class, _)| model.classes[*class].is_closed()) {
            let is_full = model.may_drop(index) || (node.station().is_none() && node.can_be_full(class));
            const DROPS: &str = "drops jobs when it is full";
            let (cause, remedy) = match node.limits() {
                Some(region) if region.drops[class] && !region.limits.is_empty() => (DROPS, "Have them wait instead"),
                _ if is_full && model.drops_when_full(index, class) && at_node.loses(Loss::Drop) => {
                    (DROPS, "Raise or remove the capacity")
                }
                _ if at_node.can_leave_early() => ("lets jobs give up", "Remove its balking, patience and survival"),
                _ if at_node.routing.rule.may_lose() => ("may make no task of a job", "Make one branch certain"),
                _ => continue,
            };
            let class = quote(&model.classes[class].name);
            let message = format!("{name} {cause}, so the closed class {class} can lose jobs for good. {remedy}.");
            push(Note::warning(Code::ClosedClassMayDrop, message));
        }
        let can_be_held = node.kind == ResolvedKind::Source
            || (node.is_station() && node.classes().all(|(_, at_node)| !at_node.discipline.shares()));
        for exit in node.exits().filter(|exit| !can_be_held && model.blocks(exit)) {
            let message = format!(
                "{} blocks its senders when it is full, but {name} has no server to hold, so its jobs just wait for room. \
                 Link the station that is to be held directly.",
                quote(&model.nodes[exit.node].name)
            );
            push(Note::info(Code::NeverHeld, message));
        }
    }
    for class in model.classes.iter().filter(|class| !class.has_jobs()) {
        let lack = match class.rate_schedule {
            Some(_) => "has no jobs in the long run, so it has no long-run response time",
            None => "has no jobs, so it has no response time",
        };
        notes.push(Note::info(Code::NoJobs, format!("The class {} {lack}.", quote(&class.name))));
    }
}

/// The remedy for a node that no job reaches.
fn how_to_use(node: &ResolvedNode) -> &'static str {
    use ResolvedKind::*;
    const ROUTE: &str = "Route a class to it";
    match node.kind {
        Source => "Give it an open class",
        Region(_) => "Put nodes in it",
        Pool { .. } => "Add an acquire node for it",
        Transition(_) => "See that tokens get to all its inputs",
        _ if node.token_needs.is_some() => "Its places only let it serve. Route jobs to it as well",
        Queue(_) | Delay | Router | Sink | ClassSwitch | Fork { .. } | Join | Scaler | Semaphore { .. } => ROUTE,
        Logger { .. } | Place { .. } | Acquire { .. } | Release { .. } | Gate { .. } | Cache(_) => ROUTE,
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
            || place.class(input.class).and_then(|at_node| at_node.capacity).is_some_and(|most| most < input.count);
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

/// As `conflict`, for a station that serves in batches.
fn batch_conflict(model: &Resolved, index: usize) -> Option<String> {
    let (node, station) = (&model.nodes[index], model.nodes[index].station()?);
    let rule = station.batch_service.as_ref()?;
    let any = |holds: fn(&ClassAtNode) -> bool| node.classes().any(|(_, at_node)| holds(at_node));
    let seats = station.capacity.map(u64::from).into_iter().chain(model.max_jobs(index).filter(|jobs| *jobs > 0));
    // With so many waiting, every job balks.
    let longest_line = |(_, at): (usize, &ClassAtNode)| {
        let steps = &at.balking.as_ref().filter(|balking| !balking.by_priority)?.steps;
        steps.iter().rev().take_while(|(_, chance)| *chance >= 1.0).last().map(|(from, _)| from.ceil() as u64)
    };
    let seats = seats.chain(node.classes().map(longest_line).try_fold(0, |most, line| Some(line?.max(most))));
    let conflict = if any(|at| at.discipline.shares() || at.discipline.preempts() || at.discipline.polls()) {
        "batch service doesn't go with sharing, preemption or polling. Change the discipline."
    } else if any(|at| at.discipline.by_size()) {
        "a batch has one service time, so its jobs can't be ordered by theirs. Change the discipline."
    } else if any(|at| at.units > 1) || node.token_needs.is_some() {
        "a batch takes one server and no tokens. Remove the servers or tokens that a job needs, or the batches."
    } else if node.has_skills() && !rule.one_class && station.breakdown.is_some() {
        "a mixed batch whose server fails may find no other that serves all its classes. Keep each batch to one class."
    } else {
        let most = seats.min().filter(|most| (*most as f64) < rule.least && rule.longest_wait.is_none())?;
        return Some(format!(
            "a batch needs {} jobs, but no more than {most} can be there. Lower its least size, or give it a longest wait.",
            rule.least
        ));
    };
    Some(conflict.to_owned())
}

/// Settings of a node that don't go together, completing the sentence "At the node, ...".
fn conflict(model: &Resolved, node: &ResolvedNode) -> Option<String> {
    let class_that = |fails: &dyn Fn(usize, &ClassAtNode) -> bool| {
        node.classes().find(|(class, it)| fails(*class, it)).map(|(class, _)| quote(&model.classes[class].name))
    };
    let mut needed = node.token_needs.iter().flat_map(|needs| needs.inputs.iter().chain(&needs.resources));
    if let Some(arc) = needed.find(|arc| model.nodes[arc.node].class(arc.class).is_none()) {
        let (class, place) = (quote(&model.classes[arc.class].name), quote(&model.nodes[arc.node].name));
        return Some(format!(
            "service needs tokens of {class} from {place}, and none ever gets there. Put some there, or remove that arc."
        ));
    }
    use ResolvedKind::*;
    let station = match &node.kind {
        ResolvedKind::Queue(station) => station,
        ResolvedKind::Acquire { pool, .. } => {
            let ResolvedKind::Pool { capacity } = model.nodes[*pool].kind else { return None };
            let class = class_that(&|_, at_node| at_node.units > capacity)?;
            return Some(format!("{class} asks for more units than the pool has. Lower them, or enlarge the pool."));
        }
        ResolvedKind::Region(region) => {
            let class = class_that(&|class, _| {
                !region.drops[class] && region.limits.iter().any(|limit| limit.costs[class] > limit.most)
            })?;
            return Some(format!("not even one job of {class} fits, so it would wait for ever. Raise the limit."));
        }
        Source | Delay | Router | Sink | ClassSwitch | Fork { .. } | Join | Scaler | Semaphore { .. } => return None,
        Logger { .. } | Place { .. } | Transition(_) | Pool { .. } | Release { .. } | Gate { .. } | Cache(_) => {
            return None;
        }
    };
    let discipline = node.classes().next()?.1.discipline;
    let any = |holds: fn(&ClassAtNode) -> bool| node.classes().any(|(_, at_node)| holds(at_node));
    let (has_types, takes_several) = (!station.server_types.is_empty(), any(|at_node| at_node.units > 1));
    let is_weighted = discipline != Discipline::Sharing || station.priority_first;
    let conflict = if node.classes().any(|(_, at_node)| at_node.discipline.family() != discipline.family()) {
        "the classes' disciplines don't go together. Only first come (FCFS) goes with last come (LCFS), and a total-bandwidth server (TBS) with preemptive earliest deadline (EDF)."
    } else if !station.speeds.is_empty() && (station.servers > 1 || is_weighted) {
        "load-dependent speeds need one server and plain processor sharing (PS). Set those, or remove the speeds."
    } else if discipline.shares()
        && (has_types || takes_several || any(|at_node| at_node.setup.is_some()) || !station.switchovers.is_empty())
    {
        "shared servers can't have types, set-ups, switch-overs or jobs that need several. Remove those, or change the discipline."
    } else if discipline.shares() && station.breakdown.as_ref().is_some_and(|breakdown| breakdown.restart) {
        "no job has a shared server to itself, so none can start again when one fails. Have them resume."
    } else if discipline.polls() && (station.servers > 1 || has_types || station.priority_first) {
        "polling needs one server, with no types and no priorities. Set that, or change the discipline."
    } else if discipline.shares() && node.changes_class() {
        "no job waits in line for shared servers, so none can change class there. Remove that, or change the discipline."
    } else if discipline == Discipline::AccumulatingPriority && takes_several {
        "a job that waits for several servers would be overtaken as priorities accumulate. Give each one server, or change the discipline."
    } else if any(|at_node| at_node.discipline.by_size())
        && station.server_types.iter().any(|kind| kind.own_times.iter().any(Option::is_some))
    {
        "a job's size must be known before its server is. Give the types speeds in place of their own times."
    } else {
        let able = |class: usize| {
            let kinds = || station.server_types.iter().filter(|kind| kind.serves[class]);
            let on_duty = |step| kinds().map(|kind| kind.on_duty.get(step).unwrap_or(&kind.servers)).sum::<u32>();
            (0..station.shifts.as_ref().map_or(1, |shifts| shifts.steps.len())).map(on_duty).max().unwrap_or(0)
        };
        let class =
            class_that(&|class, at_node| at_node.units > if has_types { able(class) } else { station.servers })?;
        return Some(format!("too few servers can serve {class}. Add one that can, or route it elsewhere."));
    };
    Some(conflict.to_owned())
}
