//! What keeps a server from its jobs: switch-overs, set-ups and vacations.

use super::node::{NodeReader, gathered};
use super::xml::Element;
use super::{Read, times, unsupported};
use crate::model::process::{DISABLED, ZERO};
use crate::model::text::quote;
use crate::model::*;

fn is_instant(time: &Process) -> bool {
    time.is(&DISABLED) || time.resolve(&Scope::default()) == Ok(Distribution::Deterministic(0.0))
}

impl NodeReader<'_> {
    pub fn overheads(&mut self, input: Element, server: Element, queue: &mut Queue) -> Read<()> {
        let switchovers = server.named("SwitchoverStrategy").or_else(|| input.below("switchoverStrategy"));
        let polls = queue.discipline.shared.polls();
        for (class, entry) in switchovers.map_or(Ok(Vec::new()), |array| array.per_class(&self.names.classes))? {
            let (from, changes) = match entry.is_array() {
                true => (Some(class), entry.per_class(&self.names.classes)?),
                false => (None, vec![(class, entry)]),
            };
            for (to, time) in changes.into_iter().filter(|(to, _)| polls || from != Some(*to)) {
                let time = times::time(time)?;
                queue.switchovers.extend((!is_instant(&time)).then_some(Switchover { from, to: Some(to), time }));
            }
        }
        let setups = self.own_times(server.named("setUpTime"))?;
        queue.setup = gathered(setups.into_iter().map(|time| Some(time).filter(|time| !is_instant(time))), None);
        if queue.setup.values().any(Option::is_some) {
            queue.switch_off = gathered(self.own_times(server.named("delayOffTime"))?, Process::of(&ZERO, &[]));
        }
        queue.vacation = server.named("vacationStrategy").map(vacation).transpose()?.flatten();
        Ok(())
    }

    /// By class, from a matrix in which each class's row may list the times of all classes.
    fn own_times(&mut self, matrix: Option<Element>) -> Read<Vec<Process>> {
        let zero = Process::of(&ZERO, &[]);
        let both = self.by_class(matrix, (zero.clone(), zero.clone()), |class, row| {
            let entries = if row.is_array() { row.per_class(&self.names.classes)? } else { vec![(class, row)] };
            let Some(first) = entries.first() else { return Ok((zero.clone(), zero.clone())) };
            let own = entries.iter().find(|(its, _)| *its == class).unwrap_or(first);
            Ok((unwrapped(own.1)?, unwrapped(first.1)?))
        })?;
        if both.iter().any(|(own, first)| own != first) {
            self.remarks.differs(format!(
                "At {}, each class has its own set-up and switch-off times, as they were entered. JMT's engine gives \
                 every class those of the first.",
                quote(self.name)
            ));
        }
        Ok(both.into_iter().map(|(own, _)| own).collect())
    }
}

fn unwrapped(entry: Element) -> Read<Process> {
    match entry.parameters().next() {
        _ if !entry.is_array() => times::time(entry),
        None => Ok(Process::of(&ZERO, &[])),
        Some(only) if entry.parameters().count() == 1 => unwrapped(only),
        Some(_) => unsupported("several set-up or switch-off times for one class"),
    }
}

fn vacation(strategy: Element) -> Read<Option<Vacation>> {
    let (single, after_service) = match strategy.kind() {
        _ if strategy.is_inert() => return Ok(None),
        "VacationWhenIdleStrategy" => match strategy.number_at("type", 0)? {
            kind @ (0.0 | 1.0) => (kind == 0.0, 0.0),
            other => return unsupported(format!("vacations of the type {other}")),
        },
        "BernoulliVacationStrategy" => (false, strategy.number_at("p", 0)?),
        other => return unsupported(format!("the vacation strategy {}", quote(other))),
    };
    let time = times::distribution(strategy)?;
    Ok((!is_instant(&time)).then(|| Vacation { time, single, after_service: after_service.into() }))
}
