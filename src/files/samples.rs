//! The sample models, built into the program.

macro_rules! samples {
    ($($name:literal),* $(,)?) => {
        [$(($name, include_str!(concat!("../../sample_models/", $name, ".ron")))),*]
    };
}

/// Each one's file name and text, in the gallery's order.
pub const SAMPLES: &[(&str, &str)] = &samples![
    "single_queue",
    "central_server",
    "repair_shop",
    "rework_line",
    "web_shop",
    "two_services",
    "mixed_workload",
    "call_centre",
    "variability",
    "priorities",
    "load_balancer",
    "admission_control",
    "bursty_tpcw",
    "long_range_tandem",
];
