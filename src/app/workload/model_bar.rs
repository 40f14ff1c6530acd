//! The bar at the foot of a page, which puts what the page has found into a model.

use std::path::PathBuf;

use eframe::egui::{Context, Frame, Margin, Panel, Ui};

use super::choices::pick;
use super::variable::Variable;
use super::{PageError, PageState, Prepared};
use crate::app::selection::Selection;
use crate::app::widgets;
use crate::app::worker::Worker;
use crate::files;
use crate::model::{ClassId, ClassKind, Fitting, Network, NodeId, PerClass};
use crate::sorting::Order;
use crate::workload::modelling::{self, Shape};
use crate::workload::{Error, Sample, TimeUnit};

pub enum Outcome {
    Model(Box<Network>),
    /// The open model, as it was and as it is to be.
    Edited(Box<[Network; 2]>),
    /// For the what-if view.
    Fit(Fitting),
}

#[derive(Clone, Copy, PartialEq)]
enum Target {
    NewArrivals,
    NewService,
    Arrivals(ClassId),
    /// Of one class, or of all.
    Service(NodeId, Option<ClassId>),
}

#[derive(Default)]
pub struct ModelBar {
    worker: Option<Worker<Result<Outcome, PageError>>>,
    fault: Option<String>,
    /// The one that was chosen, and what the drawing had selected then.
    target: Option<Target>,
    selection: Selection,
    /// The name of the one that was chosen last.
    shape: String,
    /// Of numbers that have none. `None` is the model's.
    unit: Option<TimeUnit>,
}

impl ModelBar {
    pub fn show<T>(&mut self, ui: &mut Ui, controls: impl FnOnce(&mut Ui) -> T) -> T {
        let frame = Frame::NONE.inner_margin(Margin { top: 10, ..Margin::ZERO });
        let panel = Panel::bottom(ui.scope_id().with("model bar")).resizable(false).frame(frame).show(ui, |ui| {
            self.fault.iter().for_each(|fault| widgets::complaint(ui, fault));
            ui.horizontal_wrapped(|ui| (controls(ui), self.worker.is_some().then(|| ui.spinner())).0).inner
        });
        if ui.input(|input| input.pointer.any_pressed()) {
            self.fault = None;
        }
        panel.inner
    }

    pub fn start(&mut self, context: &Context, work: impl FnOnce() -> Result<Outcome, PageError> + Send + 'static) {
        self.worker = Some(Worker::start(context, move |reporter| reporter.send(work())));
    }

    /// Works out a new model.
    pub fn make(&mut self, context: &Context, work: impl FnOnce() -> Result<Network, Error> + Send + 'static) {
        self.start(context, || Ok(Outcome::Model(Box::new(work()?))));
    }

    /// A change to the open `network` is refused if it would take back the edits made while it was worked out.
    pub fn outcome(&mut self, network: &Network) -> Option<Outcome> {
        let report = self.worker.as_mut()?.next()?;
        self.worker = None;
        self.fault = Some(match report {
            Ok(Ok(Outcome::Edited(models))) if models[0] != *network => PageError::EditedMeanwhile.to_string(),
            Ok(Ok(outcome)) => return Some(outcome),
            Ok(Err(error)) => error.to_string(),
            Err(fault) => fault.to_string(),
        });
        None
    }
}

/// The likeliest first: those that suit the variable, and of them those that are selected in the drawing.
fn targets(network: &Network, variable: &Variable, selection: &Selection) -> Vec<(Target, String)> {
    let open = network.classes.iter().filter(|class| !class.is_closed());
    let mut arrivals: Vec<_> =
        open.map(|class| (Target::Arrivals(class.id), format!("the arrivals of {}", class.name))).collect();
    // The whole log's rate is seldom meant for one class of several.
    let place = if arrivals.len() > 1 { 0 } else { arrivals.len() };
    arrivals.insert(place, (Target::NewArrivals, "the arrivals of a new model".to_owned()));
    let mut services = Vec::new();
    for node in network.nodes.iter().filter(|node| node.service().is_some()) {
        services.push((Target::Service(node.id, None), format!("the service at {}", node.name)));
        for class in network.classes.iter().filter(|_| network.classes.len() > 1) {
            let name = format!("the service of {} at {}", class.name, node.name);
            services.push((Target::Service(node.id, Some(class.id)), name));
        }
    }
    services.push((Target::NewService, "the service of a new model".to_owned()));
    let entering: Vec<ClassId> = selection.nodes.iter().flat_map(|node| network.entering_at(*node)).collect();
    let is_selected = |target: &Target| match *target {
        Target::Arrivals(class) => selection.class == Some(class) || entering.contains(&class),
        Target::Service(node, class) => {
            selection.nodes.contains(&node) || (class.is_some() && class == selection.class)
        }
        Target::NewArrivals | Target::NewService => false,
    };
    arrivals.order_by_key(|(target, _)| !is_selected(target));
    services.order_by_key(|(target, _)| !is_selected(target));
    if *variable == Variable::Gaps { [arrivals, services].concat() } else { [services, arrivals].concat() }
}

