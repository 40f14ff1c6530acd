//! A small table of any cells, as a spreadsheet saves it.

pub struct Line {
    /// In the file.
    pub number: usize,
    pub cells: Vec<String>,
}

/// At `most` so many lines, less the blank ones and the comments. Without any other separator, it takes the `fallback`.
pub fn lines(text: &str, fallback: char, most: usize) -> Vec<Line> {
    let is_comment = |line: &str| line.starts_with("# ") || line.starts_with("sep=");
    let content = text.lines().filter(|line| !line.trim().is_empty() && !is_comment(line)).take(50);
    let unquoted = Vec::from_iter(content.map(|line| line.split('"').step_by(2).collect::<String>()));
    // A decimal comma can be in most lines too, so the others come first.
    let is_usual = |sign: &char| 2 * unquoted.iter().filter(|line| line.contains(*sign)).count() > unquoted.len();
    let separator = ['\t', ';', ','].into_iter().find(is_usual).unwrap_or(fallback);
    let mut reader = csv::ReaderBuilder::new();
    reader.has_headers(false).flexible(true).trim(csv::Trim::All).delimiter(separator as u8);
    // A line at a time, so that a stray quote spoils only its own.
    let line = |(number, text): (usize, &str)| {
        let record = reader.from_reader(text.as_bytes()).into_records().next()?.ok()?;
        let cells = record.iter().filter(|cell| separator != ' ' || !cell.is_empty());
        let cells = Vec::from_iter(
            cells.map(|cell| cell.strip_prefix('"').and_then(|it| it.strip_suffix('"')).unwrap_or(cell).to_owned()),
        );
        cells.iter().any(|cell| !cell.is_empty()).then_some(Line { number, cells })
    };
    (1..).zip(text.lines()).filter(|(_, line)| !is_comment(line)).filter_map(line).take(most).collect()
}
