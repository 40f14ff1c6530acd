//! The bottlenecks view's side panel: the mix and what saturates there, the best mix, the sectors, and moved stations.

use eframe::egui::{Label, RichText, Slider, Ui};

use super::{Analysis, Bottlenecks, in_full, percentages};
use crate::app::theme;
use crate::app::widgets::{self, Entry, Listing};
use crate::files::figure::bottlenecks::{Chart, middle_of, share_of};
use crate::model::knob::Knob;
use crate::model::text::{rounded, significant};
use crate::model::{Network, limits};
use crate::study::bottleneck::{Demands, MixPoint, Sector, with_share};

const CLASSES_LISTED: usize = 8;

/// What the user has chosen in the panel in this frame.
struct Choices {
    mix: Option<Vec<f64>>,
    population: usize,
    classes: [usize; 2],
}

impl Bottlenecks {
    pub fn controls(&mut self, ui: &mut Ui, network: &mut Network) {
        self.moved_stations(ui, network);
        let Some(analysis) = self.analysis() else { return };
        ui.multiply_opacity(self.opacity());
        let demands = &analysis.found.demands;
        if demands.classes.len() == 1 {
            widgets::section(ui, "In the limit");
            outcome(ui, analysis.chart(network), analysis.at_mix);
            return widgets::hint(
                ui,
                "With two classes or more, the bottleneck depends on their mix, and this view shows how.",
            );
        }
        let (population, classes) = (self.population(demands), self.classes.unwrap_or([0, 1]));
        let mut choices = Choices { mix: None, population, classes };
        let mix = self
            .mix
            .clone()
            .filter(|mix| mix.len() == demands.classes.len())
            .unwrap_or_else(|| analysis.at_mix.mix.clone());
        let settings = populations(demands, &mix, network).filter(|_| self.mix.is_some());
        let is_taken = widgets::section_with(ui, "This mix, in the limit", |ui| {
            settings.is_some() && ui.add(widgets::quiet(ui, "Use it")).clicked()
        });
        shares(ui, demands, &mix, &mut choices);
        outcome(ui, analysis.chart(network), analysis.at_mix);
        self.best(ui, analysis, network, &mut choices);
        axes(ui, demands, &mut choices.classes);
        sectors(ui, analysis, network, &mut choices);
        let open = if network.classes.iter().all(|class| class.is_closed()) {
            ""
        } else {
            " An open class counts as a closed one."
        };
        widgets::hint(
            ui,
            &format!("From the demands alone: exact for a product-form model, and a guide for others.{open}"),
        );

        self.mix = choices.mix.or(self.mix.take());
        if choices.population != population {
            self.population = Some(choices.population);
        }
        self.classes = Some(choices.classes);
        if let Some(settings) = settings.filter(|_| is_taken) {
            self.refusal = apply(network, &settings);
            self.mix = None;
        }
    }

    fn moved_stations(&mut self, ui: &mut Ui, network: &mut Network) {
        if let Some((moved, _)) = &self.moved {
            widgets::section(ui, "Stations moved");
            let (is_applied, is_undone) = ui
                .horizontal(|ui| {
                    (widgets::primary(ui, "Apply to the model").clicked(), ui.button("Put them back").clicked())
                })
                .inner;
            if is_applied {
                self.refusal = moved.settings(network).map_or_else(|why| Some(why.message), |all| apply(network, &all));
            }
            if is_undone {
                (self.moved, self.refusal) = (None, None);
            }
        }
        self.refusal.iter().for_each(|why| widgets::complaint(ui, why));
    }

    fn best(&self, ui: &mut Ui, analysis: Analysis, network: &Network, choices: &mut Choices) {
        widgets::section(ui, "Best mix");
        let finite = self.finite(analysis);
        let mut offer = |ui: &mut Ui, label: &str, best: Option<&MixPoint>| {
            let Some(best) = best else { return drop(ui.weak("…")) };
            let shares = percentages(&best.mix);
            let text = format!("{shares} gives {} /{}", significant(best.throughput(), 4), network.time_unit);
            let button = ui.add(widgets::quiet(ui, &text).truncate()).accessible_name(format!("{label}: {text}"));
            choices.mix =
                button.on_hover_text("Show this mix").clicked().then(|| best.mix.clone()).or(choices.mix.take());
        };
        widgets::row(ui, "In the limit", "As the population grows.", |ui| {
            offer(ui, "Best in the limit", analysis.found.bottlenecks.best.as_ref())
        });
        let best = finite.and_then(|curve| curve.as_ref().ok()?.best());
        widgets::row(ui, "On the curve", "At the population below, along the plots' x axis.", |ui| {
            offer(ui, "Best on the curve", best)
        });
        let entry = Entry { name: "Population", hint: "", suffix: "jobs" };
        widgets::row(ui, "Population", "Of the finite curves.", |ui| {
            entry.whole(ui, &mut choices.population, 1..=limits::COUNT as usize)
        });
        finite.and_then(|curve| curve.as_ref().err()).into_iter().for_each(|why| widgets::complaint(ui, why.message()));
    }
}

