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
