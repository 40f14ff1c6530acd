//! What a `.jsimg` file asks for: its run settings, its measures and its what-if.

use super::Writer;
use super::tag::{Tag, decimal};
use crate::files::jmt::vocabulary::{MEASURES, full_type_name, word};
use crate::model::knob::Knob;
use crate::model::text::{quote, tidy};
use crate::model::*;

impl Writer<'_> {
    pub fn run_settings(&self) -> Tag {
        self.begin("simulation");
        let settings = &self.network.simulation;
        let time = |field: &Option<Expr>| field.as_ref().map(|field| decimal(self.number(field)));
        if settings.warmup.is_some() || settings.replications.is_some() {
            self.leave_out("fixed warm-up or replications", "It detects the warm-up of a single run.");
        }
        if settings.response_limit.is_some() {
            self.leave_out("limit on the response time", "It is left out.");
        }
        if settings.wait_limit.is_some() {
            self.leave_out("limit on the wait", "It is left out.");
        }
        Tag::new("sim")
            .set("disableStatisticStop", settings.horizon.is_some())
            .set("logDecimalSeparator", ".")
            .set("logDelimiter", ",")
            .set("logPath", ".")
            .set("logReplaceMode", 0)
            .set("maxSamples", 1_000_000)
            .set_some("maxSimulated", time(&settings.horizon))
            .set_some("maxTime", time(&settings.max_seconds))
            .set("polling", "1.0")
            .set("seed", settings.seed & (u64::MAX >> 1))
    }

    /// JMT collects only what it is asked for, so a model that marks nothing that JMT has gets the usual measures.
    pub fn measures(&self) -> Vec<Tag> {
        self.begin("simulation");
        let network = self.network;
        let of_system = [Measure::ResponseTime, Measure::Throughput, Measure::Jobs].map(|measure| (measure, None));
        let of_nodes = network.nodes.iter().flat_map(|node| {
            use NodeKind::*;
            let measures: &[Measure] = match node.kind {
                Queue(_) => &[Measure::Utilization, Measure::ResponseTime, Measure::Jobs],
                Place(_) => &[Measure::Jobs],
                Source | Delay(_) | Router | Sink | ClassSwitch(_) | Fork(_) | Join(_) | Scaler(_) | Semaphore(_)
                | Logger(_) | Transition(_) | Pool(_) | Acquire(_) | Release(_) | Region(_) | Group(_) | State(_)
                | Gate(_) | Cache(_) => &[],
            };
            measures.iter().map(|measure| (*measure, Some(node.id)))
        });
        let usual = of_system.into_iter().chain(of_nodes).map(|(measure, node)| Quantity::new(measure, node, None));
        let measure = |quantity: Quantity| {
            self.measure(quantity).or_else(|| {
                self.leave_out(&format!("measure {}", quote(&quantity.text(network))), "It is left out.");
                None
            })
        };
        let watched: Vec<Tag> = network.simulation.watch.iter().copied().filter_map(measure).collect();
        if watched.is_empty() { usual.filter_map(measure).collect() } else { watched }
    }

    fn measure(&self, Quantity { measure, node, class, part, copy: _ }: Quantity) -> Option<Tag> {
        let (settings, node) = (&self.network.simulation, node.and_then(|id| self.network.node(id)));
        let mut name = word(&MEASURES, &measure)?;
        let (mode, server_type) = match (node.map(|node| &node.kind), part) {
            (Some(NodeKind::Transition(its)), Some(mode)) => (Some(&*its.modes.get(mode)?.name), None),
            (Some(NodeKind::Queue(its)), Some(kind)) => {
                (None, Some(full_type_name(&node?.name, &its.server_types.get(kind)?.name)))
            }
            _ => (None, None),
        };
        use Measure::*;
        if node.is_none() && matches!(measure, WaitTime | ResidenceTime | Utilization | ArrivalRate) {
            return None;
        }
        let later = [ArrivalRate, EffectiveUtilization, ActiveServers, Lateness, Tardiness, Earliness];
        let is_later = later.contains(&measure) || matches!(measure, CapacityUsed | MemoryUsed);
        self.begin(node.map_or("simulation", |node| &node.name));
        if is_later && self.is_old_form(&format!("the measure {name}")) {
            // The old names are the second ones.
            name = MEASURES.iter().filter(|(_, its)| *its == measure).nth(1)?.0;
        }
        let (kind, node_type) = match node.map(|node| &node.kind) {
            None => (format!("System {name}"), ""),
            Some(NodeKind::Sink) if matches!(measure, Throughput | ResponseTime) => {
                (format!("{name} per Sink"), "station")
            }
            Some(NodeKind::Region(_)) => (name.to_owned(), "region"),
            Some(_) => (name.to_owned(), "station"),
        };
        let (node, class) =
            (node.map_or("", |node| &node.name), class.map(|id| self.network.class_name(id)).or(mode).unwrap_or(""));
        let mut title = vec![node, server_type.as_deref().unwrap_or(""), class, &kind];
        title.retain(|part| !part.is_empty());
        let tag = Tag::new("measure")
            .set("alpha", decimal(((1.0 - self.number(&settings.confidence)) * 1e9).round() / 1e9))
            .set("name", title.join("_"))
            .set("nodeType", node_type)
            .set("precision", decimal(self.number(&settings.precision)))
            .set("referenceNode", node)
            .set("referenceUserClass", class)
            .set_some("serverType", server_type.as_ref());
        Some(tag.set("type", &kind).set("verbose", false))
    }

    /// A file holds one what-if, over one knob. It gets the first study that `write` can express.
    pub fn first_study(&self, write: impl Fn(&Axis) -> Option<Tag>) -> Option<Tag> {
        let mut written = None;
        for study in &self.network.studies {
            let sweep = study.sweep().filter(|sweep| written.is_none() && sweep.over.len() == 1);
            match sweep.and_then(|sweep| write(&sweep.over[0])) {
                Some(tag) => written = Some(tag),
                None => self.leave_out(&format!("place for the study {}", quote(&study.name)), "It is left out."),
            }
        }
        written
    }

    /// The values of an axis that JMT can run. Its mix is of two closed classes, with at least one job in each.
    pub fn runnable_points(&self, axis: &Axis) -> Option<Vec<f64>> {
        let (network, mut points) = (self.network, axis.points(self.network));
        if matches!(axis.knob, Knob::ClassShare(_)) {
            let is_pair = network.classes.iter().filter(|class| class.is_closed()).count() == 2;
            let (total, all) = (network.reading(&Knob::Population).filter(|_| is_pair)?, points.len());
            points.retain(|share| share.min(1.0 - share) * total > 1.0 - 1e-9);
            if (1..all).contains(&points.len()) {
                self.leave_out("mix in which a class has no jobs", "The study goes without those points.");
            }
        }
        Some(points).filter(|points| !points.is_empty())
    }

    pub fn parametric(&self) -> Option<Tag> {
        self.first_study(|axis| {
            let (network, &Values::Range { from, to, points }) = (self.network, &axis.values) else { return None };
            let (kind, label, station, class) = match axis.knob {
                Knob::ClassRate(class) => ("ArrivalRate", "Arrival rates", None, Some(class)),
                Knob::RateScale => ("ArrivalRate", "Arrival rates", None, None),
                Knob::Service(node, Some(class)) => ("ServiceTimes", "Service times", Some(node), Some(class)),
                Knob::ServiceScale(node) => ("ServiceTimes", "Service times", Some(node), None),
                Knob::ClassPopulation(class) => ("NumberOfCustomer", "Number of customers", None, Some(class)),
                Knob::Population => ("NumberOfCustomer", "Number of customers", None, None),
                Knob::ClassShare(class) => ("PopulationMix", "Population mix", None, Some(class)),
                Knob::Seed => ("Seed", "Seed", None, None),
                _ => return None,
            };
            let values = self.runnable_points(axis)?;
            let (from, to, points) = match axis.knob {
                Knob::ClassShare(_) if values.len() < points => (values[0], values[values.len() - 1], values.len()),
                _ => (from, to, points),
            };
            // JMT's sweeps start from the model's own value.
            let is_free = matches!(axis.knob, Knob::ClassShare(_) | Knob::Seed);
            if !is_free && tidy(network.reading(&axis.knob)?) != tidy(from) {
                return None;
            }
            let unit = if matches!(axis.knob, Knob::RateScale | Knob::ServiceScale(_)) { 100.0 } else { 1.0 };
            let fields = [
                ("Class", class.map(|class| network.class_name(class).to_owned())),
                ("From", matches!(axis.knob, Knob::ClassShare(_)).then(|| decimal(from))),
                ("Is single class", (!is_free).then(|| class.is_some().to_string())),
                ("Station", station.map(|node| network.node_name(node).to_owned())),
                ("Steps", Some(points.to_string())),
                ("To", (axis.knob != Knob::Seed).then(|| decimal(to * unit))),
                ("Type", Some(label.to_owned())),
            ];
            let fields = fields
                .into_iter()
                .filter_map(|(name, value)| Some(Tag::new("field").set("name", name).set("value", value?)));
            let class_path = format!("jmt.gui.common.definitions.parametric.{kind}ParametricAnalysis");
            Some(Tag::new("parametric").set("classPath", class_path).set("enabled", true).with(fields))
        })
    }
}
