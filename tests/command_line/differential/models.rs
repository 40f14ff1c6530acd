//! Small random models, each a line of stations that two to four features have changed. Each has groups.

use std::collections::{BTreeMap, BTreeSet};

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

/// In a node's fields, it stands for the first node of the next part of the line.
const NEXT: &str = "→";

struct Item {
    kind: &'static str,
    name: String,
    fields: BTreeMap<&'static str, String>,
}

impl Item {
    fn new(kind: &'static str, name: &str, fields: &[(&'static str, &str)]) -> Self {
        Self {
            kind,
            name: name.to_owned(),
            fields: fields.iter().map(|(key, text)| (*key, text.to_string())).collect(),
        }
    }

    fn linked(kind: &'static str, name: &str, to: &[&str], fields: &[(&'static str, &str)]) -> Self {
        let mut item = Self::new(kind, name, fields);
        item.set("to", format!("{to:?}"));
        item
    }

    fn set(&mut self, field: &'static str, text: impl ToString) {
        self.fields.insert(field, text.to_string());
    }

    fn text(&self) -> String {
        let fields: String = self.fields.iter().map(|(key, text)| format!(", {key}: {text}")).collect();
        format!("        {}(name: {:?}{fields}),\n", self.kind, self.name)
    }
}

/// Jobs enter at about one for each unit of time, so a queue's mean service time is about its load.
struct Draft {
    random: Xoshiro256PlusPlus,
    classes: Vec<Item>,
    /// The parts of the line. Jobs enter each at its first node.
    parts: Vec<Vec<Item>>,
    /// Pools, regions, groups and nets that no job passes.
    apart: Vec<Item>,
    /// Each queue that a feature may change, with its mean service time.
    queues: Vec<(String, f64)>,
    is_small: bool,
}

fn exponential(mean: f64) -> String {
    format!("Exponential(mean: {mean:.3})")
}

impl Draft {
    fn one_of<T: Clone>(&mut self, options: &[T]) -> T {
        options.choose(&mut self.random).unwrap().clone()
    }

    fn queue(&mut self, scale: f64, to: &str) -> Item {
        let (name, mean) = (format!("Q{}", self.queues.len() + 1), scale * self.random.random_range(0.25..0.7));
        self.queues.push((name.clone(), mean));
        Item::linked("Queue", &name, &[to], &[("service", &exponential(mean))])
    }

    fn node(&mut self, name: &str) -> &mut Item {
        self.parts.iter_mut().flatten().find(|node| node.name == name).unwrap()
    }

