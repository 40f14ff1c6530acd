//! The plots of a log. None has more than a few thousand points, however long the log is.

use super::{Dash, Datum, Ink, Marker, Plot, Ruler, Scale, Series, Style};
use crate::model::{Distribution, TimeOfDay};
use crate::workload::calibrate::Calibration;
use crate::workload::cluster::{Clustering, Partition};
use crate::workload::fit::Fit;
use crate::workload::{Arrivals, Column, Hurst, Log, Operation, Sample, shares_below};

const LINE: Style = Style::Line(Dash::Solid);
const DASHES: Style = Style::Line(Dash::Dashed);
const DOTS: Style = Style::Points(Marker::Dot);
const SPECKS: Style = Style::Points(Marker::Speck);
const DATA: Ink = Ink::Series(0);
const MODEL: Ink = Ink::Series(1);
pub const SCATTERED: usize = 3_000;

/// Logarithmic if the values are positive, and most of them would huddle at one end otherwise.
pub fn ruler_for(label: &str, values: impl Iterator<Item = f64>) -> Ruler {
    let is_skewed = Sample::new(values.collect())
        .is_some_and(|Sample { sorted, summary }| summary.min > 0.0 && summary.max > 40.0 * sorted[sorted.len() / 20]);
    Ruler { scale: Scale::logarithmic_if(is_skewed), ..Ruler::new(label) }
}

fn plot(title: &str, x: Ruler, y: Ruler, series: impl IntoIterator<Item = Series>) -> Plot {
    let mut plot = Plot::new(title, x, y);
    series.into_iter().for_each(|series| plot.add(series));
    plot
}

fn line(points: impl IntoIterator<Item = [f64; 2]>) -> Series {
    Series::new("", DATA, LINE, points)
}

fn level(value: f64, note: &str) -> Series {
    Series::new("", Ink::Weak, Style::Level(Dash::Dashed), [Datum::at(0.0, value).noted(note)])
}

pub fn rate(log: &Log, arrivals: &Arrivals) -> Plot {
    let units = [(86_400.0, "Days"), (3_600.0, "Hours"), (60.0, "Minutes")];
    let (unit, name) = units.into_iter().find(|(unit, _)| arrivals.seconds > 3.0 * unit).unwrap_or((1.0, "Seconds"));
    // The clock is for a log of some minutes to a few days.
    let first = log.epoch.zip(log.times().and_then(<[f64]>::first)).filter(|_| matches!(name, "Minutes" | "Hours"));
    let start = first.map(|(epoch, first)| (epoch as f64 + first).rem_euclid(TimeOfDay::DAY));
    let x = match start {
        Some(start) => {
            Ruler { label: format!("Time of day, from {}", arrivals.first), includes: vec![start], ..Ruler::clock() }
        }
        None => Ruler::with_zero(format!("{name} from {}", arrivals.first)),
    };
    let place = |[time, rate]: [f64; 2]| [start.map_or(time / unit, |start| start + time), rate];
    let points = Arrivals::over_time(log, 300).into_iter().map(place);
    plot("Rate over time", x, Ruler::with_zero("Arrivals (/s)"), [line(points), level(arrivals.rate, "mean")])
}

/// `correlations` are from lag 0.
pub fn of_sample(sample: &Sample, correlations: &[f64], name: &str) -> [Plot; 5] {
    [
        histogram(sample, name),
        distribution(sample, name),
        box_plot(sample, name),
        quantiles(sample.normal_quantiles(), "Normal", name),
        correlogram("Autocorrelation", 1, &correlations[1..], sample.summary.count),
    ]
}

pub fn of_fit(sample: &Sample, fit: &Fit, name: &str) -> [Plot; 2] {
    [quantiles(fit.quantiles(sample), fit.family.name, name), tail(sample, fit, name)]
}

fn histogram(sample: &Sample, name: &str) -> Plot {
    let bars = sample.histogram();
    let left_out = 1.0 - bars.iter().map(|bar| bar[2]).sum::<f64>();
    let title = if left_out > 1e-9 { "Histogram, without the far tail" } else { "Histogram" };
    let bars =
        bars.into_iter().map(|[left, right, share]| Datum::at((left + right) / 2.0, share).spanning(left, right));
    plot(title, Ruler::new(name), Ruler::with_zero("Share"), [Series::new("", DATA, Style::Bars, bars)])
}

