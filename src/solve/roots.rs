//! Finding where a monotone condition changes.

/// The point between `low` and `high` at which `is_below` turns false, to the last digit or to 1e-30 of the range.
pub fn bisect(mut low: f64, mut high: f64, mut is_below: impl FnMut(f64) -> bool) -> f64 {
    for _ in 0..100 {
        let middle = (low + high) / 2.0;
        if middle <= low || middle >= high {
            break;
        }
        if is_below(middle) { low = middle } else { high = middle }
    }
    (low + high) / 2.0
}

/// The first point from `low` to `high` at which a falling function is 0 or less, by Ridders's (1979) method. It takes
/// a fifth of the steps of `bisect` if the function is smooth. Values below 1e-14 count as 0.
pub fn ridders(mut low: f64, mut high: f64, function: &dyn Fn(f64) -> f64) -> f64 {
    let (mut at_low, mut at_high) = (function(low), function(high));
    for _ in 0..200 {
        if at_low <= 0.0 {
            return low;
        } else if high - low <= 1e-15 * high || at_high >= -1e-14 {
            break;
        }
        let (middle, at_middle) = ((low + high) / 2.0, function((low + high) / 2.0));
        let guess = middle + (middle - low) * at_middle / (at_middle * at_middle - at_low * at_high).sqrt();
        for (point, value) in [(middle, at_middle), (guess, function(guess))] {
            match value > 1e-14 {
                true if point > low => (low, at_low) = (point, value),
                false if point < high => (high, at_high) = (point, value),
                _ => {}
            }
        }
    }
    high
}
