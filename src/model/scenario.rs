//! Scenarios: named variants of a model, which differ from it in numbers or in structure.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::knob::{Knob, KnobError, Setting};
use super::syntax::is_default;
use super::{Axis, Metric, NameError, Network, Parameter, Quantity, Question, SimulationSettings};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Scenario {
    pub name: String,
    pub comment: String,
    /// Knobs of the model that holds it. In a design they stand for the knobs of the same names.
    pub set: Vec<Setting>,
    /// Another network in place of the model's. It inherits the parameters and the simulation settings that it lacks.
    pub design: Option<Arc<Network>>,
}

/// Scenarios side by side. The differences are from the first.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Lineup {
    /// By their names. If empty: the model as it stands, and then all its scenarios.
    #[serde(skip_serializing_if = "is_default")]
    pub among: Vec<String>,
    /// If empty: the system's response time and throughput.
    #[serde(skip_serializing_if = "is_default")]
    pub show: Vec<Metric>,
    /// Gives each scenario a curve, in place of a bar.
    #[serde(skip_serializing_if = "is_default")]
    pub over: Option<Axis>,
    #[serde(skip_serializing_if = "is_default")]
    pub method: Option<String>,
}

impl Scenario {
    /// The name of the model as it stands.
    pub const BASE: &str = "Base";

    pub fn named(name: &str) -> Self {
        Self { name: name.to_owned(), ..Self::default() }
    }

    /// A copy of `design`, which inherits whatever it has in common with the `model` that will hold it.
    pub fn of_design(name: &str, design: &Network, model: &Network) -> Self {
        let mut design =
            Network { layout: design.layout.clone(), comment: String::new(), ..design.without_annotations() };
        design.parameters.retain(|own| !model.parameters.iter().any(|p| p.name == own.name && p.value == own.value));
        if design.simulation.without_watch() == model.simulation.without_watch() {
            design.simulation = SimulationSettings::default();
        }
        Self { design: Some(design.into()), ..Self::named(name) }
    }

    /// Its design, with the parameters that it inherits from the `model`.
    pub fn design_within(&self, model: &Network) -> Option<Network> {
        let mut design = Network::clone(self.design.as_ref()?);
        let inherited = design.inherited(&model.parameters).cloned().collect::<Vec<_>>();
        design.parameters.splice(..0, inherited);
        design.follow_form();
        Some(design)
    }
}

impl SimulationSettings {
    fn without_watch(&self) -> Self {
        Self { watch: Vec::new(), ..self.clone() }
    }
}

impl Lineup {
    pub fn rename(&mut self, old: &str, new: &str) {
        self.among.iter_mut().filter(|name| *name == old).for_each(|name| new.clone_into(name));
    }

    /// The same question, with the knobs and measures of another `network` that have the names of its `own`.
    pub fn within(&self, network: &Network, own: &Network) -> Self {
        let show = self.show.iter().filter_map(|metric| Metric::parse(&metric.text(own), network).ok()).collect();
        let over = self.over.as_ref().and_then(|axis| Axis::parse(&axis.text(own), network).ok());
        Self { show, over, ..self.clone() }
    }

    pub fn names(&self, network: &Network) -> Vec<String> {
        if self.among.is_empty() { network.scenario_names().map(str::to_owned).collect() } else { self.among.clone() }
    }

    pub fn shown(&self, network: &Network) -> Vec<Metric> {
        let throughput = (!network.is_state_diagram()).then(|| Quantity::new(super::Measure::Throughput, None, None));
        let usual = [Quantity::leading(network)].into_iter().chain(throughput);
        if self.show.is_empty() { usual.map(Metric::from).collect() } else { self.show.clone() }
    }
}

impl Network {
    /// The base comes first.
    pub fn scenario_names(&self) -> impl Iterator<Item = &str> + Clone {
        [Scenario::BASE].into_iter().chain(self.scenarios.iter().map(|scenario| &*scenario.name))
    }

    /// The base is a scenario that changes nothing.
    pub fn scenario_named(&self, name: &str) -> Result<Scenario, NameError> {
        let saved = self.scenarios.iter().find(|scenario| scenario.name == name).cloned();
        let found = saved.or_else(|| (name == Scenario::BASE).then(|| Scenario::named(name)));
        found.ok_or_else(|| NameError::unknown("scenario", name, self.scenario_names()))
    }

