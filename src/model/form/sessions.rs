//! Visitors who move through the stages of a site, leave when it is slow, and earn it a reward.
//! Source: Carlström and Rom (2002), "Application-aware admission control and scheduling in web servers".

use serde::{Deserialize, Serialize};

use super::{Draft, Form, assign, exponential, field, formula, rest_of};
use crate::model::process::DISABLED;
use crate::model::syntax::{is_default, is_one, is_zero, one, zero};
use crate::model::*;

pub(super) const MOST_STAGES: usize = 100;
type WeightsByRate = Vec<(f64, Vec<f64>)>;

/// Of the token bucket that a policy sets.
const USUAL_BURST: f64 = 10.0;

/// Sessions arrive as a Poisson stream. Work and thinking times are exponential.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SessionAdmission {
    pub rate: Expr,
    /// The work that the server does per unit of time.
    pub capacity: Expr,
    pub think: Expr,
    /// 0 for head-of-line sharing by the stages' weights, or 1. It is a number so that a study can compare the two.
    #[serde(default = "zero", skip_serializing_if = "is_zero")]
    pub first_come: Expr,
    pub stages: Vec<SessionStage>,
    /// The rate at which new sessions are admitted, and how many may come at once.
    #[serde(default, skip_serializing_if = "is_default")]
    pub limit: Option<Expr>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub burst: Option<Expr>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub profile: Option<Profile>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub control: Option<Switching>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SessionStage {
    pub name: String,
    /// The share of the sessions that begin here.
    #[serde(default = "zero", skip_serializing_if = "is_zero")]
    pub entry: Expr,
    pub work: Expr,
    #[serde(default = "zero", skip_serializing_if = "is_zero")]
    pub reward: Expr,
    #[serde(default = "one", skip_serializing_if = "is_one")]
    pub survival: Expr,
    #[serde(default = "zero", skip_serializing_if = "is_zero")]
    pub impatience: Expr,
    #[serde(default = "one", skip_serializing_if = "is_one")]
    pub weight: Expr,
    /// The longest mean delay that the best weights may give it. The network doesn't depend on it.
    #[serde(default, skip_serializing_if = "is_default")]
    pub bound: Option<Expr>,
    /// The chance of each stage next. With the rest, the session ends.
    pub next: Vec<Expr>,
}

/// After each period, the weights are those of the rate nearest to the one admitted in it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Switching {
    pub period: Expr,
    pub table: Vec<(Expr, Vec<Expr>)>,
}

impl SessionStage {
    /// One of this many.
    pub fn named(name: String, stages: usize) -> Self {
        let (work, impatience, next) = (one(), 0.05.into(), vec![zero(); stages]);
        Self {
            name,
            entry: zero(),
            work,
            reward: zero(),
            survival: one(),
            impatience,
            weight: one(),
            bound: None,
            next,
        }
    }
}

impl Default for SessionAdmission {
    fn default() -> Self {
        let browse = SessionStage {
            entry: one(),
            next: vec![0.7.into(), 0.1.into()],
            ..SessionStage::named("Browse".to_owned(), 2)
        };
        let stages = vec![browse, SessionStage { reward: one(), ..SessionStage::named("Buy".to_owned(), 2) }];
        let (rate, capacity, think) = (10.0.into(), 50.0.into(), 30.0.into());
        Self {
            rate,
            capacity,
            think,
            first_come: zero(),
            stages,
            limit: None,
            burst: None,
            profile: None,
            control: None,
        }
    }
}

impl SessionAdmission {
    pub(super) fn fields_mut(&mut self) -> Vec<(&mut Expr, bool)> {
        let Self { rate, capacity, think, first_come, stages, limit, burst, profile, control } = self;
        let mut fields: Vec<&mut Expr> = [rate, capacity, think].into_iter().chain(limit).chain(burst).collect();
        for SessionStage { name: _, entry, work, reward, survival, impatience, weight, bound, next } in stages {
            fields.extend([entry, work, reward, survival, impatience, weight].into_iter().chain(bound).chain(next));
        }
        fields.extend(profile.iter_mut().flat_map(Profile::fields_mut));
        if let Some(Switching { period, table }) = control {
            fields
                .extend(table.iter_mut().flat_map(|(rate, weights)| [rate].into_iter().chain(weights)).chain([period]));
        }
        fields.into_iter().map(|field| (field, false)).chain([(first_come, true)]).collect()
    }

