//! A folder of students' models. A file belongs to the student whose id or name is in its own name or its folder's.

use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::roster::{plain_id, plain_name};
use super::{Handed, Roster};
use crate::files::{Fault, MODEL_EXTENSIONS, has_extension, is_table, read_model};
use crate::model::text::{list, quote};
use crate::model::{Code, Note};
use crate::platform::disk;
use crate::study::exercise::{Submission, folded};

/// A course site gives each student a folder, and a student may add one or two.
const DEPTH: usize = 3;

/// Hidden files and symbolic links are passed over, so that nothing outside the folder is read.
fn files_in(folder: &Path, depth: usize, found: &mut Vec<PathBuf>) -> std::io::Result<()> {
    for (path, is_link) in disk::entries(folder)? {
        match path.file_name().unwrap_or_default().to_string_lossy() {
            name if is_link || name.starts_with('.') || name == "__MACOSX" => {}
            _ if disk::is_file(&path) => found.push(path.clone()),
            // A folder that can't be read leaves its student with no file.
            _ if depth > 0 => drop(files_in(&path, depth - 1, found)),
            _ => {}
        }
    }
    Ok(())
}

/// How well a student's id or name fits the words of a path: the letters that match, and 0 for none.
fn fit(words: &[String], (id, name): &(String, Vec<String>), joined: &[String]) -> usize {
    const LONGEST: usize = 8;
    let runs = (1..=LONGEST.min(words.len())).flat_map(|length| words.windows(length));
    let rate = |run: &[String]| {
        let (whole, mut sorted) = (run.concat(), run.to_vec());
        sorted.sort();
        // A course site adds numbers of its own, so a name is the surer sign.
        let by_name = (!name.is_empty() && (sorted == *name || joined.contains(&whole))).then_some(100 + whole.len());
        by_name.unwrap_or(0) + if !id.is_empty() && whole.trim_start_matches('0') == id { whole.len() } else { 0 }
    };
    let rates = Vec::from_iter(runs.map(rate));
    let best = |is_name: bool| rates.iter().copied().filter(|rate| (*rate >= 100) == is_name).max().unwrap_or(0);
    best(true) + best(false)
}

pub fn read(folder: &Path, roster: &Roster) -> Result<Handed, Fault> {
    let mut paths = Vec::new();
    files_in(folder, DEPTH, &mut paths).map_err(|why| Fault::whole(format!("The folder can't be read: {why}.")))?;
    paths.sort();
    let shown = |path: &PathBuf| path.strip_prefix(folder).unwrap_or(path).to_string_lossy().into_owned();
    // In one word, a name may start with any of its own.
    let joined =
        |words: Vec<String>| Vec::from_iter((0..words.len()).map(|at| words[at..].concat() + &words[..at].concat()));
    let students =
        roster.students.iter().map(|it| ((plain_id(&it.id), plain_name(&it.name)), joined(folded(&it.name))));
    let students = Vec::from_iter(students);
    let owner = |path: &PathBuf| {
        let words = folded(&shown(&path.with_extension("")));
        let fits = Vec::from_iter(students.iter().map(|(student, joined)| fit(&words, student, joined)));
        let best = fits.iter().copied().max().filter(|best| *best > 0)?;
        let mut owners = (0..fits.len()).filter(|student| fits[*student] == best);
        owners.next().filter(|_| owners.next().is_none())
    };
    let is_model = |path: &&PathBuf| MODEL_EXTENSIONS.iter().any(|extension| has_extension(path, extension));
    let (mut by_student, mut strangers) = (vec![Vec::new(); students.len()], Vec::new());
    for (path, owner) in paths.iter().zip(paths.par_iter().map(owner).collect::<Vec<_>>()) {
        match owner {
            Some(student) => by_student[student].push(path),
            None => strangers.extend(is_model(&path).then(|| shown(path))),
        }
    }
    let submission = |paths: &Vec<&PathBuf>| {
        let mut models = Vec::from_iter(paths.iter().copied().filter(is_model));
        if models.is_empty() {
            models.extend(paths.iter().filter(|path| is_table(path)));
        }
        Submission::Nothing(match models[..] {
            // Its traces stay unread, since a student's file must not choose what else is read.
            [path] => match read_model(path) {
                Ok(opened) => return Submission::Model(Box::new(opened.network)),
                Err(fault) => fault.in_file(Path::new(&shown(path))).to_string().replace('\n', " "),
            },
            [] if paths.is_empty() => "There is no file with this student's name or id.".to_owned(),
            [] => format!("{} is not a model. If it is an archive, unpack it.", quote(&shown(paths[0]))),
            _ => format!("There are several models: {}. Keep one.", list(models.into_iter().map(shown))),
        })
    };
    let message =
        format!("These files are not marked, since they fit no one student of the roster: {}.", list(&strangers));
    let notes = Vec::from_iter((!strangers.is_empty()).then(|| Note::warning(Code::Exercise, message)));
    Ok(Handed { submissions: by_student.par_iter().map(submission).collect(), notes })
}
