//! A textbook queue running above its Markov chain: the choice of queue, its sliders, and its numbers.

use eframe::egui::{Align2, Grid, Rect, RichText, Slider, Ui, UiBuilder, vec2};

use super::birth_death::{Averages, BirthDeath, MOST, Room, Walk};
use super::buffer::Buffer;
use super::states;
use super::transport::{Motion, Transport, slider};
use crate::app::theme::{self, Tokens};
use crate::app::widgets::{self, Figure};
use crate::files::figure::{Dash, Ink, Plot, Ruler, Series, Style};
use crate::model::text::{rounded, significant};
use crate::results::words;

type Reading<'a> = &'a dyn Fn(&Averages) -> f64;

/// Flat out, this many fit well within a frame.
const EVENTS_A_FRAME: usize = 20_000;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Single,
    SingleFinite,
    Several,
    SeveralFinite,
    Infinite,
    FiniteSource,
}

const KINDS: [(Kind, &str, &str); 6] = [
    (Kind::Single, "M/M/1", "One server, and room for any number."),
    (Kind::SingleFinite, "M/M/1/K", "One server, and room for K jobs. Others are lost."),
    (Kind::Several, "M/M/c", "c servers share one line."),
    (Kind::SeveralFinite, "M/M/c/K", "c servers, and room for K jobs. Others are lost."),
    (Kind::Infinite, "M/M/∞", "A server for every job."),
    (Kind::FiniteSource, "Finite source", "K customers, each of whom comes at the rate λ while away."),
];

pub struct QueueAndChain {
    kind: Kind,
    arrival_rate: f64,
    service_rate: f64,
    servers: usize,
    places: usize,
    pub walk: Walk,
    exact: Option<Averages>,
    transport: Transport,
    buffer: Buffer,
    restarts: u64,
}

impl Default for QueueAndChain {
    fn default() -> Self {
        let queue = BirthDeath { arrival_rate: 0.7, service_rate: 1.0, servers: Some(1), room: Room::Unlimited };
        Self {
            kind: Kind::Single,
            arrival_rate: queue.arrival_rate,
            service_rate: queue.service_rate,
            servers: 2,
            places: 6,
            walk: Walk::new(queue, 1),
            exact: queue.exact(),
            transport: Transport::default(),
            buffer: Buffer::default(),
            restarts: 1,
        }
    }
}

impl QueueAndChain {
    fn queue(&self) -> BirthDeath {
        let (servers, room) = match self.kind {
            Kind::Single => (Some(1), Room::Unlimited),
            Kind::SingleFinite => (Some(1), Room::Places(self.places)),
            Kind::Several => (Some(self.servers), Room::Unlimited),
            Kind::SeveralFinite => (Some(self.servers), Room::Places(self.places.max(self.servers))),
            Kind::Infinite => (None, Room::Unlimited),
            Kind::FiniteSource => (Some(self.servers), Room::Customers(self.places)),
        };
        BirthDeath { arrival_rate: self.arrival_rate, service_rate: self.service_rate, servers, room }
    }

    /// With `hides_theory`, only what has been observed is shown.
    pub fn show(&mut self, ui: &mut Ui, hides_theory: bool) {
        let motion = ui.horizontal_wrapped(|ui| self.controls(ui)).inner;
        let queue = self.queue();
        if queue != self.walk.queue {
            self.walk.change(queue);
            self.exact = queue.exact();
        }
        match motion {
            Motion::Rest => {}
            Motion::OneEvent => self.walk.step(),
            Motion::Run(time) => self.walk.advance(time, EVENTS_A_FRAME),
            Motion::Restart => {
                self.restarts += 1;
                (self.walk, self.buffer) = (Walk::new(queue, self.restarts), Buffer::default());
            }
        }
        self.transport.is_playing &= !self.walk.is_swamped();

        let (observed, exact) = (self.walk.observed(), self.exact.as_ref().filter(|_| !hides_theory));
        let room = ui.available_rect_before_wrap();
        let (top, rest) = room.split_top_bottom_at_fraction(0.27);
        let (middle, bottom) = rest.split_top_bottom_at_fraction(0.6);
        let (picture, numbers) = top.split_left_right_at_x(top.right() - 290.0);
        let mut within = |name: &str, rect: Rect| ui.new_child(UiBuilder::new().id_salt(name).max_rect(rect));
        self.buffer.show(&within("buffer", picture), &self.walk, &self.transport);
        self.numbers(&mut within("numbers", numbers), &observed, exact);
        let chain = within("chain", middle);
        states::show(&chain, &self.walk, &observed, exact);
        if self.exact.is_none() && !hides_theory {
            overload(&chain, &self.walk);
        }
        let (left, right) = bottom.with_min_y(bottom.top() + 6.0).split_left_right_at_fraction(0.5);
        self.path(&mut within("path", left.shrink2(vec2(6.0, 0.0))));
        self.running_mean(&mut within("mean", right.shrink2(vec2(6.0, 0.0))), exact);
    }

