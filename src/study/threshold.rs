//! The waiting room at a network's entry that meets a target delay (Gautam and Seshadri, 2002).
//!
//! Three rooms are simulated, and a parabola through their waiting jobs stands for the rest. By Little's law the
//! target allows the delay times the rate that gets in. The room where the two meet is then simulated too.
//! While that check is clearly over the target, a smaller room is tried.

use super::{Answer, Listener, Method, Point, Probe, Refusal, check_cancelled};
use crate::model::knob::Knob;
use crate::model::text::{quote, rounded, with_interval};
use crate::model::{Code, DelayTarget, Measure, Network, Note, Quantity, limits};
use crate::solve::entry_room;

const MOST_CHECKS: usize = 6;

#[derive(Clone, serde::Serialize, serde::Deserialize)]
pub struct Threshold {
    /// The name of the entry.
    pub node: String,
    /// The three rooms that were tried, and then those that were checked. The last is chosen.
    pub trials: Vec<Trial>,
    /// Of the waiting jobs: the constant, and the factors of the room and of its square.
    pub parabola: [f64; 3],
    target: f64,
}

#[derive(Clone, serde::Serialize, serde::Deserialize)]
pub struct Trial {
    /// Its one value is the room.
    pub point: Point,
    /// What gives the model that room.
    pub setting: (Knob, f64),
    pub waiting: Estimate,
    loss: Estimate,
    throughput: f64,
}

#[derive(Clone, Copy, serde::Serialize, serde::Deserialize)]
pub struct Estimate {
    pub value: f64,
    pub interval: Option<(f64, f64)>,
}

impl Estimate {
    fn text(self, scale: f64) -> String {
        with_interval(scale * self.value, self.interval.map(|(low, high)| (scale * low, scale * high)))
    }
}

impl Trial {
    pub fn room(&self) -> f64 {
        self.point.values[0]
    }

    /// A job's waits in all.
    pub fn delay(&self) -> f64 {
        self.waiting.value / self.throughput
    }

    /// The room, the jobs that wait, the delay, and the percentage that is turned away.
    pub fn texts(&self) -> [String; 4] {
        let delay = self.waiting.text(self.throughput.recip());
        [self.room().to_string(), self.waiting.text(1.0), delay, self.loss.text(100.0)]
    }
}

impl Threshold {
    pub(super) fn find(network: &Network, asked: &DelayTarget, listener: Listener) -> Result<Self, Refusal> {
        let (target, cancel) = (asked.delay, listener.cancel);
        let mut rooms = asked.rooms.clone();
        rooms.sort_unstable();
        let rooms = match rooms[..] {
            [a, b, c] if a < b && b < c && c <= limits::COUNT => [a, b, c],
            _ => return Err(Refusal::Rooms),
        };
        Refusal::unless(target > 0.0 && target.is_finite(), "delay", "Give a time of more than 0.")?;
        let model = network.resolve()?;
        let (node, servers) = entry_room(&model)?;
        let probe = Probe { network, fixed: &[], method: Method::Simulation, cancel };
        let trial = |room: f64| {
            let setting = (Knob::Capacity(model.nodes[node].id), room + f64::from(servers));
            let watched = Quantity::new(Measure::QueueLength, None, None);
            let results = probe.at(std::slice::from_ref(&setting), &[watched]);
            check_cancelled(cancel)?;
            listener.send(|| Answer::Step);
            let estimate = |measure| {
                let row = results.row(measure, None, None);
                let estimate = row.and_then(|row| Some(Estimate { value: row.value?, interval: row.interval }));
                let lack = || probe.objections(&results, Quantity { measure, ..watched });
                estimate.ok_or_else(|| if row.is_some() { results.notes.clone() } else { lack() })
            };
            let (waiting, loss) = (estimate(Measure::QueueLength)?, estimate(Measure::LossProbability)?);
            let throughput = estimate(Measure::Throughput)?.value;
            Ok::<_, Vec<Note>>(Trial {
                point: Point { values: vec![room], results },
                setting,
                waiting,
                loss,
                throughput,
            })
        };
        let rooms = rooms.map(f64::from);
        let trials = rooms.into_iter().map(trial).collect::<Result<Vec<_>, _>>()?;
        let parabola = parabola(rooms, [0, 1, 2].map(|index| trials[index].waiting.value));
        let mut study = Self { node: model.nodes[node].name.clone(), trials, parabola, target };
        let Some(room) = last_within(parabola, rooms, |room| study.allowed(room)) else {
            let message = format!(
                "With {} to {} places at {}, the delay runs from {} to {}. Give rooms whose delays lie on both sides of the target.",
                rooms[0],
                rooms[2],
                quote(&study.node),
                rounded(study.trials[0].delay(), 4),
                rounded(study.trials[2].delay(), 4)
            );
            return Err(Note::error(Code::NotApplicable, message).at(&study.node).into());
        };
        study.trials.push(trial(room)?);
        while study.trials.len() < 3 + MOST_CHECKS
            && let Some(room) = study.smaller_room()
        {
            study.trials.push(trial(room)?);
        }
        Ok(study)
    }

