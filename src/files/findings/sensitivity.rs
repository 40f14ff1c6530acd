//! What a sensitivity analysis found.

use super::{Table, joined, percentage};
use crate::model::Network;
use crate::model::text::rounded;
use crate::results::{Row, words};
use crate::study::{Effect, Sensitivity, Side};

/// The knob that matters most, and the next two.
pub fn sentence(sensitivity: &Sensitivity, network: &Network) -> String {
    let Sensitivity { quantity, base, effects } = sensitivity;
    let mut title = words::quantity(*quantity, network);
    title.extend(title.contains(',').then_some(','));
    let now = base.find(*quantity, network).and_then(|row| row.value).unwrap_or(f64::NAN);
    let moves = |side: &Side| side.value.is_none_or(|value| (value - now).abs() > 1e-9 * now.abs());
    let mut effects = effects.iter().filter(|effect| effect.sides.iter().flatten().any(moves));
    let Some(Effect { knob, sides }) = effects.next() else { return format!("{title} depends on none of the knobs.") };
    let side = |side: &Side| {
        let row = side.results.find(*quantity, network).filter(|row| row.value.is_some());
        let value = row.map_or("without limit".to_owned(), |row| words::value_with_unit(row, &network.time_unit));
        format!("{value} at {}", rounded(side.setting, 4))
    };
    let next = Some(joined(effects.take(2).map(|effect| effect.knob.text(network)))).filter(|next| !next.is_empty());
    let next = next.map(|next| format!(" Next in effect: {next}.")).unwrap_or_default();
    format!("{title} depends most on {}: it is {}.{next}", knob.text(network), joined(sides.iter().flatten().map(side)))
}

pub fn table(sensitivity: &Sensitivity, network: &Network, spell: fn(&Row) -> String) -> Table {
    let quantity = sensitivity.quantity;
    let base = sensitivity.base.find(quantity, network);
    let cells = |side: &Option<Side>| {
        let Some(side) = side else { return [const { String::new() }; 3] };
        let change = side.value.zip(base.and_then(|row| row.value)).map(|(value, base)| (value - base) / base.abs());
        let change = change.filter(|change| change.is_finite()).map(percentage);
        let value = side.results.find(quantity, network).map_or("none".to_owned(), spell);
        [rounded(side.setting, 6), value, change.unwrap_or_default()]
    };
    let line = |effect: &Effect| {
        let now = network.reading(&effect.knob).map(|now| rounded(now, 6)).unwrap_or_default();
        [effect.knob.text(network), now].into_iter().chain(effect.sides.iter().flat_map(cells)).collect()
    };
    let heading = ["knob", "now", "down to", "gives", "change", "up to", "gives", "change"];
    Table::new(&heading, 1, sensitivity.effects.iter().map(line))
}
