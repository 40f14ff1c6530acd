//! Editing several queues or delays at once. Only what is changed goes to the others, which keep the rest.

use eframe::egui::Ui;

use super::{edit_node, node, title};
use crate::app::widgets;
use crate::model::*;

/// Shows the first station's fields. What is changed there is given to each node of its kind.
pub fn show(ui: &mut Ui, network: &mut Network, nodes: &[NodeId]) {
    title(ui, &format!("{} nodes", nodes.len()));
    let mut chosen = nodes.iter().filter_map(|id| network.node(*id));
    let Some(before) = chosen.find(|node| node.service().is_some()).cloned() else { return };
    let kind = before.kind.name().to_lowercase();
    widgets::hint(ui, &format!("These are the fields of {}. A change goes to every selected {kind}.", before.name));
    edit_node(ui, network, before.id, node::settings);
    let Some(after) = network.node(before.id).filter(|after| **after != before).cloned() else { return };
    let scope = network.scope();
    for node in network.nodes.iter_mut().filter(|node| node.id != before.id && nodes.contains(&node.id)) {
        spread(&before.kind, &after.kind, &mut node.kind, &scope);
    }
}

fn spread(before: &NodeKind, after: &NodeKind, target: &mut NodeKind, scope: &Scope) {
    /// Fails to compile if a field is left out.
    macro_rules! each_field {
        ($kind:ident($before:ident, $after:ident, $target:ident), $($follow:ident: [$($field:ident),*],)*) => {{
            let $kind { $($($field,)*)* } = $target;
            $($($follow(&$before.$field, &$after.$field, $field);)*)*
        }};
    }
    let times = |before: &PerClass<Process>, after: &PerClass<Process>, target: &mut PerClass<Process>| {
        each_class(before, after, target, |before, after, target| time(before, after, target, scope))
    };
    match (before, after, target) {
        (NodeKind::Queue(before), NodeKind::Queue(after), NodeKind::Queue(target)) => each_field! {
            Queue(before, after, target),
            times: [service],
            by_class: [
                when_full, discipline, service_by_load, weight, balking, patience, deadline, servers_needed, setup,
                switch_off, survival, reward, on_drop, on_balk, on_renege, change
            ],
            whole: [
                servers, capacity, priority_first, speeds, sharing_limit, polling_limit, server_types, assignment,
                switchovers, breakdown, shifts, weight_control, time_slice, vacation, enabling, batch_service
            ],
        },
        (NodeKind::Delay(before), NodeKind::Delay(after), NodeKind::Delay(target)) => each_field! {
            Delay(before, after, target),
            times: [service],
            by_class: [service_by_load],
            whole: [thinking, enabling],
        },
        _ => {}
    }
}

fn whole<T: Clone + PartialEq>(before: &T, after: &T, target: &mut T) {
    if before != after {
        target.clone_from(after);
    }
}

fn by_class<T: Clone + PartialEq>(before: &PerClass<T>, after: &PerClass<T>, target: &mut PerClass<T>) {
    each_class(before, after, target, whole);
}

/// Calls `follow` for the classes whose setting has changed.
fn each_class<T: Clone + PartialEq>(
    before: &PerClass<T>,
    after: &PerClass<T>,
    target: &mut PerClass<T>,
    follow: impl Fn(&T, &T, &mut T),
) {
    let is_apart = |class: &ClassId| after.own.contains_key(class);
    target.own.retain(|class, _| is_apart(class) || !before.own.contains_key(class));
    if before.shared != after.shared {
        after.own.keys().for_each(|class| _ = target.own_mut(*class));
        let sharers = target.own.iter_mut().filter(|(class, _)| !is_apart(class)).map(|(_, own)| own);
        sharers.chain([&mut target.shared]).for_each(|setting| follow(&before.shared, &after.shared, setting));
    }
    for (class, own) in after.own.iter().filter(|(class, own)| before.of(**class) != *own) {
        follow(before.of(*class), own, target.own_mut(*class));
    }
}

/// A new mean keeps the target's distribution, if that is given by its mean. A new distribution keeps its mean.
fn time(before: &Process, after: &Process, target: &mut Process, scope: &Scope) {
    let is_alike = |other: &Process| other.is(after.family()) && other.form() == after.form();
    let have_means = after.leads_with("mean") && target.leads_with("mean");
    if is_alike(before) && have_means && before.arguments[0] != after.arguments[0] {
        return target.arguments[0].clone_from(&after.arguments[0]);
    }
    if !is_alike(target) {
        *target = target.converted(after.family(), after.form(), scope);
    }
    if is_alike(before) {
        for ((before, after), target) in before.arguments.iter().zip(&after.arguments).zip(&mut target.arguments) {
            whole(before, after, target);
        }
        whole(&before.parts, &after.parts, &mut target.parts);
        whole(&before.trace, &after.trace, &mut target.trace);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::process::DETERMINISTIC;

    fn fixed(mean: f64) -> Process {
        Process::of(&DETERMINISTIC, &[("mean", &[mean])])
    }

    fn random(mean: f64) -> Process {
        Process::exponential_mean(mean)
    }

    /// With a time for the classes that share one, and perhaps one for class 1.
    fn queue(shared: Process, own: Option<Process>) -> NodeKind {
        let service = PerClass { shared, own: own.map(|time| (ClassId(1), time)).into_iter().collect() };
        NodeKind::Queue(Queue { service, ..Queue::default() })
    }

    fn after_change(before: NodeKind, after: NodeKind, mut target: NodeKind) -> NodeKind {
        spread(&before, &after, &mut target, &Scope::default());
        target
    }

    #[test]
    fn a_new_distribution_keeps_each_mean_and_a_new_mean_each_distribution() {
        let shown = || queue(random(1.0), None);
        assert_eq!(after_change(shown(), queue(fixed(1.0), None), queue(random(3.0), None)), queue(fixed(3.0), None));
        assert_eq!(after_change(shown(), queue(random(2.0), None), queue(fixed(3.0), None)), queue(fixed(2.0), None));
    }

    #[test]
    fn a_change_for_one_class_leaves_the_others_alone() {
        let times = |shared: f64, own: f64| queue(random(shared), Some(random(own)));
        assert_eq!(after_change(times(1.0, 2.0), times(1.0, 5.0), queue(random(3.0), None)), times(3.0, 5.0));
        assert_eq!(after_change(times(1.0, 2.0), times(5.0, 2.0), queue(random(3.0), None)), times(5.0, 3.0));
    }
}
