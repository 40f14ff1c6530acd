//! What can be measured, and where.

use std::collections::HashSet;

use super::{ClassId, CopyPath, NameError, Network, Node, NodeId, NodeKind, SimulationSettings};

#[derive(Clone, Copy, PartialEq)]
enum Unit {
    Time,
    Rate,
    Jobs,
    Power,
    Share,
    Number,
}

macro_rules! measures {
    ($($variant:ident, $name:literal, $unit:ident, $meaning:literal;)*) => {
        /// A long-run mean or percentile. `docs/statistics.md` defines each.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize)]
        #[non_exhaustive]
        pub enum Measure {
            $(#[doc = $meaning] #[serde(rename = $name)] $variant,)*
        }

        impl Measure {
            pub(crate) const ALL: [Self; [$($name),*].len()] = [$(Self::$variant),*];

            fn entry(self) -> (&'static str, Unit, &'static str) {
                match self {
                    $(Self::$variant => ($name, Unit::$unit, $meaning),)*
                }
            }
        }
    };
}

measures! {
    Probability, "probability", Share,
        "The long-run probability of a state. For an absorbing state, that is the probability of ending there.";
    AbsorptionTime, "absorption_time", Time,
        "The mean time until absorption, from the start or from a transient state. At an absorbing state, that of the runs which end there.";
    TotalReward, "total_reward", Number,
        "The mean reward that is earned until absorption, from the start or from a transient state.";
    Utilization, "utilization", Share,
        "The busy share of one server, or the share of a pool in use; for a delay, the mean number of jobs in it.";
    UserResponseTime, "user_response_time", Time,
        "A closed class's cycle, less the thinking.";
    ResponseTime, "response_time", Time,
        "The sojourn time. At a node, that of one visit. For the system, end to end or a whole cycle.";
    Throughput, "throughput", Rate,
        "Departures per unit of time; for the system, completions.";
    Jobs, "jobs", Jobs,
        "Jobs waiting and in service: the textbook's L or N.";
    QueueLength, "queue_length", Jobs,
        "Jobs waiting: the textbook's queue length, Lq.";
    WaitTime, "wait_time", Time,
        "The part of a visit spent waiting.";
    ResidenceTime, "residence_time", Time,
        "The time at a station over all visits, per completion of the system.";
    Visits, "visits", Number,
        "The visit ratio: a station's finished visits per completion of the system.";
    Demand, "demand", Time,
        "The time that a station's servers are busy, per completion of the system: visits × service time.";
    ArrivalRate, "arrival_rate", Rate,
        "Arrivals per unit of time, dropped ones included.";
    DropRate, "drop_rate", Rate,
        "Dropped jobs per unit of time.";
    LossProbability, "loss_probability", Share,
        "The share of arrivals that is dropped: the blocking probability of a loss system.";
    Power, "power", Power,
        "The system's throughput divided by its response time.";
    Blocked, "blocked", Share,
        "The share of the servers that is held by blocking.";
    AbandonRate, "abandon_rate", Rate,
        "Jobs that balk, renege or leave after a slow service, per unit of time.";
    AbandonProbability, "abandon_probability", Share,
        "The share of arrivals that balks, reneges or leaves after a slow service.";
    BalkRate, "balk_rate", Rate,
        "Jobs that leave at the sight of the queue, per unit of time.";
    RenegeRate, "renege_rate", Rate,
        "Jobs that run out of patience, per unit of time.";
    RetryRate, "retry_rate", Rate,
        "Tries from the orbit, per unit of time.";
    RewardRate, "reward_rate", Rate,
        "The reward earned per unit of time.";
    OrbitJobs, "orbit_jobs", Jobs,
        "Jobs that are waiting to try again.";
    OrbitTime, "orbit_time", Time,
        "The time in orbit, over all the jobs that get in.";
    SpanTime, "span_time", Time,
        "The fork-join response time: from a job's arrival at a fork until its join lets it go on.";
    SpanJobs, "span_jobs", Jobs,
        "Jobs between their arrival at a fork and their join.";
    FiringRate, "firing_rate", Rate,
        "A transition's firings per unit of time. Its mode stands for the class.";
    HitRatio, "hit_ratio", Share,
        "The share of a cache's lookups that find their item.";
    CapacityUsed, "capacity_used", Number,
        "The summed weights of the jobs in a region, or the units of a pool in use.";
    MemoryUsed, "memory_used", Number,
        "The summed sizes of the jobs in a region.";
    EffectiveUtilization, "effective_utilization", Share,
        "The utilisation without set-up and switch-over times.";
    ActiveServers, "active_servers", Number,
        "Servers that are on duty, in working order and switched on.";
    Lateness, "lateness", Time,
        "The finish less the deadline: negative if jobs are early.";
    Tardiness, "tardiness", Time,
        "The time by which a job misses its deadline, or else 0.";
    Earliness, "earliness", Time,
        "The time by which a job beats its deadline, or else 0.";
    MissProbability, "miss_probability", Share,
        "The share of jobs that miss their deadline.";
    ExceedProbability, "exceed_probability", Share,
        "The share of response times above the model's response limit.";
    ResponseTimeP50, "response_time_p50", Time,
        "The median response time.";
    ResponseTimeP90, "response_time_p90", Time,
        "The response time that 90% of the jobs stay within.";
    ResponseTimeP95, "response_time_p95", Time,
        "The response time that 95% of the jobs stay within.";
    ResponseTimeP99, "response_time_p99", Time,
        "The response time that 99% of the jobs stay within.";
    WaitProbability, "wait_probability", Share,
        "The share of a queue's completed visits that wait at all.";
    WaitTimeP50, "wait_time_p50", Time,
        "The median wait, among all completed visits.";
    WaitTimeP90, "wait_time_p90", Time,
        "The wait that 90% of the completed visits stay within.";
    WaitTimeP95, "wait_time_p95", Time,
        "The wait that 95% of the completed visits stay within.";
    WaitTimeP99, "wait_time_p99", Time,
        "The wait that 99% of the completed visits stay within.";
    ServiceLevel, "service_level", Share,
        "The share of all arrivals that start service within the wait limit. Those that are lost count against it.";
    UserResponseTimeP50, "user_response_time_p50", Time,
        "The median of a closed class's cycles, less the thinking.";
    UserResponseTimeP90, "user_response_time_p90", Time,
        "The time that 90% of the cycles stay within, less the thinking.";
    UserResponseTimeP95, "user_response_time_p95", Time,
        "The time that 95% of the cycles stay within, less the thinking.";
    UserResponseTimeP99, "user_response_time_p99", Time,
        "The time that 99% of the cycles stay within, less the thinking.";
    ResponseTimeSd, "response_time_sd", Time,
        "The standard deviation of the response time.";
    DepartureScv, "departure_scv", Number,
        "The squared coefficient of variation of the gaps between a queue's ends of service: 1 for a Poisson stream.";
}

impl Measure {
    pub(crate) const OF_SERVER_TYPES: [Self; 3] = [Self::Utilization, Self::ResponseTime, Self::Throughput];

    /// The name in files and in the command line's output, such as `response_time`.
    pub fn name(self) -> &'static str {
        self.entry().0
    }

    pub(crate) fn explanation(self) -> &'static str {
        self.entry().2
    }

    /// For a percentile, its level as a share. `tail_of` tells which time it is of.
    pub(crate) fn percentile(self) -> Option<f64> {
        match self {
            Self::ResponseTimeP50 | Self::UserResponseTimeP50 | Self::WaitTimeP50 => Some(0.5),
            Self::ResponseTimeP90 | Self::UserResponseTimeP90 | Self::WaitTimeP90 => Some(0.9),
            Self::ResponseTimeP95 | Self::UserResponseTimeP95 | Self::WaitTimeP95 => Some(0.95),
            Self::ResponseTimeP99 | Self::UserResponseTimeP99 | Self::WaitTimeP99 => Some(0.99),
            _ => None,
        }
    }

    /// For a percentile, a share on one side of a limit, or a deviation: the mean of the time that it is of.
    pub(crate) fn tail_of(self) -> Option<Self> {
        use Measure::*;
        match self {
            ResponseTimeP50 | ResponseTimeP90 | ResponseTimeP95 | ResponseTimeP99 => Some(ResponseTime),
            ExceedProbability | ResponseTimeSd => Some(ResponseTime),
            UserResponseTimeP50 | UserResponseTimeP90 | UserResponseTimeP95 | UserResponseTimeP99 => {
                Some(UserResponseTime)
            }
            WaitProbability | ServiceLevel | WaitTimeP50 | WaitTimeP90 | WaitTimeP95 | WaitTimeP99 => Some(WaitTime),
            _ => None,
        }
    }

    /// Whether it needs the distribution of a time, and not just the mean.
    pub(crate) fn is_tail(self) -> bool {
        self.tail_of().is_some() || self == Self::DepartureScv
    }

    /// Whether a simulation reads it from a histogram.
    pub(crate) fn needs_histogram(self) -> bool {
        self.percentile().is_some() || self == Self::ResponseTimeSd
    }

    /// The percentiles of a mean time, each with its level.
    pub(crate) fn percentiles(self) -> impl Iterator<Item = (Self, f64)> {
        let own = Self::ALL.into_iter().filter(move |measure| measure.tail_of() == Some(self));
        own.filter_map(|measure| Some((measure, measure.percentile()?)))
    }

    /// Whether it follows from a station's throughput or utilisation by the forced flow law.
    pub(crate) fn is_work_per_job(self) -> bool {
        matches!(self, Self::Visits | Self::Demand)
    }

    /// Whether it can be negative.
    pub(crate) fn is_signed(self) -> bool {
        matches!(self, Self::Lateness | Self::RewardRate | Self::TotalReward)
    }

    /// Whether a state can have it.
    pub(crate) fn is_of_states(self) -> bool {
        use Measure::*;
        matches!(self, Probability | AbsorptionTime | TotalReward | RewardRate | Throughput | Visits | ResidenceTime)
    }

    /// Whether it lies from 0 to 1, a delay's utilisation aside.
    pub(crate) fn is_share(self) -> bool {
        self.entry().1 == Unit::Share
    }

    pub(crate) fn named(name: &str) -> Result<Self, NameError> {
        let measure = Self::ALL.into_iter().find(|measure| measure.name() == name);
        measure.ok_or_else(|| NameError::UnknownMeasure(name.to_owned()))
    }

    /// The unit, given the model's unit of time. Shares have none.
    pub(crate) fn unit(self, time: &str) -> String {
        match self.entry().1 {
            Unit::Time => time.to_owned(),
            Unit::Rate => format!("/{time}"),
            Unit::Jobs => "jobs".to_owned(),
            Unit::Power => format!("/{time}²"),
            Unit::Share | Unit::Number => String::new(),
        }
    }
}

