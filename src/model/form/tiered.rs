//! A web application whose requests hold a channel of an application server while they call shared services.
//! Source: Mohan et al., "Capacity planning and allocation for web-based applications".

use serde::{Deserialize, Serialize};

use super::{Draft, Form, exponential, field, formula};
use crate::model::process::DISABLED;
use crate::model::syntax::{is_one, is_zero, one, zero};
use crate::model::text::suggestion;
use crate::model::*;

/// Each needs a class, as each step does.
pub(super) const MOST_SERVICES: usize = 50;
pub(super) const MOST_STEPS: usize = 120;

/// A service's position, the application server's work before the call, and the chance of going on after it.
type Call = (usize, Expr, Expr);

/// All its times are exponential, and given by their means.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct TieredApplication {
    pub rate: Expr,
    pub app_servers: Expr,
    /// Of each application server.
    pub channels: Expr,
    #[serde(default = "zero", skip_serializing_if = "is_zero")]
    pub preprocessing: Expr,
    /// The mean response time to plan for. The network doesn't depend on it.
    #[serde(default = "one", skip_serializing_if = "is_one")]
    pub target: Expr,
    pub services: Vec<ExternalService>,
    /// The services that a request calls, in order.
    pub route: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ExternalService {
    pub name: String,
    pub channels: Expr,
    pub time: Expr,
    /// The application server's own work before each call.
    #[serde(default = "zero", skip_serializing_if = "is_zero")]
    pub app_time: Expr,
    /// The rate of the calls from elsewhere.
    #[serde(default = "zero", skip_serializing_if = "is_zero")]
    pub background: Expr,
    /// The chance that a request goes on after a call.
    #[serde(default = "one", skip_serializing_if = "is_one")]
    pub success: Expr,
}

impl ExternalService {
    pub fn named(name: String) -> Self {
        Self {
            name,
            channels: 10.0.into(),
            time: 0.05.into(),
            app_time: 0.01.into(),
            background: zero(),
            success: one(),
        }
    }
}

impl Default for TieredApplication {
    fn default() -> Self {
        let service = ExternalService::named("Database".to_owned());
        let (rate, channels, preprocessing) = (10.0.into(), 10.0.into(), 0.02.into());
        Self {
            rate,
            app_servers: one(),
            channels,
            preprocessing,
            target: one(),
            route: vec![service.name.clone()],
            services: vec![service],
        }
    }
}

impl Network {
    /// That of its form, if it is a tiered application's.
    pub fn target(&self) -> Option<Result<f64, FormError>> {
        let Some(Form::TieredApplication(form)) = &self.form else { return None };
        Some(field("target", self.scope().positive(&form.target)))
    }

    pub fn set_app_servers(&mut self, servers: u32) {
        if let Some(Form::TieredApplication(form)) = &mut self.form {
            super::assign(&mut form.app_servers, servers.into(), &mut self.parameters);
        }
        self.follow_form();
    }
}

impl TieredApplication {
    pub(super) fn fields_mut(&mut self) -> Vec<(&mut Expr, bool)> {
        let Self { rate, app_servers, channels, preprocessing, target, services, route: _ } = self;
        let mut fields =
            vec![(rate, false), (app_servers, true), (channels, true), (preprocessing, false), (target, false)];
        for ExternalService { name: _, channels, time, app_time, background, success } in services {
            fields.extend([(channels, true), (time, false), (app_time, false), (background, false), (success, false)]);
        }
        fields
    }

    pub(super) fn calls(&self) -> Result<Vec<Call>, FormError> {
        let names = || self.services.iter().map(|service| &service.name);
        let step = |name: &String| {
            let unknown = || FormError::UnknownService { name: name.clone(), remedy: suggestion(name, names()) };
            let index = names().position(|known| known == name).ok_or_else(unknown)?;
            Ok((index, self.services[index].app_time.clone(), self.services[index].success.clone()))
        };
        self.route.iter().map(step).collect()
    }

    /// Its drawing, with these calls in place of its route's. The fields must be plain numbers.
    pub fn with_calls(&self, calls: &[Call]) -> Result<Network, FormError> {
        let mut draft = Draft::default();
        self.draw(&mut draft, &Network::default().scope(), calls)?;
        Ok(draft.0)
    }

