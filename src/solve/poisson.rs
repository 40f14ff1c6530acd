//! The Poisson distribution, for means too large for its formula.

/// The first number that is at all likely, and the chances from there on. They are found outwards from the mode.
pub fn likely(mean: f64) -> (usize, Vec<f64>) {
    const LEAST: f64 = 1e-17;
    let mode = mean as usize;
    let mut chances = vec![1.0];
    while chances.len() <= mode && chances[chances.len() - 1] > LEAST {
        chances.push(chances[chances.len() - 1] * (mode + 1 - chances.len()) as f64 / mean);
    }
    let first = mode + 1 - chances.len();
    chances.reverse();
    while chances[chances.len() - 1] > LEAST {
        chances.push(chances[chances.len() - 1] * mean / (first + chances.len()) as f64);
    }
    (first, super::normalised(chances))
}
