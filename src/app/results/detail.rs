//! A plot of one row: how its simulated estimate and interval have converged.

use eframe::egui::Ui;
use egui_plot::{HLine, Line, LineStyle, Points};

use crate::app::answers::Answers;
use crate::app::theme::Tokens;
use crate::app::widgets::plot::{self, Scale};
use crate::app::{widgets, words};
use crate::model::Network;
use crate::results::Row;

pub fn exists(answers: &Answers, _: &Row) -> bool {
    !answers.simulated.is_empty()
}

pub fn show(ui: &mut Ui, network: &Network, answers: &Answers, row: &Row) {
    let (node, class, tokens) = (row.node.as_deref(), row.class.as_deref(), Tokens::of(ui));
    let Some(index) = answers.simulated.position(row.measure, node, class) else { return };
    let unit = row.measure.unit(&network.time_unit);
    let title = format!("{}: {}", node.unwrap_or("System"), words::row_title(row, network));
    widgets::hint(ui, &widgets::shortened(&if unit.is_empty() { title } else { format!("{title} ({unit})") }, 48));

    let moments = answers
        .trail
        .iter()
        .filter_map(|snapshot| Some((snapshot.services as f64 / 1e6, (*snapshot.rows.get(index)?)?)));
    let line: Vec<[f64; 2]> = moments.clone().map(|(x, [value, ..])| [x, value]).collect();
    let spans: Vec<[f64; 3]> = moments.map(|(x, [_, low, high])| [x, low, high]).collect();
    let analytic = answers.analytic.row(row.measure, node, class).filter(|_| !answers.is_solving());
    let plot = plot::fixed(ui, "convergence", ("Million services", Scale::Linear), ("", Scale::Linear)).include_x(0.0);
    plot.show(ui, |plot| {
        plot::band("Interval", &spans, tokens.simulated).into_iter().for_each(|band| plot.add(band));
        if let Some((kind, value)) = analytic.and_then(|row| Some((row.kind, row.value?))) {
            plot.hline(
                HLine::new(words::label(kind.name()), value).color(tokens.accent).style(LineStyle::dashed_dense()),
            );
        }
        plot.points(
            Points::new("Simulated", line.last().into_iter().copied().collect::<Vec<_>>())
                .color(tokens.simulated)
                .radius(3.0),
        );
        plot.line(Line::new("Simulated", line).color(tokens.simulated).width(1.5));
    });
}
