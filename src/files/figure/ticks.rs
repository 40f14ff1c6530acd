//! Round numbers along an axis.

use super::{Ruler, Scale};
use crate::model::TimeOfDay;
use crate::model::text::{rounded, tidy};

const DAY: f64 = TimeOfDay::DAY;
/// In seconds.
const CLOCK_STEPS: [f64; 16] =
    [1.0, 2.0, 5.0, 15.0, 30.0, 60.0, 120.0, 300.0, 600.0, 900.0, 1800.0, 3600.0, 7200.0, 14_400.0, 21_600.0, 43_200.0];

#[derive(Debug)]
pub struct Tick {
    pub place: f64,
    /// Empty for the lesser ticks of a logarithmic axis.
    pub label: String,
}

/// About `wanted` of them, between two places.
pub fn along(ruler: &Ruler, [low, high]: [f64; 2], wanted: f32) -> Vec<Tick> {
    let wanted = f64::from(wanted.clamp(2.0, 12.0));
    let mut ticks: Vec<Tick> = if !ruler.names.is_empty() {
        ruler.names.iter().enumerate().map(|(index, name)| Tick { place: index as f64, label: name.clone() }).collect()
    } else if ruler.is_clock {
        let times: Vec<f64> = match CLOCK_STEPS.into_iter().find(|step| 1.2 * step * wanted >= high - low) {
            Some(step) => (0..20).map(|index| ((low / step).floor() + f64::from(index)) * step).collect(),
            None => evenly(low / DAY, high / DAY, wanted, true).map(|day| day * DAY).collect(),
        };
        times.into_iter().map(|place| Tick { place, label: label_at(ruler, place, high) }).collect()
    } else if (1..=(1.5 * wanted) as usize).contains(&ruler.marked.len()) {
        let tick = |value: &f64| Some(Tick { place: ruler.scale.place(*value)?, label: label(*value) });
        ruler.marked.iter().filter_map(tick).collect()
    } else if ruler.scale == Scale::Logarithmic && high - low >= 0.9 {
        by_decades(low, high, wanted)
    } else {
        let values = evenly(ruler.scale.value(low), ruler.scale.value(high), wanted, ruler.is_whole);
        values.filter_map(|value| Some(Tick { place: ruler.scale.place(value)?, label: label(value) })).collect()
    };
    let slack = 1e-9 * (high - low);
    ticks.retain(|tick| (low - slack..=high + slack).contains(&tick.place));
    ticks
}

/// The label of the tick at a place, on an axis that ends at `high`.
pub fn label_at(ruler: &Ruler, place: f64, high: f64) -> String {
    match ruler.names.get(place.round() as usize) {
        Some(name) => name.clone(),
        None if !ruler.is_clock => label(ruler.scale.value(place)),
        None if place % DAY == 0.0 && high >= 2.0 * DAY => format!("Day {}", place / DAY + 1.0),
        None if place == DAY => "24:00".to_owned(),
        None => TimeOfDay::at(place).to_string(),
    }
}

/// The time of day with the day, unless it is the first.
pub fn time_and_day(seconds: f64) -> String {
    match (seconds.round() / DAY).floor() + 1.0 {
        _ if seconds.round() == DAY => "24:00".to_owned(),
        1.0 => TimeOfDay::at(seconds).to_string(),
        day => format!("{} on day {day}", TimeOfDay::at(seconds)),
    }
}

fn label(value: f64) -> String {
    rounded(value, 12).replacen('-', "−", usize::from(value < 0.0))
}

fn evenly(low: f64, high: f64, wanted: f64, is_whole: bool) -> impl Iterator<Item = f64> {
    let rough = (high - low) / wanted;
    let decade = 10f64.powf(rough.log10().floor());
    let step = decade * [1.0, 2.0, 5.0].into_iter().find(|step| step * decade * 1.3 >= rough).unwrap_or(10.0);
    let step = if is_whole { step.max(1.0) } else { step };
    let first = (low / step).floor();
    (0..20).map(move |index| tidy((first + f64::from(index)) * step) + 0.0).filter(|value| value.is_finite())
}

fn by_decades(low: f64, high: f64, wanted: f64) -> Vec<Tick> {
    let (low, high) = (low.max(-300.0), high.min(300.0));
    let per_decade = wanted / (high - low);
    let stride = (1.0 / per_decade).round().max(1.0) as i32;
    let mut ticks = Vec::new();
    for decade in (low.floor() as i32..=high.ceil() as i32).filter(|decade| decade % stride == 0) {
        for digit in 1..if per_decade >= 1.0 { 10 } else { 2 } {
            let value = tidy(f64::from(digit) * 10f64.powi(decade));
            let is_named = digit == 1 || (matches!(digit, 2 | 5) && (per_decade >= 2.5 || high - low < 2.0));
            ticks.push(Tick { place: value.log10(), label: if is_named { label(value) } else { String::new() } });
        }
    }
    ticks
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn labels(ruler: &Ruler, ends: [f64; 2], wanted: f32) -> Vec<String> {
        along(ruler, ends, wanted).into_iter().map(|tick| tick.label).filter(|label| !label.is_empty()).collect()
    }

    #[test]
    fn ticks_are_round_numbers() {
        assert_eq!(labels(&Ruler::default(), [-0.11, 0.31], 4.0), ["−0.1", "0", "0.1", "0.2", "0.3"]);
        assert_eq!(labels(&Ruler { is_whole: true, ..Ruler::default() }, [0.9, 3.1], 10.0), ["1", "2", "3"]);
        let logarithmic = Ruler { scale: Scale::Logarithmic, ..Ruler::default() };
        assert_eq!(labels(&logarithmic, [-1.0, 3.0], 6.0), ["0.1", "1", "10", "100", "1000"]);
        assert_eq!(labels(&logarithmic, [0.0, 1.5], 6.0), ["1", "2", "5", "10", "20"]);
    }

    #[test]
    fn a_clock_has_round_times_past_midnight_too() {
        let hours = |from: f64, to: f64| labels(&Ruler::clock(), [from, to].map(|hour| 3600.0 * hour), 6.0).join(" ");
        assert_eq!(hours(0.0, 24.0), "00:00 04:00 08:00 12:00 16:00 20:00 24:00");
        assert_eq!(hours(21.5, 30.5), "22:00 24:00 02:00 04:00 06:00");
        assert_eq!(hours(8.0, 9.0), "08:00 08:10 08:20 08:30 08:40 08:50 09:00");
        assert_eq!(hours(0.0, 60.0), "Day 1 12:00 Day 2 12:00 Day 3 12:00");
        assert_eq!([30_615.0, 93_600.0].map(|time| Ruler::clock().spell(time)), ["08:30:15", "02:00 on day 2"]);
    }

    proptest! {
        #[test]
        fn any_range_has_a_few_distinct_labels(low in -50.0..50.0, width in 0.01..100.0, power in -12..12, is_logarithmic: bool) {
            let unit = if is_logarithmic { 0.2 } else { 10f64.powi(power) };
            let ruler = Ruler { scale: Scale::logarithmic_if(is_logarithmic), ..Ruler::default() };
            let labels = labels(&ruler, [low * unit, (low + width) * unit], 6.0);
            prop_assert!((2..=12).contains(&labels.len()), "{labels:?}");
            prop_assert!(labels.windows(2).all(|pair| pair[0] != pair[1]));
        }
    }
}