/// A measure at a node or for the system (`None`), of a class or of all together (`None`).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Quantity {
    pub measure: Measure,
    pub node: Option<NodeId>,
    pub class: Option<ClassId>,
    /// The position of one of a queue's server types, or of a transition's modes.
    pub part: Option<usize>,
    /// One copy of a node in a group with copies. By default, the mean over them.
    pub copy: CopyPath,
}

impl Quantity {
    /// Of all the node's parts together.
    pub fn new(measure: Measure, node: Option<NodeId>, class: Option<ClassId>) -> Self {
        Self { measure, node, class, part: None, copy: CopyPath::default() }
    }

    /// What to change, if the model can't have it as it is named and set.
    pub fn remedy(&self, network: &Network, settings: &SimulationSettings<f64>) -> Option<&'static str> {
        let is_of_type = self.part.is_some() && self.node.and_then(|id| network.node(id)?.queue()).is_some();
        match self.measure {
            measure if is_of_type && !Measure::OF_SERVER_TYPES.contains(&measure) => Some(
                "A type of server has only utilization, response_time and throughput. Leave the type out, to ask about the whole queue.",
            ),
            Measure::ServiceLevel if settings.wait_limit.is_none() => Some(
                "A service level needs a limit on the wait. Add --set wait_limit=TIME, or fill in \"Wait limit\" in the model's simulation settings.",
            ),
            Measure::ExceedProbability if settings.response_limit.is_none() => Some(
                "The probability of exceeding needs a limit. Fill in \"Response limit\" (response_limit) in the model's simulation settings.",
            ),
            _ => None,
        }
    }

    /// What its row has in the column of nodes.
    pub fn node_name(&self, network: &Network) -> Option<String> {
        self.node.map(|id| format!("{}{}", network.node_name(id), self.copy))
    }

    /// Of its node and its class.
    pub fn names<'a>(&self, network: &'a Network) -> (Option<&'a str>, Option<&'a str>) {
        (self.node.map(|id| network.node_name(id)), self.class.map(|id| network.class_name(id)))
    }

    /// What its row has in the column of classes.
    pub fn row_label(&self, network: &Network) -> Option<String> {
        let class = self.class.map(|id| network.class_name(id));
        match self.part_name(network) {
            Some(part) => Some(part_label(&part, class)),
            None => class.map(str::to_owned),
        }
    }

    pub fn part_name(&self, network: &Network) -> Option<String> {
        network.part_names(network.node(self.node?)?).into_iter().nth(self.part?)
    }
}

pub fn part_label(part: &str, class: Option<&str>) -> String {
    class.map_or_else(|| part.to_owned(), |class| format!("{part}, {class}"))
}

impl Network {
    /// Of a transition's modes or a queue's server types. They stand where classes do, so a type that has the name of
    /// a class or of another type gets its number too.
    pub fn part_names(&self, node: &Node) -> Vec<String> {
        use NodeKind::*;
        match &node.kind {
            Transition(transition) => transition.modes.iter().map(|mode| mode.name.clone()).collect(),
            Queue(queue) => {
                let mut taken: HashSet<&str> = self.classes.iter().map(|class| &*class.name).collect();
                let names = queue.server_types.iter().zip(1..).map(|(kind, number)| match taken.insert(&kind.name) {
                    true => kind.name.clone(),
                    false => format!("{} (type {number})", kind.name),
                });
                names.collect()
            }
            Source | Delay(_) | Router | Sink | ClassSwitch(_) | Fork(_) | Join(_) | Scaler(_) | Semaphore(_)
            | Logger(_) | Place(_) | Pool(_) | Acquire(_) | Release(_) | Region(_) | Group(_) | State(_) | Gate(_)
            | Cache(_) => Vec::new(),
        }
    }
}
