//! The fields of the nodes that split jobs into tasks, gather them, or change their class.

use eframe::egui::Ui;

use super::{lists, per_class};
use crate::app::widgets::{self, Form, Unit};
use crate::model::*;

pub fn split(ui: &mut Ui, form: &mut Form, setting: &mut PerClass<Split>, links: &[NodeId]) {
    per_class::show(ui, form, "Tasks", setting, |ui, form, split| {
        if widgets::variant(ui, ("Sent on", split.explanation()), split)
            && let Split::Branches(branches) = split
        {
            branches.extend(links.iter().copied().map(Branch::new));
        }
        match split {
            Split::EveryLink(tasks) => form.number(ui, ("Tasks a link", ""), tasks, Unit::Count),
            Split::RandomLinks(count) => lists::count(ui, form, ("Links", "How many get a task."), count),
            Split::Branches(list) => branches(ui, form, list, links),
        }
    });
}

fn branches(ui: &mut Ui, form: &mut Form, branches: &mut Vec<Branch>, links: &[NodeId]) {
    let new = |_: &[Branch]| links.first().copied().map(Branch::new);
    lists::cards(ui, "Branch", branches, new, |ui, branch| {
        lists::node(ui, form.network, "To", links, &mut branch.to);
        let chance = ("Probability", "That it is taken, whatever the other branches do.");
        form.number(ui, chance, &mut branch.probability, Unit::Probability);
        lists::class(ui, form.network, ("Class", "Of its tasks."), "The job's own", &mut branch.class);
        lists::count(ui, form, ("Tasks", ""), &mut branch.tasks);
    });
}

pub fn join(ui: &mut Ui, form: &mut Form, setting: &mut PerClass<JoinRule>) {
    per_class::show(ui, form, "Joining", setting, |ui, form, rule| {
        if widgets::variant(ui, ("Waits for", rule.explanation()), rule)
            && let JoinRule::Guard(tasks) = rule
        {
            tasks.extend(form.network.classes.first().map(|class| (class.id, 1.0.into())));
        }
        match rule {
            JoinRule::All => {}
            JoinRule::Quorum(tasks) => form.number(ui, ("Tasks", "Later ones vanish here."), tasks, Unit::Count),
            JoinRule::Guard(tasks) => lists::by_class(ui, form, "Of", tasks, Unit::Count),
        }
    });
}

pub fn class_switch(ui: &mut Ui, form: &mut Form, switch: &mut ClassSwitch) {
    let network = form.network;
    if network.classes.len() < 2 {
        return widgets::hint(ui, "It needs a second class to switch to. Add one with nothing selected.");
    }
    widgets::hint(ui, "The probability that each class leaves as each other.");
    for class in &network.classes {
        let before = match switch.becomes.of(class.id) {
            none if none.is_empty() => vec![(class.id, 1.0.into())],
            row => row.clone(),
        };
        let mut row = before.clone();
        ui.push_id(class.id, |ui| {
            per_class::class_heading(ui, network, class.id, false);
            lists::by_class(ui, form, "To", &mut row, Unit::Probability);
            super::routing::complain_of_sum(ui, form, row.iter().map(|(_, chance)| chance));
        });
        if row == before {
            continue;
        }
        // Those that don't switch stay, unless the user has just said how many do.
        let stays = |row: &[(ClassId, Expr)]| row.iter().find(|(to, _)| *to == class.id).cloned();
        let leaving = row.iter().filter(|(to, _)| *to != class.id).map(|(_, chance)| chance);
        if let Some(rest) = super::routing::rest_of_one(leaving).filter(|_| stays(&row) == stays(&before)) {
            row.retain(|(to, _)| *to != class.id);
            row.push((class.id, rest));
        }
        // An empty row means that all stay, which would turn the 0 of a 0.7 that is being typed into a 1.
        if row.iter().any(|(_, chance)| !chance.is(0.0)) {
            row.retain(|(_, chance)| !chance.is(0.0));
        }
        *switch.becomes.own_mut(class.id) = row;
    }
}