/// The empirical distribution function.
fn stairs(sample: &Sample) -> Vec<[f64; 2]> {
    let points = sample.distribution();
    let before = std::iter::once(0.0).chain(points.iter().map(|point| point[1]));
    points.iter().zip(before).flat_map(|(&[value, share], before)| [[value, before], [value, share]]).collect()
}

fn distributions(title: &str, x: Ruler, series: impl IntoIterator<Item = Series>) -> Plot {
    plot(title, x, Ruler::between("Share at or below", 0.0, 1.02), series)
}

fn distribution(sample: &Sample, name: &str) -> Plot {
    let x = ruler_for(name, sample.sorted.iter().copied().step_by(1 + sample.sorted.len() / SCATTERED));
    distributions("Empirical distribution", x, [line(stairs(sample))])
}

/// The share of the values that is no more than zero, which the fits leave out.
fn zeros(sample: &Sample) -> f64 {
    sample.sorted.partition_point(|value| *value <= 0.0) as f64 / sample.sorted.len() as f64
}

/// The distribution function of every fit, over the measured one.
pub fn all_fits(sample: &Sample, fits: &[Fit], name: &str) -> Plot {
    let (points, zeros) = (sample.distribution(), zeros(sample));
    let curve = |(index, fit): (usize, &Fit)| {
        let points = points.iter().map(|[value, _]| [*value, zeros + (1.0 - zeros) * fit.share_below(*value)]);
        Series::new(fit.family.name, Ink::Series(index), if index < 7 { LINE } else { DASHES }, points)
    };
    let measured = Series::new("Measured", Ink::Text, SPECKS, points.iter().copied().step_by(1 + points.len() / 100));
    let x = ruler_for(name, points.iter().map(|point| point[0]));
    distributions("All the fits", x, fits.iter().enumerate().map(curve).chain([measured]))
}

/// The histogram and the distribution function of a sample that was drawn from `theory`.
pub fn against_theory(sample: &Sample, theory: &Distribution, name: &str) -> [Plot; 2] {
    const STEPS: usize = 400;
    let (bars, mut shares) = (sample.histogram(), histogram(sample, name));
    let ([start, first_end, _], [_, end, _]) = (bars[0], bars[bars.len() - 1]);
    let below = shares_below(theory, start, first_end - start, bars.len()).unwrap_or_default();
    let expected = bars.iter().zip(below.windows(2)).map(|(bar, edges)| [(bar[0] + bar[1]) / 2.0, edges[1] - edges[0]]);
    shares.add(Series::new("Theory", MODEL, DOTS, expected));
    let step = (end - start) / STEPS as f64;
    let curve = shares_below(theory, start, step, STEPS).unwrap_or_default();
    let curve =
        Series::new("Theory", MODEL, DASHES, (0..).zip(curve).map(|(at, share)| [start + f64::from(at) * step, share]));
    let drawn = Series::new("Sample", DATA, LINE, stairs(sample).into_iter().filter(|[value, _]| *value <= end));
    [shares, distributions("Distribution function", Ruler::new(name), [drawn, curve])]
}

/// The jobs present over time, their distribution, and those of the response times and of the periods.
pub fn operation(found: &Operation) -> [Plot; 3] {
    let path = [line(found.path.iter().copied()), level(found.jobs, "mean")];
    let width = found.jobs_distribution.len().div_ceil(100);
    let bar = |(at, shares): (usize, &[f64])| {
        let (first, last) = ((at * width) as f64, (at * width + shares.len() - 1) as f64);
        Datum::at((first + last) / 2.0, shares.iter().sum()).spanning(first - 0.4, last + 0.4)
    };
    let bars = Series::new("", DATA, Style::Bars, found.jobs_distribution.chunks(width).enumerate().map(bar));
    let curve = |(index, (name, sample))| Series::new(name, Ink::Series(index), LINE, stairs(sample));
    let x = ruler_for("Duration (s)", found.durations().flat_map(|(_, sample)| stairs(sample)).map(|point| point[0]));
    [
        plot("Jobs over time", Ruler::with_zero("Seconds from the first arrival"), Ruler::with_zero("Jobs"), path),
        plot("Jobs present", Ruler::new("Jobs").whole(), Ruler::with_zero("Share of the time"), [bars]),
        distributions("Durations", x, found.durations().enumerate().map(curve)),
    ]
}

