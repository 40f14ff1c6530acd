//! The fields of a queue: those of the textbook, and the features that have been added to it.

use eframe::egui::Ui;

use super::{lists, per_class, process};
use crate::app::widgets::{self, Form, Unit};
use crate::model::*;

pub fn show(ui: &mut Ui, form: &mut Form, queue: &mut Queue) {
    if queue.server_types.is_empty() && queue.shifts.is_none() {
        form.number(ui, ("Servers", "They share one waiting line."), &mut queue.servers, Unit::Count);
    }
    let capacity = ("Capacity", "The most jobs that it holds, waiting and in service.");
    form.limit(ui, capacity, &mut queue.capacity, Unit::Count);
    if queue.capacity.is_some() {
        per_class::fields(ui, form, "when full", &mut queue.when_full, |ui, form, rule| {
            when_full(ui, form, rule, true)
        });
    }
    let drops = queue.capacity.is_some() && queue.when_full.values().any(WhenFull::drops);
    if drops || queue.on_drop != PerClass::default() {
        diversion(ui, form, "If dropped", &mut queue.on_drop);
    }
    per_class::show(ui, form, "Service time", &mut queue.service, process::show);
    order(ui, form, queue);
    let mut unused = Vec::new();
    for feature in &FEATURES {
        // One that changes nothing yet stays open once it has been asked for.
        let asked = ui.scope_id().with(feature.title);
        if !(feature.is_on)(queue) && !ui.data(|data| data.get_temp(asked).unwrap_or(false)) {
            unused.push(((feature, asked), feature.title));
            continue;
        }
        ui.data_mut(|data| data.insert_temp(asked, !(feature.is_on)(queue)));
        let remove = format!("Remove {}", feature.title.to_lowercase());
        if widgets::section_with(ui, feature.title, |ui| widgets::icon(ui, "×", &remove)).clicked() {
            (feature.turn_off)(queue);
            ui.data_mut(|data| data.insert_temp(asked, false));
            continue;
        }
        widgets::hint(ui, feature.help);
        ui.push_id(feature.title, |ui| (feature.fields)(ui, form, queue));
    }
    ui.add_space(4.0);
    if let Some((feature, asked)) = widgets::adder(ui, "+ Feature", &unused) {
        (feature.turn_on)(queue);
        ui.data_mut(|data| data.insert_temp(asked, true));
    }
}

pub fn when_full(ui: &mut Ui, form: &mut Form, rule: &mut WhenFull, is_queue: bool) {
    let rules =
        WhenFull::all().into_iter().filter(|rule| is_queue || !matches!(rule, WhenFull::Retry(_) | WhenFull::PushOut));
    widgets::variant_among(ui, ("When full", "What becomes of a job that finds no room."), rule, rules.collect());
    if let WhenFull::Retry(delay) = rule {
        widgets::hint(ui, "The time between tries:");
        process::show(ui, form, delay);
    }
}

/// Where the jobs go that the queue loses in one way.
fn diversion(ui: &mut Ui, form: &mut Form, label: &str, route: &mut PerClass<Option<NodeId>>) {
    per_class::fields(ui, form, label, route, |ui, form, to| {
        let takers = form.network.nodes.iter().filter(|node| NodeKind::Router.may_feed(&node.kind).is_ok());
        let options =
            widgets::or_none("Leaves the network", takers.map(|node| (node.id, format!("Goes to {}", node.name))));
        widgets::choice_row(
            ui,
            (label, "Such a job can go on to another node, as overflow or for a callback."),
            to,
            options,
        );
    });
}

fn class_change(ui: &mut Ui, form: &mut Form, queue: &mut Queue) {
    per_class::fields(ui, form, "change", &mut queue.change, |ui, form, change| {
        let mut to = change.as_ref().map(|change| change.to);
        lists::class(
            ui,
            form.network,
            ("Becomes", "It is served as this class, and leaves in it."),
            "No other",
            &mut to,
        );
        let after = change.take().map_or_else(|| Process::exponential_mean(5.0), |change| change.after);
        *change = to.map(|to| ClassChange { to, after });
        if let Some(ClassChange { after, .. }) = change {
            widgets::hint(ui, "After a wait of:");
            process::show(ui, form, after);
        }
    });
}

