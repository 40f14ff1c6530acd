//! Whole distributions in a fixed amount of memory: of response times and waits, and of the jobs at a node.

/// The leading bits of a float number its bin. With seven bits of the mantissa, a bin is at most 0.8% wide.
const BIN_BITS: u32 = 7;
const DROPPED_BITS: u32 = 52 - BIN_BITS;
pub const BINS_PER_OCTAVE: usize = 1 << BIN_BITS;

/// Counts of times, in bins whose width grows with the time. `u32` while running, and `u64` once pooled.
#[derive(Clone)]
pub struct TimeTally<N = u32> {
    /// The number of the first bin: the start of an octave.
    pub first: usize,
    pub bins: Box<[N]>,
    pub zeros: u64,
    pub least: f64,
    pub most: f64,
}

impl<N> Default for TimeTally<N> {
    fn default() -> Self {
        Self { first: 0, bins: Box::default(), zeros: 0, least: f64::INFINITY, most: 0.0 }
    }
}

pub fn bin_of(time: f64) -> usize {
    (time.to_bits() >> DROPPED_BITS) as usize
}

pub fn start_of(bin: usize) -> f64 {
    f64::from_bits((bin as u64) << DROPPED_BITS)
}

impl TimeTally {
    #[inline(always)]
    pub fn add(&mut self, time: f64) {
        match self.bins.get_mut(bin_of(time).wrapping_sub(self.first)) {
            Some(count) => *count += 1,
            None => return self.add_outside(time),
        }
        self.least = if time < self.least { time } else { self.least };
        self.most = if time > self.most { time } else { self.most };
    }

    /// Starts again with the same bins, so that they need not be made again.
    pub fn take(&mut self) -> PackedTimes {
        let packed = self.packed();
        self.bins.fill(0);
        *self = Self { first: self.first, bins: std::mem::take(&mut self.bins), ..Self::default() };
        packed
    }

    fn packed(&self) -> PackedTimes {
        let Self { zeros, least, most, .. } = *self;
        let first = if least <= most { bin_of(least) } else { self.first };
        let used = if least <= most { &self.bins[first - self.first..=bin_of(most) - self.first] } else { &[] };
        let (few, many) = used.split_at(used.iter().position(|count| *count > u8::MAX.into()).unwrap_or(used.len()));
        let few = few.iter().map(|count| *count as u8).collect();
        PackedTimes { first, few, many: many.into(), zeros, least, most }
    }

    #[inline(never)]
    fn add_outside(&mut self, time: f64) {
        if time >= f64::MIN_POSITIVE {
            self.cover(bin_of(time));
            self.add(time);
        } else {
            self.zeros += 1;
        }
    }
}

impl<N: Copy + Default + std::ops::AddAssign + From<u32>> TimeTally<N> {
    #[cold]
    fn cover(&mut self, bin: usize) {
        let octave = bin - bin % BINS_PER_OCTAVE;
        let (first, end) = match self.bins.len() {
            0 => (octave, octave + BINS_PER_OCTAVE),
            bins => (self.first.min(octave), (self.first + bins).max(octave + BINS_PER_OCTAVE)),
        };
        if end - first > self.bins.len() {
            let mut bins = vec![N::default(); end - first];
            bins[self.first.saturating_sub(first)..][..self.bins.len()].copy_from_slice(&self.bins);
            (self.first, self.bins) = (first, bins.into());
        }
    }

    pub fn absorb(&mut self, other: &PackedTimes) {
        self.zeros += other.zeros;
        if other.least <= other.most {
            self.cover(bin_of(other.least));
            self.cover(bin_of(other.most));
            let (low, high) = self.bins[other.first - self.first..].split_at_mut(other.few.len());
            low.iter_mut().zip(&other.few).for_each(|(ours, theirs)| *ours += u32::from(*theirs).into());
            high.iter_mut().zip(&other.many).for_each(|(ours, theirs)| *ours += (*theirs).into());
            (self.least, self.most) = (self.least.min(other.least), self.most.max(other.most));
        }
    }
}