fn box_plot(sample: &Sample, name: &str) -> Plot {
    let (([low, high], beyond), s) = (sample.whiskers(), &sample.summary);
    let sides = [[s.p25, -0.3], [s.p75, -0.3], [s.p75, 0.3], [s.p25, 0.3], [s.p25, -0.3]];
    let upright = |value: f64, half: f64| [[value, -half], [value, half]];
    let whiskers = [[[low, 0.0], [s.p25, 0.0]], [[s.p75, 0.0], [high, 0.0]], upright(low, 0.15), upright(high, 0.15)];
    let strokes = whiskers.into_iter().chain([upright(s.median, 0.3)]);
    let x = ruler_for(name, sample.sorted.iter().copied().step_by(1 + sample.sorted.len() / SCATTERED));
    let y = Ruler { names: vec![String::new()], ..Ruler::between("", -0.6, 0.6) };
    let series = [line(sides), Series::new("", Ink::Weak, SPECKS, beyond.into_iter().map(|value| [value, 0.0]))];
    plot("Box plot", x, y, series.into_iter().chain(strokes.map(line)))
}

/// The points lie on the diagonal if the data have the distribution.
fn quantiles(pairs: Vec<[f64; 2]>, family: &str, name: &str) -> Plot {
    let y = ruler_for(name, pairs.iter().flatten().copied());
    let diagonal = Series::new("", Ink::Weak, DASHES, pairs.iter().map(|pair| [pair[0]; 2]));
    let x = Ruler { label: "Its quantile".to_owned(), ..y.clone() };
    plot(&format!("QQ plot against the {family}"), x, y, [diagonal, Series::new("", DATA, SPECKS, pairs)])
}

fn tail(sample: &Sample, fit: &Fit, name: &str) -> Plot {
    let points: Vec<[f64; 2]> =
        sample.distribution().into_iter().filter(|[value, share]| *value > 0.0 && *share < 1.0).collect();
    let above_zero = 1.0 - zeros(sample);
    let fitted = points.iter().map(|[value, _]| [*value, above_zero * (1.0 - fit.share_below(*value))]);
    let measured = Series::new("Measured", DATA, SPECKS, points.iter().map(|[value, share]| [*value, 1.0 - share]));
    let x = ruler_for(name, points.iter().map(|point| point[0]));
    let fitted = Series::new(fit.family.name, MODEL, LINE, fitted).backdrop();
    plot("Tail", x, Ruler::logarithmic("Share above"), [measured, fitted])
}

/// From the lag `first`. Chance alone keeps 95% of the bars within the dashed lines.
pub fn correlogram(title: &str, first: i32, correlations: &[f64], records: usize) -> Plot {
    let lags = (first..).map(f64::from);
    let bars = lags.zip(correlations).map(|(lag, value)| Datum::at(lag, *value).spanning(lag - 0.4, lag + 0.4));
    let chance = 1.96 / (records as f64).sqrt();
    let series = [Series::new("", DATA, Style::Bars, bars), level(chance, ""), level(-chance, "")];
    plot(title, Ruler::new("Lag (records)").whole(), Ruler::with_zero("Correlation"), series)
}

fn scatter_of(title: &str, [x, y]: [&Column; 2], rows: &[u32], groups: Vec<(String, Vec<u32>)>) -> Plot {
    let value = |column: &Column, row: u32| column.numbers().map_or(f64::NAN, |values| values[row as usize]);
    let [x_ruler, y_ruler] = [x, y].map(|column| ruler_for(&column.name, rows.iter().map(|row| value(column, *row))));
    let series = groups.into_iter().enumerate().map(|(index, (name, rows))| {
        Series::new(&name, Ink::Series(index), SPECKS, rows.into_iter().map(|row| [value(x, row), value(y, row)]))
    });
    plot(title, x_ruler, y_ruler, series)
}

pub fn scatter(log: &Log, pair: [usize; 2]) -> Plot {
    let rows = crate::workload::random_rows(log.records(), SCATTERED, 1);
    scatter_of("Scatter plot", pair.map(|column| &log.columns[column]), &rows, vec![(String::new(), rows.clone())])
}

