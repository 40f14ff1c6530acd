//! The waiting room at a network's entry that meets a target delay (Gautam and Seshadri, 2002).
//!
//! Three rooms are simulated, and a parabola through their waiting jobs stands for the rest. By Little's law the
//! target allows the delay times the rate that gets in. The room where the two meet is then simulated too.

use std::sync::atomic::AtomicBool;

use super::{Method, Point, Probe};
use crate::model::knob::Knob;
use crate::model::text::{quote, rounded};
use crate::model::{Code, Measure, Network, Note, Quantity};
use crate::solve::entry_room;

pub struct Threshold {
    /// The name of the entry.
    pub node: String,
    /// The three rooms that were tried, and then the one that was chosen.
    pub trials: Vec<Trial>,
    /// Of the waiting jobs: the constant, and the factors of the room and of its square.
    pub parabola: [f64; 3],
}

pub struct Trial {
    /// Its one value is the room.
    pub point: Point,
    pub waiting: f64,
    pub throughput: f64,
    pub loss: f64,
}

impl Trial {
    pub fn room(&self) -> f64 {
        self.point.values[0]
    }

    /// A job's waits in all.
    pub fn delay(&self) -> f64 {
        self.waiting / self.throughput
    }
}

impl Threshold {
    /// `rooms` are in rising order.
    pub fn find(network: &Network, delay: f64, rooms: [u32; 3], cancel: &AtomicBool) -> Result<Self, Vec<Note>> {
        let model = network.resolve()?;
        let (node, servers) = entry_room(&model).map_err(|why| vec![why])?;
        let probe = Probe { network, fixed: &[], method: Method::Simulation, cancel };
        let trial = |room: f64| {
            let of_system = |measure| Quantity { measure, node: None, class: None };
            let setting = (Knob::Capacity(model.nodes[node].id), room + f64::from(servers));
            let results = probe.at(&[setting], &[of_system(Measure::QueueLength)]);
            probe.check_cancelled()?;
            let value = |measure| results.value(measure, None, None).ok_or_else(|| results.notes.clone());
            let (waiting, throughput, loss) =
                (value(Measure::QueueLength)?, value(Measure::Throughput)?, value(Measure::LossProbability)?);
            Ok::<_, Vec<Note>>(Trial { point: Point { values: vec![room], results }, waiting, throughput, loss })
        };
        let rooms = rooms.map(f64::from);
        let mut trials = rooms.into_iter().map(trial).collect::<Result<Vec<_>, _>>()?;
        let parabola = parabola(rooms, [0, 1, 2].map(|index| trials[index].waiting));
        let allowed = |room: f64| {
            let pair = if room <= rooms[1] { &trials[..2] } else { &trials[1..] };
            let along = (room - pair[0].room()) / (pair[1].room() - pair[0].room());
            delay * (pair[0].throughput + along * (pair[1].throughput - pair[0].throughput))
        };
        let name = model.nodes[node].name.clone();
        let Some(room) = last_within(parabola, rooms, allowed) else {
            let message = format!(
                "With {} to {} places at {}, the delay runs from {} to {}. Give rooms whose delays lie on both sides of the target.",
                rooms[0],
                rooms[2],
                quote(&name),
                rounded(trials[0].delay(), 4),
                rounded(trials[2].delay(), 4)
            );
            return Err(vec![Note::error(Code::NotApplicable, message).at(&name)]);
        };
        trials.push(trial(room)?);
        Ok(Self { node: name, trials, parabola })
    }
}

fn parabola([a, b, c]: [f64; 3], [at_a, at_b, at_c]: [f64; 3]) -> [f64; 3] {
    let slope = (at_b - at_a) / (b - a);
    let bend = ((at_c - at_b) / (c - b) - slope) / (c - a);
    [at_a - slope * a + bend * a * b, slope - bend * (a + b), bend]
}

/// The last whole room before the parabola first exceeds what is allowed. It is not followed past the rooms tried.
fn last_within([constant, slope, bend]: [f64; 3], rooms: [f64; 3], allowed: impl Fn(f64) -> f64) -> Option<f64> {
    let mut whole = (rooms[0] as u32..=rooms[2] as u32).map(f64::from);
    let first_beyond = whole.find(|room| constant + room * (slope + room * bend) > allowed(*room))?;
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
