//! Making, renaming and removing parameters.

use std::sync::Arc;

use crate::model::knob::Knob;
use crate::model::network::unused_name;
use crate::model::text::round_to;
use crate::model::{Expr, NameError, Network, Parameter};

impl Network {
    /// A parameter with this value and a slider around it, named as nearly `wanted` as can be.
    pub fn new_parameter(&self, wanted: &str, value: f64, most: Option<f64>) -> Parameter {
        let words = wanted.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
        let name = words.collect::<Vec<_>>().join("_").to_lowercase();
        let name = if Parameter::check_name(&name).is_ok() { name } else { "x".to_owned() };
        let name = unused_name(&name, "_", self.parameters.iter().map(|parameter| parameter.name.as_str()));
        let range = Some(Parameter::range_around(value, most));
        Parameter { name, comment: String::new(), value: value.into(), range }
    }

    /// Changes nothing if the new name would make a formula too long.
    pub fn rename_parameter(&mut self, old: &str, new: &str) -> Result<(), NameError> {
        if old != new && self.parameters.iter().any(|parameter| parameter.name == new) {
            return Err(NameError::Taken(new.to_owned()));
        }
        Parameter::check_name(new)?;
        let mut renamed = self.clone();
        let mut outcome = Ok(());
        renamed.for_each_use_mut(old, |expr| {
            if outcome.is_ok() {
                outcome = expr.rename_parameter(old, new);
            }
        });
        outcome?;
        renamed.parameters.iter_mut().filter(|p| p.name == old).for_each(|p| p.name = new.to_owned());
        let rename = |knob: &mut Knob| {
            if *knob == Knob::Parameter(old.to_owned()) {
                *knob = Knob::Parameter(new.to_owned());
            }
            true
        };
        renamed.studies.iter_mut().for_each(|study| study.question.retain_knobs(rename));
        renamed.lesson.iter_mut().for_each(|lesson| lesson.retain(&mut { rename }, &mut |_| true));
        for scenario in &mut renamed.scenarios {
            scenario.set.iter_mut().for_each(|(knob, _)| _ = rename(knob));
            scenario.design.iter_mut().try_for_each(|design| Arc::make_mut(design).rename_parameter(old, new))?;
        }
        *self = renamed;
        Ok(())
    }

    /// The fields that used it keep their values.
    pub fn remove_parameter(&mut self, name: &str) {
        let scope = self.scope();
        for design in self.scenarios.iter_mut().filter_map(|scenario| scenario.design.as_mut()) {
            let inherited = design.inherited(&self.parameters).find(|parameter| parameter.name == name).cloned();
            Arc::make_mut(design).parameters.extend(inherited);
        }
        self.for_each_use_mut(name, |expr| {
            match (scope.number(expr), scope.parameter(name)) {
                (Ok(value), _) if expr.parameters().all(|used| used == name) => *expr = value.into(),
                // If that fails, the formula stays as it is, and the checks name it.
                (_, Some(Ok(value))) => drop(expr.rename_parameter(name, &format!("({})", Expr::from(*value)))),
                _ => {}
            }
        });
        self.parameters.retain(|parameter| parameter.name != name);
        self.forget_dead_knobs();
    }
}

impl Parameter {
    /// The ends of a slider for a parameter that has none.
    pub fn range_around(value: f64, most: Option<f64>) -> (f64, f64) {
        let reach = if value == 0.0 { 1.0 } else { round_to(3.0 * value, 1) };
        (reach.min(0.0), most.unwrap_or(reach.max(0.0)))
    }
}