    /// Sets fields of one of the queues, from its mean service time.
    fn change(&mut self, fields: impl FnOnce(&mut Self, f64) -> Vec<(&'static str, String)>) {
        let (name, mean) = self.one_of(&self.queues.clone());
        fields(self, mean).into_iter().for_each(|(field, text)| self.node(&name).set(field, text));
    }

    fn add(&mut self, part: Vec<Item>) {
        let place = self.random.random_range(0..=self.parts.len());
        self.parts.insert(place, part);
    }

    /// A table with this value for each class of a kind.
    fn for_each(&self, kind: &str, value: &str) -> String {
        let those = self.classes.iter().filter(|class| class.kind == kind);
        format!("{{{}}}", those.map(|class| format!("{:?}: {value},", class.name)).collect::<String>())
    }

    fn time(&mut self, families: &[&str], mean: f64) -> String {
        let rates = format!("[{:.3}, {:.3}], leaving: [{2:.3}, {2:.3}]", 1.6 / mean, 0.4 / mean, 0.3 / mean);
        self.one_of(families).replace("MEAN", &format!("mean: {mean:.3}")).replace("RATES", &rates)
    }

    fn service(&mut self, families: &[&str]) {
        self.change(|draft, mean| vec![("service", draft.time(families, mean))]);
    }

    fn arrivals(&mut self, families: &[&str]) {
        let time = self.time(families, self.classes.len() as f64);
        self.classes[0].set("arrivals", time);
    }

    fn discipline(&mut self, names: &[&str], more: &[(&'static str, &str)]) {
        self.change(|draft, mean| {
            let own = format!(r#"{{"A": {}}}"#, exponential(mean * draft.one_of(&[0.4, 1.0])));
            let fields = [("discipline", draft.one_of(names).to_owned()), ("class_service", own)];
            fields.into_iter().chain(more.iter().map(|(field, text)| (*field, text.to_string()))).collect()
        });
    }

    /// A closed class is never dropped.
    fn capacity(&mut self, rule: &str) {
        let (name, mean) = self.one_of(&self.queues.clone());
        let (room, closed) =
            (self.random.random_range(0..if self.is_small { 2 } else { 4 }), self.for_each("Closed", "Wait"));
        let queue = self.node(&name);
        queue.set("capacity", queue.fields.get("servers").map_or(1, |servers| servers.parse().unwrap()) + room);
        queue.set("when_full", rule.replace("TIME", &exponential(mean)));
        if rule == "Drop" || rule == "PushOut" {
            queue.set("class_when_full", closed);
        }
    }

    fn choice(&mut self, rules: &[&str]) {
        let [left, right] = [(); 2].map(|()| self.queue(1.5, NEXT));
        let rule = self.one_of(rules).replace("SHARES", &format!("{{{:?}: 2, {:?}: 1}}", left.name, right.name));
        let name = format!("Before {}", left.name);
        self.add(vec![Item::linked("Router", &name, &[&left.name, &right.name], &[("routing", &rule)]), left, right]);
    }

    /// Around the last queues that were made, so it often holds the two of a choice, and the one before. Their router
    /// may be inside too. If it is not, jobs leave the region and come straight back.
    fn region(&mut self) {
        let from = self.queues.len().saturating_sub(self.one_of(&[1, 2, 3, 3]));
        let mut inside: Vec<String> = self.queues[from..].iter().map(|(name, _)| name.clone()).collect();
        let router = self.parts.iter().map(|part| part[0].name.clone()).find(|name| name.starts_with("Before"));
        inside.extend(router.filter(|_| self.random.random_bool(0.3)));
        let mut region = Item::new("Region", "Region", &[("nodes", &format!("{inside:?}"))]);
        region.set("capacity", self.random.random_range(if self.is_small { 1..3 } else { 2..6 }));
        if self.random.random_bool(0.6) {
            region.set("class_drops", self.for_each("Open", "true"));
        }
        self.apart.push(region);
    }

    /// Around the whole line.
    fn pool(&mut self, name: &str, units: u32, fields: &[(&'static str, &str)]) {
        let mut take = Item::linked("Acquire", &format!("Take {name}"), &[NEXT], fields);
        let mut give = Item::linked("Release", &format!("Give {name}"), &[NEXT], &[]);
        [&mut take, &mut give].into_iter().for_each(|node| node.set("pool", format!("{name:?}")));
        self.parts.insert(0, vec![take]);
        self.parts.push(vec![give]);
        self.apart.push(Item::new("Pool", name, &[("capacity", &units.to_string())]));
    }

    fn fork(&mut self) {
        // Nothing limits the tasks that a quorum leaves behind, so a small model must be quick with them.
        let (wait_for, scale) =
            self.one_of(&[("All", 0.8), ("All", 0.8), ("Quorum(1)", if self.is_small { 0.2 } else { 0.8 })]);
        let [left, right] = [(); 2].map(|()| self.queue(scale, "Join"));
        let join = Item::linked("Join", "Join", &[NEXT], &[("wait_for", wait_for)]);
        let branches =
            format!("Branches([(to: {:?}, tasks: Fixed(2), probability: 0.4), (to: {:?})])", left.name, right.name);
        let plain = ("split", "EveryLink(1)");
        let more =
            [plain, plain, ("limit", "2"), ("split", "RandomLinks(Table([(1, 0.5), (2, 0.5)]))"), ("split", &branches)];
        let fork = Item::linked("Fork", "Fork", &[&left.name, &right.name], &[self.one_of(&more)]);
        self.add(vec![fork, left, right, join]);
    }

    /// Each job takes the one key at once, and gives it back after a queue. Two modes compete to take it.
    fn lock(&mut self) {
        let queue = self.queue(0.6, "Done");
        let arcs = |arcs: &[(&str, &str)]| {
            format!(
                "[{}]",
                arcs.iter().map(|(node, class)| format!("(node: {node:?}, class: {class:?}),")).collect::<String>()
            )
        };
        let (mut take, mut give) = (String::new(), String::new());
        for (class, weight) in self.classes.iter().map(|class| class.name.as_str()).zip([1, 3]) {
            let (inputs, outputs) = (arcs(&[("Wanting", class), ("Free", "Key")]), arcs(&[(&queue.name, class)]));
            take += &format!("(name: {class:?}, time: Zero, weight: {weight}, inputs: {inputs}, outputs: {outputs}),");
            let (inputs, outputs) = (arcs(&[("Done", class)]), arcs(&[("Unlocked", class), ("Free", "Key")]));
            give += &format!("(name: {class:?}, time: Zero, inputs: {inputs}, outputs: {outputs}),");
        }
        let [take, give] = [("Lock", take), ("Unlock", give)]
            .map(|(name, modes)| Item::new("Transition", name, &[("modes", &format!("[{modes}]"))]));
        let [wanting, free, done] = ["Wanting", "Free", "Done"].map(|name| Item::new("Place", name, &[]));
        self.add(vec![wanting, free, take, queue, done, give, Item::linked("Router", "Unlocked", &[NEXT], &[])]);
    }

    fn transition(&mut self) {
        let time = self.time(&["Exponential(MEAN)", "Exponential(MEAN)", "Erlang(MEAN, phases: 2)"], 0.5);
        let servers = self.one_of(&["None", "1"]);
        let mode = |class: &Item| {
            let arc = |node: &str| format!("[(node: {node:?}, class: {:?})]", class.name);
            format!(
                "(name: {:?}, time: {time}, servers: {servers}, inputs: {}, outputs: {}),",
                class.name,
                arc("Place"),
                arc("Fired")
            )
        };
        let modes = format!("[{}]", self.classes.iter().map(mode).collect::<String>());
        let transition = Item::new("Transition", "Transition", &[("modes", &modes)]);
        self.add(vec![Item::new("Place", "Place", &[]), transition, Item::linked("Router", "Fired", &[NEXT], &[])]);
    }

    fn cache(&mut self, name: &str, [items, room]: [&str; 2], policies: &[&str], more: &[(&'static str, &str)]) {
        let (store, policy) = (self.queue(1.5, NEXT), self.one_of(policies));
        let fields =
            [("items", items), ("capacity", room), ("policy", policy), ("routing", "HitOrMiss"), self.one_of(more)];
        self.add(vec![Item::linked("Cache", name, &[NEXT, &store.name], &fields), store]);
    }

    /// A net apart turns one of the queues on and off.
    fn power(&mut self) {
        for (place, change, mean, next) in [("On", "Fail", 20.0, "Off"), ("Off", "Mend", 1.5, "On")] {
            let arc = |node: &str| format!(r#"[(node: {node:?}, class: "Power")]"#);
            let mode = format!(
                r#"[(name: "m", time: {}, inputs: {}, outputs: {})]"#,
                exponential(mean),
                arc(place),
                arc(next)
            );
            self.apart.extend([Item::new("Place", place, &[]), Item::new("Transition", change, &[("modes", &mode)])]);
        }
        let needs = self.one_of(&[
            r#"(inhibitors: [(node: "Off", class: "Power")])"#,
            r#"(resources: [(node: "On", class: "Power")])"#,
        ]);
        self.change(|_, _| vec![("enabling", needs.to_owned())]);
    }

    /// The whole line becomes the group "Line", and one part of it the group "Part", which may have copies.
    fn group(&mut self) {
        let names = |items: &[Item]| Vec::from_iter(items.iter().map(|item| item.name.clone()));
        let (chosen, has_copies) = (self.random.random_range(0..self.parts.len()), self.random.random_bool(0.25));
        let mut part = Item::new("Group", "Part", &[("nodes", &format!("{:?}", names(&self.parts[chosen])))]);
        let can_copy = |item: &Item| !item.fields.contains_key("enabling") && item.name != "Free";
        if has_copies && self.parts[chosen].iter().all(can_copy) {
            let rules = ["Random", "RoundRobin", "ShortestQueue"];
            let rule = self.one_of(&rules[..if self.parts[chosen][0].kind == "Queue" { 3 } else { 2 }]);
            part.fields.extend([("copies", "2".to_owned()), ("balancing", rule.to_owned())]);
        }
        let others = self.parts.iter().enumerate().filter(|(index, _)| *index != chosen).flat_map(|(_, part)| part);
        let limits = self.apart.iter().filter(|item| matches!(item.kind, "Region" | "Pool"));
        let members: Vec<&String> = others.chain(limits).chain([&part]).map(|item| &item.name).collect();
        let line = Item::new("Group", "Line", &[("nodes", &format!("{members:?}"))]);
        self.apart.extend([part, line]);
    }

    fn text(mut self, settings: &str) -> String {
        let (is_open, is_closed) = (self.classes[0].kind == "Open", self.classes.last().unwrap().kind == "Closed");
        let mut nodes = Vec::new();
        let mut exit = Item::linked("Router", "Exit", &[if is_open { "Out" } else { "Think" }], &[]);
        if is_open && is_closed {
            exit = Item::new("Router", "Exit", &[("routing", r#"Probabilities({"Out": 1})"#)]);
            exit.set("class_routing", r#"{"B": Probabilities({"Think": 1})}"#);
        }
        let first = [self.parts[0][0].name.as_str()];
        if is_open {
            nodes.extend([Item::linked("Source", "In", &first, &[]), Item::new("Sink", "Out", &[])]);
        }
        if is_closed {
            nodes.push(Item::linked("Delay", "Think", &first, &[("service", &exponential(3.0))]));
        }
        self.parts.push(vec![exit]);
        let linked =
            |pair: &[Vec<Item>]| pair[0].iter().map(Item::text).collect::<String>().replace(NEXT, &pair[1][0].name);
        let line: String = self.parts.windows(2).map(linked).collect();
        let rest: String = self.parts.last().unwrap().iter().chain(&nodes).chain(&self.apart).map(Item::text).collect();
        for (class, place) in [("Power", "On"), ("Key", "Free")] {
            if self.parts.iter().flatten().chain(&self.apart).any(|node| node.name == place) {
                self.classes.push(Item::new(
                    "Closed",
                    class,
                    &[("population", "1"), ("reference", &format!("{place:?}"))],
                ));
            }
        }
        let classes: String = self.classes.iter().map(Item::text).collect();
        format!("(\n    version: 1,\n    classes: [\n{classes}    ],\n    nodes: [\n{line}{rest}    ],\n{settings})\n")
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Needs {
    Nothing,
    OpenClass,
    TwoClasses,
}
use Needs::*;

const PHASES: [&str; 3] = ["Erlang(MEAN, phases: 3)", "Hyperexponential(MEAN, cv: 2)", "Mmpp(rates: RATES)"];
const GENERAL: [&str; 4] =
    ["Deterministic(MEAN)", "Uniform(MEAN, cv: 0.5)", "Gamma(MEAN, cv: 1.7)", "Lognormal(MEAN, cv: 1)"];
const BY_STATE: [&str; 5] = [
    "ShortestQueue",
    "ShortestQueue",
    "PowerOfK(k: 2, memory: false)",
    "ShortestResponse(Expected)",
    "LeastUtilization(Recent)",
];
const RENEWALS: [&str; 3] = ["Exponential(MEAN)", "Exponential(MEAN)", "Erlang(MEAN, phases: 2)"];
/// The features that the Markov chain refuses, in most of their forms.
const NOT_MARKOVIAN: [&str; 14] = [
    "batch service",
    "overflow",
    "class change",
    "accumulating priority",
    "pushing out",
    "preempting several servers",
    "general service",
    "general arrivals",
    "by size",
    "time slices",
    "total bandwidth",
    "tokens to serve with",
    "large cache",
    "gate",
];

/// A name, how often it is chosen, what it needs, and what it does.
type Feature = (&'static str, u32, Needs, fn(&mut Draft));

/// In the order in which they are applied. Those that an exact method may take are the likelier.
const FEATURES: &[Feature] = &[
    ("fixed routing", 2, Nothing, |d| d.choice(&["Weights(SHARES)", "RoundRobin", "WeightedRoundRobin(SHARES)"])),
    ("routing by state", 5, Nothing, |d| d.choice(&BY_STATE)),
    ("fork and join", 2, Nothing, Draft::fork),
    ("immediate transitions", 1, Nothing, Draft::lock),
    ("small cache", 1, Nothing, |d| {
        let lists = [("upper_lists", "[]"), ("upper_lists", "[1]")];
        d.cache("Small", ["4", "2"], &["Lru", "Fifo", "Random", "Mru"], &lists);
    }),
    ("large cache", 1, Nothing, |d| {
        let more = [("upper_lists", "[]"), ("upper_lists", "[4]"), ("time_to_live", "30")];
        d.cache("Cache", ["40", "10"], &["Lru", "Fifo", "Random", "Lfu", "Lifo", "Mru", "PseudoLru"], &more);
    }),
    ("servers", 3, Nothing, |d| {
        d.change(|_, mean| vec![("servers", "2".into()), ("service", exponential(2.0 * mean))])
    }),
    ("server types", 1, Nothing, |d| {
        let rule = d.one_of(&["LongestIdle", "Fastest", "LeastFlexible", "InOrder", "InTurn", "Random"]);
        let is_picky = d.classes.len() > 1 && d.random.random_bool(0.5);
        let slow = if is_picky { r#"cannot_serve: ["A"]"# } else { "" };
        let types = format!(r#"[(name: "Fast", speed: 1.5), (name: "Slow", speed: 0.5, {slow})]"#);
        d.change(|_, _| vec![("servers", "2".into()), ("server_types", types), ("assignment", rule.into())]);
    }),
    ("no service", 1, Nothing, |d| d.change(|_, _| vec![("class_service", r#"{"A": Zero}"#.into())])),
    ("phase service", 3, Nothing, |d| d.service(&PHASES)),
    ("general service", 1, Nothing, |d| d.service(&GENERAL)),
    ("phase arrivals", 2, OpenClass, |d| d.arrivals(&PHASES)),
    ("general arrivals", 1, OpenClass, |d| d.arrivals(&GENERAL)),
    ("batches", 1, OpenClass, |d| {
        let (batch, gap) = (d.one_of(&["Fixed(2)", "Geometric(mean: 2)"]), exponential(2.0 * d.classes.len() as f64));
        d.classes[0].fields.extend([("batch", batch.to_owned()), ("arrivals", gap)]);
    }),
    ("schedule", 1, OpenClass, |d| d.classes[0].set("schedule", "Steps(steps: [(0, 1.5), (2, 0.5)], period: 4)")),
    ("order", 3, Nothing, |d| d.discipline(&["LastCome", "RandomOrder", "PreemptiveLastCome", "Sharing"], &[])),
    ("by size", 1, Nothing, |d| d.discipline(&["ShortestJob", "ShortestRemaining", "LongestExpected"], &[])),
    ("priority", 3, TwoClasses, |d| {
        let first = d.random.random_range(0..2);
        d.classes[first].set("priority", 1);
        d.discipline(&["Priority", "PreemptivePriority"], &[]);
    }),
    ("weights", 2, TwoClasses, |d| {
        let names = ["DiscriminatorySharing", "GeneralizedSharing", "HeadOfLineSharing"];
        d.discipline(&names, &[("class_weight", r#"{"B": 3}"#)]);
    }),
    ("polling", 1, TwoClasses, |d| {
        d.discipline(
            &["ExhaustivePolling", "GatedPolling", "LimitedPolling"],
            &[("switchovers", "[(time: Exponential(mean: 0.1))]")],
        );
    }),
    ("switch-overs", 1, TwoClasses, |d| {
        d.change(|d, mean| vec![("switchovers", format!("[(time: {})]", d.time(&RENEWALS, mean / 2.0)))]);
    }),
    ("dropping", 3, OpenClass, |d| d.capacity("Drop")),
    ("blocking", 3, Nothing, |d| d.capacity("Block")),
    ("waiting outside", 2, Nothing, |d| d.capacity("Wait")),
    ("retries", 1, Nothing, |d| d.capacity("Retry(TIME)")),
    ("balking", 1, OpenClass, |d| {
        d.change(|d, _| vec![("class_balking", d.for_each("Open", "(steps: [(1, 0.4), (3, 1)])"))])
    }),
    ("impatience", 2, OpenClass, |d| {
        d.change(|d, mean| vec![("class_patience", d.for_each("Open", &exponential(3.0 * mean)))])
    }),
    ("batch service", 1, Nothing, |d| {
        let rule = d.one_of(&["(least: 1, most: 3)", "(least: 2, most: 2, longest_wait: 1, one_class: true)"]);
        let mut queue = d.queue(1.0, NEXT);
        d.queues.pop();
        queue.set("batch_service", rule);
        queue.name = "Oven".to_owned();
        d.add(vec![queue]);
    }),
    ("overflow", 1, Nothing, |d| {
        let (mut first, second) = (d.queue(1.5, NEXT), d.queue(1.0, NEXT));
        let (cause, limit, route) = d.one_of(&[
            ("capacity", "2", "on_drop"),
            ("patience", "Exponential(mean: 1)", "on_renege"),
            ("balking", "(steps: [(1, 0.5)])", "on_balk"),
        ]);
        first.fields.extend([(cause, limit.to_owned()), (route, format!("{:?}", second.name))]);
        d.add(vec![first, second]);
    }),
    ("class change", 1, TwoClasses, |d| {
        d.classes[1] = Item { name: "B".to_owned(), fields: d.classes[0].fields.clone(), ..d.classes[0] };
        d.classes[0].set("priority", 1);
        let changes = r#"{"B": (to: "A", after: Exponential(mean: 1))}"#;
        let mut queue = d.queue(1.0, "Back");
        d.queues.pop();
        queue.fields.extend([("discipline", "Priority".to_owned()), ("class_change", changes.to_owned())]);
        queue.name = "Ageing".to_owned();
        d.add(vec![queue, Item::linked("ClassSwitch", "Back", &[NEXT], &[("becomes", r#"{"A": 0.5, "B": 0.5}"#)])]);
    }),
    ("accumulating priority", 1, TwoClasses, |d| {
        d.discipline(&["AccumulatingPriority"], &[("class_weight", r#"{"B": 3}"#)])
    }),
    ("pushing out", 1, OpenClass, |d| {
        d.classes[0].set("priority", -1);
        d.capacity("PushOut");
    }),
    ("preempting several servers", 1, TwoClasses, |d| {
        d.classes[0].set("priority", 1);
        let mut queue = d.queue(1.0, NEXT);
        d.queues.pop();
        let fields = [("servers", "3"), ("discipline", "PreemptivePriority"), ("class_servers_needed", r#"{"B": 2}"#)];
        queue.fields.extend(fields.map(|(field, text)| (field, text.to_owned())));
        queue.name = "Cluster".to_owned();
        d.add(vec![queue]);
    }),
    ("set-up", 1, Nothing, |d| {
        let off = d.time(&["Zero", "Zero", "Exponential(MEAN)", "Erlang(MEAN, phases: 2)"], 1.0);
        d.change(|d, mean| vec![("setup", d.time(&RENEWALS, mean)), ("switch_off", off)]);
    }),
    ("breakdowns", 1, Nothing, |d| {
        let (uptime, repair) = (d.time(&RENEWALS, 8.0), d.time(&RENEWALS, 1.0));
        let rule = d.one_of(&["", "", "together: true", "restart: true"]);
        d.change(|_, _| vec![("breakdown", format!("(uptime: {uptime}, repair: {repair}, {rule})"))]);
    }),
    ("shifts", 1, Nothing, |d| {
        let (name, _) = d.one_of(&d.queues.clone());
        let queue = d.node(&name);
        let steps = if queue.fields.contains_key("servers") { "(0, 2), (3, 1)" } else { "(0, 1), (3.5, 0)" };
        queue.set("shifts", format!("(steps: [{steps}], period: 4)"));
    }),
    ("vacations", 1, Nothing, |d| {
        let rule = d.one_of(&["", "single: true", "after_service: 0.2"]);
        d.change(|_, mean| vec![("vacation", format!("(time: {}, {rule})", exponential(mean)))]);
    }),
    ("time slices", 1, Nothing, |d| d.discipline(&["Sharing"], &[("time_slice", "(quantum: 0.2, overhead: 0.02)")])),
    ("total bandwidth", 1, Nothing, |d| d.discipline(&["TotalBandwidth"], &[])),
    ("tokens to serve with", 1, Nothing, Draft::power),
    ("region", 6, Nothing, Draft::region),
    ("speeds", 1, Nothing, |d| {
        let (mut queue, speeds) = (d.queue(1.0, NEXT), d.one_of(&["[1, 1.6, 2]", "[1, 0.9, 0.85]"]));
        queue.fields.extend([("discipline", "Sharing".to_owned()), ("speeds", speeds.to_owned())]);
        d.add(vec![queue]);
    }),
    ("class switch", 2, TwoClasses, |d| {
        // Jobs can't change between an open class and a closed one.
        d.classes[1] = Item { name: "B".to_owned(), fields: d.classes[0].fields.clone(), ..d.classes[0] };
        d.add(vec![Item::linked("ClassSwitch", "Switch", &[NEXT], &[("becomes", r#"{"A": 0.3, "B": 0.7}"#)])]);
    }),
    ("feedback", 2, Nothing, |d| {
        let rule = format!("Probabilities({{{:?}: 0.2, {NEXT:?}: 0.8}})", d.parts[0][0].name);
        d.parts.push(vec![Item::new("Router", "Again", &[("routing", &rule)])]);
    }),
    ("gate", 1, Nothing, |d| d.add(vec![Item::linked("Gate", "Gate", &[NEXT], &[("rate", "1.6"), ("depth", "2")])])),
    ("Petri net", 1, Nothing, Draft::transition),
    ("pool", 2, Nothing, |d| {
        let units = d.random.random_range(if d.is_small { 1..3 } else { 4..9 });
        d.pool("Pool", units, &[]);
    }),
];

/// The text of a model's file. Its first line names its features.
pub fn random_model(seed: u64) -> String {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let (count, mut chosen) = (random.random_range(2..=4), BTreeSet::new());
    let places: Vec<usize> = (0..FEATURES.len()).collect();
    while chosen.len() < count {
        chosen.insert(*places.choose_weighted(&mut random, |place| FEATURES[*place].1).unwrap());
    }
    model(random, chosen, false)
}

/// The places of those that the Markov chain takes.
pub fn markovian_features() -> Vec<usize> {
    (0..FEATURES.len()).filter(|place| !NOT_MARKOVIAN.contains(&FEATURES[*place].0)).collect()
}

/// With few jobs, so that its chain is small, and with few queues, so that the features meet.
pub fn small_model(seed: u64, features: BTreeSet<usize>) -> String {
    model(Xoshiro256PlusPlus::seed_from_u64(seed), features, true)
}

fn model(mut random: Xoshiro256PlusPlus, chosen: BTreeSet<usize>, is_small: bool) -> String {
    let features: Vec<&Feature> = chosen.into_iter().map(|place| &FEATURES[place]).collect();
    let needs = |need: Needs| features.iter().any(|feature| feature.2 == need);
    let is_open = needs(OpenClass) || random.random_bool(0.4);
    let mut are_open = vec![is_open];
    if needs(TwoClasses) || random.random_bool(0.25) {
        are_open.push(is_open && random.random_bool(0.6));
    }
    let class = |(name, is_open): (&str, &bool)| match is_open {
        true => Item::new("Open", name, &[("arrivals", &exponential(are_open.len() as f64))]),
        false => {
            let population =
                random.random_range(if is_small { 2..=4 / are_open.len() } else { 1..=6 / are_open.len() }).to_string();
            Item::new("Closed", name, &[("population", &population), ("reference", r#""Think""#)])
        }
    };
    let classes = ["A", "B"].into_iter().zip(&are_open).map(class).collect();
    let mut draft = Draft { random, classes, parts: Vec::new(), apart: Vec::new(), queues: Vec::new(), is_small };
    // A choice brings two queues of its own, and more would often be too much for the Markov chain.
    let has_choice = ["routing", "fork", "immediate"].iter().any(|word| features[0].0.contains(word));
    let queues: &[u32] = match (has_choice, is_small) {
        (true, true) => &[0, 0, 1],
        (true, false) => &[0, 1, 1],
        (false, true) => &[1, 1, 1, 2],
        (false, false) => &[1, 2],
    };
    for _ in 0..draft.one_of(queues) {
        let queue = draft.queue(if is_small { 1.6 } else { 1.0 }, NEXT);
        draft.add(vec![queue]);
    }
    features.iter().for_each(|feature| feature.3(&mut draft));
    if !is_small {
        draft.group();
    } else if is_open {
        // The open jobs are turned away once four are inside.
        let closed = draft.for_each("Closed", "0");
        draft.pool("Door", 4, &[("capacity", "0"), ("class_units", &closed)]);
    }
    // Half of the models get a service level. The others keep the simulator's plain stations, which have none.
    let settings = draft.one_of(&["", "    simulation: (wait_limit: 0.6),\n"]);
    format!("// {}\n{}", features.iter().map(|feature| feature.0).collect::<Vec<_>>().join(", "), draft.text(settings))
}