pub fn clusters(log: &Log, clustering: &Clustering, partition: &Partition, pair: [usize; 2]) -> Plot {
    let shown = clustering.rows.iter().zip(&partition.labels).step_by(clustering.rows.len().div_ceil(SCATTERED));
    let members = |cluster: usize| {
        shown.clone().filter(|(_, label)| usize::from(**label) == cluster).map(|(row, _)| *row).collect()
    };
    let groups = (0..partition.clusters.len()).map(|cluster| (format!("Cluster {}", cluster + 1), members(cluster)));
    let mut plot = scatter_of("Clusters", pair.map(|column| &log.columns[column]), &clustering.rows, groups.collect());
    let means = partition.clusters.iter().map(|cluster| pair.map(|column| cluster.moments[column].0));
    plot.draw("Means", Ink::Text, Style::Points(Marker::Diamond), means);
    plot
}

/// The ratio, and the entropy, against the number of clusters.
pub fn scores(clustering: &Clustering) -> [Plot; 2] {
    let one = |title: &str, better: &str, score: fn(&Partition) -> f64| {
        let point = |partition: &Partition| [partition.clusters.len() as f64, score(partition)];
        let points = || clustering.partitions.iter().map(point);
        let suggested = Series::new("", MODEL, DOTS, clustering.partition(clustering.suggested).map(point));
        let series = [line(points()), Series::new("", DATA, DOTS, points()), suggested];
        plot(&format!("{title}: {better} is better"), Ruler::new("Clusters").whole(), Ruler::new("Score"), series)
    };
    [
        one("Mean square ratio", "higher", |partition| partition.ratio),
        one("Entropy", "lower", |partition| partition.entropy),
    ]
}

/// The parameters a and b, and the index of dispersion.
pub fn bursts(arrivals: &Arrivals) -> [Plot; 3] {
    let by_epochs = |title: &str, y: Ruler, is_a: bool| {
        let points = arrivals.epochs.iter().map(|cut| [cut.epochs as f64, if is_a { cut.a } else { cut.b }]);
        plot(title, Ruler::new("Epochs").whole(), y, [line(points)])
    };
    let windows = || arrivals.dispersion.iter();
    let fitted = arrivals.bursts.iter().flat_map(|fit| windows().map(|it| [it.seconds, fit.dispersion(it.seconds)]));
    let measured = Series::new("Measured", DATA, DOTS, windows().map(|window| [window.seconds, window.index]));
    let dispersion = [level(1.0, "Poisson"), measured, Series::new("Two rates", MODEL, LINE, fitted)];
    let of_rate = Ruler { includes: vec![1.0], ..Ruler::new("Their rate over the mean") };
    let window = Ruler::logarithmic("Window (s)");
    [
        by_epochs("a: how busy the busy epochs are", of_rate, true),
        by_epochs("b: how many epochs are busy", Ruler::between("Share above the mean", 0.0, 1.0), false),
        plot("Index of dispersion", window, Ruler::with_zero("Variance over mean"), dispersion),
    ]
}

/// The variance-time and R/S plots, each with the slope that no long memory would give.
pub fn memory(hurst: &Hurst) -> [Plot; 2] {
    let one = |title: &str, label: &str, points: &[[f64; 2]], slope: f64| {
        let memoryless = points.iter().map(|[block, _]| [*block, points[0][1] * (block / points[0][0]).powf(slope)]);
        let memoryless = Series::new("H = 0.5", Ink::Weak, DASHES, memoryless);
        let series = [Series::new("Measured", DATA, DOTS, points.to_vec()), memoryless];
        plot(title, Ruler::logarithmic("Block length"), Ruler::logarithmic(label), series)
    };
    [
        one("Variance-time", "Relative variance", &hurst.variances, -1.0),
        one("Rescaled range", "R/S", &hurst.ranges, 0.5),
    ]
}

pub fn calibration(calibration: &Calibration) -> Plot {
    let stations = calibration.stations.iter().enumerate();
    let series =
        stations.map(|(index, station)| Series::new(&station.name, Ink::Series(index), DOTS, station.points.clone()));
    let diagonal = Series::new("", Ink::Weak, DASHES, [[0.0; 2], [1.0; 2]]).backdrop();
    let [x, y] = ["Explained by the demands", "Measured"].map(Ruler::with_zero);
    plot("Utilisation in each period", x, y, std::iter::once(diagonal).chain(series))
}
