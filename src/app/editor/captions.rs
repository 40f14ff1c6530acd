//! The settings that are written on the drawing, so that a wrong one is seen.

use crate::model::process::{DISABLED, EXPONENTIAL};
use crate::model::text::rounded;
use crate::model::{
    Class, ClassId, ClassKind, Discipline, Expr, Network, Node, NodeId, NodeKind, Process, Routing, Scope,
};

const DIGITS: usize = 3;

pub struct Captions<'a> {
    pub network: &'a Network,
    pub scope: Scope,
    /// Describe this class alone.
    pub class: Option<ClassId>,
}

/// Each text once, in order.
fn distinct(texts: impl Iterator<Item = String>) -> Vec<String> {
    let mut seen = Vec::new();
    for text in texts {
        if !seen.contains(&text) {
            seen.push(text);
        }
    }
    seen
}

impl Captions<'_> {
    /// In a model with no class yet, an id that no setting has, which gets the shared ones.
    fn classes(&self) -> Vec<ClassId> {
        match self.class {
            Some(class) => vec![class],
            None if self.network.classes.is_empty() => vec![ClassId(u32::MAX)],
            None => self.network.classes.iter().map(|class| class.id).collect(),
        }
    }

    fn number(&self, field: &Expr) -> String {
        self.scope.number(field).map_or("?".to_owned(), |value| rounded(value, DIGITS))
    }

    fn moment(&self, process: &Process, of_mean: fn(f64) -> f64) -> String {
        process.resolve(&self.scope).map_or("?".to_owned(), |time| rounded(of_mean(time.mean()), DIGITS))
    }

    pub fn class(&self, class: &Class) -> String {
        match &class.kind {
            ClassKind::Open { arrivals, .. } => {
                format!("{} /{}", self.moment(arrivals, f64::recip), self.network.time_unit)
            }
            ClassKind::Closed { population, .. } => match self.number(population) {
                one if one == "1" => "1 job".to_owned(),
                jobs => format!("{jobs} jobs"),
            },
        }
    }

    pub fn node(&self, node: &Node) -> String {
        let mut parts: Vec<String> = Vec::new();
        if node.kind == NodeKind::Source {
            let entering =
                self.network.entering_at(node.id).into_iter().filter(|id| self.class.is_none_or(|only| only == *id));
            let arrivals = entering.filter_map(|id| match &self.network.class(id)?.kind {
                ClassKind::Open { arrivals, .. } => Some(arrivals),
                ClassKind::Closed { .. } => None,
            });
            parts.extend(self.times(arrivals.collect(), f64::recip, " + ", "/"));
        }
        if let Some(service) = node.service() {
            let times = self.classes().into_iter().map(|class| service.of(class)).filter(|time| !time.is(&DISABLED));
            parts.extend(self.times(times.collect(), |mean| mean, " | ", ""));
        }
        if let Some(queue) = node.queue() {
            let disciplines = self.classes().into_iter().map(|class| *queue.discipline.of(class));
            parts.extend(distinct(
                disciplines.filter(|order| *order != Discipline::FirstCome).map(|order| abbreviation(order).to_owned()),
            ));
            parts.extend(queue.capacity.iter().map(|capacity| format!("≤ {}", self.number(capacity))));
        }
        if node.links.len() > 1 {
            let rules = self.classes().into_iter().filter_map(|class| match node.routing.of(class) {
                Routing::Random if node.kind == NodeKind::Router => Some("random"),
                Routing::RoundRobin => Some("in turn"),
                _ => None,
            });
            parts.extend(distinct(rules.map(str::to_owned)));
        }
        parts.join(" · ")
    }

    /// The means or the rates, after the family's name unless that is the exponential.
    fn times(&self, times: Vec<&Process>, of_mean: fn(f64) -> f64, separator: &str, per: &str) -> Option<String> {
        let first = times.first()?;
        let is_named = !first.is(&EXPONENTIAL) && times.iter().all(|time| time.is(first.family()));
        let family = if is_named { format!("{} ", short_family(first.family().name)) } else { String::new() };
        let mut values: Vec<String> = times.iter().map(|time| self.moment(time, of_mean)).collect();
        if per.is_empty() && values.iter().all(|value| *value == values[0]) {
            values.truncate(1);
        }
        Some(format!("{family}{} {per}{}", values.join(separator), self.network.time_unit))
    }

    /// The probability of a link, for each class that has one there.
    pub fn link(&self, from: &Node, to: NodeId) -> String {
        let share = |class: ClassId| {
            let routing = from.routing.of(class);
            let share = routing
                .shares()?
                .iter()
                .find(|(link, _)| *link == to)
                .map_or("0".to_owned(), |(_, share)| self.number(share));
            Some(if matches!(routing, Routing::Probabilities(_)) { share } else { format!("×{share}") })
        };
        let shares: Vec<Option<String>> = self.classes().into_iter().map(share).collect();
        match &shares[..] {
            _ if from.links.len() < 2 => String::new(),
            [first, others @ ..] if others.iter().all(|other| other == first) => first.clone().unwrap_or_default(),
            _ if shares.len() > 3 => "by class".to_owned(),
            _ => shares.iter().map(|share| share.as_deref().unwrap_or("–")).collect::<Vec<_>>().join(" | "),
        }
    }
}

fn short_family(name: &str) -> &str {
    match name {
        "Deterministic" => "Fixed",
        "Hypoexponential" => "Hypo",
        "Hyperexponential" => "Hyper",
        other => other,
    }
}

fn abbreviation(discipline: Discipline) -> &'static str {
    match discipline {
        Discipline::FirstCome => "FCFS",
        Discipline::LastCome => "LCFS",
        Discipline::Priority => "priority",
        Discipline::PriorityLastCome => "priority LCFS",
        Discipline::Sharing => "shared",
    }
}
