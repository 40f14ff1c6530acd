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
        let row = |index: usize, count: usize| index as f64 - (count - 1) as f64 / 2.0;
        let delay = |service: PerClass<Process>| NodeKind::Delay(Delay { service, ..Delay::default() });
        let disabled = Process::of(&DISABLED, &[]);

        let source = draft.node("Arrivals", NodeKind::Source, [0.0, 0.0]);
        let from = |source, arrivals| ClassKind::Open { arrivals, source: Some(source) };
        let requests = draft.class("Requests", from(source, exponential("rate", &self.rate)));
        let preprocessing =
            draft.node("Preprocessing", delay(PerClass::new(exponential("mean", &self.preprocessing))), [3.0, 0.0]);
        let application = draft.node("Application", delay(PerClass::new(disabled.clone())), [4.0, 0.0]);
        let sink = draft.node("Done", NodeKind::Sink, [6.5, 0.0]);
        let queue = |(index, service): (usize, &ExternalService)| {
            let queue = Queue {
                servers: service.channels.clone(),
                service: PerClass::new(exponential("mean", &service.time)),
                ..Queue::default()
            };
            draft.node(&service.name, NodeKind::Queue(queue), [5.3, row(index, self.services.len())])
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
            let others = draft.node("Other traffic", NodeKind::Source, [4.0, row(0, self.services.len()) - 1.0]);
            for (service, queue) in loaded {
                let arrivals = exponential("rate", &service.background);
                let class = draft.class(&format!("Others at {}", service.name), from(others, arrivals));
                draft.route(others, class, [(*queue, class, one())]);
                draft.route(*queue, class, [(sink, class, one())]);
            }
        }
        for server in 0..servers {
            let pool = NodeKind::Pool(Pool { capacity: self.channels.clone() });
            let pool = draft.node(&format!("Server {}", server + 1), pool, [-0.6, row(server, servers)]);
            let line = NodeKind::Acquire(Acquire { pool: Some(pool), ..Acquire::default() });
            let line = draft.node(&format!("Line {}", server + 1), line, [1.6, row(server, servers)]);
            draft.link(source, line);
            draft.link(line, preprocessing);
        }
        Ok(())
    }
}
