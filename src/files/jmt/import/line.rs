//! A node's `Queue` section: its room, the order of its line, and its jobs' patience.

use super::node::{NodeReader, gathered};
use super::petri::CONDITIONS;
use super::xml::Element;
use super::{Read, Remarks, malformed, times, unsupported};
use crate::files::jmt::vocabulary::{ORDERS, RETRIAL, WHEN_FULL, meaning};
use crate::model::process::DISABLED;
use crate::model::text::quote;
use crate::model::*;

/// A discipline, and whether the classes' priorities come before it.
pub type Order = (Discipline, bool);

pub const FIRST_COME: Order = (Discipline::FirstCome, false);

/// Reads a name such as `SJFStrategyPriority`.
pub fn order(entry: Element, table: &[(&str, Discipline)]) -> Read<Order> {
    let by_priority = entry.kind().contains("Priority");
    let name = entry.kind().replace("Strategy", "").replace("Priority", "");
    Ok(match (meaning(table, &name), by_priority) {
        (Some(Discipline::FirstCome), true) => (Discipline::Priority, false),
        (Some(Discipline::LastCome), true) => (Discipline::PriorityLastCome, false),
        (Some(Discipline::PreemptivePriority), true) => (Discipline::PreemptivePriority, false),
        (Some(Discipline::PreemptivePriority), false) => FIRST_COME,
        // Its priorities decide the bandwidth, and not the order.
        (Some(Discipline::TotalBandwidth), _) => (Discipline::TotalBandwidth, false),
        (Some(discipline), _) => (discipline, by_priority),
        (None, _) => return unsupported(format!("the discipline {}", quote(entry.kind()))),
    })
}

/// Refuses a setting of a `Queue` section that nothing reads.
pub fn check_settings(input: Element) -> Read<()> {
    let kinds = ["FCFSstrategy", "LCFSstrategy", "QueuePutStrategy", "ServiceStrategy", "Impatience"];
    input.check_settings(1, &|setting| {
        kinds.contains(&setting.kind())
            || CONDITIONS.contains(&setting.name())
            || setting.kind().contains("Polling")
            || drop_rules(input).is_some_and(|rules| rules.0 == setting.0)
    })
}

/// Old files have a flag in place of the rule's name.
fn drop_rules(input: Element) -> Option<Element> {
    input.of_kind("String").or_else(|| input.of_kind("Boolean"))
}

impl NodeReader<'_> {
    /// A queue with the section's settings, but for the `orders`.
    pub fn line(&self, input: Element) -> Read<Queue> {
        let mut queue = Queue { capacity: input.limit_at("size", 0)?, ..Queue::default() };
        if queue.capacity.is_some() {
            queue.when_full = self.when_full(input)?;
        }
        let impatience = self.by_class(input.of_kind("Impatience"), (None, None), |_, entry| impatience(entry))?;
        let (balking, patience): (Vec<_>, Vec<_>) = impatience.into_iter().unzip();
        Ok(Queue { balking: gathered(balking, None), patience: gathered(patience, None), ..queue })
    }

    /// Of a station or a place.
    pub fn when_full(&self, input: Element) -> Read<PerClass<WhenFull>> {
        let read = |class: ClassId, entry: Element| match entry.value()?.trim() {
            _ if entry.kind() == "Boolean" => Ok(if entry.flag()? { WhenFull::Drop } else { WhenFull::Wait }),
            RETRIAL => {
                let delays = input.of_kind("ServiceStrategy").map(|array| array.per_class(&self.names.classes));
                match delays.transpose()?.unwrap_or_default().into_iter().find(|(its, _)| *its == class) {
                    Some((_, delay)) => Ok(WhenFull::Retry(times::time(delay)?)),
                    None => malformed(entry, "The retrial has no delay. Give it one in JMT."),
                }
            }
            rule => {
                meaning(&WHEN_FULL, rule).map_or_else(|| unsupported(format!("the rule {} when full", quote(rule))), Ok)
            }
        };
        match drop_rules(input) {
            Some(rule) if !rule.is_array() => Ok(PerClass::new(read(ClassId(0), rule)?)),
            rules => Ok(gathered(self.by_class(rules, WhenFull::Drop, read)?, WhenFull::Drop)),
        }
    }

    /// By class. Old files can take jobs from the tail of the line, which turns it round.
    pub fn orders(&self, input: Element) -> Read<Vec<Order>> {
        let orders = self.by_class(input.of_kind("QueuePutStrategy"), FIRST_COME, |_, entry| order(entry, &ORDERS))?;
        let turned = |order: Order| match order {
            _ if input.of_kind("LCFSstrategy").is_none() => Ok(order),
            FIRST_COME => Ok((Discipline::LastCome, false)),
            (Discipline::LastCome, false) => Ok(FIRST_COME),
            (Discipline::RandomOrder, false) => Ok(order),
            _ => unsupported("service from the tail of a sorted line"),
        };
        orders.into_iter().map(turned).collect()
    }
}

