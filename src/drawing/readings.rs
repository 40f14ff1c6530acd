//! Which answers are written on the drawing: under each node, and along each link.

use super::{Ink, Link, Wire, has_load, shown_measure};
use crate::model::text::rounded;
use crate::model::{ClassId, Measure, Network, Node, NodeId, Quantity};
use crate::results::{Kind, Row};
use crate::sorting::Order;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Emphasis {
    /// The value to trust, in bold.
    Headline,
    Plain,
    /// A preview, or the answer to the model as it was a moment ago.
    Faint,
}

/// An answer as it is written on the drawing.
pub struct Reading {
    pub measure: Measure,
    pub kind: Kind,
    pub emphasis: Emphasis,
    pub text: String,
}

/// The answers to a model, as the window or a report has them.
pub trait Values {
    /// A measure's values, the most trustworthy first.
    fn values(&self, measure: Measure, node: Option<&str>, class: Option<&str>) -> Vec<(&Row, Emphasis)>;

    /// A row's value, with its unit.
    fn spell(&self, row: &Row, network: &Network) -> String;

    /// The jobs per unit of time along a link, by the method that is to be trusted most.
    fn flow(&self, link: Link, class: Option<ClassId>) -> Option<(f64, Kind)>;
}

#[derive(Clone, Copy)]
pub struct Readings<'a> {
    pub network: &'a Network,
    pub values: &'a dyn Values,
    pub class: Option<ClassId>,
    pub measure: Measure,
    pub has_flows: bool,
}

pub fn answer_ink(kind: Kind, emphasis: Emphasis) -> Ink {
    match (emphasis, kind) {
        (Emphasis::Faint, _) => Ink::Faint,
        (_, Kind::Simulated) => Ink::Simulated,
        _ => Ink::Accent,
    }
}

impl Reading {
    pub fn ink(&self) -> Ink {
        answer_ink(self.kind, self.emphasis)
    }
}

impl Readings<'_> {
    fn rows(&self, node: &Node, measure: Measure) -> Vec<(&Row, Emphasis)> {
        let class = self.class.filter(|_| measure != Measure::FiringRate).map(|class| self.network.class_name(class));
        self.values.values(measure, Some(&node.name), class)
    }

    /// As a number, and as a percentage.
    pub fn utilization(&self, node: NodeId) -> Option<(f64, Reading)> {
        let node = self.network.node(node).filter(|node| has_load(&node.kind))?;
        let mut rows = self.rows(node, Measure::Utilization).into_iter();
        let (load, kind, emphasis) = rows.find_map(|(row, emphasis)| Some((row.value?, row.kind, emphasis)))?;
        let digits = if (0.995..1.0).contains(&load) { 4 } else { 2 + usize::from(load >= 1.0) };
        let text = format!("{}{}%", if kind == Kind::Approximate { "≈" } else { "" }, rounded(100.0 * load, digits));
        Some((load, Reading { measure: Measure::Utilization, kind, emphasis, text }))
    }

    pub fn at(&self, node: NodeId) -> Vec<Reading> {
        let Some(node) = self.network.node(node) else { return Vec::new() };
        let Some(measure) = shown_measure(&node.kind, self.measure) else { return Vec::new() };
        let (mut rows, mut is_transient) = (self.rows(node, measure), false);
        // A transient state's probability is 0, and its time to absorption says more.
        if measure == Measure::Probability && !self.values.values(Measure::AbsorptionTime, None, None).is_empty() {
            is_transient = !self.rows(node, Measure::Visits).is_empty();
            rows.retain(|_| !is_transient);
            rows.extend(self.rows(node, Measure::AbsorptionTime).into_iter().filter(|(row, _)| row.has_number()));
        }
        let reading = |(row, emphasis): (&Row, Emphasis)| {
            let text = match (row.measure, self.values.spell(row, self.network)) {
                (Measure::HitRatio, value) => format!("{value} hit"),
                (Measure::AbsorptionTime, value) if is_transient => format!("{value} to go"),
                (Measure::AbsorptionTime, value) if measure == Measure::Probability => format!("after {value}"),
                (_, value) => value,
            };
            Reading { measure: row.measure, kind: row.kind, emphasis, text }
        };
        rows.into_iter().take(2).map(reading).collect()
    }

    /// Along all the links that a wire stands for.
    pub fn flow(&self, wire: &Wire) -> Option<Reading> {
        let flows = wire.links.iter().map(|link| self.values.flow(*link, self.class).filter(|_| self.has_flows));
        let (flow, kind) = flows.reduce(|sum, flow| Some((sum?.0 + flow?.0, sum?.1)))??;
        let text = format!(
            "{}{} /{}",
            if kind == Kind::Exact { "" } else { "≈" },
            rounded(flow / wire.copies, 3),
            self.network.time_unit
        );
        Some(Reading { measure: Measure::Throughput, kind, emphasis: Emphasis::Plain, text })
    }

    /// The busiest of several queues and pools, unless another is as busy or the answer is still to come.
    pub fn bottleneck(&self) -> Option<NodeId> {
        let load = |node: &Node| match self.values.values(Measure::Utilization, Some(&node.name), None)[..] {
            [(row, Emphasis::Headline), ..] => Some((row.value?, node.id)),
            _ => None,
        };
        let queues = self.network.nodes.iter().filter(|node| has_load(&node.kind) && node.group().is_none());
        let mut loads: Vec<(f64, NodeId)> = queues.filter_map(load).collect();
        loads.order_by(|a, b| b.0.total_cmp(&a.0));
        let [(most, node), (next, _), ..] = loads[..] else { return None };
        (most > next * 1.02).then_some(node)
    }

    /// The two measures of the whole network that head a drawing, with the class that they are of.
    pub fn of_system(&self) -> (Option<&str>, Vec<Measure>) {
        let class = self.class.or(Quantity::leading(self.network).class).map(|class| self.network.class_name(class));
        let has = |measure: &Measure| !self.values.values(*measure, None, class).is_empty();
        if has(&Measure::AbsorptionTime) {
            return (None, [Measure::AbsorptionTime, Measure::TotalReward].into_iter().filter(has).collect());
        }
        let leading = [Measure::RewardRate, Measure::UserResponseTime, Measure::ResponseTime].into_iter().find(has);
        (class, leading.into_iter().chain([Measure::Throughput]).filter(has).collect())
    }
}
