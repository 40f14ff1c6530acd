//! The section of the manual for what a desk shows.

use super::{Desk, View};
use crate::model::NodeKind;
use crate::model::form::Form;

impl Desk {
    /// For F1.
    pub fn topic(&self) -> &'static str {
        let page = self.page().unwrap_or_default();
        match self.view {
            View::Draw if self.results.fills_window => self.topic_of_results(),
            View::Draw if self.editor.selection.is_empty() => self.topic_of_drawing(),
            View::Draw => self.topic_of_selection(),
            View::Tables if self.document.network.is_state_diagram() => "state-diagrams.md#the-matrix",
            View::Tables => "window.md#tables",
            View::Bottlenecks => "bottlenecks.md",
            View::WhatIf => match page {
                "Goal seek" => "studies.md#goal-seek",
                "Sensitivity" => "studies.md#sensitivity",
                "Baseline" => "studies.md#baselines-and-differences",
                "Scenarios" => "scenarios.md",
                "Staff a day" => "staffing.md",
                "Fit" => "fitting.md",
                "Threshold" => "long-range.md#choosing-a-threshold",
                _ => "studies.md#sweeps",
            },
            View::Classroom => match page {
                "Animate" => "classroom.md#animate",
                "Markov chain" => "classroom.md#markov-chain",
                "Working" => "classroom.md#working",
                "Statistics" => "classroom.md#statistics",
                _ => "classroom.md#queue-and-chain",
            },
            View::Exercise => match page {
                "Hand out" => "exercises.md#hand-it-out",
                "Mark" => "exercises.md#mark-it",
                _ => "exercises.md#write-the-questions",
            },
            View::Workload => match page {
                "Distribution" | "Relations" => "workload.md#describe-a-variable",
                "Fits" => "workload.md#fit-a-distribution",
                "Clusters" => "workload.md#find-the-classes",
                "Bursts" => "workload.md#bursts",
                "Laws" => "workload.md#apply-the-operational-laws",
                "Calibrate" => "workload.md#estimate-service-demands",
                "Measured" => "fitting.md",
                "Sessions" => "admission.md#stages-from-a-log",
                _ => "workload.md",
            },
            View::Plan if matches!(self.document.network.form, Some(Form::SessionAdmission(_))) => "admission.md",
            View::Plan => "web-applications.md",
        }
    }

    pub(super) fn topic_of_drawing(&self) -> &'static str {
        if self.document.network.is_state_diagram() { "state-diagrams.md" } else { "drawing.md" }
    }

    pub(super) fn topic_of_results(&self) -> &'static str {
        match View::Draw.pages()[self.results.page()].0 {
            "Compare" => "methods.md",
            "By class" => "measures.md",
            "Over time" if self.document.network.is_state_diagram() => "state-diagrams.md#over-time",
            _ => "window.md#answers",
        }
    }

    pub(super) fn topic_of_selection(&self) -> &'static str {
        use NodeKind::*;
        let (network, selection) = (&self.document.network, &self.editor.selection);
        match selection.nodes.first().and_then(|node| network.node(*node)).map(|node| &node.kind) {
            _ if network.is_state_diagram() && !selection.is_empty() => "state-diagrams.md",
            Some(Source) => "simulation.md#arrivals-and-processes",
            Some(Router | ClassSwitch(_)) => "simulation.md#routing",
            Some(Fork(_) | Join(_) | Scaler(_) | Semaphore(_)) => "simulation.md#forks-and-joins",
            Some(Place(_) | Transition(_)) => "simulation.md#places-and-transitions",
            Some(Pool(_) | Acquire(_) | Release(_) | Region(_) | Gate(_)) => "simulation.md#regions-pools-and-gates",
            Some(Cache(_)) => "simulation.md#caches",
            None if selection.link.is_some() => "simulation.md#routing",
            _ => "window.md#the-inspector",
        }
    }
}
