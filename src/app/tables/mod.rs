//! The whole model on one screen: classes, stations and routing.

mod classes;
pub mod grid;
mod mean;
mod routing;
mod states;
mod stations;

pub use classes::Classes;
use eframe::egui::{ScrollArea, Ui};
use routing::Routes;
pub use stations::{Stations, stations};

use super::widgets;
use crate::model::{ClassId, Network};

pub const PASTE_HINT: &str = "A block of cells copied from a spreadsheet can be pasted into any field.";

impl grid::Data for Network {
    /// A form that the typing has ended stays ended, or it would build the nodes again, without the edit.
    fn rewind(&mut self, earlier: &Self) {
        *self = Self { form: self.form.take(), ..earlier.clone() };
    }
}

#[derive(Default)]
pub struct Tables {
    /// Whose routing is shown.
    class: Option<ClassId>,
}

impl Tables {
    pub fn show(&mut self, ui: &mut Ui, network: &mut Network) {
        ScrollArea::vertical().id_salt("tables").auto_shrink(false).show(ui, |ui| {
            if network.is_state_diagram() {
                widgets::narrow(ui, 320.0, |ui| widgets::chain_kind(ui, network));
                grid::show(ui, &states::Matrix(network.chain_kind()), network, |ui| {
                    _ = ui.weak("from each row to each column")
                });
            } else {
                grid::show(ui, &Classes { is_full: true }, network, |_| ());
                self.stations_and_routing(ui, network);
            }
            widgets::hint(ui, PASTE_HINT);
        });
    }

    pub fn stations_and_routing(&mut self, ui: &mut Ui, network: &mut Network) {
        let stations = Stations { title: "Stations", settings: 5, has_times: true };
        grid::show(ui, &stations, network, |ui| _ = ui.weak("with each class's mean time a visit"));

        let names = network.classes.iter().map(|class| (Some(class.id), class.name.clone(), ""));
        let is_shared = network.classes.len() != 1 && network.nodes.iter().all(|node| node.routing.own.is_empty());
        let options: Vec<_> =
            is_shared.then(|| (None, "All classes".to_owned(), "")).into_iter().chain(names).collect();
        if options.iter().all(|(class, ..)| *class != self.class) {
            self.class = options.first().and_then(|(class, ..)| *class);
        }
        grid::show(ui, &Routes::new(network, self.class), network, |ui| {
            if options.len() > 1 {
                widgets::narrow(ui, 150.0, |ui| widgets::choice(ui, "Routing of", &mut self.class, options));
            }
        });
    }
}
