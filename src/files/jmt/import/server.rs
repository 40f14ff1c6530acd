//! The service section of a queue or a delay.

use super::line::{FIRST_COME, Order, order, set_orders};
use super::node::{NodeReader, gathered};
use super::times::{self, Service};
use super::xml::Element;
use super::{Read, malformed, unsupported};
use crate::files::jmt::vocabulary::{ASSIGNMENTS, POLLING, SHARING, SLICED, meaning, own_type_name};
use crate::model::text::quote;
use crate::model::*;

const KNOWN: [&str; 14] = [
    "numberOfVisits",
    "ServiceStrategy",
    "ServerStrategy",
    "PreemptiveStrategy",
    "preemptiveStrategies",
    "PSStrategy",
    "PSPriorityUsed",
    "serviceWeights",
    "maxRunning",
    "pollingKValue",
    "SwitchoverStrategy",
    "delayOffTime",
    "setUpTime",
    "vacationStrategy",
];
/// Every server of the current release has these, even with one type.
const OF_TYPES: [&str; 5] =
    ["classParallelism", "serverNames", "serversPerServerType", "serverCompatibilities", "schedulingPolicy"];

fn is_among(names: &[&str], setting: Element) -> bool {
    names.iter().any(|name| name.eq_ignore_ascii_case(setting.name()))
}

fn delay_of(services: Vec<Service>) -> Delay {
    let (times, by_load): (Vec<_>, Vec<_>) = services.into_iter().map(|each| (each.time, each.by_load)).unzip();
    let (service, service_by_load) = (gathered(times, Process::default()), gathered(by_load, Vec::new()));
    Delay { service, service_by_load, ..Delay::default() }
}

