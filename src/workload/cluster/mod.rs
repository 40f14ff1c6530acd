//! Sorting a log's records into classes, for each number of classes up to a maximum.

mod means;

use std::sync::atomic::AtomicBool;

use means::{Centres, Points};
use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;
use rayon::prelude::*;

use super::prepare::random_rows;
use super::sample::mean_and_variance;
use super::{Column, Error, Log};
use crate::platform::is_cancelled;
use crate::sorting::Order;

pub const MOST_CLUSTERS: usize = 30;
pub const USUAL_FUZZINESS: f64 = 2.0;
/// The centres are sought among this many records, drawn at random. Then every record is assigned.
const RECORDS_SEARCHED: usize = 10_000;
const STARTS: usize = 8;

#[derive(Clone, Debug, PartialEq)]
pub struct Request {
    pub columns: Vec<String>,
    pub most: usize,
    /// Above 1, for fuzzy k-means.
    pub fuzziness: Option<f64>,
    /// Whether each column is divided by its deviation, so that its unit doesn't decide its weight.
    pub is_scaled: bool,
    pub iterations: usize,
    pub seed: u64,
}

impl Default for Request {
    fn default() -> Self {
        Self { columns: Vec::new(), most: 8, fuzziness: None, is_scaled: true, iterations: 100, seed: 1 }
    }
}

#[derive(Clone, Debug)]
pub struct Clustering {
    /// The log's columns that were clustered.
    pub columns: Vec<usize>,
    /// For 2, 3, ... clusters.
    pub partitions: Vec<Partition>,
    /// A number of clusters.
    pub suggested: usize,
    /// The records that were searched.
    pub rows: Vec<u32>,
}

#[derive(Clone, Debug)]
pub struct Partition {
    /// In the order of their centres.
    pub clusters: Vec<Cluster>,
    /// The overall mean square ratio: the mean square between the clusters over that within them.
    pub ratio: f64,
    pub entropy: f64,
    /// The cluster of each of `Clustering::rows`.
    pub labels: Vec<u8>,
}

#[derive(Clone, Debug)]
pub struct Cluster {
    /// In the clustered columns.
    pub centre: Vec<f64>,
    /// The records that are nearest to it.
    pub size: usize,
    pub share: f64,
    /// Their mean and deviation in each of the log's columns; NaN where that has no numbers.
    pub moments: Vec<(f64, f64)>,
}

/// The clustered columns, each with the mean and the unit that it is measured from and in.
struct Space<'a>(Vec<(&'a [f64], f64, f64)>);

impl Space<'_> {
    fn point(&self, row: usize) -> impl Iterator<Item = f64> {
        self.0.iter().map(move |(values, mean, unit)| (values[row] - mean) / unit)
    }

    fn has(&self, row: usize) -> bool {
        self.0.iter().all(|(values, ..)| !values[row].is_nan())
    }

    /// Assigns every record that has all the columns.
    fn clusters(&self, log: &Log, centres: &Centres) -> Vec<Cluster> {
        let columns: Vec<Option<&[f64]>> = log.columns.iter().map(Column::numbers).collect();
        let mut sizes = vec![0; centres.len()];
        // Welford's count, mean and sum of squares.
        let mut sums = vec![vec![(0.0, 0.0, 0.0); columns.len()]; centres.len()];
        let mut point = Vec::new();
        for row in (0..log.records()).filter(|row| self.has(*row)) {
            point.clear();
            point.extend(self.point(row));
            let (cluster, _) = means::nearest(&point, centres);
            sizes[cluster] += 1;
            for ((count, mean, squares), values) in sums[cluster].iter_mut().zip(&columns) {
                if let Some(value) = values.map(|values| values[row]).filter(|value| !value.is_nan()) {
                    let step = value - *mean;
                    *count += 1.0;
                    *mean += step / *count;
                    *squares += step * (value - *mean);
                }
            }
        }
        let moments = |&(count, mean, squares): &(f64, f64, f64)| {
            if count > 0.0 { (mean, (squares / f64::max(count - 1.0, 1.0)).sqrt()) } else { (f64::NAN, f64::NAN) }
        };
        let cluster = |index: usize| Cluster {
            centre: centres[index].iter().zip(&self.0).map(|(place, (_, mean, unit))| mean + place * unit).collect(),
            size: sizes[index],
            share: sizes[index] as f64 / sizes.iter().sum::<usize>() as f64,
            moments: sums[index].iter().map(moments).collect(),
        };
        (0..centres.len()).map(cluster).collect()
    }
}

