//! The plots of an application's sizing.

use super::{Dash, Datum, Ink, Marker, Plot, Ruler, Series, Style};
use crate::model::text::counted;
use crate::model::{Network, TimeOfDay};
use crate::study::sizing::{HotServers, Sizing, Tenant};

const POINTS: u32 = 80;

fn mark(style: Style, value: f64, note: &str) -> Series {
    Series::new("", Ink::Weak, style, [Datum::at(value, value).noted(note)])
}

/// The response time against the rate for a few numbers of servers, and the servers needed against the rate.
pub fn plots(sizing: &Sizing, unit: &str) -> [Plot; 2] {
    let (application, rate_label) = (&sizing.application, format!("Arrival rate (/{unit})"));
    let middle = sizing.needed.as_ref().map_or(application.servers, |(servers, _)| *servers);
    let shown = sizing.limits.iter().filter(|(servers, _)| servers.abs_diff(middle) <= 2);
    let reach = (1.15 * shown.clone().map(|(_, limit)| *limit).fold(application.rate, f64::max))
        .min(application.ceiling().max(1.05 * application.rate));
    let now = mark(Style::Upright(Dash::Dotted), application.rate, "now");

    let y = Ruler::between(format!("Response time ({unit})"), 0.0, 2.0 * sizing.target);
    let mut responses = Plot::new("Response time by the rate", Ruler::between(&rate_label, 0.0, reach), y);
    for (index, (servers, _)) in shown.enumerate() {
        let rates = (1..=POINTS).map(|step| reach * f64::from(step) / f64::from(POINTS));
        let points = rates.map(|rate| [rate, application.response_with(*servers, rate).unwrap_or(f64::NAN)]);
        let name = counted(servers, "server");
        responses.draw(&name, Ink::Series(index), Style::Line(Dash::Dashed), points);
    }
    responses.add(mark(Style::Level(Dash::Dashed), sizing.target, "target"));
    responses.add(now.clone());

    let mut steps =
        Plot::new("Servers needed", Ruler::with_zero(rate_label), Ruler::with_zero("Application servers").whole());
    let limits = sizing.limits.iter().filter(|(_, limit)| *limit > 0.0);
    let limits: Vec<[f64; 2]> = limits.map(|(servers, limit)| [*limit, f64::from(*servers)]).collect();
    let corners = limits.iter().flat_map(|&[limit, servers]| [[limit, servers], [limit, servers + 1.0]]);
    let start = limits.first().filter(|[_, servers]| *servers == 1.0).map(|_| [0.0, 1.0]);
    steps.draw("", Ink::Accent, Style::Line(Dash::Dashed), start.into_iter().chain(corners));
    steps.draw("", Ink::Accent, Style::Points(Marker::Dot), limits);
    steps.add(mark(Style::Upright(Dash::Dashed), sizing.ceiling, "never beyond").backdrop());
    steps.add(now);
    [responses, steps]
}

/// Each period's servers, with the applications stacked. If there are allocations, also each application's response
/// times with them. A day's hours, halves or quarters are put on the clock.
pub fn hot_servers(found: &HotServers, network: &Network) -> Vec<Plot> {
    let periods = found.needed.first().map_or(0, Vec::len);
    let opening = network.starts_at.unwrap_or(TimeOfDay::at(0.0));
    let (x, start, length) = match periods {
        24 | 48 | 96 => {
            let clock = Ruler { label: format!("Time of day, with period 1 at {opening}"), ..Ruler::clock() };
            (clock, opening.seconds(), TimeOfDay::DAY / periods as f64)
        }
        _ => (Ruler::new("Period").whole(), 0.5, 1.0),
    };
    let y = Ruler::with_zero("Application servers").whole();
    let mut plot = Plot::new("Servers through the day", x.clone(), y);
    for (index, tenant) in found.tenants.iter().enumerate() {
        for period in 0..tenant.rates.len() {
            let stacked =
                |tenants: usize| f64::from(found.needed[..tenants].iter().map(|needed| needed[period]).sum::<u32>());
            let ([left, right], [low, high]) =
                ([0.1, 0.9].map(|side| start + length * (period as f64 + side)), [index, index + 1].map(stacked));
            let corners = [[left, low], [right, low], [right, high], [left, high]];
            plot.draw(&tenant.name, Ink::Series(index), Style::Area, corners);
        }
    }
    plot.add(mark(Style::Level(Dash::Dashed), f64::from(found.shared), "shared"));
    if found.dedicated > found.shared {
        plot.add(mark(Style::Level(Dash::Dotted), f64::from(found.dedicated), "dedicated"));
    }
    let responses = |(index, tenant): (usize, &Tenant)| {
        let y = Ruler::with_zero(format!("Response time ({})", network.time_unit));
        let mut plot = Plot::new(format!("{}: response time", tenant.name), x.clone(), y);
        plot.x.includes.extend([start, start + length * periods as f64]);
        for (ink, allocation) in (found.tenants.len()..).map(Ink::Series).zip(&found.allocations) {
            let times = allocation.responses[index].iter().zip(0..);
            let points =
                times.map(|(time, period)| [start + length * (f64::from(period) + 0.5), time.unwrap_or(f64::NAN)]);
            let name = format!("With {}", allocation.name);
            plot.draw(&name, ink, Style::Line(Dash::Dashed), points.clone());
            plot.draw(&name, ink, Style::Points(Marker::Ring), points.clone());
            let unstable = points.zip(&tenant.rates).filter(|([_, time], rate)| time.is_nan() && **rate > 0.0);
            let gaps = Vec::from_iter(unstable.map(|([at, _], _)| Datum::at(at, f64::NAN)));
            if !gaps.is_empty() {
                plot.draw(&format!("Overloaded with {}", allocation.name), ink, Style::Gaps, gaps);
            }
        }
        plot.add(mark(Style::Level(Dash::Dotted), found.target, "target"));
        plot
    };
    let compared = found.tenants.iter().enumerate().filter(|_| !found.allocations.is_empty());
    [plot].into_iter().chain(compared.map(responses)).collect()
}
