//! A queue as JMT's line and server. Settings that only newer releases know are written only when they are used.

use super::Writer;
use super::tag::*;
use super::times::{load_dependent, no_time, pair, range};
use crate::files::jmt::vocabulary::{ASSIGNMENTS, ORDERS, POLLING, RETRIAL, SHARING, WHEN_FULL, word};
use crate::model::process::{DISABLED, ZERO};
use crate::model::text::quote;
use crate::model::*;

fn suffix(by_priority: bool) -> &'static str {
    if by_priority { "StrategyPriority" } else { "Strategy" }
}

/// The rule for joining the line. `name` is the parameter's, where it is not the strategy's own.
pub fn put_strategy(discipline: Discipline, priority_first: bool, name: Option<&str>) -> Tag {
    let class = match discipline {
        Discipline::Priority => "TailStrategyPriority".to_owned(),
        Discipline::PriorityLastCome => "HeadStrategyPriority".to_owned(),
        _ => word(&ORDERS, &discipline).map_or("TailStrategy".to_owned(), |order| {
            format!("{order}{}", suffix(priority_first || discipline.by_priority()))
        }),
    };
    object(&strategy(&format!("QueuePutStrategies.{class}")), name.unwrap_or(&class), [])
}

pub fn drop_rule(name: &str, rule: &WhenFull) -> Tag {
    scalar("String", name, word(&WHEN_FULL, rule).unwrap_or(RETRIAL))
}

