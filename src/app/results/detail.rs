//! The plot beside the table: a distribution behind the chosen row, or how its simulated value has converged.

use eframe::egui::{Button, RichText, Ui, vec2};

use crate::app::answers::Answers;
use crate::app::widgets::Figure;
use crate::files::figure::{Dash, Datum, Ink, Marker, Plot, Ruler, Series, Style};
use crate::model::{Measure, Network};
use crate::results::{Histogram, Kind, Row, words};

/// The plots end where this share of the probability is behind them.
const BULK: f64 = 0.995;
const BARS: usize = 48;

#[derive(Clone, Copy, PartialEq)]
pub enum Detail {
    Convergence,
    Jobs,
    ResponseTimes,
}

const DETAILS: [(Detail, &str, &str); 3] = [
    (Detail::Jobs, "Number of jobs", "The distribution of the number of jobs"),
    (Detail::ResponseTimes, "Response times", "The histogram of the response times"),
    (Detail::Convergence, "Convergence", "How the simulation has converged"),
];

/// Those that there are for the row. The one that suits it best comes first.
pub fn plots(network: &Network, answers: &Answers, row: &Row) -> Vec<(Detail, Plot)> {
    let found = [
        (Detail::Jobs, job_counts(answers, row)),
        (Detail::ResponseTimes, response_times(network, answers, row)),
        (Detail::Convergence, convergence(network, answers, row)),
    ];
    let best = match row.measure {
        _ if answers.is_simulating() => Detail::Convergence,
        Measure::Jobs | Measure::QueueLength | Measure::Utilization => Detail::Jobs,
        measure if measure == Measure::ResponseTime || measure.percentile().is_some() => Detail::ResponseTimes,
        _ => Detail::Convergence,
    };
    let mut plots: Vec<_> = found.into_iter().filter_map(|(detail, plot)| Some((detail, plot?))).collect();
    plots.sort_by_key(|(detail, _)| *detail != best);
    plots
}

pub fn show(ui: &mut Ui, plots: &[(Detail, Plot)], wanted: &mut Option<Detail>) {
    let Some((shown, plot)) = plots.iter().find(|(detail, _)| Some(*detail) == *wanted).or(plots.first()) else {
        return;
    };
    if plots.len() > 1 {
        ui.horizontal(|ui| {
            let spacing = ui.spacing_mut();
            (spacing.button_padding, spacing.item_spacing.x, spacing.interact_size.y) = (vec2(5.0, 1.0), 2.0, 18.0);
            let is_offered = |detail: Detail| plots.iter().any(|(has, _)| *has == detail);
            for (detail, name, help) in DETAILS.into_iter().filter(|(detail, ..)| is_offered(*detail)) {
                let button = Button::selectable(detail == *shown, RichText::new(name).small());
                if ui.add(button).on_hover_text(help).clicked() {
                    *wanted = Some(detail);
                }
            }
        });
    }
    Figure::new(plot).height(ui.available_height()).without_legend().show(ui);
}

/// For the system, those of the busiest queue.
fn job_counts(answers: &Answers, row: &Row) -> Option<Plot> {
    let all = || answers.current().flat_map(|answer| &answer.results.job_counts);
    let wait = |node: &str| {
        answers.leading().row(Measure::QueueLength, Some(node), None).and_then(|row| row.value).unwrap_or(0.0)
    };
    let node =
        row.node.as_ref().or_else(|| all().map(|counts| &counts.node).max_by(|a, b| wait(a).total_cmp(&wait(b))))?;
    let jobs = Ruler { is_whole: true, ..Ruler::new("Jobs present") };
    let mut plot = Plot::new(format!("Jobs at {node}"), jobs, Ruler::with_zero("Probability"));
    let ours = || all().filter(|counts| counts.node == *node);
    let bulk = |probabilities: &[f64]| {
        let sums = probabilities.iter().scan(0.0, |sum, chance| (*sum += chance, Some(*sum)).1);
        2 + sums.take_while(|sum| *sum < BULK).count()
    };
    let shown = ours().map(|counts| bulk(&counts.probabilities)).max()?;
    for (index, counts) in ours().enumerate() {
        let data =
            counts.probabilities.iter().take(shown).zip(0..).map(|(chance, jobs)| Datum::at(jobs.into(), *chance));
        let ink = if counts.kind == Kind::Simulated { Ink::Simulated } else { Ink::Accent };
        let name = words::label(counts.kind.name());
        let bar = |datum: Datum| Datum { span: Some([datum.x - 0.42, datum.x + 0.42]), ..datum };
        plot.add(match index {
            _ if shown > 120 => Series::new(&name, ink, Style::Line(Dash::Solid), data),
            0 => Series::new(&name, ink, Style::Bars, data.map(bar)),
            _ => Series::new(&name, ink, Style::Points(if shown > 30 { Marker::Speck } else { Marker::Dot }), data),
        });
    }
    Some(plot)
}

