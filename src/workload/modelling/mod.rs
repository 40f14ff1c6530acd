//! From what a log shows to networks.

mod load_test;
mod shape;

pub use load_test::{USERS, Unmonitored, closed_model, is_load_test};
pub use shape::Shape;

use super::calibrate::Calibration;
use super::cluster::{Cluster, Partition};
use super::sessions::{Sessions, Stage};
use super::{Arrivals, Error, Log, TimeUnit};
use crate::model::form::{Form, SessionAdmission, SessionStage};
use crate::model::text::round_to;
use crate::model::{
    Class, ClassId, ClassKind, Discipline, Network, Node, NodeId, NodeKind, PerClass, Process, Queue, Scope,
};

/// Where the log leaves the servers, the rate or the service open, they are set for this utilisation.
const USUAL_LOAD: f64 = 0.7;

pub const BURSTS_LOST: &str =
    "The log's arrivals come in bursts, but the classes get Poisson ones, so real waits can be far longer.";

/// Measurements don't have more digits, and a model's file is the easier to read.
fn short(value: f64) -> f64 {
    round_to(value, 7)
}

/// How many of the network's time units a second is.
pub fn units_in_a_second(network: &Network) -> Result<f64, Error> {
    Ok(1.0 / TimeUnit::of_model(&network.time_unit)?.seconds)
}

/// Open classes that pass some stations in turn. Times are in seconds.
struct Line {
    classes: Vec<(String, Process)>,
    /// With each class's service.
    stations: Vec<(String, Vec<Process>)>,
    discipline: Discipline,
    /// Whether the stations get the servers that their load needs, rather than one each.
    is_sized: bool,
}

impl Line {
    fn network(self, name: &str, description: String) -> Network {
        let mut network = Network { name: name.to_owned(), description, ..Network::default() };
        let mean = |process: &Process| process.resolve(&Scope::new(&[])).map_or(f64::NAN, |time| time.mean());
        let queues = self.stations.into_iter().map(|(name, services)| {
            let load: f64 =
                services.iter().zip(&self.classes).map(|(service, (_, gap))| mean(service) / mean(gap)).sum();
            let servers = if self.is_sized { (load / USUAL_LOAD - 1e-3).ceil().max(1.0) } else { 1.0 };
            let service = PerClass::gather((0..).map(ClassId).zip(services).collect()).unwrap_or_default();
            let discipline = PerClass::new(self.discipline);
            (name, NodeKind::Queue(Queue { servers: servers.into(), service, discipline, ..Queue::default() }))
        });
        let (source, sink) = (("Arrivals".to_owned(), NodeKind::Source), ("Done".to_owned(), NodeKind::Sink));
        for (id, (name, kind)) in (0..).map(NodeId).zip([source].into_iter().chain(queues).chain([sink])) {
            if let Some(before) = network.nodes.last_mut() {
                before.links.push(id);
            }
            network.nodes.push(Node::new(id, network.unused_node_name(&name), kind));
        }
        for (id, (name, arrivals)) in (0..).map(ClassId).zip(self.classes) {
            network.classes.push(Class::new(id, name, ClassKind::Open { arrivals, source: None }));
        }
        crate::drawing::arrange::complete(&mut network);
        network
    }
}

/// What a new model says of the numbers that the log didn't give.
fn provenance(source: &str, has_rate: bool, has_service: bool) -> String {
    let guessed = match (has_rate, has_service) {
        (true, true) => "The servers are as many as keep the load under",
        (true, false) => "It has no service times: type yours in place of these, which give a load of",
        (false, _) => "It has no arrival times: type your rates in place of these, which give a load of",
    };
    format!("Made from {source}. {guessed} {}%.", 100.0 * USUAL_LOAD)
}

/// With its mean in seconds.
type Timing = (Shape, f64);

/// One of the two may be unknown.
pub fn single_queue(source: &str, arrivals: Option<Timing>, service: Option<Timing>) -> Result<Network, Error> {
    let description = provenance(source, arrivals.is_some(), service.is_some());
    let (arrivals, service) = match (arrivals, service) {
        (Some(arrivals), Some(service)) => (arrivals, service),
        (Some((shape, gap)), None) => ((shape, gap), (Shape::Exponential, USUAL_LOAD * gap)),
        (None, Some((shape, time))) => ((Shape::Exponential, time / USUAL_LOAD), (shape, time)),
        (None, None) => return Err(Error::NoTimes),
    };
    let line = Line {
        classes: vec![("Requests".to_owned(), arrivals.0.with_mean(arrivals.1)?)],
        stations: vec![("Server".to_owned(), vec![service.0.with_mean(service.1)?])],
        discipline: Discipline::default(),
        is_sized: true,
    };
    Ok(line.network(source, description))
}

