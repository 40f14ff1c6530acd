//! The service section of a queue or a delay.

use super::line::{FIRST_COME, Order, order, set_orders};
use super::node::{NodeReader, gathered};
use super::times::{self, Service};
use super::xml::Element;
use super::{Read, unsupported};
use crate::files::jmt::vocabulary::{ASSIGNMENTS, POLLING, SHARING, meaning};
use crate::model::process::{DISABLED, ZERO};
use crate::model::text::quote;
use crate::model::*;

const KNOWN: [&str; 16] = [
    "numberOfVisits",
    "ServiceStrategy",
    "ServerStrategy",
    "PreemptiveStrategy",
    "PSStrategy",
    "PSPriorityUsed",
    "serviceWeights",
    "maxRunning",
    "SwitchoverStrategy",
    "delayOffTime",
    "setUpTime",
    "classParallelism",
    "serverNames",
    "serversPerServerType",
    "serverCompatibilities",
    "schedulingPolicy",
];

fn is_instant(time: &Process) -> bool {
    time.is(&ZERO) || time.is(&DISABLED)
}

fn delay_of(services: Vec<Service>) -> Delay {
    let (times, by_load): (Vec<_>, Vec<_>) = services.into_iter().map(|each| (each.time, each.by_load)).unzip();
    Delay {
        service: gathered(times, Process::default()),
        service_by_load: gathered(by_load, Vec::new()),
        thinking: None,
    }
}

