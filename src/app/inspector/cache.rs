//! The fields of a cache.

use eframe::egui::Ui;

use super::{lists, per_class};
use crate::app::widgets::{self, Form, Unit};
use crate::model::*;

pub fn show(ui: &mut Ui, form: &mut Form, cache: &mut Cache) {
    let Cache { items, capacity, upper_lists, moves, policy, time_to_live, popularity, on_hit, on_miss } = cache;
    form.number(ui, ("Items", "All that can be asked for."), items, Unit::Count);
    form.number(ui, ("Capacity", "The items that it holds, in its first list."), capacity, Unit::Count);
    widgets::variant(ui, ("Policy", policy.explanation()), policy);
    let help = "An item that was fetched this long ago is a miss.";
    form.limit(ui, ("Time to live", help), time_to_live, Unit::Time);
    widgets::section(ui, "Lookups");
    per_class::optional(ui, form, "Looks an item up", popularity, law);
    if form.network.classes.len() > 1 {
        for (label, becomes) in [("A hit becomes", on_hit), ("A miss becomes", on_miss)] {
            per_class::fields(ui, form, label, becomes, |ui, form, class| {
                lists::class(ui, form.network, (label, ""), "Its own class", class)
            });
        }
    }
    widgets::fold(ui, "Further lists", !upper_lists.is_empty(), |ui| further_lists(ui, form, upper_lists, moves));
}

fn law(ui: &mut Ui, form: &mut Form, popularity: &mut Popularity) {
    widgets::variant(ui, ("Popularity", popularity.explanation()), popularity);
    let last = match popularity {
        Popularity::Zipf { exponent, last } => {
            form.number(ui, ("Exponent", "0 is uniform. Web traffic has about 0.8."), exponent, Unit::Plain);
            last
        }
        Popularity::Uniform { first, last } => {
            form.optional(ui, ("From item", ""), first, Unit::Count, "the first");
            last
        }
    };
    form.optional(ui, ("Up to item", ""), last, Unit::Count, "the last");
}

fn further_lists(ui: &mut Ui, form: &mut Form, capacities: &mut Vec<Expr>, moves: &mut Vec<Vec<Expr>>) {
    widgets::hint(ui, "A miss enters the first list, and a hit moves the item up one.");
    let before = capacities.len();
    let holds = |ui: &mut Ui, capacity: &mut Expr| form.number(ui, ("Holds", ""), capacity, Unit::Count);
    lists::cards(ui, "Upper list", capacities, |_| Some(100.0.into()), holds);
    let (last, mut is_by_chance) = (capacities.len(), !moves.is_empty() && capacities.len() == before);
    if last > 0 {
        let help = "For each list, a probability of going to each.";
        widgets::check(ui, ("Hits move by chance", help), &mut is_by_chance);
    }
    if !is_by_chance {
        moves.clear();
    } else if moves.is_empty() {
        let row =
            |from: usize| (0..=last).map(|to| f64::from(to == Cache::default_move(from, last + 1)).into()).collect();
        moves.extend((0..=last).map(row));
    }
    for (row, number) in moves.iter_mut().zip(1..) {
        form.list(ui, (&format!("From list {number}"), ""), row, Unit::Probability);
    }
}
