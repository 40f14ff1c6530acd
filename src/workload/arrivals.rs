//! The times of a log as a stream of arrivals.

use serde::Serialize;

use super::bursts::{self, Epochs, Modulation, Window};
use super::sample::mean_and_variance;
use super::{Error, Hurst, Log, Remark};
use crate::model::text::rounded;

/// The steps in which logs give their times, with the words for them.
const TICKS: [(f64, &str); 7] = [
    (86_400.0, "days"),
    (3_600.0, "hours"),
    (60.0, "minutes"),
    (1.0, "seconds"),
    (0.1, "tenths of a second"),
    (0.01, "hundredths of a second"),
    (0.001, "milliseconds"),
];
/// For the Hurst parameter. With fewer in a window, the gaps' own distribution would pass for memory.
const ARRIVALS_IN_A_WINDOW: usize = 16;
const FEWEST_WINDOWS: usize = 4;
const MOST_WINDOWS: usize = 8_192;

#[derive(Clone, Debug, Serialize)]
pub struct Arrivals {
    /// Per second. After sampling, that of the whole log.
    pub rate: f64,
    /// Of the gaps. Where the times are too coarse for those, it is estimated from the counts in windows.
    pub scv: f64,
    /// Then, the number of those windows.
    #[serde(skip)]
    pub counted_windows: Option<usize>,
    /// Whittle's estimate, from the counts in equal windows.
    pub hurst: Option<f64>,
    pub first: String,
    pub last: String,
    pub seconds: f64,
    /// The step in which the times are given, if it is a millisecond or more.
    pub resolution: Option<f64>,
    /// Their share of all the gaps.
    pub zero_gaps: f64,
    pub hurst_estimates: Option<Hurst>,
    pub dispersion: Vec<Window>,
    pub epochs: Vec<Epochs>,
    pub bursts: Option<Modulation>,
    #[serde(skip)]
    pub remarks: Vec<Remark>,
}

pub fn gaps(times: &[f64]) -> impl Iterator<Item = f64> + Clone {
    times.windows(2).map(|pair| pair[1] - pair[0])
}

/// The coarsest step that all the times are multiples of.
pub fn resolution(times: &[f64]) -> Option<(f64, &'static str)> {
    TICKS.into_iter().find(|(tick, _)| times.iter().all(|time| (time - tick * (time / tick).round()).abs() < 1e-6))
}

/// Times in order, to be counted in windows.
#[derive(Clone, Copy)]
pub struct Timeline<'a> {
    pub times: &'a [f64],
    /// 0 if the times are exact.
    tick: f64,
}

impl<'a> Timeline<'a> {
    pub fn new(times: &'a [f64]) -> Self {
        Self { times, tick: resolution(times).map_or(0.0, |(tick, _)| tick) }
    }

    pub fn span(&self) -> f64 {
        self.times[self.times.len() - 1] - self.times[0] + self.tick
    }

    /// The width of about this many windows. It is whole ticks, or some windows would hold one more than others.
    pub fn width(&self, windows: usize) -> f64 {
        let width = self.span() / windows as f64;
        if self.tick > 0.0 { self.tick * (width / self.tick + 1e-9).floor().max(1.0) } else { width }
    }

    /// The arrivals in each whole window.
    pub fn counts(&self, width: f64) -> Vec<f64> {
        let start = self.times[0] - self.tick / 2.0;
        let before = |window: usize| self.times.partition_point(|time| *time < start + width * window as f64) as f64;
        let edges: Vec<f64> = (0..=(self.span() / width + 1e-9) as usize).map(before).collect();
        gaps(&edges).collect()
    }

    /// With the number of windows. A renewal process's count in a long window has a variance of SCV × its mean, plus a
    /// constant (Cox, 1962). The variance is taken between neighbours, so that a trend adds little.
    fn scv_by_counts(&self) -> Option<(f64, usize)> {
        let each = ((self.times.len() as f64).sqrt() / 3.0).max(10.0);
        let counts = self.counts(self.width(((self.times.len() as f64 / each) as usize).max(1)));
        // The log may begin and end within a tick.
        let counts = counts.get(1..counts.len().checked_sub(1)?).filter(|inner| inner.len() >= FEWEST_WINDOWS)?;
        let mean = counts.iter().sum::<f64>() / counts.len() as f64;
        let variance = gaps(counts).map(|step| step * step / 2.0).sum::<f64>() / (counts.len() - 1) as f64;
        let constant = (1.0 - (variance / mean).powi(2)).max(0.0) / 4.0;
        (mean > 0.0).then(|| ((variance - constant).max(0.0) / mean, counts.len()))
    }
}

