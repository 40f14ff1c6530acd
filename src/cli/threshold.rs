//! `kendall threshold`.

use clap::Args;

use super::job::Job;
use super::{interrupt, print, progress, table};
use crate::files::report::Report;
use crate::model::text::{quote, rounded};
use crate::model::{Code, Note};
use crate::study::{Threshold, Trial};

#[derive(Args)]
pub struct ThresholdOptions {
    /// The target for a job's waits in all
    #[arg(long, value_name = "TIME")]
    delay: f64,
    /// The three waiting rooms to fit a parabola to
    #[arg(long, value_name = "A,B,C", value_delimiter = ',', default_values_t = Threshold::USUAL_ROOMS)]
    rooms: Vec<u32>,
}

pub fn run(job: Job, options: &ThresholdOptions) -> Result<bool, String> {
    let rooms = Threshold::checked_rooms(&options.rooms).map_err(|why| format!("--rooms: {why}"))?;
    if !(options.delay > 0.0 && options.delay.is_finite()) {
        return Err("--delay: Give a time of more than 0.".to_owned());
    }
    let (network, spinner) = (job.adjusted()?, progress::Spinner::new());
    spinner.say("simulating the waiting rooms".to_owned());
    let found = Threshold::find(&network, options.delay, rooms, interrupt::flag(), &|| ());
    drop(spinner);
    let found = match found {
        Ok(found) => found,
        Err(notes) => return job.unanswered(notes),
    };
    let (room, delay, warning) = (found.chosen().room(), found.chosen().delay(), found.warning());
    let Threshold { node, trials, parabola, .. } = found;
    let [constant, slope, bend] = parabola.map(|factor| rounded(factor, 4));
    let verdict = format!(
        "With room for K jobs to wait at {}, about {constant} + {slope} K + {bend} K² wait in all. For a delay of {}, that gives K = {}. The last room checked is K = {room}, where the simulated delay is {}.",
        quote(&node),
        rounded(options.delay, 6),
        trials[3].room(),
        rounded(delay, 4)
    )
    .replace("+ -", "− ");
    let headings = ["room", "waiting", "delay", "% lost"].map(str::to_owned);
    let lines = std::iter::once(headings).chain(trials.iter().map(Trial::texts));
    let table = table::aligned(&lines.map(Vec::from).collect::<Vec<_>>(), 0);
    let points = trials.into_iter().map(|trial| trial.point).collect();
    let mut report = Report { knobs: vec!["room".to_owned()], points, ..Report::of_notes(job.import_notes) };
    report.notes.push(Note::info(Code::Approximate, verdict).at(&node));
    report.notes.extend(warning);
    print(&report, job.format, || table).map(|()| true)
}
