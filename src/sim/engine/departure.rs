//! The end of a service at a `Station` or a `WeightedSharing`: the job departs or is blocked, and the next one starts.

use super::{Activity, Engine, FullStation, ImmediateEvent, JobId, JobOutcome, Role, Sender, station_for};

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
        if !station.servers[server].mates.is_empty() {
            return self.depart_together(index, server, job);
        }
        let (node, node_class) = (station.node, self.state.jobs[job].node_class);
        let stays = station.finish(server, job, &mut self.state);
        if !(stays && station.may_be_blocked) {
            station.free(server, &mut self.state);
            self.refill(node, Role::Station(index));
            return self.move_on(job, stays);
        }
        self.state.nodes[node].is_paused = true;
        let to = self.route(job);
        if self.transfer(job, to, Some(Sender::Server { station: index, server: server as u32 })) {
            self.stations[index as usize].block(server, node_class, 1, &mut self.state);
        } else {
            self.stations[index as usize].free(server, &mut self.state);
        }
        self.refill(node, Role::Station(index));
    }

    /// The jobs of a batch leave in their order. Their server is held until the last of them has found room.
    #[cold]
    fn depart_together(&mut self, index: u32, server: usize, first: JobId) {
        let station = &mut self.stations[index as usize];
        let (node, may_be_blocked, mut mates) =
            (station.node, station.may_be_blocked, std::mem::take(&mut station.servers[server].mates));
        let (node_class, mut held) = (self.state.jobs[first].node_class, 0);
        self.state.nodes[node].is_paused = true;
        for job in std::iter::once(first).chain(mates.drain(..)) {
            match self.stations[index as usize].finish(server, job, &mut self.state) {
                false => self.state.immediate_events.push_back(ImmediateEvent::End(job, JobOutcome::Discouraged)),
                true if !may_be_blocked => self.state.immediate_events.push_back(ImmediateEvent::RouteOn(job)),
                true => {
                    let (to, sender) = (self.route(job), Sender::Server { station: index, server: server as u32 });
                    let is_held = u32::from(self.transfer(job, to, Some(sender)));
                    // It keeps its room while the others leave.
                    self.state.nodes[node].blocked += is_held;
                    held += is_held;
                }
            }
        }
        self.state.nodes[node].blocked -= held;
        let station = &mut self.stations[index as usize];
        station.servers[server].mates = mates;
        if held > 0 {
            station.block(server, node_class, held, &mut self.state)
        } else {
            station.free(server, &mut self.state)
        }
        self.refill(node, Role::Station(index));
        self.unblock_senders(0);
    }

    pub(super) fn unblock_server(&mut self, index: u32, server: u32) {
        let node = self.stations[index as usize].node;
        self.stations[index as usize].unblock(server as usize, &mut self.state);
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
