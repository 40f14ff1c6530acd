//! A value that a worker computes from a key, such as a log's statistics. It is never given for another key.

use std::fmt::Display;
use std::sync::atomic::AtomicBool;

use eframe::egui::{Context, Ui};

use super::widgets;
use super::worker::{Fault, Worker};
use crate::platform::on_own_threads;

pub struct Computed<K, V, E> {
    started: Option<(K, Worker<Result<V, E>>)>,
    value: Option<Result<Result<V, E>, Fault>>,
}

impl<K, V, E> Default for Computed<K, V, E> {
    fn default() -> Self {
        Self { started: None, value: None }
    }
}

impl<K: PartialEq + Clone + Send + 'static, V: Send + 'static, E: Display + Send + 'static> Computed<K, V, E> {
    /// Call it in each frame. It is `None` while the work goes on, and a new key cancels the work on the old one.
    pub fn get(
        &mut self,
        context: &Context,
        key: &K,
        work: impl FnOnce(K, &AtomicBool) -> Result<V, E> + Send + 'static,
    ) -> Option<Result<&V, &dyn Display>> {
        match &mut self.started {
            Some((known, worker)) if known == key => self.value = self.value.take().or_else(|| worker.next()),
            _ => {
                let own = key.clone();
                let worker =
                    Worker::start(context, |reporter| reporter.send(on_own_threads(|| work(own, &reporter.cancel))));
                (self.started, self.value) = (Some((key.clone(), worker)), None);
            }
        }
        Some(match self.value.as_ref()? {
            Ok(value) => value.as_ref().map_err(|why| why as _),
            Err(fault) => Err(fault),
        })
    }

    /// The same, with a spinner or the error shown in place of the value.
    pub fn show(
        &mut self,
        ui: &mut Ui,
        key: &K,
        work: impl FnOnce(K, &AtomicBool) -> Result<V, E> + Send + 'static,
    ) -> Option<&V> {
        match self.get(ui.ctx(), key, work) {
            None => widgets::working(ui),
            Some(Err(why)) => widgets::complaint(ui, why),
            Some(Ok(value)) => return Some(value),
        }
        None
    }
}
