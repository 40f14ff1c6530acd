//! A site's form, and whom it should admit and serve first.

use eframe::egui::{ScrollArea, Ui};

use super::{edit_form, first_message, in_full, recommendation, stages, tabs};
use crate::app::answers::Answer;
use crate::app::inspector;
use crate::app::task::Computed;
use crate::app::widgets::tiles::{self, short};
use crate::app::widgets::{self, Figure, Form as Fields, Listing, Unit};
use crate::app::words;
use crate::files::figure::{Plot, admission as figures};
use crate::model::Measure;
use crate::model::Network;
use crate::model::form::{Form, SessionAdmission};
use crate::model::text::round_to;
use crate::study::admission::{Advice, Check, Optimum, Policy, Problem, Site, Slope};

/// The usual period of on-line control, in arrivals at the peak: enough to measure the rate to 5%.
const ARRIVALS_IN_A_PERIOD: f64 = 400.0;

/// The model as it stands.
struct Present {
    problem: Problem,
    /// With its limit and its weights.
    site: Site,
    reward: f64,
    utilization: f64,
}

#[derive(Default)]
pub struct Sessions {
    page: usize,
    present: Computed<Network, Present>,
    policy: Computed<Problem, Policy>,
    advice: Computed<Problem, Advice>,
    check: Computed<Network, Check>,
    slopes: Computed<Site, (Plot, Vec<Slope>)>,
}

