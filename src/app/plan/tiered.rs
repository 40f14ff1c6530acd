//! A tiered application's form, and the servers that it needs.

use eframe::egui::{ScrollArea, Ui};

use super::hot_servers::Sharing;
use super::{edit_form, grid, in_full, recommendation, tabs, unused_name};
use crate::app::document::Document;
use crate::app::inquiry::{Found, Inquiry};
use crate::app::widgets::tiles::{self, short};
use crate::app::widgets::{self, Entry, Form as Fields, Listing, Unit};
use crate::model::form::{ExternalService, Form, TieredApplication};
use crate::model::text::rounded;
use crate::model::{NameError, Question, limits};
use crate::study::Answer;
use crate::study::sizing::{Estimate, Sizing, Verdict};

#[derive(Default)]
pub struct Tiered {
    page: usize,
    inquiry: Inquiry,
    sharing: Sharing,
}

impl Tiered {
    pub fn controls(&mut self, ui: &mut Ui, fields: &mut Fields, form: &mut TieredApplication) {
        widgets::section(ui, "Web application");
        fields.number(
            ui,
            ("Rate", "Of all the requests, which choose a server at random."),
            &mut form.rate,
            Unit::Rate,
        );
        fields.number(ui, ("App servers", "Each has its own line of requests."), &mut form.app_servers, Unit::Count);
        fields.number(
            ui,
            ("Channels", "Of each server. A request holds one until it leaves."),
            &mut form.channels,
            Unit::Count,
        );
        fields.number(
            ui,
            ("Preprocessing", "The mean time before the first call."),
            &mut form.preprocessing,
            Unit::Time,
        );
        fields.number(ui, ("Target", "The mean response time to plan for."), &mut form.target, Unit::Time);
    }

    pub fn show(&mut self, ui: &mut Ui, document: &mut Document) {
        tabs(ui, &mut self.page, &["Services and route", "Servers needed", "Hot servers"]);
        if self.page == 2 {
            self.inquiry.forget();
            return self.sharing.show(ui, document);
        }
        self.inquiry.follow(ui.ctx(), document.request(Question::Size { target: None }));
        let (inquiry, network) = (&self.inquiry, &mut document.network);
        let found = if let Some(Found { answer: Answer::Sizing(sizing), plots, .. }) = &inquiry.found {
            Some((sizing, plots))
        } else {
            None
        };
        let head = ui.scope(|ui| {
            ui.multiply_opacity(inquiry.opacity());
            inquiry.refusal.first().into_iter().for_each(|why| tiles::warning(ui, why.message(), |_| ()));
            let (sizing, _) = found?;
            headline(ui, sizing, &network.time_unit, sizing.check.is_some() && !inquiry.is_outdated())
        });
        head.inner.into_iter().for_each(|servers| network.set_app_servers(servers));
        ui.add_space(4.0);
        if self.page == 0 {
            edit_form(network, |fields, form| {
                let Form::TieredApplication(form) = form else { return };
                ScrollArea::vertical().auto_shrink(false).show(ui, |ui| services(ui, fields, form));
            });
        } else if let Some((sizing, plots)) = found {
            ui.multiply_opacity(inquiry.opacity());
            tiles::halves(ui, |left, right| {
                tiles::plots(left, &[&plots[..1]]);
                widgets::Figure::new(&plots[1]).height(0.55 * right.available_height()).show(right);
                let marked = sizing.limits.iter().position(|(servers, _)| sizing.servers() == Some(*servers));
                Listing { title: "Within the target", lines: &sizing.limit_lines(short), text_columns: 1, marked }
                    .show(right, || sizing.limit_lines(in_full));
            });
        }
    }
}

