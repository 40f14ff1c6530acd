//! The log's records in clusters, which become a model's classes.

use eframe::egui::{ScrollArea, Ui};

use super::choices::{numeric_names, pick, pick_column, pick_unit, toggles};
use super::{Computed, Data, Page, PageState, Shared};
use crate::app::theme::Tokens;
use crate::app::widgets::tiles::{self, short};
use crate::app::widgets::{self, Entry, Figure};
use crate::files::figure::workload as plots;
use crate::model::text::{grouped, rounded};
use crate::workload::cluster::{Clustering, MOST_CLUSTERS, Partition, Request, USUAL_FUZZINESS};
use crate::workload::{Column, Log, Step, TimeUnit, Transform, modelling};

#[derive(Default)]
pub struct Clusters {
    request: Option<Request>,
    found: Computed<(Data, Request), Shared<Clustering>>,
    /// By default the suggested number.
    count: Option<usize>,
    /// The columns that the scatter plot shows.
    axes: [String; 2],
    demands: Option<Vec<String>>,
    unit: Option<TimeUnit>,
}

fn settings(ui: &mut Ui, request: &mut Request) {
    let whole = |ui: &mut Ui, label: &str, value: &mut usize, least: usize, most: usize| {
        ui.weak(label);
        widgets::narrow(ui, 48.0, |ui| Entry::named(label).whole(ui, value, least..=most));
    };
    let mut is_fuzzy = request.fuzziness.is_some();
    if pick(ui, "Method", 130.0, &mut is_fuzzy, [(false, "k-means"), (true, "Fuzzy k-means")]) {
        request.fuzziness = is_fuzzy.then_some(USUAL_FUZZINESS);
    }
    if let Some(fuzziness) = &mut request.fuzziness {
        ui.weak("Fuzziness");
        widgets::narrow(ui, 48.0, |ui| widgets::plain_number(ui, "Fuzziness", fuzziness));
    }
    whole(ui, "Most clusters", &mut request.most, 2, MOST_CLUSTERS);
    whole(ui, "Iterations", &mut request.iterations, 1, 9_999);
    let mut seed = request.seed as usize;
    whole(ui, "Seed", &mut seed, 0, 9_999);
    request.seed = seed as u64;
    let help = "Divide each column by its deviation, so that its unit doesn't decide its weight.";
    widgets::check(ui, ("Same scale", help), &mut request.is_scaled);
}

impl Page for Clusters {
    fn show(&mut self, ui: &mut Ui, state: &mut PageState) {
        let data = state.data.clone();
        let (log, names) = (&data.log, numeric_names(&data.log));
        let columns = log.names(Column::is_quantity).into_iter().take(6).collect();
        let request = self.request.get_or_insert(Request { columns, ..Request::default() });
        ui.horizontal_wrapped(|ui| {
            toggles(ui, "Cluster by", &names, &mut request.columns);
            let help = "Sizes and times that span decades cluster better so. It adds a step for each column.";
            let is_plain =
                !request.columns.is_empty() && request.columns.iter().all(|name| Transform::in_name(name).is_none());
            if is_plain && ui.add(widgets::quiet(ui, "Use their logarithms")).on_hover_text(help).clicked() {
                let step = |name: &mut String| {
                    Step::Transform(Transform::Log, std::mem::replace(name, format!("log({name})")))
                };
                state.steps.add_new(request.columns.iter_mut().map(step).collect());
            }
        });
        ui.horizontal(|ui| settings(ui, request));
        if request.columns.iter().any(|name| !names.contains(name)) {
            return;
        }
        let find = |(data, request): (Data, Request), cancel: &_| {
            Ok(Shared(Clustering::find(&data.log, &request, cancel)?.into()))
        };
        let Some(clustering) = self.found.show(ui, &(data.clone(), request.clone()), find).cloned() else { return };
        clustering.caveat(request).into_iter().for_each(|remark| tiles::warning(ui, &remark.message, |_| ()));
        let chosen = self.count.and_then(|count| clustering.partition(count));
        let Some(partition) = chosen.or(clustering.partition(clustering.suggested)) else { return };
        self.offer_model(ui, state, partition);
        ui.separator();
        tiles::halves(ui, |left, right| {
            left.horizontal(|ui| {
                let label = |count: usize| {
                    format!("{count} clusters{}", if count == clustering.suggested { " (suggested)" } else { "" })
                };
                let counts = clustering.partitions.iter().map(|partition| partition.clusters.len());
                let mut count = partition.clusters.len();
                if pick(ui, "Show", 180.0, &mut count, counts.map(|count| (count, label(count)))) {
                    self.count = Some(count).filter(|count| *count != clustering.suggested);
                }
            });
            let rate = data.arrivals().map(|arrivals| arrivals.rate);
            let area = ScrollArea::both().max_height(0.42 * left.available_height()).auto_shrink([false, true]);
            area.show(left, |ui| table(ui, log, &clustering, partition, rate));
            let [ratio, entropy] = plots::scores(&clustering);
            tiles::plots(left, &[&[ratio], &[entropy]]);

            right.horizontal(|ui| {
                for (axis, label) in ["Across", "Up"].into_iter().enumerate() {
                    pick_column(ui, label, log, &mut self.axes[axis], axis);
                }
            });
            if let [Ok(x), Ok(y)] = self.axes.each_ref().map(|name| log.find(name)) {
                Figure::new(&plots::clusters(log, &clustering, partition, [x, y])).show(right);
            }
        });
    }
}

