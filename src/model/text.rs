//! Numbers and names as messages, tables and the window show them.

/// `value` to at most `digits` significant digits, without trailing zeros.
pub fn rounded(value: f64, digits: usize) -> String {
    let text = significant(value, digits);
    let (mantissa, exponent) = text.split_at(text.find('e').unwrap_or(text.len()));
    if mantissa.contains('.') {
        format!("{}{exponent}", mantissa.trim_end_matches('0').trim_end_matches('.'))
    } else {
        text
    }
}

/// With every digit, as an export gives it. A missing value is an empty cell.
pub fn in_full(value: f64) -> String {
    if value.is_nan() { String::new() } else { super::Expr::from(value).to_string() }
}

/// The number that `rounded` shows.
pub fn round_to(value: f64, digits: usize) -> f64 {
    rounded(value, digits).parse().unwrap_or(value)
}

/// `value` to `digits` significant digits. The whole part of a moderate number is never cut.
pub fn significant(value: f64, digits: usize) -> String {
    if value == 0.0 {
        return "0".to_owned();
    }
    if !value.is_finite() {
        return value.to_string().replace("inf", "∞");
    }
    let scientific = format!("{value:.*e}", digits.saturating_sub(1));
    let exponent: i32 = scientific.rsplit('e').next().and_then(|e| e.parse().ok()).unwrap_or(0);
    if (-4..9).contains(&exponent) {
        format!("{value:.*}", (digits as i32 - 1 - exponent).max(0) as usize)
    } else {
        scientific
    }
}

/// A simulated value, to the digits that its interval supports: `0.840 ± 0.006`. A lopsided interval, as of a rare
/// event, is given by its ends.
pub fn with_interval(value: f64, interval: Option<(f64, f64)>) -> String {
    let half_width = interval.map_or(0.0, |(low, high)| (high - value).max(value - low));
    match interval {
        _ if half_width <= 0.0 => return significant(value, 4),
        Some((0.0, high)) if value == 0.0 => return format!("< {}", significant(high, 2)),
        Some((low, high)) if high - value > 2.0 * (value - low) => {
            return format!("{} ({} to {})", significant(value, 3), significant(low, 3), significant(high, 3));
        }
        _ if value == 0.0 => return format!("0 ± {}", significant(half_width, 2)),
        _ => {}
    }
    let magnitude = |number: f64| number.abs().log10().floor();
    let digits = (magnitude(value) - magnitude(half_width) + 2.0).clamp(2.0, 6.0);
    format!("{} ± {}", significant(value, digits as usize), significant(half_width, 2))
}

/// A count with commas between its thousands.
pub fn grouped(count: u64) -> String {
    if count < 1_000 { count.to_string() } else { format!("{},{:03}", grouped(count / 1_000), count % 1_000) }
}

/// As in `1 server` or `3 to 5 servers`.
pub fn counted(number: impl ToString, noun: &str) -> String {
    let number = number.to_string();
    format!("{number} {noun}{}", if number == "1" { "" } else { "s" })
}

/// Removes the binary noise of a computed decimal: 0.30000000000000004 becomes 0.3.
pub fn tidy(value: f64) -> f64 {
    format!("{value:.13e}").parse().unwrap_or(value)
}

/// `"A"`, `"A" and "B"`, or `"A", "B" and "C"`; a long list is cut short.
pub fn list<S: AsRef<str>>(names: impl IntoIterator<Item = S>) -> String {
    const SHOWN: usize = 8;
    let mut items: Vec<String> = names.into_iter().map(|name| quote(name.as_ref())).collect();
    if items.len() > SHOWN + 1 {
        let others = items.split_off(SHOWN).len();
        items.push(format!("{others} more"));
    }
    match items.split_last() {
        None => "none".to_owned(),
        Some((only, [])) => only.clone(),
        Some((last, rest)) => format!("{} and {last}", rest.join(", ")),
    }
}

/// A title without its capital.
pub fn in_sentence(title: &str) -> String {
    let mut letters = title.chars();
    letters.next().map(|first| first.to_lowercase().chain(letters).collect()).unwrap_or_default()
}

pub fn quote(name: &str) -> String {
    format!("\"{}\"", printable(name))
}

/// A name with its control characters spelt out, so that it can't disturb a terminal.
pub fn printable(name: &str) -> String {
    let spell = |c: char| if c.is_control() { c.escape_default().to_string() } else { c.to_string() };
    name.chars().map(spell).collect()
}

/// The remedy for a misspelt name: the nearest known one, or else all of them.
pub fn suggestion<S: AsRef<str>>(wrong: &str, known: impl IntoIterator<Item = S>) -> String {
    let known: Vec<S> = known.into_iter().collect();
    let likeness = |name: &S| strsim::jaro_winkler(&wrong.to_lowercase(), &name.as_ref().to_lowercase());
    match known.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b))) {
        Some(nearest) if likeness(nearest) > 0.8 => format!("Did you mean {}?", quote(nearest.as_ref())),
        Some(_) => format!("The choices are {}.", list(&known)),
        None => "The model has none.".to_owned(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_keep_their_significant_digits() {
        assert_eq!(significant(0.8, 3), "0.800");
        assert_eq!(significant(0.99996, 4), "1.000");
        assert_eq!(significant(123456.7, 4), "123457");
        assert_eq!(significant(0.0000123456, 3), "1.23e-5");
        assert_eq!(rounded(5.000000000001, 6), "5");
        assert_eq!(rounded(1200.0, 6), "1200");
        assert_eq!(rounded(1e-10, 4), "1e-10");
    }

    #[test]
    fn a_near_miss_gets_one_suggestion() {
        assert_eq!(suggestion("Dsk", ["CPU", "Disk"]), "Did you mean \"Disk\"?");
        assert_eq!(suggestion("x", ["CPU", "Disk"]), "The choices are \"CPU\" and \"Disk\".");
    }
}
