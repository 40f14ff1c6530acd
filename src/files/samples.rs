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
    "contact_centre",
    "upgrade_options",
    "variability",
    "priorities",
    "load_balancer",
    "cache",
    "tiered_application",
    "e_store",
    "admission_control",
    "bursty_tpcw",
    "long_range_tandem",
    "long_range_shaper",
    "fork_join",
    "thread_pool",
    "kanban",
    "breakdowns",
    "lunch_rush",
    "availability",
    "gamblers_ruin",
];

pub const LESSONS: &[(&str, &str)] = &samples![
    "lessons/utilisation_knee",
    "lessons/variability",
    "lessons/fast_or_many",
    "lessons/pooling",
    "lessons/littles_law",
    "lessons/closed_knee",
    "lessons/shifting_bottleneck",
    "lessons/priorities",
    "lessons/load_balancing",
    "lessons/fork_join",
    "lessons/warm_up",
    "lessons/burstiness",
    "lessons/markov_chain",
    "lessons/petri_net",
    "lessons/cache",
];

pub const EXERCISES: &[(&str, &str)] = &samples![
    "exercises/single_queue",
    "exercises/variable_service",
    "exercises/call_centre",
    "exercises/finite_buffer",
    "exercises/open_network",
    "exercises/closed_network",
    "exercises/availability",
    "exercises/absorption",
];
