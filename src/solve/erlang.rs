//! Erlang's (1917) formulas. `load` is the arrival rate times the mean service time.

/// The share of arrivals that find all the servers busy, and are lost. The recurrence avoids overflowing factorials.
pub fn loss(servers: u32, load: f64) -> f64 {
    (1..=servers).fold(1.0, |loss, server| load * loss / (f64::from(server) + load * loss))
}

/// The share of arrivals that find all the servers busy, and wait.
pub fn waiting(servers: u32, load: f64) -> f64 {
    let (loss, utilization) = (loss(servers, load), load / f64::from(servers));
    if utilization < 1.0 { loss / (1.0 - utilization * (1.0 - loss)) } else { 1.0 }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_match_hand_calculation() {
        assert!((loss(2, 1.0) - 0.2).abs() < 1e-15); // ½ / (1 + 1 + ½)
        assert!((waiting(1, 0.3) - 0.3).abs() < 1e-15);
        assert!((waiting(2, 1.0) - 1.0 / 3.0).abs() < 1e-15);
    }

    #[test]
    fn five_hundred_servers_do_not_overflow() {
        assert!((waiting(500, 487.0) - 0.446475).abs() < 5e-7);
    }
}
