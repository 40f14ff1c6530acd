//! A state of the chain: for each node a few lines of jobs, as one list of runs of like jobs.
//!
//! What is no job but has to be remembered, such as an idle server or a cached item, is in a line of its own.

use std::hash::BuildHasher;
use std::ops::Range;

macro_rules! lines {
    ($($(#[$doc:meta])* $line:ident,)+) => {
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum Line { $($(#[$doc])* $line,)+ }
        const LINES: &[Line] = &[$(Line::$line),+];
    };
}

lines! {
    /// In a service that takes no time.
    Passing,
    #[default]
    Served,
    /// Before a service. One that will resume is marked as if it were waiting.
    Switching,
    SettingUp,
    /// The next to be served is first. One that was interrupted is marked `STARTED`, plus one and its phase if it
    /// resumes there. Under gated polling, those within the gate have the phase 1. Also a place's tokens, the jobs at
    /// all of a pool's acquire nodes, and those that a blocked delay has finished.
    Waiting,
    /// Tasks at a join.
    Joined,
    /// For room in a node or a region. One that holds its sender is marked with that stream plus one. At a region, an
    /// initial job is marked `STARTED`.
    Outside,
    Orbit,
    /// Marked with the group of its tasks. Its phase is the number of those that are still on their way.
    Forked,
    /// A server or a source that is held. It is marked with the stream that its job is bound for.
    Blocked,
    /// A server with no job, where servers are told apart. The phase is that of its time to switch off.
    Idle,
    /// A seat in a region, or a job's units of a pool, which are its mark.
    Held,
    /// The state of servers that fail together, as that of its `server`.
    Health,
    Vacation,
    /// After a single vacation, until the next service ends.
    Rested,
    /// A polling server at a class, marked with the jobs that it has started there; or on its way to one.
    Visit,
    Walk,
    /// The time to a source's next arrival, and an arrival that a blocked source keeps.
    Gap,
    Stalled,
    /// A firing under way, whose time has several phases. It is marked with its mode.
    Firing,
    /// Marked with the item. The phase is its list, of which the next item to leave is first.
    Cached,
    /// Marked with the phase of a MAP that is idle, the turn of a routing, or the type of server whose turn it is.
    Phase,
    Turn,
    Rota,
}

pub const STARTED: usize = 1;
/// The group of a job that is no task, and of a task whose job has gone on without it.
pub const WHOLE: u32 = 0;
pub const ORPHAN: u32 = 1;

/// How a job or a task ends. `Cut` is no part of the model: see `cuts`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Fate {
    #[default]
    Done,
    Merged,
    Dropped,
    Balked,
    Reneged,
    Cut,
}

const FATES: [Fate; 6] = [Fate::Done, Fate::Merged, Fate::Dropped, Fate::Balked, Fate::Reneged, Fate::Cut];

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Server {
    pub kind: u16,
    /// The class that it served last, plus one, where that matters.
    pub last: u16,
    /// The phase of its time to fail or to be repaired.
    pub wear: u16,
    pub is_off: bool,
    pub is_broken: bool,
    pub is_off_duty: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Job {
    pub node: usize,
    pub line: Line,
    pub stream: usize,
    /// Of the time that is running.
    pub phase: usize,
    pub mark: usize,
    pub server: Server,
    pub group: u32,
    /// A bit for each of the network's `holdings` that it has.
    pub holds: u64,
    /// Of a forked job: that of its first task to be lost.
    pub fate: Fate,
    pub is_tagged: bool,
}

impl Job {
    pub fn new(node: usize, line: Line, stream: usize) -> Self {
        Self { node, line, stream, ..Self::default() }
    }

    /// The same job in another line, with only what it carries from node to node.
    pub fn moved(self, node: usize, line: Line, stream: usize) -> Self {
        Self { group: self.group, holds: self.holds, is_tagged: self.is_tagged, ..Self::new(node, line, stream) }
    }

    pub fn is_job(&self) -> bool {
        self.line <= Line::Forked
    }

    /// Whether it counts among the jobs at a node.
    pub fn is_present(&self) -> bool {
        self.line <= Line::Outside
    }

    pub fn is_at_work(&self) -> bool {
        self.line <= Line::SettingUp
    }
}

/// By node and line. Once it is tidy, equal states have equal runs.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct State {
    pub runs: Vec<(Job, u32)>,
}

impl State {
    pub fn range(&self, node: usize, line: Line) -> Range<usize> {
        let start = self.runs.partition_point(|(job, _)| job.node < node || (job.node == node && job.line < line));
        let mut end = start;
        while end < self.runs.len() && self.runs[end].0.node == node && self.runs[end].0.line == line {
            end += 1;
        }
        start..end
    }

    pub fn span(&self, node: usize) -> Range<usize> {
        let start = self.runs.partition_point(|(job, _)| job.node < node);
        start..start + self.runs[start..].iter().take_while(|(job, _)| job.node == node).count()
    }

    pub fn line(&self, node: usize, line: Line) -> &[(Job, u32)] {
        &self.runs[self.range(node, line)]
    }

    pub fn count(&self, node: usize, line: Line) -> u32 {
        self.line(node, line).iter().map(|(_, count)| count).sum()
    }

    /// Over all of a node's lines.
    pub fn count_at(&self, node: usize, counts: impl Fn(&Job) -> bool) -> u32 {
        self.runs[self.span(node)].iter().filter(|(job, _)| counts(job)).map(|(_, count)| count).sum()
    }

    /// The first run in a line that is `wanted`.
    pub fn find(&self, node: usize, line: Line, wanted: impl Fn(&Job) -> bool) -> Option<usize> {
        self.range(node, line).find(|index| wanted(&self.runs[*index].0))
    }

    pub fn job(&self, index: usize) -> Job {
        self.runs[index].0
    }

    /// Puts a job in front of the first in its line that it `precedes`, or else last.
    pub fn insert(&mut self, job: Job, precedes: impl Fn(&Job) -> bool) {
        let line = self.range(job.node, job.line);
        let at = line.clone().find(|index| precedes(&self.runs[*index].0)).unwrap_or(line.end);
        if at > line.start && self.runs[at - 1].0 == job {
            self.runs[at - 1].1 += 1;
        } else if at < line.end && self.runs[at].0 == job {
            self.runs[at].1 += 1;
        } else {
            self.runs.insert(at, (job, 1));
        }
    }

    pub fn append(&mut self, job: Job) {
        self.insert(job, |_| false);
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

    pub fn take_first(&mut self, node: usize, line: Line, wanted: impl Fn(&Job) -> bool) -> Option<Job> {
        Some(self.take(self.find(node, line, wanted)?))
    }

    /// Changes the job of a run that has so many `ahead` of it. Returns its new run. The state is then untidy.
    pub fn replace(&mut self, index: usize, ahead: u32, job: Job) -> usize {
        let (others, count) = self.runs[index];
        let parts = [(others, ahead), (job, 1), (others, count - ahead - 1)];
        self.runs.splice(index..=index, parts.into_iter().filter(|(_, count)| *count > 0));
        index + usize::from(ahead > 0)
    }

    /// Sorts each line whose order doesn't matter, and joins neighbours that are alike.
    pub fn tidy(&mut self, is_ordered: impl Fn(&Job) -> bool) {
        self.number_groups(&is_ordered);
        for line in self.runs.chunk_by_mut(|a, b| (a.0.node, a.0.line) == (b.0.node, b.0.line)) {
            if line.len() > 1 && !is_ordered(&line[0].0) {
                line.sort_unstable();
            }
        }
        self.runs.dedup_by(|next, kept| (next.0 == kept.0).then(|| kept.1 += next.1).is_some());
    }

    /// Numbers the groups of tasks by where their members are, so that the order in which they were forked is forgotten.
    /// Two groups that this can't tell apart only make two states of one.
    fn number_groups(&mut self, is_ordered: impl Fn(&Job) -> bool) {
        let own = |job: &Job| if job.line == Line::Forked { job.mark } else { 0 };
        let last = self.runs.iter().map(|(job, _)| own(job).max(job.group as usize)).max().unwrap_or(0);
        if last <= ORPHAN as usize {
            return;
        }
        let (mut prints, mut groups) = (vec![0u64; last + 1], Vec::new());
        for line in self.runs.chunk_by(|a, b| (a.0.node, a.0.line) == (b.0.node, b.0.line)) {
            let (mut ahead, is_ordered) = (0, is_ordered(&line[0].0));
            for (job, count) in line {
                if job.group > ORPHAN || own(job) > 0 {
                    let bare = Job { group: WHOLE, mark: job.mark - own(job), ..*job };
                    let print = foldhash::quality::FixedState::default().hash_one((bare, count, ahead));
                    prints[job.group as usize] = prints[job.group as usize].wrapping_add(print);
                    prints[own(job)] = prints[own(job)].wrapping_sub(print);
                    groups.extend((own(job) > 0).then_some(own(job)));
                }
                ahead += if is_ordered { *count } else { 0 };
            }
        }
        groups.sort_by_key(|group| prints[*group]);
        let mut numbers = vec![ORPHAN; last + 1];
        numbers[WHOLE as usize] = WHOLE;
        groups.into_iter().zip(ORPHAN + 1..).for_each(|(group, number)| numbers[group] = number);
        for (job, _) in &mut self.runs {
            job.group = numbers[job.group as usize];
            job.mark = if job.line == Line::Forked { numbers[job.mark] as usize } else { job.mark };
        }
    }

    pub fn pack(&self, bytes: &mut Vec<u8>) {
        bytes.clear();
        self.runs.iter().for_each(|(job, count)| pack_run(job, *count, bytes));
    }

    pub fn unpack(&mut self, bytes: &[u8]) {
        let mut bytes = bytes.iter();
        self.runs.clear();
        while let Some(head) = bytes.next() {
            let mut get = || {
                let (mut number, mut shift) = (0, 0);
                for byte in bytes.by_ref() {
                    (number, shift) = (number | u64::from(byte & 0x7f) << shift, shift + 7);
                    if *byte < 0x80 {
                        break;
                    }
                }
                number
            };
            let mut job = Job::new(get() as usize, LINES[usize::from(head >> 2)], get() as usize);
            let count = get() as u32;
            if head & 2 != 0 {
                (job.phase, job.mark) = (get() as usize, get() as usize);
            }
            if head & 1 != 0 {
                (job.group, job.holds) = (get() as u32, get());
                let rest = get();
                let [is_tagged, is_off, is_broken, is_off_duty] = [0, 1, 2, 3].map(|bit| rest >> bit & 1 == 1);
                let [kind, last, wear] = [7, 23, 39].map(|bit| (rest >> bit) as u16);
                (job.is_tagged, job.fate) = (is_tagged, FATES[(rest >> 4 & 7) as usize]);
                job.server = Server { kind, last, wear, is_off, is_broken, is_off_duty };
            }
            self.runs.push((job, count));
        }
    }
}

/// Seven bits to the byte, and no zeros for the fields that are rarely set, so that millions of states fit in memory.
#[inline(always)]
pub fn pack_run(job: &Job, count: u32, bytes: &mut Vec<u8>) {
    #[inline(always)]
    fn put<const N: usize>(bytes: &mut Vec<u8>, numbers: [u64; N]) {
        if numbers.iter().fold(0, |bits, number| bits | number) < 0x80 {
            return bytes.extend_from_slice(&numbers.map(|number| number as u8));
        }
        for mut number in numbers {
            while number >= 0x80 {
                bytes.push(number as u8 | 0x80);
                number >>= 7;
            }
            bytes.push(number as u8);
        }
    }
    let Server { kind, last, wear, is_off, is_broken, is_off_duty } = job.server;
    let flags = u64::from(job.is_tagged) | u64::from(is_off) << 1 | u64::from(is_broken) << 2;
    let rest = flags | u64::from(is_off_duty) << 3 | (job.fate as u64) << 4 | u64::from(kind) << 7;
    let rest = rest | u64::from(last) << 23 | u64::from(wear) << 39;
    let (is_marked, is_rare) = (job.phase | job.mark != 0, u64::from(job.group) | job.holds | rest != 0);
    let head = (job.line as u64) << 2 | u64::from(is_marked) << 1 | u64::from(is_rare);
    put(bytes, [head, job.node as u64, job.stream as u64, u64::from(count)]);
    if is_marked {
        put(bytes, [job.phase as u64, job.mark as u64]);
    }
    if is_rare {
        put(bytes, [u64::from(job.group), job.holds, rest]);
    }
}