    /// A request takes a class for each step, which is how it knows its way, and leaves as `Requests` again.
    pub(super) fn draw(&self, draft: &mut Draft, scope: &Scope, steps: &[Call]) -> Result<(), FormError> {
        if !(1..=MOST_STEPS).contains(&steps.len()) || self.services.len() > MOST_SERVICES {
            return Err(FormError::RouteLength);
        }
        let servers = field("number of application servers", scope.count(&self.app_servers, 1))? as usize;
        if servers > limits::POOLS {
            return Err(FormError::TooManyServers);
        }
        let is_copy = |name: &&String| {
            (1..=servers).any(|number| ["Server", "Line"].iter().any(|stem| **name == format!("{stem} {number}")))
        };
        if let Some(name) = self.services.iter().map(|service| &service.name).find(is_copy) {
            return Err(FormError::RepeatedName(name.clone()));
        }
        let at = |column: f64, row: f64| Place::at(200.0 * column, 170.0 * row);
        let middle = (self.services.len() - 1) as f64 / 2.0;
        let delay = |service: PerClass<Process>| NodeKind::Delay(Delay { service, ..Delay::default() });
        let disabled = Process::of(&DISABLED, &[]);

        let source = draft.node_at("Arrivals", NodeKind::Source, at(0.0, 0.0));
        let from = |source, arrivals| ClassKind::Open { arrivals, source: Some(source) };
        let requests = draft.class("Requests", from(source, exponential("rate", &self.rate)));
        let preprocessing = draft.node_at(
            "Preprocessing",
            delay(PerClass::new(exponential("mean", &self.preprocessing))),
            at(2.2, 0.0),
        );
        let application = draft.node_at("Application", delay(PerClass::new(disabled.clone())), at(3.2, 0.0));
        let sink = draft.node_at("Done", NodeKind::Sink, at(5.6, 0.0));
        let queue = |(index, service): (usize, &ExternalService)| {
            let queue = Queue {
                servers: service.channels.clone(),
                service: PerClass::new(exponential("mean", &service.time)),
                ..Queue::default()
            };
            draft.node_at(&service.name, NodeKind::Queue(queue), at(4.5, index as f64 - middle))
        };
        let queues: Vec<_> = self.services.iter().enumerate().map(queue).collect();

        let classes: Vec<_> = (1..=steps.len())
            .map(|step| draft.class(&format!("Call {step}"), from(source, disabled.clone())))
            .collect();
        draft.route(preprocessing, requests, [(application, classes[0], one())]);
        for (step, ((index, work, success), class)) in steps.iter().zip(&classes).enumerate() {
            let queue = queues[*index];
            if let Some(times) = draft.at(application).service_mut() {
                times.own.insert(*class, exponential("mean", work));
            }
            draft.route(application, *class, [(queue, *class, one())]);
            let ways = match classes.get(step + 1) {
                Some(next) => {
                    vec![(application, *next, success.clone()), (sink, requests, formula(&format!("1 - ({success})"))?)]
                }
                None => vec![(sink, requests, one())],
            };
            draft.route(queue, *class, ways);
        }

        let loaded: Vec<_> =
            self.services.iter().zip(&queues).filter(|(service, _)| !service.background.is(0.0)).collect();
        if !loaded.is_empty() {
            let others = draft.node_at("Other traffic", NodeKind::Source, at(3.2, -1.0));
            for (service, queue) in loaded {
                let arrivals = exponential("rate", &service.background);
                let class = draft.class(&format!("Others at {}", service.name), from(others, arrivals));
                draft.route(others, class, [(*queue, class, one())]);
                draft.route(*queue, class, [(sink, class, one())]);
            }
        }

        // A service may have any name, and these give way to it.
        let mut add = |name: &str, kind: NodeKind, place: Place| {
            let is_free = |name: &String| self.services.iter().all(|service| service.name != *name);
            let name = std::iter::successors(Some(name.to_owned()), |name| Some(format!("App {name}"))).find(is_free);
            draft.node_at(&name.unwrap_or_default(), kind, place)
        };
        let pool = add("Server", NodeKind::Pool(Pool { capacity: self.channels.clone() }), at(1.1, -1.0));
        let line = add("Line", NodeKind::Acquire(Acquire { pool: Some(pool), ..Acquire::default() }), at(1.1, 0.0));
        let group = |nodes, copies| NodeKind::Group(Group { nodes, copies, ..Group::default() });
        add("Application servers", group(vec![pool, line], Some(self.app_servers.clone())), at(1.1, 0.0));
        add("Shared services", group(queues, None), at(4.5, 0.0));
        draft.link(source, line);
        draft.link(line, preprocessing);
        Ok(())
    }
}
