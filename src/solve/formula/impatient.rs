//! The wait and the response time of the jobs that are served at a first-come queue with exponential patience (Erlang A).
//!
//! A job that finds k waiting, and is served, passes k + 1 exponential stages with the rates cμ + θ, cμ + 2θ, ...
//! (Whitt, 1999). Taken in that order they are a pure birth process, whose state at a time is negative binomial.

use crate::solve::percentiles::Survival;

#[derive(Clone)]
pub struct Stages {
    /// Of the jobs that are served: the share that starts at once, and the shares that find 0, 1, 2, ... waiting.
    pub at_once: f64,
    pub found: Vec<f64>,
    /// cμ, μ and θ.
    pub full_speed: f64,
    pub service: f64,
    pub impatience: f64,
}

impl Stages {
    /// Of the response time, and of the wait.
    pub fn survivals(self) -> [Survival; 2] {
        let wait = self.clone();
        [Box::new(move |time| self.waiting(time) + self.in_service(time)), Box::new(move |time| wait.waiting(time))]
    }

    fn rate(&self, stage: usize) -> f64 {
        self.full_speed + (stage + 1) as f64 * self.impatience
    }

    /// The chances of being in each stage at a time, if every rate is `slower` by so much.
    fn chances(&self, slower: f64, time: f64) -> impl Iterator<Item = f64> {
        const LARGE: f64 = 1e100;
        let spread = -(-self.impatience * time).exp_m1() / self.impatience;
        // The first chances can be far too small for an `f64`, so the scale is kept apart.
        let (mut term, mut log_scale) = (1.0, (slower - self.rate(0)) * time);
        let mut scale = log_scale.exp();
        (0..).map(move |stage| {
            let chance = term * scale;
            term *= spread * (self.rate(stage) - slower) / (stage + 1) as f64;
            if term > LARGE {
                (term, log_scale) = (term / LARGE, log_scale + LARGE.ln());
                scale = log_scale.exp();
            }
            chance
        })
    }

    fn waiting(&self, time: f64) -> f64 {
        let mut unfinished = 0.0;
        let of_found = |(share, chance): (&f64, f64)| {
            unfinished += chance;
            share * unfinished
        };
        self.found.iter().zip(self.chances(0.0, time)).map(of_found).sum::<f64>().min(1.0)
    }

    /// With p(k) the chance of stage k, the chance g(k) of being in service after stages 0 to k obeys
    /// g(k − 1) = p(k) + g(k) (1 − μ / rate(k)). That is solved from whichever end keeps the digits.
    fn in_service(&self, time: f64) -> f64 {
        let kept = |stage: usize| 1.0 - self.service / self.rate(stage);
        let usual_stage = (self.rate(0) - self.service) * (self.impatience * time).exp_m1() / self.impatience;
        let mut total = self.at_once * (-self.service * time).exp();
        if usual_stage > self.found.len() as f64 {
            let (mut log_factor, mut finished) = (-self.service * time, 1.0);
            for (stage, (share, chance)) in self.found.iter().zip(self.chances(self.service, time)).enumerate() {
                (log_factor, finished) = (log_factor - kept(stage).ln(), finished - chance);
                total += share * finished * log_factor.exp();
            }
        } else {
            // `reach` is the sum over k of found(k) times the factor of p(stage + 1) in g(k).
            let mut reach = 0.0;
            for (stage, chance) in self.chances(0.0, time).skip(1).enumerate() {
                reach = reach * kept(stage) + self.found.get(stage).unwrap_or(&0.0);
                total += reach * chance;
                if stage >= self.found.len() && (reach * chance <= 1e-20 * total || total.is_nan()) {
                    break;
                }
            }
        }
        total
    }
}
