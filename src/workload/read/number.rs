//! Numbers as people and spreadsheets write them.

/// The sign before a number's fraction. The other one may group its thousands.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Decimal {
    Point,
    Comma,
}

/// Whether a cell says that it has no value.
pub fn is_missing(cell: &str) -> bool {
    cell.len() <= 4 && ["", "-", "na", "n/a", "nan", "null", "none"].iter().any(|word| cell.eq_ignore_ascii_case(word))
}

/// A finite number. `45%` is 0.45.
pub fn parse(cell: &str, decimal: Decimal) -> Option<f64> {
    let plain = if decimal == Decimal::Point { cell.parse().ok() } else { None };
    plain.or_else(|| parse_styled(cell, decimal)).filter(|value: &f64| value.is_finite())
}

/// The numbers of a list such as nginx's `0.010, - : 0.020`.
pub fn list(cell: &str) -> Option<Vec<f64>> {
    let parts = cell.split(", ").flat_map(|part| part.split(" : ")).filter(|part| *part != "-");
    (cell.contains(", ") || cell.contains(" : ")).then(|| parts.map(|part| part.parse().ok()).collect())?
}

fn parse_styled(cell: &str, decimal: Decimal) -> Option<f64> {
    if let Some(percent) = cell.strip_suffix('%').filter(|rest| !rest.ends_with('%')) {
        return parse(percent.trim_end(), decimal).map(|percent| percent / 100.0);
    }
    let (point, grouping) = if decimal == Decimal::Point { ('.', ',') } else { (',', '.') };
    let is_grouping = |c: char| c == grouping || matches!(c, ' ' | '\u{a0}' | '\u{202f}' | '\u{2009}' | '\'' | '’');
    if !cell.starts_with(|c: char| c.is_numeric() || "+-−".contains(c) || c == point) {
        return None;
    }
    let (whole, fraction) = cell.split_once(point).unwrap_or((cell, ""));
    let mut groups = whole.trim_start_matches(['+', '-', '−']).split(is_grouping);
    let first = groups.next()?;
    let can_lead = (1..=3).contains(&first.len()) && !first.starts_with('0');
    if fraction.contains(is_grouping) || !groups.all(|group| can_lead && group.len() == 3) {
        return None;
    }
    let ascii = |c: char| match c {
        '−' => '-',
        '！'..='～' => char::from((u32::from(c) - 0xfee0) as u8),
        _ if c == point => '.',
        _ => c,
    };
    cell.chars().filter(|c| !is_grouping(*c)).map(ascii).collect::<String>().parse().ok()
}

/// What some cells show of their decimal sign.
#[derive(Clone, Copy, Default)]
pub struct Evidence<'a> {
    points: usize,
    commas: usize,
    /// A cell, such as `1,234`, that is a different number either way.
    pub doubtful: Option<&'a str>,
}

impl<'a> Evidence<'a> {
    pub fn of(cells: impl Iterator<Item = &'a str>) -> Self {
        let mut evidence = Self::default();
        for cell in cells.filter(|cell| cell.contains(['.', ','])) {
            match (parse(cell, Decimal::Point), parse(cell, Decimal::Comma)) {
                (Some(_), None) => evidence.points += 1,
                (None, Some(_)) => evidence.commas += 1,
                (Some(_), Some(_)) => evidence.doubtful = evidence.doubtful.or(Some(cell)),
                (None, None) => {}
            }
        }
        evidence
    }

    pub fn verdict(&self) -> Option<Decimal> {
        let likelier = if self.commas > self.points { Decimal::Comma } else { Decimal::Point };
        (self.points + self.commas > 0).then_some(likelier)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn grouping_is_in_threes_or_the_cell_is_no_number() {
        for (cell, point, comma) in [
            ("1,234.5", Some(1234.5), None),
            ("1.234,5", None, Some(1234.5)),
            ("1\u{a0}234,5", None, Some(1234.5)),
            ("−12,5", None, Some(-12.5)),
            ("0,125", None, Some(0.125)),
            ("1,234", Some(1234.0), Some(1.234)),
            ("1,5E-3", None, Some(0.0015)),
            ("45 %", Some(0.45), Some(0.45)),
            ("10.0.0.1", None, None),
            ("inf", None, None),
            ("1e999", None, None),
        ] {
            assert_eq!((parse(cell, Decimal::Point), parse(cell, Decimal::Comma)), (point, comma), "{cell}");
        }
    }
}
