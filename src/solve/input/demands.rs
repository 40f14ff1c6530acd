//! A model's demands as a plain matrix, and the way back.

use super::{Input, ProductForm, Traffic, caveats};
use crate::model::check::Resolved;
use crate::model::knob::Knob;
use crate::model::text::{quote, tidy};
use crate::model::{Code, Network, NodeId, Note};
use crate::solve::{dot, not_applicable};

#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Demands {
    /// Open or closed, each class that needs a queue. Classes that turn into each other count as one.
    pub classes: Vec<ClassDemand>,
    pub stations: Vec<StationDemand>,
    /// Whether they tell all about the model at any population.
    pub(in crate::solve) is_product_form: bool,
}

#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct ClassDemand {
    pub name: String,
    /// Its demand at the delays, which matters at finite populations only.
    pub think: f64,
    /// Zero if it is open.
    pub population: u64,
    chain: usize,
}

#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct StationDemand {
    pub id: NodeId,
    pub name: String,
    /// By class: the time that the station is taken up by a cycle or an arrival, with all its servers working.
    pub demands: Vec<f64>,
    /// With 1, 2, ... jobs, as shares of the last.
    pub(in crate::solve) speeds: Vec<f64>,
}

impl Demands {
    pub fn of(network: &Network) -> Result<Self, Vec<Note>> {
        let model = network.resolve()?;
        if let Some(node) = model.nodes.iter().find(|node| node.has_side_steps() || node.has_skills()) {
            let message = format!(
                "The demands are not known, since a job's way or its server at {} depends on the queue there. Simulate \
                 the model, and compare the utilisations.",
                quote(&node.name)
            );
            return Err(vec![not_applicable(message).at(&node.name)]);
        }
        let demands = Self::of_resolved(&model);
        let message = "No class needs any time at a queue, so nothing can saturate. Add a queue with a service time.";
        if demands.classes.is_empty() { Err(vec![Note::error(Code::Incomplete, message)]) } else { Ok(demands) }
    }

    fn of_resolved(model: &Resolved) -> Self {
        let traffic = Traffic::new(model);
        let queues: Vec<usize> = (0..model.nodes.len()).filter(|node| model.nodes[*node].station().is_some()).collect();
        let mut classes = Vec::new();
        let mut columns = Vec::new();
        for (index, chain) in traffic.chains.iter().enumerate() {
            let (mut column, mut think) = (vec![0.0; queues.len()], 0.0);
            for stream in traffic.streams_of(chain) {
                // At saturation every batch is full. A job that holds several servers takes up each of them.
                let node = &model.nodes[stream.node];
                let batch = node.station().and_then(|station| station.batch_service.as_ref()).map_or(1.0, |it| it.most);
                let servers = node.station().and(node.class(stream.class)).map_or(1, |at| at.units);
                *queues.binary_search(&stream.node).map_or(&mut think, |row| &mut column[row]) +=
                    stream.job_demand() * f64::from(servers) / batch;
            }
            if column.iter().any(|demand| *demand > 0.0) {
                let (name, population) = (traffic.chain_name(index), chain.jobs.unwrap_or(0));
                classes.push(ClassDemand { name, think, population, chain: index });
                columns.push(column);
            }
        }
        let station = |(row, node): (usize, &usize)| {
            let (node, station) = (&model.nodes[*node], model.nodes[*node].station()?);
            Some(StationDemand {
                id: node.id,
                name: node.name.clone(),
                demands: columns.iter().map(|column| column[row] / station.top_speed()).collect(),
                speeds: (1..=station.steady_from()).map(|jobs| station.speed(jobs) / station.top_speed()).collect(),
            })
        };
        let stations = queues.iter().enumerate().filter_map(station).collect();
        Self { classes, stations, is_product_form: is_always_product_form(traffic) }
    }

    /// The mix of the model's closed jobs, if it has any. An open class has no share in it.
    pub fn own_mix(&self) -> Option<Vec<f64>> {
        let total: u64 = self.classes.iter().map(|class| class.population).sum();
        (total > 0).then(|| self.classes.iter().map(|class| class.population as f64 / total as f64).collect())
    }