/// Gives the number of servers to change to, if the user asks for it.
fn headline(ui: &mut Ui, sizing: &Sizing, unit: &str, is_checked: bool) -> Option<u32> {
    let change =
        sizing.servers().filter(|servers| *servers != sizing.application.servers && *servers as usize <= limits::POOLS);
    let button = change.map(|servers| format!("Use {servers}"));
    let pending = if is_checked || sizing.needed.is_err() { "" } else { " Checking it by simulation…" };
    let is_clicked = recommendation(ui, &(sizing.recommendation(unit) + pending), button.as_deref(), is_checked);
    let Verdict { capacity, locking, coupled, no_locking, warning } = &sizing.verdict;
    // Just below the capacity, only the coupled pools give a value.
    let lack = if coupled.is_some() { "none" } else { "unstable" };
    let time =
        |found: &Option<Estimate>| found.map_or(lack.to_owned(), |found| format!("{} {unit}", short(found.response)));
    let busy = sizing.verdict.best().map_or(1.0, |found| sizing.application.channel_utilization(found.hold));
    let now = format!("Response time with {}", sizing.application.servers);
    tiles::tiles(
        ui,
        &[
            (&now, time(locking), "By the method of Mohan et al., for the servers that the model has now."),
            ("By coupled pools", time(coupled), "A second estimate. Where the two differ by over 5%, trust neither."),
            ("With no locking", time(no_locking), "As if the channels didn't limit the traffic to the services."),
            ("Channels busy", format!("{}%", rounded(100.0 * busy, 3)), ""),
            (
                "Capacity",
                format!("{} /{unit}", short(*capacity)),
                "The throughput with every channel held. It is exact.",
            ),
        ],
    );
    warning.iter().for_each(|note| tiles::warning(ui, &note.message, |_| ()));
    change.filter(|_| is_clicked)
}

fn services(ui: &mut Ui, fields: &mut Fields, form: &mut TieredApplication) {
    const HEADINGS: [(&str, &str); 6] = [
        ("Service", "A database, a payment gateway or any other that all the servers share."),
        ("Channels", "The calls that it serves at once."),
        ("Time", "The mean time of a call."),
        ("App time", "The application server's own work before each call."),
        ("Background", "The rate of the calls from other applications."),
        ("Success", "The chance that a request goes on after a call."),
    ];
    let names: Vec<String> = form.services.iter().map(|service| service.name.clone()).collect();
    let removed = grid(ui, &HEADINGS, names.len(), true, |index, cells| {
        let ExternalService { name, channels, time, app_time, background, success } = &mut form.services[index];
        let others = names.iter().filter(|other| **other != names[index]).map(String::as_str);
        Entry::named(&format!("Name of service {}", index + 1)).name(&mut cells[0], name, others);
        form.route.iter_mut().filter(|call| **call == names[index]).for_each(|call| call.clone_from(name));
        let numbers = [
            (channels, Unit::Count),
            (time, Unit::Time),
            (app_time, Unit::Time),
            (background, Unit::Rate),
            (success, Unit::Probability),
        ];
        for (column, (field, unit)) in (1..).zip(numbers) {
            fields.cell(&mut cells[column], &format!("{} of service {}", HEADINGS[column].0, index + 1), field, unit);
        }
    });
    if let Some(index) = removed {
        form.services.remove(index);
        form.route.retain(|call| *call != names[index]);
    }
    if ui.add(widgets::quiet(ui, "Add a service")).clicked() {
        let service =
            ExternalService::named(unused_name("Service", &names.iter().map(String::as_str).collect::<Vec<_>>()));
        form.route.push(service.name.clone());
        form.services.push(service);
    }
    widgets::section(ui, "Route");
    widgets::hint(
        ui,
        "The calls of one request in order, by name or row number, with commas between. A service may come again.",
    );
    let call = |word: &str| {
        let numbered = word.parse::<usize>().ok().and_then(|number| names.get(number.checked_sub(1)?));
        let found = names.iter().find(|name| name.eq_ignore_ascii_case(word)).or(numbered).cloned();
        found.ok_or_else(|| NameError::unknown("service", word, &names).into())
    };
    let read = |text: &str| text.split([',', ';']).map(str::trim).filter(|word| !word.is_empty()).map(call).collect();
    Entry::named("Calls").show(ui, &mut form.route, |route| route.join(", "), read);
}
