//! The sections of forks, joins and semaphores.

use super::Writer;
use super::tag::*;
use crate::model::*;

fn path(class: &str) -> String {
    strategy(&format!("ForkStrategies.{class}"))
}

impl Writer<'_> {
    pub fn fork(&self, node: &Node, split: &PerClass<Split>, limit: &Option<Expr>) -> Tag {
        let first = self.classes().next().map_or(&split.shared, |class| split.of(class));
        let simple = match first {
            Split::EveryLink(tasks) if !self.any(split, |other| other != first) => Some(self.whole(tasks)),
            _ => None,
        };
        let rule = |class| self.split(node, class, split.of(class));
        let settings = [
            scalar("Integer", "jobsPerLink", simple.unwrap_or(1)),
            scalar("Integer", "block", self.limit(limit)),
            scalar("Boolean", "isSimplifiedFork", simple.is_some()),
            self.by_class(&strategy("ForkStrategy"), "ForkStrategy", rule),
        ];
        section("Fork", settings)
    }

    fn split(&self, node: &Node, own: ClassId, split: &Split) -> Tag {
        match split {
            Split::EveryLink(tasks) => {
                let branch = |to: &NodeId| Branch { tasks: Count::Fixed(tasks.clone()), ..Branch::new(*to) };
                self.by_chance(&node.links.iter().map(branch).collect::<Vec<_>>())
            }
            Split::RandomLinks(links) => {
                object(&path("CombFork"), "Random Subset", [self.count("EmpiricalEntryArray", links)])
            }
            Split::Branches(branches) => {
                let mut links = std::collections::HashSet::new();
                let is_plain = branches.iter().all(|branch| branch.class.is_none() && links.insert(branch.to));
                if is_plain { self.by_chance(branches) } else { self.switching(node, own, branches) }
            }
        }
    }

    fn by_chance(&self, branches: &[Branch]) -> Tag {
        let entry = |branch: &Branch| {
            let to = self.network.node_name(branch.to);
            let exit = chance("outUnitProbability", "stationName", to, self.number(&branch.probability));
            object(&path("OutPath"), "OutPathEntry", [exit, self.count("JobsPerLinkDis", &branch.tasks)])
        };
        let entries = array(&path("OutPath"), "EmpiricalEntryArray", branches.iter().map(entry));
        object(&path("ProbabilitiesFork"), "Branch Probabilities", [entries])
    }

    fn switching(&self, node: &Node, own: ClassId, branches: &[Branch]) -> Tag {
        let tasks = |branch: &Branch| match &branch.tasks {
            Count::Fixed(tasks) if self.number(&branch.probability) == 1.0 => self.whole(tasks),
            _ => {
                self.refuse("a fork that leaves tasks to chance and also sets their class or repeats a link");
                0
            }
        };
        let entry = |to: &NodeId| {
            let count = |class| {
                let its = branches.iter().filter(|branch| branch.to == *to && branch.class.unwrap_or(own) == class);
                its.map(tasks).fold(0, i32::saturating_add)
            };
            let fields = [self.station_name(*to)].into_iter().chain(self.class_counts(count));
            object(&path("ClassJobNum"), "OutPathEntry", fields)
        };
        let (class, label) = match node.links.len() {
            1 => ("ClassSwitchFork", "Class Switch"),
            _ => ("MultiBranchClassSwitchFork", "Multi-Branch Class Switch"),
        };
        object(&path(class), label, [array(&path("ClassJobNum"), "ClassJobNumArray", node.links.iter().map(entry))])
    }

    fn count(&self, name: &str, count: &Count) -> Tag {
        let rows = match count {
            Count::Fixed(count) => vec![(self.whole(count), 1.0)],
            Count::Table(rows) => rows.iter().map(|(count, chance)| (self.whole(count), self.number(chance))).collect(),
            Count::Geometric { .. } => {
                self.refuse("a geometric number of tasks");
                Vec::new()
            }
        };
        chances(name, "numbers", rows)
    }

    fn class_counts(&self, count: impl Fn(ClassId) -> i32) -> [Tag; 2] {
        let (names, numbers) = (self.network.classes.iter().map(|class| &class.name), self.classes().map(count));
        [scalars("String", "Classes", "class", names), scalars("String", "Numbers", "numberOfJobs", numbers)]
    }

    pub fn join(&self, wait_for: &PerClass<JoinRule>) -> Tag {
        let required = |tasks: i32| vec![scalar("Integer", "numRequired", tasks)];
        let rule = |class| {
            let (class, label, fields) = match wait_for.of(class) {
                JoinRule::All => ("NormalJoin", "Standard Join", required(-1)),
                JoinRule::Quorum(tasks) => ("PartialJoin", "Quorum", required(self.whole(tasks))),
                JoinRule::Guard(tasks) => {
                    let count =
                        |class| tasks.iter().find(|(its, _)| *its == class).map_or(0, |(_, tasks)| self.whole(tasks));
                    ("GuardJoin", "Guard", self.class_counts(count).into())
                }
            };
            object(&strategy(&format!("JoinStrategies.{class}")), label, fields)
        };
        section("Join", [self.by_class(&strategy("JoinStrategy"), "JoinStrategy", rule)])
    }

    pub fn semaphore(&self, Semaphore { threshold }: &Semaphore) -> Tag {
        let rule = |class| {
            let threshold = scalar("Integer", "threshold", self.whole(threshold.of(class)));
            object(&strategy("SemaphoreStrategies.NormalSemaphore"), "Standard Semaphore", [threshold])
        };
        section("Semaphore", [self.by_class(&strategy("SemaphoreStrategy"), "SemaphoreStrategy", rule)])
    }
}
