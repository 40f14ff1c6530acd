//! How long does a broken machine wait, with more and more mechanics? Run it with `cargo run --example staffing`.

use kendall::{Measure, Model};

fn main() -> Result<(), kendall::Error> {
    let mut shop = Model::parse(include_str!("../sample_models/repair_shop.ron"))?;
    for mechanics in 6..=12 {
        shop.set("mechanics", mechanics.into())?;
        let [exact, simulated] =
            [shop.solve(), shop.simulate()].map(|results| results.value(Measure::WaitTime, Some("Workshop"), None));
        if let (Some(exact), Some(simulated)) = (exact, simulated) {
            println!("{mechanics:2} mechanics: {exact:.3} h exactly, {simulated:.3} h simulated");
        }
    }
    Ok(())
}
