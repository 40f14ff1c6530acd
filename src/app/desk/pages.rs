//! The views and their pages, as the command palette finds them.

use super::{Desk, View};
use crate::app::classroom::Classroom;
use crate::app::results::ResultsPanel;
use crate::app::what_if::WhatIf;
use crate::app::workload;

impl View {
    /// Other words that it may be looked for by.
    pub fn words(self) -> &'static str {
        match self {
            Self::Draw => "drawing canvas editor network diagram JSIMgraph",
            Self::Tables => "classes stations routing matrix probabilities service times spreadsheet",
            Self::WhatIf => "what if study experiment",
            Self::Bottlenecks => "asymptotic analysis saturation sectors convex hull population mix JABA",
            Self::Classroom => "teaching lecture",
            Self::Exercise => "lesson homework assignment quiz",
            Self::Workload => "log trace measurements characterisation JWAT",
            Self::Plan => "form sizing hot servers sharing admission control weights tiers sessions",
        }
    }

    /// The title of each page, and other words for it.
    pub fn pages(self) -> Vec<(&'static str, &'static str)> {
        match self {
            Self::Draw => ResultsPanel::pages(),
            Self::WhatIf => WhatIf::pages(),
            Self::Classroom => Classroom::pages(),
            Self::Exercise => crate::app::exercise::Exercise::pages(),
            Self::Workload => workload::PAGES.into(),
            Self::Tables | Self::Bottlenecks | Self::Plan => Vec::new(),
        }
    }
}

impl Desk {
    /// Shows a view, and one of its `pages`.
    pub fn turn_to(&mut self, view: View, page: Option<usize>) {
        self.view = view;
        match (view, page) {
            (View::Draw, None) => self.results.fills_window = false,
            (View::Draw, Some(page)) => self.results.turn_to(page),
            (View::WhatIf, Some(page)) => self.what_if.turn_to(page),
            (View::Classroom, Some(page)) => self.classroom.turn_to(page),
            (View::Exercise, Some(page)) => self.exercise.turn_to(page),
            (View::Workload, Some(page)) => self.workload.turn_to(page),
            (View::Tables | View::Bottlenecks | View::Plan, _) | (_, None) => {}
        }
    }

    /// The title of the page that its view shows, if that has any.
    pub fn page(&self) -> Option<&'static str> {
        let index = match self.view {
            View::Draw => self.results.page(),
            View::WhatIf => self.what_if.page(),
            View::Classroom => self.classroom.page(),
            View::Exercise => self.exercise.page(),
            View::Workload => return Some(self.workload.page()).filter(|title| !title.is_empty()),
            View::Tables | View::Bottlenecks | View::Plan => return None,
        };
        self.view.pages().get(index).map(|(title, _)| *title)
    }

    /// Whether the canvas is in sight, so that commands may act on its selection.
    pub fn shows_drawing(&self) -> bool {
        self.view == View::Draw && !self.results.fills_window
    }
}
