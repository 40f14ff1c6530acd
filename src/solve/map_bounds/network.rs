//! A closed network of one class as the linear programmes see it: stations, and the chances of going between them.

use std::collections::BTreeMap;

use crate::model::Note;
use crate::model::check::{Resolved, visits};
use crate::solve::not_applicable;
use crate::solve::phases::Phases;
use crate::solve::product_form::is_impartial;
use crate::solve::traffic::Traffic;

pub struct MapNetwork<'a> {
    pub traffic: Traffic<'a>,
    pub jobs: usize,
    pub stations: Vec<MapStation>,
}

pub struct MapStation {
    pub lane: usize,
    pub phases: Phases,
    /// With 0, 1, ... jobs, up to them all.
    pub speeds: Vec<f64>,
    /// By station: the chance of going there next.
    pub onwards: Vec<f64>,
}

impl MapStation {
    /// The rate of a change of phase within a service; for the same phase, minus that of leaving it in any way.
    pub fn hidden(&self, from: usize, to: usize) -> f64 {
        let moves = self.phases.moves[from].iter();
        match from == to {
            true => -self.phases.ending[from] - moves.map(|(_, rate)| rate).sum::<f64>(),
            false => moves.filter(|(phase, _)| *phase == to).map(|(_, rate)| rate).sum(),
        }
    }

    /// The rate of ending a service in one phase, and beginning the next in another.
    pub fn ending(&self, from: usize, to: usize) -> f64 {
        self.phases.ending[from] * self.phases.after(from)[to]
    }

    pub fn is_single_server(&self) -> bool {
        self.speeds[1..].iter().all(|speed| *speed == 1.0)
    }
}

impl<'a> MapNetwork<'a> {
    const MOST_STATIONS: usize = 100;

    pub fn new(model: &'a Resolved) -> Result<Self, Note> {
        let traffic = Traffic::new(model);
        let is_timed = |lane: &usize| traffic.is_used(&traffic.lanes[*lane]) && traffic.lanes[*lane].mean > 0.0;
        let lanes: Vec<usize> = (0..traffic.lanes.len()).filter(is_timed).collect();
        let jobs = match &model.classes[..] {
            [class] if (2..=Self::MOST_STATIONS).contains(&lanes.len()) => class.jobs().filter(|jobs| *jobs > 0),
            _ => None,
        };
        let Some(jobs) = jobs else {
            return Err(not_applicable("These bounds are for one closed class, at 2 to 100 stations."));
        };
        for lane in &traffic.lanes {
            if model.may_drop(lane.node) || lane.stop.in_turn {
                return Err(
                    traffic.objection(lane.node, "has a capacity or routes in turn, which these bounds don't cover.")
                );
            }
        }
        let station = |&index: &usize| {
            let (lane, node) = (&traffic.lanes[index], traffic.lanes[index].node);
            let speed = |jobs: u32| model.nodes[node].station().map_or(f64::from(jobs), |station| station.speed(jobs));
            let phases = Phases::of(&lane.stop.time).ok_or_else(|| traffic.objection(node, Phases::LACKING))?;
            let station = MapStation {
                lane: index,
                phases,
                speeds: (0..=jobs).map(speed).collect(),
                onwards: onwards(&traffic, index, &lanes),
            };
            let serves_singly = station.is_single_server() && (jobs == 1 || is_impartial(&traffic, node));
            match station.phases.count() > 1 && !serves_singly {
                true => Err(traffic
                    .objection(node, "serves several jobs at once, so these bounds need its times to be exponential.")),
                false => Ok(station),
            }
        };
        let stations = lanes.iter().map(station).collect::<Result<_, _>>()?;
        Ok(Self { traffic, jobs: jobs as usize, stations })
    }
}

/// The chance that each of the `stations` is the next after a lane, past the nodes that take no time.
fn onwards(traffic: &Traffic, from: usize, stations: &[usize]) -> Vec<f64> {
    let start = traffic.lanes.len();
    let route = |lane: usize| if stations.contains(&lane) { Vec::new() } else { traffic.lanes[lane].route.clone() };
    let mut routes: BTreeMap<usize, _> = (0..start).map(|lane| (lane, route(lane))).collect();
    routes.insert(start, traffic.lanes[from].route.clone());
    let visits = visits(&routes, start, start + 1);
    stations.iter().map(|lane| visits[*lane]).collect()
}
