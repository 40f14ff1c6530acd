//! Everything that can be asked of a model. `study::ask` answers it, and the model saves it as a `Study`.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::knob::Knob;
use super::syntax::is_default;
use super::{FigureSettings, Fitting, Network, Quantity, Search, Sweep};

/// A question that is kept in the model, under a name.
#[derive(Clone, Debug, PartialEq)]
pub struct Study {
    pub name: String,
    pub comment: String,
    pub question: Question,
    pub figure: FigureSettings,
}

/// The fields are named after the commands' options. With no `method`, the default answer is used.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub enum Question {
    /// The model's problems, and which methods apply.
    Check,
    Solve {
        method: Option<String>,
    },
    /// The part of the default answer that takes no simulation, and then a preview if that part is empty.
    Preview,
    Compare,
    /// An answer with its working.
    Explain {
        method: Option<String>,
    },
    /// The Markov chain's answers at times from the start.
    At {
        times: Vec<f64>,
    },
    /// The simulated measures against time.
    Transient {
        points: usize,
    },
    /// How the estimate of one measure comes about, with the seed raised by `reruns`.
    Series {
        show: Quantity,
        reruns: u64,
    },
    /// The likeliest states of the Markov chain.
    Chain {
        states: usize,
    },
    /// The lesson's texts and right numbers, for the model as it stands.
    Exercise,
    /// The same for each student's own numbers.
    Assign {
        students: Vec<String>,
    },
    Sweep(Sweep),
    Seek(Search),
    Sensitivity(Perturbation),
    Fit(Fitting),
    Scenarios(super::Lineup),
    Staff(super::Staffing),
    /// What has changed since the request's baseline.
    Difference {
        method: Option<String>,
    },
    Threshold(DelayTarget),
    Demands,
    Bottlenecks(Mix),
    /// The application servers that are needed. The target is by default that of the model's form.
    Size {
        target: Option<f64>,
    },
    HotServers(Tenancy),
    /// Whom a site should admit. A bound with no stage is on every stage.
    Admit {
        #[serde(default, skip_serializing_if = "is_default")]
        bounds: Vec<(Option<String>, f64)>,
        #[serde(default, skip_serializing_if = "is_default")]
        rates: Option<Vec<f64>>,
        #[serde(default, skip_serializing_if = "is_default")]
        sensitivity: bool,
        /// Whether the present solution and its slopes are with the model's own limit, or at the offered rate.
        #[serde(default, skip_serializing_if = "is_default")]
        keeps_limit: bool,
    },
}

/// A sensitivity analysis: each knob in turn goes down and up `by` a share of its value.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Perturbation {
    /// By default, the system's response time.
    #[serde(skip_serializing_if = "is_default")]
    pub show: Option<Quantity>,
    /// If empty: the parameters, and the main fields that none sets.
    #[serde(skip_serializing_if = "is_default")]
    pub vary: Vec<Knob>,
    pub by: f64,
    #[serde(skip_serializing_if = "is_default")]
    pub method: Option<String>,
}

impl Default for Perturbation {
    fn default() -> Self {
        Self { show: None, vary: Vec::new(), by: 0.1, method: None }
    }
}

/// The mean delay that the entry's waiting room must meet, and three rooms to fit a parabola to.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct DelayTarget {
    pub delay: f64,
    #[serde(default = "DelayTarget::usual_rooms")]
    pub rooms: Vec<u32>,
}

impl DelayTarget {
    pub fn usual_rooms() -> Vec<u32> {
        vec![15, 85, 150]
    }
}

/// Where to look at the bottlenecks.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Mix {
    /// By class. By default, the model's own.
    pub shares: Option<Vec<f64>>,
    /// The class whose share goes from 0 to 1 along the curves.
    pub class: usize,
    /// Also solve this many jobs along the curves.
    pub population: Option<usize>,
    /// By station, then class: demands in place of the model's own.
    pub demands: Option<Vec<Vec<f64>>>,
}

/// Applications that may share their servers through a day.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Tenancy {
    #[serde(skip_serializing_if = "is_default")]
    pub target: Option<f64>,
    pub applications: Vec<LoadProfile>,
    /// To compare with: each has the servers that every application would keep all day.
    #[serde(default, skip_serializing_if = "is_default")]
    pub allocations: Vec<Vec<u32>>,
}

