//! Play, pause, one event, and the speed: the controls of everything that is animated.

use eframe::egui::{Button, Slider, Ui};

use crate::app::theme::Tokens;
use crate::app::widgets;
use crate::model::text::rounded;

/// Of the speed's logarithm. At the top, it runs flat out.
const SLOWEST: f64 = -1.0;
const FASTEST: f64 = 3.0;

#[derive(Default)]
pub struct Transport {
    pub is_playing: bool,
    /// As a power of ten of the pace at which single events can be followed.
    speed: f64,
}

/// What is to happen in this frame.
pub enum Motion {
    Rest,
    Restart,
    OneEvent,
    /// For this many seconds at the normal pace. Flat out, it has no end.
    Run(f64),
}

impl Transport {
    /// The seconds that a job takes from one place to the next.
    pub fn glide_time(&self) -> f64 {
        if self.is_playing { (0.45 / 10f64.powf(self.speed)).clamp(0.05, 1.2) } else { 0.45 }
    }

    pub fn is_flat_out(&self) -> bool {
        self.is_playing && self.speed >= FASTEST
    }

    pub fn show(&mut self, ui: &mut Ui) -> Motion {
        let (sign, name) = if self.is_playing { ("■", "Pause") } else { ("▶", "Play") };
        self.is_playing ^= widgets::primary(ui, &format!("{sign}  {name}")).accessible_name(name).clicked();
        let [steps, restarts] =
            ["One event", "Restart"].map(|name| ui.add(Button::new(name).min_size([0.0, 26.0].into())).clicked());
        ui.add_space(8.0);
        ui.weak("Speed");
        slider(ui, 110.0, Slider::new(&mut self.speed, SLOWEST..=FASTEST).step_by(0.1), "Speed");
        let pace = 10f64.powf(self.speed);
        let label = if self.speed >= FASTEST { "flat out".to_owned() } else { format!("×{}", rounded(pace, 2)) };
        widgets::narrow(ui, 52.0, |ui| ui.horizontal(|ui| ui.label(label)));
        self.is_playing &= !steps;
        if self.is_playing {
            ui.ctx().request_repaint();
        }
        match () {
            _ if restarts => Motion::Restart,
            _ if steps => Motion::OneEvent,
            _ if self.is_flat_out() => Motion::Run(f64::INFINITY),
            _ if self.is_playing => Motion::Run(f64::from(ui.input(|input| input.stable_dt).min(0.1)) * pace),
            _ => Motion::Rest,
        }
    }
}

pub fn slider(ui: &mut Ui, width: f32, slider: Slider, name: &str) {
    ui.scope(|ui| {
        ui.visuals_mut().selection.bg_fill = Tokens::of(ui).accent;
        ui.spacing_mut().slider_width = width;
        ui.spacing_mut().interact_size.y = 18.0;
        ui.add(slider.show_value(false)).accessible_name(format!("Slider of {name}"));
    });
}
