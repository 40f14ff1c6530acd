//! A site's form, and whom it should admit and serve first.

use eframe::egui::{ScrollArea, Ui};

use super::{edit_form, in_full, recommendation, stages, tabs};
use crate::app::answers::IndexedResults;
use crate::app::document::Document;
use crate::app::inquiry::{Found, Inquiry};
use crate::app::widgets::tiles::{self, short};
use crate::app::widgets::{self, Figure, Form as Fields, Listing, Unit};
use crate::model::form::{Form, SessionAdmission};
use crate::model::text::round_to;
use crate::model::{Measure, Network, Question};
use crate::results::words;
use crate::study::Answer;
use crate::study::admission::{Admission, Advice, Optimum, Policy, Slope};

/// The usual period of on-line control, in arrivals at the peak: enough to measure the rate to 5%.
const ARRIVALS_IN_A_PERIOD: f64 = 400.0;

#[derive(Default)]
pub struct Sessions {
    page: usize,
    inquiry: Inquiry,
}

impl Sessions {
    pub fn controls(&mut self, ui: &mut Ui, fields: &mut Fields, form: &mut SessionAdmission) {
        widgets::section(ui, "Site with sessions");
        fields.number(ui, ("Session rate", "Of the visitors who come, admitted or not."), &mut form.rate, Unit::Rate);
        fields.number(
            ui,
            ("Capacity", "The work that the server does in a unit of time."),
            &mut form.capacity,
            Unit::Rate,
        );
        fields.number(
            ui,
            ("Think time", "The mean time from a response to the next request."),
            &mut form.think,
            Unit::Time,
        );
        let mut is_first_come = fields.scope.number(&form.first_come).is_ok_and(|choice| choice != 0.0);
        let options = [
            (false, "Weighted sharing (HOL-PS)", "Each stage's first request is served, by its weight."),
            (true, "First come (FCFS)", ""),
        ];
        if matches!(form.first_come, crate::model::Expr::Formula(_)) {
            fields.number(
                ui,
                ("First come", "1 for first come, and 0 for weighted sharing."),
                &mut form.first_come,
                Unit::Count,
            );
        } else if widgets::choice_row(
            ui,
            ("Discipline", ""),
            &mut is_first_come,
            options.map(|(option, name, help)| (option, name.to_owned(), help)),
        ) {
            form.first_come = f64::from(is_first_come).into();
        }
        fields.optional(
            ui,
            ("Admit at most", "New sessions beyond this rate are turned away."),
            &mut form.limit,
            Unit::Rate,
            "no limit",
        );
        if form.limit.is_some() {
            fields.optional(
                ui,
                ("Burst", "How many new sessions may come at once."),
                &mut form.burst,
                Unit::Plain,
                "10",
            );
        }
    }

    pub fn show(&mut self, ui: &mut Ui, document: &mut Document, simulated: &IndexedResults) {
        tabs(
            ui,
            &mut self.page,
            &["Stages", "Weights and admission", "Lookup table", "Sensitivity", "By the rate", "On-line control"],
        );
        let saved = document.network.studies.iter().find_map(|study| match &study.question {
            Question::Admit { bounds, rates, .. } => Some((bounds.clone(), rates.clone())),
            _ => None,
        });
        let (bounds, rates) = saved.unwrap_or_default();
        let mut request = document.request(Question::Admit {
            bounds,
            rates,
            sensitivity: matches!(self.page, 3 | 4),
            keeps_limit: true,
        });
        if !self.inquiry.covers(&request) {
            request.earlier = self.inquiry.answer().cloned().map(Into::into);
            self.inquiry.follow(ui.ctx(), request);
        }
        let (inquiry, network) = (&self.inquiry, &mut document.network);
        inquiry.refusal.first().into_iter().for_each(|why| tiles::warning(ui, why.message(), |_| ()));
        let found = if let Some(Found { answer: Answer::Admission(found), plots, .. }) = &inquiry.found {
            Some((found, plots))
        } else {
            None
        };
        let advice =
            found.and_then(|(found, _)| found.advice.as_ref()).filter(|_| !inquiry.is_outdated()).map(readable);
        found.into_iter().for_each(|(found, _)| self.headline(ui, network, found, advice.as_ref(), simulated));
        ui.add_space(4.0);
        match (self.page, found) {
            (0, _) => edit(network, |fields, form| {
                ScrollArea::vertical().auto_shrink(false).show(ui, |ui| stages::show(ui, fields, form));
            }),
            (1, Some((Admission { problem, policy: Some(_), slopes_by_rate, .. }, plots)))
                if slopes_by_rate.is_empty() =>
            {
                tiles::halves(ui, |left, right| {
                    Figure::new(&plots[0]).show(left);
                    Figure::new(&plots[1]).height(0.62 * right.available_height()).show(right);
                    if let Some((_, best)) = &advice {
                        let lines = &best.lines(&problem.site, short);
                        Listing { title: "The weights that Apply sets", lines, text_columns: 1, marked: None }
                            .show(right, || best.lines(&problem.site, in_full));
                    }
                })
            }
            (2, Some((Admission { problem, policy: Some(policy), .. }, _))) => {
                let lines = &policy.lines(&problem.site, short);
                Listing { title: "The best weights at each rate", lines, text_columns: 0, marked: None }
                    .show(ui, || policy.lines(&problem.site, in_full));
            }
            (3, Some((Admission { present: None, .. }, _))) => widgets::complaint(ui, "The model has no steady state."),
            (3, Some((Admission { problem, slopes, .. }, plots)))
                if let Some(plot) = plots.last()
                    && !slopes.is_empty() =>
            {
                ui.multiply_opacity(inquiry.opacity());
                Figure::new(plot).height(0.58 * ui.available_height()).show(ui);
                let lines = &Slope::lines(slopes, &problem.site, short);
                Listing { title: "The change for each unit of a parameter", lines, text_columns: 1, marked: None }
                    .show(ui, || Slope::lines(slopes, &problem.site, in_full));
            }
            (4, Some((found, plots))) if !found.slopes_by_rate.is_empty() => tiles::halves(ui, |left, right| {
                Figure::new(&plots[0]).show(left);
                Figure::new(&plots[1]).show(right);
            }),
            (5, _) => control(ui, network, found.and_then(|(found, _)| found.policy.as_ref()).zip(advice.as_ref())),
            _ => {}
        }
    }

