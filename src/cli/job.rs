//! A model as the command line was given it, and what several commands do with one.

use std::path::Path;

use super::arguments::{Format, Input, RunOptions};
use super::print;
use crate::files::figure::{self, Page, Plot};
use crate::files::report::Report;
use crate::files::{self, Opened};
use crate::model::knob::{Knob, Setting};
use crate::model::{Expr, Network, Note, Quantity};

pub struct Job {
    /// With the options applied, but not yet the `settings`.
    pub network: Network,
    pub settings: Vec<Setting>,
    pub import_notes: Vec<Note>,
    pub format: Format,
}

impl Job {
    pub fn new(Opened { mut network, notes, .. }: Opened, input: &Input, options: &RunOptions) -> Result<Self, String> {
        let settings = parse_settings("--set", &input.set, &network)?;
        let was_sound = network.simulation.resolve(&network.scope()).is_ok();
        options.apply(&mut network.simulation);
        let job = Self { network, settings, import_notes: notes, format: input.format };
        let adjusted = job.adjusted()?;
        // A fault that the file had already is the model's, and is reported with its others.
        if was_sound
            && adjusted.parameters.iter().all(|p| adjusted.scope().parameter(&p.name).is_some_and(Result::is_ok))
        {
            adjusted.simulation.resolve(&adjusted.scope())?;
        }
        Ok(job)
    }

    pub fn adjusted(&self) -> Result<Network, String> {
        let mut network = self.network.clone();
        network.set_all(&self.settings, &[]).map_err(|why| format!("--set: {why}"))?;
        Ok(network)
    }

    /// The settings that must be made again once a parameter of the `adjusted` network has changed.
    pub fn followers(&self) -> Vec<Setting> {
        let follows = |(knob, value): &&Setting| {
            // A parameter keeps its formula itself, and a factor would be applied twice.
            matches!(value, Expr::Formula(_))
                && !matches!(knob, Knob::Parameter(_) | Knob::RateScale | Knob::ServiceScale(_))
        };
        self.settings.iter().filter(follows).cloned().collect()
    }

    /// Prints why there is no answer.
    pub fn unanswered(self, notes: Vec<Note>) -> Result<bool, String> {
        print(&Report::of_notes([self.import_notes, notes].concat()), self.format, String::new).map(|()| false)
    }
}

pub fn parse_settings(option: &str, texts: &[String], network: &Network) -> Result<Vec<Setting>, String> {
    texts.iter().map(|text| Knob::parse_setting(text, network).map_err(|why| format!("{option}: {why}"))).collect()
}

pub fn parse_shown(texts: &[String], network: &Network) -> Result<Vec<Quantity>, String> {
    let lists = texts.iter().map(|text| Quantity::parse_list(text, network).map_err(|why| format!("--show: {why}")));
    Ok(lists.collect::<Result<Vec<_>, _>>()?.concat())
}

fn figure_format(path: &Path) -> Result<figure::Format, String> {
    figure::Format::of(path).ok_or_else(|| format!("{}: End a plot's name with .svg, .png or .pdf.", path.display()))
}

/// Before the work, which may be long.
pub fn check_figure_name(path: &Path) -> Result<(), String> {
    figure_format(path)?;
    match path.parent().filter(|folder| !folder.as_os_str().is_empty() && !folder.is_dir()) {
        Some(_) => Err(format!("{}: Its folder doesn't exist. Create it, or choose another.", path.display())),
        None => Ok(()),
    }
}

pub fn save_plots(plots: &[Plot], path: &Path) -> Result<(), String> {
    files::write(path, &Page::of_plots(plots).encode(figure_format(path)?)).map_err(|error| error.to_string())
}