/// A class for each cluster, and a station for each of the `demands`: columns of the log, with their units.
pub fn from_clusters(
    source: &str,
    log: &Log,
    partition: &Partition,
    demands: &[(usize, TimeUnit)],
    arrivals: Option<&Arrivals>,
) -> Result<Network, Error> {
    let rate = arrivals.map(|arrivals| arrivals.rate);
    let clusters = || partition.clusters.iter().enumerate().filter(|(_, cluster)| cluster.size > 0);
    let service = |cluster: &Cluster, (column, unit): (usize, TimeUnit)| match cluster.moments[column] {
        (mean, deviation) if mean >= 0.0 => Shape::Moments(deviation / mean).with_mean(mean * unit.seconds),
        _ => Err(Error::BadDemand(log.columns[column].name.clone())),
    };
    let mut stations = Vec::new();
    let mut busiest: f64 = 0.0;
    for &(column, unit) in demands {
        let services = clusters().map(|(_, cluster)| service(cluster, (column, unit))).collect::<Result<_, _>>()?;
        stations.push((log.columns[column].name.clone(), services));
        busiest = busiest.max(clusters().map(|(_, c)| c.share * c.moments[column].0 * unit.seconds).sum());
    }
    let mut description = provenance(source, rate.is_some(), !demands.is_empty());
    if arrivals.is_some_and(|arrivals| arrivals.bursts.is_some()) {
        description = format!("{BURSTS_LOST} {description}");
    }
    let rate = rate.or((busiest > 0.0).then_some(USUAL_LOAD / busiest)).ok_or(Error::NoDemand)?;
    if stations.is_empty() {
        stations
            .push(("Server".to_owned(), vec![Process::exponential_mean(short(USUAL_LOAD / rate)); clusters().count()]));
    }
    let class = |(index, cluster): (usize, &Cluster)| {
        (format!("Cluster {}", index + 1), Process::exponential_rate(short(rate * cluster.share)))
    };
    let line =
        Line { classes: clusters().map(class).collect(), stations, discipline: Discipline::Sharing, is_sized: true };
    Ok(line.network(source, description))
}

/// The classes arrive at their mean throughputs. Background load is one more class, with a visit each second.
pub fn from_calibration(source: &str, calibration: &Calibration) -> Network {
    let has_background = calibration.stations.iter().any(|station| station.background > 0.0);
    let classes = calibration.classes.iter().cloned().zip(calibration.throughputs.iter().copied());
    let classes = classes.chain(has_background.then(|| ("Background".to_owned(), 1.0)));
    let stations = calibration.stations.iter().map(|station| {
        let demands = station.demands.iter().chain(has_background.then_some(&station.background));
        (station.name.clone(), demands.map(|demand| Process::exponential_mean(short(*demand))).collect())
    });
    let line = Line {
        classes: classes.map(|(name, rate)| (name, Process::exponential_rate(short(rate)))).collect(),
        stations: stations.collect(),
        discipline: Discipline::Sharing,
        is_sized: false,
    };
    line.network(source, format!("Made from the utilisations and throughputs in {source}."))
}

/// The network with the demands of the stations and classes that have the calibration's names. A lone class needs no name.
/// Throughputs that had no unit are in the network's.
pub fn with_demands(network: &Network, calibration: &Calibration) -> Result<Network, Error> {
    let scope = network.scope();
    let mut settings = Vec::new();
    for station in &calibration.stations {
        let node = network.nodes.iter().find(|node| node.name.eq_ignore_ascii_case(&station.name));
        let node = node.map_or_else(|| network.node_named(&station.name), Ok)?;
        // A utilisation is that of one server.
        let servers = node.queue().map_or(Ok(1.0), |queue| scope.number(&queue.servers))?;
        for ((name, demand), has_unit) in calibration.classes.iter().zip(&station.demands).zip(&calibration.have_units)
        {
            let unit = if *has_unit { units_in_a_second(network)? } else { 1.0 };
            let is_lone = network.classes.len() == 1 && calibration.classes.len() == 1;
            let class = network.classes.iter().find(|class| is_lone || class.name.eq_ignore_ascii_case(name));
            let class = class.map_or_else(|| network.class_named(name), Ok)?;
            settings.push((crate::model::knob::Knob::Demand(node.id, class.id), short(demand * servers * unit)));
        }
    }
    let mut changed = network.clone();
    changed.turn_all(&settings)?;
    Ok(changed)
}

/// A site's form, whose work is in seconds. A log doesn't say what pays, so the rarest stage gets the reward.
pub fn from_sessions(source: &str, sessions: &Sessions) -> Network {
    let rarest = sessions.stages.iter().min_by_key(|stage| stage.requests).map(|stage| &stage.name);
    let stage = |stage: &Stage| SessionStage {
        entry: short(stage.entry).into(),
        work: short(stage.time).into(),
        reward: f64::from(Some(&stage.name) == rarest).into(),
        impatience: short(stage.impatience).into(),
        next: stage.next.iter().map(|chance| short(*chance).into()).collect(),
        ..SessionStage::named(stage.name.clone(), 0)
    };
    let [rate, capacity, think, first_come] =
        [sessions.rate, 1.0, sessions.think, 1.0].map(|value| short(value).into());
    let stages = sessions.stages.iter().map(stage).collect();
    let form = SessionAdmission { rate, capacity, think, first_come, stages, ..SessionAdmission::default() };
    let description = format!("Made from {source}. Give the stages their own rewards.");
    Network { description, ..Network::of_form(source, Form::SessionAdmission(form)) }
}
