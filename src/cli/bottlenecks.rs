//! `kendall bottlenecks`: the analysis, and its three formats.

use clap::Args;
use serde_json::{Value, json};

use super::arguments::Format;
use super::figure::PlotOptions;
use super::job::Job;
use super::table::aligned;
use super::{Error, Outcome, complain, table, write_out};
use crate::files::figure::bottlenecks::Chart;
use crate::files::report::{Report, inert, note_json};
use crate::model::text::{in_full, printable, rounded};
use crate::model::{Expr, Mix, Network, Question};
use crate::study::bottleneck::{MixPoint, Sector};
use crate::study::{self, Answer, Listener, Refusal, Saturation};

const DIGITS: usize = 5;

#[derive(Args)]
pub struct MixOptions {
    /// Also name the saturated stations at these shares of the classes [default: the model's own]
    #[arg(long, value_name = "A,B,...", value_delimiter = ',', allow_hyphen_values = true)]
    pub mix: Vec<Expr>,
    /// Also solve this many jobs at each share of the first class, and name the best
    #[arg(long, value_name = "JOBS", value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    pub population: Option<u32>,
    #[command(flatten)]
    pub figure: PlotOptions,
}

pub fn run(job: Job, options: &MixOptions) -> Outcome {
    let (network, format, mut notes) = (&job.network, job.format, job.import_notes.clone());
    let shares =
        options.mix.iter().map(|share| network.scope().at_least_zero(share).map_err(|why| why.named("a share")));
    let shares: Vec<f64> = shares.collect::<Result<_, _>>().map_err(Error::in_option("mix"))?;
    let (shares, population) = ((!shares.is_empty()).then_some(shares), options.population.map(|jobs| jobs as usize));
    let request =
        job.request(Question::Bottlenecks(Mix { shares, population, ..Mix::default() }), Some(&options.figure))?;
    // The analysis can't be cancelled, so Ctrl-C is left to end the program.
    let findings = match study::ask(&request, Listener::until(&false.into())) {
        Ok(Answer::Bottlenecks(found)) => Some(found),
        Ok(_) => None,
        Err(Refusal::Unanswered(problems)) => (notes.extend(problems), None).1,
        Err(why) => return Err(why.into()),
    };
    notes.extend(findings.iter().flat_map(|found| &found.finite).filter_map(|(_, curve)| curve.clone().err()));
    let report = Report::of_notes(notes);
    write_out(|out| match (format, &findings) {
        (Format::Json, _) => {
            let mut answer = findings.as_ref().map_or_else(|| json!({"sectors": []}), Saturation::json);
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
    findings.iter().try_for_each(|findings| options.figure.save(|| Chart::of(findings, network).plots(findings)))?;
    Ok(findings.is_some())
}

impl Saturation {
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
            "finite": self.curve().map(|curve| json!({
                "kind": curve.kind.name(), "best": curve.best().map(point), "points": curve.points.iter().map(point).collect::<Value>(),
            })),
        })
    }

    /// The sectors; or where there are none, the stations.
    fn csv(&self) -> Vec<u8> {
        let lines = if self.bottlenecks.sectors.is_empty() { Self::station_lines } else { Self::sector_lines };
        table::csv(&lines(self, in_full, inert))
    }

    fn station_lines(&self, number: fn(f64) -> String, text: fn(&str) -> String) -> Vec<Vec<String>> {
        let classes = self.demands.classes.iter().map(|class| class.name.as_str());
        let mut lines = vec![["station", "role"].into_iter().chain(classes).map(text).collect()];
        for (station, role) in self.demands.stations.iter().zip(&self.bottlenecks.roles) {
            let demands = station.demands.iter().copied().map(number);
            lines.push([text(&station.name), role.name().to_owned()].into_iter().chain(demands).collect());
        }
        lines
    }

    fn sector_lines(&self, number: fn(f64) -> String, text: fn(&str) -> String) -> Vec<Vec<String>> {
        let is_bar = self.demands.classes.len() == 2;
        let heading: &[&str] =
            if is_bar { &["stations", "from", "to", "throughput"] } else { &["stations", "corners", "throughput"] };
        let mut lines = vec![heading.iter().copied().map(text).collect()];
        for sector in &self.bottlenecks.sectors {
            let mut line = vec![text(&self.names(&sector.stations).join(" + "))];
            if is_bar {
                line.extend(sector.corners.iter().map(|mix| number(mix[0])));
            } else {
                let corner =
                    |mix: &Vec<f64>| format!("({})", mix.iter().copied().map(number).collect::<Vec<_>>().join(", "));
                line.push(sector.corners.iter().map(corner).collect::<Vec<_>>().join(" "));
            }
            line.push(total_throughput(sector).map(number).unwrap_or_default());
            lines.push(line);
        }
        lines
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
            let (mix, throughput) = (mix.join(", "), short(point.throughput()));
            printable(&format!("{title} ({mix}): throughput {throughput} /{unit}{saturated}.")) + "\n"
        };
        let finite = self.curve().and_then(|curve| {
            Some(sentence(&format!("Best mix at that population, {}", curve.kind.name()), curve.best()?))
        });
        let limits = [("Best mix in the limit", &self.bottlenecks.best), ("This mix in the limit", &self.at_mix)];
        let limits = limits.into_iter().filter_map(|(title, point)| Some(sentence(title, point.as_ref()?)));
        parts.push(limits.chain(finite).collect());
        parts.join("\n")
    }
}

fn total_throughput(sector: &Sector) -> Option<f64> {
    sector.throughputs.as_ref().map(|throughputs| throughputs.iter().sum())
}
