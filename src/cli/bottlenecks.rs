//! `kendall bottlenecks`: the analysis, and its three formats.

use std::path::PathBuf;
use std::sync::atomic::AtomicBool;

use clap::Args;
use serde_json::{Value, json};

use super::arguments::Format;
use super::job::{check_figure_name, save_plots};
use super::table::aligned;
use super::{complain, table, write_out};
use crate::files::figure::Plot;
use crate::files::figure::bottlenecks::{Chart, Curves};
use crate::files::report::{Report, inert, note_json};
use crate::model::text::{in_full, printable, rounded};
use crate::model::{Expr, Network, Note};
use crate::study::bottleneck::{Bottlenecks, Demands, FiniteCurve, MixPoint, Role, Sector};

const DIGITS: usize = 5;

#[derive(Args)]
pub struct MixOptions {
    /// Also name the saturated stations at these shares of the classes [default: the model's own]
    #[arg(long, value_name = "A,B,...", value_delimiter = ',', allow_hyphen_values = true)]
    pub mix: Vec<Expr>,
    /// Also solve this many jobs at each share of the first class, and name the best
    #[arg(long, value_name = "JOBS", value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    pub population: Option<u32>,
    /// Also draw the sectors, the polytope and the curves, in an .svg, .png or .pdf file
    #[arg(long, value_name = "FILE")]
    pub plot: Option<PathBuf>,
}

struct Findings {
    demands: Demands,
    bottlenecks: Bottlenecks,
    /// At the mix that was asked for, or else at the model's own.
    at_mix: Option<MixPoint>,
    curve: Option<FiniteCurve>,
}

pub fn run(network: &Network, options: &MixOptions, mut notes: Vec<Note>, format: Format) -> Result<bool, String> {
    options.plot.as_deref().map_or(Ok(()), check_figure_name)?;
    let findings = match Demands::of(network) {
        Ok(demands) => Some(Findings::new(demands, options, network, &mut notes)?),
        Err(mut problems) => {
            notes.append(&mut problems);
            None
        }
    };
    let report = Report::of_notes(notes);
    write_out(|out| match (format, &findings) {
        (Format::Json, _) => {
            let mut answer = findings.as_ref().map_or_else(|| json!({"sectors": []}), Findings::json);
            answer["notes"] = report.notes.iter().map(|note| note_json(note, json!({}))).collect();
            writeln!(out, "{answer:#}")
        }
        (Format::Csv, _) => {
            table::notes(&report).lines().for_each(complain);
            findings.iter().try_for_each(|findings| out.write_all(&findings.csv()))
        }
        (Format::Table, None) => write!(out, "{}", table::notes(&report)),
        (Format::Table, Some(findings)) => write!(out, "{}{}", findings.table(network), table::notes(&report)),
    })?;
    if let Some((findings, path)) = findings.as_ref().zip(options.plot.as_ref()) {
        save_plots(&findings.plots(network, options.population), path)?;
    }
    Ok(findings.is_some())
}

fn mix_from(shares: &[Expr], demands: &Demands, network: &Network) -> Result<Vec<f64>, String> {
    let mix =
        shares.iter().map(|share| network.scope().at_least_zero(share).map_err(|why| format!("--mix: a share {why}")));
    let mix: Vec<f64> = mix.collect::<Result<_, _>>()?;
    if mix.len() == demands.classes.len() && mix.iter().sum::<f64>().is_normal() {
        return Ok(mix);
    }
    let classes = crate::model::text::list(demands.classes.iter().map(|class| &class.name));
    Err(format!("--mix: Give one share for each of {classes}, with commas between, and not all zero."))
}

impl Findings {
    fn new(demands: Demands, options: &MixOptions, network: &Network, notes: &mut Vec<Note>) -> Result<Self, String> {
        let mix =
            if options.mix.is_empty() { demands.own_mix() } else { Some(mix_from(&options.mix, &demands, network)?) };
        let base = mix.clone().unwrap_or_else(|| vec![1.0; demands.classes.len()]);
        let curve =
            options.population.map(|jobs| demands.finite_curve(0, &base, jobs as usize, &AtomicBool::new(false)));
        let curve = curve.and_then(|curve| curve.map_err(|why| notes.push(why)).ok());
        Ok(Self { bottlenecks: demands.analyse(), at_mix: mix.map(|mix| demands.limit(&mix)), curve, demands })
    }

    fn plots(&self, network: &Network, population: Option<u32>) -> Vec<Plot> {
        let Self { demands, bottlenecks, at_mix, curve } = self;
        let mix = at_mix.as_ref().map(|point| &point.mix[..]);
        let limit = demands.limit_curve(0, mix.unwrap_or(&vec![1.0; demands.classes.len()]));
        let curves = Curves { class: 0, limit, finite: population.map(|jobs| jobs as usize).zip(curve.clone()) };
        Chart { demands, bottlenecks, time_unit: &network.time_unit, at_mix: at_mix.as_ref() }.plots(&curves)
    }

    fn names(&self, stations: &[usize]) -> Vec<&str> {
        stations.iter().map(|station| self.demands.stations[*station].name.as_str()).collect()
    }