/// A `TimeTally` packed for storage. Most bins are those of very short times, and their counts fit in a byte each.
#[derive(Clone)]
pub struct PackedTimes {
    first: usize,
    few: Box<[u8]>,
    many: Box<[u32]>,
    zeros: u64,
    least: f64,
    most: f64,
}

impl PackedTimes {
    /// The times in the bins before this one, zeros included.
    pub fn count_below(&self, bin: usize) -> u64 {
        let before = bin.saturating_sub(self.first);
        let few = self.few[..before.min(self.few.len())].iter().map(|count| u32::from(*count));
        let many = &self.many[..before.saturating_sub(self.few.len()).min(self.many.len())];
        self.zeros + u64::from(few.sum::<u32>()) + many.iter().map(|count| u64::from(*count)).sum::<u64>()
    }

    /// The sum of a value for each time: one for the zeros, and one for each bin from the `first` on.
    pub fn sum(&self, of_zero: f64, first: usize, by_bin: &[f64]) -> f64 {
        let counts = self.few.iter().map(|count| u32::from(*count)).chain(self.many.iter().copied());
        let values = by_bin.iter().skip(self.first.saturating_sub(first));
        self.zeros as f64 * of_zero + counts.zip(values).map(|(count, value)| f64::from(count) * value).sum::<f64>()
    }

    /// Adds zeros, until it has as many times as the other.
    pub fn filled_up_to(self, other: &Self) -> Self {
        Self { zeros: self.zeros + other.count_below(usize::MAX) - self.count_below(usize::MAX), ..self }
    }

    fn absorb(&mut self, other: &Self) {
        let mut sum = TimeTally::default();
        sum.absorb(self);
        sum.absorb(other);
        *self = sum.packed();
    }
}

/// The time spent with each number of jobs.
#[derive(Clone, Default)]
pub struct JobTally {
    /// The list has at most `LONGEST` entries, and the last of those also counts all larger numbers.
    pub times: Vec<f64>,
}

impl JobTally {
    pub const LONGEST: usize = 1 << 14;

    #[inline(always)]
    pub fn add(&mut self, jobs: usize, time: f64) {
        match self.times.get_mut(jobs) {
            Some(total) => *total += time,
            None => self.add_outside(jobs, time),
        }
    }

    #[cold]
    fn add_outside(&mut self, jobs: usize, time: f64) {
        let jobs = jobs.min(Self::LONGEST - 1);
        self.times.resize(self.times.len().max(jobs + 1), 0.0);
        self.times[jobs] += time;
    }

    pub fn take(&mut self) -> Self {
        std::mem::replace(self, Self { times: vec![0.0; self.times.len()] })
    }

    pub fn absorb(&mut self, other: &Self) {
        other.times.iter().enumerate().for_each(|(jobs, time)| self.add(jobs, *time));
    }
}

/// The distributions over one stretch of one replication.
#[derive(Clone)]
pub struct Tallies {
    /// By node-class pair, then by class for the system, and then by class less the thinking.
    pub responses: Vec<PackedTimes>,
    /// In the order of `Plan::with_waits`.
    pub waits: Vec<PackedTimes>,
    /// By node.
    pub jobs: Vec<JobTally>,
    /// The engine's steps in the stretch. No bin's count is larger.
    pub steps: u64,
}

impl Tallies {
    /// Up to this many steps, the counts fit.
    pub const MOST_STEPS: u64 = 1 << 31;

    /// Merges a stretch into the last of a list, or appends it if the merged counts might overflow.
    pub fn append(list: &mut Vec<Self>, next: Self) {
        let last = list.last_mut().filter(|last| last.steps + next.steps <= Self::MOST_STEPS);
        let Some(last) = last else { return list.push(next) };
        last.absorb(&next);
    }

    pub fn absorb(&mut self, other: &Self) {
        self.responses.iter_mut().zip(&other.responses).for_each(|(ours, theirs)| ours.absorb(theirs));
        self.waits.iter_mut().zip(&other.waits).for_each(|(ours, theirs)| ours.absorb(theirs));
        self.jobs.iter_mut().zip(&other.jobs).for_each(|(ours, theirs)| ours.absorb(theirs));
        self.steps += other.steps;
    }
}