    /// The knobs to turn so that the `network` that these demands came from has them as they are now.
    pub fn settings(&self, network: &Network) -> Result<Vec<(Knob, f64)>, Note> {
        let model = network.resolve().map_err(|problems| problems[0].clone())?;
        let (traffic, before) = (Traffic::new(&model), Self::of_resolved(&model));
        let ids = |demands: &Self| demands.stations.iter().map(|station| station.id).collect::<Vec<_>>();
        if before.classes != self.classes || ids(&before) != ids(self) {
            return Err(not_applicable("The model has changed since its demands were taken. Drag the station again."));
        }
        let mut settings = Vec::new();
        for (station, old) in self.stations.iter().zip(&before.stations) {
            let demands = self.classes.iter().zip(&station.demands).zip(&old.demands);
            for ((class, new), old) in demands.filter(|((_, new), old)| new != old) {
                if *old == 0.0 {
                    let (class, station) = (quote(&class.name), quote(&station.name));
                    let remedy = "Route it there, and give it a service time first";
                    return Err(not_applicable(format!("{class} takes no time at {station}. {remedy}.")));
                }
                let streams = traffic.streams_of(&traffic.chains[class.chain]);
                for stream in streams.filter(|stream| model.nodes[stream.node].id == station.id && stream.mean > 0.0) {
                    let knob = Knob::Service(station.id, Some(model.classes[stream.class].id));
                    settings.push((knob, tidy(stream.mean * new / old)));
                }
            }
        }
        Ok(settings)
    }
}

/// The station that would be busiest if no closed job ever waited, and the share of its spare capacity that they would
/// take. The knee is where that share is 1.
pub fn pressure(model: &Resolved) -> Option<(usize, f64)> {
    let input = ProductForm::closest(Traffic::new(model));
    let demands: Vec<Vec<f64>> = (0..model.nodes.len()).map(|node| input.demands(node)).collect();
    let speed_alone = |node: usize| model.nodes[node].station().map_or(1.0, |station| station.speed(1));
    let cycle = |chain: usize| {
        demands.iter().enumerate().map(|(node, demands)| demands[chain] / speed_alone(node)).sum::<f64>()
    };
    let rates: Vec<f64> =
        input.populations().into_iter().enumerate().map(|(chain, jobs)| jobs as f64 / cycle(chain)).collect();
    let at = |node: usize| {
        let spare = model.nodes[node].station()?.top_speed() - input.traffic.open_load(node);
        (spare > 0.0).then(|| (node, dot(&demands[node], &rates) / spare))
    };
    (0..model.nodes.len()).filter_map(at).max_by(|a, b| a.1.total_cmp(&b.1))
}

/// With so many closed jobs that they wait at every queue, and reach every capacity.
fn is_always_product_form(mut traffic: Traffic) -> bool {
    traffic.chains.iter_mut().filter_map(|chain| chain.jobs.as_mut()).for_each(|jobs| *jobs = u32::MAX.into());
    traffic.features(|feature| ProductForm::COVERAGE.refuses(feature)).is_empty()
        && traffic.model.nodes.iter().all(|node| node.capacity().is_none())
        && caveats(&traffic, false).is_empty()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::results::Kind;

    #[test]
    fn a_finite_curve_is_exact_only_with_a_product_form() {
        let kind = |text: &str| {
            let demands = Demands::of(&crate::files::parse(text).unwrap().network).unwrap();
            demands.finite_curve(0, &[0.5, 0.5], 4, &Default::default()).unwrap().kind
        };
        let shared = include_str!("../../../sample_models/two_services.ron");
        assert_eq!(kind(shared), Kind::Exact);
        assert_eq!(kind(&shared.replace("discipline: Sharing,", "")), Kind::Approximate);
    }

    #[test]
    fn demands_allow_for_batches_and_several_servers_and_are_not_guessed() {
        let demands = |fields: &str| {
            let text = format!(
                r#"(version: 1, classes: [Open(name: "Jobs", arrivals: Exponential(rate: 0.1))],
                nodes: [Source(name: "In", to: ["Q"]), Queue(name: "Q", service: Exponential(mean: 3), {fields}, to: ["Out"]),
                    Sink(name: "Out")])"#
            );
            Demands::of(&crate::files::parse(&text).unwrap().network).map(|it| it.stations[0].demands[0])
        };
        assert_eq!(demands("batch_service: (least: 1, most: 4)").unwrap(), 0.75);
        assert_eq!(demands("servers: 4, servers_needed: 2").unwrap(), 1.5);
        assert!(demands(r#"capacity: 2, on_drop: "Out""#).unwrap_err()[0].message.contains("are not known"));
    }

    #[test]
    fn a_moved_station_is_written_back() {
        let mut network = crate::files::parse(include_str!("../../../sample_models/web_shop.ron")).unwrap().network;
        let mut demands = Demands::of(&network).unwrap();
        assert!((demands.stations[1].demands[0] - 0.5 * 0.12 / 4.0).abs() < 1e-15);
        demands.stations[1].demands = vec![0.03, 0.01];
        network.turn_all(&demands.settings(&network).unwrap()).unwrap();
        let after = Demands::of(&network).unwrap();
        assert!(
            after.stations[1].demands.iter().zip([0.03, 0.01]).all(|(got, wanted)| (got / wanted - 1.0).abs() < 1e-12)
        );
        assert_eq!(after.stations[0], demands.stations[0]);
    }
}