    fn json(&self) -> Value {
        let sector = |sector: &Sector| {
            let mut fields = match self.demands.classes.len() {
                2 => json!({"from": sector.corners[0][0], "to": sector.corners[1][0]}),
                _ => json!({"corners": sector.corners}),
            };
            fields["stations"] = json!(self.names(&sector.stations));
            fields["throughput"] = json!(total_throughput(sector));
            fields["throughputs"] = json!(sector.throughputs);
            fields
        };
        let point = |point: &MixPoint| {
            json!({"mix": point.mix, "stations": self.names(&point.saturated()), "throughput": point.throughput(),
                "throughputs": point.throughputs, "utilizations": point.utilizations})
        };
        let stations = self.demands.stations.iter().zip(&self.bottlenecks.roles);
        json!({
            "classes": self.demands.classes.iter().map(|class| &class.name).collect::<Vec<_>>(),
            "stations": stations.map(|(s, role)| json!({"name": s.name, "role": role.name(), "demands": s.demands})).collect::<Value>(),
            "sectors": self.bottlenecks.sectors.iter().map(sector).collect::<Value>(),
            "best": self.bottlenecks.best.as_ref().map(point),
            "at_mix": self.at_mix.as_ref().map(point),
            "finite": self.curve.as_ref().map(|curve| json!({
                "kind": curve.kind.name(), "best": curve.best().map(point), "points": curve.points.iter().map(point).collect::<Value>(),
            })),
        })
    }

    /// The sectors; or where there are none, the stations.
    fn csv(&self) -> Vec<u8> {
        let lines = if self.bottlenecks.sectors.is_empty() {
            self.station_lines(in_full, inert)
        } else {
            self.sector_lines(in_full, inert)
        };
        table::csv(&lines)
    }

    fn station_lines(&self, number: fn(f64) -> String, text: fn(&str) -> String) -> Vec<Vec<String>> {
        let heading =
            ["station", "role"].into_iter().chain(self.demands.classes.iter().map(|class| class.name.as_str()));
        let line = |(station, role): (usize, &Role)| {
            let station = &self.demands.stations[station];
            [text(&station.name), role.name().to_owned()]
                .into_iter()
                .chain(station.demands.iter().copied().map(number))
                .collect()
        };
        std::iter::once(heading.map(text).collect())
            .chain(self.bottlenecks.roles.iter().enumerate().map(line))
            .collect()
    }

    fn sector_lines(&self, number: fn(f64) -> String, text: fn(&str) -> String) -> Vec<Vec<String>> {
        let is_bar = self.demands.classes.len() == 2;
        let heading: &[&str] =
            if is_bar { &["stations", "from", "to", "throughput"] } else { &["stations", "corners", "throughput"] };
        let line = |sector: &Sector| {
            let mut line = vec![text(&self.names(&sector.stations).join(" + "))];
            if is_bar {
                line.extend(sector.corners.iter().map(|mix| number(mix[0])));
            } else {
                let corner =
                    |mix: &Vec<f64>| format!("({})", mix.iter().copied().map(number).collect::<Vec<_>>().join(", "));
                line.push(sector.corners.iter().map(corner).collect::<Vec<_>>().join(" "));
            }
            line.push(total_throughput(sector).map(number).unwrap_or_default());
            line
        };
        std::iter::once(heading.iter().copied().map(text).collect())
            .chain(self.bottlenecks.sectors.iter().map(line))
            .collect()
    }

    fn table(&self, network: &Network) -> String {
        let short = |value: f64| rounded(value, DIGITS);
        let unit = printable(&network.time_unit);
        let mut parts =
            vec![format!("Demands per server, in {unit}\n\n{}", aligned(&self.station_lines(short, printable), 2))];
        if !self.bottlenecks.sectors.is_empty() {
            let (title, text_columns) = match &self.demands.classes[..] {
                [first, _] => (format!("by the share of {}", printable(&first.name)), 1),
                _ => ("by the mix".to_owned(), 2),
            };
            parts
                .push(format!("Saturation {title}\n\n{}", aligned(&self.sector_lines(short, printable), text_columns)));
        }
        let sentence = |title: &str, point: &MixPoint| {
            let shares = self.demands.classes.iter().zip(&point.mix);
            let mix: Vec<String> =
                shares.map(|(class, share)| format!("{}% {}", rounded(100.0 * share, 3), class.name)).collect();
            let saturated = match self.names(&point.saturated()) {
                none if none.is_empty() => String::new(),
                names => format!(", with {} saturated", names.join(" + ")),
            };
            printable(&format!(
                "{title} ({}): throughput {} /{unit}{saturated}.",
                mix.join(", "),
                short(point.throughput())
            )) + "\n"
        };
        let finite = self.curve.as_ref().and_then(|curve| {
            Some(sentence(&format!("Best mix at that population, {}", curve.kind.name()), curve.best()?))
        });
        let limits = [("Best mix in the limit", &self.bottlenecks.best), ("This mix in the limit", &self.at_mix)];
        parts.push(
            limits
                .into_iter()
                .filter_map(|(title, point)| Some(sentence(title, point.as_ref()?)))
                .chain(finite)
                .collect(),
        );
        parts.join("\n")
    }
}

fn total_throughput(sector: &Sector) -> Option<f64> {
    sector.throughputs.as_ref().map(|throughputs| throughputs.iter().sum())
}
