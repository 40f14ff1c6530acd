//! The order in which a station serves its jobs.

use super::choice::choices;

choices! {
    Discipline {
        FirstCome: "First come" ("FCFS"), "The job that has waited longest is served next.";
        LastCome: "Last come" ("LCFS"), "The newest job is served next.";
        Priority: "Priority" ("HOL"), "The highest priority is served next, first come within it.";
        PriorityLastCome: "Priority, last come" ("HOL-LCFS"), "The highest priority is served next, last come within it.";
        AccumulatingPriority: "Accumulating priority" ("APQ"), "A job's priority grows with its wait, at its class's rate. The highest is served next.";
        Sharing: "Processor sharing" ("PS"), "All jobs are served at once, at an equal pace.";
        RandomOrder: "Random order" ("SIRO"), "Each waiting job is equally likely to be served next.";
        ShortestJob: "Shortest job" ("SJF"), "The job with the shortest service time is served next.";
        LongestJob: "Longest job" ("LJF"), "The job with the longest service time is served next.";
        ShortestExpected: "Shortest expected job" ("SEPT"), "The class with the shortest mean service time is served next.";
        LongestExpected: "Longest expected job" ("LEPT"), "The class with the longest mean service time is served next.";
        EarliestDeadline: "Earliest deadline" ("EDD"), "The job that is due first is served next.";
        PreemptivePriority: "Preemptive priority" ("PR"), "A higher priority interrupts a lower one, which resumes later.";
        PreemptiveLastCome: "Preemptive last come" ("LCFS-PR"), "A newcomer interrupts the oldest job in service, which resumes later.";
        ShortestRemaining: "Shortest remaining time" ("SRPT"), "The job with the least work left is always in service.";
        PreemptiveDeadline: "Preemptive earliest deadline" ("EDF"), "The job that is due first is always in service.";
        TotalBandwidth: "Total-bandwidth server" ("TBS"), "Preemptive earliest deadline, where a job is due when the capacity that higher priorities leave could finish it.";
        DiscriminatorySharing: "Discriminatory sharing" ("DPS"), "All jobs are served at once, each in proportion to its class's weight.";
        GeneralizedSharing: "Generalised sharing" ("GPS"), "Each class present gets a share by its weight, which its jobs split.";
        HeadOfLineSharing: "Head-of-line sharing" ("HOL-PS"), "Only the first job of each class is served, with a share by the class's weight.";
        ExhaustivePolling: "Exhaustive polling", "The server visits the classes in turn, and empties each.";
        GatedPolling: "Gated polling", "The server visits the classes in turn, and serves the jobs that it finds.";
        LimitedPolling: "Limited polling", "The server visits the classes in turn, and serves up to a limit of each.";
    }
}

impl Discipline {
    /// The orders in which a Petri place can give up its tokens.
    pub const AT_PLACES: [Self; 3] = [Self::FirstCome, Self::LastCome, Self::RandomOrder];

    pub fn by_priority(self) -> bool {
        matches!(self, Self::Priority | Self::PriorityLastCome | Self::PreemptivePriority)
    }

    pub fn newest_first(self) -> bool {
        matches!(self, Self::LastCome | Self::PriorityLastCome | Self::PreemptiveLastCome)
    }

    /// Whether it is a kind of processor sharing.
    pub fn shares(self) -> bool {
        self == Self::Sharing || self.uses_weights()
    }

    pub fn uses_weights(self) -> bool {
        matches!(self, Self::DiscriminatorySharing | Self::GeneralizedSharing | Self::HeadOfLineSharing)
    }

    pub fn preempts(self) -> bool {
        matches!(
            self,
            Self::PreemptivePriority
                | Self::PreemptiveLastCome
                | Self::ShortestRemaining
                | Self::PreemptiveDeadline
                | Self::TotalBandwidth
        )
    }

    pub fn polls(self) -> bool {
        matches!(self, Self::ExhaustivePolling | Self::GatedPolling | Self::LimitedPolling)
    }

    /// Whether a job's service time is drawn when it arrives, because its place in the line depends on it.
    pub fn by_size(self) -> bool {
        matches!(self, Self::ShortestJob | Self::LongestJob | Self::ShortestRemaining | Self::TotalBandwidth)
    }

    pub fn by_deadline(self) -> bool {
        matches!(self, Self::EarliestDeadline | Self::PreemptiveDeadline)
    }

    /// Classes can share a station if they agree in this. They may differ in which end of the line they join, and in
    /// where their deadlines come from.
    pub fn family(self) -> Self {
        match self {
            Self::LastCome => Self::FirstCome,
            Self::PriorityLastCome => Self::Priority,
            Self::TotalBandwidth => Self::PreemptiveDeadline,
            other => other,
        }
    }
}