fn impatience(entry: Element) -> Read<(Option<Balking>, Option<Process>)> {
    Ok(match entry.kind() {
        _ if entry.parameters().next().is_none() => (None, None),
        "Reneging" | "Impatience" => (None, Some(times::distribution(entry)?)),
        "Balking" => {
            let step = |(from, range): (f64, Element)| match times::function(range)? {
                chance if chance.parameters().next().is_none() => Ok((from.into(), chance)),
                _ => unsupported("a formula for the probability of balking"),
            };
            let ranges = times::ranges(entry.field("LoadDependentStrategy", 0)?)?;
            let steps = ranges.into_iter().map(step).collect::<Read<_>>()?;
            let by_priority = entry.of_kind("Boolean").map_or(Ok(false), Element::flag)?;
            (Some(Balking { steps, by_priority }), None)
        }
        other => return unsupported(format!("the impatience {}", quote(other))),
    })
}

/// The classes that are not served here have no say, since JMT leaves their rule as it happens to be.
pub fn set_orders(queue: &mut Queue, orders: &[Order], has_priorities: bool) -> Read<()> {
    let is_served =
        |class: &ClassId| !queue.service.of(*class).is(&DISABLED) || !queue.service_by_load.of(*class).is_empty();
    let mut served: Vec<(ClassId, Order)> =
        (0..).map(ClassId).zip(orders.iter().copied()).filter(|(class, _)| is_served(class)).collect();
    // Beside a total-bandwidth server, it is the other classes that say whether priorities come first.
    let (bandwidth, others): (Vec<Order>, Vec<Order>) =
        served.iter().map(|(_, order)| *order).partition(|order| order.0 == Discipline::TotalBandwidth);
    if let (Some(_), Some(&(_, priority_first))) = (bandwidth.first(), others.first()) {
        if others.iter().any(|order| order.0 != Discipline::PreemptiveDeadline) {
            return unsupported("a total-bandwidth server (TBS) beside another discipline than EDF");
        }
        for (_, order) in served.iter_mut().filter(|(_, order)| order.0 == Discipline::TotalBandwidth) {
            order.1 = priority_first;
        }
    }
    let orders = PerClass::gather(served).unwrap_or(PerClass::new(orders.first().copied().unwrap_or(FIRST_COME)));
    queue.priority_first = orders.shared.1;
    if has_priorities && orders.values().any(|(_, priority_first)| *priority_first != queue.priority_first) {
        return unsupported("priorities for only some of its classes");
    }
    let own = orders.own.into_iter().map(|(class, (discipline, _))| (class, discipline)).collect();
    queue.discipline = PerClass { shared: orders.shared.0, own };
    Ok(())
}

/// JMT lets some classes of a station queue by priority and others not. That is plain priority if those that don't
/// come last anyway, and no priority at all if the classes' priorities are equal.
pub fn settle_priorities(network: &mut Network, remarks: &mut Remarks) {
    let priority = |class: &Class| if let Expr::Number(priority) = class.priority { priority } else { 0.0 };
    let lowest = network.classes.iter().map(priority).fold(f64::INFINITY, f64::min);
    let are_equal = network.classes.iter().all(|class| priority(class) == lowest);
    for node in &mut network.nodes {
        let NodeKind::Queue(Queue { discipline, .. }) = &mut node.kind else { continue };
        if discipline.values().all(|each| each.by_priority() == discipline.shared.by_priority()) {
            continue;
        }
        let settled = network.classes.iter().map(|class| match *discipline.of(class.id) {
            Discipline::FirstCome if priority(class) == lowest => Some((class.id, Discipline::Priority)),
            Discipline::LastCome if are_equal => Some((class.id, Discipline::PriorityLastCome)),
            other => other.by_priority().then_some((class.id, other)),
        });
        match settled.collect::<Option<Vec<_>>>().and_then(PerClass::gather) {
            Some(settled) => *discipline = settled,
            None => remarks.refuse(&node.name, "priorities for only some of its classes"),
        }
    }
}
