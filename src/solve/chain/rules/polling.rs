//! One server that visits the classes in turn.

use super::Mover;
use crate::model::Discipline;
use crate::solve::chain::state::{Job, Line};

impl Mover<'_> {
    /// At time zero. `stream` is the station's first.
    pub(super) fn begin_polling(&mut self, stream: usize) {
        let (net, node) = (self.net, self.net.node(stream));
        if net.servers[node].discipline.polls() {
            // The server sets out even if its shift has yet to start.
            self.go_round(Job::new(node, Line::Visit, stream));
        }
    }

    pub(super) fn poll(&mut self, node: usize) {
        if self.has_idle_server(node, None)
            && let Some(visit) = self.state.take_first(node, Line::Visit, |_| true)
        {
            self.go_round(visit);
        }
    }

    /// Serves the next job of this visit, or moves on. If a whole round takes no time, the server waits for a job.
    fn go_round(&mut self, mut visit: Job) {
        let (net, node) = (self.net, visit.node);
        let (streams, discipline) = (net.traffic.at(node), net.servers[node].discipline);
        let limit = net.station(node).filter(|_| discipline == Discipline::LimitedPolling).map(|it| it.polling_limit);
        for _ in 0..=streams.len() {
            let belongs = |index: &usize| match limit {
                Some(limit) => visit.mark < limit as usize,
                None => discipline != Discipline::GatedPolling || self.state.job(*index).phase == 1,
            };
            if let Some(index) = self.state.find(node, Line::Waiting, |job| job.stream == visit.stream).filter(belongs)
            {
                self.state.add(Job { mark: visit.mark + usize::from(limit.is_some()), ..visit });
                return self.start(index);
            }
            let next = if visit.stream + 1 < streams.end { visit.stream + 1 } else { streams.start };
            let walk = Job { mark: visit.stream, ..Job::new(node, Line::Walk, next) };
            if net.running(&walk).is_some() {
                return self.begin(walk);
            }
            visit = self.reach_class(walk);
        }
        // Any job that comes finds the server at once, and begins a visit, wherever it waits.
        let mark = limit.map_or(0, |limit| limit as usize);
        self.state.add(Job { mark, ..self.of_station(node, Line::Visit) });
    }

    /// Closes the gate behind the jobs that wait there.
    fn reach_class(&mut self, walk: Job) -> Job {
        if self.net.servers[walk.node].discipline == Discipline::GatedPolling {
            let waiting = self.state.range(walk.node, Line::Waiting);
            let of_class = self.state.runs[waiting].iter_mut().filter(|(job, _)| job.stream == walk.stream);
            of_class.for_each(|(job, _)| job.phase = 1);
            self.is_untidy = true;
        }
        Job::new(walk.node, Line::Visit, walk.stream)
    }

    pub(super) fn end_walk(&mut self, walk: Job) {
        let visit = self.reach_class(walk);
        self.state.add(visit);
        self.dispatch(walk.node);
    }

    /// An interrupted job doesn't count twice against the limit of a visit.
    pub(super) fn take_back_start(&mut self, node: usize) {
        if let Some(index) = self.state.find(node, Line::Visit, |visit| visit.mark > 0) {
            self.state.runs[index].0.mark -= 1;
        }
    }
}