impl Tenancy {
    /// Reads `5,3` or `5 + 3`.
    pub fn allocation(text: &str) -> Result<Vec<u32>, &'static str> {
        let count = |word: &str| word.trim().parse().map_err(|_| "Give whole numbers of servers, as in 5 + 3.");
        text.split([',', '+']).map(count).collect()
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct LoadProfile {
    pub name: String,
    /// By period.
    pub rates: Vec<f64>,
    /// A copy of its model, unless that is the one that is asked.
    #[serde(skip_serializing_if = "is_default")]
    pub model: Option<Arc<Network>>,
}

impl Study {
    pub fn new(name: &str, question: Question) -> Self {
        Self { name: name.to_owned(), comment: String::new(), question, figure: FigureSettings::default() }
    }

    pub fn sweep(&self) -> Option<&Sweep> {
        if let Question::Sweep(sweep) = &self.question { Some(sweep) } else { None }
    }
}

impl Question {
    /// Whether a model's file can hold it.
    pub fn can_be_saved(&self) -> bool {
        matches!(
            self,
            Self::Sweep(_)
                | Self::Seek(_)
                | Self::Sensitivity(_)
                | Self::Fit(_)
                | Self::Scenarios(_)
                | Self::Staff(_)
                | Self::Threshold(_)
                | Self::HotServers(_)
                | Self::Admit { .. }
        )
    }

    /// Completes a count of its steps so far, as in "12 ...".
    pub fn steps(&self) -> &'static str {
        match self {
            Self::Sensitivity(_) => "knobs turned",
            Self::Threshold(_) => "rooms simulated",
            Self::Scenarios(_) => "answers found",
            Self::Staff(_) => "rosters tried",
            Self::Assign { .. } => "students done",
            _ => "settings tried",
        }
    }

    /// Lets `keeps` change each knob that it names, and drops those that it refuses.
    pub fn retain_knobs(&mut self, mut keeps: impl FnMut(&mut Knob) -> bool) {
        self.retain(&mut keeps, &mut |_| true);
    }

    /// The same for its measures.
    pub fn retain_quantities(&mut self, mut keeps: impl FnMut(&mut Quantity) -> bool) {
        self.retain(&mut |_| true, &mut keeps);
    }

    fn retain(&mut self, knob: &mut dyn FnMut(&mut Knob) -> bool, quantity: &mut dyn FnMut(&mut Quantity) -> bool) {
        use Question::*;
        match self {
            Sweep(sweep) => {
                sweep.over.retain_mut(|axis| knob(&mut axis.knob));
                sweep.plot.retain_mut(|metric| metric.retain(knob, quantity));
            }
            Seek(search) => {
                search.vary.retain_mut(|range| knob(&mut range.knob));
                search.goals.retain_mut(|goal| goal.metric.retain(knob, quantity));
                for objective in [&mut search.minimize, &mut search.maximize] {
                    objective.take_if(|metric| !metric.retain(knob, quantity));
                }
            }
            Sensitivity(Perturbation { show, vary, .. }) => {
                vary.retain_mut(knob);
                show.take_if(|show| !quantity(show));
            }
            Fit(fitting) => fitting.retain(knob, quantity),
            Scenarios(lineup) => {
                lineup.over.take_if(|axis| !knob(&mut axis.knob));
                lineup.show.retain_mut(|metric| metric.retain(knob, quantity));
            }
            Staff(staffing) => staffing.retain(knob, quantity),
            Series { show, .. } => _ = quantity(show),
            Check | Preview | Compare | Demands | Threshold(_) | Bottlenecks(_) | HotServers(_) => {}
            Solve { .. } | Explain { .. } | At { .. } | Transient { .. } | Chain { .. } => {}
            Exercise | Assign { .. } | Difference { .. } | Size { .. } | Admit { .. } => {}
        }
    }

    /// Drops the knobs and the measures that a model lacks. Tells whether there is still something to ask.
    pub fn fit_to(&mut self, network: &Network) -> bool {
        self.retain(&mut |knob| knob.check(network).is_ok(), &mut |quantity| network.has_quantity(*quantity));
        match self {
            Self::Sweep(sweep) => !sweep.over.is_empty(),
            Self::Seek(search) => search.is_complete(),
            Self::Staff(staffing) => !staffing.goals.is_empty(),
            Self::Scenarios(lineup) => {
                lineup.among.retain(|name| network.scenario_names().any(|known| known == name));
                true
            }
            _ => true,
        }
    }
}
