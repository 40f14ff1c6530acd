//! A table of answers: a line for each student, and a column for each question.

use std::collections::HashMap;
use std::path::Path;

use super::roster::{Identity, plain_id, plain_name};
use super::{Handed, Roster};
use crate::files::table::{self, Line};
use crate::files::{Fault, disk};
use crate::model::text::{list, quote};
use crate::model::{Code, Network, Note, limits};
use crate::study::exercise::{Submission, folded};

/// The question that a heading names, as `Q2`, `2. Why?`, `Question 2` and `Answer 2 (s)` do.
fn question_of(heading: &str) -> Option<usize> {
    let words = folded(heading.split(['(', '[', ':', '.', ')']).next()?).concat();
    let number = ["question", "answer", "response", "q", "a", ""].iter().find_map(|word| words.strip_prefix(word))?;
    number.parse().ok()
}

/// The students by each way to name them.
struct Register(HashMap<(u8, Vec<String>), Vec<usize>>);

impl Register {
    /// From the surest to the loosest.
    fn spellings<'a>(ids: impl Iterator<Item = &'a String>, name: &str) -> Vec<(u8, Vec<String>)> {
        let ids = Vec::from_iter(ids.filter(|id| !id.is_empty()));
        let exact = ids.iter().map(|id| (0, vec![(*id).clone()]));
        let plain = ids.iter().map(|id| (1, vec![plain_id(id)]));
        let names = [(2, vec![name.to_owned()]), (3, plain_name(name))];
        exact.chain(plain).chain(names).filter(|(_, words)| !words.concat().is_empty()).collect()
    }

    fn new(roster: &Roster) -> Self {
        let mut all: HashMap<_, Vec<usize>> = HashMap::new();
        for (index, student) in roster.students.iter().enumerate() {
            let spellings = Self::spellings([&student.id].into_iter().chain(&student.other_ids), &student.name);
            spellings.into_iter().for_each(|spelling| all.entry(spelling).or_default().push(index));
        }
        all.values_mut().for_each(Vec::dedup);
        Self(all)
    }

    fn find(&self, identity: &Identity, line: &Line) -> Option<usize> {
        // A column headed "student" may hold ids, and one headed "id" names.
        let student = identity.student(line);
        let name = if student.name.is_empty() { &student.id } else { &student.name };
        let spellings = Self::spellings(identity.ids(line).chain([&student.name]), name);
        let found = |spelling| if let [only] = self.0.get(spelling)?[..] { Some(only) } else { None };
        // An id with a classmate's name is a slip, and must not replace either one's answers.
        let namesakes = self.0.get(&(3, plain_name(&student.name)));
        spellings.iter().find_map(found).filter(|found| namesakes.is_none_or(|all| all.contains(found)))
    }
}

pub fn read(path: &Path, roster: &Roster, network: &Network) -> Result<Handed, Fault> {
    let text = disk::read(path, limits::TABLE_BYTES, "table of answers", "Keep only the students and their answers.")?;
    let lesson = network.lesson.clone().unwrap_or_default();
    let numbers = Vec::from_iter(lesson.checked().map(|(number, _)| number));
    let (mut lines, register) = (table::lines(&text, ',', usize::MAX), Register::new(roster));
    let Some(width) = lines.first().map(|first| first.cells.len()) else {
        return Err(Fault::whole(
            "The file is empty. Give it the headings name, Q1, Q2 and so on, and a line for each student.",
        ));
    };
    let header = lines.iter().take(5).position(|line| Identity::of(&line.cells).is_some());
    let before_answers = Identity::guessed(&lines[1..], width.saturating_sub(numbers.len()).clamp(1, 3));
    let header = header.or(register.find(&before_answers, &lines[0]).is_none().then_some(0));
    let headings = header.and_then(|at| lines.drain(..=at).next_back()).map(|line| line.cells).unwrap_or_default();
    let (identity, width) =
        (Identity::of(&headings).unwrap_or(before_answers), if header.is_some() { headings.len() } else { width });

    let others = (0..width)
        .filter(|at| !identity.columns().any(|its| its == *at) && headings.get(*at).is_none_or(|it| !it.is_empty()));
    let others = Vec::from_iter(others);
    let named = |number: usize| {
        Vec::from_iter(
            others.iter().copied().filter(|at| headings.get(*at).and_then(|it| question_of(it)) == Some(number)),
        )
    };
    let is_in_order = others.len() == numbers.len() && numbers.iter().all(|number| named(*number).is_empty());
    let mut columns = vec![None; lesson.questions.len()];
    for (position, number) in numbers.iter().enumerate() {
        columns[number - 1] = Some(match named(*number)[..] {
            [only] => only,
            [] if is_in_order => others[position],
            ref several => {
                let (all, how_many) = (
                    Vec::from_iter(numbers.iter().map(|it| format!("Q{it}"))),
                    if several.is_empty() { "No" } else { "More than one" },
                );
                return Err(Fault::whole(format!(
                    "{how_many} column is for question {number}. Head the columns name or id, and then {}. For models, give their folder.",
                    all.join(", ")
                )));
            }
        });
    }

    let (mut by_student, mut strangers) = (vec![Vec::new(); roster.students.len()], Vec::new());
    for line in &lines {
        match register.find(&identity, line) {
            Some(student) => by_student[student].push(line),
            None => strangers.push(format!("line {}, {}", line.number, identity.student(line).title())),
        }
    }
    let mut notes = Vec::from_iter((!strangers.is_empty()).then(|| {
        let message =
            format!("These lines are not marked, since they fit no one student of the roster: {}.", list(&strangers));
        Note::warning(Code::Exercise, message)
    }));
    let mut submission = |(lines, student): (&Vec<&Line>, &super::Student)| {
        let Some(Line { number, cells }) = lines.last() else {
            return Submission::Nothing("There is no line of answers.".to_owned());
        };
        if lines.len() > 1 {
            let message =
                format!("{} has {} lines. The last, line {number}, is marked.", quote(&student.title()), lines.len());
            notes.push(Note::info(Code::Exercise, message));
        }
        if cells.iter().skip(width).any(|cell| !cell.is_empty()) {
            return Submission::Nothing(format!(
                "Line {number} has more cells than there are headings. Put a decimal comma's number in double quotes."
            ));
        }
        Submission::Answers(
            columns.iter().map(|column| column.and_then(|at| cells.get(at)).cloned().unwrap_or_default()).collect(),
        )
    };
    let submissions = by_student.iter().zip(&roster.students).map(&mut submission).collect();
    Ok(Handed { submissions, notes })
}
