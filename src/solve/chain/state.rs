//! A state of the chain: for each node a few lines of jobs, as one list of runs of like jobs.

use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Line {
    /// Marked with their phase. At a source, the gap that is running.
    Served,
    /// The next to be served is first. One that was interrupted is marked with its phase plus one. At a source or a
    /// delay that is blocked, the jobs that are ready to leave.
    Waiting,
    /// For room in a station or a region. One that holds its sender is marked with that stream plus one.
    Outside,
    /// No job, but the phase of a MAP that is idle.
    Phase,
    /// No job, but the exit whose turn it is.
    Turn,
}

const LINES: [Line; 5] = [Line::Served, Line::Waiting, Line::Outside, Line::Phase, Line::Turn];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Job {
    pub node: usize,
    pub line: Line,
    pub stream: usize,
    pub mark: usize,
}

/// By node and line. Neighbours always differ, so that equal states have equal runs.
#[derive(Clone, Default)]
pub struct State {
    pub runs: Vec<(Job, u32)>,
}

impl State {
    pub fn range(&self, node: usize, line: Line) -> Range<usize> {
        let start = self.runs.partition_point(|(job, _)| (job.node, job.line) < (node, line));
        start..start + self.runs[start..].iter().take_while(|(job, _)| (job.node, job.line) == (node, line)).count()
    }

    pub fn line(&self, node: usize, line: Line) -> &[(Job, u32)] {
        &self.runs[self.range(node, line)]
    }

    pub fn count(&self, node: usize, line: Line) -> u32 {
        self.line(node, line).iter().map(|(_, count)| count).sum()
    }

    /// Puts a job in front of the first in its line that it `precedes`, or else last.
    pub fn insert(&mut self, job: Job, precedes: impl Fn(&Job) -> bool) {
        let line = self.range(job.node, job.line);
        let at = line.clone().find(|index| precedes(&self.runs[*index].0)).unwrap_or(line.end);
        match (at.saturating_sub(1)..=at).find(|index| self.runs.get(*index).is_some_and(|(other, _)| *other == job)) {
            Some(index) => self.runs[index].1 += 1,
            None => self.runs.insert(at, (job, 1)),
        }
    }

    /// For a line whose order doesn't matter.
    pub fn add(&mut self, job: Job) {
        self.insert(job, |other| job < *other);
    }

    /// Takes one job out of a run.
    pub fn take(&mut self, index: usize) -> Job {
        let job = self.runs[index].0;
        self.runs[index].1 -= 1;
        if self.runs[index].1 == 0 {
            self.runs.remove(index);
            if index > 0 && self.runs.get(index).is_some_and(|(next, _)| *next == self.runs[index - 1].0) {
                self.runs[index - 1].1 += self.runs.remove(index).1;
            }
        }
        job
    }

    /// Takes out what a stream has in a line of marks.
    pub fn take_mark(&mut self, node: usize, line: Line, stream: usize) -> Option<usize> {
        let index = self.range(node, line).find(|index| self.runs[*index].0.stream == stream)?;
        Some(self.take(index).mark)
    }

    /// Seven bits to the byte, so that millions of states fit in memory.
    pub fn pack(&self, bytes: &mut Vec<u8>) {
        bytes.clear();
        for (job, count) in &self.runs {
            for mut number in [job.node * LINES.len() + job.line as usize, job.stream, job.mark, *count as usize] {
                while number >= 0x80 {
                    bytes.push(number as u8 | 0x80);
                    number >>= 7;
                }
                bytes.push(number as u8);
            }
        }
    }

    pub fn unpack(&mut self, bytes: &[u8]) {
        let number = |bytes: &[u8]| bytes.iter().rev().fold(0, |high, byte| high << 7 | usize::from(byte & 0x7f));
        let mut numbers = bytes.split_inclusive(|byte| *byte < 0x80).map(number);
        self.runs.clear();
        while let [Some(place), Some(stream), Some(mark), Some(count)] = std::array::from_fn(|_| numbers.next()) {
            let job = Job { node: place / LINES.len(), line: LINES[place % LINES.len()], stream, mark };
            self.runs.push((job, count as u32));
        }
    }
}