fn present(mut network: Network) -> Result<Present, String> {
    let problem = Problem::of(&network).map_err(first_message)?;
    if let Some(Form::SessionAdmission(form)) = &mut network.form {
        (form.control, form.profile) = (None, None);
    }
    network.follow_form();
    let site = network.resolve().and_then(|model| Site::of(&model)).map_err(first_message)?;
    let (reward, utilization) = site.solve().map_or((f64::NAN, 1.0), |found| (found.reward, found.utilization));
    Ok(Present { problem, site, reward, utilization })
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
            (false, "Weighted sharing", "Each stage's first request is served, by its weight."),
            (true, "First come", ""),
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

    pub fn show(&mut self, ui: &mut Ui, network: &mut Network, simulated: &Answer) {
        tabs(
            ui,
            &mut self.page,
            &["Stages", "Weights and admission", "Lookup table", "Sensitivity", "On-line control"],
        );
        self.present.follow(ui.ctx(), network.clone(), |network, _| present(network));
        let (present, unit) =
            (self.present.latest().map(|latest| latest.as_ref()?.as_ref()), network.time_unit.clone());
        let (mut policy, mut advice) = (None, None);
        match present {
            None => {}
            Some(Err(why)) => tiles::warning(ui, why, |_| ()),
            Some(Ok(Present { problem, reward, utilization, .. })) => {
                // The table depends on neither the rate nor the weights, so it stays while their sliders move.
                let timeless =
                    Problem { site: Site { rate: 1.0, weights: None, ..problem.site.clone() }, ..problem.clone() };
                policy = self
                    .policy
                    .get(ui.ctx(), &timeless, |problem, cancel| Ok(problem.policy(&problem.usual_rates(), cancel)))
                    .and_then(Result::ok);
                let advised = policy.cloned().and_then(|policy| {
                    let advise = move |problem, cancel: &_| {
                        let (limit, best) = policy.advice(&problem, cancel).ok_or_else(String::new)?;
                        Ok((limit, Optimum { weights: readable(&best.weights), ..best }))
                    };
                    self.advice.get(ui.ctx(), problem, advise).filter(|_| !self.present.is_running())
                });
                advice = advised.and_then(Result::ok);
                let check = advice.cloned().and_then(|advice| {
                    let problem = problem.clone();
                    let check =
                        move |network, cancel: &_| problem.check(&network, &advice, cancel).map_err(first_message);
                    self.check.get(ui.ctx(), network, check)?.ok()
                });
                let text = policy.map_or("Seeking the best weights at each rate…".to_owned(), |policy| {
                    policy.recommendation(&unit)
                });
                if recommendation(ui, &text, policy.map(|_| "Apply"), advice.is_some())
                    && let Some((limit, optimum)) = advice
                {
                    network.apply_policy(&optimum.weights, *limit, None);
                }
                let rate = |value: Option<f64>| match value {
                    None if advised.is_none() => "…".to_owned(),
                    Some(value) if !value.is_nan() => format!("{} /{unit}", short(value)),
                    _ => "none".to_owned(),
                };
                let simulated = simulated.row(Measure::RewardRate, None, None);
                let simulated = simulated.map_or("…".to_owned(), |row| words::value_with_unit(row, &unit));
                let first_come = policy.and_then(|policy| policy.first_come_peak.as_ref());
                ui.scope(|ui| {
                    ui.multiply_opacity(self.present.opacity());
                    tiles::tiles(
                        ui,
                        &[
                            ("Reward now", rate(Some(*reward)), "With the model's own weights and limit, at a steady rate. Near saturation the method is up to 5% high."),
                            ("Simulated", simulated, "The reward of the model as it stands, with any switching of weights and load through the day."),
                            ("Server busy", format!("{:.1}%", 100.0 * utilization), ""),
                            ("Reward if applied", rate(advice.map(|(_, best)| best.solution.reward)), "With the best weights and the limit, by the method."),
                            ("Simulated if applied", check.map_or("…".to_owned(), |check| words::value_with_unit(&check.reward, &unit)), "The same by simulation, at a steady rate."),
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
        ui.add_space(4.0);
        match (self.page, present.and_then(Result::ok), policy) {
            (0, ..) => edit(network, |fields, form| {
                ScrollArea::vertical().auto_shrink(false).show(ui, |ui| stages::show(ui, fields, form));
            }),
            (1, Some(Present { problem, .. }), Some(policy)) => tiles::halves(ui, |left, right| {
                let [rewards, delays, _] = figures::plots(policy, &problem.site, &unit);
                Figure::new(&rewards).show(left);
                Figure::new(&delays).height(0.62 * right.available_height()).show(right);
                if let Some((_, best)) = advice {
                    let lines = &best.lines(&problem.site, short);
                    Listing { title: "The weights that Apply sets", lines, text_columns: 1, marked: None }
                        .show(right, || best.lines(&problem.site, in_full));
                }
            }),
            (2, Some(Present { problem, .. }), Some(policy)) => {
                let lines = &policy.lines(&problem.site, short);
                Listing { title: "The best weights at each rate", lines, text_columns: 0, marked: None }
                    .show(ui, || policy.lines(&problem.site, in_full));
            }
            (3, Some(Present { site, reward, .. }), _) => {
                let (reward, question) = (*reward, site);
                let find = move |site: Site, _: &_| {
                    let slopes = Some(Slope::all(&site))
                        .filter(|slopes| !slopes.is_empty())
                        .ok_or("The model has no steady state.")?;
                    Ok((figures::slopes(&slopes, reward), slopes))
                };
                let Some((plot, slopes)) = self.slopes.show(ui, question, find) else { return };
                Figure::new(plot).height(0.58 * ui.available_height()).show(ui);
                let lines = &Slope::lines(slopes, site, short);
                Listing { title: "The change for each unit of a parameter", lines, text_columns: 1, marked: None }
                    .show(ui, || Slope::lines(slopes, site, in_full));
            }
            (4, ..) => control(ui, network, policy.zip(advice)),
            _ => {}
        }
    }
}

/// Few enough digits to fit their fields. At its peak, the reward doesn't feel the difference.
fn readable(weights: &[f64]) -> Vec<f64> {
    weights.iter().map(|weight| round_to(*weight, 3)).collect()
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
            inspector::schedule(ui, fields, &mut form.profile);
        });
    });
    if let Some((policy, (limit, best))) = found.filter(|_| is_asked) {
        let rate = limit.or(policy.table.last().map(|row| row.rate)).unwrap_or(1.0);
        let period = if rate > 0.0 { round_to(ARRIVALS_IN_A_PERIOD / rate, 1) } else { 60.0 };
        network.apply_policy(&best.weights, *limit, Some((period, policy.switching_table())));
    }
}
