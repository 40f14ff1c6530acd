//! From a checked model to the engine's tables, with the initial jobs in place.

use super::lane::{LANE_SUMS, Lane, Role, Route};
use super::{Answer, CLASS_SUMS, Calendar, Engine, Event, Jobs, Servers, Sharing};
use crate::model::Discipline;
use crate::model::check::{Population, Resolved, Service};
use crate::sim::plan::Plan;
use crate::sim::random::{Purpose, Sampler, Stream};

impl Engine {
    pub fn new(plan: &Plan, replication: u32) -> Self {
        let model = plan.model;
        let (mut events, mut servers, mut sharing) = (Vec::new(), Vec::new(), Vec::new());
        let mut roles = vec![Role::Passing; model.nodes.len()];
        // Simultaneous events run in the order of their timers: stations against the flow, then arrivals. So a job
        // that leaves makes room for one that comes at the same instant.
        for &index in model.flow_order.iter().rev() {
            let (node, timer) = (&model.nodes[index], events.len());
            let shares = node.stops().any(|(_, stop)| stop.discipline == Discipline::Sharing);
            roles[index] = match &node.service {
                Service::Sink => Role::Leaving,
                Service::Queue(station) if shares => {
                    sharing.push(Sharing::new(timer, station.clone()));
                    let station = sharing.len() as u32 - 1;
                    events.push(Event::SharedServiceEnd { station });
                    Role::Shared { station }
                }
                Service::Queue(_) | Service::Delay => {
                    let count = node.station().map_or(u32::MAX, |station| station.servers);
                    let capacity = node.station().and_then(|station| station.capacity).unwrap_or(u32::MAX);
                    servers.push(Servers::new(timer, count, capacity, priorities(model, index).len().max(1)));
                    let station = servers.len() as u32 - 1;
                    events.push(Event::ServiceEnd { station });
                    Role::Served { station }
                }
                _ => Role::Passing,
            };
        }
        let open = model.classes.iter().enumerate().filter(|(_, class)| !class.is_closed());
        events.extend(open.map(|(index, class)| Event::Arrival { lane: plan.lane(class.home, index) as u32 }));

        let mut engine = Self {
            now: 0.0,
            services: 0,
            steps: 0,
            calendar: Calendar::new(events.len()),
            events,
            jobs: Jobs::default(),
            job_limit: plan.job_limit(),
            lanes: plan.lanes.iter().map(|&(node, class)| lane(plan, replication, node, class, roles[node])).collect(),
            servers,
            sharing,
            class_sums: vec![[0.0; CLASS_SUMS]; model.classes.len()],
        };
        engine.start(plan);
        engine
    }

    fn start(&mut self, plan: &Plan) {
        for (timer, event) in self.events.iter().enumerate() {
            if let Event::Arrival { lane } = event {
                self.calendar.set(timer, self.lanes[*lane as usize].time.draw());
            }
        }
        let mut at_routers = Vec::new();
        for (index, class) in plan.model.classes.iter().enumerate() {
            for &(node, jobs) in &class.initial {
                let lane = plan.lane(node, index) as u32;
                for _ in 0..jobs {
                    let job = self.jobs.create(lane, 0.0);
                    // The checks left room for every one.
                    at_routers.extend(matches!(self.offer(job), Answer::PassedOn).then_some(job));
                }
            }
        }
        at_routers.into_iter().for_each(|job| self.send_on(job));
    }
}

/// The priorities that a station tells apart, the highest first.
fn priorities(model: &Resolved, node: usize) -> Vec<f64> {
    let by_priority = model.nodes[node].stops().filter(|(_, stop)| stop.discipline.by_priority());
    let mut priorities: Vec<f64> = by_priority.map(|(class, _)| model.classes[class].priority).collect();
    priorities.sort_by(|a, b| b.total_cmp(a));
    priorities.dedup();
    priorities
}

fn lane(plan: &Plan, replication: u32, node_index: usize, class_index: usize, role: Role) -> Lane {
    let (node, class) = (&plan.model.nodes[node_index], &plan.model.classes[class_index]);
    let stop = node.stop(class_index).expect("a lane is a stop");
    let stream =
        |purpose: Purpose| Stream::new(plan.model.settings.seed, replication, &node.name, &class.name, purpose);
    let next = stop.route.iter().map(|(to, probability)| (*probability, plan.lane(*to, class_index) as u32));
    let route = match stop.route[..] {
        // A sink, which is never asked.
        [] => Route::Fixed(0),
        [(only, _)] => Route::Fixed(plan.lane(only, class_index) as u32),
        _ if stop.in_turn => Route::InTurn { lanes: next.map(|(_, lane)| lane).collect(), turn: 0 },
        _ => {
            let running_total = |total: &mut f64, (probability, lane): (f64, u32)| {
                *total += probability;
                Some((*total, lane))
            };
            Route::Chance { lanes: next.scan(0.0, running_total).collect(), stream: stream(Purpose::Route) }
        }
    };
    let time = match &class.population {
        Population::Open(gap) if node.service == Service::Source => gap,
        _ => &stop.time,
    };
    Lane {
        role,
        class: class_index as u32,
        line: priorities(plan.model, node_index).iter().position(|priority| *priority == class.priority).unwrap_or(0)
            as u32,
        at_front: stop.discipline.newest_first(),
        ends_cycle: class.is_closed() && class.home == node_index,
        thinking: stop.thinking,
        time: Sampler::new(time, stream(Purpose::Time)),
        route,
        present: 0.0,
        waiting: 0.0,
        since: 0.0,
        since_lag: 0.0,
        sums: [0.0; LANE_SUMS],
    }
}