    /// If the last check failed: where the line to it from the largest room that meets the target reaches the target.
    fn smaller_room(&self) -> Option<f64> {
        let over = Some(self.chosen()).filter(|_| self.is_clearly_over())?;
        let meeting = self.trials.iter().filter(|trial| trial.delay() <= self.target && trial.room() < over.room());
        let under = meeting.max_by(|a, b| a.room().total_cmp(&b.room()))?;
        let share = (self.target - under.delay()) / (over.delay() - under.delay());
        Some((under.room() + share * (over.room() - under.room())).floor())
    }

    /// Whether the whole interval of the chosen room's delay is over the target.
    fn is_clearly_over(&self) -> bool {
        let Trial { waiting, throughput, .. } = self.chosen();
        waiting.interval.map_or(waiting.value, |(low, _)| low) / throughput > self.target
    }

    /// The room that was checked last, and the parabola that gave the first.
    pub fn conclusion(&self) -> Note {
        let [constant, slope, bend] = self.parabola.map(|factor| rounded(factor, 4));
        let message = format!(
            "The threshold at {} is room for {} jobs to wait. The simulated delay is then {}, for a target of {}. With room for K, about {constant} + {slope} K + {bend} K² wait in all, so the checks began at K = {}.",
            quote(&self.node),
            self.chosen().room(),
            rounded(self.chosen().delay(), 4),
            rounded(self.target, 6),
            self.trials[3].room()
        );
        Note::info(Code::Approximate, message.replace("+ -", "− ")).at(&self.node)
    }

    pub fn warning(&self) -> Option<Note> {
        let message = "The simulated delay with that room is over the target. Give rooms that lie closer around it.";
        self.is_clearly_over().then(|| Note::warning(Code::Goal, message).at(&self.node))
    }

    pub fn chosen(&self) -> &Trial {
        &self.trials[self.trials.len() - 1]
    }

    /// The jobs that wait with this room, by the parabola.
    pub fn fitted(&self, room: f64) -> f64 {
        height(self.parabola, room)
    }

    /// The jobs that may wait with this room, by Little's law.
    pub fn allowed(&self, room: f64) -> f64 {
        let pair = if room <= self.trials[1].room() { &self.trials[..2] } else { &self.trials[1..] };
        let along = (room - pair[0].room()) / (pair[1].room() - pair[0].room());
        self.target * (pair[0].throughput + along * (pair[1].throughput - pair[0].throughput))
    }
}

fn height([constant, slope, bend]: [f64; 3], room: f64) -> f64 {
    constant + room * (slope + room * bend)
}

fn parabola([a, b, c]: [f64; 3], [at_a, at_b, at_c]: [f64; 3]) -> [f64; 3] {
    let slope = (at_b - at_a) / (b - a);
    let bend = ((at_c - at_b) / (c - b) - slope) / (c - a);
    [at_a - slope * a + bend * a * b, slope - bend * (a + b), bend]
}

/// The last whole room before the parabola first exceeds what is allowed. It is not followed past the rooms tried.
fn last_within(parabola: [f64; 3], rooms: [f64; 3], allowed: impl Fn(f64) -> f64) -> Option<f64> {
    let mut whole = (rooms[0] as u32..=rooms[2] as u32).map(f64::from);
    let first_beyond = whole.find(|room| height(parabola, *room) > allowed(*room))?;
    (first_beyond > rooms[0]).then_some(first_beyond - 1.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_papers_three_observations_give_its_parabola_and_its_room() {
        let rooms = [15.0, 85.0, 150.0];
        let fitted = parabola(rooms, [62.8229, 138.45, 173.663]);
        assert!(
            fitted
                .iter()
                .zip([41.529855, 1.4793862, -0.00398999])
                .all(|(got, printed)| (got / printed - 1.0).abs() < 1e-5)
        );
        assert_eq!(last_within(fitted, rooms, |_| 100.0 * 0.976 * 0.975), Some(40.0));
        assert_eq!(last_within(fitted, rooms, |_| 50.0), None);
        assert_eq!(last_within(fitted, rooms, |_| 175.0), None);
    }
}
