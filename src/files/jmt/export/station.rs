//! A queue and its line. Settings that only newer releases know are written only when they are used.

use super::tag::*;
use super::times::{load_dependent, no_time, pair, range};
use super::{JmtVersion, Writer};
use crate::files::jmt::vocabulary::{ORDERS, POLLING, RETRIAL, SHARING, WHEN_FULL, word};
use crate::model::process::DISABLED;
use crate::model::text::quote;
use crate::model::*;
use crate::sorting::Order;

pub fn suffix(by_priority: bool) -> &'static str {
    if by_priority { "StrategyPriority" } else { "Strategy" }
}

/// The rule for joining the line. `name` is the parameter's, where it is not the strategy's own.
pub fn put_strategy(discipline: Discipline, priority_first: bool, name: Option<&str>) -> Tag {
    let class = match discipline {
        Discipline::Priority => "TailStrategyPriority".to_owned(),
        Discipline::PriorityLastCome => "HeadStrategyPriority".to_owned(),
        Discipline::TotalBandwidth => "TBSStrategyPriority".to_owned(),
        _ => word(&ORDERS, &discipline).map_or("TailStrategy".to_owned(), |order| {
            format!("{order}{}", suffix(priority_first || discipline.by_priority()))
        }),
    };
    object(&strategy(&format!("QueuePutStrategies.{class}")), name.unwrap_or(&class), [])
}

pub fn drop_rule(rule: &WhenFull) -> &'static str {
    word(&WHEN_FULL, rule).unwrap_or(RETRIAL)
}

