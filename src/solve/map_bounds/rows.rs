//! The equations that the marginal probabilities of every closed MAP network obey.
//!
//! The unknowns are each station's probabilities of n jobs in phase k, alone and jointly with each other station's
//! level m and phase u. In the linear reduction a level is idle or busy; in the quadratic one it is the number of jobs.

use std::collections::HashMap;

use super::programme::{Programme, Terms};
use crate::solve::input::MapNetwork;

pub struct Reduction<'a> {
    network: &'a MapNetwork<'a>,
    is_quadratic: bool,
    /// By station: its first variable.
    singles: Vec<usize>,
    /// By two stations, then the jobs at the first: the first variable.
    pairs: HashMap<(usize, usize), Vec<usize>>,
}

/// How many variables a reduction has.
pub fn size(network: &MapNetwork, is_quadratic: bool) -> f64 {
    let phases = || network.stations.iter().map(|station| station.phases.count() as f64);
    let (jobs, all) = (network.jobs as f64, phases().sum::<f64>());
    let ordered_pairs = all * all - phases().map(|phases| phases * phases).sum::<f64>();
    (jobs + 1.0) * all + ordered_pairs * if is_quadratic { (jobs + 1.0) * (jobs + 2.0) / 4.0 } else { 2.0 * jobs + 1.0 }
}

impl<'a> Reduction<'a> {
    pub fn new(network: &'a MapNetwork, is_quadratic: bool) -> (Self, Programme) {
        let mut it = Self { network, is_quadratic, singles: Vec::new(), pairs: HashMap::new() };
        let (mut programme, stations) = (Programme::default(), network.stations.len());
        it.singles = (0..stations).map(|i| programme.table((network.jobs + 1) * it.phases(i))).collect();
        for (i, j) in (0..stations).flat_map(|i| (0..stations).map(move |j| (i, j))) {
            if i < j || (i > j && !is_quadratic) {
                let mut starts = vec![0];
                (0..=network.jobs).for_each(|n| starts.push(starts[n] + it.levels(n) * it.phases(i) * it.phases(j)));
                let first = programme.table(starts[network.jobs + 1]);
                it.pairs.insert((i, j), starts.into_iter().map(|start| first + start).collect());
            }
        }
        for i in 0..stations {
            programme.row(it.mean_of(i, |_, _| 1.0), 1.0);
            it.marginals(i, &mut programme);
            it.population(i, &mut programme);
            it.balance(i, &mut programme);
        }
        if is_quadratic {
            it.second_moment(&mut programme)
        } else {
            it.symmetry(&mut programme)
        }
        (it, programme)
    }

    fn phases(&self, station: usize) -> usize {
        self.network.stations[station].phases.count()
    }

    fn others(&self, station: usize) -> impl Iterator<Item = usize> + use<> {
        (0..self.network.stations.len()).filter(move |other| *other != station)
    }

    /// How many levels another station can be at, beside `n` jobs.
    fn levels(&self, n: usize) -> usize {
        1 + (self.network.jobs - n).min(if self.is_quadratic { usize::MAX } else { 1 })
    }

    fn single(&self, i: usize, n: usize, k: usize) -> usize {
        self.singles[i] + n * self.phases(i) + k
    }

    /// The joint variables of `n` jobs in phase `k` at `i`, each with the level and phase at `j`.
    fn joint(&self, i: usize, n: usize, k: usize, j: usize) -> impl Iterator<Item = (usize, usize, usize)> {
        let (own, other) = (self.phases(i), self.phases(j));
        let is_transposed = self.is_quadratic && i > j;
        let starts = &self.pairs[&if is_transposed { (j, i) } else { (i, j) }];
        let variable = move |m: usize, u: usize| match is_transposed {
            true => starts[m] + (n * other + u) * own + k,
            false => starts[n] + (m * own + k) * other + u,
        };
        (0..self.levels(n)).flat_map(move |m| (0..other).map(move |u| (variable(m, u), m, u)))
    }

    fn states(&self, i: usize) -> impl Iterator<Item = (usize, usize)> + use<> {
        let phases = self.phases(i);
        (0..=self.network.jobs).flat_map(move |n| (0..phases).map(move |k| (n, k)))
    }

