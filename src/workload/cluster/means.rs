//! k-means and fuzzy k-means on points that are stored one after another.
//! Sources: Arthur and Vassilvitskii (2007) for the starts; Bezdek (1981) for the fuzzy memberships and their entropy.

use rand::{Rng, RngExt};

pub type Centres = Vec<Vec<f64>>;

pub struct Points {
    pub coordinates: Vec<f64>,
    pub dimensions: usize,
}

fn distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum()
}

/// With the squared distance to it.
pub fn nearest(point: &[f64], centres: &Centres) -> (usize, f64) {
    let distances = centres.iter().map(|centre| distance(point, centre)).enumerate();
    distances.fold((0, f64::INFINITY), |best, next| if next.1 < best.1 { next } else { best })
}

/// How much the point belongs to each centre, in shares that sum to 1. With no `fuzziness`, wholly to the nearest.
fn belong(point: &[f64], centres: &Centres, fuzziness: Option<f64>, shares: &mut [f64]) {
    let (closest, least) = nearest(point, centres);
    let Some(power) = fuzziness.filter(|_| least > 0.0).map(|fuzziness| 1.0 / (fuzziness - 1.0)) else {
        shares.fill(0.0);
        shares[closest] = 1.0;
        return;
    };
    for (share, centre) in shares.iter_mut().zip(centres) {
        *share = raised(least / distance(point, centre), power);
    }
    let total: f64 = shares.iter().sum();
    shares.iter_mut().for_each(|share| *share /= total);
}

/// The usual fuzziness of 2 needs no `powf`.
fn raised(base: f64, power: f64) -> f64 {
    match power {
        1.0 => base,
        2.0 => base * base,
        _ => base.powf(power),
    }
}

impl Points {
    pub fn iter(&self) -> std::slice::ChunksExact<'_, f64> {
        self.coordinates.chunks_exact(self.dimensions)
    }

    /// Each further centre is a point drawn by its squared distance from the others. `None` if too few differ.
    pub fn starts(&self, count: usize, random: &mut impl Rng) -> Option<Centres> {
        let mut centres = vec![self.iter().nth(random.random_range(0..self.iter().len()))?.to_vec()];
        while centres.len() < count {
            let weights: Vec<f64> = self.iter().map(|point| nearest(point, &centres).1).collect();
            let mut left = random.random::<f64>() * weights.iter().sum::<f64>();
            let chosen = weights.iter().position(|weight| {
                left -= weight;
                left < 0.0
            });
            centres.push(self.iter().nth(chosen?)?.to_vec());
        }
        Some(centres)
    }

    /// Moves each centre to the mean of its members, until none moves.
    pub fn settle(&self, mut centres: Centres, fuzziness: Option<f64>, iterations: usize) -> Centres {
        let mut shares = vec![0.0; centres.len()];
        for _ in 0..iterations {
            let mut sums = vec![(0.0, vec![0.0; self.dimensions]); centres.len()];
            for point in self.iter() {
                belong(point, &centres, fuzziness, &mut shares);
                for ((total, sum), share) in sums.iter_mut().zip(&shares).filter(|(_, share)| **share > 0.0) {
                    let weight = raised(*share, fuzziness.unwrap_or(1.0));
                    *total += weight;
                    sum.iter_mut().zip(point).for_each(|(sum, coordinate)| *sum += weight * coordinate);
                }
            }
            let mut moved = 0.0;
            for (centre, (total, sum)) in centres.iter_mut().zip(sums).filter(|(_, (total, _))| *total > 0.0) {
                let mean: Vec<f64> = sum.iter().map(|sum| sum / total).collect();
                moved += distance(centre, &mean);
                *centre = mean;
            }
            if moved < 1e-8 {
                break;
            }
        }
        centres
    }

    /// The sum of the squared distances to the nearest centres.
    pub fn scatter(&self, centres: &Centres) -> f64 {
        self.iter().map(|point| nearest(point, centres).1).sum()
    }

    /// From 0, if each point plainly belongs to one centre, to 1, if it belongs to all alike.
    pub fn entropy(&self, centres: &Centres, fuzziness: f64) -> f64 {
        let mut shares = vec![0.0; centres.len()];
        let doubt = |point: &[f64]| {
            belong(point, centres, Some(fuzziness), &mut shares);
            shares.iter().filter(|share| **share > 0.0).map(|share| -share * share.ln()).sum::<f64>()
        };
        self.iter().map(doubt).sum::<f64>() / (self.iter().len() as f64 * (centres.len() as f64).ln())
    }
}
