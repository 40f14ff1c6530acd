//! Small random models, each a line of stations that two to four features have changed. Each has groups.

use std::collections::BTreeMap;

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
        let (room, closed) = (self.random.random_range(0..4), self.for_each("Closed", "Wait"));
        let queue = self.node(&name);
        queue.set("capacity", queue.fields.get("servers").map_or(1, |servers| servers.parse().unwrap()) + room);
        queue.set("when_full", rule.replace("TIME", &exponential(mean)));
        if rule == "Drop" {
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
        region.set("capacity", self.random.random_range(2..6));
        if self.random.random_bool(0.6) {
            region.set("class_drops", self.for_each("Open", "true"));
        }
        self.apart.push(region);
    }

    fn fork(&mut self) {
        let [left, right] = [(); 2].map(|()| self.queue(0.8, "Join"));
        let join = Item::linked("Join", "Join", &[NEXT], &[("wait_for", self.one_of(&["All", "All", "Quorum(1)"]))]);
        self.add(vec![Item::linked("Fork", "Fork", &[&left.name, &right.name], &[]), left, right, join]);
    }

    fn transition(&mut self) {
        let mode = |class: &Item| {
            let arc = |node: &str| format!("[(node: {node:?}, class: {:?})]", class.name);
            format!(
                "(name: {:?}, time: {}, inputs: {}, outputs: {}),",
                class.name,
                exponential(0.5),
                arc("Place"),
                arc("Fired")
            )
        };
        let modes = format!("[{}]", self.classes.iter().map(mode).collect::<String>());
        let transition = Item::new("Transition", "Transition", &[("modes", &modes)]);
        self.add(vec![Item::new("Place", "Place", &[]), transition, Item::linked("Router", "Fired", &[NEXT], &[])]);
    }

    fn cache(&mut self) {
        let (store, policy) =
            (self.queue(1.5, NEXT), self.one_of(&["Lru", "Fifo", "Random", "Lfu", "Lifo", "Mru", "PseudoLru"]));
        let more = self.one_of(&[("upper_lists", "[]"), ("upper_lists", "[4]"), ("time_to_live", "30")]);
        let fields = [("items", "40"), ("capacity", "10"), ("policy", policy), ("routing", "HitOrMiss"), more];
        self.add(vec![Item::linked("Cache", "Cache", &[NEXT, &store.name], &fields), store]);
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
        if has_copies && self.parts[chosen].iter().all(|item| !item.fields.contains_key("enabling")) {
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

    fn text(mut self) -> String {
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
        if self.apart.iter().any(|node| node.name == "On") {
            self.classes.push(Item::new("Closed", "Power", &[("population", "1"), ("reference", r#""On""#)]));
        }
        let classes: String = self.classes.iter().map(Item::text).collect();
        format!("(\n    version: 1,\n    classes: [\n{classes}    ],\n    nodes: [\n{line}{rest}    ],\n)\n")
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
const BY_STATE: [&str; 4] =
    ["ShortestQueue", "ShortestQueue", "PowerOfK(k: 2, memory: false)", "ShortestResponse(Expected)"];

/// A name, how often it is chosen, what it needs, and what it does.
type Feature = (&'static str, u32, Needs, fn(&mut Draft));

/// In the order in which they are applied. Those that an exact method may take are the likelier.
const FEATURES: &[Feature] = &[
    ("fixed routing", 2, Nothing, |d| d.choice(&["Weights(SHARES)", "RoundRobin", "WeightedRoundRobin(SHARES)"])),
    ("routing by state", 5, Nothing, |d| d.choice(&BY_STATE)),
    ("servers", 3, Nothing, |d| {
        d.change(|_, mean| vec![("servers", "2".into()), ("service", exponential(2.0 * mean))])
    }),
    ("phase service", 3, Nothing, |d| d.service(&PHASES)),
    ("general service", 1, Nothing, |d| d.service(&GENERAL)),
    ("phase arrivals", 2, OpenClass, |d| d.arrivals(&PHASES)),
    ("general arrivals", 1, OpenClass, |d| d.arrivals(&GENERAL)),
    ("batches", 1, OpenClass, |d| {
        let (batch, gap) = (d.one_of(&["Fixed(2)", "Geometric(mean: 2)"]), exponential(2.0 * d.classes.len() as f64));
        d.classes[0].fields.extend([("batch", batch.to_owned()), ("arrivals", gap)]);
    }),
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
        d.discipline(&["ExhaustivePolling", "GatedPolling"], &[("switchovers", "[(time: Exponential(mean: 0.05))]")]);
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
    ("set-up", 1, Nothing, |d| d.change(|_, mean| vec![("setup", exponential(mean))])),
    ("breakdowns", 1, Nothing, |d| {
        d.change(|_, _| vec![("breakdown", format!("(uptime: {}, repair: {})", exponential(20.0), exponential(1.5)))]);
    }),
    ("vacations", 1, Nothing, |d| {
        let rule = d.one_of(&["", "single: true", "after_service: 0.2"]);
        d.change(|_, mean| vec![("vacation", format!("(time: {}, {rule})", exponential(mean)))]);
    }),
    ("time slices", 1, Nothing, |d| d.discipline(&["Sharing"], &[("time_slice", "(quantum: 0.2, overhead: 0.02)")])),
    ("total bandwidth", 1, Nothing, |d| d.discipline(&["TotalBandwidth"], &[])),
    ("server types", 1, Nothing, |d| {
        let mut queue = d.queue(1.5, NEXT);
        queue.set("server_types", r#"[(name: "Fast", speed: 1.5), (name: "Slow", speed: 0.5)]"#);
        d.add(vec![queue]);
    }),
    ("tokens to serve with", 1, Nothing, Draft::power),
    ("cache", 1, Nothing, Draft::cache),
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
    ("fork and join", 2, Nothing, Draft::fork),
    ("gate", 1, Nothing, |d| d.add(vec![Item::linked("Gate", "Gate", &[NEXT], &[("rate", "1.6"), ("depth", "2")])])),
    ("Petri net", 1, Nothing, Draft::transition),
    ("pool", 2, Nothing, |d| {
        d.parts.insert(0, vec![Item::linked("Acquire", "Take", &[NEXT], &[])]);
        d.parts.push(vec![Item::linked("Release", "Give", &[NEXT], &[])]);
        let units = d.random.random_range(4..9).to_string();
        d.apart.push(Item::new("Pool", "Pool", &[("capacity", &units)]));
    }),
];

/// The text of a model's file. Its first line names its features.
pub fn random_model(seed: u64) -> String {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let (count, mut chosen) = (random.random_range(2..=4), std::collections::BTreeSet::new());
    let places: Vec<usize> = (0..FEATURES.len()).collect();
    while chosen.len() < count {
        chosen.insert(*places.choose_weighted(&mut random, |place| FEATURES[*place].1).unwrap());
    }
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
            let population = random.random_range(1..=6 / are_open.len()).to_string();
            Item::new("Closed", name, &[("population", &population), ("reference", r#""Think""#)])
        }
    };
    let classes = ["A", "B"].into_iter().zip(&are_open).map(class).collect();
    let mut draft = Draft { random, classes, parts: Vec::new(), apart: Vec::new(), queues: Vec::new() };
    // A choice brings two queues of its own, and more would often be too much for the Markov chain.
    let has_choice = features[0].0.contains("routing");
    for _ in 0..draft.one_of(if has_choice { &[0, 1, 1] } else { &[1, 2] }) {
        let queue = draft.queue(1.0, NEXT);
        draft.add(vec![queue]);
    }
    features.iter().for_each(|feature| feature.3(&mut draft));
    draft.group();
    format!("// {}\n{}", features.iter().map(|feature| feature.0).collect::<Vec<_>>().join(", "), draft.text())
}