    fn headline(
        &self,
        ui: &mut Ui,
        network: &mut Network,
        found: &Admission,
        advice: Option<&Advice>,
        simulated: &IndexedResults,
    ) {
        let Admission { problem, present, policy, check, .. } = found;
        let (unit, check) = (network.time_unit.clone(), check.as_ref().filter(|_| advice.is_some()));
        let text = policy
            .as_ref()
            .map_or("Seeking the best weights at each rate…".to_owned(), |all| all.recommendation(&unit));
        if recommendation(ui, &text, policy.as_ref().map(|_| "Apply"), advice.is_some())
            && let Some((limit, optimum)) = advice
        {
            network.apply_policy(&optimum.weights, *limit, None);
        }
        let lack = if advice.is_none() && self.inquiry.is_running() { "…" } else { "none" };
        let rate = |value: Option<f64>| value.map_or(lack.to_owned(), |value| format!("{} /{unit}", short(value)));
        let estimate = |row: Option<_>| row.map_or("…".to_owned(), |row| words::value_with_unit(row, &unit));
        let first_come = policy.as_ref().and_then(|policy| policy.first_come_peak.as_ref());
        ui.scope(|ui| {
            ui.multiply_opacity(self.inquiry.opacity());
            tiles::tiles(
                ui,
                &[
                    ("Reward now", rate(present.as_ref().map(|now| now.reward)), "With the model's own weights and limit, at a steady rate. Near saturation the method is up to 5% high."),
                    ("Simulated", estimate(simulated.row(Measure::RewardRate, None, None)), "The reward of the model as it stands, with any switching of weights and load through the day."),
                    ("Server busy", format!("{:.1}%", 100.0 * present.as_ref().map_or(1.0, |now| now.utilization)), ""),
                    ("Reward if applied", rate(advice.map(|(_, best)| best.solution.reward)), "With the best weights and the limit, by the method."),
                    ("Simulated if applied", estimate(check.map(|check| &check.reward)), "The same by simulation, at a steady rate."),
                    ("First come at best", rate(first_come.map(|(_, found)| found.reward)), "At its own best admitted rate."),
                ],
            );
        });
        check
            .and_then(|check| problem.broken_bound(check))
            .into_iter()
            .for_each(|why| tiles::warning(ui, &why, |_| ()));
    }
}

/// With few enough digits for the weights to fit their fields. At its peak, the reward doesn't feel the difference.
fn readable((limit, best): &Advice) -> Advice {
    (*limit, Optimum { weights: best.weights.iter().map(|weight| round_to(*weight, 3)).collect(), ..best.clone() })
}

fn edit(network: &mut Network, edit: impl FnOnce(&mut Fields, &mut SessionAdmission)) {
    edit_form(network, |fields, form| {
        if let Form::SessionAdmission(form) = form {
            edit(fields, form);
        }
    });
}

fn control(ui: &mut Ui, network: &mut Network, found: Option<(&Policy, &Advice)>) {
    let mut is_asked = false;
    edit(network, |fields, form| {
        widgets::hint(
            ui,
            "The simulator can measure the admitted rate, and switch the weights by the lookup table as the load changes. Set it up here, and see the simulated reward above.",
        );
        widgets::narrow(ui, 420.0, |ui| {
            widgets::section(ui, "Switching");
            let mut is_on = form.control.is_some();
            ui.add_enabled_ui(is_on || found.is_some(), |ui| {
                widgets::check(ui, ("Switch the weights by the table", "It also applies the limit."), &mut is_on)
            });
            is_asked = is_on && form.control.is_none();
            form.control.take_if(|_| !is_on);
            if let Some(control) = &mut form.control {
                fields.number(
                    ui,
                    ("Measure over", "The weights change after each period this long."),
                    &mut control.period,
                    Unit::Time,
                );
            }
            widgets::section(ui, "Load through the day");
            widgets::schedule(ui, fields, &mut form.profile);
        });
    });
    if let Some((policy, (limit, best))) = found.filter(|_| is_asked) {
        let rate = limit.or(policy.table.last().map(|row| row.rate)).unwrap_or(1.0);
        let period = if rate > 0.0 { round_to(ARRIVALS_IN_A_PERIOD / rate, 1) } else { 60.0 };
        network.apply_policy(&best.weights, *limit, Some((period, policy.switching_table())));
    }
}
