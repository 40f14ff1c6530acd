//! Sizes past which input is refused. `docs/file-format.md` lists them for users.

pub const FILE_BYTES: u64 = 64 << 20;
pub const SWEEP_BYTES: u64 = 4 << 30;
/// Tags and attributes in XML, or list items and fields in RON. They bound a parser's time and memory.
pub const FILE_ITEMS: usize = 2_500_000;
pub const NESTING: usize = 64;
pub const EXPRESSION_CHARS: usize = 1_000;
pub const PARAMETERS: usize = 1_000;
pub const NODES: usize = 5_000;
/// Of a state diagram.
pub const STATES: usize = 1_000;
pub const ARCS: usize = 20_000;
pub const CLASSES: usize = 200;
pub const PHASES: u32 = 1_000;
/// Of servers at a station, of its capacity, and of a class's jobs at the start.
pub const COUNT: u32 = 1_000_000;
/// Mean visits that one job pays to one node.
pub const VISITS: f64 = 1e7;
pub const SHORTEST_TIME: f64 = 1e-30;
pub const LONGEST_TIME: f64 = 1e30;
pub const SWEEP_POINTS: usize = 10_000;
/// Of a roster, or of a table of answers.
pub const TABLE_BYTES: u64 = 16 << 20;
pub const STUDENTS: usize = 2_000;
pub const SCENARIOS: usize = 100;
/// Of a forecast.
pub const PERIODS: usize = 1_000;
pub const REPLICATIONS_TO_HORIZON: u32 = 10_000;
pub const REPLICATIONS_TO_PRECISION: u32 = 64;
/// Of a phase-type distribution or a MAP.
pub const MATRIX_PHASES: usize = 30;
pub const GEOMETRIC_MEAN: f64 = 10_000.0;
/// Combinations of a node, a class and the forks that a task is within.
pub const ROUTE_STATES: usize = 2_000_000;
pub const POOLS: usize = 64;
/// Of groups within groups, and of those among them that have copies.
pub const GROUP_DEPTH: usize = 16;
pub const COPY_DEPTH: usize = 4;
pub const TRANSIENT_POINTS: usize = 10_000;
/// Of probabilities from 1. As in JMT, so that its files pass: a third may be written 0.3333333.
pub const SUM_TOLERANCE: f64 = 1.000_001e-6;
/// Of the fragment of a link, which every browser takes.
pub const LINK_CHARACTERS: usize = 64_000;
/// Of the model in a link, once it is unpacked.
pub const LINK_BYTES: usize = 2 << 20;
/// The times in a sample that is drawn from a distribution.
pub const SAMPLE: usize = 1_000_000;
