//! A network that would have a product form, but for the order of service at its queues and its closed jobs' forks.

use std::collections::{BTreeMap, BTreeSet};

use super::coverage::Treatment;
use super::open_network::mates;
use super::spans::spans;
use super::{Coverage, Input, ProductForm, Span, Traffic, branches};
use crate::model::Note;
use crate::model::check::Feature;

pub struct ForkingNetwork<'a> {
    /// Its streams count each task as a job.
    pub form: ProductForm<'a>,
    pub spans: Vec<Span>,
    pub meetings: Vec<Meeting>,
    /// By stream: the mean number of others that a task arrives together with. Empty if there are no forks.
    pub mates: Vec<f64>,
}

/// A node that several tasks of one fork can come to.
pub struct Meeting {
    pub span: usize,
    /// Theirs at that node, with those of the tasks that they are forked into.
    pub streams: BTreeSet<usize>,
    /// Their mean number.
    pub tasks: f64,
}

impl<'a> Input<'a> for ForkingNetwork<'a> {
    const COVERAGE: Coverage = Coverage {
        exceptions: &[(Feature::Fork, Treatment::Kept), (Feature::Join, Treatment::Kept)],
        ..ProductForm::COVERAGE
    };

    fn new(traffic: Traffic<'a>) -> Result<Self, Note> {
        let spans = spans(&traffic)?;
        if let Some(fork) = spans.iter().map(|span| &traffic[span.fork]).find(|fork| !traffic.is_closed(fork)) {
            return Err(traffic.objection(fork.node, "forks open jobs, which mean value analysis doesn't cover."));
        }
        let (mut meetings, mut most_tasks) = (Vec::new(), BTreeMap::new());
        // By the stream of a fork, and then by node: the most tasks of one job that can be there.
        let mut widths: BTreeMap<usize, BTreeMap<usize, f64>> = BTreeMap::new();
        for (index, span) in spans.iter().enumerate() {
            let (mut width, mut met) = (BTreeMap::new(), BTreeMap::new());
            for (first, chance, count) in branches(&traffic, span.fork).unwrap_or_default() {
                let reached = on_branch(&traffic, span, first);
                let inner: Vec<_> = reached.iter().filter_map(|stream| widths.get(stream)).collect();
                for streams in reached.chunk_by(|a, b| traffic[*a].node == traffic[*b].node) {
                    let node = traffic[streams[0]].node;
                    let most = inner.iter().filter_map(|width| width.get(&node).copied()).fold(1.0, f64::max);
                    *width.entry(node).or_default() += count * most;
                    let meeting = met.entry(node).or_insert(Meeting { span: index, streams: [].into(), tasks: 0.0 });
                    meeting.streams.extend(streams);
                    meeting.tasks += chance * count;
                }
            }
            for (node, tasks) in &width {
                let most: &mut f64 = most_tasks.entry((*node, traffic[span.fork].chain)).or_insert(1.0);
                *most = most.max(*tasks);
            }
            widths.insert(span.fork, width);
            meetings.extend(met.into_values().filter(|meeting| meeting.tasks > 1.0));
        }
        let mates = if spans.is_empty() { Vec::new() } else { mates(&traffic) };
        let form = ProductForm::with_tasks(traffic, most_tasks);
        match form.spoilt.iter().position(|is_spoilt| *is_spoilt).filter(|_| !spans.is_empty()) {
            Some(node) => Err(form.traffic.objection(node, "is overloaded, in a model with forks. Simulate it.")),
            None => Ok(Self { form, spans, meetings, mates }),
        }
    }
}

/// In order, the streams that a task can reach from its `first`, before its join.
fn on_branch(traffic: &Traffic, span: &Span, first: usize) -> Vec<usize> {
    let is_join = |stream: usize| traffic[stream].node == traffic[span.join].node;
    let onwards = traffic.downstream_until((!is_join(first)).then_some(first), is_join);
    let reached: BTreeSet<usize> = onwards.into_iter().chain([first]).collect();
    reached.into_iter().filter(|stream| !is_join(*stream)).collect()
}
