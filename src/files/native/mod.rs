//! Kendall's own file: RON, with names where the model has ids. `docs/file-format.md` describes it.

mod names;
mod nodes;
mod outline;
mod read;
mod schema;
mod syntax;
#[cfg(test)]
mod tests;
mod wrap;
mod write;

pub use read::read;
pub use write::write;

const VERSION: u32 = 1;

fn options() -> ron::Options {
    ron::Options::default().with_default_extension(ron::extensions::Extensions::IMPLICIT_SOME)
}