impl PageState<'_> {
    /// Offers a page's own shapes for the variable, by name, and the trace.
    pub(super) fn offer(&mut self, ui: &mut Ui, variable: &Variable, own: Vec<(String, Shape)>) {
        let targets = targets(self.network, variable, self.selection);
        if self.model_bar.selection != *self.selection {
            (self.model_bar.selection, self.model_bar.target) = (self.selection.clone(), None);
        }
        let mut target =
            self.model_bar.target.filter(|old| targets.iter().any(|(new, _)| new == old)).unwrap_or(targets[0].0);
        let names: Vec<&str> = own.iter().map(|(name, _)| name.as_str()).chain(["The trace itself"]).collect();
        let mut chosen = names.iter().position(|name| *name == self.model_bar.shape).unwrap_or(0);
        let (is_trace, mut chosen_unit) = (chosen == own.len(), self.model_bar.unit);
        let known_unit = match variable {
            Variable::Gaps => (!self.data.log.has_plain_times).then_some(TimeUnit::SECOND),
            Variable::Column(name) => self.data.log.numbers(name).ok().and_then(|(column, _)| column.unit),
        };
        let (mut has_new_shape, mut has_new_target) = (false, false);
        let (is_clicked, path) = self.model_bar.show(ui, |ui| {
            let label = if is_trace { "Save and use…" } else { "Use" };
            let button =
                widgets::primary(ui, label).on_hover_text("It gets the measured mean, in the model's unit of time.");
            let asked = if is_trace { (false, widgets::file_to(&button, "txt")) } else { (button.clicked(), None) };
            let shapes = names.iter().enumerate().map(|(index, name)| (index, *name, ""));
            has_new_shape = widgets::narrow(ui, 200.0, |ui| widgets::choice(ui, "What to use", &mut chosen, shapes));
            if known_unit.is_none() {
                let units = TimeUnit::ALL.map(|unit| (Some(unit), unit.sign));
                pick(ui, "in", 130.0, &mut chosen_unit, [(None, "the model's unit")].into_iter().chain(units));
            }
            has_new_target = pick(ui, "as", 260.0, &mut target, targets);
            asked
        });
        self.model_bar.unit = chosen_unit;
        if has_new_shape {
            names[chosen].clone_into(&mut self.model_bar.shape);
        }
        self.model_bar.target = if has_new_target { Some(target) } else { self.model_bar.target };
        let shape = own.into_iter().nth(chosen).filter(|_| is_clicked).map(|(_, shape)| shape);
        let Some(what) = path.map(Err).or(shape.map(Ok)) else { return };
        let (data, variable, network) = (self.data.clone(), variable.clone(), self.network.clone());
        let unit = known_unit.or(chosen_unit);
        self.model_bar.start(ui.ctx(), move || apply(&data, (&variable, unit), what, target, network));
    }
}

/// `what` is a shape, or else the path for a trace. With no unit, the variable is in the model's.
fn apply(
    data: &Prepared,
    (variable, unit): (&Variable, Option<TimeUnit>),
    what: Result<Shape, PathBuf>,
    target: Target,
    before: Network,
) -> Result<Outcome, PageError> {
    let values = variable.values(&data.log);
    let shape = what.or_else(|path| {
        let (text, shape) = Shape::trace(values.iter().copied(), &path)?;
        files::write(&path, text.as_bytes()).map(|()| shape).map_err(PageError::from)
    })?;
    let mean = match (variable, &data.arrivals) {
        (Variable::Gaps, Ok(arrivals)) => 1.0 / arrivals.rate,
        _ => Sample::new(values).ok_or(PageError::AllMissing)?.summary.mean,
    } * unit.map_or(1.0, |unit| unit.seconds);
    let process = || shape.with_mean(mean * unit.map_or(Ok(1.0), |_| modelling::units_in_a_second(&before))?);
    let mut network = before.clone();
    match target {
        Target::NewArrivals => {
            let service = Shape::of_service(&data.log).filter(|_| *variable == Variable::Gaps);
            return Ok(Outcome::Model(Box::new(modelling::single_queue(&data.name, Some((shape, mean)), service)?)));
        }
        Target::NewService => {
            let arrivals = data.arrivals().map(|arrivals| Shape::of_arrivals(&data.log, arrivals));
            return Ok(Outcome::Model(Box::new(modelling::single_queue(&data.name, arrivals, Some((shape, mean)))?)));
        }
        Target::Arrivals(class) => {
            if let Some(ClassKind::Open { arrivals, .. }) = network.class_mut(class).map(|class| &mut class.kind) {
                *arrivals = process()?;
            }
        }
        Target::Service(node, class) => match (network.node_mut(node).and_then(|node| node.service_mut()), class) {
            (Some(service), Some(class)) => *service.own_mut(class) = process()?,
            (Some(service), None) => *service = PerClass::new(process()?),
            (None, _) => {}
        },
    }
    Ok(Outcome::Edited(Box::new([before, network])))
}