fn batch_service(ui: &mut Ui, form: &mut Form, queue: &mut Queue) {
    let Some(BatchService { least, most, longest_wait, one_class }) = &mut queue.batch_service else { return };
    form.number(ui, ("At least", "A free server waits for this many jobs."), least, Unit::Count);
    form.number(ui, ("At most", "The most jobs in one batch."), most, Unit::Count);
    let help = "Fewer jobs will do once one of them has waited this long.";
    form.optional(ui, ("Longest wait", help), longest_wait, Unit::Time, "no limit");
    if form.network.classes.len() > 1 || *one_class {
        let help = "Otherwise classes mix, and a batch takes the time of its first job.";
        widgets::check(ui, ("One class a batch", help), one_class);
    }
}

fn order(ui: &mut Ui, form: &mut Form, queue: &mut Queue) {
    per_class::show(ui, form, "Order of service", &mut queue.discipline, |ui, _, discipline| {
        widgets::variant(ui, ("Discipline", discipline.explanation()), discipline);
    });
    let any = |holds: fn(Discipline) -> bool| queue.discipline.values().any(|discipline| holds(*discipline));
    if queue.priority_first || (form.network.classes.len() > 1 && !any(|order| order.by_priority() || order.polls())) {
        let help = "Higher priorities go first, and the discipline orders the jobs of each.";
        widgets::check(ui, ("Priorities come first", help), &mut queue.priority_first);
    }
    if any(Discipline::uses_weights) {
        per_class::number(ui, form, ("Weight", "The class's claim on the servers."), &mut queue.weight, Unit::Plain);
    }
    if any(|order| order == Discipline::AccumulatingPriority) {
        let rate = ("Priority rate", "The priority that a job gains for each unit of time that it waits.");
        per_class::number(ui, form, rate, &mut queue.weight, Unit::Plain);
    }
    if any(Discipline::shares) || queue.sharing_limit.is_some() {
        let limit = ("Served at once", "The most jobs that share the servers. The others wait, first come (FCFS).");
        form.optional(ui, limit, &mut queue.sharing_limit, Unit::Count, "all");
    }
    if any(|order| order == Discipline::LimitedPolling) {
        form.number(ui, ("Jobs a visit", "The most served before moving on."), &mut queue.polling_limit, Unit::Count);
    }
}

struct Feature {
    title: &'static str,
    help: &'static str,
    is_on: fn(&Queue) -> bool,
    turn_on: fn(&mut Queue),
    turn_off: fn(&mut Queue),
    fields: fn(&mut Ui, &mut Form, &mut Queue),
}

/// A feature is on while its first field differs from the default. Turning it off resets all its fields.
macro_rules! feature {
    ($title:literal, $help:literal, [$first:ident $(, $other:ident)*], $turn_on:expr, $fields:expr) => {
        Feature {
            title: $title,
            help: $help,
            is_on: |queue| queue.$first != Queue::default().$first,
            turn_on: $turn_on,
            turn_off: |queue| {
                let plain = Queue::default();
                queue.$first = plain.$first;
                $(queue.$other = plain.$other;)*
            },
            fields: $fields,
        }
    };
}

