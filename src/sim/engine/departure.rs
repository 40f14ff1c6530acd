//! The end of a service at a `Station` or a `WeightedSharing`: the job departs or is blocked, and the next one starts.

use super::{Activity, Engine, FullStation, JobId, JobOutcome, Role, Sender, TypeStat, station_for};

impl Engine {
    /// Routes or ends a job that has been served, after its room has been given to the next job.
    fn move_on(&mut self, job: JobId, stays: bool) {
        self.unblock_senders(0);
        if stays { self.route_on(job) } else { self.end(job, JobOutcome::Discouraged) }
    }

    /// After a job has left a station: lets in those that wait outside, and only then chooses the next to serve.
    #[inline(always)]
    pub(super) fn refill(&mut self, node: usize, role: Role) {
        self.state.nodes[node].is_paused = true;
        self.admit_waiting(node);
        self.state.nodes[node].is_paused = false;
        station_for(role, &mut self.stations, &mut self.weighted).dispatch(&mut self.state);
        self.start_vacation_if_empty(node);
    }

    #[inline(always)]
    fn after_service(&mut self, node: usize, was_full: bool) {
        self.services += 1;
        self.state.nodes[node].mode.into_iter().for_each(|mode| self.use_up_tokens(mode as usize));
        self.consider_vacation(node, was_full);
    }

    pub(super) fn on_station_timer(&mut self, index: u32) {
        let station = &mut self.stations[index as usize];
        let Some(server) = station.on_timer(&mut self.state) else { return station.dispatch(&mut self.state) };
        let (node, was_full) = (station.node, station.is_full());
        self.after_service(node, was_full);
        let station = &mut self.stations[index as usize];
        if station.is_delay && self.state.nodes[node].blocked > 0 {
            station.finished.push_back(server);
            station.dispatch(&mut self.state);
        } else {
            self.depart(index, server);
        }
    }

    /// Sends a server's finished job on, with blocking after service. If it can't block, the next service starts first.
    fn depart(&mut self, index: u32, server: usize) {
        let station = &mut self.stations[index as usize];
        let Activity::Finished(job) = station.servers[server].activity else { return };
        let node_class = self.state.jobs[job].node_class;
        let stays = self.state.finish_service(job);
        let (of_class, kind) = (&mut self.state.node_classes[node_class as usize], station.servers[server].kind);
        for (sum, amount) in [(TypeStat::Departures, 1.0), (TypeStat::Response, of_class.last.0)] {
            of_class.of_type(kind, sum).into_iter().for_each(|gauge| gauge.sum += amount);
        }
        let node = station.node;
        if !(stays && station.may_be_blocked) {
            station.free(server, &mut self.state);
            self.refill(node, Role::Station(index));
            return self.move_on(job, stays);
        }
        self.state.nodes[node].is_paused = true;
        let to = self.route(job);
        if self.transfer(job, to, Some(Sender::Server { station: index, server: server as u32 })) {
            self.stations[index as usize].block(server, node_class, &mut self.state);
        } else {
            self.stations[index as usize].free(server, &mut self.state);
        }
        self.refill(node, Role::Station(index));
    }

    pub(super) fn unblock_server(&mut self, index: u32, server: u32) {
        let node = self.stations[index as usize].node;
        self.stations[index as usize].free(server as usize, &mut self.state);
        self.refill(node, Role::Station(index));
        while self.state.nodes[node].blocked == 0 {
            let Some(server) = self.stations[index as usize].finished.pop_front() else { break };
            self.depart(index, server);
        }
    }

    pub(super) fn on_sharing_timer(&mut self, index: u32) {
        let station = &mut self.weighted[index as usize];
        let (node, was_full) = (station.node, station.is_full());
        let job = station.release(&mut self.state);
        let stays = self.state.finish_service(job);
        self.after_service(node, was_full);
        self.refill(node, Role::Weighted(index));
        self.move_on(job, stays);
    }
}
