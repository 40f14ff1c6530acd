//! A queue's service section. An engine matches it to a constructor by the order and the types of its parameters, so
//! only a few lists will do, and these differ between JMT's releases.

use super::Writer;
use super::station::{put_strategy, suffix};
use super::tag::*;
use crate::files::jmt::vocabulary::{ASSIGNMENTS, POLLING, SHARING, SLICED, full_type_name, word};
use crate::model::process::ZERO;
use crate::model::*;

impl Writer<'_> {
    /// `order` is the discipline of the classes that come.
    pub fn server(&self, queue: &Queue, order: Discipline) -> Tag {
        let server_types = &queue.server_types;
        self.check_speeds(server_types, order);
        let count = match &server_types[..] {
            [] => self.whole(&queue.servers),
            types => types.iter().fold(0, |sum: i32, kind| sum.saturating_add(self.whole(&kind.servers))),
        };
        let of_type = |kind| self.classes().map(move |class| self.time_of_type(queue, kind, class));
        let times = match &server_types[..] {
            [] => self.class_entries(|class| self.service(queue.service.of(class), queue.service_by_load.of(class))),
            types => types.iter().flat_map(of_type).collect(),
        };
        let has_setups = self.any(&queue.setup, Option::is_some);
        let has_switchovers = !order.polls() && !queue.switchovers.is_empty();
        let has_overheads = has_setups || has_switchovers || queue.vacation.is_some();
        let later = [
            (has_setups, "set-ups"),
            (has_switchovers, "switch-overs"),
            (queue.vacation.is_some(), "vacations"),
            (!server_types.is_empty(), "server types"),
            (self.any(&queue.servers_needed, |needed| !needed.is(1.0)), "several servers for one job"),
            (order.shares() && queue.sharing_limit.is_some(), "a limit on sharing"),
        ];
        let later: Vec<&str> = later.into_iter().filter_map(|(is_used, feature)| is_used.then_some(feature)).collect();
        later.iter().for_each(|feature| self.needs_current(feature));
        // Any of those needs the long list, which ends with the server types.
        let is_long = !later.is_empty();
        let is_old_polling = order.polls() && self.is_old_form("polling");

        let mut settings = vec![scalar("Integer", "maxJobs", count)];
        if order.shares() && is_long {
            settings.push(scalar("Integer", "maxRunning", self.limit(&queue.sharing_limit)));
        }
        settings.push(self.class_scalars("Integer", "numberOfVisits", "numberOfVisits", |_| 1));
        let name = if is_old_polling { "ServerStrategy" } else { "ServiceStrategy" };
        settings.push(array(&strategy("ServiceStrategy"), name, times));
        let needs_map = queue.vacation.is_some() || has_overheads && (order.shares() || order.preempts());
        let mut features = Vec::new();
        let kind = match word(&POLLING, &order) {
            Some(polling) => {
                if has_overheads {
                    self.refuse("polling with set-ups or vacations");
                }
                settings.push(self.polling_moves(queue, is_old_polling));
                settings.extend(self.polling_limit(queue, order).filter(|_| is_old_polling));
                format!("{polling}PollingServer")
            }
            None if order.shares() => {
                settings.extend(self.sharing(queue, is_long));
                "PSServer".to_owned()
            }
            None if order.preempts() => {
                if !self.is_old_form("preemption") {
                    let name = if needs_map { "preemptiveStrategies" } else { "PreemptiveStrategy" };
                    let put = |class| put_strategy(*queue.discipline.of(class), queue.priority_first, None);
                    features.push(self.by_class(&strategy("QueuePutStrategy"), name, put));
                }
                "PreemptiveServer".to_owned()
            }
            None => "Server".to_owned(),
        };
        if has_switchovers {
            features.push(self.time_matrix("SwitchoverStrategy", |from, to| self.switchover(queue, Some(from), to)));
        }
        features.extend(has_setups.then(|| self.setups(queue)).into_iter().flatten());
        features.extend(is_long.then(|| self.server_types(queue, count)).into_iter().flatten());
        if needs_map {
            features.push(self.vacation(&queue.vacation));
            features = vec![object("java.util.HashMap", "advancedFeatures", features).set("map", true)];
        }
        section(&kind, settings.into_iter().chain(features))
    }

    fn sharing(&self, queue: &Queue, is_long: bool) -> Vec<Tag> {
        if queue.priority_first {
            self.needs_current("sharing by priority");
        }
        let rule = |class| {
            let own = word(&SHARING, queue.discipline.of(class)).unwrap_or("EPS");
            let kind =
                format!("{}{}", if queue.time_slice.is_some() { SLICED } else { own }, suffix(queue.priority_first));
            object(&strategy(&format!("PSStrategies.{kind}")), &kind, [])
        };
        let weight = |class| decimal(self.number(queue.weight.of(class)));
        let by_priority =
            (queue.priority_first || is_long).then(|| scalar("Boolean", "PSPriorityUsed", queue.priority_first));
        let lists = [
            self.by_class(&strategy("PSStrategy"), "PSStrategy", rule),
            self.class_scalars("Double", "serviceWeights", "serviceWeight", weight),
        ];
        by_priority.into_iter().chain(lists).collect()
    }

    fn switchover(&self, queue: &Queue, from: Option<ClassId>, to: ClassId) -> Tag {
        let matches = |change: &&Switchover| {
            (change.from.is_none() || change.from == from) && change.to.is_none_or(|its| its == to)
        };
        let change =
            queue.switchovers.iter().filter(matches).max_by_key(|change| (change.to.is_some(), change.from.is_some()));
        self.time(change.filter(|_| from != Some(to)).map_or(&Process::of(&ZERO, &[]), |change| &change.time), None)
    }

    /// The time to move to each class.
    pub fn polling_moves(&self, queue: &Queue, is_old_form: bool) -> Tag {
        if queue.switchovers.iter().any(|change| change.from.is_some()) {
            self.refuse("polling with switch-overs that depend on the class that is left");
        }
        let name = if is_old_form { "switchoverStrategy" } else { "SwitchoverStrategy" };
        self.by_class(&strategy("ServiceStrategy"), name, |to| self.switchover(queue, None, to))
    }

    pub fn polling_limit(&self, queue: &Queue, order: Discipline) -> Option<Tag> {
        (order == Discipline::LimitedPolling)
            .then(|| scalar("Integer", "pollingKValue", self.whole(&queue.polling_limit)))
    }

    /// With a row and a column for each class.
    fn time_matrix(&self, name: &str, time: impl Fn(ClassId, ClassId) -> Tag) -> Tag {
        let row = |row| self.by_class(&strategy("ServiceStrategy"), name, |column| time(row, column));
        self.by_class(&java("Object"), name, row)
    }

    /// JMT's engine takes the first time of a class's row, so each row repeats the class's own.
    fn setups(&self, queue: &Queue) -> [Tag; 2] {
        let zero = Process::of(&ZERO, &[]);
        [
            self.time_matrix("delayOffTime", |class, _| self.time(queue.switch_off.of(class), None)),
            self.time_matrix("setUpTime", |class, _| self.time(queue.setup.of(class).as_ref().unwrap_or(&zero), None)),
        ]
    }

    fn vacation(&self, vacation: &Option<Vacation>) -> Tag {
        let of_kind = |kind: &str, fields: Vec<Tag>| {
            object(&strategy(&format!("VacationStrategies.{kind}Strategy")), "vacationStrategy", fields)
        };
        let Some(Vacation { time, single, after_service }) = vacation else { return of_kind("NoVacation", Vec::new()) };
        let (kind, first) = match self.number(after_service) {
            0.0 => ("VacationWhenIdle", scalar("Integer", "type", u8::from(!single))),
            chance => {
                if *single {
                    self.refuse("single vacations that may also follow a service");
                }
                ("BernoulliVacation", double("p", chance))
            }
        };
        of_kind(kind, [first].into_iter().chain(self.distribution(time).into_iter().flatten()).collect())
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
            self.refuse(&format!("servers of different speeds with the discipline \"{}\"", order.label()));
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
            types => types.iter().map(|kind| (&*kind.name, self.whole(&kind.servers), &*kind.cannot_serve)).collect(),
        };
        let names = types.iter().map(|(own, ..)| full_type_name(&self.subject.borrow(), own));
        let serves = types.iter().map(|(.., barred)| {
            let flags = self.classes().map(|class| !barred.contains(&class));
            scalars("Boolean", "serverTypesCompatibilities", "compatibilities", flags)
        });
        let needed = |class| self.whole(queue.servers_needed.of(class));
        [
            self.class_scalars("Integer", "classParallelism", "serverParallelism", needed),
            scalars("String", "serverNames", "serverTypesNames", names),
            scalars("Integer", "serversPerServerType", "serverTypesNumOfServers", types.iter().map(|kind| kind.1)),
            array(&java("Object"), "serverCompatibilities", serves),
            scalar("String", "schedulingPolicy", word(&ASSIGNMENTS, &queue.assignment).unwrap_or(ASSIGNMENTS[0].0)),
        ]
    }
}
