//! Saving and loading gives the same network, whatever is in it.

use proptest::prelude::*;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{read, write};
use crate::model::process::FAMILIES;
use crate::model::*;

const EVERYTHING: &str = include_str!("../../../tests/files/fixtures/version_1.ron");

const AWKWARD: [&str; 12] =
    ["<script>", "=1+1", "a\"b,c", "v1.2", "x: y", "// no", "/*", "\\", "(", "é日本", " padded ", "two\nlines"];

struct Chance(Xoshiro256PlusPlus);

impl Chance {
    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices.choose(&mut self.0).expect("there are choices").clone()
    }

    fn field(&mut self) -> Expr {
        match self.0.random_range(0..5) {
            0 => self.pick(&["load", "2 * load + 1", "min(load, 3)", "-load^2"]).parse().unwrap(),
            1 => self.pick(&[0.0, 1.0, -1.0, 1e15, 1e300, 5e-324]).into(),
            2 => f64::from(self.0.random_range(0..100)).into(),
            _ => (self.0.random::<f64>() * 10f64.powi(self.0.random_range(-20..20))).into(),
        }
    }

    /// Of any family and form but `Disabled`, which a file needs to spell out only in some places.
    fn process(&mut self) -> Process {
        let family = self.pick(&FAMILIES.into_iter().filter(|family| family.name != "Disabled").collect::<Vec<_>>());
        let fields = family.forms[self.0.random_range(0..family.forms.len())].fields.iter();
        let entries = |field: &process::Field| vec![Expr::from(1.0); if field.is_list { 4 } else { 1 }];
        Process::with_fields(family, fields.map(|field| (field.name, entries(field))).collect()).unwrap()
    }

    fn per_class<T: Choice + Clone>(&mut self, classes: &[Class]) -> PerClass<T> {
        let (all, own) = (T::all(), &classes[self.0.random_range(0..=classes.len())..]);
        PerClass { shared: self.pick(&all), own: own.iter().map(|class| (class.id, self.pick(&all))).collect() }
    }

    /// The file that uses every feature, with every choice, time, number and name drawn afresh.
    fn network(&mut self) -> Network {
        let mut network = read(EVERYTHING).unwrap();
        for kind in NodeKind::all() {
            let id = NodeId(network.nodes.len() as u32);
            let mut node = Node::new(id, "", kind);
            if node.kind.routes() {
                node.routing = self.per_class(&network.classes);
            }
            network.nodes.push(node);
        }
        for (index, node) in network.nodes.iter_mut().enumerate() {
            node.name = format!("{}{index}{}", self.pick(&AWKWARD), self.pick(&AWKWARD));
            node.comment = self.pick(&["", "One line.", "Two (\n\"lines\"."]).to_owned();
            match &mut node.kind {
                NodeKind::Queue(queue) => {
                    queue.discipline = self.per_class(&network.classes);
                    queue.when_full = self.per_class(&network.classes);
                    queue.assignment = self.pick(&Assignment::all());
                    queue.patience.own.insert(ClassId(0), self.pick(&[None, Some(Process::default())]));
                }
                NodeKind::Fork(fork) => fork.split = self.per_class(&network.classes),
                NodeKind::Join(join) => join.wait_for = self.per_class(&network.classes),
                _ => {}
            }
        }
        for (index, class) in network.classes.iter_mut().enumerate() {
            class.name = format!("{index}{}", self.pick(&AWKWARD));
            if !class.is_closed() {
                class.batch = self.pick(&Count::all());
                class.schedule = Some(self.pick(&Profile::all()));
            }
        }
        network.description = self.pick(&AWKWARD).to_owned();
        network.simulation.seed = self.0.random();
        let mut changes = 0;
        network.for_each_process_mut(|process| {
            // A burst's parts are visited too, so this keeps bursts from nesting without end.
            changes += 1;
            if changes % 5 == 0 {
                *process = self.process();
            }
        });
        network.for_each_expr_mut(|field| *field = self.field());
        network.classes.iter_mut().filter(|class| class.is_closed()).for_each(|class| class.batch = Count::default());
        network
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 48, failure_persistence: None, rng_seed: proptest::test_runner::RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn a_saved_network_loads_as_it_was(seed: u64) {
        let network = Chance(Xoshiro256PlusPlus::seed_from_u64(seed)).network();
        let text = write(&network);
        let loaded = read(&text).unwrap_or_else(|fault| panic!("{fault:?}\n{text}"));
        prop_assert_eq!(loaded.nodes.len(), network.nodes.len());
        for (loaded, saved) in loaded.nodes.iter().zip(&network.nodes) {
            prop_assert_eq!(loaded, saved);
        }
        prop_assert_eq!(&loaded.classes, &network.classes);
        prop_assert_eq!(Network { nodes: Vec::new(), classes: Vec::new(), ..loaded }, Network { nodes: Vec::new(), classes: Vec::new(), ..network });
        let long = text.lines().find(|line| line.chars().count() > 120);
        prop_assert_eq!(long, None);
    }
}