impl Writer<'_> {
    pub fn station(&self, index: usize, queue: &Queue) -> Vec<Tag> {
        // Every field is named, so that a new one can't be dropped unnoticed.
        let Queue {
            speeds,
            deadline,
            time_slice,
            breakdown,
            shifts,
            server_types,
            discipline,
            priority_first,
            survival,
            reward,
            weight_control,
            when_full,
            on_drop,
            on_balk,
            on_renege,
            change,
            batch_service,
            // `line` writes these.
            capacity: _,
            balking: _,
            patience: _,
            enabling: _,
            polling_limit: _,
            // `server` writes these.
            servers: _,
            service: _,
            service_by_load: _,
            servers_needed: _,
            assignment: _,
            weight: _,
            sharing_limit: _,
            setup: _,
            switch_off: _,
            switchovers: _,
            vacation: _,
        } = queue;
        let (node, order) = (&self.network.nodes[index], self.main_discipline(index, queue));
        let is_undated = |class| discipline.of(class).by_deadline() && deadline.of(class).is_none();
        let is_all_bandwidth = !self.any(discipline, |order| *order != Discipline::TotalBandwidth);
        let lacking = [
            (!speeds.is_empty(), "speeds that follow the load (a .jmva file has them)"),
            (breakdown.is_some(), "breakdowns"),
            (batch_service.is_some(), "batch service"),
            (self.any(change, Option::is_some), "a change of class after a wait"),
            (queue.capacity.is_some() && self.any(when_full, |rule| *rule == WhenFull::PushOut), "pushing out"),
            (
                [on_drop, on_balk, on_renege].iter().any(|route| self.any(route, Option::is_some)),
                "a route for the jobs that it loses",
            ),
            (shifts.is_some() || server_types.iter().any(|kind| kind.shifts.is_some()), "shifts"),
            (self.any(survival, Option::is_some), "leaving after service"),
            (self.any(reward, |reward| !reward.is(0.0)), "rewards"),
            (weight_control.is_some(), "weights that follow the arrival rate"),
            (self.classes().any(is_undated), "an order by deadlines that are not the station's own"),
            (time_slice.is_some() && order.shares() && order != Discipline::Sharing, "time slices with weights"),
            (*priority_first && is_all_bandwidth, "a total-bandwidth server behind priorities"),
        ];
        lacking.into_iter().filter(|(is_used, _)| *is_used).for_each(|(_, feature)| self.refuse(feature));
        for order in self.classes().map(|class| discipline.of(class)) {
            let is_listed = ORDERS.iter().chain(&SHARING).chain(&POLLING).any(|(_, known)| known == order);
            if !is_listed && order.family() != Discipline::Priority {
                self.refuse(&format!("the discipline \"{}\"", order.label()));
            } else if order.by_deadline() || order.preempts() && *order != Discipline::PreemptiveLastCome {
                self.needs_current(&format!("the discipline \"{}\"", order.label()));
            }
        }

        let visitors = self.visitors(index).map(|class| (class, deadline.of(class).is_some()));
        self.check_deadlines(&format!("At {}", quote(&node.name)), visitors);
        let (mut parts, time_slice) = (Vec::new(), time_slice.as_ref().filter(|_| order.shares()));
        if self.any(deadline, Option::is_some) || time_slice.is_some() {
            self.needs_current(if time_slice.is_some() { "time slices" } else { "a deadline" });
            let times = self.classes().map(|class| deadline.of(class).as_ref().map_or(0.0, |time| self.number(time)));
            parts.push(Tag::new("classSoftDeadlines").with(times.map(|time| Tag::text("softDeadline", decimal(time)))));
        }
        if let Some(TimeSlice { quantum, overhead }) = time_slice {
            let time = |tag, time| Tag::text(tag, decimal(self.number(time)));
            parts.push(time("quantaSize", quantum).within("quantumSize"));
            parts.push(time("quantumSwitchoverTime", overhead).within("quantumSwitchoverTime"));
        }
        parts.into_iter().chain([self.line(node, queue, order), self.server(queue, order)]).collect()
    }

    /// The classes that come to a node. None are known if the model has faults.
    fn visitors(&self, index: usize) -> impl Iterator<Item = ClassId> {
        self.model.iter().flat_map(move |model| model.nodes[index].classes().map(|(class, _)| model.classes[class].id))
    }

    /// That of a class that comes to the node, since the others may have any. With faults, of one with a service time.
    fn main_discipline(&self, index: usize, queue: &Queue) -> Discipline {
        let served = self.classes().find(|class| !queue.service.of(*class).is(&DISABLED));
        let class = self.visitors(index).next().or(served).or(self.classes().next());
        *class.map_or(&queue.discipline.shared, |class| queue.discipline.of(class))
    }

    pub fn line(&self, node: &Node, queue: &Queue, order: Discipline) -> Tag {
        // Without a capacity, no job ever retries.
        let when_full = |class| match queue.when_full.of(class) {
            WhenFull::Retry(_) | WhenFull::PushOut if queue.capacity.is_none() => &WhenFull::Drop,
            rule => rule,
        };
        let retries = self.classes().any(|class| matches!(when_full(class), WhenFull::Retry(_)));
        let is_impatient = self.any(&queue.balking, Option::is_some) || self.any(&queue.patience, Option::is_some);
        let conditions = self.conditions(node);
        if conditions.is_some() && (retries || is_impatient) {
            self.refuse("tokens to serve with beside retrials or impatience");
        } else if retries && is_impatient && self.version == JmtVersion::Current {
            let remedy = "Remove one, or write the file for JMT 1.2.1.";
            self.refuse_with("both retrials and impatience", "the current JMT", remedy);
        }
        let delay =
            |class| if let WhenFull::Retry(delay) = when_full(class) { self.time(delay, None) } else { no_time() };
        let get = word(&POLLING, &order).map(|polling| format!("{polling}PollingGetStrategy"));
        let get = strategy(&format!("QueueGetStrategies.{}", get.as_deref().unwrap_or("FCFSstrategy")));
        let moves = (order.polls() && self.is_old_form("polling")).then(|| self.polling_moves(queue, true));
        let put = |class| put_strategy(*queue.discipline.of(class), queue.priority_first, None);
        let impatience = |class| self.impatience(queue.balking.of(class), queue.patience.of(class));
        let settings = [
            Some(scalar("Integer", "size", self.limit(&queue.capacity))),
            Some(self.class_scalars("String", "dropStrategies", "dropStrategy", |class| drop_rule(when_full(class)))),
            retries.then(|| self.by_class(&strategy("ServiceStrategy"), "retrialDistributions", delay)),
            Some(object(&get, "FCFSstrategy", self.polling_limit(queue, order).into_iter().chain(moves))),
            Some(self.by_class(&strategy("QueuePutStrategy"), "QueuePutStrategy", put)),
            is_impatient.then(|| self.by_class(&strategy("ImpatienceStrategies.Impatience"), "Impatience", impatience)),
        ];
        section("Queue", settings.into_iter().flatten().chain(conditions.into_iter().flatten()))
    }

    fn impatience(&self, balking: &Option<Balking>, patience: &Option<Process>) -> Tag {
        let path = |kind: &str| strategy(&format!("ImpatienceStrategies.{kind}"));
        match (balking, patience.as_ref().and_then(|patience| self.distribution(patience))) {
            (None, None) => null(&path("Impatience"), "Impatience"),
            (None, Some(pair)) => object(&path("Reneging"), "Reneging", pair),
            (Some(Balking { steps, by_priority }), patience) => {
                if patience.is_some() {
                    self.refuse("balking and reneging in one class");
                }
                let mut steps: Vec<(i32, f64)> =
                    steps.iter().map(|(from, chance)| (self.whole(from), self.number(chance))).collect();
                if steps.iter().any(|(from, chance)| *from == 0 && *chance > 0.0) {
                    self.refuse("balking when nobody waits");
                }
                // JMT's first range starts at 1.
                steps.retain(|(from, _)| *from > 0);
                steps.extend(steps.iter().all(|(from, _)| *from > 1).then_some((1, 0.0)));
                steps.order_by_key(|(from, _)| *from);
                let unused = || pair("Exponential", "Exponential", Vec::new(), vec![double("lambda", 1.0)]);
                let ranges = steps.into_iter().map(|(from, chance)| range(from, unused(), &chance.to_string()));
                let by_priority = scalar("Boolean", "priorityActivated", by_priority);
                object(&path("Balking"), "Balking", [load_dependent(ranges), by_priority])
            }
        }
    }
}