impl NodeReader<'_> {
    pub fn times(&self, section: Element) -> Read<Delay> {
        let array = self.time_array(section)?;
        Ok(delay_of(self.by_class(Some(array), Service::disabled(), |_, entry| times::service(entry))?))
    }

    /// With a capacity, it is a queue that has a server for every job.
    pub fn delay(&mut self, input: Element, server: Element) -> Read<NodeKind> {
        server.ends_after(1)?;
        let (line, delay) = (self.line(input)?, self.times(server)?);
        let Some(capacity) = &line.capacity else { return Ok(NodeKind::Delay(delay)) };
        self.remarks.differs(format!(
            "The delay {} has a capacity, so it is a queue with {capacity} servers. Its utilisation is that of one.",
            quote(self.name)
        ));
        let Delay { service, service_by_load, .. } = delay;
        Ok(NodeKind::Queue(Queue { servers: capacity.clone(), service, service_by_load, ..line }))
    }

    pub fn station(&self, input: Element, server: Element, kind: &str) -> Read<NodeKind> {
        let is_known = |setting: &Element| KNOWN.iter().any(|known| known.eq_ignore_ascii_case(setting.name()));
        server.parameters().skip(1).find(|setting| !is_known(setting)).map_or(Ok(()), Element::refused)?;
        let mut queue = self.line(input)?;
        let Delay { service, service_by_load, .. } = match server.named("serverNames") {
            Some(names) if names.parameters().count() > 1 || self.is_restricted(server)? => {
                self.server_types(server, names, &mut queue)?
            }
            _ => self.times(server)?,
        };
        (queue.service, queue.service_by_load) = (service, service_by_load);
        let orders = match (kind, meaning(&POLLING, kind.trim_end_matches("PollingServer"))) {
            ("Server" | "PreemptiveServer", _) => self.orders(input)?,
            ("PSServer", _) => self.sharing(input, server, &mut queue)?,
            (_, Some(polling)) => self.polling(input, polling, &mut queue)?,
            _ => return unsupported(format!("the server {}", quote(kind))),
        };
        set_orders(&mut queue, &orders)?;
        self.overheads(input, server, &mut queue)?;
        queue.servers_needed =
            self.per_class(server.named("classParallelism"), 1.0.into(), |entry| Ok(entry.value_number()?.into()))?;
        match server.field("maxJobs", 0)?.limit()?.map(Expr::from).or(queue.capacity.clone()) {
            _ if !queue.server_types.is_empty() => {}
            Some(servers) => queue.servers = servers,
            None if queue.setup.values().any(Option::is_some) || queue.patience.values().any(Option::is_some) => {
                return unsupported("unlimited servers with set-ups or reneging");
            }
            None if queue.sharing_limit.is_some() || !queue.switchovers.is_empty() => {
                return unsupported("unlimited servers with a limit on sharing or switch-overs");
            }
            None => {
                let Queue { service, service_by_load, .. } = queue;
                return Ok(NodeKind::Delay(Delay { service, service_by_load, thinking: Some(false) }));
            }
        }
        Ok(NodeKind::Queue(queue))
    }

    fn sharing(&self, input: Element, server: Element, queue: &mut Queue) -> Read<Vec<Order>> {
        queue.sharing_limit = server.named("maxRunning").map(Element::limit).transpose()?.flatten().map(Expr::from);
        if queue.sharing_limit.is_some() && self.orders(input)?.iter().any(|order| *order != FIRST_COME) {
            return unsupported("a limit on sharing with a line that is not first come");
        }
        let by_priority = server.named("PSPriorityUsed").map_or(Ok(false), Element::flag)?;
        let orders =
            self.by_class(server.named("PSStrategy"), (Discipline::Sharing, false), |_, entry| order(entry, &SHARING))?;
        if orders.iter().any(|(discipline, _)| discipline.uses_weights()) {
            queue.weight =
                self.per_class(server.named("serviceWeights"), 1.0.into(), |entry| Ok(entry.value_number()?.into()))?;
        }
        Ok(orders.into_iter().map(|(discipline, priority_first)| (discipline, priority_first || by_priority)).collect())
    }

    fn polling(&self, input: Element, polling: Discipline, queue: &mut Queue) -> Read<Vec<Order>> {
        if self
            .orders(input)?
            .iter()
            .any(|(discipline, _)| !matches!(discipline, Discipline::FirstCome | Discipline::Priority))
        {
            return unsupported("polling of lines that are not first come");
        }
        if polling == Discipline::LimitedPolling {
            queue.polling_limit = input.find("pollingKValue")?.value_number()?.into();
        }
        Ok(vec![(polling, false); self.names.classes.len()])
    }

    /// Switch-overs and set-ups.
    fn overheads(&self, input: Element, server: Element, queue: &mut Queue) -> Read<()> {
        let switchovers = server.named("SwitchoverStrategy").or_else(|| input.below("switchoverStrategy"));
        let polls = queue.discipline.shared.polls();
        for (class, entry) in
            switchovers.map(|array| array.per_class(&self.names.classes)).transpose()?.unwrap_or_default()
        {
            let (from, changes) = match entry.is_array() {
                true => (Some(class), entry.per_class(&self.names.classes)?),
                false => (None, vec![(class, entry)]),
            };
            for (to, time) in changes.into_iter().filter(|(to, _)| polls || from != Some(*to)) {
                let time = times::time(time)?;
                queue.switchovers.extend((!is_instant(&time)).then_some(Switchover { from, to: Some(to), time }));
            }
        }
        let setup = |entry: Element| Ok(Some(only_time(entry)?).filter(|time| !is_instant(time)));
        queue.setup = self.per_class(server.named("setUpTime"), None, setup)?;
        if queue.setup.values().any(Option::is_some) {
            queue.switch_off = self.per_class(server.named("delayOffTime"), Process::of(&ZERO, &[]), only_time)?;
        }
        Ok(())
    }

    /// By type and class.
    fn compatibilities(&self, server: Element) -> Read<Vec<Vec<bool>>> {
        let rows = server.named("serverCompatibilities").into_iter().flat_map(Element::parameters);
        rows.map(|row| self.by_class(Some(row), true, |_, entry| Ok(entry.flag()?))).collect()
    }

    fn is_restricted(&self, server: Element) -> Read<bool> {
        Ok(self.compatibilities(server)?.concat().contains(&false))
    }

    /// Gives the station's own times: for each class, those of the first type that serves it.
    fn server_types(&self, server: Element, names: Element, queue: &mut Queue) -> Read<Delay> {
        let names = names.parameters().map(Element::value).collect::<Result<Vec<_>, _>>()?;
        let counts = server.find("serversPerServerType")?.parameters().map(Element::value_number);
        let counts = counts.collect::<Result<Vec<_>, _>>()?;
        let (mut serves, classes) = (self.compatibilities(server)?, self.names.classes.len());
        serves.resize(names.len(), vec![true; classes]);
        let services = self.time_array(server)?.parameters().map(times::service).collect::<Read<Vec<_>>>()?;
        if counts.len() != names.len() || ![classes, classes * names.len()].contains(&services.len()) {
            let message = "The server types lack a number or a time for some class. Save the model again from JMT.";
            return Err(server.fault(message).into());
        }
        let service = |kind: usize, class: usize| &services[(kind * classes + class) % services.len()];
        let first = |class: usize| service(serves.iter().position(|serves| serves[class]).unwrap_or(0), class).clone();
        let usual: Vec<Service> = (0..classes).map(first).collect();
        for (kind, (name, servers)) in names.into_iter().zip(counts).enumerate() {
            let (served, barred): (Vec<ClassId>, _) =
                self.names.class_ids().partition(|id| serves[kind][id.0 as usize]);
            let mut class_service = std::collections::BTreeMap::new();
            for id in served {
                match (service(kind, id.0 as usize), &usual[id.0 as usize]) {
                    (own, usual) if own == usual => {}
                    (own, usual) if own.by_load.is_empty() && usual.by_load.is_empty() => {
                        class_service.insert(id, own.time.clone());
                    }
                    _ => return unsupported("load-dependent times that differ by server type"),
                }
            }
            let (servers, speed) = (servers.into(), 1.0.into());
            queue.server_types.push(ServerType { name, servers, speed, cannot_serve: barred, class_service });
        }
        if let Some(policy) = server.named("schedulingPolicy").map(Element::value).transpose()? {
            let first_word = |text: &str| text.split_whitespace().next().map(str::to_lowercase);
            match ASSIGNMENTS.into_iter().find(|(known, _)| first_word(known) == first_word(&policy)) {
                Some((_, assignment)) => queue.assignment = assignment,
                None => return unsupported(format!("the assignment {}", quote(&policy))),
            }
        }
        Ok(delay_of(usual))
    }
}

/// A class's set-up or switch-off time, which JMT wraps in further arrays.
fn only_time(entry: Element) -> Read<Process> {
    if !entry.is_array() {
        return times::time(entry);
    }
    let mut times = entry.parameters().map(only_time).collect::<Read<Vec<_>>>()?;
    times.dedup();
    match times.len() {
        0 | 1 => Ok(times.pop().unwrap_or_else(|| Process::of(&ZERO, &[]))),
        _ => unsupported("several set-up or switch-off times for one class"),
    }
}
