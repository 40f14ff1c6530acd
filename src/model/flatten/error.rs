//! What can be wrong with a model's groups.

use crate::model::limits::{COPY_DEPTH, GROUP_DEPTH, NODES};
use crate::model::text::{list, quote};
use crate::model::{Code, FieldError, Note};

/// Each message completes a sentence that begins with the name of a group or a node.
#[derive(Debug, thiserror::Error)]
pub enum GroupError {
    #[error("is in both {}. Take it out of one, or put one group in the other.", list(.0))]
    InTwoGroups([String; 2]),
    #[error("is a member of itself, directly or through other groups. Take it out of one of them.")]
    WithinItself,
    #[error("lies more than {GROUP_DEPTH} groups deep. Dissolve some of them.")]
    TooDeep,
    #[error("makes more than {COPY_DEPTH} levels of copies within copies. Give fewer of these groups copies.")]
    CopiesTooDeep,
    #[error("has a number of copies that {0}")]
    Count(FieldError),
    #[error("has so many copies that the model would have {0} nodes. Keep it to {NODES}.")]
    TooManyNodes(f64),
    #[error("is a group, so {0} can't lead to it or name it. Choose one of the nodes inside.")]
    Named(String),
    #[error("has copies, but no link leads into it. Link a node outside it to its first node.")]
    NoEntry,
    #[error("has copies, so it needs one entry, but jobs enter at {}. Put a router before those, inside the group.", list(.0))]
    SeveralEntries(Vec<String>),
    #[error("has copies, so it needs one exit, but jobs leave from {} for different nodes. Put a router after those, inside the group.", list(.0))]
    SeveralExits(Vec<String>),
    #[error("has copies, but a class arrives at one source only. Take {} out of the group.", quote(.0))]
    Source(String),
    #[error("has copies, so the place {} can't be linked across its border. Keep it on one side with the nodes that use its tokens.", quote(.0))]
    Place(String),
    #[error("has copies, so {} can't tell which {} it means. Put both in the group, or neither.", quote(.from), quote(.to))]
    Ambiguous { from: String, to: String },
    #[error("has copies, and holds the region {} but not its member {}. Put that in too, or take the region out.", quote(.region), quote(.member))]
    CutRegion { region: String, member: String },
    #[error("has copies, and holds {} but not its fork {}, so a job's tasks would wait for each other in different copies. Put both in the group, or neither.", quote(.join), quote(.fork))]
    CutFork { join: String, fork: String },
    #[error("has copies, so {} can't be the reference node of {}. Choose a node outside the group.", quote(.node), quote(.class))]
    Reference { node: String, class: String },
    #[error("can't choose among its copies by the rule {}. Choose one that treats them alike, such as Random, RoundRobin or ShortestQueue.", quote(.0))]
    UnfitRule(&'static str),
    #[error("chooses a copy by the state of its entry, but {} is not a single queue. Begin the group with one, or choose at random or in turn.", quote(.0))]
    BlindRule(String),
    #[error("chooses a copy by the state of its first queue, but it begins with the copies of {}. Choose at random or in turn, or put one queue before those.", quote(.0))]
    BeginsWithCopies(String),
    #[error("has copies, so {} can't compare it with its other links as one station. Route by chance or in turn there.", quote(.0))]
    Compared(String),
    #[error("needs a router to choose among its copies, so a full {} could not block {}. Make the group the only target of its senders, and share no round robin among them, or let jobs wait instead.", quote(.entry), quote(.sender))]
    CannotBlock { entry: String, sender: String },
    #[error("needs the name {} for its copies, and that is taken. Rename one of the nodes.", quote(.0))]
    NameClash(String),
}

impl GroupError {
    pub fn about(self, name: &str) -> Note {
        let code = if matches!(self, Self::TooManyNodes(_)) { Code::TooLarge } else { Code::InvalidValue };
        Note::error(code, self.to_string()).about(name)
    }
}
