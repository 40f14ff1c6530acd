//! A closed model for a load test, with first guesses at its times from the operational laws.

use crate::model::knob::Knob;
use crate::model::text::round_to;
use crate::model::*;
use crate::workload::measurements::{from_log, pair, station_of};
use crate::workload::{Error, Log};

pub const USERS: &str = "users";
/// No demand is sought beyond this many times the longest that the measurements allow.
const ROOM: f64 = 2.0;
/// By Little's law, throughput × response time can't be more than the users. This allows for noise.
const MOST_BUSY_USERS: f64 = 1.5;

/// What stands for the part of the response time that no measured utilisation explains.
#[derive(Clone, Copy, PartialEq)]
pub struct Unmonitored {
    /// As a disk or a lock is: it slows down under load, and can saturate.
    pub has_queue: bool,
    /// As the network is: it takes as long at any load.
    pub has_delay: bool,
}

impl Unmonitored {
    pub const QUEUE: Self = Self { has_queue: true, has_delay: false };
}

struct Draft {
    network: Network,
    vary: Vec<SearchRange>,
}

impl Draft {
    /// The last of the cycle, with a parameter for its mean time.
    fn station(&mut self, name: &str, parameter: &str, is_queue: bool) -> NodeId {
        let network = &mut self.network;
        let words = crate::workload::unit::words(parameter).collect::<Vec<_>>().join("_").to_lowercase();
        let wanted = if Parameter::check_name(&words).is_ok() { &words } else { "demand" };
        let parameter = unused_name(wanted, "_", network.parameters.iter().map(|parameter| &*parameter.name));
        let mut time = Process::exponential_mean(1.0);
        time.arguments[0] = vec![parameter.parse().expect("a parameter's name is a formula")];
        let (id, service) = (NodeId(network.nodes.len() as u32), PerClass::new(time));
        let kind = match is_queue {
            true => {
                NodeKind::Queue(Queue { service, discipline: PerClass::new(Discipline::Sharing), ..Queue::default() })
            }
            false => NodeKind::Delay(Delay { service, thinking: Some(id == NodeId(0)), ..Delay::default() }),
        };
        network.nodes.last_mut().into_iter().for_each(|before| before.links = vec![id]);
        network.nodes.push(Node { links: vec![NodeId(0)], ..Node::new(id, network.unused_node_name(name), kind) });
        network.parameters.push(Parameter {
            name: parameter.clone(),
            comment: String::new(),
            value: 1.0.into(),
            range: None,
        });
        self.vary.push(SearchRange { knob: Knob::Parameter(parameter), low: 0.0, high: 1.0, cost: 1.0 });
        id
    }
}

/// Whether the headings are those of a load test: the users, and their throughput or response time.
pub fn is_load_test(log: &Log) -> bool {
    let Ok(measured) = from_log(&Log { bad_lines: Vec::new(), ..log.clone() }) else { return false };
    !matches!(closed_model(&measured, Unmonitored::QUEUE), Err(Error::NoLoadTest(_)))
}

