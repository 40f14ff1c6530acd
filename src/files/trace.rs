//! The files of times that processes replay.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{Fault, disk};
use crate::model::process::{Times, TraceFile};
use crate::model::text::quote;
use crate::model::{Code, Network, Note, limits};
use crate::platform::IS_BROWSER;
use crate::platform::disk::{canonical, entries, is_file};

/// Reads the traces that have not been read yet. A fault stays with its process, for the model's checks to report.
pub fn load_traces(network: &mut Network, folder: &Path) {
    let mut read_already = HashMap::new();
    network.for_each_process_mut(|process| load_trace(process, folder, &mut read_already));
}

/// The same for one process, without its parts.
pub fn load_trace(
    process: &mut crate::model::Process,
    folder: &Path,
    read_already: &mut HashMap<PathBuf, Result<Arc<Times>, Note>>,
) {
    let Some(file) = process.trace.as_mut().filter(|file| file.content.is_none() && !file.name.is_empty()) else {
        return;
    };
    let Some(path) = locate(&file.name, folder) else {
        // In RON, `data\times.txt` has a tab in it.
        let remedy = match file.name.contains(char::is_control) {
            true => "A backslash in its name was taken for an escape. Write / between the folders.".to_owned(),
            false => format!("Put {} beside the model, or choose another.", quote(base_name(&file.name))),
        };
        file.content = Some(Err(Note::error(Code::Trace, format!("There is no file {}. {remedy}", quote(&file.name)))));
        return;
    };
    let times = read_already.entry(path.clone()).or_insert_with(|| {
        let text = disk::read(&path, limits::FILE_BYTES, "trace", "Keep fewer times, or fit a distribution to them.");
        let times = text.and_then(|text| parse(&text)).map(|times| Arc::new(Times::new(times)));
        times.map_err(|fault| Note::error(Code::Trace, fault.in_file(&path).to_string()))
    });
    file.content = Some(times.clone().map(|times| (path, times)));
}

/// Renames the traces so that a model saved in `folder` finds them: from there if they are within it.
pub fn anchor_traces(network: &mut Network, folder: &Path) {
    let folder = canonical(folder);
    network.for_each_process_mut(|process| {
        if let Some(file) = &mut process.trace
            && let Some(Ok((path, _))) = &file.content
        {
            match path.strip_prefix(&folder) {
                Ok(within) => file.name = within.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/"),
                // A browser's folders are gone once it is closed.
                Err(_) if IS_BROWSER => file.name = base_name(&path.to_string_lossy()).to_owned(),
                Err(_) if locate(&file.name, &folder).as_ref() == Some(path) => {}
                Err(_) => file.name = path.to_string_lossy().into_owned(),
            }
        }
    });
}

/// Of the times of each trace that has been read.
pub fn checksums(network: &Network) -> Vec<u32> {
    let mut checksums = Vec::new();
    network.clone().for_each_process_mut(|process| {
        if let Some(Ok(times)) = process.trace.as_ref().map(|file| file.times()) {
            let mut checksum = flate2::Crc::new();
            times.values.iter().for_each(|time| checksum.update(&time.to_le_bytes()));
            checksums.push(checksum.sum());
        }
    });
    checksums
}

/// Of the traces that are `wanted`, once each.
pub fn names(network: &Network, wanted: impl Fn(&TraceFile) -> bool) -> Vec<String> {
    let mut names = indexmap::IndexSet::new();
    network.clone().for_each_process_mut(|process| {
        let named = process.trace.iter().filter(|file| !file.name.is_empty() && wanted(file));
        names.extend(named.map(|file| file.name.clone()));
    });
    names.into_iter().collect()
}

/// The names of the traces that have not been read, and are not to be found from `folder`.
pub fn missing(network: &Network, folder: &Path) -> Vec<String> {
    names(network, |file| file.times().is_err() && locate(&file.name, folder).is_none())
}

pub fn base_name(name: &str) -> &str {
    name.rsplit(['/', '\\']).next().unwrap_or(name)
}

/// As named, or else beside the model, since the name may be from another machine. Pipes and devices don't count.
fn locate(name: &str, folder: &Path) -> Option<PathBuf> {
    let base = base_name(name);
    let is_alike = |path: &PathBuf| {
        path.file_name().is_some_and(|it| it.to_string_lossy().to_lowercase() == base.to_lowercase()) && is_file(path)
    };
    let in_other_case = || entries(folder).ok()?.into_iter().map(|(path, _)| path).find(is_alike);
    let named = [name, &name.replace('\\', "/"), base].map(|name| folder.join(name));
    named.into_iter().find(|path| is_file(path)).or_else(in_other_case).map(|path| canonical(&path))
}