impl Writer<'_> {
    pub fn station(&self, index: usize, queue: &Queue) -> Vec<Tag> {
        // Every field is named, so that a new one can't be dropped unnoticed.
        let Queue {
            servers,
            service,
            service_by_load,
            speeds,
            deadline,
            servers_needed,
            server_types,
            breakdown,
            shifts,
            discipline,
            capacity: _,
            when_full: _,
            priority_first: _,
            weight: _,
            sharing_limit,
            polling_limit: _,
            balking: _,
            patience: _,
            assignment: _,
            setup: _,
            switch_off: _,
            switchovers: _,
            survival,
            reward,
            weight_control,
        } = queue;
        let lacking = [
            (!speeds.is_empty(), "speeds that follow the load (a .jmva file has them)"),
            (breakdown.is_some(), "breakdowns"),
            (shifts.is_some(), "shifts"),
            (self.any(survival, Option::is_some), "leaving after service"),
            (self.any(reward, |reward| !reward.is(0.0)), "rewards"),
            (weight_control.is_some(), "weights that follow the arrival rate"),
            (
                self.any(discipline, |order| order.by_deadline()) && self.any(deadline, Option::is_none),
                "an order by deadlines that are not the station's own",
            ),
        ];
        lacking.into_iter().filter(|(is_used, _)| *is_used).for_each(|(_, feature)| self.refuse(feature));
        for order in self.classes().map(|class| discipline.of(class)) {
            let is_known = |table: &[(&str, Discipline)]| word(table, order).is_some();
            if !(is_known(&ORDERS)
                || is_known(&SHARING)
                || is_known(&POLLING)
                || order.family() == Discipline::Priority)
            {
                self.refuse(&format!("the discipline \"{}\"", order.name()));
            }
        }

        let order = self.main_discipline(index, queue);
        self.check_speeds(server_types, order);
        let count = match &server_types[..] {
            [] => self.whole(servers),
            types => types.iter().fold(0, |sum: i32, kind| sum.saturating_add(self.whole(&kind.servers))),
        };
        let times = match &server_types[..] {
            [] => self.class_entries(|class| self.service(service.of(class), service_by_load.of(class))),
            types => types
                .iter()
                .flat_map(|kind| self.class_entries(|class| self.time_of_type(queue, kind, class)))
                .collect(),
        };
        let mut settings = vec![scalar("Integer", "maxJobs", count)];
        settings.extend(
            (order.shares() && sharing_limit.is_some())
                .then(|| scalar("Integer", "maxRunning", self.limit(sharing_limit))),
        );
        settings.push(self.by_class(&java("Integer"), "numberOfVisits", |_| scalar("Integer", "numberOfVisits", 1)));
        settings.push(array(&strategy("ServiceStrategy"), "ServiceStrategy", times));
        settings.extend(self.sharing(queue).into_iter().filter(|_| order.shares()));
        settings.extend(self.overheads(queue, order));
        if !server_types.is_empty() || self.any(servers_needed, |needed| !needed.is(1.0)) {
            settings.extend(self.server_types(queue, count));
        }
        let kind = match word(&POLLING, &order) {
            Some(polling) => format!("{polling}PollingServer"),
            None if order.shares() => "PSServer".to_owned(),
            None if order.preempts() => "PreemptiveServer".to_owned(),
            None => "Server".to_owned(),
        };
        let visitors = self.visitors(index).map(|class| (class, deadline.of(class).is_some()));
        self.check_deadlines(&format!("At {}", quote(&self.network.nodes[index].name)), visitors);
        let due = |class| {
            Tag::text("softDeadline", decimal(deadline.of(class).as_ref().map_or(0.0, |time| self.number(time))))
        };
        let deadlines =
            self.any(deadline, Option::is_some).then(|| Tag::new("classSoftDeadlines").with(self.classes().map(due)));
        deadlines.into_iter().chain([self.line(queue, order), section(&kind, settings)]).collect()
    }

    /// The classes that come to a node. None are known if the model has faults.
    fn visitors(&self, index: usize) -> impl Iterator<Item = ClassId> {
        self.model.iter().flat_map(move |model| model.nodes[index].stops().map(|(class, _)| model.classes[class].id))
    }

    /// That of a class that comes to the node, since the others may have any. With faults, of one with a service time.
    fn main_discipline(&self, index: usize, queue: &Queue) -> Discipline {
        let served = self.classes().find(|class| !queue.service.of(*class).is(&DISABLED));
        let class = self.visitors(index).next().or(served).or(self.classes().next());
        *class.map_or(&queue.discipline.shared, |class| queue.discipline.of(class))
    }

    pub fn line(&self, queue: &Queue, order: Discipline) -> Tag {
        let mut settings = vec![
            scalar("Integer", "size", self.limit(&queue.capacity)),
            self.by_class(&java("String"), "dropStrategies", |class| {
                drop_rule("dropStrategy", queue.when_full.of(class))
            }),
        ];
        let is_impatient = self.any(&queue.balking, Option::is_some) || self.any(&queue.patience, Option::is_some);
        let is_extended = is_impatient || self.any(&queue.when_full, |rule| matches!(rule, WhenFull::Retry(_)));
        let delay = |class| {
            if let WhenFull::Retry(delay) = queue.when_full.of(class) { self.time(delay, None) } else { no_time() }
        };
        settings
            .extend(is_extended.then(|| self.by_class(&strategy("ServiceStrategy"), "retrialDistributions", delay)));
        let get =
            word(&POLLING, &order).map_or("FCFSstrategy".to_owned(), |polling| format!("{polling}PollingGetStrategy"));
        let limit = (order == Discipline::LimitedPolling)
            .then(|| scalar("Integer", "pollingKValue", self.whole(&queue.polling_limit)));
        settings.push(object(&strategy(&format!("QueueGetStrategies.{get}")), "FCFSstrategy", limit));
        let put = |class| put_strategy(*queue.discipline.of(class), queue.priority_first, None);
        settings.push(self.by_class(&strategy("QueuePutStrategy"), "QueuePutStrategy", put));
        let impatience = |class| self.impatience(queue.balking.of(class), queue.patience.of(class));
        settings.extend(
            is_extended.then(|| self.by_class(&strategy("ImpatienceStrategies.Impatience"), "Impatience", impatience)),
        );
        section("Queue", settings)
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
                steps.sort_by_key(|(from, _)| *from);
                let unused = || pair("Exponential", "Exponential", Vec::new(), vec![double("lambda", 1.0)]);
                let ranges = steps.into_iter().map(|(from, chance)| range(from, unused(), &chance.to_string()));
                object(
                    &path("Balking"),
                    "Balking",
                    [load_dependent(ranges), scalar("Boolean", "priorityActivated", by_priority)],
                )
            }
        }
    }

    fn sharing(&self, queue: &Queue) -> Vec<Tag> {
        let rule = |class| {
            let kind = format!(
                "{}{}",
                word(&SHARING, queue.discipline.of(class)).unwrap_or("EPS"),
                suffix(queue.priority_first)
            );
            object(&strategy(&format!("PSStrategies.{kind}")), &kind, [])
        };
        let weight = |class| double("serviceWeight", self.number(queue.weight.of(class)));
        let by_priority = queue.priority_first.then(|| scalar("Boolean", "PSPriorityUsed", true));
        let lists = [
            self.by_class(&strategy("PSStrategy"), "PSStrategy", rule),
            self.by_class(&java("Double"), "serviceWeights", weight),
        ];
        by_priority.into_iter().chain(lists).collect()
    }

    /// Switch-overs and set-ups.
    fn overheads(&self, queue: &Queue, order: Discipline) -> Vec<Tag> {
        let (times, zero) = (strategy("ServiceStrategy"), Process::of(&ZERO, &[]));
        let change = |from: Option<ClassId>, to: ClassId| {
            let matches = |change: &&Switchover| {
                (change.from.is_none() || change.from == from) && change.to.is_none_or(|its| its == to)
            };
            let change = queue
                .switchovers
                .iter()
                .filter(matches)
                .max_by_key(|change| (change.to.is_some(), change.from.is_some()));
            self.time(change.filter(|_| from != Some(to)).map_or(&zero, |change| &change.time), None)
        };
        let mut settings = Vec::new();
        if order.polls() {
            if queue.switchovers.iter().any(|change| change.from.is_some()) {
                self.refuse("polling with switch-overs that depend on the class that is left");
            }
            settings.push(self.by_class(&times, "SwitchoverStrategy", |to| change(None, to)));
        } else if !queue.switchovers.is_empty() {
            let row = |from| self.by_class(&times, "SwitchoverStrategy", |to| change(Some(from), to));
            settings.push(self.by_class(&java("Object"), "SwitchoverStrategy", row));
        }
        if self.any(&queue.setup, Option::is_some) {
            let wrapped = |name: &str, time: &Process| array(&times, name, [self.time(time, None)]);
            settings.push(self.by_class(&java("Object"), "delayOffTime", |class| {
                wrapped("delayOffTime", queue.switch_off.of(class))
            }));
            let setup = |class| wrapped("setUpTime", queue.setup.of(class).as_ref().unwrap_or(&zero));
            settings.push(self.by_class(&java("Object"), "setUpTime", setup));
        }
        settings
    }

    /// Speeds are written as times by type, which says too little to a discipline that goes by a job's work.
    fn check_speeds(&self, types: &[ServerType], order: Discipline) {
        let Some(first) = types.first() else { return };
        let differs = |kind: &ServerType| self.number(&kind.speed) != self.number(&first.speed);
        // A class's mean in the file is that at the first type that serves it.
        let has_other_mean = |class| {
            let kind = types.iter().find(|kind| !kind.cannot_serve.contains(&class));
            kind.is_some_and(|kind| differs(kind) || kind.class_service.contains_key(&class))
        };
        let by_mean = matches!(order, Discipline::ShortestExpected | Discipline::LongestExpected);
        if (order.by_size() || order.preempts()) && types.iter().any(differs)
            || by_mean && self.classes().any(has_other_mean)
        {
            self.refuse(&format!("servers of different speeds with the discipline \"{}\"", order.name()));
        }
    }

    /// JMT's types have times of their own, and no speeds.
    fn time_of_type(&self, queue: &Queue, kind: &ServerType, class: ClassId) -> Tag {
        let (mut time, mut by_load) = match kind.class_service.get(&class) {
            Some(own) => (own.clone(), Vec::new()),
            None => (queue.service.of(class).clone(), queue.service_by_load.of(class).clone()),
        };
        if !kind.speed.is(1.0) {
            let stretch = 1.0 / self.number(&kind.speed);
            let mut all = by_load.iter_mut().map(|range| &mut range.time).chain([&mut time]);
            self.checked(all.try_for_each(|time| time.scale(stretch)));
        }
        self.service(&time, &by_load)
    }

    fn server_types(&self, queue: &Queue, servers: i32) -> [Tag; 5] {
        let types: Vec<(&str, i32, &[ClassId])> = match &queue.server_types[..] {
            [] => vec![("Server Type 1", servers, &[])],
            types => {
                types.iter().map(|kind| (&kind.name[..], self.whole(&kind.servers), &kind.cannot_serve[..])).collect()
            }
        };
        let serves = |barred: &[ClassId]| {
            let flags = self.classes().map(|class| scalar("Boolean", "compatibilities", !barred.contains(&class)));
            array(&java("Boolean"), "serverTypesCompatibilities", flags)
        };
        let needed = |class| scalar("Integer", "serverParallelism", self.whole(queue.servers_needed.of(class)));
        [
            self.by_class(&java("Integer"), "classParallelism", needed),
            array(
                &java("String"),
                "serverNames",
                types.iter().map(|kind| scalar("String", "serverTypesNames", kind.0)),
            ),
            array(
                &java("Integer"),
                "serversPerServerType",
                types.iter().map(|kind| scalar("Integer", "serverTypesNumOfServers", kind.1)),
            ),
            array(&java("Object"), "serverCompatibilities", types.iter().map(|kind| serves(kind.2))),
            scalar("String", "schedulingPolicy", word(&ASSIGNMENTS, &queue.assignment).unwrap_or(ASSIGNMENTS[0].0)),
        ]
    }
}
