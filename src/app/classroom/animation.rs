//! The user's own drawing with the simulator's jobs moving over it.

use std::collections::{HashMap, HashSet, VecDeque};

use eframe::egui::{self, Align2, Layout, Panel, Pos2, Rect, RichText, Role, Sense, Stroke, Ui, WidgetInfo, vec2};

use super::occupants;
use super::timeline::Journal;
use super::transport::{Motion, Transport};
use crate::app::document::Document;
use crate::app::inquiry::refusal;
use crate::app::theme::{self, Tokens};
use crate::app::widgets::{self, Camera};
use crate::drawing::{Detail, Scene, Style};
use crate::model::text::significant;
use crate::model::{Network, Note};
use crate::study::{self, EventKind, JobOutcome, JobTag, Live, TraceEvent};

const EVENTS_A_FRAME: u64 = 2_000;
const MOST_IN_TRANSIT: usize = 400;
const PILOT_EVENTS: u64 = 400;

/// A job on its way along links, behind the simulator, for which that takes no time.
struct Transit {
    class: usize,
    legs: VecDeque<(usize, usize)>,
    along: f32,
    is_lost: bool,
}

struct Run {
    live: Live,
    /// Simulated time a second, at the normal speed.
    pace: f64,
    transits: HashMap<u64, Transit>,
    /// Nodes where a job was lost a moment ago, with how visible that still is.
    losses: HashMap<usize, f32>,
    journal: Journal,
    trouble: Option<Note>,
}

pub struct Animation {
    /// The document's version and revision that it shows.
    of: Option<(u64, u64)>,
    /// The model with every copy drawn, so that its nodes are the simulator's.
    network: Network,
    scene: Scene,
    camera: Camera,
    run: Result<Run, Vec<Note>>,
    transport: Transport,
}

impl Default for Animation {
    fn default() -> Self {
        let (network, scene, transport) = Default::default();
        Self { of: None, network, scene, camera: Camera::filling(), run: Err(Vec::new()), transport }
    }
}

impl Run {
    fn new(network: &Network) -> Result<Self, Vec<Note>> {
        let (mut pilot, live) = (study::live(network)?, study::live(network)?);
        let events = (0..PILOT_EVENTS).take_while(|_| pilot.step()).count();
        // A large drawing can have more going on at once before the eye loses track.
        let events_a_second = 1.2 * (network.nodes.len() as f64).sqrt();
        let pace = Some(events_a_second * pilot.now() / events as f64).filter(|pace| *pace > 0.0 && pace.is_finite());
        let (transits, losses, journal) = Default::default();
        Ok(Self { live, pace: pace.unwrap_or(1.0), transits, losses, journal, trouble: None })
    }

    fn advance(&mut self, motion: Motion) {
        match motion {
            Motion::OneEvent => _ = self.live.step(),
            Motion::Run(seconds) if seconds.is_finite() => {
                self.live.advance_to(self.live.now() + seconds * self.pace, EVENTS_A_FRAME);
            }
            Motion::Run(_) => _ = (0..EVENTS_A_FRAME).all(|_| self.live.step()),
            Motion::Rest | Motion::Restart => {}
        }
        let moves = self.live.take_moves();
        let is_too_fast = moves.len() > MOST_IN_TRANSIT;
        if is_too_fast {
            self.transits.clear();
        }
        let is_held_up = moves.iter().any(|step| step.what == EventKind::WaitsOutside) && !is_too_fast;
        if self.trouble.is_none() && (is_held_up || self.live.next_time().is_infinite()) {
            self.trouble = self.live.trouble();
        }
        for step in moves {
            self.journal.note(step);
            if !is_too_fast {
                self.send(step);
            }
        }
    }

    fn send(&mut self, TraceEvent { job, class, from, node, what, .. }: TraceEvent) {
        let has_room = self.transits.len() < MOST_IN_TRANSIT;
        match (what, from, self.transits.get_mut(&job)) {
            (EventKind::Arrived { .. }, Some(from), Some(transit)) => transit.legs.push_back((from, node)),
            (EventKind::Arrived { .. }, Some(from), None) if has_room => {
                self.transits.insert(job, Transit { class, legs: [(from, node)].into(), along: 0.0, is_lost: false });
            }
            (EventKind::Ended(JobOutcome::Done | JobOutcome::Merged), ..) => {}
            (EventKind::Ended(_), _, Some(transit)) => transit.is_lost = true,
            (EventKind::Ended(_), ..) => _ = self.losses.insert(node, 1.0),
            _ => {}
        }
    }

    /// Moves the jobs in transit on by this share of a link, and gives where each is.
    fn move_jobs(&mut self, share: f32, scene: &Scene) -> Vec<(JobTag, Pos2)> {
        self.losses.retain(|_, opacity| (*opacity -= share / 2.0, *opacity > 0.0).1);
        let mut places = Vec::new();
        self.transits.retain(|job, transit| {
            // With more links to go, it hurries.
            transit.along += share * transit.legs.len() as f32;
            while transit.along >= 1.0
                && let Some((_, node)) = transit.legs.pop_front()
            {
                transit.along -= 1.0;
                self.losses.extend((transit.is_lost && transit.legs.is_empty()).then_some((node, 1.0)));
            }
            let Some([from, to]) = transit.legs.front().map(|(from, to)| [from, to].map(|node| &scene.figures[*node]))
            else {
                return false;
            };
            let straight = from.centre.lerp(to.centre, transit.along);
            let at = scene.wire((from.id, to.id)).map_or(straight, |wire| wire.point_at(transit.along));
            places.push((JobTag { job: *job, class: transit.class }, at));
            true
        });
        places
    }
}