impl Clusters {
    fn offer_model(&mut self, ui: &mut Ui, state: &mut PageState, partition: &Partition) {
        let log = &state.data.log;
        let is_plain = |column: &Column| column.is_quantity() && Transform::in_name(&column.name).is_none();
        let demands = self.demands.get_or_insert_with(|| log.names(|column| is_plain(column) && column.is_duration()));
        let has_bursts = state.data.arrivals().is_some_and(|arrivals| arrivals.bursts.is_some());
        let is_clicked = state.model_bar.show(ui, |ui| {
            let button = widgets::primary(ui, "Make a model")
                .on_hover_text("A class for each cluster, and a station for each demand.");
            toggles(ui, "Service demands", &log.names(is_plain), demands);
            if log.columns.iter().any(|column| demands.contains(&column.name) && column.unit.is_none()) {
                pick_unit(ui, &mut self.unit);
            }
            if has_bursts {
                ui.colored_label(Tokens::of(ui).warning, "⚠ It leaves out the log's bursts")
                    .on_hover_text(modelling::BURSTS_LOST);
            }
            button.clicked()
        });
        if is_clicked {
            let unit = |column: usize| log.columns[column].unit.or(self.unit).unwrap_or(TimeUnit::SECOND);
            let demands: Vec<_> =
                demands.iter().flat_map(|name| log.find(name)).map(|column| (column, unit(column))).collect();
            let (data, partition) = (state.data.clone(), partition.clone());
            state.model_bar.make(ui.ctx(), move || {
                modelling::from_clusters(&data.name, &data.log, &partition, &demands, data.arrivals())
            });
        }
    }
}

fn table(ui: &mut Ui, log: &Log, clustering: &Clustering, partition: &Partition, rate: Option<f64>) {
    // A centre among logarithms is shown in the column's own unit.
    let untransformed = |column: &usize| match Transform::in_name(&log.columns[*column].name) {
        Some((Transform::Log, name)) => (name, true),
        _ => (log.columns[*column].name.as_str(), false),
    };
    let (centres, are_logarithms): (Vec<&str>, Vec<bool>) = clustering.columns.iter().map(untransformed).unzip();
    let headings = ["", "Records", "Share"].into_iter().chain(rate.map(|_| "Rate (/s)")).chain(centres);
    tiles::table(ui, "clusters", headings, |ui| {
        for (index, cluster) in partition.clusters.iter().enumerate() {
            ui.horizontal(|ui| (widgets::dot(ui, Tokens::of(ui).nth(index)), ui.label(format!("{}", index + 1))));
            let sizes = [grouped(cluster.size as u64), format!("{}%", rounded(100.0 * cluster.share, 3))];
            let centre = cluster.centre.iter().zip(&are_logarithms);
            let centre = centre.map(|(x, is_log)| if *is_log { 10f64.powf(*x) } else { *x });
            let numbers = rate.map(|rate| rate * cluster.share).into_iter().chain(centre);
            tiles::cells(ui, sizes.into_iter().chain(numbers.map(short)));
        }
    });
}