    /// The mean of a function of a station's jobs and phase.
    pub fn mean_of(&self, i: usize, function: impl Fn(usize, usize) -> f64) -> Terms {
        self.states(i).map(|(n, k)| (self.single(i, n, k), function(n, k))).collect()
    }

    /// The joint probabilities add up to the single ones. The paper's Figure 4 lacks these rows.
    fn marginals(&self, i: usize, programme: &mut Programme) {
        for j in self.others(i) {
            for (n, k) in self.states(i) {
                let terms = self.joint(i, n, k, j).map(|(variable, ..)| (variable, 1.0));
                programme.row(terms.chain([(self.single(i, n, k), -1.0)]).collect(), 0.0);
            }
        }
    }

    /// Whether `j` is idle or busy, in each phase, the other stations have the rest of the jobs.
    fn population(&self, j: usize, programme: &mut Programme) {
        let row = |m: usize, u: usize| 2 * u + usize::from(m > 0);
        let mut rows = vec![Terms::new(); 2 * self.phases(j)];
        for i in self.others(j) {
            for (n, k) in self.states(i) {
                self.joint(i, n, k, j).for_each(|(variable, m, u)| rows[row(m, u)].push((variable, n as f64)));
            }
        }
        self.states(j)
            .for_each(|(m, u)| rows[row(m, u)].push((self.single(j, m, u), m as f64 - self.network.jobs as f64)));
        rows.into_iter().for_each(|terms| programme.row(terms, 0.0));
    }

    /// The flow into each number of jobs and phase of a station equals the flow out.
    fn balance(&self, i: usize, programme: &mut Programme) {
        let (stations, own) = (&self.network.stations, &self.network.stations[i]);
        let arrivals = |n: usize, k: usize, sign: f64| {
            self.others(i).filter(move |j| stations[*j].onwards[i] > 0.0).flat_map(move |j| {
                let rate = move |m: usize, u: usize| {
                    stations[j].onwards[i] * stations[j].speeds[m] * stations[j].phases.ending[u]
                };
                self.joint(i, n, k, j).map(move |(variable, m, u)| (variable, sign * rate(m, u)))
            })
        };
        for (n, k) in self.states(i) {
            let mut terms: Terms = arrivals(n, k, -1.0).collect();
            terms.extend(n.checked_sub(1).into_iter().flat_map(|fewer| arrivals(fewer, k, 1.0)));
            for h in 0..self.phases(i) {
                terms.push((
                    self.single(i, n, h),
                    own.speeds[n] * (own.hidden(h, k) + own.onwards[i] * own.ending(h, k)),
                ));
                if let Some(speed) = own.speeds.get(n + 1) {
                    terms.push((self.single(i, n + 1, h), speed * (1.0 - own.onwards[i]) * own.ending(h, k)));
                }
            }
            programme.row(terms, 0.0);
        }
    }

    /// Two stations' tables of each other agree on who is busy, and in which phases.
    fn symmetry(&self, programme: &mut Programme) {
        for (i, j) in (0..self.singles.len()).flat_map(|j| (0..j).map(move |i| (i, j))) {
            let row = |n: usize, k: usize, m: usize, u: usize| 4 * (k * self.phases(j) + u) + 2 * n.min(1) + m.min(1);
            let mut rows = vec![Terms::new(); 4 * self.phases(i) * self.phases(j)];
            for (n, k) in self.states(i) {
                self.joint(i, n, k, j).for_each(|(variable, m, u)| rows[row(n, k, m, u)].push((variable, 1.0)));
            }
            for (m, u) in self.states(j) {
                self.joint(j, m, u, i).for_each(|(variable, n, k)| rows[row(n, k, m, u)].push((variable, -1.0)));
            }
            rows.into_iter().for_each(|terms| programme.row(terms, 0.0));
        }
    }

    /// The square of the sum of the jobs is that of the population.
    fn second_moment(&self, programme: &mut Programme) {
        let mut terms = Terms::new();
        for i in 0..self.singles.len() {
            terms.extend(self.mean_of(i, |n, _| (n * n) as f64));
            for (j, (n, k)) in (0..i).flat_map(|j| self.states(i).map(move |state| (j, state))) {
                terms.extend(self.joint(i, n, k, j).map(|(variable, m, _)| (variable, (2 * n * m) as f64)));
            }
        }
        programme.row(terms, (self.network.jobs as f64).powi(2));
    }
}