impl NodeReader<'_> {
    pub fn times(&self, section: Element) -> Read<Delay> {
        let array = self.time_array(section)?;
        Ok(delay_of(self.by_class(Some(array), Service::disabled(), |_, entry| times::service(entry))?))
    }

    /// With a capacity, it is a queue that has a server for every job.
    pub fn delay(&mut self, input: Element, server: Element) -> Read<NodeKind> {
        let has_types = self.has_types(server)?;
        server.check_settings(1, &|setting| !has_types && is_among(&OF_TYPES, setting))?;
        let (line, delay) = (self.line(input)?, self.times(server)?);
        let Some(capacity) = &line.capacity else { return Ok(NodeKind::Delay(delay)) };
        self.remarks.differs(format!(
            "The delay {} has a capacity, so it is a queue with {capacity} servers. Its utilisation is that of one.",
            quote(self.name)
        ));
        let Delay { service, service_by_load, .. } = delay;
        Ok(NodeKind::Queue(Queue { servers: capacity.clone(), service, service_by_load, ..line }))
    }

    pub fn station(&mut self, node: Element, input: Element, server: Element, kind: &str) -> Read<NodeKind> {
        server.check_settings(1, &|setting| is_among(&KNOWN, setting) || is_among(&OF_TYPES, setting))?;
        let mut queue = self.line(input)?;
        let Delay { service, service_by_load, .. } =
            if self.has_types(server)? { self.server_types(server, &mut queue)? } else { self.times(server)? };
        (queue.service, queue.service_by_load) = (service, service_by_load);
        let orders = match (kind, meaning(&POLLING, kind.trim_end_matches("PollingServer"))) {
            ("Server" | "PreemptiveServer", _) => self.orders(input)?,
            ("PSServer", _) => self.sharing(node, input, server, &mut queue)?,
            (_, Some(polling)) => self.polling(input, server, polling, &mut queue)?,
            _ => return unsupported(format!("the server {}", quote(kind))),
        };
        set_orders(&mut queue, &orders, self.names.has_priorities)?;
        self.overheads(input, server, &mut queue)?;
        queue.servers_needed =
            self.per_class(server.named("classParallelism"), 1.0.into(), |entry| Ok(entry.value_number()?.into()))?;
        let servers = server.field("maxJobs", 0)?.limit()?;
        match servers.map(Expr::from).or(queue.capacity.clone()) {
            _ if !queue.server_types.is_empty() => return Ok(NodeKind::Queue(queue)),
            Some(servers) => queue.servers = servers,
            None => return unlimited(queue),
        }
        let of_only_type = server.named("serversPerServerType").and_then(|counts| counts.parameters().next());
        if let Some((servers, count)) = servers.zip(of_only_type.map(Element::value_number).transpose()?)
            && servers != count
        {
            self.remarks.differs(format!(
                "{} has {servers} servers, but its one server type has {count}. Kendall takes {servers}, as JMT's editor \
                 shows; JMT's engine would run {count}.",
                quote(self.name)
            ));
        }
        Ok(NodeKind::Queue(queue))
    }

    fn sharing(&self, node: Element, input: Element, server: Element, queue: &mut Queue) -> Read<Vec<Order>> {
        queue.sharing_limit = server.named("maxRunning").map(Element::limit).transpose()?.flatten().map(Expr::from);
        if queue.sharing_limit.is_some() && self.orders(input)?.iter().any(|order| *order != FIRST_COME) {
            return unsupported("a limit on sharing with a line that is not first come");
        }
        let by_priority = server.named("PSPriorityUsed").map_or(Ok(false), Element::flag)?;
        let strategies = server.named("PSStrategy");
        // One class's time slices hold for all.
        if let Some(sliced) = strategies.and_then(|all| all.parameters().find(|its| its.kind().starts_with(SLICED))) {
            queue.time_slice = time_slice(node)?;
            let by_priority = by_priority || sliced.kind().contains("Priority");
            return Ok(vec![(Discipline::Sharing, by_priority); self.names.classes.len()]);
        }
        let orders = self.by_class(strategies, (Discipline::Sharing, false), |_, entry| order(entry, &SHARING))?;
        if orders.iter().any(|(discipline, _)| discipline.uses_weights()) {
            queue.weight =
                self.per_class(server.named("serviceWeights"), 1.0.into(), |entry| Ok(entry.value_number()?.into()))?;
        }
        Ok(orders.into_iter().map(|(discipline, priority_first)| (discipline, priority_first || by_priority)).collect())
    }

    fn polling(&self, input: Element, server: Element, polling: Discipline, queue: &mut Queue) -> Read<Vec<Order>> {
        if !self.orders(input)?.iter().all(|order| matches!(order.0, Discipline::FirstCome | Discipline::Priority)) {
            return unsupported("polling of lines that are not first come");
        }
        if polling == Discipline::LimitedPolling {
            queue.polling_limit =
                input.below("pollingKValue").map_or_else(|| server.find("pollingKValue"), Ok)?.value_number()?.into();
        }
        Ok(vec![(polling, false); self.names.classes.len()])
    }

    /// By type and class.
    fn compatibilities(&self, server: Element) -> Read<Vec<Vec<bool>>> {
        let rows = server.named("serverCompatibilities").into_iter().flat_map(Element::parameters);
        rows.map(|row| self.by_class(Some(row), true, |_, entry| Ok(entry.flag()?))).collect()
    }

    /// One type that serves every class is the same as none.
    fn has_types(&self, server: Element) -> Read<bool> {
        let Some(names) = server.named("serverNames") else { return Ok(false) };
        Ok(names.parameters().count() > 1 || self.compatibilities(server)?.concat().contains(&false))
    }

    /// Gives the station's own times: for each class, those of the first type that serves it.
    fn server_types(&self, server: Element, queue: &mut Queue) -> Read<Delay> {
        let names = server.find("serverNames")?.parameters().map(Element::value).collect::<Result<Vec<_>, _>>()?;
        let counts = server.find("serversPerServerType")?.parameters().map(Element::value_number);
        let counts = counts.collect::<Result<Vec<_>, _>>()?;
        let (mut serves, classes) = (self.compatibilities(server)?, self.names.classes.len());
        serves.resize(names.len(), vec![true; classes]);
        let services = self.time_array(server)?.parameters().map(times::service).collect::<Read<Vec<_>>>()?;
        if counts.len() != names.len() || ![classes, classes * names.len()].contains(&services.len()) {
            let message = "The server types lack a number or a time for some class. Save the model again from JMT.";
            return malformed(server, message);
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
            let (name, servers, speed) = (own_type_name(self.name, &name).to_owned(), servers.into(), 1.0.into());
            queue.server_types.push(ServerType {
                name,
                servers,
                speed,
                cannot_serve: barred,
                class_service,
                shifts: None,
            });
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

/// With a server for every job, it is a delay. Nobody waits there, so only under sharing can a job lose patience.
fn unlimited(queue: Queue) -> Read<NodeKind> {
    let settings = [
        (queue.setup.values().any(Option::is_some), "set-ups"),
        (queue.patience.values().any(Option::is_some) && queue.discipline.shared.shares(), "reneging"),
        (queue.sharing_limit.is_some(), "a limit on sharing"),
        (!queue.switchovers.is_empty(), "switch-overs"),
        (queue.vacation.is_some(), "vacations"),
        (queue.time_slice.is_some(), "time slices"),
    ];
    if let Some((_, setting)) = settings.into_iter().find(|(is_used, _)| *is_used) {
        return unsupported(format!("unlimited servers with {setting}"));
    }
    let Queue { service, service_by_load, .. } = queue;
    Ok(NodeKind::Delay(Delay { service, service_by_load, thinking: Some(false), ..Delay::default() }))
}

/// `None` if switching costs nothing.
fn time_slice(node: Element) -> Read<Option<TimeSlice>> {
    let number =
        |tag| node.child(tag).and_then(|its| its.elements().next()).map_or(Ok(0.0), |its| its.number_in(&its.text()));
    match (number("quantumSize")?, number("quantumSwitchoverTime")?) {
        (_, 0.0) => Ok(None),
        (0.0, _) => unsupported("time slices (QBPS) with a switch-over time but no quantum"),
        (quantum, overhead) => Ok(Some(TimeSlice { quantum: quantum.into(), overhead: overhead.into() })),
    }
}