    /// Tells whether it is first come.
    fn check(&self, scope: &Scope) -> Result<bool, FormError> {
        let count = self.stages.len();
        let weights = self.control.iter().flat_map(|control| &control.table).map(|row| &row.1);
        let mut rows = self.stages.iter().map(|stage| &stage.next).chain(weights);
        if !(1..=MOST_STAGES).contains(&count) || rows.any(|row| row.len() != count) {
            return Err(FormError::StageCount);
        }
        field("capacity", scope.positive(&self.capacity))?;
        let total = |name: &'static str, chances: &mut dyn Iterator<Item = &Expr>| {
            chances.map(|chance| field(name, scope.probability(chance))).sum::<Result<f64, _>>()
        };
        let entries = total("entry share", &mut self.stages.iter().map(|stage| &stage.entry))?;
        if (entries - 1.0).abs() > limits::SUM_TOLERANCE {
            return Err(FormError::EntrySum(entries));
        }
        for stage in &self.stages {
            let onwards = total("chance of a next stage", &mut stage.next.iter())?;
            if onwards > 1.0 + limits::SUM_TOLERANCE {
                return Err(FormError::OnwardSum { stage: stage.name.clone(), sum: onwards });
            }
        }
        match field("first_come", scope.count(&self.first_come, 0))? {
            choice @ (0 | 1) => Ok(choice == 1),
            _ => Err(FormError::FirstCome),
        }
    }

    /// Each stage is a class.
    pub(super) fn draw(&self, draft: &mut Draft, scope: &Scope) -> Result<(), FormError> {
        let discipline = if self.check(scope)? { Discipline::FirstCome } else { Discipline::HeadOfLineSharing };
        let source = draft.node("Visitors", NodeKind::Source, [0.0, 0.0]);
        let mut queue = Queue { discipline: PerClass::new(discipline), ..Queue::default() };
        let mut classes = Vec::new();
        for stage in &self.stages {
            let rate = if stage.entry.is(1.0) {
                self.rate.clone()
            } else {
                formula(&format!("({}) * ({})", self.rate, stage.entry))?
            };
            let arrivals = if stage.entry.is(0.0) { Process::of(&DISABLED, &[]) } else { exponential("rate", &rate) };
            let class = draft.class(&stage.name, ClassKind::Open { arrivals, source: None });
            draft.0.classes[class.0 as usize].schedule = self.profile.clone().filter(|_| !stage.entry.is(0.0));
            let time = formula(&format!("({}) / ({})", stage.work, self.capacity))?;
            queue.service.own.insert(class, exponential("mean", &time));
            let survival = Survival { chance: stage.survival.clone(), impatience: stage.impatience.clone() };
            queue.survival.own.insert(class, Some(survival));
            queue.reward.own.insert(class, stage.reward.clone());
            queue.weight.own.insert(class, stage.weight.clone());
            classes.push(class);
        }
        let mut door = source;
        if let Some(rate) = self.limit.clone() {
            let gate = Gate { rate, depth: self.burst.clone().unwrap_or(USUAL_BURST.into()), room: Some(zero()) };
            door = draft.node("Admission", NodeKind::Gate(gate), [1.0, 0.0]);
            draft.link(source, door);
        }
        let control = self.control.clone().filter(|_| discipline != Discipline::FirstCome);
        queue.weight_control = control.map(|Switching { period, table }| {
            let row = |(rate, weights)| WeightRow { rate, weights: classes.iter().copied().zip(weights).collect() };
            WeightControl { watch: door, period, table: table.into_iter().map(row).collect() }
        });
        let column = if door == source { 1.2 } else { 2.2 };
        let server = draft.node("Server", NodeKind::Queue(queue), [column, 0.0]);
        let sink = draft.node("Done", NodeKind::Sink, [column + 1.4, 0.0]);
        draft.link(door, server);
        let mut thinking = sink;
        if self.stages.iter().flat_map(|stage| &stage.next).any(|chance| !chance.is(0.0)) {
            let delay = Delay { service: PerClass::new(exponential("mean", &self.think)), ..Delay::default() };
            thinking = draft.node("Thinking", NodeKind::Delay(delay), [column, 1.4]);
            draft.0.layout.places.entry(thinking).and_modify(|place| place.flipped = true);
            draft.link(thinking, server);
        }
        for (stage, class) in self.stages.iter().zip(&classes) {
            let ending = (sink, *class, rest_of(&stage.next)?);
            let onwards = classes.iter().zip(&stage.next).map(|(next, chance)| (thinking, *next, chance.clone()));
            draft.route(server, *class, onwards.chain([ending]));
        }
        Ok(())
    }
}

impl Network {
    /// With no admission limit, control or profile, if it follows a form that has them.
    pub fn without_policy(&self) -> Self {
        let mut plain = self.clone();
        if let Some(Form::SessionAdmission(form)) = plain.form.as_mut().filter(|_| !self.has_left_form()) {
            (form.limit, form.control, form.profile) = (None, None, None);
            plain.follow_form();
        }
        plain
    }