/// Numbers in one column, in one row, or between spaces. Titles before them and `#` comments are skipped.
pub fn parse(text: &str) -> Result<Vec<f64>, Fault> {
    let is_filler = |c: char| c.is_whitespace() || ",;\"'".contains(c);
    let lines = (1..).zip(text.lines().map(|line| uncommented(line).trim_matches(is_filler)));
    let lines = lines.filter(|(_, line)| !line.is_empty());
    let is_title = |(_, line): &(usize, &str)| {
        let has_word = line.split(is_filler).any(|word| word.starts_with(char::is_alphabetic));
        has_word || !line.contains(|c: char| c.is_numeric() || c == '#')
    };
    let (header, rows) = (lines.clone().take_while(is_title).last(), lines.skip_while(is_title));
    let may_be_time =
        |word: &str| word.parse::<f64>().is_ok() || ["na", "n/a", "null"].contains(&word.to_lowercase().as_str());
    if let Some((line, _)) = header.filter(|(_, header)| header.split(is_filler).any(may_be_time)) {
        return Err(Fault::at(line, "This could be a title or a time. Put # before it, or leave only a plain number."));
    }
    let is_one_row = rows.clone().nth(1).is_none();
    let lists_columns = header.is_some_and(|(_, header)| header.contains(',') && !header.starts_with("sep="));
    let texts = rows.clone().map(|(_, row)| row);
    let may_be_decimal = |cell: &str| !cell.contains('.') && !cell.ends_with(',') && cell.matches(',').count() <= 1;
    let has_decimal_commas = !lists_columns && texts.clone().all(|row| row.split([' ', '\t', ';']).all(may_be_decimal));
    if has_decimal_commas {
        check_commas(rows.clone())?;
    }
    let is_no_list = looks_like_columns(texts.clone()) || may_mark_thousands(texts);
    let mut times = Vec::new();
    for (line, row) in rows {
        let before = times.len();
        let cells =
            row.split(|c: char| is_filler(c) && !(c == ',' && has_decimal_commas)).filter(|cell| !cell.is_empty());
        for cell in cells {
            let Ok(time @ 0.0..f64::INFINITY) = cell.replace(',', ".").parse() else {
                let cell = quote(&cell.chars().take(40).collect::<String>());
                return Err(Fault::at(line, format!("{cell} is not a time. Give plain numbers of 0 or more.")));
            };
            times.push(f64::abs(time));
        }
        let is_table =
            is_no_list || header.is_some() || row.contains([';', '\t']) || (row.contains(',') && !has_decimal_commas);
        if times.len() > before + 1 && !is_one_row && is_table {
            let message =
                "This looks like several columns, or a number with its thousands marked. Keep one plain time a line.";
            return Err(Fault::at(line, message));
        }
    }
    if times.is_empty() { Err(Fault::whole("The file holds no times. Give one number a line.")) } else { Ok(times) }
}

/// Numbers between spaces are a list, unless each row has the same few, or the rows' first ones rise throughout.
fn looks_like_columns<'a>(rows: impl Iterator<Item = &'a str> + Clone) -> bool {
    let mut widths = rows.clone().map(|row| row.split_whitespace().count());
    let width = widths.next().unwrap_or(0);
    let firsts = rows.clone().map(|row| row.split_whitespace().next().and_then(|first| first.parse::<f64>().ok()));
    let rise = || rows.clone().nth(3).is_some() && firsts.is_sorted_by(|a, b| a < b);
    width > 1 && widths.all(|other| other == width) && (width <= 3 || rise())
}

/// Whether every space or apostrophe could be as in `1 250` or `1'250.5`.
fn may_mark_thousands<'a>(rows: impl Iterator<Item = &'a str>) -> bool {
    let is_mark = |c: char| c.is_whitespace() || c == '\'';
    rows.filter(|row| row.contains(is_mark)).all(|row| {
        let (whole, fraction) = row.split_once(['.', ',']).unwrap_or((row, ""));
        let widths: Vec<usize> = whole.split(is_mark).map(str::len).collect();
        !fraction.contains(is_mark) && matches!(widths[..], [1..=3, 3] | [1..=3, 3, 3])
    })
}