/// Users who think, and then pass a station for each measured utilisation. With it comes the fit that is to find its
/// times.
pub fn closed_model(measured: &Fitting, unmonitored: Unmonitored) -> Result<(Network, Fitting), Error> {
    let mut draft = Draft { network: Network::default(), vary: Vec::new() };
    let users = Parameter { name: USERS.to_owned(), comment: String::new(), value: 1.0.into(), range: None };
    draft.network.parameters.push(users);
    let reference = Some(draft.station("Users", "think time", false));
    let population = USERS.parse().expect("a parameter's name is a formula");
    draft.network.classes.push(Class::new(
        ClassId(0),
        "Requests".to_owned(),
        ClassKind::Closed { population, reference },
    ));
    let mut columns = measured.columns.clone();
    for column in &mut columns {
        let node = station_of(&column.heading).map(|name| draft.station(&name, &format!("{name} demand"), true));
        column.role = node.map(|node| ColumnRole::Measure(Quantity::new(Measure::Utilization, Some(node), None)));
    }
    let monitored: Vec<MeasuredColumn> = columns.iter().filter(|column| column.role.is_some()).cloned().collect();
    if unmonitored.has_queue {
        draft.station("Unmonitored", "unmonitored demand", true);
    }
    if unmonitored.has_delay {
        draft.station("Latency", "unmonitored delay", false);
    }
    let Draft { mut network, mut vary } = draft;
    pair(&mut columns, &network);
    // These users think, whatever the heading of their response time is.
    let of_system = |measure| ColumnRole::Measure(Quantity::new(measure, None, None));
    if !columns.iter().any(|column| column.role == Some(of_system(Measure::UserResponseTime))) {
        let cycles = columns.iter_mut().filter(|column| column.role == Some(of_system(Measure::ResponseTime)));
        cycles.for_each(|column| column.role = Some(of_system(Measure::UserResponseTime)));
    }
    // A percentile would take a simulation, and say more of the distributions than of the demands.
    for column in &mut columns {
        column.role.take_if(|role| matches!(role, ColumnRole::Measure(its) if its.measure.tail_of().is_some()));
    }
    let (guesses, most_users) = first_guesses(&columns, &monitored, &network)?;
    network.parameters[0].value = most_users.into();
    for (index, range) in vary.iter_mut().enumerate() {
        let [guess, most] = guesses[index.min(guesses.len() - 1)];
        range.high = round_to(ROOM * most, 2);
        network.parameters[index + 1].value = round_to(guess, 3).into();
    }
    vary.retain(|range| columns.iter().all(|column| column.knob() != Some(&range.knob)));
    Ok((network, Fitting { vary, columns, ..measured.clone() }))
}

/// A guess at the thinking time, each monitored demand and the unmonitored time, each with the most that it can be.
/// And the most users that were measured.
fn first_guesses(
    columns: &[MeasuredColumn],
    monitored: &[MeasuredColumn],
    network: &Network,
) -> Result<(Vec<[f64; 2]>, f64), Error> {
    let find = |role: ColumnRole| columns.iter().find(|column| column.role.as_ref() == Some(&role));
    let [throughput, response] = [Measure::Throughput, Measure::UserResponseTime]
        .map(|measure| find(ColumnRole::Measure(Quantity::new(measure, None, None))));
    let users = find(ColumnRole::Knob(Knob::Parameter(USERS.to_owned()))).filter(|_| throughput.or(response).is_some());
    let users =
        users.ok_or_else(|| Error::NoLoadTest(columns.iter().map(|column| column.heading.clone()).collect()))?;
    let users = users.in_units_of(network)?;
    let numbers = |column: Option<&MeasuredColumn>| column.map_or(Ok(Vec::new()), |column| column.in_units_of(network));
    let (rates, times) = (numbers(throughput)?, numbers(response)?);
    let least =
        |values: &mut dyn Iterator<Item = f64>| values.filter(|it| it.is_finite() && *it > 0.0).reduce(f64::min);
    let least_of_ratios = |above: &[f64], below: &[f64]| least(&mut above.iter().zip(below).map(|(a, b)| a / b));
    let is_impossible =
        users.iter().zip(&rates).zip(&times).any(|((users, rate), time)| rate * time > MOST_BUSY_USERS * users);
    if let Some(response) = response.filter(|_| is_impossible) {
        return Err(Error::AgainstLittle(response.heading.clone()));
    }
    let (cycle, response) = (least_of_ratios(&users, &rates), least(&mut times.iter().copied()));
    // With no throughput, only the bend of the response time tells the thinking time, and it may be long.
    let [cycle, longest] = cycle.map_or([10.0, 1e4].map(|times| times * response.unwrap_or(1.0)), |cycle| [cycle; 2]);
    let response = response.unwrap_or(cycle);
    let mut guesses = vec![[(cycle - response).max(0.1 * cycle), longest]];
    let even_share = 0.5 * response / (monitored.len() + 1) as f64;
    for column in monitored {
        let demand = least_of_ratios(&column.in_units_of(network)?, &rates).unwrap_or(even_share);
        guesses.push([demand, response.max(demand)]);
    }
    // Nothing can be slower than the highest throughput allows.
    guesses.push([least(&mut rates.iter().map(|rate| 0.5 / rate).chain([even_share])).unwrap_or(even_share), response]);
    Ok((guesses, users.into_iter().fold(1.0, f64::max).round()))
}
