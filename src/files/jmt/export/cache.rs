//! A cache as JMT's `Cache` section.

use super::Writer;
use super::tag::*;
use crate::files::jmt::vocabulary::{POLICIES, word};
use crate::model::*;

const JOB_CLASS: &str = "jmt.engine.QueueNet.JobClass";

impl Writer<'_> {
    pub fn cache(&self, cache: &Cache) -> Tag {
        let Cache { items, capacity, upper_lists, moves, policy, time_to_live, popularity, on_hit, on_miss } = cache;
        self.needs_current("a cache");
        if time_to_live.is_some() {
            self.refuse("a time to live beside a policy of replacement");
        }
        let sizes = [capacity].into_iter().chain(upper_lists).map(|size| self.whole(size));
        let last_list = upper_lists.len();
        // JMT takes the first cell that is above one uniform draw.
        let row = |from: usize| {
            let up_to = |to: usize| match moves.get(from) {
                Some(row) => row.iter().take(to + 1).map(|chance| self.number(chance)).sum(),
                None => f64::from(to >= Cache::default_move(from, last_list + 1)),
            };
            scalars("Float", "row", "cell", (0..=last_list).map(|to| decimal(up_to(to))))
        };
        let classes = |name: &str, entry: &str, becomes: &PerClass<Option<ClassId>>| {
            let askers = self.classes().filter(|class| popularity.of(*class).is_some());
            let names = askers.map(|class| self.network.class_name(becomes.of(class).unwrap_or(class)));
            array(JOB_CLASS, name, names.map(|class| object(JOB_CLASS, entry, [scalar("String", "name", class)])))
        };
        let path = |kind: &str| format!("{RANDOM}.discrete.{kind}");
        let last_item =
            |name: &str, last: &Option<Expr>| scalar("Integer", name, self.whole(last.as_ref().unwrap_or(items)));
        let law = |class| match popularity.of(class) {
            None => null(&path("DiscreteDistribution"), "popularity"),
            Some(Popularity::Zipf { exponent, last }) => {
                let exponent = double("alpha", self.number(exponent));
                object(&path("Zipf"), "popularity", [exponent, last_item("numberOfElements", last)])
            }
            Some(Popularity::Uniform { first, last }) => {
                let first = scalar("Integer", "min", first.as_ref().map_or(1, |first| self.whole(first)));
                object(&path("Uniform"), "popularity", [first, last_item("max", last)])
            }
        };
        let policy = format!("CacheStrategies.{}Cache", word(&POLICIES, policy).unwrap_or_default());
        let settings = [
            scalar("Integer", "maxItems", self.whole(items)),
            scalars("Integer", "cacheCapacity", "cache", sizes),
            array(&java("Object"), "matrix", (0..=last_list).map(row)),
            classes("jobClasses", "initClass", &PerClass::default()),
            classes("hitClasses", "hitClass", on_hit),
            classes("missClasses", "missClass", on_miss),
            object(&strategy(&policy), "replacePolicy", []),
            self.by_class(&path("DiscreteDistribution"), "popularity", law),
        ];
        section("Cache", settings)
    }
}
