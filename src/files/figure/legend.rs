//! Which names a page's plots explain together, and which each must explain for itself.

use std::mem::discriminant;

use super::{Plot, Series};

pub struct Legends<'a> {
    /// Each with the plot that has its sample.
    pub shared: Vec<(&'a Plot, &'a str)>,
    /// By plot.
    pub own: Vec<Vec<(&'a Plot, &'a str)>>,
}

impl<'a> Legends<'a> {
    /// Plots along the same axis have one legend. Others share only the names that they have in common.
    /// A name stays with its plot if its colour, or the name itself, means something else in another.
    pub fn of(plots: &'a [Plot]) -> Self {
        let first_of = |plot: &'a Plot| {
            plot.legend().into_iter().filter_map(|name| plot.series.iter().find(|series| series.name == name))
        };
        let entries: Vec<(usize, &Series)> =
            plots.iter().enumerate().flat_map(|(index, plot)| first_of(plot).map(move |it| (index, it))).collect();
        let is_one_axis = plots.iter().all(|plot| plot.x.label == plots[0].x.label);
        let mut legends = Self { shared: Vec::new(), own: vec![Vec::new(); plots.len()] };
        for &(index, series) in &entries {
            let others = || entries.iter().filter(move |(other, _)| *other != index).map(|(_, other)| *other);
            let clashes = |other: &Series| match other.name == series.name {
                _ if other.is_sample() || series.is_sample() => false,
                true => other.ink != series.ink,
                false => other.ink == series.ink && discriminant(&other.style) == discriminant(&series.style),
            };
            let namesakes = || others().filter(|other| other.name == series.name);
            let entry = (&plots[index], series.name.as_str());
            if others().any(clashes) || !(is_one_axis || namesakes().next().is_some()) {
                legends.own[index].push(entry);
            } else if legends.shared.iter().all(|(_, name)| *name != series.name) {
                legends.shared.push(entry);
            }
        }
        legends
    }
}

#[cfg(test)]
mod tests {
    use super::super::{Dash, Ink, Style};
    use super::*;

    #[test]
    fn a_name_is_given_once_unless_that_would_mislead() {
        let plots = [["CPU", "Disk"], ["CPU", "Tape"]].map(|names| {
            let mut plot = Plot::default();
            (0..2).for_each(|ink| plot.draw(names[ink], Ink::Class(ink), Style::Line(Dash::Solid), [[0.0, 0.0]]));
            plot
        });
        let Legends { shared, own } = Legends::of(&plots);
        let names = [&shared, &own[0], &own[1]].map(|entries| Vec::from_iter(entries.iter().map(|(_, name)| *name)));
        assert_eq!(names, [["CPU"], ["Disk"], ["Tape"]]);
    }
}
