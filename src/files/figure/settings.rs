//! Plots as the user wants them: with other labels, as bars, and with a target.

use super::{Plot, Scale, columns, target};
use crate::model::FigureSettings;
use crate::model::text::{counted, quote};

/// A setting that the plots can't follow.
#[derive(Debug, thiserror::Error)]
pub enum Unsuited {
    #[error("The figure has {}, but labels or targets for {given}. Give fewer.", counted(*plots, "plot"))]
    TooMany { plots: usize, given: usize },
    #[error("Bars are for the curves of a sweep with at most {} values of its first knob.", columns::MOST_CATEGORIES)]
    Bars,
    #[error("{} has no axis of values for a target line. Leave it out.", quote(.0))]
    NoAxis(String),
    #[error("The target of {} has no place on its logarithmic axis. Give one above 0.", quote(.0))]
    OffAxis(String),
}

/// Whether `presented` would pass over any of the settings.
pub fn check(plots: &[Plot], settings: &FigureSettings) -> Result<(), Unsuited> {
    if settings.plots.len() > plots.len() {
        return Err(Unsuited::TooMany { plots: plots.len(), given: settings.plots.len() });
    }
    if settings.bars && !plots.iter().any(|plot| plot.can_be_bars() || !plot.x.names.is_empty()) {
        return Err(Unsuited::Bars);
    }
    plots.iter().zip(&settings.plots).try_for_each(|(plot, own)| match (own.target, plot.value_axis()) {
        (Some(_), None) => Err(Unsuited::NoAxis(plot.title.clone())),
        (Some(..=0.0), Some(axis)) if [&plot.x, &plot.y][axis].scale == Scale::Logarithmic => {
            Err(Unsuited::OffAxis(plot.title.clone()))
        }
        _ => Ok(()),
    })
}

/// A plot as it is shown at a place among those of a page, which starts with `first`.
pub fn presented(mut plot: Plot, index: usize, first: &Plot, settings: &FigureSettings) -> Plot {
    let mut own = settings.plot(index);
    if own.x_label.is_empty() && plot.x.label == first.x.label {
        own.x_label = settings.plot(0).x_label;
    }
    if settings.bars && plot.can_be_bars() {
        columns::convert(&mut plot);
    }
    own.target.into_iter().for_each(|value| target::mark(&mut plot, value));
    let texts = [(&mut plot.title, own.title), (&mut plot.x.label, own.x_label), (&mut plot.y.label, own.y_label)];
    texts.into_iter().filter(|(_, given)| !given.is_empty()).for_each(|(text, given)| *text = given);
    plot
}
