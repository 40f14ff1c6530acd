//! A node's setting that classes share unless they have their own.

use std::collections::BTreeMap;

use super::ClassId;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct PerClass<T> {
    pub shared: T,
    pub own: BTreeMap<ClassId, T>,
}

impl<T> PerClass<T> {
    pub fn new(shared: T) -> Self {
        Self { shared, own: BTreeMap::new() }
    }

    pub fn of(&self, class: ClassId) -> &T {
        self.own.get(&class).unwrap_or(&self.shared)
    }

    pub fn values(&self) -> impl Iterator<Item = &T> {
        std::iter::once(&self.shared).chain(self.own.values())
    }

    pub fn values_mut(&mut self) -> impl Iterator<Item = &mut T> {
        std::iter::once(&mut self.shared).chain(self.own.values_mut())
    }
}

impl<T: Clone + PartialEq> PerClass<T> {
    /// The class's setting, split off from the shared one so that it can change alone.
    pub fn own_mut(&mut self, class: ClassId) -> &mut T {
        self.own.entry(class).or_insert_with(|| self.shared.clone())
    }

    /// The shortest form of one setting for each class: the commonest becomes the shared one.
    pub fn gather(settings: Vec<(ClassId, T)>) -> Option<Self> {
        let uses = |setting: &T| settings.iter().filter(|(_, other)| other == setting).count();
        let shared = settings.iter().rev().map(|(_, setting)| setting).max_by_key(|setting| uses(setting))?.clone();
        let own = settings.into_iter().filter(|(_, setting)| *setting != shared).collect();
        Some(Self { shared, own })
    }
}
