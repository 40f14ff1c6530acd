//! The bottlenecks view: which stations saturate at each mix of the classes, and what moving a station would do.

mod controls;
mod polytope;

use eframe::egui::Ui;

use super::document::Document;
use super::inquiry::Inquiry;
use super::widgets::{Figure, Listing};
use crate::files::figure::bottlenecks::{Chart, Curves, from_triangle};
use crate::files::report::delimited;
use crate::model::text::{in_full, rounded};
use crate::model::{Mix, Network, Note, Question};
use crate::results::Kind;
use crate::sorting::Order;
use crate::study::bottleneck::{Demands, FiniteCurve, MixPoint, with_share};
use crate::study::{Answer, Purpose, Request, Saturation};

const BAR_HEIGHT: f32 = 152.0;
/// For the exact curves of a model that has no population of its own.
const USUAL_POPULATION: usize = 20;

#[derive(Default)]
pub struct Bottlenecks {
    /// The model's demands.
    own: Inquiry,
    /// The same with stations dragged elsewhere, and the demands that they were dragged from.
    moved: Option<(Demands, Demands)>,
    analysis: Inquiry,
    finite: Inquiry,
    /// As chosen; otherwise the model's own.
    mix: Option<Vec<f64>>,
    population: Option<usize>,
    /// The class along the x axes, and the other one in the polytope.
    classes: Option<[usize; 2]>,
    polytope: polytope::Polytope,
    /// Why the moved stations were not applied.
    refusal: Option<String>,
}

/// The window always names a mix.
#[derive(Clone, Copy)]
struct Analysis<'a> {
    found: &'a Saturation,
    at_mix: &'a MixPoint,
}

fn saturation(inquiry: &Inquiry) -> Option<&Saturation> {
    if let Answer::Bottlenecks(found) = inquiry.answer()? { Some(found) } else { None }
}

impl<'a> Analysis<'a> {
    fn chart(self, network: &'a Network) -> Chart<'a> {
        Chart::of(self.found, network)
    }

    /// The stations' roles and demands.
    fn stations(&self, number: impl Fn(f64) -> String) -> Vec<Vec<String>> {
        let Saturation { demands, bottlenecks, .. } = self.found;
        let heading = ["Station", "Role"]
            .into_iter()
            .chain(demands.classes.iter().map(|class| &class.name[..]))
            .map(str::to_owned)
            .collect();
        let mut order: Vec<usize> = (0..demands.stations.len()).collect();
        order.order_by_key(|station| bottlenecks.roles[*station] as u8);
        let line = |station: usize| {
            let names = [&demands.stations[station].name[..], bottlenecks.roles[station].name()].map(str::to_owned);
            names.into_iter().chain(demands.stations[station].demands.iter().copied().map(&number)).collect()
        };
        [heading].into_iter().chain(order.into_iter().map(line)).collect()
    }
}

/// As in `20 : 80`.
fn percentages(mix: &[f64]) -> String {
    mix.iter().map(|share| format!("{:.0}", 100.0 * share)).collect::<Vec<_>>().join(" : ")
}

impl Bottlenecks {
    pub fn is_running(&self) -> bool {
        self.own.is_running() || self.analysis.is_running() || self.finite.is_running()
    }

    pub fn stop(&self) {
        self.finite.stop();
    }

    /// The sectors; or where there are none, the stations.
    pub fn as_csv(&self, network: &Network) -> Option<String> {
        let analysis = self.analysis()?;
        let sectors = controls::sector_lines(analysis.chart(network), in_full);
        Some(delimited(&if sectors.len() > 1 { sectors } else { analysis.stations(in_full) }, b','))
    }

    pub fn has_results(&self) -> bool {
        self.analysis().is_some() && !self.own.is_running() && !self.analysis.is_running()
    }

    /// Of what follows from the analysis.
    fn opacity(&self) -> f32 {
        if self.polytope.is_dragged() { 1.0 } else { self.own.opacity().min(self.analysis.opacity()) }
    }

