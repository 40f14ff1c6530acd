//! The plot beside the table: a distribution behind the chosen row, or how its simulated value has converged.

use eframe::egui::{Button, RichText, Ui, vec2};

use crate::app::answers::Answers;
use crate::app::widgets::Figure;
use crate::files::figure::{Dash, Datum, Ink, Marker, Plot, Ruler, Series, Style, times};
use crate::model::{Measure, Network};
use crate::results::{Kind, Row, words};
use crate::sorting::Order;

#[derive(Clone, Copy, PartialEq)]
pub enum Detail {
    Convergence,
    Jobs,
    ResponseTimes,
    Waits,
}

const DETAILS: [(Detail, &str, &str); 4] = [
    (Detail::Jobs, "Number of jobs", "The distribution of the number of jobs"),
    (Detail::ResponseTimes, "Response times", "The histogram of the response times"),
    (Detail::Waits, "Waits", "The histogram of the waits"),
    (Detail::Convergence, "Convergence", "How the simulation has converged"),
];

/// Those that there are for the row. The one that suits it best comes first.
pub fn plots(network: &Network, answers: &Answers, row: &Row) -> Vec<(Detail, Plot)> {
    // An exact distribution comes before a simulated one.
    let histogram = |time: Measure| {
        let key = (time, row.node.as_deref(), row.class.as_deref());
        answers.current().find_map(|answer| times::plot(&answer.results, key, network))
    };
    let found = [
        (Detail::Jobs, job_counts(answers, row)),
        (Detail::ResponseTimes, histogram(Measure::ResponseTime)),
        (Detail::Waits, histogram(Measure::WaitTime)),
        (Detail::Convergence, convergence(network, answers, row)),
    ];
    let best = match row.measure.tail_of().unwrap_or(row.measure) {
        _ if answers.is_simulating() => Detail::Convergence,
        Measure::Jobs | Measure::QueueLength | Measure::Utilization => Detail::Jobs,
        Measure::ResponseTime => Detail::ResponseTimes,
        Measure::WaitTime => Detail::Waits,
        _ => Detail::Convergence,
    };
    let mut plots: Vec<_> = found.into_iter().filter_map(|(detail, plot)| Some((detail, plot?))).collect();
    plots.order_by_key(|(detail, _)| *detail != best);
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
        2 + sums.take_while(|sum| *sum < times::BULK).count()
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