impl Clustering {
    pub fn caveat(&self, request: &Request) -> Option<super::Remark> {
        let message = "The score is still improving at the most clusters tried. Try more, or cluster the logarithms.";
        (self.suggested == request.most && request.most > 3).then(|| super::Remark::new("no-best", message))
    }

    pub fn find(log: &Log, request: &Request, cancel: &AtomicBool) -> Result<Self, Error> {
        if !(2..=MOST_CLUSTERS).contains(&request.most) {
            return Err(Error::ClusterCount);
        } else if request.fuzziness.is_some_and(|fuzziness| !(1.05..=10.0).contains(&fuzziness)) {
            return Err(Error::Fuzziness);
        } else if request.columns.is_empty() {
            return Err(Error::NoneChosen("numbers to cluster by"));
        }
        let mut space = Space(Vec::new());
        for name in &request.columns {
            let (_, values) = log.numbers(name)?;
            let (mean, variance) = mean_and_variance(values.iter().copied().filter(|value| !value.is_nan()));
            space.0.push((values, mean, variance.sqrt().max(1e-9 * mean.abs()).max(f64::MIN_POSITIVE)));
        }
        if !request.is_scaled {
            let widest = space.0.iter().map(|(.., unit)| *unit).fold(0.0, f64::max);
            space.0.iter_mut().for_each(|(.., unit)| *unit = widest);
        }
        let mut rows = random_rows(log.records(), RECORDS_SEARCHED, request.seed);
        rows.retain(|row| space.has(*row as usize));
        let coordinates = rows.iter().flat_map(|row| space.point(*row as usize)).collect();
        let points = Points { coordinates, dimensions: space.0.len() };
        let partition = |count: usize| {
            let mut random = Xoshiro256PlusPlus::seed_from_u64(request.seed.wrapping_add(count as u64));
            let tries = (0..STARTS).take_while(|_| !is_cancelled(cancel));
            let tries =
                tries.filter_map(|_| Some(points.settle(points.starts(count, &mut random)?, None, request.iterations)));
            let mut centres = tries.map(|c| (points.scatter(&c), c)).min_by(|a, b| a.0.total_cmp(&b.0))?.1;
            if request.fuzziness.is_some() {
                centres = points.settle(centres, request.fuzziness, request.iterations);
            }
            centres.order_by(|a, b| a[0].total_cmp(&b[0]));
            let within = points.scatter(&centres);
            let between = points.scatter(&points.settle(vec![centres[0].clone()], None, 1)) - within;
            Some(Partition {
                ratio: between / (count - 1) as f64 / (within / (rows.len() - count) as f64),
                entropy: points.entropy(&centres, request.fuzziness.unwrap_or(USUAL_FUZZINESS)),
                labels: points.iter().map(|point| means::nearest(point, &centres).0 as u8).collect(),
                clusters: space.clusters(log, &centres),
            })
        };
        let counts = 2..=request.most.min(rows.len() / 2);
        let partitions: Vec<Partition> = counts.into_par_iter().filter_map(partition).collect();
        // Along one column, the ratio goes on rising with the number of clusters even where there are none.
        let by_entropy = request.fuzziness.is_some() || space.0.len() == 1;
        let fault = |partition: &Partition| if by_entropy { partition.entropy } else { -partition.ratio };
        let best = partitions.iter().min_by(|a, b| fault(a).total_cmp(&fault(b)));
        let suggested = best.ok_or(Error::NoClusters)?.clusters.len();
        let columns = request.columns.iter().map(|name| log.find(name)).collect::<Result<_, _>>()?;
        Ok(Self { columns, partitions, suggested, rows })
    }

    pub fn partition(&self, clusters: usize) -> Option<&Partition> {
        self.partitions.iter().find(|partition| partition.clusters.len() == clusters)
    }
}