static FEATURES: [Feature; 17] = [
    feature!(
        "Speed by load",
        "The work done per unit of time with 1, 2, 3 … jobs present. The last holds from there on.",
        [speeds],
        |queue| queue.speeds = vec![1.0.into(), 1.8.into(), 2.4.into()],
        |ui, form, queue| form.list(ui, ("Speeds", ""), &mut queue.speeds, Unit::Plain)
    ),
    feature!(
        "Time by load",
        "The service time depends on the jobs present when it starts. A field may use their number, n.",
        [service_by_load],
        |queue| queue.service_by_load.shared.push(LoadRange::default()),
        |ui, form, queue| times_by_load(ui, form, &mut queue.service_by_load)
    ),
    feature!(
        "Balking",
        "A job that would have to wait may leave at once.",
        [balking, on_balk],
        |queue| queue.balking.shared = Some(Balking::default()),
        |ui, form, queue| {
            per_class::optional(ui, form, "Balks", &mut queue.balking, |ui, form, balking| {
                let columns = [("From jobs waiting", Unit::Count), ("Probability", Unit::Probability)];
                lists::pairs(ui, form, columns, &mut balking.steps);
                let help = "Only waiting jobs of the same or a higher priority count.";
                widgets::check(ui, ("Ignores lower priorities", help), &mut balking.by_priority);
            });
            diversion(ui, form, "If it balks", &mut queue.on_balk);
        }
    ),
    feature!(
        "Reneging",
        "A job leaves if its service has not begun within this time.",
        [patience, on_renege],
        |queue| queue.patience.shared = Some(Process::exponential_mean(10.0)),
        |ui, form, queue| {
            per_class::optional(ui, form, "Reneges", &mut queue.patience, process::show);
            diversion(ui, form, "If it reneges", &mut queue.on_renege);
        }
    ),
    feature!(
        "Class change",
        "A job that has waited long becomes another class, such as one of a higher priority.",
        [change],
        |_| {},
        class_change
    ),
    feature!(
        "Batch service",
        "A server takes several jobs, and serves them together in one service time.",
        [batch_service],
        |queue| queue.batch_service = Some(BatchService::default()),
        batch_service
    ),
    feature!(
        "Leaving after service",
        "A job stays with the probability chance × exp(−impatience × the time of this visit).",
        [survival],
        |queue| queue.survival.shared = Some(Survival::default()),
        |ui, form, queue| per_class::optional(ui, form, "May leave", &mut queue.survival, |ui, form, survival| {
            let chance = ("Chance", "Of staying after a visit that took no time.");
            form.number(ui, chance, &mut survival.chance, Unit::Probability);
            form.number(ui, ("Impatience", "How fast that chance falls."), &mut survival.impatience, Unit::Rate);
        })
    ),
    feature!(
        "Reward",
        "Earned for each job that is served and stays.",
        [reward],
        |queue| queue.reward.shared = 1.0.into(),
        |ui, form, queue| per_class::number(ui, form, ("Reward", ""), &mut queue.reward, Unit::Plain)
    ),
    feature!(
        "Deadline",
        "A visit is due to end this long after it begins.",
        [deadline],
        |queue| queue.deadline.shared = Some(5.0.into()),
        |ui, form, queue| per_class::fields(ui, form, "Due after", &mut queue.deadline, |ui, form, deadline| {
            form.optional(ui, ("Due after", ""), deadline, Unit::Time, "never")
        })
    ),
    feature!(
        "Server types",
        "Servers that differ in speed, or in the classes that they serve.",
        [server_types, assignment],
        |queue| queue.server_types = vec![ServerType { servers: queue.servers.clone(), ..ServerType::new("Type 1") }],
        server_types
    ),
    feature!(
        "Several servers a job",
        "A job holds this many servers at once.",
        [servers_needed],
        |_| {},
        |ui, form, queue| per_class::number(ui, form, ("Servers needed", ""), &mut queue.servers_needed, Unit::Count)
    ),
    feature!(
        "Set-up",
        "An idle server switches off, and takes this long to start up again.",
        [setup, switch_off],
        |queue| queue.setup.shared = Some(Process::default()),
        |ui, form, queue| {
            per_class::optional(ui, form, "Needs a set-up", &mut queue.setup, process::show);
            widgets::hint(ui, "The idle time before it switches off:");
            per_class::fields(ui, form, "switch off", &mut queue.switch_off, process::show);
        }
    ),
    feature!(
        "Switch-over",
        "The time that a server takes to change class. The most specific applies.",
        [switchovers],
        |queue| queue.switchovers.push(Switchover::default()),
        |ui, form, queue| {
            let new = |_: &[Switchover]| Some(Switchover::default());
            lists::cards(ui, "Change", &mut queue.switchovers, new, |ui, change| {
                lists::class(ui, form.network, ("From", ""), "Any class", &mut change.from);
                lists::class(ui, form.network, ("To", ""), "Any class", &mut change.to);
                process::show(ui, form, &mut change.time);
            })
        }
    ),
    feature!(
        "Breakdowns",
        "Servers fail whether they are busy or idle.",
        [breakdown],
        |queue| queue.breakdown = Some(Breakdown::default()),
        |ui, form, queue| queue.breakdown.iter_mut().for_each(|breakdown| self::breakdown(ui, form, breakdown))
    ),
    feature!(
        "Vacations",
        "All the servers go away for this time when the station empties.",
        [vacation],
        |queue| queue.vacation = Some(Vacation::default()),
        |ui, form, queue| {
            let Some(Vacation { time, single, after_service }) = &mut queue.vacation else { return };
            process::show(ui, form, time);
            let help = "They come back and wait for a job. Otherwise they leave again while the station is empty.";
            widgets::check(ui, ("One vacation at a time", help), single);
            let help = "The probability of leaving after a service too, if every server was busy.";
            form.number(ui, ("After a service", help), after_service, Unit::Probability);
        }
    ),
    feature!(
        "Time slices",
        "Under processor sharing (PS), each quantum of a job's work costs an overhead.",
        [time_slice],
        |queue| {
            queue.time_slice = Some(TimeSlice::default());
            let others = queue.discipline.values_mut().filter(|order| !order.shares());
            others.for_each(|order| *order = Discipline::Sharing);
        },
        |ui, form, queue| {
            let Some(TimeSlice { quantum, overhead }) = &mut queue.time_slice else { return };
            form.number(ui, ("Quantum", "The work that is done between two switches."), quantum, Unit::Time);
            form.number(ui, ("Overhead", "The time that one switch takes."), overhead, Unit::Time);
        }
    ),
    feature!(
        "Shifts",
        "The servers on duty change with the time. One whose shift ends finishes its job first.",
        [shifts],
        |queue| queue.shifts = Some(Schedule::default()),
        |ui, form, queue| {
            if !queue.server_types.is_empty() {
                widgets::hint(ui, "The server types share each total in proportion to their servers.");
            }
            shifts(ui, form, &mut queue.shifts);
        }
    ),
];

