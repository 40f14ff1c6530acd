//! `kendall assign` and `kendall mark`.

use std::path::{Path, PathBuf};

use clap::Args;
use serde_json::{Value, json};

use super::arguments::Format;
use super::job::Job;
use super::plan::{Findings, short};
use super::{Outcome, interrupt, table, write_out};
use crate::files::homework::{Homework, Roster, read_submissions};
use crate::files::report::Report;
use crate::model::Question;
use crate::model::text::{counted, in_full, printable, rounded};
use crate::study::Answer;
use crate::study::exercise::Assignment;

#[derive(Args)]
pub struct Class {
    /// The students: a table with a column of names, of ids, or both
    #[arg(long, value_name = "FILE.csv")]
    roster: PathBuf,
}

/// If the lesson can't be assigned, it prints why and gives `None`.
fn assignment(job: &Job, roster: &Roster) -> Outcome<Option<Assignment>> {
    let answer = job.ask(&job.request(Question::Assign { students: roster.keys() }, None)?)?;
    Ok(if let Some(Answer::Assigned(assignment)) = answer { Some(assignment) } else { None })
}

pub fn assign(job: Job, class: &Class, folder: &Path) -> Outcome {
    let (roster, network) = (&Roster::read(&class.roster)?, &job.network);
    let Some(assignment) = &assignment(&job, roster)? else { return Ok(false) };
    let homework = Homework { network, roster, assignment };
    let leftovers = homework.hand_out(folder)?;
    let knobs = Vec::from_iter(network.lesson.iter().flat_map(|it| it.ranges(network)).map(|it| it.knob.text(network)));
    let students = roster.students.iter().zip(&assignment.variants).map(|(student, variant)| {
        let keys = (1..).zip(&variant.questions).filter_map(|(number, posed)| Some((number, posed.key()?)));
        let answers = keys.map(|(number, key): (usize, _)| {
            json!({"question": number, "value": key.value, "tolerance": key.allowed, "unit": key.unit, "kind": key.kind})
        });
        let point: Value = knobs.iter().cloned().zip(variant.values.iter().copied()).collect();
        json!({"id": student.id, "name": student.name, "point": point, "answers": Value::from_iter(answers)})
    });
    let findings = Findings {
        text: format!(
            "Wrote {}, key.csv and moodle.xml into {}.",
            counted(roster.students.len(), "sheet"),
            folder.display()
        ),
        json: json!({"students": Value::from_iter(students)}),
        tables: vec![[homework.key(short, false), homework.key(in_full, true)]],
        notes: [&job.import_notes[..], &assignment.notes, leftovers.as_slice()].concat(),
        is_answered: true,
    };
    findings.print(job.format)
}

pub fn mark(job: Job, class: &Class, answers: &Path) -> Outcome {
    let (roster, network) = (&Roster::read(&class.roster)?, &job.network);
    let handed = read_submissions(answers, roster, network)?;
    let Some(assignment) = &assignment(&job, roster)? else { return Ok(false) };
    let homework = Homework { network, roster, assignment };
    let marks = homework.mark(&handed.submissions, interrupt::flag());
    if interrupt::has_come() {
        return Ok(false);
    }
    let (lines, most) = (homework.marks_table(&marks), homework.most_points());
    let mean = marks.iter().map(|mark| mark.total() as f64).sum::<f64>() / marks.len() as f64;
    let text = format!(
        "{}, with a mean of {} of {}.",
        counted(marks.len(), "student"),
        rounded(mean, 3),
        counted(most, "point")
    );
    if job.format == Format::Table {
        // The remarks are sentences of any length, so they follow the columns.
        let points = Vec::from_iter(lines.iter().map(|line| line[..line.len() - 1].to_vec()));
        let columns = table::aligned_printable(&points, roster.headings().len());
        let width = columns.lines().next().map_or(0, str::len);
        let line = |(columns, line): (&str, &Vec<String>)| {
            format!("{columns:width$}  {}", printable(&line[line.len() - 1])).trim_end().to_owned() + "\n"
        };
        let (body, notes) =
            (String::from_iter(columns.lines().zip(&lines).map(line)), table::notes(&Report::of_notes(handed.notes)));
        return write_out(|out| write!(out, "{text}\n\n{body}{notes}")).map(|()| true);
    }
    let students = roster.students.iter().zip(&marks).map(|(student, mark)| {
        json!({"id": student.id, "name": student.name, "points": mark.points, "total": mark.total(), "remarks": mark.remarks})
    });
    let json = json!({"out_of": most, "students": Value::from_iter(students)});
    Findings { text, json, tables: vec![[Vec::new(), lines]], notes: handed.notes, is_answered: true }.print(job.format)
}