    fn own_demands(&self) -> Option<&Demands> {
        if let Answer::Demands(demands) = self.own.answer()? { Some(demands) } else { None }
    }

    fn analysis(&self) -> Option<Analysis<'_>> {
        let found = self.own_demands().and(saturation(&self.analysis))?;
        Some(Analysis { found, at_mix: found.at_mix.as_ref()? })
    }

    /// During a drag it may be a moment behind the analysis, but never of other stations, classes or axes.
    fn finite(&self, analysis: Analysis) -> Option<&Result<FiniteCurve, Note>> {
        let found = saturation(&self.finite).filter(|_| self.finite.opacity() == 1.0)?;
        let shape = |of: &Saturation| (of.demands.stations.len(), of.demands.classes.len(), of.class);
        let (population, curve) = found.finite.as_ref()?;
        (shape(found) == shape(analysis.found) && *population == self.population(&found.demands)).then_some(curve)
    }

    fn population(&self, demands: &Demands) -> usize {
        let own = demands.classes.iter().map(|class| class.population as usize).sum();
        self.population.unwrap_or(if own > 0 { own } else { USUAL_POPULATION })
    }

    /// Brings the answers up to date.
    fn update(&mut self, ui: &Ui, document: &Document) {
        self.own.ask(ui.ctx(), document.request(Question::Demands));
        let Some(own) = self.own_demands().cloned() else { return };
        if self.moved.take_if(|(_, before)| *before != own).is_some() {
            self.refusal = None;
        }
        let count = own.classes.len();
        self.mix.take_if(|mix| mix.len() != count);
        self.classes.take_if(|classes| classes.iter().any(|class| *class >= count));
        let mix = self.mix.clone().or_else(|| own.own_mix()).unwrap_or_else(|| vec![1.0 / count as f64; count]);
        let (class, population) = (self.classes.map_or(0, |[class, _]| class), self.population(&own));
        // The model is the one that those demands are of, which during a drag is that of the frame before.
        let Some(network) = self.own.found.as_ref().map(|found| found.request.network.clone()) else { return };
        let demands =
            self.moved.as_ref().map(|(moved, _)| moved.stations.iter().map(|at| at.demands.clone()).collect());
        // The finite curve depends only on how the other classes share what is left.
        let others = Some(with_share(&mix, class, 0.0).into_iter().map(crate::model::text::tidy).collect());
        let asked = Mix { shares: Some(mix), class, population: None, demands };
        self.analysis
            .follow(ui.ctx(), Request::new(network.clone(), Question::Bottlenecks(asked.clone()), Purpose::Live));
        if count > 1 {
            let finite = Question::Bottlenecks(Mix { shares: others, population: Some(population), ..asked });
            self.finite.follow(ui.ctx(), Request::new(network, finite, Purpose::Numbers));
        }
    }

    pub fn show(&mut self, ui: &mut Ui, document: &Document) {
        self.update(ui, document);
        let (opacity, mut polytope) = (self.opacity(), std::mem::take(&mut self.polytope));
        let mut gestures = Gestures::default();
        match self.analysis() {
            Some(analysis) => {
                ui.multiply_opacity(opacity);
                self.plots(ui, analysis, &document.network, &mut polytope, &mut gestures);
            }
            None => {
                _ = if self.own.found.is_some() { &self.analysis } else { &self.own }
                    .show(ui, "No bottlenecks to show yet")
            }
        }
        self.polytope = polytope;
        if gestures.mix.is_some() || gestures.demands.is_some() {
            self.mix = gestures.mix.or(self.mix.take());
            self.moved = gestures.demands.zip(self.own_demands().cloned()).or(self.moved.take());
            ui.request_repaint();
        }
    }