/// All of the settings, or none. Gives the reason for a refusal.
fn apply(network: &mut Network, settings: &[(Knob, f64)]) -> Option<String> {
    network.turned(settings).map(|turned| *network = turned).err().map(|why| why.to_string())
}

/// The knobs that give the model this mix and keep its total, if each class here is one closed class of it.
fn populations(demands: &Demands, mix: &[f64], network: &Network) -> Option<Vec<(Knob, f64)>> {
    let total = network.reading(&Knob::Population).filter(|_| network.classes.len() == mix.len())?;
    let weight = |(index, share): (usize, &f64)| {
        let class = network.class_named(&demands.classes[index].name).ok().filter(|class| class.is_closed())?;
        Some((Knob::ClassPopulation(class.id), (share * f64::from(limits::COUNT)).round()))
    };
    mix.iter().enumerate().map(weight).chain([Some((Knob::Population, total))]).collect()
}

fn shares(ui: &mut Ui, demands: &Demands, mix: &[f64], choices: &mut Choices) {
    for (index, class) in demands.classes.iter().enumerate() {
        let mut share = mix[index];
        widgets::row(ui, &class.name, "Its share of the jobs.", |ui| {
            ui.horizontal(|ui| {
                ui.spacing_mut().slider_width = ui.available_width() - 52.0;
                let slider = ui.add(Slider::new(&mut share, 0.0..=1.0).show_value(false));
                if slider.accessible_name(format!("Share of {}", class.name)).changed() {
                    choices.mix = Some(with_share(mix, index, share));
                }
                ui.label(format!("{:.1}%", 100.0 * share));
            })
        });
    }
}

/// What happens at a mix in the limit.
fn outcome(ui: &mut Ui, chart: Chart, point: &MixPoint) {
    let rate = |value: f64| format!("{} /{}", significant(value, 4), chart.time_unit);
    let mut fact = |label: &str, help: &str, text: String, is_main: bool| {
        ui.spacing_mut().interact_size.y = 17.0;
        let shown = RichText::new(&text).font(if is_main { theme::bold(13.0) } else { theme::regular(13.0) });
        widgets::row(ui, label, help, |ui| {
            ui.add(Label::new(shown).wrap()).accessible_name(format!("{label}: {text}"))
        });
        ui.spacing_mut().interact_size.y = 24.0;
    };
    fact(
        "Saturates",
        "The stations whose utilisation tends to 1 as the population grows.",
        chart.names(&point.saturated()),
        true,
    );
    fact("Throughput", "In the limit, of all classes together.", rate(point.throughput()), true);
    for (class, throughput) in
        chart.demands.classes.iter().zip(&point.throughputs).take(CLASSES_LISTED).filter(|_| point.mix.len() > 1)
    {
        fact(&format!("of {}", class.name), "", rate(*throughput), false);
    }
}

fn axes(ui: &mut Ui, demands: &Demands, classes: &mut [usize; 2]) {
    if demands.classes.len() > 2 {
        widgets::section(ui, "Axes");
        for (axis, label) in
            [("Across", "The class along each x axis."), ("Up", "The polytope's other class.")].into_iter().enumerate()
        {
            let (before, options) = (
                classes[axis],
                demands.classes.iter().enumerate().map(|(index, class)| (index, class.name.clone(), "")),
            );
            if widgets::choice_row(ui, label, &mut classes[axis], options) && classes[0] == classes[1] {
                classes[1 - axis] = before;
            }
        }
    }
}

fn sectors(ui: &mut Ui, analysis: Analysis, network: &Network, choices: &mut Choices) {
    let (chart, sectors) = (analysis.chart(network), &analysis.found.bottlenecks.sectors);
    if !sectors.is_empty() {
        ui.add_space(6.0);
        let lines = sector_lines(chart, |value| rounded(value, 3));
        let marked = sectors.iter().position(|sector| sector.stations == analysis.at_mix.saturated());
        let clicked = Listing { title: "Sectors", lines: &lines, text_columns: 1, marked }
            .show(ui, || sector_lines(chart, in_full));
        choices.mix = clicked.map(|sector| middle_of(&sectors[sector])).or(choices.mix.take());
    }
}

/// With a heading. `From` and `To` are shares of the first class; with three classes, `Area` is a share of the triangle.
pub fn sector_lines(chart: Chart, number: fn(f64) -> String) -> Vec<Vec<String>> {
    let is_bar = chart.demands.classes.len() == 2;
    let line = |sector: &Sector| {
        let extent = if is_bar { vec![sector.corners[0][0], sector.corners[1][0]] } else { vec![share_of(sector)] };
        let throughput = sector.throughputs.as_ref().map(|throughputs| number(throughputs.iter().sum()));
        [chart.names(&sector.stations)]
            .into_iter()
            .chain(extent.into_iter().map(number))
            .chain([throughput.unwrap_or_default()])
            .collect()
    };
    let heading: &[&str] =
        if is_bar { &["Saturates", "From", "To", "Throughput"] } else { &["Saturates", "Area", "Throughput"] };
    let heading = heading.iter().map(|title| (*title).to_owned()).collect();
    [heading].into_iter().chain(chart.bottlenecks.sectors.iter().map(line)).collect()
}