fn shifts(ui: &mut Ui, form: &mut Form, shifts: &mut Option<Schedule>) {
    let Some(Schedule { steps, period }) = shifts else { return };
    lists::pairs(ui, form, [("From time", Unit::Time), ("Servers", Unit::Count)], steps);
    form.optional(ui, ("Repeats after", ""), period, Unit::Time, "never");
}

pub fn times_by_load(ui: &mut Ui, form: &mut Form, setting: &mut PerClass<Vec<LoadRange>>) {
    per_class::fields(ui, form, "by load", setting, |ui, form, ranges| {
        let next = |ranges: &[LoadRange]| match ranges.last() {
            Some(last) => Some(LoadRange { from: last.from.plus(1.0).ok()?, ..last.clone() }),
            None => Some(LoadRange::default()),
        };
        lists::cards(ui, "Range", ranges, next, |ui, range| {
            form.number(ui, ("From jobs", "At the station, this one included."), &mut range.from, Unit::Count);
            // The fields show their values for the range's first load.
            let mut scope = form.network.scope();
            scope.set(LoadRange::JOBS, scope.number(&range.from).unwrap_or(1.0));
            std::mem::swap(&mut form.scope, &mut scope);
            process::show(ui, form, &mut range.time);
            form.scope = scope;
        });
    });
}

fn server_types(ui: &mut Ui, form: &mut Form, queue: &mut Queue) {
    widgets::variant(ui, ("Assignment", "Which type takes a job, when several are free."), &mut queue.assignment);
    let (network, service, share_shifts) = (form.network, &queue.service, queue.shifts.is_some());
    let names: Vec<String> = queue.server_types.iter().map(|kind| kind.name.clone()).collect();
    let new =
        |_: &[ServerType]| (1..).map(|n| format!("Type {n}")).find(|name| !names.contains(name)).map(ServerType::new);
    lists::cards(ui, "Type", &mut queue.server_types, new, |ui, kind| {
        let own = kind.name.clone();
        super::name_row(ui, &mut kind.name, names.iter().map(String::as_str).filter(|name| *name != own));
        let mut has_shifts = kind.shifts.is_some();
        if !has_shifts {
            form.number(ui, ("Servers", ""), &mut kind.servers, Unit::Count);
        }
        if has_shifts || !share_shifts {
            widgets::check(ui, ("Has its own shifts", "Its servers on duty change with the time."), &mut has_shifts);
            kind.shifts = has_shifts.then(|| kind.shifts.take().unwrap_or_default());
            shifts(ui, form, &mut kind.shifts);
        }
        form.number(ui, ("Speed", "Service times are divided by this."), &mut kind.speed, Unit::Plain);
        if network.classes.len() > 1 {
            widgets::row(ui, "Serves", "", |ui| lists::classes(ui, network, &mut kind.cannot_serve, false));
        }
        kind.class_service.retain(|class, time| {
            let fields =
                |ui: &mut Ui| (per_class::class_heading(ui, network, *class, true), process::show(ui, form, time));
            !ui.push_id(*class, fields).inner.0
        });
        let others = network.classes.iter().filter(|class| !kind.class_service.contains_key(&class.id));
        let others: Vec<(ClassId, &str)> = others.map(|class| (class.id, class.name.as_str())).collect();
        let added = widgets::adder(ui, "+ A time of its own", &others);
        kind.class_service.extend(added.map(|class| (class, service.of(class).clone())));
    });
}

fn breakdown(ui: &mut Ui, form: &mut Form, breakdown: &mut Breakdown) {
    for (title, time) in [("Time to failure", &mut breakdown.uptime), ("Time to repair", &mut breakdown.repair)] {
        ui.label(title);
        ui.push_id(title, |ui| process::show(ui, form, time));
    }
    widgets::check(ui, ("All servers fail together", "They fail and are repaired as one."), &mut breakdown.together);
    let help = "With a new service time. Otherwise it resumes where it was.";
    widgets::check(ui, ("An interrupted job starts again", help), &mut breakdown.restart);
}
