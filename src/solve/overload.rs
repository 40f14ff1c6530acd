//! What overloaded stations pass on.
//!
//! A station whose queue grows without limit works flat out, so to the others it is a source with a fixed rate
//! (Goodman and Massey, 1984). That may relieve some that the offered load would have overloaded too.

use super::input::{Output, Traffic};
use super::roots::bisect;
use crate::model::{Code, Discipline, Note};

const MOST_ROUNDS: usize = 300;
/// A load this near to 1 is 1, whatever the rounding of its terms.
const ROUNDING: f64 = 1e-12;

pub struct Saturation {
    /// By node.
    pub is_saturated: Vec<bool>,
    /// By stream: the share of its arrivals that is ever served. NaN if that can't be told.
    pub served: Vec<f64>,
}

impl Traffic<'_> {
    /// Cuts the open flows down to what the stations that `may_saturate` can pass on. Unknown flows become NaN.
    pub fn throttle(&mut self, may_saturate: impl Fn(usize) -> bool) -> Saturation {
        let mut saturation = self.saturation(&may_saturate);
        let mut is_settled = !saturation.is_saturated.contains(&true);
        let mut unknown = Vec::new();
        for _ in 0..MOST_ROUNDS {
            if is_settled {
                break;
            }
            let before: Vec<f64> = self.streams.iter().map(|stream| stream.flow).collect();
            unknown.extend((0..before.len()).filter(|stream| saturation.served[*stream].is_nan()));
            // Round a loop, the flow of a class that is starved earlier on would only fade, and never settle.
            let sources = (0..before.len()).filter(|stream| self.inflow(&self[*stream]) > 0.0);
            let is_fed = self.downstream_until(sources, |stream| saturation.served[stream] == 0.0);
            self.reroute(|stream| match saturation.served[stream] {
                share if share < 1.0 && is_fed.contains(&stream) => Output::Rate(share * before[stream]),
                _ => Output::Share(1.0),
            });
            saturation = self.saturation(&may_saturate);
            is_settled = self.streams.iter().zip(before).all(|(stream, old)| (stream.flow - old).abs() <= 1e-14 * old);
        }
        if !is_settled {
            unknown.extend((0..self.streams.len()).filter(|stream| saturation.served[*stream] < 1.0));
        }
        // A saturated station divides its time by all its flows, so one unknown flow makes all its outputs unknown.
        while !unknown.is_empty() {
            let reached = self.downstream(std::mem::take(&mut unknown));
            for stream in (0..self.streams.len()).filter(|stream| reached.contains(stream)) {
                let node = self[stream].node;
                let is_news = self.is_used(&self[stream]) && !self[stream].flow.is_nan();
                if is_news && saturation.is_saturated[node] {
                    unknown.extend(self.at(node).filter(|stream| !self.is_closed(&self[*stream])));
                    self.at(node).for_each(|stream| saturation.served[stream] = f64::NAN);
                }
                if is_news {
                    self.streams[stream].flow = f64::NAN;
                }
            }
        }
        for node in (0..self.nodes.len()).filter(|node| self.open_load(*node).is_nan()) {
            saturation.is_saturated[node] = self.overloads.iter().any(|overload| overload.node == node);
        }
        saturation
    }

    fn saturation(&self, may_saturate: &impl Fn(usize) -> bool) -> Saturation {
        let mut saturation =
            Saturation { is_saturated: vec![false; self.nodes.len()], served: vec![1.0; self.streams.len()] };
        for (node, at) in self.nodes.iter().enumerate().filter(|(node, _)| may_saturate(*node)) {
            let Some(capacity) = at.station().map(|station| station.top_speed()) else { continue };
            let load = self.open_load(node);
            saturation.is_saturated[node] = load >= capacity * (1.0 - ROUNDING);
            if load > capacity {
                self.share_out(node, capacity, &mut saturation.served);
            }
        }
        saturation
    }

    /// How an overloaded station divides its time among its open streams.
    fn share_out(&self, node: usize, capacity: f64, served: &mut [f64]) {
        let open = || self.used_at(node).filter(|(_, stream)| !self.is_closed(stream));
        let Some((_, first)) = open().next() else { return };

        let load_of = |counts: &dyn Fn(f64) -> bool| {
            open().filter(|(_, stream)| counts(stream.priority)).map(|(_, stream)| stream.demand()).sum::<f64>()
        };
        let are_all = |discipline: Discipline| self.streams_at(node).all(|stream| stream.discipline == discipline);
        let are_alike = open().all(|(_, stream)| stream.mean == first.mean);
        // Under sharing, each job's speed falls like 1/t, and an exponential one ever finishes with chance 1/(1 + a·mean).
        // Any other time has another chance, since the work done on jobs that never finish is lost.
        let is_exponential = open().all(|(_, stream)| stream.time.is_exponential());
        let sharing_rate = (are_all(Discipline::Sharing) && is_exponential).then(|| {
            let work = |a: f64| open().map(|(_, stream)| stream.demand() / (1.0 + a * stream.mean)).sum::<f64>();
            bisect(0.0, open().map(|(_, stream)| stream.flow).sum::<f64>() / capacity, |a| work(a) > capacity)
        });
        let is_by_priority = are_all(Discipline::Priority) || are_all(Discipline::PreemptivePriority);
        let has_closed = self.streams_at(node).any(|stream| self.is_closed(stream));
        for (index, stream) in open() {
            let own = stream.priority;
            served[index] = match sharing_rate {
                Some(_) if are_alike => capacity / load_of(&|_| true),
                Some(a) => 1.0 / (1.0 + a * stream.mean),
                None if are_all(Discipline::FirstCome) => capacity / load_of(&|_| true),
                None if are_all(Discipline::LastCome) && self.used_at(node).count() == 1 => capacity / stream.demand(),
                None if is_by_priority && !has_closed => {
                    ((capacity - load_of(&|other| other > own)) / load_of(&|other| other == own)).clamp(0.0, 1.0)
                }
                None => f64::NAN,
            };
        }
    }
}

impl Saturation {
    /// What the model's own checks have not said already.
    pub fn notes(&self, traffic: &Traffic) -> Vec<Note> {
        let is_news =
            |node: &usize| self.is_saturated[*node] && traffic.overloads.iter().all(|overload| overload.node != *node);
        let message =
            "is overloaded by the flow that reaches it. Add servers, speed up its service, or lower the arrival rate.";
        let names = (0..traffic.nodes.len()).filter(is_news).map(|node| &traffic.nodes[node].name);
        names.map(|name| Note::warning(Code::Unstable, message).about(name)).collect()
    }
}