    /// By stage, if it has a form that gives them.
    pub fn delay_bounds(&self) -> Result<Option<Vec<Option<f64>>>, FormError> {
        let Some(Form::SessionAdmission(form)) = &self.form else { return Ok(None) };
        let bound = |stage: &SessionStage| {
            stage.bound.as_ref().map(|bound| field("delay bound", self.scope().positive(bound))).transpose()
        };
        form.stages.iter().map(bound).collect::<Result<_, _>>().map(Some)
    }

    /// Gives it these weights and this limit. A form may also get a period, with a table of rates and weights to
    /// switch by.
    pub fn apply_policy(&mut self, weights: &[f64], limit: Option<f64>, control: Option<(f64, WeightsByRate)>) {
        let has_left = self.has_left_form();
        let Some(Form::SessionAdmission(form)) = self.form.as_mut().filter(|_| !has_left) else {
            return self.draw_policy(weights, limit);
        };
        assign(&mut form.first_come, 0.0, &mut self.parameters);
        for (index, weight) in weights.iter().enumerate() {
            // A parameter that several stages share can't take each one's weight.
            let is_shared = form.stages.iter().filter(|stage| stage.weight == form.stages[index].weight).count() > 1;
            assign(&mut form.stages[index].weight, *weight, if is_shared { &mut [] } else { &mut self.parameters });
        }
        match limit {
            Some(limit) => assign(form.limit.get_or_insert(zero()), limit, &mut self.parameters),
            None => form.limit = None,
        }
        let row = |(rate, weights): (f64, Vec<f64>)| (rate.into(), weights.into_iter().map(Expr::from).collect());
        form.control = control
            .map(|(period, table)| Switching { period: period.into(), table: table.into_iter().map(row).collect() });
        self.follow_form();
    }

    /// In a plain drawing of a site: its sources lead to its one queue, perhaps through a gate.
    fn draw_policy(&mut self, weights: &[f64], limit: Option<f64>) {
        self.form = None;
        let find =
            |is_wanted: fn(&NodeKind) -> bool| self.nodes.iter().find(|node| is_wanted(&node.kind)).map(|node| node.id);
        let Some(server) = find(|kind| matches!(kind, NodeKind::Queue(_))) else { return };
        if let (Some(limit), None) = (limit, find(|kind| matches!(kind, NodeKind::Gate(_)))) {
            let id = self.next_node_id();
            let name = (1..).map(|number| format!("Admission {number}")).find(|name| self.node_named(name).is_err());
            let gate = Gate { rate: limit.into(), depth: USUAL_BURST.into(), room: Some(zero()) };
            for source in self.nodes.iter_mut().filter(|node| node.kind == NodeKind::Source) {
                (source.links, source.routing) = (vec![id], Default::default());
            }
            self.nodes
                .push(Node { links: vec![server], ..Node::new(id, name.unwrap_or_default(), NodeKind::Gate(gate)) });
        }
        for node in &mut self.nodes {
            match (&mut node.kind, limit) {
                (NodeKind::Gate(gate), Some(limit)) => (gate.rate, gate.room) = (limit.into(), Some(zero())),
                (NodeKind::Queue(queue), _) => {
                    queue.discipline = PerClass::new(Discipline::HeadOfLineSharing);
                    let weights = self.classes.iter().zip(weights).map(|(class, weight)| (class.id, (*weight).into()));
                    queue.weight.own.extend(weights);
                }
                _ => {}
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn resolved(form: SessionAdmission) -> check::Resolved {
        Network::of_form("Site", Form::SessionAdmission(form)).resolve().unwrap()
    }

    #[test]
    fn every_one_of_the_most_stages_can_lead_to_every_other() {
        let stage = |index: usize| SessionStage {
            entry: f64::from(index == 0).into(),
            next: vec![0.0078125.into(); MOST_STAGES],
            ..SessionStage::named(format!("Stage {index}"), MOST_STAGES)
        };
        let model = resolved(SessionAdmission { stages: (0..MOST_STAGES).map(stage).collect(), ..Default::default() });
        // A session ends with the chance 28/128 after each stage.
        let visits: f64 = model.nodes[1].classes().map(|(_, stop)| stop.visits).sum();
        assert!((visits - 128.0 / 28.0).abs() < 1e-9, "{visits}");
    }

    #[test]
    fn a_tiny_service_time_is_not_taken_for_none() {
        let model = resolved(SessionAdmission { capacity: 1e13.into(), ..Default::default() });
        assert_eq!(model.nodes[1].class(0).unwrap().time.mean(), 1e-13);
    }
}