impl Arrivals {
    pub fn of(log: &Log) -> Result<Self, Error> {
        let times = log.arrival_times()?;
        let (first, last) = match times {
            [first, .., last] if last > first => (*first, *last),
            _ => return Err(Error::NoRate),
        };
        let timeline = Timeline::new(times);
        let (mean, variance) = mean_and_variance(gaps(times));
        let windows = (times.len() / ARRIVALS_IN_A_WINDOW).clamp(1, MOST_WINDOWS);
        let hurst_estimates = Hurst::of(&timeline.counts(timeline.width(windows)));
        let dispersion = bursts::dispersion(timeline);
        let counted = (2.0 * timeline.tick > mean).then(|| timeline.scv_by_counts()).flatten();
        let bursts = Modulation::fit(timeline, &dispersion);
        let mut arrivals = Self {
            rate: log.thinning.unwrap_or(1.0) / mean,
            // Bursts add to the variance of the counts far more than to that of the gaps.
            scv: counted.map_or(variance / (mean * mean), |(scv, _)| bursts.map_or(scv, |bursts| bursts.scv())),
            counted_windows: counted.map(|(_, windows)| windows),
            hurst: hurst_estimates.as_ref().map(|hurst| hurst.whittle),
            first: log.time_text(first),
            last: log.time_text(last),
            seconds: last - first,
            resolution: Some(timeline.tick).filter(|tick| *tick > 0.0),
            zero_gaps: gaps(times).filter(|gap| *gap == 0.0).count() as f64 / (times.len() - 1) as f64,
            hurst_estimates,
            epochs: bursts::epochs(timeline),
            bursts,
            dispersion,
            remarks: Vec::new(),
        };
        arrivals.remarks = arrivals.caveats(log, times, mean);
        Ok(arrivals)
    }

    /// Whether the times are given so coarsely that the gaps mean little.
    pub fn is_coarse(&self) -> bool {
        self.resolution.is_some() && self.zero_gaps > 0.02
    }

    /// Whether spreading the times at random mends what a remark says. It would make regular arrivals random.
    pub fn may_be_spread(&self, remark: &Remark) -> bool {
        remark.code == "zero-gaps" && self.scv > 0.5
    }

    fn caveats(&self, log: &Log, times: &[f64], mean_gap: f64) -> Vec<Remark> {
        let mut remarks = Vec::new();
        if let Some((tick, ticks)) = TICKS.iter().find(|(tick, _)| self.is_coarse() && self.resolution == Some(*tick)) {
            let share = rounded(100.0 * self.zero_gaps, 2);
            let effect = match self.counted_windows {
                Some(_) => "The SCV is estimated from the counts in longer windows.",
                None => "That makes their SCV too high.",
            };
            let mut message = format!("The times are in whole {ticks}, so {share}% of the gaps are zero. {effect}");
            // The rate counts the records of the last tick, but none of its time.
            if *tick > 0.02 * self.seconds {
                let excess = rounded(100.0 * tick / self.seconds, 2);
                message += &format!(" If the log covers whole {ticks}, its rate is also {excess}% too high.");
            }
            remarks.push(Remark::new("zero-gaps", message));
        }
        let longest = gaps(times).zip(times).max_by(|a, b| a.0.total_cmp(&b.0));
        // A gap of one tick is only the step from one time to the next.
        let least = f64::max(0.2 * self.seconds, 30.0 * mean_gap).max(1.5 * self.resolution.unwrap_or(0.0));
        if let Some((gap, start)) = longest.filter(|(gap, _)| *gap > least) {
            let (share, start) = (rounded(100.0 * gap / self.seconds, 2), log.time_text(*start));
            let message = format!(
                "Nothing arrives for {share}% of the time, from {start}. Filter by time to leave that out of the rate."
            );
            remarks.push(Remark::new("silence", message));
        }
        if self.hurst.is_some_and(|hurst| hurst > 0.93) {
            let message = "A Hurst parameter this near 1 may come from a trend, a daily cycle or a few long bursts, and not from long memory.";
            remarks.push(Remark::new("trend", message));
        }
        if log.thinning.is_some() {
            let message =
                "The rate is the whole log's, but the gaps and bursts are those of the records that were kept.";
            remarks.push(Remark::new("sampled", message));
        }
        remarks
    }

    /// The middle of each of about this many windows, in seconds from the first arrival, with its rate.
    pub fn over_time(log: &Log, windows: usize) -> Vec<[f64; 2]> {
        let Some(timeline) = log.times().filter(|times| times.first() < times.last()).map(Timeline::new) else {
            return Vec::new();
        };
        let width = timeline.width(windows.min(timeline.times.len() / 20).max(1));
        let rate = |(window, count): (usize, f64)| {
            [width * (window as f64 + 0.5), count * log.thinning.unwrap_or(1.0) / width]
        };
        timeline.counts(width).into_iter().enumerate().map(rate).collect()
    }
}
