//! Forks, joins, scalers and semaphores.

use super::line::FIRST_COME;
use super::node::NodeReader;
use super::xml::Element;
use super::{Read, malformed, unsupported};
use crate::model::text::quote;
use crate::model::*;

impl NodeReader<'_> {
    /// Jobs wait at a fork only if it has a limit, so only then does its line matter.
    pub fn fork(&self, input: Element, section: Element) -> Read<NodeKind> {
        let limit = section.limit_at("block", 1)?;
        if limit.is_some()
            && (self.line(input)? != Queue::default() || self.orders(input)?.iter().any(|order| *order != FIRST_COME))
        {
            return unsupported("a capacity, a discipline or impatience in a fork's line");
        }
        Ok(NodeKind::Fork(Fork { split: self.splits(section)?, limit }))
    }

    pub fn scaler(&self, join: Element, fork: Element) -> Read<NodeKind> {
        if fork.limit_at("block", 1)?.is_some() {
            return unsupported("a limit on the jobs of a scaler");
        }
        Ok(NodeKind::Scaler(Scaler { wait_for: self.join_rules(join)?, split: self.splits(fork)? }))
    }

    pub fn semaphore(&self, section: Element) -> Read<NodeKind> {
        section.ends_after(1)?;
        let read = |entry: Element| Ok(entry.number_at("threshold", 0)?.into());
        Ok(NodeKind::Semaphore(Semaphore { threshold: self.per_class(section.parameters().next(), 1.0.into(), read)? }))
    }

    pub fn join_rules(&self, section: Element) -> Read<PerClass<JoinRule>> {
        section.ends_after(1)?;
        self.per_class(section.parameters().next(), JoinRule::All, |entry| match entry.kind() {
            "NormalJoin" => Ok(JoinRule::All),
            "PartialJoin" => Ok(entry.limit_at("numRequired", 0)?.map_or(JoinRule::All, JoinRule::Quorum)),
            "GuardJoin" => Ok(JoinRule::Guard(self.class_counts(entry)?)),
            other => unsupported(format!("the join {}", quote(other))),
        })
    }

    fn splits(&self, section: Element) -> Read<PerClass<Split>> {
        section.ends_after(4)?;
        let on_every_link = Split::EveryLink(section.number_at("jobsPerLink", 0)?.into());
        if section.of_kind("Boolean").map_or(Ok(true), Element::flag)? {
            return Ok(PerClass::new(on_every_link));
        }
        self.per_class(Some(section.field("ForkStrategy", 3)?), on_every_link, |entry| self.split(entry))
    }

    fn split(&self, strategy: Element) -> Read<Split> {
        let mut branches = Vec::new();
        match strategy.kind() {
            "CombFork" => return Ok(Split::RandomLinks(count(strategy)?)),
            "ProbabilitiesFork" => {
                for path in strategy.entries() {
                    let exit = path.field("outUnitProbability", 0)?;
                    let probability = exit.number_at("probability", 1)?;
                    if probability != 0.0 {
                        let (to, probability) = (self.target(exit)?, probability.into());
                        branches.push(Branch { to, class: None, probability, tasks: count(path)? });
                    }
                }
            }
            "ClassSwitchFork" | "MultiBranchClassSwitchFork" => {
                for path in strategy.entries() {
                    for (class, tasks) in self.class_counts(path)? {
                        let (to, tasks) = (self.target(path)?, Count::Fixed(tasks));
                        branches.push(Branch { to, class: Some(class), probability: 1.0.into(), tasks });
                    }
                }
            }
            other => return unsupported(format!("the fork {}", quote(other))),
        }
        Ok(Split::Branches(branches))
    }

    /// A list of classes and a list of numbers, without the zeros.
    fn class_counts(&self, holder: Element) -> Read<Vec<(ClassId, Expr)>> {
        let (classes, numbers) = (holder.find("Classes")?.parameters(), holder.find("Numbers")?.parameters());
        if classes.clone().count() != numbers.clone().count() {
            return malformed(holder, "The classes and their numbers don't pair up. Save the model again from JMT.");
        }
        let mut counts = Vec::new();
        for (class, number) in classes.zip(numbers) {
            let number = number.value_number()?;
            if number != 0.0 {
                counts.push((self.names.class(&class.value()?, class)?, number.into()));
            }
        }
        Ok(counts)
    }
}

/// From an array of numbers with their probabilities.
fn count(holder: Element) -> Read<Count> {
    let row = |entry: Element| Ok((entry.number_at("numbers", 0)?, entry.number_at("probability", 1)?));
    let mut rows = holder.entries().map(row).collect::<Read<Vec<_>>>()?;
    rows.retain(|(_, probability)| *probability != 0.0);
    Ok(match rows[..] {
        [(count, 1.0)] => Count::Fixed(count.into()),
        _ => Count::Table(rows.into_iter().map(|(count, probability)| (count.into(), probability.into())).collect()),
    })
}
