//! Man pages and shell completions, made from the commands themselves so that they can't fall behind.

use std::path::Path;

use clap::CommandFactory;
use clap_complete::Shell;

use super::arguments::Arguments;
use super::{Error, Outcome, write_out};

pub fn print_completions(shell: Shell) -> Outcome {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "kendall", &mut script);
    write_out(|out| out.write_all(&script)).map(|()| true)
}

pub fn write_pages(folder: &Path) -> Outcome {
    let written = std::fs::create_dir_all(folder).and_then(|()| clap_mangen::generate_to(Arguments::command(), folder));
    written.map(|()| true).map_err(|error| Error::at(folder, format!("The pages can't be written: {error}.")))
}