impl Animation {
    pub fn show(&mut self, ui: &mut Ui, document: &Document) {
        let now = (document.version, document.revision);
        let before = self.of.replace(now);
        if before != Some(now) {
            self.network = document.network.without_groups().map(|flat| flat.into_owned()).unwrap_or_default();
            crate::drawing::arrange::complete(&mut self.network);
            self.scene = Scene::new(&self.network, Default::default());
        }
        let network = &self.network;
        let motion = ui.horizontal_wrapped(|ui| self.transport.show(ui)).inner;
        if before.is_none_or(|(_, revision)| revision != now.1) || matches!(motion, Motion::Restart) {
            self.run = Run::new(&document.network);
        }
        let run = match &mut self.run {
            Ok(run) => run,
            Err(notes) => {
                self.transport.is_playing = false;
                return refusal(ui, "This model can't run yet.", notes);
            }
        };
        run.advance(motion);
        self.transport.is_playing &= run.live.next_time().is_finite();
        let bottom = Panel::bottom("timeline").resizable(false).exact_size(92.0).frame(egui::Frame::NONE);
        bottom.show(ui, |ui| {
            ui.add_space(4.0);
            run.trouble.iter().for_each(|note| widgets::complaint(ui, note.message()));
            run.journal.show(ui, network, run.live.now());
        });

        let (screen, background) = ui.allocate_exact_size(ui.available_size(), Sense::CLICK | Sense::DRAG);
        background.widget_info(|| WidgetInfo::labeled(Role::Canvas, true, "Animation"));
        self.camera.resize(screen);
        self.camera.navigate(ui, &background);
        self.camera.fits |= background.double_clicked();
        if self.camera.fits {
            self.camera.fit(self.scene.bounds(), screen.shrink2(vec2(16.0, 30.0)));
        }
        let legend = egui::UiBuilder::new().max_rect(screen.shrink(8.0));
        let mut canvas = ui.new_child(legend.layout(Layout::left_to_right(egui::Align::Min)));
        canvas.shrink_clip_rect(screen);
        let (painter, tokens, camera) = (canvas.painter().clone(), Tokens::of(ui), self.camera);
        painter.rect_filled(screen, 8, tokens.canvas);

        let share = ui.input(|input| input.stable_dt).min(0.1) / self.transport.glide_time() as f32;
        let mut jobs = run.move_jobs(share, &self.scene);
        camera.paint(&painter, tokens, |list| {
            list.network(&self.scene, Style { detail: Detail::Names, ..Style::PLAIN });
            let nodes = self.scene.figures.iter().zip(&network.nodes).enumerate();
            for (index, (figure, node)) in nodes.filter(|(_, (it, _))| it.footprint.intersects(camera.visible())) {
                let (resting, summary) = occupants::draw(list, figure, node, &run.live.node(index, occupants::MOST));
                jobs.extend(resting.into_iter().filter(|(tag, _)| !run.transits.contains_key(&tag.job)));
                let sentence = || format!("At {}: {summary}", node.name);
                widgets::speak(&canvas, camera.rect_to_screen(figure.handle()), figure.id, sentence);
            }
        });
        for (node, opacity) in &run.losses {
            let at = self.scene.figures[*node].entrance() + vec2(-14.0, 16.0 + 14.0 * (1.0 - opacity));
            let (font, color) = (theme::bold((12.0 * camera.zoom).ceil()), tokens.error.gamma_multiply(*opacity));
            painter.text(camera.to_screen(at), Align2::CENTER_CENTER, "✗ lost", font, color);
        }
        if !run.transits.is_empty() || !run.losses.is_empty() {
            ui.ctx().request_repaint();
        }
        // A blocked job is both at its server and before the node that it waits for.
        let mut painted = HashSet::new();
        for (tag, at) in jobs.into_iter().filter(|(tag, _)| painted.insert(tag.job)) {
            let (at, radius) = (self.camera.to_screen(at), (4.4 * self.camera.zoom).max(2.5));
            let color = network.classes.get(tag.class).map_or(tokens.text, |class| tokens.class(network, class.id));
            painter.circle_filled(at, radius, color);
            // On the press, since the job may have moved on by the release.
            let reach = Rect::from_center_size(at, vec2(2.4, 2.4) * radius.max(5.0));
            let grip = canvas.interact(reach, canvas.scope_id().with(tag.job), Sense::CLICK);
            grip.widget_info(|| WidgetInfo::labeled(Role::Button, true, format!("Job {}", tag.job)));
            if grip.is_pointer_button_down_on() || grip.clicked() {
                run.journal.follow(tag.job);
            }
            if run.journal.followed == Some(tag.job) || grip.hovered() {
                painter.circle_stroke(at, radius + 2.0, Stroke::new(2.0, tokens.text));
            }
        }
        let clock = format!("t = {} {}", significant(run.live.now(), 4), network.time_unit);
        canvas.label(RichText::new(clock).font(theme::bold(15.0)));
        for class in network.classes.iter().filter(|_| network.classes.len() > 1).take(8) {
            canvas.add_space(8.0);
            widgets::dot(&mut canvas, tokens.class(network, class.id));
            canvas.label(widgets::shortened(&class.name, 16));
        }
    }
}