    fn controls(&mut self, ui: &mut Ui) -> Motion {
        widgets::narrow(ui, 112.0, |ui| widgets::choice(ui, "Queue", &mut self.kind, KINDS));
        let queue = self.queue();
        let labelled = |ui: &mut Ui, (symbol, name): (&str, &str), value: String, control: Slider| {
            ui.add_space(6.0);
            ui.label(RichText::new(symbol).font(theme::bold(15.0))).on_hover_text(name);
            slider(ui, 84.0, control, symbol);
            widgets::narrow(ui, 30.0, |ui| ui.horizontal(|ui| ui.label(value)));
        };
        let arrivals = match self.kind {
            Kind::FiniteSource => "Arrivals a second of each customer who is away",
            _ => "Arrivals a second",
        };
        for (names, rate) in [
            (("λ", arrivals), &mut self.arrival_rate),
            (("μ", "Services a second of one server"), &mut self.service_rate),
        ] {
            labelled(ui, names, rounded(*rate, 3), Slider::new(rate, 0.1..=5.0).step_by(0.05).max_decimals(2));
        }
        if matches!(self.kind, Kind::Several | Kind::SeveralFinite | Kind::FiniteSource) {
            labelled(ui, ("c", "Servers"), self.servers.to_string(), Slider::new(&mut self.servers, 1..=12));
        }
        if let Some(last) = queue.last_state() {
            let name =
                if self.kind == Kind::FiniteSource { "Customers" } else { "The most jobs, waiting and in service" };
            labelled(ui, ("K", name), last.to_string(), Slider::new(&mut self.places, 1..=MOST / 2));
        }
        ui.add_space(10.0);
        if ui.available_size_before_wrap().x < 470.0 {
            ui.end_row();
        }
        self.transport.show(ui)
    }

    fn numbers(&self, ui: &mut Ui, observed: &Averages, exact: Option<&Averages>) {
        let (tokens, queue) = (Tokens::of(ui), self.walk.queue);
        let servers = queue.servers.unwrap_or(1) as f64;
        let lines: [(&str, Reading); 4] = [
            ("Mean jobs", &|of| of.jobs),
            ("Response time (s)", &|of| of.response_time),
            ("Throughput (/s)", &|of| of.throughput),
            match (queue.room, queue.servers) {
                (Room::Places(_), _) => ("Share lost", &|of| of.loss_probability),
                (_, None) => ("Busy servers", &|of| of.busy_servers),
                _ => ("Utilization", &|of| of.busy_servers / servers),
            },
        ];
        let sources = [("observed", Some(observed), tokens.simulated), ("exact", exact, tokens.accent)];
        ui.spacing_mut().interact_size.y = 16.0;
        let size = if ui.available_height() > 135.0 { 15.0 } else { 13.0 };
        ui.add_space(((ui.available_height() - 5.0 * (size + 6.0)) / 2.0).max(0.0));
        Grid::new("numbers").spacing([12.0, 2.0]).min_col_width(62.0).show(ui, |ui| {
            ui.weak(format!("{} events", words::count(self.walk.events)));
            ui.label(RichText::new("Observed").color(tokens.simulated));
            ui.label(RichText::new("Exact").color(tokens.accent));
            ui.end_row();
            for (name, value) in lines {
                ui.label(RichText::new(name).size(size));
                for (source, averages, color) in sources {
                    let value = averages.map(value).filter(|value| value.is_finite());
                    let text = value.map_or("–".to_owned(), |value| significant(value, 3));
                    let label = ui.label(RichText::new(&text).font(theme::bold(size)).color(color));
                    label.accessible_name(format!("{name}, {source}: {text}"));
                }
                ui.end_row();
            }
        });
    }

    fn path(&self, ui: &mut Ui) {
        let walk = &self.walk;
        let ends = walk.path.iter().skip(1).map(|(time, ..)| *time).chain([walk.now]);
        let steps =
            walk.path.iter().zip(ends).flat_map(|((time, jobs, _), end)| [[*time, *jobs as f64], [end, *jobs as f64]]);
        let jobs = Ruler { is_whole: true, includes: vec![0.0, 4.0], ..Ruler::new("Jobs N(t)") };
        let mut plot = Plot::new("The sample path", Ruler { includes: vec![walk.now], ..Ruler::new("Time (s)") }, jobs);
        plot.add(Series::new("Jobs", Ink::Simulated, Style::Line(Dash::Solid), steps));
        Figure::new(&plot).fixed().without_legend().show(ui);
    }

    fn running_mean(&self, ui: &mut Ui, exact: Option<&Averages>) {
        let time = Ruler { includes: vec![0.0, 10.0], ..Ruler::new("Time observed (s)") };
        let jobs =
            Ruler { includes: vec![0.0, exact.map_or(1.0, |exact| 1.3 * exact.jobs)], ..Ruler::new("Mean jobs") };
        let mut plot = Plot::new("The running mean", time, jobs);
        plot.add(Series::new("Exact", Ink::Accent, Style::Level(Dash::Dashed), exact.map(|exact| [0.0, exact.jobs])));
        plot.add(Series::new("Observed", Ink::Simulated, Style::Line(Dash::Solid), self.walk.trail.iter().copied()));
        Figure::new(&plot).fixed().without_legend().show(ui);
    }
}

fn overload(ui: &Ui, walk: &Walk) {
    let (queue, tokens) = (walk.queue, Tokens::of(ui));
    let most = queue.service_rate * queue.servers.unwrap_or(1) as f64;
    let growth = match queue.arrival_rate - most {
        _ if walk.is_swamped() => "The run has stopped at 100,000 jobs".to_owned(),
        excess if excess > 1e-9 => format!("The line grows by {} jobs a second", rounded(excess, 3)),
        _ => "The line wanders ever further".to_owned(),
    };
    let text = format!(
        "Overloaded: {} jobs arrive a second, and at most {} can leave.\n{growth}, so no state has a long-run probability.",
        rounded(queue.arrival_rate, 3),
        rounded(most, 3),
    );
    let galley = ui.painter().layout_no_wrap(text.clone(), theme::bold(15.0), tokens.error);
    let rect = Align2::CENTER_CENTER.anchor_size(ui.max_rect().lerp_inside(vec2(0.5, 0.7)), galley.size());
    ui.painter().rect_filled(rect.expand(8.0), 8, tokens.canvas);
    ui.painter().galley(rect.min, galley, tokens.error);
    widgets::speak(ui, rect, "overload", || text.clone());
}