    fn plots(
        &self,
        ui: &mut Ui,
        analysis: Analysis,
        network: &Network,
        polytope: &mut polytope::Polytope,
        gestures: &mut Gestures,
    ) {
        let (chart, Saturation { demands, class, limit, .. }) = (analysis.chart(network), analysis.found);
        let mix = &analysis.at_mix.mix;
        if demands.classes.len() == 1 {
            let plot = chart.ranking();
            Figure::new(&plot).height(ui.available_height().min(110.0 + 44.0 * plot.y.names.len() as f32)).show(ui);
            return;
        }
        // While it is on its way, an empty curve keeps its place in the legends.
        let finite = saturation(&self.finite).and_then(Saturation::curve);
        let pending = FiniteCurve { kind: finite.map_or(Kind::Exact, |curve| curve.kind), points: Vec::new() };
        let finite = self.finite(analysis).and_then(|curve| curve.clone().ok()).unwrap_or(pending);
        let curves = Curves { class: *class, limit: limit.clone(), finite: Some((self.population(demands), finite)) };

        let mut choose = |shown: super::widgets::figure::Shown, read: &dyn Fn([f64; 2]) -> Vec<f64>, is_map: bool| {
            let pressed =
                shown.response.interact_pointer_pos().filter(|_| shown.response.clicked() || shown.response.dragged());
            if let Some(at) = shown.response.hover_pos().filter(|_| is_map) {
                let point = demands.limit(&read(shown.value_at(at)));
                let said = format!("{}: {} saturated", percentages(&point.mix), chart.names(&point.saturated()));
                shown.response.clone().on_hover_text_at_pointer(said);
            }
            gestures.mix = pressed.map(|at| read(shown.value_at(at))).or(gestures.mix.take());
        };
        let along = |[x, _]: [f64; 2]| with_share(mix, *class, (x.clamp(0.0, 1.0) * 1e3).round() / 1e3);
        let sectors = chart.sectors();
        if let Some(bar) = sectors.as_ref().filter(|_| demands.classes.len() == 2) {
            choose(Figure::new(bar).fixed().without_read_out().height(BAR_HEIGHT).show(ui), &along, true);
        }
        let half = ui.available_height() / 2.0 - ui.spacing().item_spacing.y;
        ui.spacing_mut().item_spacing.x = 16.0;
        let from_polytope = ui.columns(2, |columns| {
            columns.iter_mut().for_each(|ui| ui.spacing_mut().item_spacing.x = 6.0);
            for plot in [chart.throughputs(&curves), chart.utilizations(&curves)] {
                choose(Figure::new(&plot).fixed().height(half).show(&mut columns[1]), &along, false);
            }
            let ui = &mut columns[0];
            match (demands.classes.len(), &sectors) {
                (2, _) => {}
                (_, Some(triangle)) => {
                    choose(Figure::new(triangle).fixed().height(1.15 * half).show(ui), &from_triangle, true)
                }
                (_, None) => {
                    let lines = analysis.stations(|demand| rounded(demand, 3));
                    let listing =
                        Listing { title: "Stations and their demands", lines: &lines, text_columns: 2, marked: None };
                    ui.allocate_ui([ui.available_width(), 0.8 * half].into(), |ui| {
                        listing.show(ui, || analysis.stations(in_full))
                    });
                }
            }
            // The dragged station stays under the pointer, even if its analysis is a frame behind.
            let latest = self
                .moved
                .as_ref()
                .map(|(moved, _)| moved)
                .filter(|moved| moved.stations.len() == demands.stations.len() && moved.classes == demands.classes);
            let other =
                self.classes.map(|[_, other]| other).filter(|other| other != class && *other < demands.classes.len());
            let classes = [*class, other.unwrap_or(usize::from(*class == 0))];
            polytope.show(ui, Chart { demands: latest.unwrap_or(demands), ..chart }, self.own_demands(), classes)
        });
        gestures.mix = from_polytope.mix.or(gestures.mix.take());
        gestures.demands = from_polytope.demands;
    }
}

/// What the user has chosen in the plots in this frame.
#[derive(Default)]
struct Gestures {
    mix: Option<Vec<f64>>,
    demands: Option<Demands>,
}
