//! A `Cache` section: that of the current release, and that of the fork of 1.2.1.

use super::node::{NodeReader, gathered};
use super::xml::Element;
use super::{Read, malformed, unsupported};
use crate::files::jmt::vocabulary::{POLICIES, meaning};
use crate::model::text::{quote, tidy};
use crate::model::*;

const KNOWN: [&str; 7] =
    ["cacheCapacity", "matrix", "jobClasses", "hitClasses", "missClasses", "replacePolicy", "popularity"];

/// A class's items: the first, the last, and the exponent of Zipf's law if they follow it.
type Law = (f64, f64, Option<f64>);

impl NodeReader<'_> {
    pub fn cache(&mut self, section: Element) -> Read<NodeKind> {
        section.check_settings(1, &|setting| KNOWN.contains(&setting.name()))?;
        let sizes = section.find("cacheCapacity")?;
        let sizes: Vec<Element> = if sizes.is_array() { sizes.parameters().collect() } else { vec![sizes] };
        let sizes = sizes.into_iter().map(Element::value_number).collect::<Result<Vec<_>, _>>()?;
        let Some((capacity, upper_lists)) = sizes.split_first() else {
            return malformed(section, "The cache has no list. Give it a capacity.");
        };
        let outcomes = self.outcomes(section)?;
        let laws =
            self.by_class(Some(section.find("popularity")?), None, |class, entry| match outcomes[class.0 as usize] {
                Some(_) => law(entry),
                None => Ok(None),
            })?;
        let stated = section.number_at("maxItems", 0)?;
        let items = laws.iter().flatten().map(|(_, last, _)| *last).fold(stated, f64::max);
        let popularity = |(first, last, exponent): Law| {
            let (first, last) = ((first != 1.0).then(|| first.into()), (last != items).then(|| last.into()));
            match exponent {
                Some(exponent) => Popularity::Zipf { exponent: exponent.into(), last },
                None => Popularity::Uniform { first, last },
            }
        };
        let becomes = |outcome: usize| {
            let classes = self.names.class_ids().zip(&outcomes).zip(&laws);
            let changes = classes.filter_map(|((id, both), law)| Some((id, law.and(*both)?[outcome])));
            let own = changes.filter(|(from, to)| from != to).map(|(from, to)| (from, Some(to))).collect();
            PerClass { shared: None, own }
        };
        let mut cache = Cache {
            items: items.into(),
            capacity: (*capacity).into(),
            upper_lists: upper_lists.iter().copied().map(Expr::from).collect(),
            moves: section.named("matrix").map_or(Ok(Vec::new()), |matrix| moves(matrix, sizes.len()))?,
            on_hit: becomes(0),
            on_miss: becomes(1),
            popularity: gathered(laws.iter().map(|law| law.map(popularity)), None),
            ..Cache::default()
        };
        self.policy(section.find("replacePolicy")?, &mut cache)?;
        Ok(NodeKind::Cache(cache))
    }

    fn policy(&mut self, policy: Element, cache: &mut Cache) -> Read<()> {
        let name = policy.kind().trim_end_matches("Cache");
        policy.ends_after(usize::from(name == "TTL"))?;
        cache.policy = match (name, policy.parameters().next()) {
            ("TTL", Some(time)) => {
                cache.time_to_live = time.limit()?.map(Expr::from);
                Replacement::Fifo
            }
            ("TTL", None) => return unsupported("a time to live (TTL) of no stated length"),
            _ if let Some(policy) = meaning(&POLICIES, name) => policy,
            _ => return unsupported(format!("the replacement policy {}", quote(policy.kind()))),
        };
        let taken_as = match name {
            "HLRU" => "LRU within each list",
            "PLRU" => "pseudo-LRU with one bit for each item",
            "TTL" => "a time to live from each fetch, where the oldest item leaves a full cache",
            _ => return Ok(()),
        };
        self.remarks
            .differs(format!("At {}, {name} is taken as {taken_as}. JMT's own rule may differ.", quote(self.name)));
        Ok(())
    }

    /// By class: what it becomes on a hit and on a miss. `None` for one that passes.
    fn outcomes(&self, section: Element) -> Read<Vec<Option<[ClassId; 2]>>> {
        if section.named("jobClasses").is_none() {
            // The fork names the class of the misses on the class itself.
            let classes =
                section.0.ancestors().nth(2).map(Element).into_iter().flat_map(|sim| sim.children("userClass"));
            let of_class = |(id, class): (ClassId, Element)| {
                let miss = class.get("cacheMissClass").map(|name| self.names.class(name, class)).transpose()?;
                Ok(class.get("cacheHitClass").is_none().then_some([id, miss.unwrap_or(id)]))
            };
            return self.names.class_ids().zip(classes).map(of_class).collect();
        }
        let classes = |name: &str| {
            let class = |entry: Element| self.names.class(&entry.parameters().next().unwrap_or(entry).value()?, entry);
            section.find(name)?.parameters().map(class).collect::<Result<Vec<_>, _>>()
        };
        let (requests, hits, misses) = (classes("jobClasses")?, classes("hitClasses")?, classes("missClasses")?);
        if hits.len() != requests.len() || misses.len() != requests.len() {
            return malformed(section, "Some class of the cache lacks its class of hits or of misses. Give it both.");
        }
        let position = |class| requests.iter().position(|request| *request == class);
        Ok(self.names.class_ids().map(|class| position(class).map(|at| [hits[at], misses[at]])).collect())
    }
}

fn law(entry: Element) -> Read<Option<Law>> {
    if entry.is_null() {
        return Ok(None);
    }
    entry.ends_after(2)?;
    Ok(Some(match entry.kind() {
        "Zipf" => (1.0, entry.number_at("numberOfElements", 1)?, Some(entry.number_at("alpha", 0)?)),
        "Uniform" => {
            // Kendall numbers the items from 1.
            let (min, max) = (entry.number_at("min", 0)?, entry.number_at("max", 1)?);
            if min == 0.0 { (1.0, max + 1.0, None) } else { (min, max, None) }
        }
        other => return unsupported(format!("the popularity {}", quote(other))),
    }))
}

/// In JMT the first cell above one uniform draw wins, and the item stays if none is. Empty if each hit moves up one.
fn moves(matrix: Element, lists: usize) -> Read<Vec<Vec<Expr>>> {
    let mut rows = Vec::new();
    for (from, row) in matrix.parameters().enumerate() {
        let (mut reached, mut chances) = (0.0, Vec::new());
        for cell in row.parameters() {
            let up_to = cell.value_number()?.clamp(reached, 1.0);
            chances.push(up_to - std::mem::replace(&mut reached, up_to));
        }
        chances.get_mut(from).into_iter().for_each(|stay| *stay += 1.0 - reached);
        rows.push(chances);
    }
    if rows.len() != lists || rows.iter().any(|row| row.len() != lists) {
        return malformed(matrix, format!("The matrix doesn't fit the lists. Give it {lists} rows of {lists}."));
    } else if rows.iter().enumerate().all(|(from, row)| row[Cache::default_move(from, lists)] == 1.0) {
        rows.clear();
    }
    Ok(rows.into_iter().map(|row| row.into_iter().map(|chance| tidy(chance).into()).collect()).collect())
}
