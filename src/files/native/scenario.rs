//! A scenario in the model's file. Its design is a whole model of its own, written in place.

use super::outline::Entry;
use super::read::{Nesting, read_parts};
use super::schema::{self, Keyed};
use super::wrap::{indented, wrapped};
use super::write::{one_line, write_within};
use crate::files::Fault;
use crate::model::knob::Knob;
use crate::model::text::quote;
use crate::model::{Network, Scenario};

/// `file` is the text that holds the entry, so that a fault in its design gets the right line.
pub fn read(entry: schema::Scenario, place: Entry, network: &Network, file: &str) -> Result<Scenario, Fault> {
    let (schema::Scenario { name, set, model }, Entry { line, comment }) = (entry, place);
    if name.trim().is_empty() {
        return Err(Fault::at(line, "This scenario has an empty name. Give it one."));
    } else if network.scenario_names().any(|taken| taken == name) {
        return Err(Fault::at(line, format!("There is already a scenario named {}. Rename this one.", quote(&name))));
    }
    let setting =
        |(knob, value): (String, _)| Ok((Knob::parse(&knob, network).map_err(|why| Fault::at(line, why))?, value));
    let set = set.0.into_iter().map(setting).collect::<Result<_, Fault>>()?;
    let mut scenario = Scenario { name, comment, set, design: None };
    if let Some(text) = model.0.as_ref().map(|raw| raw.get_ron()) {
        let lines_before = file[..file.find(text).unwrap_or(0)].matches('\n').count();
        let mut design = read_parts(&("\n".repeat(lines_before) + text), Nesting::Design(network))?;
        let loose = std::mem::take(&mut design.comment);
        let lines = loose.lines().filter(|line| !scenario.comment.contains(line));
        scenario.comment = scenario.comment.lines().chain(lines).collect::<Vec<_>>().join("\n");
        scenario.design = Some(design.into());
    }
    Ok(scenario)
}

pub fn write(scenario: &Scenario, network: &Network) -> String {
    let set = Keyed(scenario.set.iter().map(|(knob, value)| (knob.text(network), value.clone())).collect());
    let mut fields = vec![format!("name: {}", one_line(&scenario.name))];
    fields.extend((!set.0.is_empty()).then(|| format!("set: {}", one_line(&set))));
    let Some((own, whole)) = scenario.design.as_ref().zip(scenario.design_within(network)) else {
        return wrapped(&format!("({})", fields.join(", ")), 2);
    };
    fields.push(format!("model: {}", write_within(&whole, &own.parameters, &network.time_unit).trim_end()));
    format!("(\n{})", indented(fields.into_iter()))
}
