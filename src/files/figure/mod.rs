//! Figures. A [`Plot`] says what to show, and is laid out as a [`Page`] of plain shapes, which is written as SVG, PNG or
//! PDF. The window paints the same shapes, so an exported figure is the one on the screen.

pub mod admission;
pub mod bottlenecks;
mod columns;
mod drawing;
pub mod fit;
mod frame;
pub mod heat;
mod layout;
mod legend;
pub mod marks;
mod notes;
mod page;
mod pdf;
mod plot;
mod png;
mod scenarios;
mod search;
mod settings;
pub mod sizing;
mod staffing;
mod svg;
pub mod sweep;
mod table;
mod target;
mod threshold;
pub mod ticks;
pub mod times;
mod tornado;
pub mod transient;
pub mod workload;

use std::path::Path;

pub use columns::Names;
pub use frame::Frame;
pub use heat::Heat;
pub use layout::equally_scaled;
pub use legend::Legends;
pub use page::Page;
pub use plot::{Datum, Marker, Plot, Ruler, Scale, Series, Style};
pub use settings::{check, presented};
pub use svg::escaped;
pub use table::as_table;

pub use crate::drawing::{Anchor, Dash, Ink, Outline, Pen, Position, Shape, Text, font};
use crate::model::{Network, Question};
use crate::study::Answer;

/// The plots of a study's answer, for the window, the command line and reports alike.
pub fn plots(question: &Question, answer: &Answer, network: &Network) -> Vec<Plot> {
    let unit = &network.time_unit;
    match (question, answer) {
        (Question::Sweep(asked), Answer::Sweep(swept)) => {
            sweep::plots(network, asked, swept.points.values(), &swept.overlays)
        }
        (Question::Seek(search), Answer::Seek(solution)) => search::plots(search, solution, network),
        (Question::Solve { .. }, Answer::Results(results)) => times::plots(results, network),
        (_, Answer::AtTimes(points)) => {
            let points = Vec::from_iter(points.iter().map(|point| (point.values[0], point.results.clone())));
            transient::plots(&points, &transient::usual(network), network)
        }
        (_, Answer::Sensitivity(sensitivity)) => vec![tornado::plot(sensitivity, network)],
        (_, Answer::Fit(fitted)) => fit::plots(fitted, network),
        (Question::Scenarios(lineup), Answer::Scenarios(outcomes)) => scenarios::plots(lineup, outcomes, network),
        (Question::Staff(asked), Answer::Staff(roster)) => staffing::plots(asked, roster, network),
        (_, Answer::Threshold(found)) => vec![threshold::plot(found)],
        (_, Answer::Sizing(found)) => sizing::plots(found, unit).into(),
        (_, Answer::HotServers(found)) => sizing::hot_servers(found, network),
        (_, Answer::Admission(found)) => admission::plots(found, unit),
        _ => Vec::new(),
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Format {
    Svg,
    Png,
    Pdf,
}

impl Format {
    pub const ALL: [Self; 3] = [Self::Svg, Self::Png, Self::Pdf];

    pub fn extension(self) -> &'static str {
        match self {
            Self::Svg => "svg",
            Self::Png => "png",
            Self::Pdf => "pdf",
        }
    }

    /// By the name's extension.
    pub fn of(path: &Path) -> Option<Self> {
        Self::ALL.into_iter().find(|format| super::has_extension(path, format.extension()))
    }
}

impl Page {
    pub fn encode(&self, format: Format) -> Vec<u8> {
        match format {
            Format::Svg => self.svg().into_bytes(),
            Format::Png => self.png(),
            Format::Pdf => self.pdf(),
        }
    }
}
