//! The dialog that draws a sample of a random time, plots it against the theory, and saves it.

use std::sync::Arc;

use eframe::egui::{DragValue, Id, Ui, vec2};

use crate::app::widgets::tiles::{self, short};
use crate::app::widgets::{self, dialog, export};
use crate::files::figure::{Plot, workload as plots};
use crate::model::limits::SAMPLE;
use crate::model::{Distribution, text::grouped};
use crate::study::{DrawError, Drawn};

#[derive(Clone)]
struct Sampling {
    count: usize,
    seed: u64,
    drawn: Arc<Result<(Drawn, [Plot; 2]), DrawError>>,
}

impl Sampling {
    fn new(time: &Distribution, unit: &str, count: usize, seed: u64) -> Self {
        let with_plots = |drawn: Drawn| {
            let plots = plots::against_theory(&drawn.sample, time, &format!("Time ({unit})"));
            (drawn, plots)
        };
        Self { count, seed, drawn: Arc::new(Drawn::new(time.clone(), count, seed).map(with_plots)) }
    }
}

/// Shows the dialog from when it `is_asked` for until it is closed.
pub fn dialog(ui: &Ui, is_asked: bool, time: &Distribution, unit: &str) {
    let id = ui.scope_id().with("sample");
    let known = ui.data_mut(|data| data.remove_temp::<Option<Sampling>>(id)).flatten();
    let Some(mut sampling) = known.or_else(|| is_asked.then(|| Sampling::new(time, unit, 10_000, 1))) else { return };
    let size = vec2(820.0, 480.0).min(ui.ctx().content_rect().size() - vec2(80.0, 80.0));
    let modal = dialog::modal(ui.ctx(), Id::unique("sample dialog")).show(ui.ctx(), |ui| {
        ui.set_width(size.x);
        ui.heading("A sample against the theory");
        let (mut count, mut seed) = (sampling.count, sampling.seed);
        ui.horizontal(|ui| {
            let label = ui.weak("Times");
            let field = DragValue::new(&mut count).range(2..=SAMPLE).speed(100).update_while_editing(false);
            ui.add(field).labelled_by(label.id).on_hover_text(format!("Up to {}.", grouped(SAMPLE as u64)));
            let label = ui.weak("Seed");
            ui.add(DragValue::new(&mut seed)).labelled_by(label.id);
            seed = seed.wrapping_add(u64::from(ui.button("Draw again").clicked()));
        });
        if (count, seed) != (sampling.count, sampling.seed) {
            sampling = Sampling::new(time, unit, count, seed);
        }
        match &*sampling.drawn {
            Ok((drawn, plots)) => {
                let named = ["Mean", "Deviation", "CV"].into_iter().zip(drawn.statistics());
                let tile = |(name, (_, sample, theory)): (_, (_, f64, Option<f64>))| {
                    (
                        name,
                        short(sample) + &theory.map(|it| format!(", in theory {}", short(it))).unwrap_or_default(),
                        "",
                    )
                };
                tiles::tiles(ui, &Vec::from_iter(named.map(tile)));
                ui.allocate_ui(vec2(size.x, size.y - 170.0), |ui| tiles::plots(ui, &[plots]));
            }
            Err(why) => widgets::complaint(ui, why),
        }
        dialog::buttons(ui, |ui| {
            let is_saved = sampling.drawn.is_ok() && widgets::primary(ui, "Save the times…").clicked();
            if is_saved {
                let drawn = sampling.drawn.clone();
                export::offer(ui.ctx(), "csv", move || drawn.iter().flat_map(|(drawn, _)| drawn.csv()).collect());
            }
            is_saved | ui.button("Close").clicked()
        })
    });
    if !modal.inner && !modal.should_close() {
        ui.data_mut(|data| data.insert_temp(id, Some(sampling)));
    }
}