/// A spreadsheet's error, such as `#DIV/0!`, stands for a missing time and is no comment.
fn uncommented(line: &str) -> &str {
    let is_error = |rest: &str| {
        ["DIV/0!", "N/A", "VALUE!", "REF!", "NUM!", "NAME?", "NULL!"].iter().any(|error| rest.starts_with(error))
    };
    line.split_once('#').filter(|(_, rest)| !is_error(rest)).map_or(line, |(before, _)| before)
}

/// A comma is a decimal mark, unless every one of them could mark thousands.
fn check_commas<'a>(rows: impl Iterator<Item = (usize, &'a str)> + Clone) -> Result<(), Fault> {
    let cells = rows.flat_map(|(line, row)| row.split([' ', '\t', ';', '"']).map(move |cell| (line, cell)));
    let mut with_commas = cells.filter_map(|(line, cell)| Some((line, cell.split_once(',')?)));
    let may_group = |(whole, rest): (&str, &str)| whole.len() <= 3 && !whole.starts_with('0') && rest.len() == 3;
    let doubtful = with_commas.clone().next().filter(|_| with_commas.all(|(_, parts)| may_group(parts)));
    let Some((line, (whole, rest))) = doubtful else { return Ok(()) };
    let message = format!("{whole},{rest} could mean {whole}{rest} or {whole}.{rest}. Write it one of those ways.");
    Err(Fault::at(line, message))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_between_spaces_are_no_list() {
        for text in ["1 0.5\n2 0.7\n", "1 5 5 5\n2 5 5 5\n3 5 5 5\n4 5 5 5\n"] {
            assert!(matches!(parse(text), Err(Fault::Malformed { line: Some(1), .. })), "{text}");
        }
        assert_eq!(parse("4 1 2 2\n3 1 5 2\n").unwrap().len(), 8);
        assert_eq!(parse("1 250 3\n900\n").unwrap(), [1.0, 250.0, 3.0, 900.0]);
        assert_eq!(parse("100 250").unwrap(), [100.0, 250.0]);
    }

    #[test]
    fn the_usual_ways_to_list_times_read_alike() {
        let texts = [
            "0.5\n1.25\n3\n",
            "0.5 1.25\n3",
            "0.5, 1.25, 3",
            "0.5;1.25;3",
            "0,5\n1,25\n3\n",
            "0,5;1,25;3",
            "Run 12, Monday\n\nseconds\n5e-1\n\n+1.25 # slow\n 3.0\n",
            "\"time\"\n\"0,5\"\n\"1,25\"\n\"3\"\n",
            "time,,\n0.5,,\n1.25,,\n3,,\n,,\n",
        ];
        for text in texts {
            assert_eq!(parse(text).unwrap(), [0.5, 1.25, 3.0], "{text}");
        }
    }

    #[test]
    fn what_could_be_misread_is_refused_with_its_line() {
        let cases = [
            ("1\n2\nn/a\n3", 3, "not a time"),
            ("1\n-2", 2, "not a time"),
            ("1\nNaN", 2, "not a time"),
            ("NaN\n1", 1, "title or a time"),
            ("seconds\nabout 0.5\n1", 2, "title or a time"),
            ("０.５\n1", 1, "not a time"),
            ("1\n#DIV/0!\n2", 2, "not a time"),
            ("900\n1,250\n", 2, "1250 or 1.250"),
            ("id,time\n1,5\n2,7", 2, "columns"),
            ("1,0.5\n2,0.7", 1, "columns"),
            ("1\t0.5\n2\t0.7", 1, "columns"),
            ("id time\n1 0.5\n2 0.7", 2, "columns"),
            ("1,250.5\n3.5", 1, "thousands"),
            ("900\n1 250\n800", 2, "thousands"),
            ("900\n1'250.5\n800", 2, "thousands"),
            ("900\n1\u{202f}250\u{202f}000,5", 2, "thousands"),
        ];
        for (text, expected, cause) in cases {
            let Err(Fault::Malformed { line, message }) = parse(text) else { panic!("{text} was read") };
            assert!(line == Some(expected) && message.contains(cause), "{text}: {line:?} {message}");
        }
        assert!(parse("seconds\n").is_err());
    }
}