fn response_times(network: &Network, answers: &Answers, row: &Row) -> Option<Plot> {
    let is_its = |histogram: &&Histogram| histogram.node == row.node && histogram.class == row.class;
    let bins = &answers.simulated.results.histograms.iter().find(is_its)?.bins;
    let mut below = 0.0;
    let last = bins.iter().find(|bin| (below += bin.share, below >= BULK).1).or(bins.last())?;
    let end = Some(last.high).filter(|end| *end > 0.0)?;
    let width = end / BARS as f64;
    // Each of the simulator's narrow bins is spread evenly over the bars that it overlaps.
    let mut shares = [0.0; BARS];
    for bin in bins.iter().filter(|bin| bin.low < end) {
        let (first, last) = ((bin.low / width) as usize, ((bin.high / width) as usize).min(BARS - 1));
        for (bar, share) in shares.iter_mut().enumerate().take(last + 1).skip(first) {
            let overlap = bin.high.min((bar + 1) as f64 * width) - bin.low.max(bar as f64 * width);
            *share += bin.share * if bin.high > bin.low { overlap.max(0.0) / (bin.high - bin.low) } else { 1.0 };
        }
    }
    let (node, class) = (row.node.as_deref(), row.class.as_deref());
    let name = words::measure(Measure::ResponseTime, words::is_whole_cycle(network, node, class));
    let time = Ruler::with_zero(words::titled_unit(&name, &network.time_unit));
    let mut plot =
        Plot::new(format!("Times at {}", node.unwrap_or("the system")), time, Ruler::with_zero("Share of jobs"));
    let bar = |(bar, share): (usize, f64)| {
        Datum::at((bar as f64 + 0.5) * width, share).spanning(bar as f64 * width, (bar + 1) as f64 * width)
    };
    plot.add(Series::new("Simulated", Ink::Simulated, Style::Bars, shares.into_iter().enumerate().map(bar)));
    let marks = [(Measure::ResponseTime, "mean"), (Measure::ResponseTimeP95, "95%")].into_iter().filter_map(
        |(measure, name)| Some(Datum::at(answers.simulated.row(measure, node, class)?.value?, f64::NAN).noted(name)),
    );
    plot.add(Series::new("", Ink::Text, Style::Upright(Dash::Dotted), marks));
    Some(plot)
}

fn convergence(network: &Network, answers: &Answers, row: &Row) -> Option<Plot> {
    let (node, class) = (row.node.as_deref(), row.class.as_deref());
    let index = answers.simulated.position(row.measure, node, class)?;
    let moment = |snapshot: &crate::app::answers::Snapshot| {
        let [value, low, high] = (*snapshot.rows.get(index)?)?;
        Some(Datum::at(snapshot.services as f64 / 1e6, value).spanning(low, high))
    };
    let moments: Vec<Datum> = answers.trail.iter().filter_map(moment).collect();
    let title = format!("{}: {}", node.unwrap_or("System"), words::row_title(row, network));
    let estimate = Ruler::new(words::titled_unit("Estimate", &row.measure.unit(&network.time_unit)));
    let mut plot = Plot::new(title, Ruler::with_zero("Million services"), estimate);
    let analytic = answers.analytic.row(row.measure, node, class).filter(|_| !answers.is_outdated());
    plot.series.extend(analytic.and_then(Series::level_of));
    plot.add(Series::new("Latest", Ink::Simulated, Style::Points(Marker::Dot), [moments.last()?.clone()]));
    plot.add(Series::new("Simulated", Ink::Simulated, Style::Line(Dash::Solid), moments));
    Some(plot)
}