    /// Those of the `outer` parameters that it doesn't define itself.
    pub fn inherited<'a>(&'a self, outer: &'a [Parameter]) -> impl Iterator<Item = &'a Parameter> {
        outer.iter().filter(|outer| self.parameters.iter().all(|own| own.name != outer.name))
    }

    /// The model as a scenario has it, and the knobs to set in that: the `fixed` ones, and then the scenario's own, which
    /// override them. Those that its design lacks are left out.
    pub fn in_scenario(&self, scenario: &Scenario, fixed: &[Setting]) -> (Self, Vec<Setting>) {
        let mut network = scenario.design_within(self).unwrap_or_else(|| self.clone());
        if scenario.design.is_some() && network.simulation == SimulationSettings::default() {
            network.simulation = self.simulation.without_watch();
        }
        network.scenarios.clear();
        let fixed = fixed.iter().filter(|(knob, _)| scenario.set.iter().all(|(own, _)| own != knob));
        let own = |(knob, value): &Setting| Some((network.same_knob(knob, self)?, value.clone()));
        let settings = fixed.chain(&scenario.set).filter_map(own).collect();
        (network, settings)
    }

    /// The scenario as a model of its own, with the studies that make sense in it.
    pub fn as_scenario(&self, name: &str) -> Result<Self, KnobError> {
        let (mut network, settings) = self.in_scenario(&self.scenario_named(name)?, &[]);
        let simulation = network.simulation.clone();
        network.take_questions_of(self);
        (network.simulation, network.scenarios) = (simulation, Vec::new());
        network.set_all(&settings, &[]).map(|()| network)
    }

    /// Its knob that has the same name as one of an `other` model.
    pub fn same_knob(&self, knob: &Knob, other: &Self) -> Option<Knob> {
        Knob::parse(&knob.text(other), self).ok()
    }

    pub fn rename_scenario(&mut self, index: usize, name: String) {
        let old = std::mem::replace(&mut self.scenarios[index].name, name.clone());
        for study in &mut self.studies {
            if let Question::Scenarios(lineup) = &mut study.question {
                lineup.rename(&old, &name);
            }
        }
    }

    /// Makes a scenario's design the drawing. The present drawing becomes a scenario, unless it is one already.
    pub fn draw_design(&mut self, index: usize) {
        let Some(mut drawn) = self.scenarios[index].design_within(self) else { return };
        let mut before = self.clone();
        let is_drawn = |scenario: &Scenario| {
            let design = scenario.design_within(self);
            design.is_some_and(|design| (&design.nodes, &design.classes) == (&self.nodes, &self.classes))
        };
        if !before.scenarios.iter().any(is_drawn) {
            let name = super::unused_name("Earlier drawing", " ", self.scenario_names());
            before.scenarios.push(Scenario::of_design(&name, self, self));
        }
        // The other designs keep the values that they inherited.
        for scenario in &mut before.scenarios {
            if let Some(design) = scenario.design_within(self) {
                scenario.design = Scenario::of_design("", &design, &drawn).design;
            }
        }
        let own_settings = Some(drawn.simulation.clone()).filter(|own| *own != SimulationSettings::default());
        drawn.take_questions_of(&before);
        let Self { name, description, comment, .. } = before;
        *self = Self { name, description, comment, simulation: own_settings.unwrap_or(drawn.simulation), ..drawn };
    }

    /// Takes the lesson, studies, scenarios and simulation settings of another model, as far as their names mean something here.
    pub fn take_questions_of(&mut self, other: &Self) {
        let knob = |knob: &mut Knob| self.same_knob(knob, other).map(|same| *knob = same).is_some();
        let quantity =
            |quantity: &mut Quantity| Quantity::parse(&quantity.text(other), self).map(|same| *quantity = same).is_ok();
        let Self { mut lesson, mut studies, mut scenarios, mut simulation, .. } = other.clone();
        lesson.iter_mut().for_each(|lesson| lesson.retain(&mut { knob }, &mut { quantity }));
        simulation.watch.retain_mut(quantity);
        scenarios.iter_mut().for_each(|scenario| scenario.set.retain_mut(|(set, _)| knob(set)));
        for study in &mut studies {
            study.question.retain_knobs(knob);
            study.question.retain_quantities(quantity);
        }
        (self.lesson, self.studies, self.scenarios, self.simulation) = (lesson, studies, scenarios, simulation);
        self.forget_dead_knobs();
    }
}
