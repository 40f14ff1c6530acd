//! How arrivals bunch: the parameters a and b, the index of dispersion, and a two-state process that matches it.
//! Sources: Menascé and Almeida (2002), "Capacity planning for web services"; Heffes and Lucantoni (1986).

use serde::Serialize;

use super::arrivals::Timeline;
use super::sample::mean_and_variance;

const MOST_EPOCHS: usize = 100;
const FEWEST_WINDOWS: usize = 16;

/// With the time cut into this many equal epochs, the share `b` of them are busier than the mean, `a` times as busy.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Epochs {
    pub epochs: usize,
    pub a: f64,
    pub b: f64,
}

/// The variance over the mean of the counts in windows this long: 1 for Poisson arrivals.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Window {
    pub seconds: f64,
    pub index: f64,
}

/// Poisson arrivals whose rate switches between two levels, the higher first.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Modulation {
    pub rates: [f64; 2],
    /// The mean stay at each level.
    pub seconds: [f64; 2],
}

pub fn epochs(timeline: Timeline) -> Vec<Epochs> {
    let cut = |epochs: usize| {
        let counts = timeline.counts(timeline.width(epochs));
        let (mean, _) = mean_and_variance(counts.iter().copied());
        let busy: Vec<f64> = counts.iter().copied().filter(|count| *count > mean).collect();
        let a = if busy.is_empty() { 1.0 } else { busy.iter().sum::<f64>() / busy.len() as f64 / mean };
        Epochs { epochs: counts.len(), a, b: busy.len() as f64 / counts.len() as f64 }
    };
    let mut all: Vec<Epochs> = (2..=MOST_EPOCHS).map(cut).collect();
    all.dedup_by_key(|cut| cut.epochs);
    all
}

/// From windows with about one arrival, doubling.
pub fn dispersion(timeline: Timeline) -> Vec<Window> {
    let mut seconds = timeline.width(timeline.times.len().min(1 << 18));
    let mut counts = timeline.counts(seconds);
    let mut windows = Vec::new();
    while counts.len() >= FEWEST_WINDOWS {
        let (mean, variance) = mean_and_variance(counts.iter().copied());
        windows.push(Window { seconds, index: variance / mean });
        counts = counts.chunks_exact(2).map(|pair| pair[0] + pair[1]).collect();
        seconds *= 2.0;
    }
    windows
}

/// The share of its limit that the index's excess over 1 reaches, in windows of this many times the rate's memory.
fn rise(length: f64) -> f64 {
    1.0 + (-length).exp_m1() / length
}

impl Modulation {
    /// Of the gaps between its arrivals.
    pub fn scv(&self) -> f64 {
        let ([high, low], [down, up]) = (self.rates, self.seconds.map(f64::recip));
        1.0 + 2.0 * down * up * ((high - low) / (down + up)).powi(2) / (high * low + high * up + low * down)
    }

    /// It has the log's rate and nearly its dispersion, and the counts' skewness sets the share of time at each level.
    /// `None` if the arrivals are no burstier than Poisson ones could be by chance.
    pub fn fit(timeline: Timeline, dispersion: &[Window]) -> Option<Self> {
        let (span, rate) = (timeline.span(), (timeline.times.len() - 1) as f64 / timeline.span());
        let is_bursty = |window: &Window| window.index > 1.05 + 5.0 * (2.0 * window.seconds / span).sqrt();
        dispersion.iter().any(is_bursty).then_some(())?;
        // Short windows are known best, but it is the long ones that fill queues.
        let weight = |window: &Window| (span / window.seconds).min(1_000.0) / window.index.max(1.0).powi(2);
        let with_memory = |memory: f64| {
            let sum = |term: &dyn Fn(f64, f64) -> f64| -> f64 {
                dispersion.iter().map(|w| weight(w) * term(rise(w.seconds / memory), w.index - 1.0)).sum()
            };
            let limit = sum(&|rise, excess| rise * excess) / sum(&|rise, _| rise * rise);
            (sum(&|rise, excess| (limit * rise - excess).powi(2)), memory, limit)
        };
        let shortest = dispersion.first()?.seconds / 8.0;
        let memories = (0..=400).map(|step| shortest * (span / 8.0 / shortest).powf(f64::from(step) / 400.0));
        let (_, memory, limit) =
            memories.map(with_memory).min_by(|a, b| a.0.total_cmp(&b.0)).filter(|best| best.2 > 0.0)?;
        let rate_variance = limit * rate / (2.0 * memory);

        let width = timeline.width((span / memory).min(f64::from(1 << 18)) as usize);
        let counts = timeline.counts(width);
        let (mean, variance) = mean_and_variance(counts.iter().copied());
        let third = counts.iter().map(|count| (count - mean).powi(3)).sum::<f64>() / counts.len() as f64;
        let length = width / memory;
        let smoothing = 6.0 * memory.powi(3) * (length - 2.0 + (length + 2.0) * (-length).exp());
        let skewness = (third - 3.0 * variance + 2.0 * mean) / smoothing / rate_variance.powf(1.5);
        // The lower rate can't be negative, which limits the time at the higher.
        let most = rate * rate / (rate * rate + rate_variance);
        let high = ((1.0 - skewness / (4.0 + skewness * skewness).sqrt()) / 2.0).clamp(1e-4, 0.99).min(most);
        let odds = (1.0 - high) / high;
        Some(Self {
            rates: [rate + (rate_variance * odds).sqrt(), (rate - (rate_variance / odds).sqrt()).max(0.0)],
            seconds: [memory / (1.0 - high), memory / high],
        })
    }

    pub fn rate(&self) -> f64 {
        (self.rates[0] * self.seconds[0] + self.rates[1] * self.seconds[1]) / (self.seconds[0] + self.seconds[1])
    }

    pub fn dispersion(&self, seconds: f64) -> f64 {
        let [high, low] = self.seconds;
        let memory = high * low / (high + low);
        let rate_variance = (self.rates[0] - self.rates[1]).powi(2) * memory / (high + low);
        1.0 + 2.0 * rate_variance * memory / self.rate() * rise(seconds / memory)
    }
}
