//! Checking a number of servers by simulation, and finding the right one if the method's is wrong.

use std::sync::atomic::AtomicBool;

use super::Application;
use crate::model::form::{ExternalService, TieredApplication};
use crate::model::syntax::{one, zero};
use crate::model::{Code, Goal, Measure, Network, Note, Quantity, SimulationSettings};
use crate::results::{Row, words};
use crate::study::{Control, Method, answer};

/// The fewest servers that the simulation allows. They are fewer than the method's only if that is beyond doubt.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub struct Check {
    pub servers: u32,
    /// The requests' response time with those servers.
    pub response: Row,
}

/// Whose settings a simulation takes, and what ends it early.
#[derive(Clone, Copy)]
pub struct Simulator<'a> {
    pub network: &'a Network,
    pub cancel: &'a AtomicBool,
}

impl Check {
    pub fn words(&self, target: f64, unit: &str) -> String {
        let is_close = self.response.interval.is_none_or(|(_, high)| high > target);
        let doubt = if is_close { ", which is too near the target to be sure" } else { "" };
        format!("{}{doubt}", words::value_with_unit(&self.response, unit))
    }
}

impl Simulator<'_> {
    /// `application` has the servers that the method recommends.
    pub(super) fn check(self, application: &Application, target: f64) -> Result<Check, Note> {
        let with = |servers: u32| -> Result<Option<Check>, Note> {
            let sized = Application { servers, ..application.clone() };
            let is_stable = servers > 0 && sized.rate < sized.capacity();
            is_stable.then(|| Ok(Check { servers, response: self.decisive_response(&sized, target)? })).transpose()
        };
        let ends = |check: &Check| check.response.interval.unwrap_or((0.0, f64::INFINITY));
        let mut servers = application.servers;
        let mut enough = loop {
            match with(servers)? {
                Some(check) if check.response.value.is_some_and(|time| time <= target) => break check,
                _ => servers += 1,
            }
        };
        while enough.servers <= application.servers
            && let Some(fewer) = with(enough.servers - 1)?.filter(|fewer| ends(fewer).1 <= target)
        {
            enough = fewer;
        }
        Ok(enough)
    }

    /// One server more or less is worth a longer run to decide.
    fn decisive_response(self, application: &Application, target: f64) -> Result<Row, Note> {
        match self.response(application, target, 1.0)? {
            Row { interval: Some((low, high)), .. } if (low..high).contains(&target) => {
                self.response(application, target, 0.25)
            }
            row => Ok(row),
        }
    }

    /// `share` is of the precision that the model asks for.
    fn response(self, application: &Application, target: f64, share: f64) -> Result<Row, Note> {
        let precision =
            (share * self.network.scope().number(&self.network.simulation.precision).map_err(invalid)?).into();
        let network = Network {
            parameters: self.network.parameters.clone(),
            simulation: SimulationSettings { watch: Vec::new(), precision, ..self.network.simulation.clone() },
            ..application.drawing()?
        };
        let quantity = Quantity::new(Measure::ResponseTime, None, Some(network.classes[0].id));
        let goals = [Goal { metric: quantity.into(), is_ceiling: true, target }];
        let control = Control { wanted: &[quantity], goals: &goals, ..Control::until(self.cancel) };
        let results = answer(&network, &[Method::Simulation], control);
        crate::study::check_cancelled(self.cancel).map_err(|mut notes| notes.swap_remove(0))?;
        let row = results.rows.iter().find(|row| row.is_of(quantity, &network)).cloned();
        row.ok_or_else(|| results.notes.first().cloned().unwrap_or(invalid("It gave no response time.")))
    }
}

fn invalid(why: impl ToString) -> Note {
    Note::error(Code::InvalidValue, why.to_string())
}

impl Application {
    /// As the form would draw it. Its first class is the requests'.
    fn drawing(&self) -> Result<Network, Note> {
        let services = (1..).zip(&self.services).map(|(number, service)| ExternalService {
            name: format!("Service {number}"),
            channels: f64::from(service.channels).into(),
            time: service.time.into(),
            background: service.background.into(),
            app_time: zero(),
            success: one(),
        });
        let form = TieredApplication {
            rate: self.rate.into(),
            app_servers: f64::from(self.servers).into(),
            channels: f64::from(self.channels).into(),
            preprocessing: self.preprocessing.into(),
            target: one(),
            services: services.collect(),
            route: Vec::new(),
        };
        let calls = self.route.iter().map(|call| (call.service, call.work.into(), call.success.into()));
        form.with_calls(&calls.collect::<Vec<_>>()).map_err(invalid)
    }
}
